"""The Scenarios workspace."""
