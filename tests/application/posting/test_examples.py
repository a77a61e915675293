"""The example journals, as shipped and as people would save them again."""

import pytest

from fundledger import InvalidInput, Ledger
from support import forms
from support.journal import CORE_REPORTS, RULEBOOKS, all_rows, example


def reports(*files, options=None):
    with Ledger.open(":memory:") as ledger:
        ledger.post_files(*files, options=options)
        return all_rows(ledger, "2025-12-31", CORE_REPORTS)


@pytest.fixture(scope="module")
def expected():
    return {name: reports(example(name)) for name in RULEBOOKS}


@pytest.mark.parametrize("name", RULEBOOKS)
def test_each_rulebook_s_example_posts_without_a_warning_and_verifies(name):
    ledger = Ledger.open(":memory:")
    result = ledger.post_files(example(name))
    assert result.warnings == ()
    assert ledger.verify(decide=True).head == result.head
    assert ledger.post_files(example(name)).skipped == result.posted


@pytest.mark.parametrize("form", forms.FORMS)
@pytest.mark.parametrize("name", RULEBOOKS)
def test_an_example_saved_in_another_form_gives_the_same_reports_or_names_the_option(
    name, form, expected, tmp_path
):
    try:
        saved = forms.save(forms.load(example(name)), form, tmp_path)
    except UnicodeEncodeError:
        name = "seoch"  # this encoding has no Chinese
        saved = forms.save(forms.load(example(name)), form, tmp_path)
    try:
        found = reports(saved.path)
    except InvalidInput as refusal:
        assert any(argument.partition("=")[0] in str(refusal) for argument in saved.arguments)
        found = reports(saved.path, options=saved.options)
    assert found == expected[name]


def test_daily_figures_may_come_as_a_wide_sheet(expected, tmp_path):
    assert reports(*forms.save_wide(forms.load(example("hkscc")), tmp_path)) == expected["hkscc"]
