"""The entries that take a fund on at the end of a day, made from what its old ledger reports.

The old ledger's log gives what no other report does: each single demand, and the weights that were frozen.
"""

from collections import Counter, defaultdict
from datetime import date
from decimal import Decimal
from fractions import Fraction

from support.model import DAY, add_business_days

# These keep their own dates. They move no money.
_RECORD = {
    "rulebook", "set", "holiday", "closure", "priority", "admit", "amend", "resign", "unresign", "terminate",
    "revoke", "default", "event", "related", "exposure", "risk", "delay", "proceeds", "claim",
    "register", "unregister",
}  # fmt: skip
_REPLENISHMENT = ("restore", "call", "pending")


class OutOfReach(Exception):
    """The fund is in one of the states that docs/taking-on.md says no entry brings forward."""


def _dollars(cents):
    return Decimal(cents) / 100


def _record(past):
    revoked, withheld = set(), {}
    for row in past:
        who = row.get("participant")
        if row["type"] in _RECORD or (row["type"] == "release" and who in revoked):
            yield row | ({"kind": "existing"} if row["type"] == "admit" else {})
        if row["type"] == "revoke":
            revoked.add(who)
        elif row["type"] == "withhold":
            withheld[who] = row
        elif row["type"] in ("release", "admit"):
            revoked.discard(who)
            if row["type"] == "release":
                withheld.pop(who, None)
    yield from (row | {"date": past[-1]["date"]} for row in withheld.values())


class _Log:
    def __init__(self, ledger, day):
        self.demands, self.pending, self.frozen, self.awaited = {}, Counter(), {}, {}
        self.stand_ins, self.set_aside, self.readmitted = Counter(), {}, False
        self.lodged = []  # a loss sells the assets in this order
        self.class_losses, self.limited = Counter(), defaultdict(Counter)
        for found in ledger.follow():
            if found.event.date <= day:
                self._read(found.topic.removesuffix(".v1"), found.event)

    def _read(self, name, e):
        if holding := vars(e).get("holding"):
            key = (e.participant, holding.account, holding.asset)
            if not holding.quantity and key in self.lodged:
                self.lodged.remove(key)
            elif holding.quantity and key not in self.lodged:
                self.lodged.append(key)
        if vars(e).get("stand_in"):
            key = (e.default, vars(e).get("participant"), e.account)
            self.stand_ins[key] += e.cents if name.endswith("Applied") else -e.cents
        elif name == "NoncashSetAside":
            self.set_aside[e.participant, e.account] = e.cents
        elif name == "Readmitted":
            self.readmitted |= bool(e.defaults)
        elif name == "DemandIssued":
            self.demands[e.participant, e.demand] = vars(e) | {"paid": 0}
        elif name == "DemandWithdrawn":
            self.demands[e.participant, e.demand]["cents"] -= e.cents
        elif name in ("DemandPaid", "DemandMetInKind"):
            demand = self.demands[e.participant, e.demand]
            demand["paid"] += e.cents
            self.pending[e.participant] += e.cents if demand["kind"] == "pending" else 0
        elif name == "ContributionApplied" and e.account == "variable":
            self.pending[e.participant] = max(0, self.pending[e.participant] - e.cents)
        elif name == "ReleaseAllowed":
            self.pending[e.participant] = 0
        elif name == "DefaultDeclared":
            self.frozen[e.default] = e.frozen
        elif name == "ProceedsAwaited":
            self.awaited[e.default, e.account] = e.cents
        elif name == "ProceedsArrived":
            self.awaited = {
                key: cents for key, cents in self.awaited.items() if not key[1].startswith(e.account)
            }
        elif name == "LossRecorded" and e.contracts:
            self.class_losses[e.default, e.contracts] += e.cents
        elif name in ("ResourceApplied", "ResourceRecredited", "ResourceRecovered") and ":" in e.account:
            column = "recovered" if name == "ResourceRecovered" else "applied"
            self.limited[e.default, e.layer][column] += -e.cents if name == "ResourceRecredited" else e.cents

    def restored(self, default, participant, account):
        same = {"default": default, "participant": participant, "account": account}
        return sum(d["cents"] for d in self.demands.values() if same.items() <= d.items())


def _balances(ledger, day, log, past):
    holdings, waterfall = ledger.collateral(day).rows, ledger.waterfall(day).rows
    for h in sorted(holdings, key=lambda h: log.lodged.index((h.participant, h.account, h.asset))):
        lodged = [
            r
            for r in past
            if (r["type"], r.get("participant"), r.get("asset")) == ("lodge", h.participant, h.asset)
        ]
        columns = (
            "participant",
            "account",
            "asset",
            "kind",
            "quantity",
            "price",
            "rate",
            "haircut",
            "issuer",
        )
        yield {name: getattr(h, name) for name in columns} | {
            "type": "held", "amount": h.value, "expires": lodged[-1].get("expires")
        }  # fmt: skip
    for row in ledger.balances(day).rows:
        who, pending = (
            {"type": "opening", "participant": row.participant},
            _dollars(log.pending[row.participant]),
        )
        for account in ("base", "variable"):
            noncash = sum(
                h.value for h in holdings if (h.participant, h.account) == (row.participant, account)
            )
            cash, required = getattr(row, account) - noncash, getattr(row, f"{account}_required")
            if account == "variable" and pending > cash:
                raise OutOfReach
            cash -= pending if account == "variable" else 0
            yield who | {"account": account, "amount": cash, "required": required, "demanded": 0}
        cut = sum(r.applied for r in waterfall if (r.party, r.account) == (row.participant, "credit"))
        others = {
            "pending": pending,
            "credit": row.credit_used,
            "credit_cut": cut,
            "cover": row.cover,
            "unapplied": row.unapplied - row.cover,
        }
        yield from (who | {"account": name, "amount": amount} for name, amount in others.items() if amount)
    for row in ledger.accounts(day).rows:
        if row.side == "fund":
            account, _, contracts = row.account.partition(":")
            yield {"type": "opening", "account": account, "contracts": contracts, "amount": row.balance}
    (fund,) = ledger.fund(day).rows
    yield {"type": "opening", "account": "liquidity", "amount": fund.used_for_liquidity}
    yield {"type": "opening", "account": "size", "amount": fund.assessed_size or 0}


def _caps(ledger, day, log, past):
    for cap in ledger.caps(day).rows:
        if cap.kind != "period":
            (then,) = (
                r for r in ledger.balances(min(day, cap.since)).rows if r.participant == cap.participant
            )
            later = () if past[0]["name"] == "hkscc" else ("contribution", "advance")
            if cap.defaults:
                raise OutOfReach  # only of this helper, as `demands` does not name their defaults
            owed = sum(
                r.owed
                for r in ledger.demands(day).rows
                if r.participant == cap.participant
                and (
                    (r.kind in _REPLENISHMENT and r.date >= add_business_days(cap.since, -3))
                    or (r.kind in later and r.date > cap.since)
                )
            )
            yield {
                "type": "capped",
                "participant": cap.participant,
                "amount": cap.further - cap.headroom - owed,
                "base_required": then.base_required,
                "variable_required": then.variable_required,
            }


def _owing(_ledger, day, log, _past):
    for d in log.demands.values():
        # A notice given after the take-on counts what was paid on a replenishment just before it.
        if d["cents"] > d["paid"] or (
            d["paid"] and d["kind"] in _REPLENISHMENT and (day - d["date"]).days < 14
        ):
            yield {name: d[name] for name in ("participant", "kind", "account", "due")} | {
                "type": "owing",
                "defaulter": d["default"],
                "day": d["date"],
                "amount": _dollars(d["cents"]),
                "paid": _dollars(d["paid"]),
            }


def _defaults(ledger, day, log, _past):
    for (default, pot), cents in log.awaited.items():
        layer, _, contracts = pot.partition(":")
        yield {
            "type": "borne",
            "defaulter": default,
            "layer": layer,
            "account": "awaited",
            "contracts": contracts,
            "amount": _dollars(cents),
        }
    waterfall = ledger.waterfall(day).rows
    for row in waterfall:
        entry = {"type": "borne", "defaulter": row.default, "layer": row.layer, "account": row.account}
        if row.layer in ("base", "variable") and row.account != "credit":
            entry["restored"] = _dollars(log.restored(row.default, row.party, row.account))
        applied, recovered = (
            _dollars(log.limited[row.default, row.layer][n]) for n in ("applied", "recovered")
        )
        if applied:
            yield entry | {"contracts": "HSI", "amount": applied - recovered, "recovered": recovered}
        rest = {"amount": row.borne - applied + recovered, "recovered": row.recovered - recovered}
        stand_in = (
            _dollars(log.stand_ins[row.default, row.party, row.account]) if row.layer == row.account else 0
        )
        yield entry | {"participant": row.party, "stand_in": stand_in or None} | rest
    for (default, contracts), cents in log.class_losses.items():
        yield {
            "type": "borne",
            "defaulter": default,
            "layer": "class",
            "contracts": contracts,
            "amount": _dollars(cents),
        }
    listed = {(row.default, row.party, row.layer) for row in waterfall if row.layer == row.account}
    restores = {
        (d["default"], d["participant"], d["account"]) for d in log.demands.values() if d["kind"] == "restore"
    }
    for default, party, layer in sorted(restores - listed):  # it was restored, and then wholly recredited
        restored = _dollars(log.restored(default, party, layer))
        yield {
            "type": "borne",
            "defaulter": default,
            "layer": layer,
            "participant": party,
            "amount": 0,
            "restored": restored,
        }
    for row in ledger.defaults(day).rows:
        met = row.loss - row.uncovered - sum(r.applied for r in waterfall if r.default == row.default)
        yield {
            "type": "borne",
            "defaulter": row.default,
            "layer": "uncovered",
            "amount": row.uncovered,
            "recovered": met,
        }
        for participant, weights in log.frozen[row.default].items():
            columns = ("base_held", "base_required", "variable_required", "credit_used")
            figures = dict(zip(columns, map(_dollars, weights), strict=True))
            yield {"type": "frozen", "defaulter": row.default, "participant": participant, **figures}


def _accrued(ledger, day, log, past):
    """Each earlier day's closing balance at that day's rate, for the months whose interest is not posted."""
    this_month = day.replace(day=1)
    posted = any(row["type"] == "interest" and row["date"] >= str(this_month) for row in past)
    earned, on = Counter(), this_month if posted else (this_month - DAY).replace(day=1)
    while on < day:
        rates = {
            row["name"]: Fraction(row["value"])
            for row in past
            if row["type"] == "set" and row["date"] <= str(on)
        }
        holdings, stand_ins = ledger.collateral(on).rows, _Log(ledger, on).stand_ins if log.stand_ins else {}
        for row in ledger.balances(on).rows:
            noncash = sum(
                h.value for h in holdings if (h.participant, h.account) == (row.participant, "variable")
            )
            foreign = sum(
                h.value for h in holdings if (h.participant, h.kind) == (row.participant, "currency")
            )
            lent = sum(c for key, c in stand_ins.items() if key[1:] == (row.participant, "variable"))
            for kind, balance, rate in (
                ("interest", row.variable - noncash + _dollars(lent), "interest_rate"),
                ("charge", row.noncash - foreign, "accommodation_rate"),
            ):
                earned[row.participant, kind, on.replace(day=1)] += (
                    Fraction(balance) * rates.get(rate, 0) / 365
                )
        on += DAY
    for (participant, kind, month), exact in earned.items():
        if exact:
            cents = round(exact * 100)
            rounding = Decimal(f"{round((exact - Fraction(cents, 100)) * 10**18)}e-18")
            yield {
                "type": "accrued", "participant": participant, "kind": kind, "day": month,
                "amount": _dollars(cents), "rounding": rounding,
            }  # fmt: skip


def take_on(ledger, journal, day):
    past, on = [row for row in journal if row["date"] <= day], date.fromisoformat(day)
    log = _Log(ledger, on)
    certified = [
        {row["participant"] for row in rows if row["type"] == "certify"}
        for rows in (past, journal[len(past) :])
    ]
    if log.readmitted or any(log.set_aside.values()) or set.intersection(*certified):
        raise OutOfReach
    parts = (_balances, _caps, _defaults, _owing, _accrued)
    return [*_record(past), *({"date": day} | row for part in parts for row in part(ledger, on, log, past))]
