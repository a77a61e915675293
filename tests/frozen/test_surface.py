"""The names, fields, commands and routes that released versions offered."""

import pytest
from frozen.stored import HERE, frozen, restored

from support.surface import broken, surface


@pytest.fixture(scope="module")
def now(tmp_path_factory):
    with restored("format-2-every-entry", tmp_path_factory.mktemp("surface")) as ledger:
        return surface(ledger)


@pytest.mark.parametrize("name", sorted(path.stem for path in HERE.glob("surface-*.json")))
def test_nothing_public_has_gone_or_changed(name, now):
    assert broken(frozen(name), now) == {}


@pytest.mark.parametrize(
    ("change", "breaks"),
    [
        ({"g": True}, False),
        ({"f requires": []}, False),
        ({"f has": ["a", "b"]}, False),
        ({"f requires": ["a", "b"]}, True),
        ({"f has": ["b"]}, True),
        ({"f(a)": "keyword = 2"}, True),
    ],
)
def test_an_addition_breaks_no_fact_but_a_change_does(change, breaks):
    was = {"f requires": ["a"], "f has": ["a"], "f(a)": "keyword = 1"}
    assert list(broken(was, was | change)) == (list(change) if breaks else [])
    assert broken(was, {}).keys() == was.keys()
