"""What a rulebook may say, but probably does not mean."""

from collections.abc import Iterator

from fundledger.domain.rulebook.layers import after_calls
from fundledger.domain.rulebook.model import Rulebook
from fundledger.domain.rulebook.terms import Terms


def slips(rulebook: Rulebook) -> Iterator[str]:
    """Each doubt, after the key that it is about."""
    terms, order = Terms(rulebook, {}), rulebook.order
    if "defaulter" not in order:
        yield "layers: there is no `defaulter`, so a defaulter's own contributions bear none of its loss"
    bases = [name for name in rulebook.parameters if name.startswith("base_") and terms.money(name)]
    if bases and "base" not in order:
        yield f"parameters.{bases[0]}: demands a base, but with no layer `base` no survivor's bears a loss"
    if "variable" not in order:
        yield "layers: there is no `variable`, so what an assessment demands of survivors bears no loss"
    if terms.ratio("house_share") and "house" not in order:
        yield "parameters.house_share: fills `house`, but with no layer `house` that bears no loss"
    if (later := after_calls(order)) and not any("call" in cap.covers for cap in terms.caps):
        yield (
            f"layers.{order.index(later[0]) + 1}: `{later[0]}` comes after `call`, but none of the [[caps]] "
            "covers calls, so it bears no loss while a survivor can be called"
        )
    if "period_multiple" in terms and not terms.period:
        yield "parameters.period_multiple: caps nothing without period_days"
