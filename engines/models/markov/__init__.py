"""Markov decision processes, whichever kind of model declares them: rollouts and exact values."""
