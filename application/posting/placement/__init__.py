"""The third stage of a post: each new entry gets its place, and each correction its target."""
