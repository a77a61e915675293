"""Reads tables from files as people save them. docs/files.md says what is accepted.

A file goes through these modules in order:

    formats/            CSV, XLSX or JSON Lines becomes a `Sheet`, which is numbered rows of cells
    header, headings    the header row is found, and each heading is matched to a `Column`
    checks/             a first pass over the rows settles date order, decimal mark and scale
    table, values/      a second pass yields each row as values

`read_table` reads any table. `read_journal` also knows the wide sheet of daily figures and the sheet of
`opening_balances`. `options` is what the caller settles, and `limits` what no file may exceed.
"""

from fundledger.infrastructure.reading.journal import read_journal
from fundledger.infrastructure.reading.options import ReadOptions, Source
from fundledger.infrastructure.reading.table import Block, Table, mixed_scales, read_table

__all__ = ["Block", "ReadOptions", "Source", "Table", "mixed_scales", "read_journal", "read_table"]
