"""Membership: admission, resignation and its cap, termination and revocation.

HKCC Rules 217 and 519(d), Procedures 4.6; SEOCH 11.2.1, 11.6 and Appendix E; HKSCC Rules 2502(i) and 2509.
"""
