import ast
import re
from importlib.resources import files
from pathlib import Path

import pytest

from fundledger import InvalidRulebook, RuleViolation
from fundledger.domain.base.objections import FACTS, LAPSES
from fundledger.domain.catalogue.entries import TYPES
from fundledger.domain.rulebook.clauses import READINGS
from fundledger.domain.rulebook.parameters import PARAMETERS
from fundledger.infrastructure.rulebooks import SHIPPED
from support.journal import amounts, column, keyed, ledger_of, rows

ROOT = Path(__file__).parents[2]
ATLANTIS = (files("fundledger") / "examples" / "rulebook.toml").read_text(encoding="utf-8")


def adopted(text, folder, encoding="utf-8"):
    (folder / "own.toml").write_text(text, encoding=encoding)
    return ledger_of([{"date": "2024-05-02", "type": "rulebook", "name": str(folder / "own.toml")}])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_another_house_has_its_own_currency_calendar_and_layers_and_outlives_its_file(tmp_path, encoding):
    ledger = adopted(ATLANTIS, tmp_path, encoding)
    (tmp_path / "own.toml").unlink()
    ledger.post(rows("""
        2024-05-02 admit A CP; deposit A 100k; admit X CP; deposit X 100k
        2024-06-02 exposure 400k; risk A 1; assess
        deposit A 300k; default X; apply X 250k; replenish X
    """))  # fmt: skip
    assert str(keyed(ledger.demands())["A/2024-06-02/contribution/variable"].due) == "2024-06-05"
    assert column(ledger.balances(), "variable") == amounts(A="150k", X="0")
    assert ledger.balances().words["variable"] == "Risk Stake"
    assert ledger.verify(decide=True).position == ledger.position
    with pytest.raises(RuleViolation, match="kept in USD"):
        ledger.post(rows("2024-07-01 rulebook seoch"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('currency = "USD"', "", "currency: is missing"),
        ('currency = "USD"', 'currency = "USD"\ncolour = 1', "colour: is no key"),
        ('currency = "USD"', 'currency = "USD"\nextends = "hkc"', "extends: unknown rulebook"),
        ('currency = "USD"', "currency = ", "line 4"),
        ('name = "house"', 'name = "hous"', "layers.2.name"),
        ('name = "house"', 'name = "base"', "layers: each may appear once"),
        ("window = ", "windw = ", "parameters.windw: unknown parameter 'windw'; did you mean 'window'"),
        ("value = 30", "value = 1.5", "parameters.window.value: must be a whole number"),
        ("value = 30", 'value = "many"', "parameters.window.value"),
        ('{ value = 30, cite = "Article 4" }', "1.5", "parameters.window.value: must be a whole number"),
        ("100_000", '"100,000"', "as in 750_000"),
        ('{ value = 100_000, cite = "Article 3" }', "100,000", "as in 750_000"),
        ("value = 30", "value = 1e99999999999999999999", "out of range"),
        ('currency = "USD"', 'currency = "USD"\nwindow = 30', "window: belongs under [parameters]"),
        ("admission.cite", "admission", 'clauses.admission: must be a table, as in { cite = "Article 3" }'),
        pytest.param("[4, 5]", "[" * 5000 + "]" * 5000, "nested more than 16 deep", id="arrays"),
        pytest.param("[4, 5]", "{a=" * 100 + "1" + "}" * 100, "nested more than 16 deep", id="tables"),
        pytest.param("[4, 5]", "9" * 5000, "a number is out of range", id="digits"),
        pytest.param("weekend", "a." * 100_000 + "a", "nested more than 16 deep", id="keys"),
        ("value = 100_000", "value = 0.001", "parameters.base_cp.value"),
        ("[parameters]", "[parameters]\ncap_multiple.value = 3", "parameters.cap_lookback: is missing"),
        ("[4, 5]", "[4, 7]", "calendar.weekend"),
        ("[2024-06-04]", "[1718]", "calendar.holidays"),
        ("[calendar]", '[calendar]\ncountry = "Atlantis"', "calendar.country"),
        ("admission.cite", "admision.cite", "clauses.admision"),
    ],
)
def test_a_wrong_rulebook_file_gets_a_message_naming_the_key(tmp_path, old, new, message):
    with pytest.raises(InvalidRulebook, match=re.escape(message)):
        adopted(ATLANTIS.replace(old, new), tmp_path)


def test_a_bare_number_is_an_exact_value_that_cites_nothing(tmp_path):
    ledger = adopted(ATLANTIS.replace('{ value = 1.25, cite = "Article 4" }', "1.15"), tmp_path)
    (row,) = [row for row in ledger.rules().rows if row.name == "size_multiple"]
    assert (str(row.value), row.basis) == ("1.15", "assumed")


def test_a_misspelt_rulebook_suggests_the_nearest():
    with pytest.raises(
        InvalidRulebook, match="column name: unknown rulebook 'hkcc_cac'; did you mean 'hkcc-cac'"
    ):
        ledger_of("2024-05-02 rulebook hkcc_cac")


def test_the_engine_names_no_rulebook():
    for path in (path for layer in ("domain", "projections") for path in (ROOT / layer).rglob("*.py")):
        constants = {
            node.value
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            if isinstance(node, ast.Constant)
        }
        assert constants.isdisjoint(SHIPPED), path


def rules(rulebook, *more):
    return keyed(ledger_of(f"2024-05-02 rulebook {rulebook}", *more).rules())


@pytest.mark.parametrize(
    ("rulebook", "rule", "clause"),
    [
        ("hkcc-cac", "layer/base/", "Rule 706(c)(v)"),
        ("hkcc", "layer/base/", "Rule 706 [assumed]"),
        ("seoch", "layer/base/", "[assumed]"),
        ("hkscc", "layer/insurance/", "Rule 2507 [reading]"),
        ("hkscc", "parameter/window/", "[assumed]"),
        ("hkcc", "clause/period/", "Procedures 4.6.1(aa) [assumed]"),
        ("seoch", "clause/recovery/", "[assumed]"),
        ("hkcc-cac", "clause/split/", "Rule 706(e) [reading]"),
    ],
)
def test_our_choices_are_never_shown_as_the_house_s_rule(rulebook, rule, clause):
    assert rules(rulebook)[rule].clause == clause


def test_a_parameter_that_was_set_shows_its_value_and_date():
    found = rules("hkscc", "2024-06-03 admit A DCP; set window 30; set credit 5 A")
    assert [(found[key].value, found[key].clause) for key in ("parameter/window/", "parameter/credit/A")] == [
        ("30", "set on 2024-06-03"),
        ("5", "set on 2024-06-03"),
    ]


def test_the_docs_name_every_entry_parameter_reading_and_assumption():
    def named(page):
        return set(re.findall(r"`([\w-]+)`", (ROOT / "docs" / page).read_text(encoding="utf-8")))

    assert {*TYPES, *(name for model in TYPES.values() for name in model.model_fields)} <= (
        named("entries.md") | named("taking-on.md")
    )
    assert {*FACTS, *LAPSES} <= named("corrections.md")
    assert READINGS.keys() <= named("clauses.md")
    assert PARAMETERS.keys() - named("rulebooks.md") == set()
    ours = {row.name for rulebook in SHIPPED for row in rules(rulebook).values() if row.basis != "text"}
    assert ours - named("clauses.md") == set()
