"""Markov decision processes, from a transition table or a Python object."""
