"""A split in words: who reached a limit, and how the rest was shared."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from fundledger.domain.base.words import Step, counted, fraction
from fundledger.domain.money import half_up, show
from fundledger.domain.shares import Share

_MOST_NAMED = 8


def is_at_limit(share: Share) -> bool:
    return share.limit is not None and share.of * share.weight >= share.limit * share.total


def percent(part: int, whole: int) -> str:
    units, rest = divmod(half_up(Fraction(part * 10**8, whole)), 10**6)
    return f"{units:,}.{rest:06}".rstrip("0").rstrip(".") + "%"


def share_steps(
    share: Share | None, limit: str, what: str = "Share", *, discreet: bool = False
) -> Iterator[Step]:
    """The arithmetic of one share.

    `limit` says what the limit was. When `discreet`, only the firm's own figures are used.
    """
    if share is None:
        return
    if is_at_limit(share):
        yield Step(f"That is {limit}")
    elif discreet:
        rate = percent(share.cents, share.weight)
        yield Step(
            f"{what}: {rate} of {show(share.weight)}, the same rate as for every firm that reached no limit",
            "split",
        )
    else:
        exact = Fraction(share.of * share.weight, share.total)
        text = f"{what}: {show(share.of)} × {show(share.weight)} ÷ {show(share.total)} = {fraction(exact)}"
        if exact == share.cents:
            yield Step(text)
        else:
            yield Step(f"{text}, or {show(share.cents)} with the odd cents shared out", "split")


def _named(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMED:
        return counted(len(names), "firm")
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def split_steps(shares: Sequence[tuple[str, Share]], in_full: str) -> Iterator[Step]:
    """A whole split in words.

    `shares` are all those of one split, by name. `in_full` is said if every one reached its limit.
    """
    limited = [(name, share) for name, share in shares if is_at_limit(share)]
    free = [share for _, share in shares if not is_at_limit(share)]
    given = sum(share.cents for _, share in limited)
    if limited and not free:
        left = max(share.of for _, share in shares) - given
        yield Step(f"{in_full}, leaving {show(left)}" if left else "Each share reached its limit", "split")
    if not free:
        return
    sharing = f"by weights that come to {show(free[0].total)}"
    if names := list(dict.fromkeys(name for name, _ in limited)):
        reached = (
            f"{_named(names)} reached {'their limits' if names[1:] else 'its limit'}, with {show(given)}"
        )
        yield Step(f"{reached}. The other {show(free[0].of)} was shared among the rest, {sharing}", "split")
    elif len(free) > 1:
        yield Step(f"{show(free[0].of)} was shared {sharing}, and nobody reached a limit")
