"""The `inventory` model and its compiled kernel."""
