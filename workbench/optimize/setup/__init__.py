"""The Model setup dock, and the question."""
