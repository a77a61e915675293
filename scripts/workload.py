"""Write a seeded journal for an HKSCC-sized fund.

Daily risk figures, monthly assessments with two money movements for each participant, and in each decade five
defaults with recoveries and twenty resignations.
"""

import argparse
import random
from collections import defaultdict
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path
from typing import TextIO

from fundledger.domain.assessment.entries import RiskSheet
from fundledger.domain.book import Book
from fundledger.domain.calendar import DAY, add_months, days
from fundledger.domain.catalogue.entries import parse
from fundledger.domain.contributions.refundable import refundable
from fundledger.domain.decide import decide
from fundledger.domain.money import DOLLAR, to_decimal
from fundledger.infrastructure.rulebooks import definition

COLUMNS = ("date", "type", "participant", "amount", "ref", "account", "category", "name", "rights")
FIRST_YEAR = 1995


class Workload:
    """Decides each entry as it writes it, to know what each participant then owes."""

    def __init__(self, out: TextIO, participants: int, seed: int, refs: bool) -> None:
        self.out, self.random, self.book = out, random.Random(seed), Book()
        self.today, self.scale = date(FIRST_YEAR, 1, 3), participants * 5_000_000 * DOLLAR
        self.refs = refs
        self.weights: dict[str, float] = {}
        self.diary: defaultdict[date, list[Callable[[], None]]] = defaultdict(list)
        out.write(",".join(COLUMNS) + "\n")
        self.post("rulebook", name="hkscc")
        self.post("resource", account="house", cents=self.scale // 50)
        for _ in range(participants):
            self.admit()

    def post(self, kind: str, participant: str = "", cents: int | None = None, **more: str) -> None:
        amount = "" if cents is None else f"{to_decimal(cents):f}"
        row = {"date": str(self.today), "type": kind, "participant": participant, "amount": amount, **more}
        self.out.write(",".join(row.get(column, "") for column in COLUMNS) + "\n")
        if kind == "rulebook":
            row["definition"] = definition(row["name"], self.today)
        decide(self.book, parse(row), "")

    def later(self, business_days: int, action: Callable[[], None]) -> None:
        self.diary[self.book.fund.calendar.add(self.today, business_days)].append(action)

    def admit(self) -> None:
        name = f"P{len(self.book.participants) + 1:04}"
        self.weights[name] = self.random.lognormvariate(0, 0.8)
        category = "GCP" if self.random.random() < 0.1 else "DCP"
        self.post("admit", name, category=category, name=f"Fictional Firm {name}", rights="2")
        self.post("deposit", name, self.book.participants[name].owed)

    def figures(self) -> None:
        self.post("exposure", cents=int(self.scale * self.random.uniform(0.7, 1.0)))
        risk = {p: int(weight * self.random.uniform(5e8, 15e8)) for p, weight in self.weights.items()}
        for party, cents in risk.items():
            ref = f"RMS-{self.today:%Y%m%d}-{party}" if self.refs else ""
            self.out.write(f"{self.today},risk,{party},{cents // 100}.{cents % 100:02},{ref},,,,\n")
        decide(self.book, RiskSheet.model_construct(date=self.today, cents=risk), "")

    def settle(self, part: int) -> None:
        """Everyone pays, or is refunded, one `part`th of what is outstanding."""
        for p in self.book.everyone():
            if p.owed and not p.defaulted:
                self.post("deposit", p.id, -(-p.owed // part))
            elif cents := refundable(self.book, p, self.today):
                self.post("refund", p.id, -(-cents // part))

    def assess(self) -> None:
        self.post("assess", ref=f"assess-{self.today:%Y-%m}")
        self.later(2, partial(self.settle, 2))
        self.later(3, partial(self.settle, 1))
        self.book.figures.forget(self.today - 120 * DAY)

    def default(self) -> None:
        defaulter = self.random.choice([p.id for p in self.book.taking_part() if not p.resigned])
        loss = int(self.scale * self.random.uniform(0.1, 1.2))
        del self.weights[defaulter]
        self.post("default", defaulter)
        self.post("apply", defaulter, loss, ref=f"loss-{defaulter}")
        self.post("replenish", defaulter)
        self.admit()
        self.later(3, partial(self.settle, 1))
        for wait in (60, 120, 200):
            self.later(wait, partial(self.post, "recover", defaulter, loss // 4))

    def resign(self) -> None:
        leaver = self.random.choice([p.id for p in self.book.taking_part() if not p.resigned])
        self.post("resign", leaver)
        self.later(20, partial(self.leave, leaver))

    def leave(self, leaver: str) -> None:
        del self.weights[leaver]
        self.post("terminate", leaver)
        self.admit()

    def run(self, years: int) -> None:
        calendar, start = self.book.fund.calendar, self.today.replace(day=1)
        for month in range(1, years * 12):
            first = calendar.on_or_after(add_months(start, month))
            self.diary[first].append(self.assess)
            if month % 24 == 10:
                self.diary[calendar.add(first, 8)].append(self.default)
            if month % 6 == 3:
                self.diary[calendar.add(first, 8)].append(self.resign)
        for day in filter(calendar.is_business_day, days(self.today, date(FIRST_YEAR + years - 1, 12, 31))):
            self.today = day
            self.figures()
            for action in self.diary.pop(self.today, ()):
                action()


def write(path: Path, participants: int = 600, years: int = 10, seed: int = 1, refs: bool = False) -> None:
    with path.open("w", encoding="utf-8") as out:
        Workload(out, participants, seed, refs).run(years)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path)
    parser.add_argument("--participants", type=int, default=600)
    parser.add_argument("--years", type=int, default=10)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--refs", action="store_true", help="give each risk row a ref")
    write(**vars(parser.parse_args()))
