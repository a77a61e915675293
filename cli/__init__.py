"""The `fundledger` command. Each module of commands has their options beside their code.

They all load for `--help`, so they reach the library as `fundledger.NAME`, which imports it on first use.
A report's command is made from its declaration, in `reports`, only when it is wanted.
"""
