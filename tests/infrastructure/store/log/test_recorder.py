"""eventsourcing's own test case, against our recorder."""

from functools import partial
from uuid import uuid4

import pytest
from eventsourcing.tests import persistence

from fundledger.infrastructure.store.log.recorder import Recorder
from fundledger.infrastructure.store.store import Store


@pytest.mark.parametrize(
    "name", ["test_insert_select", "test_concurrent_no_conflicts", "optional_test_insert_subscribe"]
)
def test_the_recorder_passes_the_library_s_test(target, name):
    store = Store(target, timeout=30)
    with store.writing():
        recorder = Recorder(partial(store.database.transaction, writing=True))

    class Case(persistence.ApplicationRecorderTestCase):
        def create_recorder(self):
            return recorder

        def new_originator_id(self):
            return str(uuid4())

    getattr(Case(), name)()
    assert recorder.max_notification_id() >= 3
    store.close()
