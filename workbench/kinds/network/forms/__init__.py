"""The forms that build a network."""
