"""The largest data file that is read. docs/data-files.md lists these for users."""

FILE_BYTES = 200_000_000
UNPACKED_BYTES = 1_000_000_000
ROWS = 5_000_000
COLUMNS = 5_000
CELLS = 20_000_000
