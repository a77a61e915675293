"""The event log and its caches, on SQLite or PostgreSQL."""
