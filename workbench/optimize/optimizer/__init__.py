"""The Optimizer dock."""
