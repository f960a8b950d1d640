"""The luck of the record: how far a result would move if its data had been recorded again.

    record      the data that an input rests on
    resample    another record like it, drawn by the bootstrap; the input is then fitted to that
    outer       of the resamples, as against the replications within each

It is a two-level bootstrap, on the chunks of the threshold bootstrap.
`resamples` chooses them, `simulating` runs a few replications of each, `spread` takes the noise of those out
and gives an interval's sides, `shares` tells the records apart, and `widening` puts it all into a result.
"""
