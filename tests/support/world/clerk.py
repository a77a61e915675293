"""A clerk who is honest but late. The real ledger gets wrong figures first, and the truth in the end."""

from datetime import date, timedelta
from decimal import Decimal

from fundledger import EntryRefused, RulesChanged
from support.journal import rows

_AMOUNTS = ("deposit", "refund", "apply", "recover", "realise", "closeout", "resource", "cost", "demand")
_FIGURES = ("exposure", "risk")
_SLIPS = 4


def _wrong(row, random):
    amount = int(Decimal(row["amount"]) * random.choice((5, 9, 11, 30)) / 10)
    return row | {"amount": str(amount)}


def _misdated(row, random):
    return row | {"date": str(date.fromisoformat(row["date"]) + timedelta(1))}


def _noted(row, random):
    return row | {"note": "To be checked"}


_KINDS = (
    (_wrong, _AMOUNTS),
    (_wrong, _FIGURES),
    (_misdated, ("deposit",)),
    (_noted, (*_AMOUNTS, "admit", "set")),
    (None, ("deposit", "refund", "replenish", "resign", "apply", "resource", *_FIGURES)),  # forgotten
)


class Clerk:
    def __init__(self, ledger, truth, random, counts):
        self.ledger, self.random, self.counts = ledger, random, counts
        self.truth = [row | {"stands": True} for row in truth]
        self.slips = {}  # by the place of the true row: what was posted instead, or None
        for slip, types in random.choices(_KINDS, k=_SLIPS):
            if places := [place for place, row in enumerate(truth) if row["type"] in types]:
                row = self.truth[place := random.choice(places)]
                self.slips[place] = slip and slip(row, random) | {"ref": f"{row['ref']}-slip"}

    def _accepts(self, journal):
        """A slip can make some other entry impossible."""
        try:
            self.ledger.post(journal, let_stand=True)
        except RulesChanged:
            raise  # an earlier post has left something undecided
        except EntryRefused:
            self.counts["posts refused"] += 1
            return False
        self.counts["posts accepted"] += 1
        return True

    def _mended(self, place):
        """It takes its true place in its day."""
        row, slip = self.truth[place], self.slips[place]
        mend = row | ({"corrects": slip["ref"]} if slip else {})
        if not slip or slip["date"] != row["date"]:
            later = (self.slips.get(n, other) for n, other in enumerate(self.truth) if n > place)
            if following := next((other for other in later if other and other["date"] == row["date"]), None):
                mend["before"] = following["ref"]
        return mend

    def tell(self):
        first, last = self.truth[0]["date"], self.truth[-1]["date"]
        unreal = rows(f"{self.random.choice(self.truth[20:])['date']} deposit A 1m ref=unreal")
        was = '{"type": "deposit", "participant": "A", "amount": "1.00"}'
        struck = {"date": first, "type": "struck", "ref": "gone", "was": was}
        while True:
            told = [row for place, true in enumerate(self.truth) if (row := self.slips.get(place, true))]
            if self._accepts([*told, *unreal, struck, *rows(f"{last} close")]):
                break
            self.slips.popitem()
        self.ledger.post(rows(f"{first} reopen note=Slips; {unreal[0]['date']} void unreal"), let_stand=True)
        self.counts.update(f"accepted {kind}" for kind in ("struck", "close", "reopen", "void"))
        waiting = self.random.sample(sorted(self.slips), len(self.slips))
        while waiting:
            if self._accepts([self._mended(waiting[0])]):
                del self.slips[waiting.pop(0)]
            elif len(waiting) > 1 and self.counts["posts refused"] % 4:
                waiting.append(waiting.pop(0))
            else:
                self.ledger.post([self._mended(place) for place in sorted(waiting)], let_stand=True)
                break
