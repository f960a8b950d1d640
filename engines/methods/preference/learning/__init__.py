"""`preference`: learn the responses from all simulations, and the utility from all answers.

The method is our own, made of known parts. Its nearest published relative is Lin, Astudillo, Frazier and
Bakshy (2022), "Preference exploration for efficient Bayesian optimization with multiple outcomes".

    search       the phases, and the budget of each
    surrogates   a Gaussian process for each output
    designs      random, space-filling and mutated designs
    pool         the predicted front, and where to simulate next
    utility      the family of utility functions, and its prior
    choice       how a person answers: choice noise and lapse rate
    posterior    particles that stand for the posterior of the utility
    pairs        which comparison to ask for next
"""
