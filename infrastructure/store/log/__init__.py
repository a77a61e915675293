"""The event log: its hash chain, and the eventsourcing recorder that appends to it."""
