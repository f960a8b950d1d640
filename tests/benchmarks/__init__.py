"""Scripts that measure speed, memory and success over many seeds: `python -m tests.benchmarks.NAME`."""

import os
import sys
from concurrent.futures import ProcessPoolExecutor

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the `simwright` command does


def report(name, figure, target="", met=None):
    verdict = "" if met is None else "met" if met else "MISSED"
    print(f"{name:<52} {figure:<30} {target:<18} {verdict}".rstrip(), flush=True)


def run_parts(*parts):
    """Those that the command line names, or all. Each is given a way to work through seeds on every core."""
    import numpy as np

    with ProcessPoolExecutor() as pool:
        for part in parts:
            if part.__name__ in sys.argv or len(sys.argv) == 1:
                part(
                    lambda work, seeds: np.array(list(pool.map(work, seeds, chunksize=1 + len(seeds) // 100)))
                )
