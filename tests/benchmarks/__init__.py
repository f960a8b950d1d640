"""Scripts that measure speed, memory and success over many seeds: `python -m tests.benchmarks.NAME`."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the `simwright` command does


def report(name, figure, target="", met=None):
    verdict = "" if met is None else "met" if met else "MISSED"
    print(f"{name:<52} {figure:<30} {target:<18} {verdict}".rstrip(), flush=True)
