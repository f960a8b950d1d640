"""Findings as words and tables. It needs no Qt, so the terminal, the window and reports share it."""
