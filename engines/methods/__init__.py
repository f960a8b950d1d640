"""Optimization methods, one package per family."""
