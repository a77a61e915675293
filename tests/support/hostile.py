"""A fund whose every text tries to be something else."""

from support.journal import ledger_of

NAMES = (
    "=1+1",
    "</script><script>window.injected=1</script>",
    "[bold]{{7*7}}[2020-01-01]",
    'say "hi"; date:2001-01-01 \\',
    "two\n2024-01-01 open Assets:Forged",
    "\x1b[2Jred\rx",
    "'@SUM(A1)_x001B_",
    "<r><t>markup</t></r>",
    "銀杏虛構期貨",
)
IDS = ("=A", "a", "A", "a b:c", "../up", "-1", "<i>", "__proto__", "銀杏")


def hostile_ledger():
    day = {"date": "2024-05-02"}
    journal = [day | {"type": "rulebook", "name": "hkcc-cac"}]
    for party, name in zip(IDS, NAMES, strict=True):
        who = day | {"participant": party}
        journal += [
            who | {"type": "admit", "category": "CP", "name": name},
            who | {"type": "deposit", "amount": 1_500_000, "ref": f"{party} ; [2020-01-01]", "note": name},
            who | {"type": "risk", "amount": 1},
        ]
    defaulter = {"date": "2024-06-03", "participant": "<i>"}
    journal += [
        day | {"type": "exposure", "amount": 20_000_000},
        day | {"type": "assess"},
        day | {"type": "resource", "account": "insurance", "amount": 5, "contracts": "=HSI"},
        defaulter | {"type": "default"},
        defaulter | {"type": "apply", "amount": 3_000_000},
        defaulter | {"type": "replenish"},
    ]
    return ledger_of(journal)
