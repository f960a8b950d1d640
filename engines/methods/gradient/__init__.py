"""Methods that follow an estimated gradient.

An estimator measures the gradient with its covariance: `differences` has finite differences and simultaneous
perturbation, and `control_variates` has regression on the random input. `descent` is the search that all
three share, and is our own. `published` is Kwon and Kim's algorithm, and `choice` picks a method for `auto`.

Words, in all of this package:

    cost        the objective, with the sign that makes lower better
    radius      for each variable, the most that it may change in one step
    width       for each variable, how far from a design its differences are taken
    move        a change of design, in the study's units
    step        a move over the radii, so each entry is between −1 and 1
    slope       one entry of a gradient

Unless it says otherwise, a constant is a pure number that was settled by trial on the problems of
tests/benchmarks/answers.py, and its note says what it trades off.
"""
