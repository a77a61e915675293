"""Matching the bank's lines to the ledger's entries."""
