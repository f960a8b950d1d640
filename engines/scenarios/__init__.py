"""Look-alike scenarios from one recorded series, by the threshold bootstrap of Kim, Kim and Ko.

    record     the series that was given, x_1 ... x_n
    residuals  the record made stationary by a transform: what is resampled
    run        successive residuals on one side of a threshold
    cycle      two successive runs, one high and one low
    chunk      c successive cycles, which are drawn together
    scenario   chunks drawn at random and joined, with the transform undone
    sister     an independent series from the record's own source

`detection` chooses the transform, `cycles` the chunk, and `bootstrap` puts them together. `quality` judges
the scenarios, and `inference` estimates a statistic's error from them.
"""
