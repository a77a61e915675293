"""The checks on a whole table, for the faults that no single cell shows."""
