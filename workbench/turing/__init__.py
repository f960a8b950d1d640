"""The Turing test workspace."""
