"""Everything that touches a file, a database or a key.

Files come in through `reading/` (tables), `bank/` (statements) and `rulebooks`. `store/` keeps the log.
Reports go out through `writing/`, and seals and inquiry packs through `proof/`.
"""
