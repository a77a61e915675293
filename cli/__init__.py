"""The `fundledger` command."""
