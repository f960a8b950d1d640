"""What the kinds share that run the user's own code."""
