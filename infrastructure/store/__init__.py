"""The event log and its caches, on SQLite or PostgreSQL. All the SQL is here. Start with `store.py`.

backends/   connections, transactions and the schema
log/        the events, their hash chain, and the recorder that appends to it
caches/     the index of entries, the snapshots, and the digests by which the log vouches for them
history/    reading the ledger as it was known at one position
"""
