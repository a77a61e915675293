"""Reads tables from files as people save them. docs/files.md says what is accepted."""

from fundledger.infrastructure.reading.journal import read_journal
from fundledger.infrastructure.reading.options import Kind, ReadOptions, Source
from fundledger.infrastructure.reading.table import Block, Table, mixed_scales, read_table

__all__ = ["Block", "Kind", "ReadOptions", "Source", "Table", "mixed_scales", "read_journal", "read_table"]
