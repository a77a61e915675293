"""Writes reports out, with a module for each form.

`table` is plain text, `data` JSON and CSV, `workbook` XLSX, `html` and `charts` the pages, and `books`
Beancount and ledger. They take their headings from `labels`, and make users' text safe with `text`.
"""
