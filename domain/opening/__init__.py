"""Taking on a fund that already exists: its balances, liabilities and old defaults are brought forward.

No clause governs this. Nothing here is a receipt, and only a shortfall is demanded.
"""
