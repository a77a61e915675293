"""Loads files of bank statements, and tells their form from their content."""

import re
from collections.abc import Iterable, Iterator, Sequence

from fundledger.domain.errors import InvalidInput, Problem
from fundledger.infrastructure.bank.statement import BankStatement, UnreadableStatement
from fundledger.infrastructure.reading import Source
from fundledger.infrastructure.reading.formats.detect import load, name_of
from fundledger.infrastructure.reading.formats.encoding import to_utf8
from fundledger.infrastructure.zones import DEFAULT_ZONES, Zones

MAX_BYTES = 50_000_000
_MOST_PROBLEMS = 20  # of one file
_WANTED = "ask the bank for camt.053 or MT940"
_OTHER_FORMS = {
    b"PK\x03\x04": f"a ZIP archive or a workbook; unpack it, or {_WANTED}",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"%PDF-": f"a PDF; {_WANTED}",
    b"\xd0\xcf\x11\xe0": f"an old .xls workbook; {_WANTED}",
    b"SQLite format 3": "a database; name the ledger with --db",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,200}?encoding\s*=\s*["']([\w.-]{1,40})["']""")


def _read(
    source: Source, name: str, encoding: str | None, zones: Zones
) -> Iterable[BankStatement | UnreadableStatement]:
    data = load(source, name, MAX_BYTES, " for statements")
    for signature, what in _OTHER_FORMS.items():
        if data.startswith(signature):
            raise UnreadableStatement(f"the file is {what}")
    if not data.strip():
        raise UnreadableStatement("the file is empty")
    declared = _DECLARED.match(data)
    data = to_utf8(data, name, encoding or (declared[1].decode() if declared else None))
    try:
        if data.lstrip().startswith(b"<"):
            from fundledger.infrastructure.bank.camt import read_camt

            return read_camt(data.lstrip(), name, zones)
        from fundledger.infrastructure.bank.mt940 import read_mt940
    except ImportError as error:
        raise InvalidInput(
            f"bank statements need the package {error.name}; install it with: pip install 'fundledger[bank]'"
        ) from None
    return read_mt940(data.decode(), name)


def _each(source: Source, encoding: str | None, zones: Zones) -> Iterator[BankStatement | Problem]:
    name, faults = name_of(source), 0
    try:
        for found in _read(source, name, encoding, zones):
            if isinstance(found, BankStatement):
                yield found
            elif (faults := faults + 1) > _MOST_PROBLEMS:
                raise UnreadableStatement("it has more faults than these")
            else:
                yield Problem(str(found), name)
    except UnreadableStatement as error:
        yield Problem(str(error), name)
    except InvalidInput as error:
        yield from error.problems


def read_statements(
    sources: Sequence[Source], encoding: str | None = None, zones: Zones = DEFAULT_ZONES
) -> list[BankStatement]:
    """Every statement, or a refusal that lists those which cannot be read or do not add up."""
    if not sources:
        raise InvalidInput("give at least one file of bank statements")
    found = [each for source in sources for each in _each(source, encoding, zones)]
    if problems := dict.fromkeys(each for each in found if isinstance(each, Problem)):
        raise InvalidInput(*problems)
    return [each for each in found if isinstance(each, BankStatement)]
