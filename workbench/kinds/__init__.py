"""One package for each kind of model, with all that the window and the reports know of it."""
