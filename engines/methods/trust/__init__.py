"""The trust region: a general method for continuous and mixed variables, with or without targets."""
