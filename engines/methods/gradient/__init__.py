"""Methods that follow an estimated gradient."""
