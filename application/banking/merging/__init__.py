"""Merges an account's statements into one list of lines, in which each line counts once.

`order` sorts the statements. `accounts` then adds each in turn, and asks `overlaps` which lines it repeats.
"""
