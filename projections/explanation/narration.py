"""An event's line with its main figure, and its shorter form for a statement. Each event has its own line."""

from fractions import Fraction

from fundledger.domain.assessment import events as assessment
from fundledger.domain.base.event import Event
from fundledger.domain.base.words import Words, capital
from fundledger.domain.contributions import events as contributions
from fundledger.domain.contributions.events import DEMAND_NAMES
from fundledger.domain.default import events as default
from fundledger.domain.money import DOLLAR, Cents, half_up, show
from fundledger.domain.opening import events as opening
from fundledger.domain.participant import FILL_AN_ACCOUNT, purpose_of


def narrate(event: Event, words: Words) -> str:
    """The event in one line."""
    return event.tell(words)


def item(event: Event, words: Words) -> str:
    """The event in fewer words than `narrate`, to fit one line of a statement."""
    match event:
        case opening.DemandBroughtForward():
            pass
        case contributions.DemandIssued() | contributions.DemandWithdrawn() | contributions.DemandPaid():
            what = (
                DEMAND_NAMES[event.kind].removesuffix(" repayment").removesuffix(" for pending applications")
            )
            whose = f" ({event.default})" if event.default else ""
            if event.kind in FILL_AN_ACCOUNT:
                what = words[purpose_of(event.demand)]
            if isinstance(event, contributions.DemandIssued):
                return f"{what} due {event.due}{'' if event.kind == 'restore' else whose}"
            if isinstance(event, contributions.DemandWithdrawn):
                return f"{what} demand cancelled{'' if event.kind == 'restore' else whose}"
            return f"{what} {'restored' if event.kind == 'restore' else 'paid'}{whose}"
        case contributions.PaymentCancelled():
            return f"{DEMAND_NAMES[event.kind]} given back ({event.default})"
        case default.ContributionMovement():
            done = "applied" if isinstance(event, default.ContributionApplied) else "repaid"
            done = "lent" if event.stand_in and done == "applied" else done
            done = "freed" if isinstance(event, default.ContributionRevised) else done
            what = "advance" if event.account == "advance" else words[event.account]
            return f"{capital(what)} {done} ({event.default})"
    return narrate(event, words)


def amount_of(event: Event) -> Cents | None:
    """The event's main figure."""
    if isinstance(event, assessment.ContributionAssessed):
        return event.required
    if isinstance(event, assessment.FundAssessed):
        return event.size
    if isinstance(event, opening.AccrualBroughtForward):
        return half_up(Fraction(event.amount) * DOLLAR)
    if isinstance(event, default.RecoveryRevised) and not event.cents:
        return None
    cents = vars(event).get("cents")
    return cents if isinstance(cents, int) else None


def with_amount(event: Event, words: Words) -> str:
    cents = amount_of(event)
    return narrate(event, words) + ("" if cents is None else f": {show(cents)}")
