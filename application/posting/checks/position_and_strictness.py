"""The conditions that a caller puts on a post: the position that it expects, and no warnings."""

from datetime import date

from fundledger.domain.calendar import value_on
from fundledger.domain.errors import PositionMoved, WarningsRefused
from fundledger.domain.rulebook.parameters import STRICT
from fundledger.infrastructure.store.history.stored import StoredHistory
from fundledger.posting.options import PostOptions
from fundledger.posting.plan import Plan


def refuse_if_moved(history: StoredHistory, expected: int | None) -> None:
    if expected not in (None, history.position):
        raise PositionMoved(
            f"the ledger is at position {history.position}, not {expected}; nothing was posted"
        )


def refuse_if_strict(history: StoredHistory, plan: Plan, options: PostOptions, today: date) -> None:
    """Refuse a post with warnings. Unless the caller says, the fund's setting does, as it was before."""
    if not plan.warnings or options.approval:
        return
    if options.strict:
        raise WarningsRefused("--strict (strict=True) refuses a post with warnings", plan.warnings)
    if options.strict is None and not plan.decided.was_never_set(STRICT):
        settings = history.book(today, shares=False).fund.settings
        if value_on(settings.get(STRICT, ()), today, None):
            reason = "this fund refuses a post with warnings; --no-strict (strict=False) accepts them"
            raise WarningsRefused(reason, plan.warnings)
