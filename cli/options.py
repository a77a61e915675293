"""The options that several commands share."""

from fundledger.cli.command import Option, option, together

_AS_OF = "the end of this day; default: today, or the last entry's day if that is later"

FORMATS = ("table", "json", "csv", "xlsx")
DB = option(
    "--db", metavar="PATH_OR_URL", help="a ledger or an inquiry pack; default: $FUNDLEDGER_DB, or fund.db"
)
FIRM = option("--participant", metavar="ID", help="this firm's own view, which gives no other's figure away")
TO_FILE = option("--output", "-o", metavar="FILE", help="default: standard output")


def output(*more: str) -> Option:
    formats = (*FORMATS, *more)
    return together(option("--format", choices=formats, help="default: by --output, or table"), TO_FILE)


OUTPUT = output()
TABLE_OR_JSON = option("--format", choices=("table", "json"), default="table")
KNOWN_AT = together(
    option(
        "--known-at",
        metavar="POSITION|TIMESTAMP",
        help="what the ledger knew then; a time without an offset is in the fund's time zone",
    ),
    option("--as-closed", action="store_true", help="what it knew when the day was first closed"),
)
TIMES = together(option("--as-of", metavar="DATE", help=_AS_OF), KNOWN_AT)
SPAN = together(
    option("--from", dest="since", metavar="DATE", help="the first day"),
    option("--as-of", "--to", metavar="DATE", help=_AS_OF),
    KNOWN_AT,
)
READING = together(
    option("--encoding", help="such as big5hkscs, gb18030 or cp1252"),
    option("--dates", choices=("dmy", "mdy"), help="whether 3/4/2024 is in April or in March"),
    option("--decimal", choices=(".", ","), metavar=".|,", help="the decimal mark"),
    option("--sheet", help="the sheet of a workbook"),
    option(
        "--scale", type=int, metavar="N", help="multiply every amount, such as by 1000 for a file in HK$'000"
    ),
    option("--currency", metavar="CODE", help="the amounts are in this, whatever a title or a heading says"),
    option("--ignore-column", metavar="NAME", action="append", help="leave out a column of your own"),
    option("--rename-column", metavar="THEIRS=OURS", action="append", help="read a column as one of ours"),
    title="for a file that could be read in two ways",
)
