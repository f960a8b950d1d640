"""Look-alike scenarios from one recorded series."""
