"""One risk figure a day, and only for a participant."""

import pytest

from fundledger import EntryRefused
from support.journal import ledger_of, rows

FUND = "2024-06-03 rulebook seoch; admit A DCP; admit B DCP"


@pytest.mark.parametrize(
    ("first", "ref"),
    [("risk A 1; risk B 1", "risk-2024-06-04-A"), ("risk A 1 ref=mine note=checked", "mine")],
)
def test_a_second_figure_is_refused_with_the_ref_that_corrects_the_first(first, ref):
    ledger = ledger_of(FUND, f"2024-06-04 {first}")
    with pytest.raises(EntryRefused, match=f"give `corrects` the ref {ref}"):
        ledger.post(rows("2024-06-04 risk A 2 ref=second note=again"))


def test_a_stranger_s_figure_is_refused_among_those_of_every_participant():
    with pytest.raises(EntryRefused, match="unknown participant"):
        ledger_of(FUND, "2024-06-04 risk A 1; risk B 1; risk Z 1")
