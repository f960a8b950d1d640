"""Simulation-based policy improvement."""
