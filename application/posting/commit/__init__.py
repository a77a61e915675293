"""The last stage of a post: its events and their caches are written in one transaction."""
