"""The tabs in the middle of the Optimize workspace."""
