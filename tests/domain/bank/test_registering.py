import io

import pytest

from fundledger import EntryRefused, Ledger
from support.journal import ledger_of, rows
from support.statements import line, mt940, stream

FUND = """
    2024-07-02 rulebook seoch; admit A DCP; admit B DCP
    register A kind=account identifier=0999-111 ref=first
"""


@pytest.mark.parametrize(
    ("entry", "reason"),
    [
        ("register B kind=account identifier='0999 111'", "is A's; `unregister` it first"),
        ("register kind=own identifier=0999111", "is A's"),
        ("register kind=account identifier=0999-222", "participant: is missing"),
        ("register A kind=own identifier=0999-222", "takes no participant"),
        ("register Z kind=account identifier=0999-222", "unknown participant"),
        ("register A kind=reference identifier=A-1", "at least 4"),
        ("register A kind=account identifier=9.99111E+11", "a spreadsheet has rounded"),
        ("unregister kind=reference identifier=0999-111", "not registered"),
        ("unregister B kind=account identifier=0999-111", "is A's"),
    ],
)
def test_an_identifier_has_one_holder_and_is_fit_to_match_by(entry, reason):
    with pytest.raises(EntryRefused, match=reason):
        ledger_of(FUND, f"2024-07-03 {entry}")


def test_a_line_goes_to_whoever_held_the_account_on_its_day_also_in_an_exported_journal():
    ledger = ledger_of(
        FUND,
        "2024-07-04 unregister kind=account identifier=0999111; 2024-07-05 register B kind=account "
        "identifier=0999-111",
    )
    paid = mt940("0702 0", "0705 3", *(line(day, "C1", day, "0999-111") for day in ("0703", "0704", "0705")))
    journal, copy = io.BytesIO(), Ledger.open(":memory:")
    ledger.export(journal, "journal")
    copy.post_files(stream(journal.getvalue()))
    for each in (ledger, copy):
        by_day = sorted(each.bank(stream(paid)).lines.rows, key=lambda row: row.date)
        assert [row.participant for row in by_day] == ["A", None, "B"]
    assert ledger.verify(decide=True).position == ledger.position


def test_a_registration_can_be_voided():
    ledger = ledger_of(FUND)
    ledger.post(rows("2024-07-02 void first"))
    paid = mt940("0702 0", "0705 1", line("0703", "C1", "R1", "0999-111"))
    assert ledger.bank(stream(paid)).lines.rows[0].status == "unmatched"
