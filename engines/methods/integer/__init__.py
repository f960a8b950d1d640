"""Methods for whole-number variables and targets: the single run, the random walk, and selection."""
