"""Merging an account's statements into one run of lines, in which each line counts once."""
