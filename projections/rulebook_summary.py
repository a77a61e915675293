"""A rulebook in words, with no ledger: its waterfall, its caps, and how its minimum base counts."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import Literal

from fundledger.domain.base.words import capital, counted, words_of
from fundledger.domain.money import show
from fundledger.domain.rulebook.layers import KNOWN_LAYERS, Layer, after_calls
from fundledger.domain.rulebook.model import MINIMUM_IN_WORDS, Rulebook
from fundledger.domain.rulebook.parameters import PARAMETERS
from fundledger.domain.rulebook.terms import Terms
from fundledger.projections.report import Layout, optional_decimal


@dataclass(frozen=True, slots=True)
class RulebookRow:
    """A rulebook that comes with fundledger. An example must be written out before an entry names it."""

    name: str
    kind: Literal["shipped", "example"]
    currency: str
    fund: str


@dataclass(frozen=True, slots=True)
class RulebookRuleRow:
    """One rule of a rulebook, in words. Only a layer has a `rank`, and only an own account `funded`."""

    part: Literal["fund", "contributions", "waterfall", "caps"]
    rank: int | None
    name: str
    funded: bool | None
    required: Decimal | None
    text: str
    clause: str | None


RULEBOOKS = Layout(
    "rulebooks",
    "Rulebooks",
    RulebookRow,
    key=("name",),
    omitted=("currency",),
    legend="`fundledger rulebook NAME` prints one in words; add `--output FILE.toml` for a file to edit.",
)
SUMMARY = Layout(
    "rulebook", "Rulebook", RulebookRuleRow, heading=("part",), omitted=("required",), words={"text": "rule"}
)

_row = partial(RulebookRuleRow, rank=None, funded=None, required=None, clause=None)


def _fund(rulebook: Rulebook) -> Iterator[RulebookRuleRow]:
    yield _row("fund", name="fund", text=rulebook.fund)
    yield _row("fund", name="currency", text=f"{rulebook.currency}, in units of {show(rulebook.unit)}")
    yield _row("fund", name="timezone", text=rulebook.timezone)


def _contributions(terms: Terms) -> Iterator[RulebookRuleRow]:
    for name, setting in terms.rulebook.parameters.items():
        if name.startswith("base_"):
            text = f"The {PARAMETERS[name].meaning} is {show(terms.money(name))}."
            yield _row("contributions", name=name, text=text, clause=setting.label)
    text = MINIMUM_IN_WORDS[terms.rulebook.method.minimum]
    yield _row("contributions", name="minimum", text=text, clause=terms.clause("share"))


def _layer_text(rulebook: Rulebook, layer: Layer) -> str:
    words = words_of(rulebook)
    if layer.name in KNOWN_LAYERS:
        sentences = [capital(f"{layer.paid_by(words)}.")]
    else:
        sentences = [capital(f"{words[layer.name]}.")] if layer.name in words else []
    sentences += layer.particulars(words)
    if layer.name in after_calls(rulebook.order):
        sentences.append("It bears only what the caps leave no room to call.")
    return " ".join(sentences)


def _waterfall(rulebook: Rulebook) -> Iterator[RulebookRuleRow]:
    for number, rank in enumerate(rulebook.ranks(rulebook.order), 1):
        for layer in map(rulebook.layer, rank):
            yield RulebookRuleRow(
                part="waterfall",
                rank=number,
                name=layer.name,
                funded=layer.account.is_cash if layer.is_own else None,
                required=optional_decimal(rulebook.required.get(layer.name)),
                text=_layer_text(rulebook, layer),
                clause=layer.label,
            )


def _resignation_cap(terms: Terms) -> str:
    match = terms.value("advance_match")
    counts = f"base, its variable and {match:f} × its variable again" if match else "base and variable"
    scope = "restores and calls"
    if terms.rulebook.method.cap_covers == "all":
        scope = "contributions, restores and calls together"
    return (
        f"Once a participant gives notice to resign, its {scope} come to at most "
        f"{terms.value('cap_multiple'):f} × its {counts}, as then required. That takes in the restores and "
        f"calls demanded up to {counted(terms.count('cap_lookback'), 'Business Day')} before the notice."
    )


def _caps(terms: Terms) -> Iterator[RulebookRuleRow]:
    for cap in terms.caps:
        yield _row("caps", name=f"per {cap.per}", text=cap.in_words(), clause=cap.label)
    if period := terms.period:
        yield _row("caps", name="period", text=period.in_words(), clause=period.label)
    resigning = terms.rulebook.parameters.get("cap_multiple")
    if resigning:
        yield _row("caps", name="resignation", text=_resignation_cap(terms), clause=resigning.label)
    covered = {kind for cap in terms.caps for kind in cap.covers}
    if free := " or ".join(f"{kind}s" for kind in ("restore", "call") if kind not in covered):
        unless = ", unless it resigns" if resigning else ""
        yield _row("caps", name="no cap", text=f"Nothing caps a survivor's {free}{unless}.")


def summary(rulebook: Rulebook) -> list[RulebookRuleRow]:
    terms = Terms(rulebook, {})
    return [*_fund(rulebook), *_contributions(terms), *_waterfall(rulebook), *_caps(terms)]
