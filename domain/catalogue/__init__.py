"""Every chapter's entries by type and events by topic, for reading them from their stored form."""
