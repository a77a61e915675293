"""The numbers that a rulebook gives and a `set` entry changes."""

from decimal import Decimal
from typing import Literal, NamedTuple

from fundledger.domain.money import to_cents
from fundledger.domain.rulebook.caps import MOST_MULTIPLE

MAX_LOOKBACK = 20
STRICT, APPROVAL = OWN_SETTINGS = ("strict", "approval")  # the ledger's own, under any rulebook


class Parameter(NamedTuple):
    """What one parameter means, and the values that it may have."""

    unit: Literal["money", "count", "ratio"]
    meaning: str
    least: int | str = 0
    most: int | str | None = None
    individual: bool = False  # may be set for one participant
    optional: bool = False  # may be none

    def check(self, value: Decimal | None) -> None:
        if value is None:
            if not self.optional:
                raise ValueError("needs a number")
            return
        if self.unit == "money":
            to_cents(value)
        if self.unit == "count" and value.as_integer_ratio()[1] != 1:
            raise ValueError(f"must be a whole number, not {value:f}")
        if value < Decimal(self.least) or (self.most is not None and value > Decimal(self.most)):
            bounds = f"at least {self.least}" if self.most is None else f"from {self.least} to {self.most}"
            hint = " (0.02 is 2%)" if self.unit == "ratio" else ""
            raise ValueError(f"must be {bounds}{hint}, not {value:f}")


P = Parameter
PARAMETERS = {
    "base_cp": P("money", "least base contribution of a CP", individual=True),
    "base_dcp": P("money", "least base contribution of a DCP", individual=True),
    "base_gcp": P("money", "least base contribution of a GCP", individual=True),
    "base_per_right": P("money", "base for each trading right", individual=True),
    "base_per_agreement": P("money", "base for each of a GCP's clearing agreements", individual=True),
    "free_agreements": P("count", "agreements that add nothing to the base"),
    "base_total": P("money", "base shared by weight at each assessment"),
    "window": P("count", "days of figures that an assessment looks at", 1, 2500),
    "size_multiple": P("ratio", "the size is the highest exposure times this", "0.01", 100),
    "monthly_cover": P("ratio", "a monthly size is divided by this", "0.01", 1),
    "adhoc_cover": P("ratio", "an ad hoc size is divided by this", "0.01", 1),
    "minimum_size": P("money", "least size of the fund"),
    "threshold": P("money", "greatest size of the fund", optional=True),
    "house_share": P("ratio", "the house's part of the size", 0, "0.99"),
    "advance_match": P("ratio", "advance counted for each dollar of variable contribution", 0, 10),
    "advance_limit": P("money", "most that the house has out in advances", optional=True),
    "credit": P("money", "credit allowed against the variable contribution", individual=True),
    "allowance": P("money", "a GCP's allowance against the variable contribution", individual=True),
    "assessment_days": P("count", "Business Days to pay an assessment", 0, 250),
    "replenishment_days": P("count", "Business Days to pay a replenishment", 0, 250),
    "exit_months": P("count", "months from termination to the exit refund", 0, 120),
    "trigger_ratio": P("ratio", "exposure above this part of the fund triggers an assessment", 0, 10),
    "trigger_days": P("count", "days running that the trigger needs", 1, 250),
    "waiver_ratio": P("ratio", "a trigger may be waived up to this multiple of the fund", 0, 10),
    "month_end_waiver_ratio": P("ratio", "the same, at the end of a month", 0, 10),
    "month_end_days": P("count", "Business Days that are the end of a month", 1, 20),
    "cap_multiple": P("ratio", "a resignation cap, as a multiple of the requirement", 1, 100),
    "cap_lookback": P("count", "Business Days after a replenishment in which to resign", 0, MAX_LOOKBACK),
    "period_days": P("count", "Business Days that a Capped Liability Period outlasts a default", 0, 250),
    "period_multiple": P("ratio", "a period's cap, as a multiple of the requirement", 0, MOST_MULTIPLE),
    "interest_rate": P("ratio", "yearly interest on cash variable contributions", -1, 1, individual=True),
    "accommodation_rate": P("ratio", "yearly charge on non-cash contributions", 0, 1, individual=True),
    "year_days": P("count", "days in a year of interest", 360, 366),
    "noncash_limit": P(
        "ratio", "part of a requirement that may be non-cash", 0, 1, individual=True, optional=True
    ),
    "guarantee_limit": P(
        "money", "most that one participant may lodge in guarantees", individual=True, optional=True
    ),
    "bank_limit": P("money", "most that one bank may guarantee", optional=True),
    "redemption_days": P("count", "Business Days from paper's maturity until it is credited", 0, 10),
    "related_share": P("ratio", "stake from which a bank is related to a participant", 0, 1),
    "gross_multiple": P("ratio", "gross position limit, as a multiple of capital", individual=True),
    "net_multiple": P("ratio", "net position limit, as a multiple of capital", individual=True),
    "total_multiple": P("ratio", "total margin limit, as a multiple of capital", individual=True),
    "t1_multiple": P("ratio", "T+1 liabilities offset by each dollar of deposit", individual=True),
    "guarantee_ratio": P("ratio", "guarantees count up to this multiple of capital", individual=True),
    "additional_margin": P("ratio", "part of the highest excess that buys time to remedy", 0, 1),
    "remedy_days": P("count", "Business Days to remedy a breach", 0, 250, individual=True),
    STRICT: P("count", "with 1, a post that has warnings is refused", 0, 1),
    APPROVAL: P("count", "with 1, all but daily figures need a second person's approval", 0, 1),
}

# A rulebook that has the first parameter needs the others too.
COMPANIONS = {
    "trigger_ratio": ("trigger_days",),
    "month_end_waiver_ratio": ("month_end_days", "waiver_ratio"),
    "cap_multiple": ("cap_lookback",),
    "period_days": ("period_multiple",),
    "gross_multiple": ("net_multiple", "additional_margin", "remedy_days"),
}
REQUIRED = ("window", "assessment_days", "replenishment_days", "exit_months")
