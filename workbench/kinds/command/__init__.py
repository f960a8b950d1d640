"""The user's own program."""
