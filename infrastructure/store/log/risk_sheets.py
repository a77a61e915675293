"""A day's sheet of risk figures, for a reader who wants few of them: the rest stay as text."""

import json
from collections.abc import Iterator, Mapping

from fundledger.domain.assessment.events import RiskReported
from fundledger.domain.base.event import Event
from fundledger.domain.catalogue.events import decode
from fundledger.domain.journal.events import JournalEvent
from fundledger.domain.money import Cents

_OPENING = '"cents":{'


class _Figures(Mapping[str, Cents]):
    """`text` is `"A":1,"B":2` with no escape in it, so that every quotation mark begins or ends an id."""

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
    """The sheet's entry or its event. None if this is no sheet, or one that must be decoded whole."""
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
