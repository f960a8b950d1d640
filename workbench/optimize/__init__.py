"""The Optimize workspace."""
