"""Reads the bank's statements, as camt.053 or MT940. docs/bank.md says what is accepted.

`detect` loads each file and tells its form. `camt` reads XML through `xml_tree`, and `mt940` reads SWIFT's
text with `mt940_narrative`. Both give the `BankStatement` of `statement`, whose balances must add up.
"""
