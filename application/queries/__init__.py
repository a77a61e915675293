"""Questions put to the ledger: the reports, the log, explanations, diffs, what-ifs and reconciliation."""
