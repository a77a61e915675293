"""The second stage of a post: rows that the ledger already has are found, and skipped."""
