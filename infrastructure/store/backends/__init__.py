"""Connections and transactions on SQLite and PostgreSQL, and the schema of the tables."""
