"""Models that the user has written: a Python function, or any program."""
