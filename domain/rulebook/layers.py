"""The layers of a waterfall, the fund's own accounts among them, and the orders that they may stand in."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Annotated, Literal, NamedTuple, TypeAlias

from pydantic import AfterValidator, StrictBool, ValidationInfo, field_validator

from fundledger.domain.errors import unknown
from fundledger.domain.money import show, to_cents
from fundledger.domain.outside_accounts import OUTSIDE_THE_FUND
from fundledger.domain.rulebook.clauses import Clause, Exact

Rank: TypeAlias = tuple[str, ...]
"""The layers that bear a loss together: one, or several that are alongside each other."""

ACCOUNTS = ("base", "variable")  # a participant's


class OwnAccount(NamedTuple):
    """One of the fund's own accounts, which are no participant's. Its layer has the same name."""

    is_cash: bool  # or else an arrangement or a commitment, whose proceeds may be late
    meaning: str


# Every fund has these, whether or not they are among its layers. A rulebook may add tranches.
OWN_ACCOUNTS = {
    "house": OwnAccount(is_cash=True, meaning="what the clearing house has put into the fund"),
    "interest": OwnAccount(is_cash=True, meaning="the interest that the fund has kept"),
    "insurance": OwnAccount(is_cash=False, meaning="the fund's insurance"),
    "guarantee": OwnAccount(
        is_cash=False, meaning="the guarantees and credit facilities that the fund has arranged"
    ),
}
CASH_ACCOUNTS = tuple(name for name, account in OWN_ACCOUNTS.items() if account.is_cash)
ARRANGEMENTS = tuple(name for name in OWN_ACCOUNTS if name not in CASH_ACCOUNTS)
_FUNDED = OwnAccount(is_cash=True, meaning="a tranche of the house's own cash")
_COMMITTED = OwnAccount(is_cash=False, meaning="a tranche that the house has committed, but not paid in")

# The layers that are no own account, and who pays in each. The braces take the rulebook's words.
OTHER_LAYERS = {
    "defaulter": "the defaulter's own contributions",
    "defaulter-credit": "the house, for the credit that the defaulter used",
    "base": "each survivor's {base}, in proportion",
    "variable": "each survivor's {variable}, in proportion",
    "advance": "the {advance}, which the survivors then repay",
    "call": "calls on the survivors, within any cap",
}
KNOWN_LAYERS = OTHER_LAYERS | {name: account.meaning for name, account in OWN_ACCOUNTS.items()}

# Entries and reports take these where they take the name of an account or a layer.
_TAKEN = frozenset({
    *OTHER_LAYERS, *OUTSIDE_THE_FUND, "unapplied", "base_noncash", "variable_noncash", "noncash", "pending",
    "cover", "credit_cut", "margin_credit", "size", "uncovered", "class", "awaited", "total", "cash",
    "tranches", "commitments",
})  # fmt: skip
_TRANCHE_NAME = re.compile(r"[a-z][a-z0-9]*(?:[-_][a-z0-9]+)*")
_LONGEST_NAME = 32


def _amount(value: Decimal) -> Decimal:
    if to_cents(value) < 0:
        raise ValueError(f"must not be negative, but is {value:f}")
    return value


class Layer(Clause):
    """One layer of the waterfall, with the clause that it rests on.

    One of `kind` own is an own account of the fund. Under a name of the rulebook's choosing it is a tranche.
    """

    kind: Literal["own"] | None = None  # first, since the name's check reads it
    name: str
    funded: StrictBool | None = None  # a tranche is funded unless it says otherwise
    required: Annotated[Exact, AfterValidator(_amount)] | None = None
    alongside: str | None = None

    @property
    def is_own(self) -> bool:
        return self.name not in OTHER_LAYERS

    @property
    def account(self) -> OwnAccount:
        """The own account of a layer that `is_own`."""
        return OWN_ACCOUNTS.get(self.name) or (_COMMITTED if self.funded is False else _FUNDED)

    def paid_by(self, words: Mapping[str, str]) -> str:
        """Who pays in this layer, in words."""
        return KNOWN_LAYERS.get(self.name, self.account.meaning).format_map(words)

    def particulars(self, words: Mapping[str, str]) -> Iterator[str]:
        """What its keys say of it, in sentences."""
        if self.name not in KNOWN_LAYERS:
            yield f"It is {self.account.meaning}."
        if self.required is not None:
            yield f"The house must keep it at {show(to_cents(self.required))}."
        if self.alongside:
            yield f"It bears a loss alongside {words[self.alongside]}."

    @field_validator("name")
    @classmethod
    def _is_a_name(cls, name: str, info: ValidationInfo) -> str:
        if "kind" not in info.data:  # it has its own fault
            return name
        if not info.data["kind"]:
            if name not in KNOWN_LAYERS:
                advice = 'for a tranche of the house, add kind = "own"'
                raise ValueError(f"{unknown('layer', name, KNOWN_LAYERS)} ({advice})")
        elif name in _TAKEN:
            raise ValueError(f'`{name}` has a meaning of its own, so cannot name a layer of kind = "own"')
        elif not _TRANCHE_NAME.fullmatch(name) or len(name) > _LONGEST_NAME:
            raise ValueError(
                f"must be up to {_LONGEST_NAME} small letters and digits, as in second_tranche; "
                "give its full name under [words]"
            )
        return name

    @field_validator("funded", "required")
    @classmethod
    def _is_of_an_own_account(cls, value: object, info: ValidationInfo) -> object:
        name = info.data.get("name")
        if value is None:
            return None
        if name in OTHER_LAYERS:
            raise ValueError(f'is only for a layer of kind = "own", which `{name}` is not')
        if info.field_name == "funded" and name in OWN_ACCOUNTS and value != OWN_ACCOUNTS[name].is_cash:
            fact = "always" if OWN_ACCOUNTS[name].is_cash else "never"
            raise ValueError(f"`{name}` is {fact} cash; give this tranche another name")
        return value


def lookalike(name: str, others: Iterable[str]) -> str | None:
    """Another name with the same letters and digits, which an export could not tell from this one."""
    bare = re.sub("[-_]", "", name)
    return next((other for other in others if other != name and re.sub("[-_]", "", other) == bare), None)


def before_calls(order: Sequence[str]) -> Sequence[str]:
    return order[: order.index("call")]


def after_calls(order: Sequence[str]) -> Sequence[str]:
    return order[order.index("call") + 1 :]


def _joined(layers: Sequence[Layer]) -> dict[str, frozenset[str]]:
    """Each layer with all that are alongside it, directly or through another."""
    joined = {layer.name: frozenset({layer.name}) for layer in layers}
    for layer in layers:
        if layer.alongside:
            together = joined[layer.name] | joined[layer.alongside]
            joined |= dict.fromkeys(together, together)
    return joined


def ranks(layers: Sequence[Layer], order: Sequence[str]) -> list[Rank]:
    """These names of the layers, with neighbours that are alongside each other put into one rank."""
    joined, found = _joined(layers), list[Rank]()
    for name in order:
        if found and found[-1][0] in joined[name]:
            found[-1] += (name,)
        else:
            found.append((name,))
    return found


def parted(layers: Sequence[Layer], order: Sequence[str]) -> Layer | None:
    """A layer that this order parts from the one that it is alongside."""
    rank_of = {name: rank for rank in ranks(layers, order) for name in rank}
    return next((x for x in layers if x.alongside and x.alongside not in rank_of[x.name]), None)


def _alongside_faults(layer: Layer, other: str, names: Sequence[str]) -> Iterator[str]:
    if other == layer.name:
        yield "names the layer itself"
    elif other not in names:
        yield unknown("layer", other, [name for name in names if name != layer.name])
    for name in (layer.name, other):
        if name in OTHER_LAYERS and name not in ACCOUNTS:
            yield f"only own accounts, base and variable can share a rank, and `{name}` cannot"


def layer_faults(layers: Sequence[Layer]) -> Iterator[str]:
    """How the layers contradict each other, each fault with its key. Only the first can be relied on."""
    names = [layer.name for layer in layers]
    for number, name in enumerate(names, 1):
        if name in names[: number - 1]:
            yield f"layers: each may appear once, but layers.{number}.name repeats `{name}`"
        if other := lookalike(name, (*KNOWN_LAYERS, *names[: number - 1])):
            yield f"layers.{number}.name: `{name}` differs from `{other}` only by - or _"
    if "call" not in names:
        yield "layers: `call` is missing; if there are no calls, list it and cap it with multiple = 0"
    for number, layer in enumerate(layers, 1):
        if layer.name in after_calls(names) and not layer.is_own:
            yield f"layers.{number}.name: only own accounts may come after `call`, and `{layer.name}` is none"
        if layer.alongside is not None:
            yield from (
                f"layers.{number}.alongside: {x}" for x in _alongside_faults(layer, layer.alongside, names)
            )
    if apart := parted(layers, names):
        number = names.index(apart.name) + 1
        yield f"layers.{number}.alongside: list `{apart.name}` next to `{apart.alongside}`, in one rank"
