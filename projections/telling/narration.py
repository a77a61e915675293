"""Each event in one line, for statements, the log and explanations."""

from fractions import Fraction

from fundledger.domain.assessment import events as assessment
from fundledger.domain.bank import events as bank
from fundledger.domain.base.event import Event, ResourceChanged
from fundledger.domain.base.objections import FACTS, LAPSES, ObjectionNoted
from fundledger.domain.closeout import events as closeout
from fundledger.domain.collateral import events as collateral
from fundledger.domain.contributions import events as contributions
from fundledger.domain.default import events as default
from fundledger.domain.journal import approvals
from fundledger.domain.journal import events as journal
from fundledger.domain.journal.events import EntryRestated, JournalEvent
from fundledger.domain.limits import events as limits
from fundledger.domain.membership import events as membership
from fundledger.domain.money import DOLLAR, Cents, half_up, show
from fundledger.domain.opening import events as opening
from fundledger.domain.participant import FILL_AN_ACCOUNT, POCKETS, purpose_of
from fundledger.domain.resources import events as resources
from fundledger.domain.settings import events as settings
from fundledger.projections.telling.words import Words, account_name, capital, counted

_DEMANDS = {
    "contribution": "Contribution",
    "restore": "Replenishment",
    "call": "Call",
    "advance": "Advance repayment",
    "pending": "Cover for pending applications",
    "charge": "Charge",
    "recharge": "Recharge of costs",
    "overpayment": "Overpayment",
    "cover": "Cash cover",
}
_ABOUT_A_DEMAND = (
    contributions.DemandIssued,
    contributions.DemandWithdrawn,
    contributions.DemandPaid,
    contributions.PaymentCancelled,
)
_CLOSEOUT = {
    "loss": "Lost on contracts",
    "gain": "Gained on contracts",
    "costs": "Costs of the close-out",
    "cash": "Cash held",
    "proceeds": "Proceeds of cover",
    "transferred": "Margin sent with transferred contracts",
    "unsold": "Estimate of cover that is unsold",
}
# Fields in braces are the event's. `account`, `source`, `target` and `layer` are put in the rulebook's words.
_LINES: dict[type[Event], str] = {
    journal.DaysClosed: "Days closed up to {date}",
    approvals.EntriesProposed: "Proposed by {maker}, for the days from {first} to {last}",
    approvals.ProposalApproved: "The proposal {proposal} of {maker} approved by {checker}",
    approvals.ProposalRejected: "The proposal {proposal} of {maker} rejected by {checker}",
    journal.DaysReopened: "Days opened again from {date}",
    contributions.ReleaseWithheld: "Release withheld",
    contributions.ReleaseAllowed: "Release allowed",
    contributions.RequirementSet: "{account} required",
    contributions.DemandIssued: "{what} demanded, due {due}",
    contributions.DemandWithdrawn: "{what} no longer demanded",
    contributions.DemandPaid: "{what} paid",
    contributions.PaymentCancelled: "{what} cancelled by the revised loss, and its payment given back",
    contributions.DemandMetInKind: "Contribution met by a non-cash asset",
    contributions.CashDeposited: "Cash deposited",
    contributions.CashRefunded: "{source} refunded",
    contributions.Recapitalised: "Voluntary recapitalisation",
    contributions.InterestCredited: "Interest credited",
    contributions.InterestPosted: "Interest posted for {month:%Y-%m}",
    membership.Admitted: "Admitted",
    membership.WeightsCleared: "No weight in the default of {default}, which came between its memberships",
    membership.Readmitted: "Earlier membership closed; its cap and contributions answer for its own defaults",
    membership.CapGranted: "Notice of resignation capped under the new rulebook",
    membership.ParticularsRecorded: "Recorded as {category}",
    membership.NoticeGiven: "Notice of resignation given",
    membership.NoticeWithdrawn: "Notice of resignation withdrawn",
    membership.Terminated: "Terminated",
    membership.Revoked: "Participantship revoked",
    membership.MembershipContinued: "A member since before the ledger began",
    assessment.ExposureReported: "Exposure reported",
    assessment.ContributionAssessed: "{variable} assessed",
    assessment.FundAssessed: "Fund assessed ({kind})",
    assessment.AssessmentWaived: "Assessment waived",
    collateral.AssetLodged: "Asset {holding.asset} lodged",
    collateral.AssetRevalued: "Asset {holding.asset} revalued",
    collateral.AssetRedelivered: "Asset {holding.asset} redelivered, for value {value_date}",
    collateral.AssetExpired: "Asset {holding.asset} expired",
    collateral.AssetRealised: "Asset {holding.asset} realised",
    collateral.ProceedsCredited: "Proceeds of {asset} credited",
    collateral.BankRelated: "Related to the bank {issuer}",
    collateral.SaleUndone: "Presumed sale of {asset} undone",
    collateral.RedemptionMoved: "Asset {holding.asset} now counts until {holding.valid_until}",
    collateral.AssetReinstated: "Asset {holding.asset} counts again, as the loss no longer needs its sale",
    collateral.SaleAdjusted: "Proceeds of {asset} adjusted to what really happened",
    default.DeclaredDefaulter: "Declared a defaulter",
    default.PriorityAgreed: "Order of priority agreed",
    default.DefaultDeclared: "Default of {default} declared, and the weights frozen",
    default.LossRecorded: "Loss on the default of {default}",
    default.LossRevised: "Loss on the default of {default} revised downward",
    default.RecoveryRevised: "What was recovered on the default of {default} divided anew",
    default.ContributionRevised: "{account} no longer applied to the default of {default}",
    default.ResourceRevised: "{account} no longer applied to the default of {default}",
    default.RecoveryReceived: "Recovered on the default of {default}",
    default.ContributionSetOff: "{source} set off against its own default",
    default.ExcessReturned: "Excess recovery returned",
    default.ContributionApplied: "{account} applied to the default of {default}",
    default.ResourceApplied: "{account} applied to the default of {default}",
    default.AdvanceDrawn: "{account} drawn for the default of {default}",
    default.ContributionRecovered: "{account} repaid from the recovery on {default}",
    default.ResourceRecovered: "{account} repaid from the recovery on {default}",
    default.ContributionRecredited: "{account} recredited from late proceeds for {default}",
    default.ResourceRecredited: "{account} recredited from late proceeds for {default}",
    default.ProceedsDelayed: "{account} proceeds delayed",
    default.ProceedsAwaited: "{account} passed over for {default}, its proceeds being late",
    default.ProceedsArrived: "{account} proceeds arrived",
    closeout.CloseOutCertified: "Close-out of {default} certified, with a loss",
    closeout.ClaimRecorded: "Owed by the house on the contracts of {default}",
    ResourceChanged: "Moved from {source} to {target}",
    resources.LiquidityUsed: "Cash used for liquidity",
    resources.LiquidityReturned: "Cash used for liquidity returned",
    resources.FundDissolved: "Fund dissolved",
    resources.Overdrawn: "Paid beyond the fund's own accounts, and owed by the house",
    resources.OverdraftRepaid: "Overdraft made good by the house",
    resources.WithdrawnEarly: "Withdrawn though not surplus, and owed by the house",
    limits.CapitalApportioned: "Capital apportioned",
    limits.LiabilityReported: "Margin liabilities ({kind}) reported",
    limits.CoverRecorded: "Cover for position limits ({kind}) recorded",
    limits.LimitBreached: "Position limit breached, since {began}",
    limits.BreachRemedied: "Breach of position limits remedied",
    settings.OwnParameterSet: "Its {name} set to {value}",
    settings.ParameterSet: "Parameter {name} set to {value}",
    settings.CalendarAmended: "Calendar amended for {day}",
    settings.ClosureDeclared: "Closure declared",
    settings.RulebookAdopted: "Rulebook {rulebook.name} adopted",
    bank.IssuerNamed: "Notices issued by {name}",
    opening.TakenOn: "Fund taken on",
    opening.BalanceBroughtForward: "{account} brought forward",
    opening.ResourceBroughtForward: "{target} brought forward",
    opening.SizeBroughtForward: "Assessed size brought forward",
    opening.AssetBroughtForward: "Asset {holding.asset} brought forward",
    opening.AccrualBroughtForward: "Accrual for {month:%Y-%m} brought forward",
    opening.DemandBroughtForward: "{what} demanded on {demanded_on} brought forward, due {due}",
    opening.CapBroughtForward: "Resignation cap brought forward",
    opening.WeightsBroughtForward: "Weights in the default of {default} brought forward",
    opening.LossBroughtForward: "Loss on the default of {default} brought forward, in the layer {layer}",
    opening.ClassLossBroughtForward: "Loss on the default of {default} that arose in the class {contracts}",
    opening.BurdenBroughtForward: "{account} still borne for the default of {default}",
}


def demand_name(kind: str, demand: str, default: str | None, words: Words) -> str:
    account = purpose_of(demand)
    if kind == "contribution":
        return words[account]
    if kind == "overpayment" and account != "overpayment":
        return f"Overpayment of {words[account]}"
    name = f"Replenishment of {words[account]}" if kind == "restore" else _DEMANDS[kind]
    return f"{name} for {default}" if default else name


def narrate(event: Event, words: Words) -> str:
    match event:
        case JournalEvent():
            return f"Entry {'restated' if isinstance(event, EntryRestated) else 'posted'}: {_columns(event)}"
        case assessment.RiskReported():
            return f"Risk reported for {counted(len(event.cents), 'participant')}"
        case ObjectionNoted(ground=ground):
            if ground in LAPSES:
                return f"It lapses, as {LAPSES[ground]}"
            return f"It stands, although {FACTS.get(ground, 'the rules object')}"
        case bank.IdentifierRegistered() | bank.IdentifierUnregistered():
            what = "Payment reference" if event.kind == "reference" else "Bank account"
            ended = "no longer " if isinstance(event, bank.IdentifierUnregistered) else ""
            return f"{what} {event.identifier} {ended}registered for {event.participant or 'the fund'}"
        case contributions.CashRefunded() if event.source not in POCKETS:
            return "Refunded beyond all the cash that it held"
        case contributions.Accrued():
            return "Interest accrued" if event.on_cash else "Accommodation charge accrued"
        case collateral.SaleAdjusted(target="collateral"):
            what = f"Presumed proceeds of {event.asset}"
            if event.source in POCKETS:
                return f"{what} taken back from {words[event.source]}"
            return f"{what} that never came, beyond the cash that it holds"
        case collateral.NoncashSetAside():
            if not event.cents:
                return "Non-cash that was set aside counts again"
            return f"Non-cash set aside until the {words[event.account]} is restored in cash"
        case closeout.CloseOutRecorded():
            what = f"{_CLOSEOUT[event.kind]}{f' ({event.asset})' if event.asset else ''}"
            return f"{what}, on {event.default}'s {account_name(event.account)}"
        case closeout.ClaimRecorded() if event.cents < 0:
            return f"No longer owed by the house on the contracts of {event.default}"
        case default.RecoveryRevised() if event.cents:
            return f"Set-off on the default of {event.default} revised, as the asset fetched less"
        case closeout.CloseOutCertified(unsold=[_, *_]):
            return f"Close-out of {event.default} provisionally certified, with a loss"
        case default.ContributionApplied(stand_in=True) | default.ResourceApplied(stand_in=True):
            return f"{words[event.account]} standing in for late proceeds, on the default of {event.default}"
        case default.ContributionRecredited(stand_in=True) | default.ResourceRecredited(stand_in=True):
            return f"{words[event.account]} no longer standing in for late proceeds for {event.default}"
        case opening.BalanceBroughtForward(account="pending" | "cover"):
            return f"{_DEMANDS[event.account]} brought forward"
        case opening.CreditBroughtForward(account=account):
            return f"{words['credit']} {'in use' if account == 'credit' else 'cut for good'} brought forward"
    fields = {"variable": words["variable"], **vars(event)}
    for name in ("account", "source", "target", "layer"):
        if fields.get(name):
            fields[name] = words[fields[name]]
    if isinstance(event, _ABOUT_A_DEMAND):
        fields["what"] = demand_name(event.kind, event.demand, event.default, words)
    line = _LINES[type(event)].format_map(fields)
    return capital(line)


def item(event: Event, words: Words) -> str:
    """Shorter than `narrate`, to fit one line of a statement."""
    match event:
        case opening.DemandBroughtForward():
            pass
        case contributions.DemandIssued() | contributions.DemandWithdrawn() | contributions.DemandPaid():
            what = _DEMANDS[event.kind].removesuffix(" repayment").removesuffix(" for pending applications")
            whose = f" ({event.default})" if event.default else ""
            if event.kind in FILL_AN_ACCOUNT:
                what = words[purpose_of(event.demand)]
            if isinstance(event, contributions.DemandIssued):
                return f"{what} due {event.due}{'' if event.kind == 'restore' else whose}"
            if isinstance(event, contributions.DemandWithdrawn):
                return f"{what} demand cancelled{'' if event.kind == 'restore' else whose}"
            return f"{what} {'restored' if event.kind == 'restore' else 'paid'}{whose}"
        case contributions.PaymentCancelled():
            return f"{_DEMANDS[event.kind]} given back ({event.default})"
        case default.ContributionMovement():
            done = "applied" if isinstance(event, default.ContributionApplied) else "repaid"
            done = "lent" if event.stand_in and done == "applied" else done
            done = "freed" if isinstance(event, default.ContributionRevised) else done
            what = "advance" if event.account == "advance" else words[event.account]
            return f"{capital(what)} {done} ({event.default})"
    return narrate(event, words)


def _columns(event: JournalEvent) -> str:
    given = {
        name: value
        for name, value in event.entry.items()
        if name not in ("type", "definition", "cents", "refs")
    }
    return ", ".join([event.entry["type"], *(f"{name} {value}" for name, value in given.items())])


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
