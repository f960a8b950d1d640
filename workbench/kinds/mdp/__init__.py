"""The Markov decision process."""
