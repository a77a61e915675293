"""The format of ledger that each event needs, and the value of a field that is not written."""

import json
from dataclasses import fields, is_dataclass
from pathlib import Path

from fundledger.domain import fund, participant
from fundledger.domain.catalogue.events import TOPICS
from fundledger.infrastructure.store.backends.session import FORMAT

RELEASED = Path(__file__).parents[1] / "frozen" / "surface-0.1.0.json"


def test_only_the_events_of_release_0_1_fit_format_1_and_none_needs_a_format_to_come():
    surface = json.loads(RELEASED.read_text(encoding="utf-8"))
    released = {topic for topic in TOPICS if f"{topic}.ref" in surface}
    assert {topic for topic, event in TOPICS.items() if event.format == 1} == released
    assert {event.format for event in TOPICS.values()} == set(range(1, FORMAT + 1))


def test_only_the_events_of_release_0_3_fit_format_2():
    surface = json.loads(RELEASED.with_name("surface-0.3.0.json").read_text(encoding="utf-8"))
    released = {topic for topic in TOPICS if f"{topic}.ref" in surface}
    assert {topic for topic, event in TOPICS.items() if event.format <= 2} == released


def test_a_figure_that_a_stored_event_leaves_out_is_nil_and_a_flag_is_off():
    fields_of = ((topic, event.model_fields) for topic, event in TOPICS.items())
    defaults = {f"{topic}.{name}": f.default for topic, found in fields_of for name, f in found.items()}
    assert {name: value for name, value in defaults.items() if isinstance(value, int) and value} == {}


def test_so_is_one_that_a_snapshot_leaves_out_but_for_the_smallest_unit():
    named = (*vars(fund).values(), *vars(participant).values())
    kinds = [kind for kind in named if isinstance(kind, type) and is_dataclass(kind)]
    defaults = {f"{kind.__name__}.{field.name}": field.default for kind in kinds for field in fields(kind)}
    assert {name: v for name, v in defaults.items() if isinstance(v, int) and v} == {"Cap.unit": 1}
