"""The Model setup dock."""
