"""What a rulebook may say, but probably does not mean."""

from collections.abc import Container, Iterator

from fundledger.domain.rulebook.layers import after_calls
from fundledger.domain.rulebook.model import Rulebook
from fundledger.domain.rulebook.terms import Terms

_NICKNAMES = {"YEN": "JPY", "WON": "KRW", "RMB": "CNY", "NTD": "TWD", "STG": "GBP", "UKP": "GBP"}


def _of_the_fund(terms: Terms, given: Container[str]) -> Iterator[str]:
    rulebook, threshold = terms.rulebook, terms.limit("threshold")
    if code := _NICKNAMES.get(rulebook.currency):
        yield f"currency: {rulebook.currency} is no ISO 4217 code, and cannot be changed later; it is {code}"
    if rulebook.currency != "HKD" and "timezone" not in given:
        yield f"timezone: is not given, so is Hong Kong's, although the fund is in {rulebook.currency}"
    if threshold is not None and terms.money("minimum_size") > threshold:
        yield "parameters.minimum_size: is above the threshold, which is the greatest size"


def _of_layers(terms: Terms) -> Iterator[str]:
    rulebook = terms.rulebook
    order, fixed = rulebook.order, rulebook.method.fixed_order
    if "defaulter" not in order:
        yield "layers: there is no `defaulter`, so a defaulter's own contributions bear none of its loss"
    bases = [name for name in rulebook.parameters if name.startswith("base_") and terms.money(name)]
    if bases and "base" not in order:
        yield f"parameters.{bases[0]}: demands a base, but with no layer `base` no survivor's bears a loss"
    if "variable" not in order:
        yield "layers: there is no `variable`, so what an assessment demands of survivors bears no loss"
    if terms.ratio("house_share") and "house" not in order:
        yield "parameters.house_share: fills `house`, but with no layer `house` that bears no loss"
    if terms.ratio("advance_match") and "advance" not in order:
        yield "parameters.advance_match: counts an advance as cover, but there is no layer `advance`"
    if fixed != tuple(name for name in order if name in fixed):
        yield "method.fixed_order: is not in the order of the layers, or names one that is absent"


def _of_caps(terms: Terms) -> Iterator[str]:
    order, caps = terms.rulebook.order, terms.rulebook.caps
    for number, cap in enumerate(caps, 1):
        if any((cap.covers, cap.per) == (other.covers, other.per) for other in caps[: number - 1]):
            yield f"caps.{number}: has the same `covers` and `per` as another, so only the lower counts"
    if terms.period and terms.period.at_most and not terms.period.extends:
        yield "period.at_most: is for a period that `extends`, and this one does not"
    if (later := after_calls(order)) and not any("call" in cap.covers for cap in terms.caps):
        yield (
            f"layers.{order.index(later[0]) + 1}: `{later[0]}` comes after `call`, but none of the [[caps]] "
            "covers calls, so it bears no loss while a survivor can be called"
        )
    if "period_multiple" in terms and not terms.period:
        yield "parameters.period_multiple: caps nothing without period_days"


def slips(rulebook: Rulebook, given: Container[str]) -> Iterator[str]:
    """Each doubt, after the key that it is about. `given` has the keys at the top of its file."""
    terms = Terms(rulebook, {})
    yield from _of_the_fund(terms, given)
    yield from _of_layers(terms)
    yield from _of_caps(terms)
