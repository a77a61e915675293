"""The reports, each a fold over the events in force."""
