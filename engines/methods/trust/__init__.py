"""The trust region: a general method for continuous and mixed variables, with or without targets.

It has the outline of a derivative-free trust-region method (Conn, Scheinberg and Vicente, 2009), and is
nearest to ASTRO-DF (Shashaani, Hashemi and Pasupathy, 2018). Its rules are our own heuristics, with no proof
of convergence. Unless it says otherwise, a constant is a pure number that was settled by trial on the
problems of tests/benchmarks/answers.py, and its note says what it trades off.

Words, in all of this package:

    centre      x, the design around which the search measures
    output      the cost (the objective, with the sign that makes lower better), and then each target
    radius      for each variable, the most that it may change in one step
    width       for each variable, how far from the centre its designs are simulated
    move        a change of design, in the study's units
    step        a move over the radii, so each entry is between −1 and 1
    contrast    a weighted sum of the outputs of three designs, on common random numbers
    surrogate   a quadratic that is fitted to one output; users' messages call it a model
    multiplier  a target's Lagrange multiplier: the cost of tightening it by one unit
    Lagrangian  the cost, plus each target times its multiplier

Start with `search`, which lists the parts of a round and the module of each.
"""
