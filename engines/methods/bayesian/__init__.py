"""Bayesian optimization, for a model whose replications are few because each is expensive.

A Gaussian process (`shared.gaussian_process`) is fitted to the cost, and one to each target. The next designs
are those of the highest expected improvement (Jones, Schonlau and Welch, 1998), in its form for noise (Huang,
Allen, Notz and Zeng, 2006), times the chance that the targets are met (Schonlau, Welch and Jones, 1998).

    methods         the method as a study names it
    search          the rounds, and the answer
    beliefs         the processes, and what they say of some designs
    acquisition     the expected improvement, and the search for its highest values
    picture         the belief over one or two variables, for a plot
"""
