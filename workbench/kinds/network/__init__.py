"""The queueing network."""
