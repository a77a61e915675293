"""Contributions that are not cash: lodging, valuing, redelivering and realising them.

HKCC Procedures 2.6, 2.9 and 4.8; SEOCH 7 and 11.3; HKSCC Rule 2503.
"""
