"""The `formula` model."""
