"""Picking one firm's figure out of a day's sheet of risk figures, without parsing the others.

On the benchmark's decade, `log --participant` takes 1.5 times as long if each sheet is decoded whole. It
takes 1.14 times as long if SQLite's JSON functions cut the sheet down; PostgreSQL's refuse some states.
"""

import json
from collections.abc import Iterator, Mapping

from fundledger.domain.assessment.events import RiskReported
from fundledger.domain.base.event import Event
from fundledger.domain.catalogue.events import decode
from fundledger.domain.journal.events import JournalEvent
from fundledger.domain.money import Cents

_OPENING = '"cents":{'


class _Figures(Mapping[str, Cents]):
    """A sheet's figures by participant, looked up in their JSON.

    `text` is `"A":1,"B":2` with no escape in it, so that every quotation mark begins or ends an id.
    """

    def __init__(self, text: str) -> None:
        self._text = text

    def _decoded(self) -> dict[str, Cents]:
        return dict(json.loads(f"{{{self._text}}}"))

    def __iter__(self) -> Iterator[str]:
        return iter(self._decoded())

    def __len__(self) -> int:
        return self._text.count('"') // 2

    def __getitem__(self, participant: str) -> Cents:
        if participant.startswith(":") or '"' in participant:  # it could match what lies between two ids
            return self._decoded()[participant]
        if (start := self._text.find(key := f'"{participant}":')) < 0:
            raise KeyError(participant)
        end = self._text.find(",", start := start + len(key))
        return int(self._text[start : end if end > 0 else None])


def read_sheet(topic: str, state: str) -> Event | None:
    """Decode a sheet's entry or event but for its figures. None if it is no sheet, or must be read whole."""
    if (start := state.find(_OPENING)) < 0 or "\\" in state:
        return None
    end = state.find("}", start := start + len(_OPENING))
    try:
        event = decode(topic, state[:start] + state[end:])
    except ValueError:  # the brace was part of an id, and left half of it behind
        return None
    figures = _Figures(state[start:end])
    if isinstance(event, JournalEvent):
        event.entry["cents"] = figures
    return event.model_copy(update={"cents": figures}) if isinstance(event, RiskReported) else event
