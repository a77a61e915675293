"""The close-out: a defaulter's accounts are netted to one loss, and creditors go short while it is uncovered.

HKCC Rules 310 and 510 to 515; SEOCH 11.1; HKSCC Rules 3603 and 3702.
"""
