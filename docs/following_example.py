"""A host's own read model of the balances, kept up to date by eventsourcing's projection runner.

usage: python following_example.py LEDGER
"""

import sys
from collections import Counter
from decimal import Decimal

from eventsourcing.persistence import Tracking
from eventsourcing.popo import POPOTrackingRecorder
from eventsourcing.projection import Projection, ProjectionRunner

from fundledger import Ledger, events
from fundledger.feed import LedgerFeed

ACCOUNTS = ("base", "variable", "unapplied")


class Cash(POPOTrackingRecorder):
    """Each participant's cash by account, in memory. A view in a database is written the same way."""

    def __init__(self) -> None:
        super().__init__()
        self.cents: Counter[tuple[str, str]] = Counter()

    def of(self, participant: str, account: str) -> Decimal:
        return Decimal(self.cents[participant, account]).scaleb(-2)


class CashProjection(Projection[Cash]):
    """It need not know of corrections: what they take back arrives again with its `cents` negated."""

    def process_event(self, domain_event: object, tracking: Tracking) -> None:
        if isinstance(domain_event, events.ParticipantTransfer):
            self.view.cents[domain_event.participant, domain_event.source] -= domain_event.cents
            self.view.cents[domain_event.participant, domain_event.target] += domain_event.cents
        self.view.insert_tracking(tracking)


def following(ledger: str) -> ProjectionRunner[LedgerFeed, Cash]:
    return ProjectionRunner(
        application_class=LedgerFeed,
        projection_class=CashProjection,
        view_class=Cash,
        env={"FUNDLEDGER_DB": ledger},
    )


if __name__ == "__main__":
    if not Ledger.open(sys.argv[1]).position:  # a feed would wait for its first post
        sys.exit(f"there is no ledger at {sys.argv[1]}")
    with following(sys.argv[1]) as runner:
        runner.wait(runner.app.recorder.max_notification_id(), timeout=600)
        for participant in sorted({participant for participant, _ in runner.view.cents}):
            print(participant, *(runner.view.of(participant, account) for account in ACCOUNTS))
