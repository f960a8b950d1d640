"""Gaussian process regression of one noisy response, from replications at a set of points.

Notation, for the whole package:

    xᵢ       the m distinct points, each of d variables scaled to [−1, 1]
    yᵢⱼ      the nᵢ replications at xᵢ, N in all
    g        the warp, an increasing function that shortens a long tail
    zᵢⱼ      (g(yᵢⱼ) − centre) / spread, standardized to mean 0 and variance 1 over all N
    f        the latent function: the mean of z at a point
    k, K     the kernel, and the m × m matrix of k(xᵢ, xⱼ)
    σ²       the noise variance of one replication, the same at every point
    τ²       the variance of the noise that a block of points shares, on common random numbers
    θ        the logarithms of the hyperparameters

The model is zᵢⱼ = f(xᵢ) + εᵢⱼ, with f ~ GP(0, k) and independent εᵢⱼ ~ N(0, σ²).

    kernel      k, its derivatives, and θ by name
    additive    a further term of k, for variables that act mostly apart
    posterior   at a given θ: the mean and variance of f, the marginal likelihood and its gradient
    tuning      the prior of θ, and the search for its posterior mode
    warping     g, and the way back to the response's own scale
    process     `GaussianProcess`, which joins these, and is what a method uses

Sources: Rasmussen and Williams (2006), "Gaussian Processes for Machine Learning", chapters 2, 4 and 5;
Snelson, Rasmussen and Ghahramani (2004), "Warped Gaussian processes". The priors, the bounds and the
candidate warps are our own choices.
"""
