"""The rules of the fund. Nothing here does I/O or reads a clock."""
