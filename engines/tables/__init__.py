"""Reading and writing tables of users' data."""
