"""A few rounds of each fault. The assertions on each round are in support.faults."""

import pytest

from fundledger import Ledger, LedgerBusy
from fundledger.infrastructure.store.store import Store
from support import faults


def test_a_killed_post_is_wholly_there_or_wholly_absent(target):
    assert faults.sigkill(target, 4).total() == 4


def test_a_full_disk_fails_the_post_and_posting_again_is_safe(tmp_path):
    faults.full_disk(str(tmp_path / "fund.db"), 2)
    assert faults.dollars(tmp_path / "fund.db") == 1000


@pytest.mark.parametrize(
    ("fault", "least"),
    [(faults.full_database, 100), (faults.lost_connection, 102), (faults.server_restart, 100)],
)
def test_a_failing_server_loses_nothing_acknowledged(server, fault, least):
    target = server.new_ledger()
    fault(server, target, 2)
    assert faults.dollars(target) >= least


def test_eight_processes_create_one_ledger_and_only_one_refunds_the_surplus(target):
    faults.eight_writers(target, 3)
    with Ledger.open(target) as ledger:
        assert len(ledger.log(type="CashRefunded").rows) == 1


def test_a_lock_held_too_long_gives_a_clear_message_and_stops_no_reader(target):
    faults.post(target, faults.OPENING)
    holder = Store(target)
    with holder.writing(), Ledger.open(target, lock_timeout=0.1) as ledger:
        with pytest.raises(LedgerBusy, match="lock too long"):
            ledger.post(faults.batch("late"))
        assert faults.dollars(target) == 0
    holder.close()
    assert faults.post(target, faults.batch("late")).posted == 50


def test_a_crash_loses_no_acknowledged_post_though_the_server_would_not_wait_for_the_disk(server):
    target = f"{server.new_ledger()}&{faults.NO_WAITING}"
    faults.server_restart(server, target, 3)
    assert faults.dollars(target) >= 150
