"""Matches the bank's payments to the ledger's entries, and gives each a status.

`batches` first splits each line that stands for several payments. `matcher` then pairs payments with entries,
and `reversals` settles those that take another back or move money between the fund's accounts. Last,
`passed_on` finds the payments that the ledger had counted as made at once. `subset_sums` finds totals.
"""
