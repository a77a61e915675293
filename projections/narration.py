"""Each event in one line, for statements, the log and explanations."""

from fundledger.domain.events import collateral, contributions, defaults, figures, fund, limits, membership
from fundledger.domain.events.base import Event
from fundledger.domain.events.journal import EntryRestated, JournalEvent
from fundledger.domain.money import Cents, show
from fundledger.projections.words import Words

_DEMANDS = {
    "contribution": "Contribution",
    "restore": "Replenishment",
    "call": "Call",
    "advance": "Advance repayment",
    "pending": "Cover for pending applications",
    "charge": "Charge",
    "recharge": "Recharge of costs",
}
# Fields in braces are the event's. `account`, `source`, `target` and `layer` are put in the rulebook's words.
_LINES: dict[type[Event], str] = {
    figures.ExposureReported: "Exposure reported",
    membership.Admitted: "Admitted",
    membership.ParticularsRecorded: "Recorded as {category}",
    membership.NoticeGiven: "Notice of resignation given",
    membership.NoticeWithdrawn: "Notice of resignation withdrawn",
    membership.Terminated: "Terminated",
    membership.Revoked: "Participantship revoked",
    membership.DeclaredDefaulter: "Declared a defaulter",
    membership.ReleaseWithheld: "Release withheld",
    membership.ReleaseAllowed: "Release allowed",
    membership.OwnParameterSet: "Its {name} set to {value}",
    contributions.RequirementSet: "{account} required",
    contributions.ContributionAssessed: "{variable} assessed",
    contributions.DemandIssued: "{what} demanded, due {due}",
    contributions.DemandWithdrawn: "{what} no longer demanded",
    contributions.DemandPaid: "{what} paid",
    contributions.DemandMetInKind: "Contribution met by a non-cash asset",
    contributions.CashDeposited: "Cash deposited",
    contributions.CashRefunded: "{source} refunded",
    contributions.Recapitalised: "Voluntary recapitalisation",
    contributions.InterestCredited: "Interest credited",
    fund.ParameterSet: "Parameter {name} set to {value}",
    fund.PriorityAgreed: "Order of priority agreed",
    fund.CalendarAmended: "Calendar amended for {day}",
    fund.ClosureDeclared: "Closure declared",
    fund.FundAssessed: "Fund assessed ({kind})",
    fund.AssessmentWaived: "Assessment waived",
    fund.InterestPosted: "Interest posted for {month:%Y-%m}",
    fund.ResourceChanged: "Moved from {source} to {target}",
    fund.LiquidityUsed: "Cash used for liquidity",
    fund.LiquidityReturned: "Cash used for liquidity returned",
    fund.FundDissolved: "Fund dissolved",
    defaults.DefaultDeclared: "Default of {default} declared, and the weights frozen",
    defaults.LossRecorded: "Loss on the default of {default}",
    defaults.RecoveryReceived: "Recovered on the default of {default}",
    defaults.ExcessReturned: "Excess recovery returned",
    defaults.ContributionApplied: "{account} applied to the default of {default}",
    defaults.ResourceApplied: "{account} applied to the default of {default}",
    defaults.AdvanceDrawn: "{account} drawn for the default of {default}",
    defaults.ContributionRecovered: "{account} repaid from the recovery on {default}",
    defaults.ResourceRecovered: "{account} repaid from the recovery on {default}",
    defaults.ContributionRecredited: "{account} recredited from late proceeds for {default}",
    defaults.ResourceRecredited: "{account} recredited from late proceeds for {default}",
    defaults.ProceedsDelayed: "{account} proceeds delayed",
    defaults.ProceedsAwaited: "{account} passed over for {default}, its proceeds being late",
    defaults.ProceedsArrived: "{account} proceeds arrived",
    collateral.AssetLodged: "Asset {holding.asset} lodged",
    collateral.AssetRevalued: "Asset {holding.asset} revalued",
    collateral.AssetRedelivered: "Asset {holding.asset} redelivered, for value {value_date}",
    collateral.AssetExpired: "Asset {holding.asset} expired",
    collateral.AssetRealised: "Asset {holding.asset} realised",
    collateral.ProceedsCredited: "Proceeds of {asset} credited",
    collateral.BankRelated: "Related to the bank {issuer}",
    limits.CapitalApportioned: "Capital apportioned",
    limits.LiabilityReported: "Margin liabilities ({kind}) reported",
    limits.CoverRecorded: "Cover for position limits ({kind}) recorded",
    limits.LimitBreached: "Position limit breached, since {began}",
    limits.BreachRemedied: "Breach of position limits remedied",
    fund.RulebookAdopted: "Rulebook {rulebook.name} adopted",
}


def _demand(
    event: contributions.DemandIssued | contributions.DemandWithdrawn | contributions.DemandPaid, words: Words
) -> str:
    account = event.demand.rpartition("/")[2].rstrip("+")
    if event.kind == "contribution":
        return words[account]
    name = f"Replenishment of {words[account]}" if event.kind == "restore" else _DEMANDS[event.kind]
    return f"{name} for {event.default}" if event.default else name


def narrate(event: Event, words: Words) -> str:
    match event:
        case JournalEvent():
            return f"Entry {'restated' if isinstance(event, EntryRestated) else 'posted'}: {_columns(event)}"
        case figures.RiskReported():
            return f"Risk reported for {len(event.cents)} participant{'s' * (len(event.cents) != 1)}"
        case contributions.Accrued():
            return "Interest accrued" if event.on_cash else "Accommodation charge accrued"
    fields = {"variable": words["variable"], **vars(event)}
    for name in ("account", "source", "target"):
        if fields.get(name):
            fields[name] = words[fields[name]]
    if isinstance(
        event, contributions.DemandIssued | contributions.DemandWithdrawn | contributions.DemandPaid
    ):
        fields["what"] = _demand(event, words)
    line = _LINES[type(event)].format_map(fields)
    return line[0].upper() + line[1:]


def _columns(event: JournalEvent) -> str:
    given = {
        name: value for name, value in event.entry.items() if name not in ("type", "definition", "cents")
    }
    return ", ".join([event.entry["type"], *(f"{name} {value}" for name, value in given.items())])


def amount_of(event: Event) -> Cents | None:
    """The event's main figure."""
    if isinstance(event, contributions.ContributionAssessed):
        return event.required
    if isinstance(event, fund.FundAssessed):
        return event.size
    cents = vars(event).get("cents")
    return cents if isinstance(cents, int) else None


def with_amount(event: Event, words: Words) -> str:
    cents = amount_of(event)
    return narrate(event, words) + ("" if cents is None else f": {show(cents)}")
