"""The manual and the lessons, which need no network."""
