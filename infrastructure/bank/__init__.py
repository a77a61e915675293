"""Reads the bank's statements, as camt.053 or MT940. docs/bank.md says what is accepted."""
