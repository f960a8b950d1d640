"""Example studies, icons and styles, read with importlib.resources."""
