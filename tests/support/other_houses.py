"""A fund under a rulebook file, and what its defaults leave each party bearing."""

from collections import Counter

from support.journal import ledger_of, money, rows


def fund_under(text, folder, day, *journals):
    (folder / "own.toml").write_text(text, encoding="utf-8")
    return ledger_of(
        [{"date": day, "type": "rulebook", "name": str(folder / "own.toml")}], *map(rows, journals)
    )


def borne(ledger, default, day):
    """What is still borne, by `layer` for the house and by `layer/participant` for a firm."""
    found = Counter()
    for row in ledger.waterfall(day).rows:
        if row.default == default:
            found["/".join(filter(None, (row.layer, row.party)))] += row.borne
    return dict(+found)


def demanded(ledger, kind, day):
    """What each firm was asked for on that day."""
    found = Counter()
    for row in ledger.demands(day).rows:
        if (str(row.date), row.kind) == (day, kind):
            found[row.participant] += row.amount
    return dict(+found)


def figures(text):
    """`junior 12m, base/A 1m` as a dictionary."""
    return {name: money(amount) for name, amount in map(str.split, text.split(","))}
