"""Settings: the rulebook in force, its parameters, holidays and closures.

HKCC Rule 802; SEOCH 15.2.
"""
