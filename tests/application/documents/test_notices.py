"""Who is given a notice, and what it tells them."""

import re

import pytest

from fundledger import InvalidInput, Ledger, LedgerError, LedgerWarning
from support.defaulted import DEFAULTED
from support.journal import example, ledger_of

MEMBERS = """
    2024-05-02 rulebook hkscc; admit A DCP; deposit A 50k; admit EMPTY DCP; admit X DCP; deposit X 50k
    2024-06-03 default X
"""


def test_only_the_defaulter_is_told_when_its_own_contribution_meets_the_loss():
    assert ledger_of(MEMBERS, "2024-06-04 apply X 50k").notices("application").keys() == {"X"}


def test_every_survivor_is_told_once_any_bears_the_loss_but_no_later_member():
    notices = ledger_of(MEMBERS, "2024-06-04 admit LATE DCP; apply X 60k").notices("application")
    assert list(notices) == ["A", "EMPTY", "X"]
    assert "10,000.00" in notices["A"]
    assert "10,000.00" not in notices["EMPTY"]


def test_the_last_day_to_resign_is_not_offered_once_past_or_to_one_who_has_resigned():
    ledger = ledger_of(DEFAULTED, "2024-08-09 resign A")
    notices = ledger.notices("application", "2024-08-10")
    assert "has passed" in notices["B"]  # the 9th, three Business Days after the demand of the 6th
    assert "has passed" not in ledger.notices("application", "2024-08-09")["B"]
    assert "last day" not in notices["A"]
    assert "notice to resign on <strong>2024-08-09" in notices["A"]


def test_a_notice_that_no_rule_in_hand_requires_says_so():
    ledger = Ledger.open(":memory:")
    ledger.post_files(example("hkscc"))
    assert "No rule is cited" in ledger.notices("clearing")["ALDER"]
    assert "Given under Rule 2511" in ledger.notices("resources")[""]


@pytest.mark.parametrize("kind", ["application", "resources"])
def test_an_unknown_participant_is_refused(kind):
    with pytest.raises(LedgerError, match="NOBODY"):
        ledger_of(DEFAULTED).notices(kind, participant="NOBODY")


def test_a_participant_with_nothing_to_be_told_is_refused():
    with pytest.raises(InvalidInput, match="no application notice for A"):
        ledger_of(MEMBERS, "2024-06-04 apply X 50k").notices("application", participant="A")


def words_of(page):
    return " ".join(re.sub("<[^>]*>", " ", page[page.index("<main>") : page.index("</main>")]).split())


def test_a_capped_firm_is_billed_nothing_and_another_s_interest_is_taken_off():
    ledger = Ledger.open(":memory:")
    ledger.post_files(example("hkcc-cac"))
    notices = {party: words_of(page) for party, page in ledger.notices("clearing", "2024-09-02").items()}
    assert "250,775.00 Less held back by your cap −250,775.00 Owed 0.00" in notices["JUNIPER"]
    assert notices["JUNIPER"].endswith("To receive: HKD 1,139.74")  # its interest
    assert "4,591,384.00 Less met from your interest and other unapplied cash −17,215.55" in notices["ALDER"]
    assert notices["ALDER"].endswith("due on 2024-09-05 . To pay: HKD 4,574,168.45")


def test_a_notice_has_the_issuer_and_the_instructions_of_its_date():
    letterheads = """
        2024-08-06 issuer name=Old instructions=Cheque; register kind=own identifier=111-222
        register B kind=reference identifier=DF-B-1; register A kind=reference identifier=DF-A-1
        2024-08-08 issuer name='<New>' contact=Desk instructions=Wire; unregister kind=own identifier=111-222
    """
    ledger = ledger_of(DEFAULTED, letterheads)
    first, later = (words_of(ledger.notices("application", day)["B"]) for day in ("2024-08-07", "2024-08-08"))
    assert first.startswith("From Old To")
    assert "Cheque Pay into the account 111-222 . Quote the reference DF-B-1 ." in first
    assert later.startswith("From &lt;New&gt; Desk To")
    assert "Wire Quote the reference DF-B-1 ." in later


def test_without_an_issuer_the_notice_and_a_warning_say_so(ledger):
    with pytest.warns(LedgerWarning, match="post an `issuer`"):
        assert "no payment instructions" in ledger.notices("application")["B"]


def test_all_that_is_overdue_is_named_and_then_the_rest_by_its_day():
    ledger = ledger_of(DEFAULTED, "2024-08-07 demand B variable 100k; 2024-08-13 demand B variable 200k")
    assert words_of(ledger.notices("application", "2024-08-13")["B"]).endswith(
        "1,100,000.00 is overdue, the earliest of it since 2024-08-09 . 200,000.00 is due on 2024-08-16 . "
        "To pay: HKD 1,300,000.00"
    )


def test_a_firm_that_owes_and_has_a_surplus_is_told_what_it_gets_once_it_has_paid():
    ledger = Ledger.open(":memory:")
    ledger.post_files(example("hkscc"))
    told = words_of(ledger.notices("clearing", "2024-07-02")["ALDER"])
    assert "Once you have paid, 1,655,951.00 is refundable to you, and is due out on 2024-07-05" in told
    assert told.endswith("To pay: HKD 1,229,085.00")


def test_a_notice_of_application_shows_a_call_that_was_paid_and_recovered():
    ledger = ledger_of(MEMBERS, "2024-06-04 apply X 300k; replenish X; deposit A 150k; recover X 130k")
    assert re.search(r"Calls paid .*? 100,000.00 30,000.00", words_of(ledger.notices("application")["A"]))
