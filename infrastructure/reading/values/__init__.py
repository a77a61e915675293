"""Reads one cell or heading, as people write it.

A `column.Column` turns each of its cells into a value, through `dates` or `numerals`. `currency` has the
signs that may stand beside an amount, and `units` reads the scale and currency in a title or a heading.
"""
