"""The journal's own entries and events, which no clause governs."""
