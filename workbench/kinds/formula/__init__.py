"""Responses that are given by formulas, with noise."""
