"""Limits on input, far above real use. They keep refusals quick and every kernel's sums within 64 bits."""

FILE_BYTES = 32 * 2**20
NESTING = 20
ITEM_TYPES = 20_000
SHEET_TYPES = 1_000
PIECES = 10_000_000
"""The total demand of a min-cost instance."""
PIECES_A_SHEET = 1_000_000
"""The pieces that one sheet of a max-value instance has room for, by area."""
DIMENSION = 100_000_000
"""Any length, after scaling to whole numbers."""
OBJECTIVE = 2**62
LABEL_LENGTH = 500
COLUMNS = 1_000
