"""A host's own eventsourcing followers and projections."""

import copy
import pickle
import runpy
import subprocess
import sys
from collections import Counter
from datetime import date
from pathlib import Path

import pytest
from eventsourcing.application import Repository
from eventsourcing.dispatch import singledispatchmethod
from eventsourcing.persistence import ProgrammingError
from eventsourcing.system import (
    Follower,
    MultiThreadedRunner,
    NewMultiThreadedRunner,
    NewSingleThreadedRunner,
    SingleThreadedRunner,
    System,
)
from eventsourcing.utils import get_topic, resolve_topic

from fundledger import InvalidInput, Ledger, events
from fundledger.domain.catalogue.events import TOPICS, encode
from fundledger.feed import LedgerFeed, Retracted, notification_id
from support.defaulted import DEFAULTED
from support.journal import example, ledger_of, rows

EXAMPLE = Path(__file__).parents[2] / "docs" / "following_example.py"
ACCOUNTS = ("base", "variable", "unapplied")
RULE_CHANGES = (
    "2024-08-06 apply X 8.7m corrects=loss ref=again",
    "2024-08-02 deposit A 1234.56 ref=late; deposit B 9 ref=twice; deposit B 7 corrects=twice",
    "2024-09-02 void late; void b1",
    "2024-08-06 apply X 2m corrects=again",
)


def feed_of(target):
    return LedgerFeed({"FUNDLEDGER_DB": str(target), "PERSISTENCE_MODULE": "the host's own"})


def test_the_example_matches_the_balances_to_the_cent_across_corrections(target):
    following, seen = runpy.run_path(str(EXAMPLE))["following"], set()
    with Ledger.open(target) as ledger, following(target) as runner:  # before there is a ledger
        for journal in (DEFAULTED, *RULE_CHANGES):
            runner.wait(notification_id(ledger.post(rows(journal), let_stand=True).position), timeout=30)
            expected = {(r.participant, a): getattr(r, a) for r in ledger.balances().rows for a in ACCOUNTS}
            assert {key: runner.view.of(*key) for key in expected} == expected
            seen.add(tuple(expected.values()))
    assert len(seen) == 1 + len(RULE_CHANGES)
    done = subprocess.run([sys.executable, EXAMPLE, target], capture_output=True, text=True)
    assert done.stdout.split()[:4] == ["A", *(str(expected["A", account]) for account in ACCOUNTS)]


class Deposits(Follower):
    topics = (get_topic(events.CashDeposited),)
    total = 0

    @singledispatchmethod
    def policy(self, event, _):
        raise AssertionError(event)

    @policy.register
    def _(self, event: events.CashDeposited, _):
        assert isinstance(event.date, date)
        self.total += event.cents


@pytest.mark.parametrize(
    "runner", [SingleThreadedRunner, NewSingleThreadedRunner, MultiThreadedRunner, NewMultiThreadedRunner]
)
def test_a_stock_follower_of_one_topic_does_not_count_a_voided_deposit(runner, tmp_path):
    path = tmp_path / "fund.db"
    with (
        ledger_of("2024-05-02 rulebook seoch; admit A DCP", target=path) as ledger,
        runner(System([[LedgerFeed, Deposits]]), {"FUNDLEDGER_DB": str(path)}) as running,
    ):
        feed, follower = running.get(LedgerFeed), running.get(Deposits)
        for journal, total in (("deposit A 1; deposit A 2 ref=d", 300), ("void d; deposit A 4", 500)):
            ledger.post(rows(f"2024-05-03 {journal}"))
            feed.prompt()
            feed.prompt()
            last = feed.notification_log.select(1, 100, topics=Deposits.topics)[-1]
            follower.recorder.wait(feed.name, last.id, timeout=30)
            assert follower.total == total


def test_what_is_given_less_what_is_taken_back_is_what_is_in_force_however_it_is_paged(target):
    with ledger_of(DEFAULTED, *RULE_CHANGES[:2], target=target) as ledger, feed_of(target) as feed:
        whole, paged, net = feed.notification_log.select(1, 5000), [], Counter()
        while page := feed.notification_log.select(paged[-1].id if paged else 0, 3, inclusive_of_start=False):
            paged += page
        assert (paged, whole[-1].id) == (whole, feed.recorder.max_notification_id())
        for event in map(feed.mapper.to_domain_event, whole):
            if isinstance(event, Retracted):
                net[encode(event.event)] -= 1
            elif isinstance(event, events.Transfer) and event.cents < 0:
                net[encode(event.model_copy(update={"cents": -event.cents}))] -= 1
            else:
                net[encode(event)] += 1
        in_force = {row.position for row in ledger.log().rows if not row.superseded_by}
        assert net == Counter(encode(r.event) for r in ledger.follow() if r.position in in_force)
        assert 0 in net.values()


def test_a_stock_repository_loads_only_what_is_in_force_and_nothing_can_be_saved(target):
    with (
        ledger_of(DEFAULTED, RULE_CHANGES[1], "2024-09-02 void late", target=target) as ledger,
        feed_of(target) as feed,
    ):
        for row in ledger.balances().rows:
            money = Repository(feed.events).get(f"participant:{row.participant}").money
            assert [money[account] for account in ACCOUNTS] == [getattr(row, a) * 100 for a in ACCOUNTS]
        with pytest.raises(ProgrammingError, match="by version"):
            feed.repository.get("fund", version=2)
        with pytest.raises(ProgrammingError, match=r"Ledger\.post"):
            feed.recorder.insert_events([])


def test_topics_resolve_and_the_stock_mapper_gives_the_same_events_as_follow(tmp_path):
    assert all(resolve_topic(topic) is kind and get_topic(kind) == topic for topic, kind in TOPICS.items())
    with Ledger.open(tmp_path / "fund.db") as ledger:
        ledger.post_files(example("seoch"))
        expected = [recorded.event for recorded in ledger.follow()]
    with type("Own", (LedgerFeed,), {"target": tmp_path / "fund.db"})() as feed:
        mapped = list(map(feed.mapper.to_domain_event, feed.notification_log.select(1, 5000)))
    assert mapped == expected == copy.deepcopy(mapped) == pickle.loads(pickle.dumps(mapped))
    assert (mapped[1].originator_id, mapped[1].originator_version) == ("fund", 1)


def test_a_feed_must_be_told_its_ledger(monkeypatch):
    monkeypatch.delenv("FUNDLEDGER_DB", raising=False)
    with pytest.raises(InvalidInput, match="FUNDLEDGER_DB"):
        LedgerFeed()
