"""A small fund with a default, for the tests of inquiry."""

DEFAULTED = """
    2024-05-02 rulebook hkcc-cac ref=book
    admit A GCP; deposit A 7.5m ref=a1; admit B CP; deposit B 1.5m ref=b1; admit X CP; deposit X 1.5m
    2024-05-03 demand A variable 6m; deposit A 6m; demand B variable 3m; deposit B 3m
    2024-08-05 default X ref=default
    2024-08-06 apply X 7.5m ref=loss; replenish X ref=replenish
    2024-08-09 deposit A 5m ref=a2
"""
"""X's own 1.5m goes first; the other 6m falls on the base of A and B, 5 to 1."""
