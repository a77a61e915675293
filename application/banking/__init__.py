"""Checks the bank's statements against the ledger. docs/bank.md has the rules.

`pipeline.check_statements` takes the statements through these modules in order:

    owners            whose each line is, by the registered accounts and references
    merging/          each account's statements become one list of lines
    comparison        runs the next four
    payments          each booked line becomes a payment, with the ref to post it under
    ledger_cash       the entries that moved the ledger's cash in those days
    matching/         each payment is given a status, and its entry if it has one
    reconciliation    from the bank's balance to the ledger's cash
    draft_entries     the new payments, as a journal to review

`result` and `rows` are what the caller gets back.
"""
