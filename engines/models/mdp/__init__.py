"""The `mdp` model, from a transition table or a Python object."""
