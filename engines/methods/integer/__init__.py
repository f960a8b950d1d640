"""Methods for integer variables and targets: the single run, the random walk, and selection.

Begin with `goals`, which has the notation.

    methods, select_best, choice              the settings that a study gives, and `auto`'s choice
    goals                                     the order on designs: the targets, then the objective
    evidence, store, reports                  what replications say of a design, and of two
    single_run, published_run, adaptive_run   one simulation whose variables change as it runs
    steady_state, votes                       its estimate of a long-run mean, and its moves
    published_walk, walk                      local search on replications
    descent, neighbours, metamodel            the parts of the default walk
    confirmation, retreat                     finding a design that is shown to meet the targets
    selection, published_selection, finals    the best of a short list
"""
