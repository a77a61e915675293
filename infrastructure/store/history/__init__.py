"""Reading a stored ledger as it was known at one position."""
