"""Assessment: the daily figures, the fund's size, each share, the trigger and its waiver.

HKCC Procedures 4.1, 4.2 and 4.5; SEOCH 11.2.2 and 11.2.3; HKSCC Rule 2502.
"""
