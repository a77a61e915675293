"""Each event says how it is told."""

from unittest.mock import patch

import pytest

from fundledger import events
from fundledger.domain.catalogue.events import TOPICS


def test_an_event_does_not_inherit_its_line():
    with pytest.raises(TypeError, match=r"Expelled\.v1 lacks a `line`"):

        class Expelled(events.Terminated, topic="Expelled.v1", format=3):
            pass

    assert "Expelled.v1" not in TOPICS


@pytest.mark.parametrize(
    ("keywords", "text", "reason"),
    [
        ({"format": 3}, "Expelled", "Expelled lacks a `topic`"),
        ({"topic": "Expelled.v1"}, "Expelled", "lacks a `format`"),
        ({"topic": "Expelled.v1", "format": 3}, "Expelled for {reson}", "names `reson`, which is none"),
    ],
)
def test_a_slip_in_declaring_an_event_fails_at_once(keywords, text, reason):
    with patch.dict(TOPICS), pytest.raises(TypeError, match=reason):

        class Expelled(events.Terminated, **keywords):
            line = text
