"""How long a replication must be to stand for the long run.

`mser` reads a pilot's record, `pilot` runs one until it has settled, `plan` turns that into the lengths of a
design, and `longer` tests stated lengths against a longer run.
"""
