"""The accounts outside the ledger that money may come from or go to. docs/exports.md explains each."""

from typing import Literal, TypeAlias

Category: TypeAlias = Literal[
    "brought_forward", "paid_in", "noncash", "interest", "recovered", "refunded", "overpaid", "applied",
    "called", "charges", "revised",
]  # fmt: skip

# A participant's, each with the category in a statement of money that comes from it, and that goes to it.
OUTSIDE_ACCOUNTS: dict[str, tuple[Category, Category]] = {
    "opening": ("brought_forward", "brought_forward"),
    "payments": ("paid_in", "refunded"),
    "collateral": ("noncash", "noncash"),
    "income": ("interest", "interest"),
    "loss": ("recovered", "applied"),
    "recoveries": ("recovered", "recovered"),
    "advance": ("revised", "called"),
    "overpaid": ("overpaid", "overpaid"),
    "charges": ("charges", "charges"),
    "costs": ("charges", "charges"),
}
# The fund's own accounts reach these too.
OUTSIDE_THE_FUND = {*OUTSIDE_ACCOUNTS, "resources", "investments", "credit", "overdrawn", "lent", "liquidity"}
