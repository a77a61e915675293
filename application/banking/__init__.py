"""The bank's statements against the ledger: whose each line is, whether it is posted, and what is left."""
