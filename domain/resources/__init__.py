"""The fund's own money: resources, investment results, costs, liquidity and dissolution.

HKCC Rules 414(c), 702(a), 705 and 708; SEOCH 11.1; HKSCC Rules 2501, 2504, 2505 and 2514.
"""
