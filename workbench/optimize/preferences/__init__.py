"""Asking the decision maker, when objectives conflict."""
