"""Where each cell leads. Every link keeps both time axes."""

from datetime import date
from decimal import Decimal
from functools import lru_cache
from itertools import starmap
from typing import Any
from urllib.parse import quote_plus

from fundledger.layouts import TRACEABLE
from fundledger.service.users import User

# The columns that choose a row's amount in `trace`, by the name of the table, and the report that has it.
_TRACED = {
    "balances": ("balances", ("participant",)),
    "fund": ("fund", ()),
    "defaults": ("defaults", ("default",)),
    "waterfall": ("waterfall", ("default", "layer", "account", "party")),
    "layers": ("waterfall", ("default", "layer")),
    "firms": ("waterfall", ("party",)),
    "caps": ("caps", ("participant", "kind")),
}
_OWN = {"own_applied": "applied", "own_recovered": "recovered", "own_borne": "borne"}


@lru_cache(maxsize=4096, typed=True)  # a page has thousands of links, of the same few parts
def _pair(name: str, value: object) -> str:
    return f"{quote_plus(name, errors='replace')}={quote_plus(str(value), errors='replace')}"


class Links:
    def __init__(self, root: str, user: User, as_of: date, known_at: int) -> None:
        self._root, self._firm, self._axes = root, user.participant, {"as_of": as_of, "known_at": known_at}

    def to(self, path: str, **given: object) -> str:
        """`since` is written `from`. What is None is left out, an axis too."""
        query = {
            "from" if n == "since" else n: v
            for n, v in (given | (self._axes | given)).items()
            if v is not None
        }
        return f"{self._root}{path}?{'&'.join(starmap(_pair, query.items()))}".removesuffix("?")

    def trace(self, table: str, row: Any, field: str, scope: dict[str, str]) -> str | None:
        """With no `row`, of the column's total. `scope` is what the whole table is limited to."""
        if table == "defaults" and field in _OWN:
            return self.to(
                "/trace", report="waterfall", field=_OWN[field], default=row and row.default, **scope
            )
        report, keys = _TRACED.get(table, ("", ()))
        if field not in TRACEABLE.get(report, ()) or (self._firm and report in ("fund", "defaults")):
            return None
        chosen: dict[str, Any] = scope | {key: getattr(row, key) for key in keys if row}
        if "party" in chosen:
            party = chosen.pop("party")
            chosen |= {"participant": party} if party else {"house": "yes"}
        return self.to("/trace", report=report, field=field, **chosen)

    def _amount(self, table: str, row: Any, field: str, scope: dict[str, str]) -> str | None:
        """An amount that has no trace of its own leads to the movements or the entry behind it."""
        party = getattr(row, "participant", None) or scope.get("participant")
        if traced := self.trace(table, row, field, scope):
            return traced
        if table == "statement" and field == "owed":
            return self.to("/trace", report="balances", field="owed", participant=party, as_of=row.date)
        if ref := getattr(row, "ref", None):
            return self.explain(ref, party) if table != "rows" else None
        if (
            table in ("demands", "due", "assessments", "collateral", "limits", "shortfall", "accounts")
            and party
        ):
            return self.to("/participant", id=party)
        if table in ("adequacy", "runs") and not self._firm:
            day = row.worst_on if table == "runs" else row.date
            return (
                self.to("/log", type="exposure", since=day, as_of=day)
                if field == "exposure"
                else self.to("/", as_of=day)
            )
        return None

    def explain(self, ref: str, party: str | None = None, **more: object) -> str:
        return self.to("/explain", ref=ref, firm=party, **more)

    def cell(self, table: str, row: Any, field: str, scope: dict[str, str]) -> str | None:
        value = getattr(row, field)
        if value is None:
            return None
        if isinstance(value, Decimal):
            return self._amount(table, row, field, scope)
        if table == "changes" and field == "kind":
            if row.kind in ("proposal", "rejection"):
                return self.to("/proposal", id=row.proposal)
            return self.to(
                "/change", ref=row.ref, corrects=row.corrects, before=row.known_before, after=row.known_after
            )
        match field:
            case "participant" | "party":
                return self.to("/participant", id=value) if table != "rows" else None
            case "default":
                return self.to("/default", id=value)
            case "ref" | "corrects" if table not in ("rows", "standing") or field == "corrects":
                return self.explain(value, getattr(row, "participant", None) or scope.get("participant"))
            case "clause" if not value.startswith("set on"):
                return self.to("/clause", label=value, on=getattr(row, "date", None))
            case "id" | "proposal":
                return self.to("/proposal", id=value)
        return None
