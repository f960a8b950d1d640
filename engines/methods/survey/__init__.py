"""Looking at the whole region, which Bayesian optimization and the multistart search both begin with.

box         the part of the region that is looked at, and feasible designs in it
ladders     where to end the box, if a bound is missing or loose
trials      the designs that have been tried, in blocks on common random numbers
ridges      whether the good designs lie in more than one basin
"""
