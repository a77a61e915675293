"""Capital-based position limits, their breach and its remedy.

HKCC Procedures 5.1 to 5.4; SEOCH 12.2, 12.3A and 12.5.
"""
