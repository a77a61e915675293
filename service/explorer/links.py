"""Where each cell leads. Every link keeps both time axes."""

from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache
from itertools import starmap
from types import SimpleNamespace
from typing import Any
from urllib.parse import quote_plus

from fundledger.layouts import LAYOUTS, SUMMED_OVER_FIRMS, TRACEABLE
from fundledger.service.users import User

# The report that has a table's amounts, and the columns that choose a row's amount in `trace`.
_TRACED = {name: (name, LAYOUTS[name].key) for name in TRACEABLE} | {
    "layers": ("waterfall", ("default", "layer")),
    "firms": ("waterfall", ("party",)),
}
# The amount that a task of each kind is, or is part of.
_DUE = {
    **dict.fromkeys(("demand", "overdue_demand"), ("balances", "owed")),
    **dict.fromkeys(("release", "exit_refund"), ("balances", "refundable")),
    **dict.fromkeys(("exit_redelivery", "expiry"), ("balances", "noncash")),
    **dict.fromkeys(("uncovered", "replenish_call"), ("defaults", "uncovered")),
    **dict.fromkeys(("advance", "replenish_advance"), ("fund", "advance_outstanding")),
    "cover": ("balances", "cover"),
    "liquidity": ("fund", "used_for_liquidity"),
}
_PROPOSED = ("rows", "effects", "outcome")  # which may name a firm that is not yet admitted
_NOT_MONEY = ("quantity", "price", "rate", "haircut", "weight")
_OWN = {"own_applied": "applied", "own_recovered": "recovered", "own_borne": "borne"}


@lru_cache(maxsize=4096, typed=True)  # a page has thousands of links, of the same few parts
def _pair(name: str, value: object) -> str:
    return f"{quote_plus(name, errors='replace')}={quote_plus(str(value), errors='replace')}"


class Links:
    """Makes the links of one page, for its user and its two times."""

    def __init__(self, root: str, user: User, as_of: date, known_at: int) -> None:
        self._root, self._firm, self._axes = root, user.participant, {"as_of": as_of, "known_at": known_at}

    def to(self, path: str, **given: object) -> str:
        """A link to a page. `since` is written `from`, and what is None is left out, an axis too."""
        query = {
            "from" if n == "since" else n: v
            for n, v in (given | (self._axes | given)).items()
            if v is not None
        }
        return f"{self._root}{path}?{'&'.join(starmap(_pair, query.items()))}".removesuffix("?")

    def _traced(self, report: str, field: str, **chosen: Any) -> str | None:
        if field not in TRACEABLE.get(report, ()) or (self._firm and report in SUMMED_OVER_FIRMS):
            return None
        return self.to("/trace", report=report, field=field, **chosen)

    def trace(self, table: str, row: Any, field: str, scope: dict[str, str], **axes: object) -> str | None:
        """The link to an amount's trace, if it has one.

        With no `row`, of the column's total. `scope` is what the whole table is limited to.
        """
        if table == "defaults" and field in _OWN:
            return self._traced("waterfall", _OWN[field], default=row and row.default, **scope)
        report, keys = _TRACED.get(table, ("", ()))
        if field not in TRACEABLE.get(report, ()):
            return None
        chosen: dict[str, Any] = scope | {key: getattr(row, key) for key in keys if row}
        if table == "caps" and getattr(row, "covers", None):  # a firm may have several of one kind
            chosen |= {"covers": row.covers, "default": row.defaults}
        if "party" in chosen:
            party = chosen.pop("party")
            chosen |= {"participant": party} if party else {"house": "yes"}
        return self._traced(report, field, **chosen, **axes)

    def _statement(self, party: str | None, **days: object) -> str:
        return self.to("/participant", id=party, **days) + "#statement"

    def _log(self, **chosen: object) -> str | None:
        return None if self._firm else self.to("/log", **chosen)

    def _task(self, row: Any) -> str | None:
        if row.kind in _DUE:
            report, field = _DUE[row.kind]
            key = {"balances": "participant", "defaults": "default"}.get(report)
            return self._traced(report, field, **({key: row.participant} if key else {}))
        if row.kind == "tranche":
            return self._traced("tranches", "to_restore", account=row.account)
        if row.kind in ("breach", "t1_breach"):
            return self.to("/reports", name="limits", participant=row.participant)
        if row.kind == "replenish_restore":
            return self.to("/default", id=row.participant)
        if row.kind == "triggered_assessment":
            return self.to("/adequacy", since=row.due - timedelta(7))
        return self._statement(row.participant) if row.participant else self.to("/changes")

    def _difference(self, row: Any, field: str, scope: dict[str, str]) -> str | None:
        """Each side leads to its trace as it was then known."""
        keys = LAYOUTS[row.report].key
        parts = row.key.split("/", len(keys) - 1)[: len(keys)]
        if field == "change":
            return self.explain(scope["ref"], known_at=scope["after"])
        if len(keys) > 1 and row.key.count("/") >= len(keys):  # an id has a slash, so the key is unclear
            return None
        chosen = SimpleNamespace(**dict(zip(keys, parts, strict=True)))
        return self.trace(row.report, chosen, row.field, {}, known_at=scope[field])

    def _amount(self, table: str, row: Any, field: str, scope: dict[str, str]) -> str | None:
        """An amount that has no trace of its own leads to the workings or the movements behind it."""
        party = getattr(row, "participant", None) or scope.get("participant")
        match table, field:
            case "diff", _:
                return self._difference(row, field, scope)
            case "due", _:
                return self._task(row)
            case "statement", "owed":
                return self._traced("balances", "owed", participant=party, as_of=row.date)
            case "statement", "held":
                return self.to("/participant", id=party, as_of=row.date) + "#summary"
            case "trace", "balance":
                return None  # the rows above it are its trace
            case "summary", _:
                return "#statement"
            case "changes", "was":
                return self.explain(row.corrects)
            case "assessments", "average_risk":
                return self.cell(table, row, "date", scope)
            case "assessments", _:
                return self.to("/explain", assessed=row.date, number=row.number, firm=party)
            case "demands", _:
                return self._statement(party, since=row.date)
            case "collateral", _:
                return self._traced("balances", "noncash", participant=party)
            case "accounts", _ if row.side == "participant":
                return self._traced("balances", row.account, participant=party)
            case "accounts", _ if row.side == "fund" and ":" not in row.account:  # or else a part of one
                return self._traced("tranches", "held", account=row.account)
            case ("limits", _) | ("shortfall", "claim"):
                return self._log(participant=party)
            case "shortfall", _:
                return self._traced("defaults", "uncovered", default=row.default)
            case "closeout", _ if row.status != "uncertified":
                return self.to("/notice", kind="certificate", participant=row.default, default=row.default)
            case "closeout", _:
                return self._log(default=row.default)
            case "adequacy", "exposure":
                return self._log(type="exposure", since=row.date, as_of=row.date)
            case "adequacy", "cover" | "shortfall":
                return self.to("/cover", as_of=row.date)
            case "adequacy", "advance":
                return self.to("/reports", name="rules", as_of=row.date)
            case "adequacy", _:
                return self.to("/", as_of=row.date)
            case "runs", _:
                return self.to("/cover", as_of=row.worst_on)
        if table in _TRACED:
            return self.trace(table, row, field, scope)
        ref = getattr(row, "ref", None)
        return self.explain(ref, party) if ref and table != "rows" else None

    def explain(self, ref: str, party: str | None = None, **more: object) -> str:
        return self.to("/explain", ref=ref, firm=party, **more)

    def cell(self, table: str, row: Any, field: str, scope: dict[str, str]) -> str | None:
        value = getattr(row, field)
        if value is None:
            return None
        if isinstance(value, Decimal):
            return None if field in _NOT_MONEY else self._amount(table, row, field, scope)
        if table == "changes" and field == "kind":
            if row.kind in ("proposal", "rejection"):
                return self.to("/proposal", id=row.proposal)
            return self.to("/change", ref=row.ref, after=row.known_after)
        if table == "assessments" and field == "date":
            return self.to("/notice", kind="clearing", participant=row.participant, as_of=value)
        match field:
            case "participant" | "party":
                return None if table in _PROPOSED else self.to("/participant", id=value)
            case "default":
                return self.to("/default", id=value)
            case "ref" | "corrects" if table not in ("rows", "standing") or field == "corrects":
                return self.explain(value, getattr(row, "participant", None) or scope.get("participant"))
            case "clause" if not value.startswith("set on"):
                return self.to("/clause", label=value, on=getattr(row, "date", None))
            case "rank":
                return self.to("/clause", label=row.clause)
            case "id" | "proposal":
                return self.to("/proposal", id=value)
        return None
