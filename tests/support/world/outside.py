"""A bank, a custodian, an insurer and a defaulter's creditors. They know no rule, and import none of ours."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

_INTO_THE_BANK = dict.fromkeys(("deposit", "recapitalise", "investment", "repay", "realise", "recover"), 1)
_INTO_THE_BANK |= dict.fromkeys(("refund", "cost", "withdraw", "borrow"), -1)
_OWED_TO_CREDITORS = {"loss": 1, "costs": 1, "gain": -1, "cash": -1, "proceeds": -1}


def cents(row, column="amount"):
    return int(Decimal(row.get(column) or 0) * 100)


@dataclass
class Outside:
    promised: tuple  # the accounts that are an insurer's or the house's promise to pay, and no cash
    unit: int = 1  # the smallest amount that the bank knows, in cents
    bank: int = 0
    custodian: Counter = field(default_factory=Counter)  # face amounts, by firm, account and asset
    prices: dict = field(default_factory=dict)  # the latest of each
    ends: dict = field(default_factory=dict)  # each such asset's last day, and whether it is then redeemed
    ended: dict = field(default_factory=dict)  # what each that has ended was redeemed for
    insurer: Counter = field(default_factory=Counter)  # what each policy or facility will still pay
    losses: Counter = field(default_factory=Counter)  # what the creditors are owed or were paid, by default
    closed_out: Counter = field(default_factory=Counter)  # the part of that which close-outs came to
    done: Counter = field(default_factory=Counter)  # the house's standing orders, as far as carried out

    def pass_time(self, day):
        for key, (last, is_redeemed) in list(self.ends.items()):
            if last <= day:
                self.ended[key] = self.custodian.pop(key, 0) // self.unit * self.unit * is_redeemed
                self.bank += self.ended[key]
                del self.ends[key]

    def happen(self, row):
        """A row is only a way to write down what happened. Most entries are nothing that happens here."""
        kind, account = row["type"], row.get("account")
        self.bank += _INTO_THE_BANK.get(kind, 0) * cents(row) - cents(row, "costs")
        if kind in ("lodge", "held", "redeliver", "realise"):
            self._at_the_custodian(row, (row["participant"], account or "variable", row["asset"]))
        elif kind == "revalue":
            self.prices |= {key: Decimal(row["price"]) for key in self.custodian if key[2] == row["asset"]}
        elif kind == "resource" and account in self.promised:
            policy = ":".join(filter(None, (account, row.get("contracts"))))
            self.insurer[policy] = max(0, self.insurer[policy] + cents(row))
        elif kind == "resource" or (kind == "opening" and account in ("base", "variable")):
            self.bank += cents(row)
        elif kind == "apply":
            self.losses[row["participant"]] += cents(row)
        elif kind == "closeout" and account == "house":
            owed = Counter({row["participant"]: _OWED_TO_CREDITORS.get(row["kind"], 0) * cents(row)})
            self.losses.update(owed)
            self.closed_out.update(owed)
        elif kind == "borne":
            self.losses[row["defaulter"]] += cents(row)
            self.done["creditors"] += cents(row) * (
                row["layer"] != "uncovered"
            )  # paid before the ledger began

    def _at_the_custodian(self, row, key):
        if row["type"] in ("lodge", "held"):
            self.custodian[key] += cents(row, "quantity")
            self.prices[key] = Decimal(row.get("price", 1))
            if "expires" in row:
                self.ends[key] = date.fromisoformat(row["expires"]), row["kind"] == "paper"
        else:
            self.custodian[key] -= cents(row, "quantity") or self.custodian[key]
            assert self.custodian[key] >= 0, row

    def carry_out(self, unpaid, claimed, from_the_house):
        """The house's orders, as totals so far: pay the creditors all but `unpaid`, and collect the rest."""
        orders = {"creditors": self.losses.total() - unpaid, "house": from_the_house, **claimed}
        for name, total in orders.items():
            more, self.done[name] = total - self.done[name], total
            self.bank += -more if name == "creditors" else more
            if name in claimed:
                self.insurer[name] -= more
                assert self.insurer[name] >= 0, f"{name} is asked for more than it covers"
