"""Fitting distributions to recorded times. `ranking.fit_times` does it all.

    event        a time that was seen to its end
    censored     a time that is known only to be longer, as is the patience of someone who was served
    resolution   h, the step to which the times were rounded: a value v stands for v - h/2 to v + h/2
    F, S         a distribution function, and 1 - F

`tally` counts the distinct values, with `rounding` and `kaplan_meier`. `likelihood` fits each of `families`,
`goodness` tests the fit, and `dependence` tests the order of the values. `empirical` is the table to use if
none fits, and `wording` says what was found. `observed` reads the times from a file, and `pictures` has
the numbers for plots.
"""
