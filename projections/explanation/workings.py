"""The arithmetic behind each event, in lines that can be redone on a calculator.

An event gives its own `workings`. Here are only those that are long, that several events share, or that
differ for a firm that may not see the others' figures.
"""

from collections.abc import Iterator
from fractions import Fraction

from fundledger.domain.assessment import events as assessment
from fundledger.domain.base.event import Event
from fundledger.domain.base.words import Step, Words, account_name, counted, fraction
from fundledger.domain.closeout import events as closeout
from fundledger.domain.contributions import events as contributions
from fundledger.domain.default import events as default
from fundledger.domain.fund import AccountResult, Certificate
from fundledger.domain.membership import events as membership
from fundledger.domain.money import DOLLAR, half_up, show
from fundledger.domain.opening import events as opening
from fundledger.domain.participant import Cap
from fundledger.domain.shares import Share
from fundledger.projections.explanation.splits import is_at_limit, percent, share_steps


def _assessment(e: assessment.FundAssessed, words: Words) -> Iterator[Step]:
    is_floor = e.in_base is not None
    yield Step(
        f"MEX, the highest exposure of the {counted(e.days, 'day')} from {e.first} to {e.last}: "
        f"{show(e.mex)}",
        "window",
    )
    base = "" if is_floor else f"{words['base']}s {'held' if e.base_total is None else 'required'} and the "
    but = "" if e.house_share is None else ", without the house's"
    yield Step(f"BEF, the {base}fund's own accounts{but}: {show(e.bef)}", "taking_part")
    covered = e.mex * Fraction(e.multiple) / Fraction(e.cover)
    sums = "" if e.multiple == 1 else f" × {e.multiple:f}"
    if e.cover != 1:
        sums += f" ÷ {e.cover:f}"
    if sums:
        sums += f" = {fraction(covered)}"
    yield Step(f"To be covered: {show(e.mex)}{sums}")
    match e.size_from:
        case "exposure":
            yield Step(f"Size, rounded up to the dollar: {show(e.size)}", "size_rounding")
        case "basic_elements":
            least = f"{show(e.bef)} ÷ (1 − {e.house_share:f})"
            yield Step(
                f"That is below {least}, so the size is that, rounded up: {show(e.size)}", "size_rounding"
            )
        case "entry":
            yield Step(f"The house set the size instead: {show(e.size)}")
        case bound:
            yield Step(f"The fund's {bound} sets the size instead: {show(e.size)}")
    total = f"{show(e.size)} − {show(e.bef)}"
    if e.house_share is not None:
        yield Step(f"The house's part: {show(e.size)} × {e.house_share:f}, rounded up = {show(e.house)}")
        total += f" − {show(e.house)}"
    if e.advance_match:
        total = f"({total}) ÷ (1 + {e.advance_match:f})"
    shared = f"{words['base']}s and {words['variable']}s" if is_floor else f"{words['variable']}s"
    if e.variable_total:
        yield Step(f"{shared} in all: {total} = {fraction(e.variable_total)}")
    else:
        yield Step(f"{shared} in all: nil, as the rest of the fund suffices")
    if used := e.pool - e.variable_total:
        text = f"Pool: {fraction(e.variable_total)} + {fraction(used)} of allowances used"
        yield Step(f"{text} = {fraction(e.pool)}", "pool")


def _contribution(
    e: assessment.ContributionAssessed, of: assessment.FundAssessed, words: Words
) -> Iterator[Step]:
    weight = Fraction(e.risk, of.market_risk or 1)
    by_weight = f"× {show(e.risk)} ÷ {show(of.market_risk)}"
    yield Step(f"Its risk over the window is {show(e.risk)}, of the market's {show(of.market_risk)}")
    if of.base_total is not None and e.base_share is not None:
        text = f"{words['base']}: {show(of.base_total)} {by_weight}, rounded up = {show(e.base_share)}"
        if e.base_required > e.base_share:
            text += f", raised to its minimum of {show(e.base_required)}"
        yield Step(text)
    if of.market_risk:
        yield Step(f"Calculated contribution: {fraction(of.pool)} {by_weight} = {fraction(of.pool * weight)}")
    if of.pool * weight != e.calculated:
        yield Step(f"Rounded up to the dollar: {show(e.calculated)}", "share_rounding")


def _own_contribution(e: assessment.ContributionAssessed, words: Words) -> Iterator[Step]:
    """The workings that a firm may see: without the market's risk or the pool."""
    yield Step(f"Its risk over the window is {show(e.risk)}")
    for what, cents in ((words["base"], e.base_share), ("Calculated contribution", e.calculated)):
        if cents and e.risk:
            rate = f"{percent(cents, e.risk)} of that risk, as for every firm"
            yield Step(f"{what}: {show(cents)}, which is {rate}, rounded up to the dollar", "share_rounding")
    if e.base_share is not None and e.base_required > e.base_share:
        yield Step(f"{words['base']} raised to its minimum of {show(e.base_required)}")


def _requirement(e: assessment.ContributionAssessed, words: Words) -> Iterator[Step]:
    if e.in_base or e.credit or e.allowance:
        covers = {f"that its {words['base']} meets": e.in_base, "credit": e.credit, "allowance": e.allowance}
        less = "".join(f" − {show(cents)} {name}" for name, cents in covers.items() if cents)
        yield Step(f"Required: {show(e.calculated)}{less} = {show(e.required)}")
    if e.held > e.required:
        yield Step(
            f"Surplus: {show(e.held)} held − {show(e.required)} = {show(e.held - e.required)}", "refund"
        )


def _demand(e: contributions.DemandIssued) -> Iterator[Step]:
    if not e.inputs:
        return
    required, held, unpaid = (e.inputs[name] for name in ("required", "held", "unpaid"))
    yield Step(
        f"Gap: {show(required)} required − {show(held)} held − {show(unpaid)} already demanded "
        f"= {show(required - held - unpaid)}"
    )
    if "taken" in e.inputs:
        taken, restored = e.inputs["taken"], e.inputs["restored"]
        yield Step(
            f"Taken by this default: {show(taken)} − {show(restored)} restored = {show(taken - restored)}"
        )
    if "at_most" in e.inputs and e.kind == "restore":
        yield Step(f"Room under its cap: {show(e.inputs['at_most'])}")
    elif "at_most" in e.inputs:
        yield Step(f"At most the change: {show(e.inputs['at_most'])}")


def cap_steps(cap: Cap) -> Iterator[Step]:
    required = f"{show(cap.base)} + {show(cap.variable)}"
    advance = f" + {cap.advance_match:f} × {show(cap.variable)} for the advance" if cap.advance_match else ""
    arithmetic = f"{cap.multiple:f} × ({required}{advance}) = {show(cap.amount)}"
    yield Step(f"Cap, on the requirements of {cap.notice_day}: {arithmetic}")
    if cap.covers_all:
        yield Step(f"Capped demands can take {show(cap.amount)} − ({required}) = {show(cap.further)}")
    others = "contributions and advance repayments" if cap.advance_match else "contributions"
    capped = f"Capped are restores and calls demanded from {cap.reaches_back_to}"
    outside = (
        f"Outside the cap, and owed in full, are restores and calls demanded before {cap.reaches_back_to}"
    )
    if cap.covers_all:
        capped += f", and {others} demanded after {cap.notice_day}"
        others += f" demanded on or before {cap.notice_day}"
    yield Step(capped)
    yield Step(f"{outside}; {others}; and any charge, recharge or overpayment")
    if cap.defaults:
        yield Step(f"This cap is for the default of {', '.join(cap.defaults)} alone", "cap_rulebook")


def _accrual(e: contributions.Accrued) -> Iterator[Step]:
    total = Fraction(e.brought_forward or 0) * DOLLAR
    if total:
        yield Step(f"Brought forward: {fraction(total)}")
    for s in e.stretches:
        total += (part := s.balance * Fraction(s.rate) * s.days / e.year_days)
        yield Step(
            f"From {s.first}: {show(s.balance)} × {s.rate:f} × {s.days} ÷ {e.year_days} = {fraction(part)}"
        )
    yield Step(f"In all {fraction(total)}, rounded once to {show(half_up(total))}", "interest_rounding")


def _recovery(e: default.RecoveryReceived) -> Iterator[Step]:
    net = e.cents - e.costs
    yield Step(f"Net of costs: {show(e.cents)} − {show(e.costs)} = {show(net)}")
    if e.to_uncovered or e.excess:
        rest = f"{show(e.to_uncovered)} for the uncovered loss − {show(e.excess)} excess"
        yield Step(
            f"For the layers: {show(net)} − {rest} = {show(net - e.to_uncovered - e.excess)}",
            "recovery_detail",
        )


def _revision(
    e: default.ContributionRevised | default.ResourceRevised | contributions.PaymentCancelled,
    *,
    discreet: bool,
) -> Iterator[Step]:
    if e.recovered:
        yield Step(f"A recovery had already given back {show(e.recovered)}, which now goes to earlier layers")
    if isinstance(e, default.ContributionRevised) and e.before:
        yield from share_steps(
            e.kept, "all that it bore there", "Share of what the layer keeps", discreet=discreet
        )
        yield Step(f"It bore {show(e.before)}, and now bears {show(e.before - e.cents)}")


def _account(r: AccountResult) -> Iterator[Step]:
    signed = (
        ("−", r.loss, "lost"),
        ("+", r.gain, "gained"),
        ("−", r.costs, "costs"),
        ("+", r.cash, "cash"),
        ("+", r.proceeds, "proceeds"),
        ("−", r.transferred, "transferred"),
        ("−", r.released, "released before"),
    )
    sums = " ".join(f"{sign} {show(cents)} {what}" for sign, cents, what in signed if cents).removeprefix(
        "+ "
    )
    name = account_name(r.account).capitalize()
    yield Step(f"{name}: {sums or 'nothing'} = {show(r.net)}", "closeout")
    moved = (
        f"{show(abs(r.set_off))} {'from' if r.set_off > 0 else 'to'} the other accounts, "
        if r.set_off
        else ""
    )
    left = f"a deficit of {show(r.deficit)}" if r.deficit else f"{show(r.surplus)} to be returned"
    if r.set_off or r.surplus:
        yield Step(f"{name}: {moved}{'leaving' if moved else 'it has'} {left}", "client_money")


def certificate_steps(certificate: Certificate) -> Iterator[Step]:
    for result in certificate.accounts:
        yield from _account(result)
    deficits = [
        f"{show(r.deficit)} on the {account_name(r.account)}" for r in certificate.accounts if r.deficit
    ]
    yield Step(f"The loss is {' + '.join(deficits) or 'nil'}", "closeout")
    if certificate.unsold:
        yield Step(
            f"It is provisional, and nothing is returned, until {', '.join(certificate.unsold)} is sold"
        )


def _limit_of(event: Event) -> str:
    match event:
        case contributions.DemandIssued():
            return "all that its cap had room for"
        case contributions.DemandWithdrawn():
            return "all that was unpaid of that demand"
        case default.ContributionApplied() | default.ContributionSetOff():
            return "all that it had there"
    return "all that it still bore there"


def share_workings(event: Event, *, discreet: bool) -> Iterator[Step]:
    """How the event's share of a split came about. One among a firm's own accounts needs no discretion."""
    share, part, limit = vars(event).get("share"), vars(event).get("part"), _limit_of(event)
    if not isinstance(share, Share):
        return
    if isinstance(event, default.ContributionSetOff):
        yield from share_steps(share, limit)
    elif isinstance(event, default.ContributionApplied) and event.layer == "defaulter":
        yield from (step._replace(clause="defaulter_split") for step in share_steps(share, limit))
    else:
        yield from share_steps(share, limit, discreet=discreet)
        yield from share_steps(None if is_at_limit(share) else part, limit, "Of which this account")


def workings(
    event: Event, assessed: assessment.FundAssessed | None, words: Words, *, discreet: bool = False
) -> Iterator[Step]:
    """The event's workings. When `discreet`, those of a participant's event use only its own figures."""
    match event:
        case assessment.FundAssessed():
            yield from _assessment(event, words)
        case assessment.ContributionAssessed() if assessed:
            yield from _own_contribution(event, words) if discreet else _contribution(event, assessed, words)
            yield from _requirement(event, words)
        case contributions.DemandIssued():
            yield from _demand(event)
        case opening.CapBroughtForward() | membership.CapGranted():
            yield from cap_steps(event.cap)
        case contributions.Accrued():
            yield from _accrual(event)
        case closeout.CloseOutCertified():
            yield from certificate_steps(event.certificate)
            if event.before:
                change = show(event.cents - event.before)
                yield Step(f"It was {show(event.before)}, so changes by {change}", "closeout_lines")
        case default.LayerMovement(stand_in=True):
            pass
        case default.ContributionRevised() | default.ResourceRevised() | contributions.PaymentCancelled():
            yield from _revision(event, discreet=discreet)
        case default.RecoveryReceived():
            yield from _recovery(event)
        case default.ResourceApplied():
            if isinstance(event, default.AdvanceDrawn):
                left = (
                    ""
                    if event.limit_left is None
                    else f", and at most the {show(event.limit_left)} left of its limit"
                )
                matched = f"{show(event.variable_applied)} of {words['variable']}s applied"
                yield Step(f"Available: {matched} − {show(event.drawn_before)} drawn before{left}")
            yield Step(f"The lesser of {show(event.needed)} left to it and {show(event.available)} available")
        case _:
            yield from event.workings(words)
