"""Each event says how it is told."""

from string import Formatter

import pytest

from fundledger import events
from fundledger.domain.catalogue.events import TOPICS


def test_an_event_does_not_inherit_its_line():
    with pytest.raises(TypeError, match=r"Expelled\.v1 lacks a `line`"):

        class Expelled(events.Terminated, topic="Expelled.v1"):
            pass

    assert "Expelled.v1" not in TOPICS


def test_a_line_names_only_the_event_s_fields_unless_it_is_told_with_more():
    for topic, kind in TOPICS.items():
        if kind.tell is events.Event.tell:
            named = {name.partition(".")[0] for _, name, _, _ in Formatter().parse(kind.line) if name}
            assert named <= kind.model_fields.keys(), topic
