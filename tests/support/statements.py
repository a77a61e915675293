"""Small bank statements of fictional firms. Each is told its closing balance, and does no sum."""

import io

OWN = "999-000001-001"


def stream(text, name="statement"):
    file = io.BytesIO(text if isinstance(text, bytes) else text.encode())
    file.name = name
    return file


def line(day, amount, ref="NONREF", text="", ours="NONREF", kind="NTRF"):
    """`day` is as 0705, and `amount` as C100."""
    return f":61:24{day}{day}{amount},{kind}{ours}//{ref}\n" + (f":86:{text}\n" if text else "")


def mt940(opening, closing, *lines, account=OWN, currency="HKD", number="1"):
    """A balance is its day and its amount, as in `0704 100`."""

    def balance(given):
        day, amount = given.split()
        return f"{'D' if '-' in amount else 'C'}24{day}{currency}{amount.lstrip('-')},"

    head = f":20:S\n:25:{account}\n:28C:{number}\n"
    return f"{head}:60F:{balance(opening)}\n{''.join(lines)}:62F:{balance(closing)}\n-\n"


def detail(amount=None, account=None, text=None, ref=None, name=None, side="Dbtr", currency="HKD"):
    return "".join(
        [
            "<TxDtls>",
            f"<Refs><AcctSvcrRef>{ref}</AcctSvcrRef></Refs>" if ref else "",
            f'<AmtDtls><TxAmt><Amt Ccy="{currency}">{amount}</Amt></TxAmt></AmtDtls>' if amount else "",
            "<RltdPties>",
            f"<{side}><Nm>{name}</Nm></{side}>" if name else "",
            f"<{side}Acct><Id><Othr><Id>{account}</Id></Othr></Id></{side}Acct>" if account else "",
            "</RltdPties>",
            f"<RmtInf><Ustrd>{text}</Ustrd></RmtInf>" if text else "",
            "</TxDtls>",
        ]
    )


def entry(amount, ref, *details, status="BOOK", reversal="false", day="<Dt>2024-07-05</Dt>"):
    return (
        f'<Ntry><Amt Ccy="HKD">{amount.lstrip("-")}</Amt><CdtDbtInd>{"DBIT" if "-" in amount else "CRDT"}'
        f"</CdtDbtInd><RvslInd>{reversal}</RvslInd><Sts>{status}</Sts><BookgDt>{day}</BookgDt>"
        f"<AcctSvcrRef>{ref}</AcctSvcrRef><NtryDtls>{''.join(details)}</NtryDtls></Ntry>\n"
    )


def camt(opening, closing, *entries, version=2):
    """From the end of 4 July 2024 to the end of the 5th."""
    balances = "".join(
        f'<Bal><Tp><CdOrPrtry><Cd>{code}</Cd></CdOrPrtry></Tp><Amt Ccy="HKD">{amount}</Amt>'
        f"<CdtDbtInd>CRDT</CdtDbtInd><Dt><Dt>2024-07-0{day}</Dt></Dt></Bal>\n"
        for code, amount, day in (("OPBD", opening, 4), ("CLBD", closing, 5))
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.{version:02}"><BkToCstmrStmt>\n'
        f"<Stmt><Id>S</Id><Acct><Id><Othr><Id>{OWN}</Id></Othr></Id></Acct>\n"
        f"{balances}{''.join(entries)}</Stmt></BkToCstmrStmt></Document>"
    )
