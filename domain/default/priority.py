"""An agreed order of the layers (HKCC Rule 706(b), HKSCC Rule 2507)."""

from collections.abc import Sequence

from fundledger.domain.base.decision import Decision
from fundledger.domain.default import entries
from fundledger.domain.default.events import PriorityAgreed
from fundledger.domain.rulebook.layers import after_calls, parted
from fundledger.domain.rulebook.model import Rulebook


def _fault(rulebook: Rulebook, names: Sequence[str]) -> str | None:
    known = rulebook.order
    if sorted(names) != sorted(known) or set(after_calls(names)) != set(after_calls(known)):
        last = f"only {' and '.join(after_calls(known))} after call" if after_calls(known) else "call last"
        return f"name each layer once, with {last}: {' '.join(known)}"
    if apart := parted(rulebook.layers, names):
        return f"keep {apart.name} next to {apart.alongside}, as they share a rank"
    fixed = [name for name in known if name in rulebook.method.fixed_order]
    if [name for name in names if name in fixed] != fixed:
        return f"other layers may be put between these, but their order is fixed: {' '.join(fixed)}"
    return None


def priority(d: Decision, entry: entries.Priority) -> None:
    default = d.book.default(entry.participant) if entry.participant else None
    with d.governed_by(default):
        if default and default.loss:
            refusal = d.refusal("the order is fixed once a loss has been applied", "priority", "participant")
            raise d.lapse("order_fixed", refusal)
        _agree(d, entry)


def _agree(d: Decision, entry: entries.Priority) -> None:
    names = entry.layers.replace(",", " ").split()
    if fault := _fault(d.terms.rulebook, names):
        raise d.refusal(fault, "priority", "layers")
    if "advance" in names and "variable" in names[names.index("advance") :]:
        d.warnings.append("the advance matches only what was applied before it, so not the variable layer")
    d.record(PriorityAgreed(**d.under("priority"), layers=tuple(names), default=entry.participant))


def carry_over(d: Decision, agreed: tuple[str, ...]) -> None:
    """An agreement outlasts the adoption of a rulebook that allows it."""
    if fault := _fault(d.terms.rulebook, agreed):
        d.warnings.append(f"the agreed priority ends with the old rulebook; in a new `priority`, {fault}")
    else:
        d.record(PriorityAgreed(**d.under("priority"), layers=agreed))
