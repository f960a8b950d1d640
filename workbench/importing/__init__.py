"""Bringing a recorded series in from a file or the clipboard."""
