"""The `python` model."""
