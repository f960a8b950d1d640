"""What the kinds that run a user's code share: loading it, and checking what it gives."""
