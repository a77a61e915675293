"""What each version of the rules corrected. docs/upgrades.md lists the same for users.

Whatever makes a released ledger come out otherwise needs a `RuleChange`, under the next version.
"""
