"""Methods for several objectives, which ask a person which of two outcomes is better.

    learning    `preference`: Bayesian preference learning
    mpcscp      `mpcscp`: the cutting planes of Shin and Kim (1996)

Words that both use:

    gains       a design's objectives, with the signs that make more better
    outputs     its gains, and then the expression of each target
    front       the designs that no other dominates
    span        the range of a gain over some set of designs, which serves as its unit
"""
