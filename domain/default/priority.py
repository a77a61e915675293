"""An agreed order of the layers (HKCC Rule 706(b), HKSCC Rule 2507)."""

from fundledger.domain.base.decision import Decision
from fundledger.domain.default import entries
from fundledger.domain.default.declaration import governed_by
from fundledger.domain.default.events import PriorityAgreed


def priority(d: Decision, entry: entries.Priority) -> None:
    if entry.participant and governed_by(d, entry.participant).loss:
        refusal = d.refusal("the order is fixed once a loss has been applied", "priority", "participant")
        raise d.lapse("order_fixed", refusal)
    known = {str(layer.name): layer.name for layer in d.terms.rulebook.layers}
    names = entry.layers.replace(",", " ").split()
    if sorted(names) != sorted(known) or names[-1] != "call":
        raise d.refusal(f"name each layer once, with call last: {' '.join(known)}", "priority", "layers")
    layers = tuple(known[name] for name in names)
    d.record(PriorityAgreed(**d.under("priority"), layers=layers, default=entry.participant))
