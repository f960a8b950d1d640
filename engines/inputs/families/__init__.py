"""One module for each family of distributions: its class, and its compiled draw."""
