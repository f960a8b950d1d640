import argparse
import os
import re
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

os.environ.setdefault("MRG32K3A_BACKEND", "rust")

import numpy as np
from scipy.stats import t as student

from engines import optimize
from tests.benchmarks.contest import functions, library, peers


@cache
def tasks(is_held_out):
    return {task.name: task for source in (library, functions) for task in source.tasks(is_held_out)}


def costs(task, x):
    """In each judging replication. An answer that clearly misses a target scores as the start does."""
    rows = np.array(task.judge(x))
    levels = rows[:, 1:]
    if (levels.mean(axis=0) > 2 * levels.std(axis=0) / len(rows) ** 0.5).any():
        return np.array(task.judge(task.start))[:, 0]
    return rows[:, 0]


def theirs(is_held_out, name, peer, repeat):
    task = tasks(is_held_out)[name]
    return costs(task, peers.answer(peer, task, repeat))


def ours(is_held_out, name, method, repeat):
    task, started = tasks(is_held_out)[name], time.process_time()
    result = optimize(task.study(method, repeat + 1), workers=1)
    seconds = time.process_time() - started
    return costs(task, list(result.solution.values())), result.method, seconds


def kept(folder, key, work):
    path = folder and folder / (re.sub(r"\W+", "-", key) + ".npy")
    if path and path.exists():
        return np.load(path)
    found = np.array(list(work()))
    if path:
        folder.mkdir(exist_ok=True)
        np.save(path, found)
    return found


def verdict(own, other):
    """By the 95% interval of the difference, from the spread of the repeats and of the judging."""
    judging = own.mean(axis=0) - other.mean(axis=0)
    variance = sum(each.mean(axis=1).var(ddof=1) / len(each) for each in (own, other))
    half = student.ppf(0.975, len(own) - 1) * np.sqrt(variance + judging.var() / len(judging))
    is_level = abs(judging.mean()) <= half + 1e-9 * abs(own.mean())
    return "level" if is_level else "ahead" if judging.mean() < 0 else "behind"


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("half", choices=["tuning", "held-out"])
    parser.add_argument("--only", default="")
    parser.add_argument("--method", default="auto", help="or none, to run the peers alone")
    parser.add_argument("--repeats", type=int)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--keep", type=Path)
    options = parser.parse_args()
    is_held_out, tally = options.half == "held-out", Counter()
    print("| problem | method | seconds | ours | the best peer | TPE | CMA-ES | random search | verdict |")
    with ProcessPoolExecutor(options.workers) as pool:
        for name in filter(re.compile(options.only).search, tasks(is_held_out)):
            task = tasks(is_held_out)[name]
            rivals = {
                peer: kept(
                    options.keep,
                    f"{name} {peer}",
                    partial(pool.map, partial(theirs, is_held_out, name, peer), range(task.repeats)),
                )
                for peer in peers.peers_of(task)
            }
            if options.method == "none":
                continue
            repeats = range(options.repeats or task.repeats)
            found, methods, seconds = zip(
                *pool.map(partial(ours, is_held_out, name, options.method), repeats), strict=True
            )
            own, best = np.array(found), min(rivals, key=lambda peer: rivals[peer].mean())
            standing, is_behind_random = (
                verdict(own, rivals[best]),
                verdict(own, rivals["RNDSRCH"]) == "behind",
            )
            tally.update([standing, *["behind random search"] * is_behind_random])
            shown = [own, rivals[best], rivals["TPE"], rivals["CMA"], rivals["RNDSRCH"]]
            means = [f"{task.sign * each.mean():.5g}" for each in shown]
            means[1] += f", {peers.LABELS.get(best, best)}"
            cells = [
                name + ", max" * (task.sign < 0),
                methods[0],
                f"{np.mean(seconds):.1f}",
                *means,
                standing,
            ]
            print("|", " | ".join(cells), "|", flush=True)
    print(dict(tally))


if __name__ == "__main__":
    main()
