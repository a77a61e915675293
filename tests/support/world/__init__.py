"""A simulated world outside the ledger, a clerk who tells the ledger of it, and the laws between the two."""
