"""`mpcscp`: the interactive cutting-plane method of Shin and Kim (1996), and a leaner variant of our own.

Notation, for the whole package:

    x        a point: n integers that count moves along the lattice's axes, from the start
    x*       the favourite: the point that the person likes best so far
    D        the distance from the centre of the region to its nearest face
    B̂ z(x)   the fitted gains, a quadratic in x, with residual covariance Σ̂
    C        their Jacobian at x*, a row for each gain
    w        the person's local weights, on the simplex
    α        the relaxation: 1 for a cut through x*, and less for a shallower one

Each round has five steps:

1. Centre: find a point deep inside the region that is left.
2. Experiment: simulate a cell of points around it, and fit B̂.
3. Ask: find x* among the non-dominated points, by comparisons of pairs.
4. Weigh: find the w that agree best with the answers.
5. Cut: keep the side wᵀC (x − x*) ≥ 0. If the utility is concave in x, the best point is on that side.

    cutting      the round, and what the two variants share
    published    steps 1 to 4 as in the paper
    lean         steps 1 to 4 by default, with fewer simulations and questions
    cells        the points that the lean variant simulates or asks about
    polytope     the region, and its centre
    quadratic    B̂, Σ̂ and C
    weights      w

Source: Shin and Kim (1996), "An Interactive Method for Multicriteria Simulation Optimization with Integer
Variables".
"""
