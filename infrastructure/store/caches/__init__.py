"""The caches that make reading quick. Each can be built again from the log."""
