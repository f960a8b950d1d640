"""A model's random inputs: distributions, their draws and their scores."""
