"""The limits on a file, each well above real use. docs/files.md lists them."""

MAX_FILE_BYTES = 2_000_000_000
MAX_ROWS = 25_000_000
MAX_COLUMNS = 16_384
MAX_LINE_BYTES = 4_000_000
MAX_CELL_CHARACTERS = 100_000
MAX_TITLE_ROWS = 50

# A workbook's XML packs about 10 to 1. A small workbook may pack as tightly as it likes.
MAX_PACKING_RATIO = 200
SMALL_WORKBOOK_BYTES = 20_000_000
