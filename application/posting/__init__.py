"""Posting entries to the ledger. Start with `pipeline.py`, which calls the stages in order.

incoming/      reads files and entries into rows with refs
duplicates/    skips the rows that the ledger already has
placement/     gives each new entry its place in its day, and each correction its target
restatement/   decides the new entries, and again the stored ones after them
checks/        closed days, approval, strictness and the clock
commit/        takes the write lock, and writes the events and their caches
"""
