"""Contributions: demands, cash in, cash out, withholding and interest.

HKCC Rules 705A and 706C, Procedures 4.4, 4.7 and 4.8; SEOCH 11.3 and 11.4; HKSCC Rules 2502 and 2512.
"""
