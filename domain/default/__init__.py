"""Default: the declaration, the order of priority, the waterfall, replenishment, recovery and revision.

HKCC Rules 701(b) and 706 to 707A, Procedures 4.6.1(aa); SEOCH 11.1; HKSCC Rules 2507 to 2510.

Two parts are read off the aggregates, for reports too: who survives and what each bears (706(e)) in
`domain/losses.py`, and that an advance is repaid first (706C) in `Participant.debts`.
"""
