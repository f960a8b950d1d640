"""The queueing network model."""
