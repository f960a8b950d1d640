"""The (s, S) inventory."""
