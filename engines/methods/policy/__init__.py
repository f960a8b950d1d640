"""Simulation-based policy improvement, for a Markov decision process that can only be sampled.

The notation of the whole package:

    s, a, s'   a state, one of its actions, and the next state; (s, a) is a pair
    γ          the discount
    π          a policy: for each state, the place of its action among the state's own
    V(s)       the expected sum of discounted rewards from s, under π
    Q(s, a)    the same, if the first action is a
    n(s, a)    the tries of a pair: how many simulated steps have taken it
    rollout    one given pair, and then up to T - 1 more steps

States are numbered as they are found, so the start is state 0. Pairs are numbered state by state: those of s
run from first[s] to first[s + 1] - 1. A terminal state has none.

`accumulation` counts the steps, `empirical` makes a process of the counts, and `planning` solves it.
`published` is Huang and Choi's (2020) way to choose the rollouts, and `steering` is our own.
"""
