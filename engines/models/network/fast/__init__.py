"""A kernel for plain networks only: first come, first served, with no clock, classes, pools or impatience.

It keeps no record of a job, which makes it about twice as fast as the general kernel. Its tests compare the
two.
"""
