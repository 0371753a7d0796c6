"""How much input is read. Past a limit the answer is a quick refusal that names it."""

MAX_FILE_BYTES = 50 * 10**6
MAX_UNPACKED_BYTES = 200 * 10**6
"""Of a workbook, which is a zip archive."""
MAX_BTS_BYTES = 2000 * 10**6
"""Of an on-time file, unpacked. It is streamed."""
MAX_ROWS = 100_000
"""Of any table but the preferences."""
MAX_PREFERENCE_ROWS = 3_000_000
MAX_CELLS = 20_000_000
"""Of one sheet, and of the matrix of pilots and pairings."""
MAX_DAYS = 400
"""Between an instance's first day and any of its times."""
MAX_FAULTS = 500
"""How many faults one error lists."""
