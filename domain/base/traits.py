"""An entry type's traits: all that the rules, posting, the bank and the reports ask about its type.

No trait has a default. A type either takes one of the kinds below, and changes with `dataclasses.replace`
what does not fit it, or gives every trait itself. Each kind spells out every trait, so that a new trait
must be chosen for each of them.
"""

from dataclasses import dataclass
from enum import Enum, auto


class Effect(Enum):
    """What an entry acts on. All but the first are the journal's own, act when posted, and have no rule."""

    ON_THE_BOOK = auto()  # it is in force from its date, and its rule decides it
    STRIKING = auto()  # it strikes an entry out, or stands for one that was
    CLOSING = auto()  # it closes days, or opens them again
    APPROVAL = auto()  # it records a proposal, or the checker's answer
    UPGRADE = auto()  # it records that entries were decided again under newer rules


class Repetition(Enum):
    """What a second, equal entry on the same day does."""

    ONCE_A_DAY = auto()  # a day has one at most, or the rules refuse a second
    STATES_HOW_THINGS_STAND = auto()  # so saying it twice running changes nothing
    ADDS_UP = auto()  # each one counts
    INSTRUCTION = auto()  # each one counts, but has no amount, so the second is word for word the first


class Cash(Enum):
    """How an entry's `amount` passes through the fund's bank account."""

    NONE = auto()
    FROM_A_PARTICIPANT = auto()
    TO_A_PARTICIPANT = auto()
    FROM_A_DEFAULTER = auto()
    IN = auto()  # from anyone else
    OUT = auto()  # to anyone else
    PASSED_ON = auto()  # the ledger counts it as paid out at once, and the bank pays it when it can
    BROUGHT_FORWARD = auto()  # it was already in the account as the day began

    @property
    def sign(self) -> int:
        """1 for cash in, -1 for cash out, and 0 for none."""
        if self in (Cash.NONE, Cash.BROUGHT_FORWARD):
            return 0
        return -1 if self in (Cash.TO_A_PARTICIPANT, Cash.OUT, Cash.PASSED_ON) else 1

    @property
    def is_with_participant(self) -> bool:
        return self in (Cash.FROM_A_PARTICIPANT, Cash.TO_A_PARTICIPANT)

    @property
    def is_payment(self) -> bool:
        """Whether the bank shows the entry's own amount, whatever the ledger then does with it."""
        return self.is_with_participant or self is Cash.FROM_A_DEFAULTER


class Amount(Enum):
    """What an entry's amounts are."""

    MONEY = auto()  # whole units of the currency, if it has an amount at all
    CREDIT = auto()  # money that is a balance or a receipt, so a file's `CR` plainly means positive
    MEASURE = auto()  # no money that changes hands, so it may be finer than the smallest unit
    MEASURED_CREDIT = auto()  # a measure that is a balance

    @property
    def is_credit(self) -> bool:
        return self in (Amount.CREDIT, Amount.MEASURED_CREDIT)

    @property
    def is_measure(self) -> bool:
        return self in (Amount.MEASURE, Amount.MEASURED_CREDIT)


class FigureUse(Enum):
    """What an entry has to do with the exposure and the risk figures."""

    NONE = auto()
    GIVES = auto()
    ASSESSES = auto()  # it is decided on them
    FOLLOWS = auto()  # it matters whether it comes before or after its day's figures

    @property
    def is_read(self) -> bool:
        return self in (FigureUse.ASSESSES, FigureUse.FOLLOWS)


class LateProceeds(Enum):
    """How an entry is decided while insurance or guarantee proceeds are late."""

    AS_IF_ON_TIME = auto()
    REALLOCATES = auto()  # as if on time too, and it changes who bears a loss
    ON_WHAT_IS_THERE = auto()  # it takes something out, so it asks what is really there


class Subject(Enum):
    """What an entry with a `participant` is about."""

    DEFAULT = auto()  # the participant is the defaulter, so any firm may be told whose entry it is
    POSITION_LIMITS = auto()  # `explain` shows the participant's limits after it
    OTHER = auto()


@dataclass(frozen=True, slots=True, kw_only=True)
class Traits:
    """How every entry of one type is treated, whatever its columns say."""

    effect: Effect
    repetition: Repetition
    cash: Cash
    amount: Amount
    figures: FigureUse
    late_proceeds: LateProceeds
    subject: Subject
    after_dissolution: bool  # it may follow the fund's dissolution
    dated_ahead: bool  # it may be announced up to a year ahead without a warning
    needs_approval: bool  # where the fund requires a second person's approval


def act(repetition: Repetition, *, after_dissolution: bool) -> Traits:
    """The kind of entry that records what someone did or decided, and is no cash at the bank."""
    return Traits(
        effect=Effect.ON_THE_BOOK,
        repetition=repetition,
        cash=Cash.NONE,
        amount=Amount.MONEY,
        figures=FigureUse.NONE,
        late_proceeds=LateProceeds.AS_IF_ON_TIME,
        subject=Subject.OTHER,
        after_dissolution=after_dissolution,
        dated_ahead=False,
        needs_approval=True,
    )


def cash_in(cash: Cash, amount: Amount, *, after_dissolution: bool) -> Traits:
    """The kind of entry whose amount comes into the bank account."""
    return Traits(
        effect=Effect.ON_THE_BOOK,
        repetition=Repetition.ADDS_UP,
        cash=cash,
        amount=amount,
        figures=FigureUse.NONE,
        late_proceeds=LateProceeds.AS_IF_ON_TIME,
        subject=Subject.OTHER,
        after_dissolution=after_dissolution,
        dated_ahead=False,
        needs_approval=True,
    )


def cash_out(cash: Cash, late_proceeds: LateProceeds, *, after_dissolution: bool) -> Traits:
    """The kind of entry whose amount leaves the bank account."""
    return Traits(
        effect=Effect.ON_THE_BOOK,
        repetition=Repetition.ADDS_UP,
        cash=cash,
        amount=Amount.MONEY,
        figures=FigureUse.NONE,
        late_proceeds=late_proceeds,
        subject=Subject.OTHER,
        after_dissolution=after_dissolution,
        dated_ahead=False,
        needs_approval=True,
    )


def step_in_default(
    repetition: Repetition, late_proceeds: LateProceeds, *, after_dissolution: bool
) -> Traits:
    """The kind of entry that takes a default further. Its `participant` is the defaulter."""
    return Traits(
        effect=Effect.ON_THE_BOOK,
        repetition=repetition,
        cash=Cash.NONE,
        amount=Amount.MONEY,
        figures=FigureUse.NONE,
        late_proceeds=late_proceeds,
        subject=Subject.DEFAULT,
        after_dissolution=after_dissolution,
        dated_ahead=False,
        needs_approval=True,
    )


def announcement(*, after_dissolution: bool) -> Traits:
    """The kind of entry that changes the terms from a date, which may be known in advance."""
    return Traits(
        effect=Effect.ON_THE_BOOK,
        repetition=Repetition.STATES_HOW_THINGS_STAND,
        cash=Cash.NONE,
        amount=Amount.MONEY,
        figures=FigureUse.NONE,
        late_proceeds=LateProceeds.AS_IF_ON_TIME,
        subject=Subject.OTHER,
        after_dissolution=after_dissolution,
        dated_ahead=True,
        needs_approval=True,
    )


def daily_figure() -> Traits:
    """The kind of entry that gives one day's exposure or risk."""
    return Traits(
        effect=Effect.ON_THE_BOOK,
        repetition=Repetition.ONCE_A_DAY,
        cash=Cash.NONE,
        amount=Amount.MEASURE,
        figures=FigureUse.GIVES,
        late_proceeds=LateProceeds.AS_IF_ON_TIME,
        subject=Subject.OTHER,
        after_dissolution=False,
        dated_ahead=False,
        needs_approval=False,
    )


def limit_figure(amount: Amount, *, needs_approval: bool) -> Traits:
    """The kind of entry that gives a figure behind a participant's position limits."""
    return Traits(
        effect=Effect.ON_THE_BOOK,
        repetition=Repetition.STATES_HOW_THINGS_STAND,
        cash=Cash.NONE,
        amount=amount,
        figures=FigureUse.NONE,
        late_proceeds=LateProceeds.AS_IF_ON_TIME,
        subject=Subject.POSITION_LIMITS,
        after_dissolution=False,
        dated_ahead=False,
        needs_approval=needs_approval,
    )


def on_the_journal(effect: Effect, *, needs_approval: bool) -> Traits:
    """The kind of entry that acts on the journal itself. No rule decides it, so most traits do not arise."""
    return Traits(
        effect=effect,
        repetition=Repetition.ADDS_UP,
        cash=Cash.NONE,
        amount=Amount.MONEY,
        figures=FigureUse.NONE,
        late_proceeds=LateProceeds.AS_IF_ON_TIME,
        subject=Subject.OTHER,
        after_dissolution=False,
        dated_ahead=False,
        needs_approval=needs_approval,
    )
