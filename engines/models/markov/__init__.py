"""Markov decision processes, whichever kind of model declares them: rollouts and exact values.

    s, a, s'   a state, one of its actions, and the next state; (s, a) is a pair
    γ          the discount
    π          a policy: for each state, the place of its action among the state's own
    rollout    one given pair and the steps that follow it; its return is Σ γ^t × the reward of step t

A state has two numbers. Its index is its place in a transition table. Its number is its place in the order in
which rollouts have found the states, the start first. A method knows only the number.
"""
