"""The process behind the bursty-arrivals example. `python -m tests.bursty` writes its data file again."""

import numpy as np

from workbench.examples import EXAMPLE_SERIES

HEADING = (
    "# Generated data, not a recording: minutes between arrivals, in busy "
    "and quiet spells of 25 arrivals.\ngap\n"
)


def gaps(count, seed):
    """Exponential gaps whose mean switches at random between 0.4 and 1.6."""
    rng = np.random.default_rng(seed)
    quiet = np.cumsum(rng.random(count) < 1 / 25) % 2
    return rng.exponential(np.where(quiet, 1.6, 0.4))


def text():
    return HEADING + "".join(f"{gap:.3f}\n" for gap in gaps(8000, seed=1))


if __name__ == "__main__":
    EXAMPLE_SERIES.write_text(text())
