"""Each total is the sum of its parts, and nothing is negative: before a post, after it, and in `verify`."""

import pytest

from fundledger import VerificationFailed
from fundledger.domain import losses
from fundledger.domain.default import recovery
from fundledger.projections import soundness
from support.journal import ledger_of, rows

FUND = """
    2024-06-03 rulebook hkcc-cac; admit A CP; admit X CP; deposit A 1.5m; deposit X 1.5m; resource house 1m
    lodge A paper EFB 1m price=1; 2024-06-04 default X
"""


def taking_too_much(patch):
    callable_loss = losses.callable_loss
    patch.setattr(losses, "callable_loss", lambda *given: callable_loss(*given) and 10**9)


def repaying_nobody(patch):
    patch.setattr(recovery, "unwind", lambda *given, **named: None)


FAULTS = [
    (taking_too_much, "apply X 1m; 2024-06-06 expire", "the uncovered loss on X is -"),
    (
        repaying_nobody,
        "apply X 2m; recover X 1m",
        "less recoveries, is 1,000,000.00, but its parts sum to 2,000",
    ),
]


@pytest.mark.parametrize(("plant", "journal", "fault"), FAULTS)
def test_a_post_that_a_faulty_rule_would_leave_unsound_is_refused(plant, journal, fault, monkeypatch):
    ledger = ledger_of(FUND)
    before = ledger.verify()
    plant(monkeypatch)
    with pytest.raises(VerificationFailed, match=f"{fault}.*after this post"):
        ledger.post(rows(f"2024-06-05 {journal}"))
    assert ledger.verify() == before


@pytest.mark.parametrize(("plant", "journal", "fault"), FAULTS)
def test_verify_and_the_next_post_find_what_one_has_stored(plant, journal, fault, monkeypatch, tmp_path):
    with monkeypatch.context() as earlier:
        plant(earlier)
        earlier.setattr(soundness, "_of_default", lambda book, default: iter(()))
        ledger_of(FUND, f"2024-06-05 {journal}", target=tmp_path / "fund.db").close()
    with ledger_of(target=tmp_path / "fund.db") as ledger:
        with pytest.raises(VerificationFailed, match=fault):
            ledger.verify()
        with pytest.raises(VerificationFailed, match=fault):
            ledger.post(rows("2024-06-07 deposit A 1"))


def test_an_own_account_that_the_fund_s_report_leaves_out_is_found(monkeypatch):
    ledger = ledger_of(FUND)
    monkeypatch.setattr(soundness, "PARTS", [part for part in soundness.PARTS if part != "house"])
    with pytest.raises(VerificationFailed, match=r"total is 5,000,000\.00, but its parts sum to 4,000,000"):
        ledger.verify()
