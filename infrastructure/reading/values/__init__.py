"""Reading one cell: dates, numbers, currencies and units as people write them."""
