"""This checkout beside an earlier revision: the same results for the same seeds, and no slower kernels.

python -m tests.benchmarks.side_by_side REVISION [results] [speed] [compiling] [--only TEXT] [--keep FOLDER]

Results and speed are measured through the released commands and API alone, each side in its own process. A
run is compared by its JSON and by its whole journal, so every simulated value and every step must agree to
the last bit; this checkout may only have further keys. `--only` takes the cases whose names match a pattern.
`--keep` keeps the revision's side in a folder, for the next time.
"""

import argparse
import contextlib
import hashlib
import io
import json
import os
import re
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).parents[2]
SEEDS = (1, 2)
METHODS = {
    "auto": False,
    "gradient": True,
    "finite-difference": False,
    "spsa": False,
    "trust-region": False,
    "mixed": True,
    "single-run": True,
    "random-walk": True,
    "select-best": False,
    "preference": False,
    "mpcscp": True,
    "policy-improvement": True,
}
"""Each with whether it has a published variant. A method that does not fit must be refused alike."""
OTHER_METHODS_BUDGET = 300
FAMILIES = [
    {"dist": "exponential", "mean": "x"},
    {"dist": "constant", "value": "x"},
    *({"dist": name, "mean": "x", "sd": 0.4} for name in ("normal", "lognormal", "gamma")),
    {"dist": "weibull", "shape": "1 + x", "scale": "x"},
    {"dist": "uniform", "low": 0.1, "high": "2 * x"},
    {"dist": "triangular", "low": 0.1, "mode": "x", "high": 1},
    {"dist": "discrete", "values": [0.1, 0.9], "weights": [1, "x"]},
    {"dist": "series", "file": "bursty-arrivals.csv", "scale": "x / 2"},
]
TIMED = {
    "clinic": ("clinic", {}, 8),
    "repair-shop": ("repair-shop", {}, 400),
    "inventory": ("inventory", {}, 800),
    "series": ("bursty-arrivals", {}, 500),
    "decision process": ("machine-replacement", {}, 8000),
}
SPEED_ROUNDS = 40
SPEED_NOISE = 0.03
"""How far two timings of the same code differ here, even with the median of so many rounds."""


def cases(examples):
    """Each case's name, and its command."""
    for study in examples:
        yield f"{study} simulate", ["simulate", f"{study}.toml", "--replications", "20"]
        for seed in SEEDS:
            yield f"{study} as it is, seed {seed}", ["run", f"{study}.toml", "--seed", str(seed)]
        for method, is_published in METHODS.items():
            for variant in ("", ', variant = "published"')[: 1 + is_published]:
                table = (
                    f'method={{ name = "{method}", budget = {OTHER_METHODS_BUDGET}, check = 10{variant} }}'
                )
                yield (
                    f"{study} {method}{' published' * bool(variant)}",
                    ["run", f"{study}.toml", "--set", table],
                )
    for family in FAMILIES:
        written = ", ".join(f"{key} = {json.dumps(value)}" for key, value in family.items())
        service = "model.stations.desk.service={ " + re.sub(r"\bx\b", "service_time", written) + " }"
        command = ["run", "one-server.toml", "--set", service, "--set", "method.budget=200"]
        yield f"family {family['dist']}", command
    yield "contest", ["compare", "one-server.toml", "--methods", "gradient,spsa", "--repeats", "2"]
    yield "contest of policies", ["compare", "two-state.toml", "--methods", "auto", "--repeats", "2"]
    yield "sweep", ["what-if", "one-server.toml", "--vary", "service_time"]
    yield "experiment", ["experiment", "two-state.toml", "--repeats", "60"]
    yield "policy", ["simulate", "two-state.toml", "--at", "1=1"]
    for resample in ("threshold", "iid"):
        command = ["scenarios", "bursty-arrivals.csv", "--count", "20", "--resample", resample]
        yield f"scenarios {resample}", [*command, "--out", "made.csv"]


def without_times(value):
    if isinstance(value, dict):
        return {
            key: without_times(v) for key, v in value.items() if key not in ("journal", "time", "seconds")
        }
    return [without_times(each) for each in value] if isinstance(value, list) else value


def outcome(command):
    """What a command prints, and the journal or the file that it writes."""
    from workbench.cli import main

    out, errors, written = io.StringIO(), io.StringIO(), []
    flags = ["--json"] if command[0] == "scenarios" else ["--json", "--allow-code", "--workers", "1"]
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(errors):
        status = main([*command, *flags])
    for path in [*Path().glob("*.runs/*.jsonl"), *Path().glob("made.csv")]:
        lines = path.read_text(encoding="utf-8").splitlines()
        written += [json.loads(line) if line[0] == "{" else line for line in lines]
        path.unlink()
    printed = [json.loads(line) for line in out.getvalue().splitlines()]
    found = {
        "status": status,
        "printed": printed,
        "errors": errors.getvalue() if status else "",
        "written": written,
    }
    return without_times(found)


def first_difference(earlier, ours, place=""):
    if isinstance(earlier, dict) and isinstance(ours, dict):
        pairs = [(key, value, ours.get(key, "missing")) for key, value in earlier.items()]
    elif isinstance(earlier, list) and isinstance(ours, list) and len(earlier) == len(ours):
        pairs = zip(range(len(ours)), earlier, ours, strict=True)
    else:
        return None if repr(earlier) == repr(ours) else f"{place}: {earlier!r:.200} against {ours!r:.200}"
    return next(filter(None, (first_difference(a, b, f"{place}/{key}") for key, a, b in pairs)), None)


def serve():
    """Answer the other side's requests, one on each line, in a folder of examples."""
    import engines

    for line in sys.stdin:
        kind, request = json.loads(line)
        if kind == "outcome":
            answer = outcome(request)
        else:
            name, changes, replications = request
            study = engines.load_study(f"{name}.toml", changes)
            started = time.process_time()
            engines.simulate(study, replications=replications, workers=1)
            answer = time.process_time() - started
        print(json.dumps(answer), flush=True)


class Side:
    """A process that runs one revision, on a copy of the earlier revision's examples."""

    def __init__(self, code, examples, folder):
        shutil.copytree(examples, folder)
        self.process = subprocess.Popen(
            [sys.executable, "-P", __file__],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": str(code)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def send(self, *request):
        print(json.dumps(request), file=self.process.stdin, flush=True)

    def receive(self):
        return json.loads(self.process.stdout.readline())

    def close(self):
        self.process.stdin.close()
        self.process.wait()


def compare_results(earlier, ours, chosen, folder):
    from tests.benchmarks import report

    different = ran = 0
    for name, command in chosen:
        ours.send("outcome", command)
        kept = folder / f"{hashlib.sha256(repr(command).encode()).hexdigest()}.json"
        if not kept.exists():
            earlier.send("outcome", command)
            kept.write_text(json.dumps(earlier.receive()))
        found = ours.receive()
        ran += found["status"] == 0
        if difference := first_difference(json.loads(kept.read_text()), found):
            different += 1
            report(name, difference, "the same", False)
    figure = f"{len(chosen) - different} of {len(chosen)}, of which {ran} ran"
    report("cases with the same result or refusal", figure, "all", not different)
    return not different


def compare_speed(earlier, ours):
    from tests.benchmarks import report

    ratios = []
    for name, request in TIMED.items():
        seconds = {earlier: [], ours: []}
        for _ in range(
            SPEED_ROUNDS + 1
        ):  # in turn, so that a slow spell touches both; the first one compiles
            for side, times in seconds.items():
                side.send("time", request)
                times.append(side.receive())
        pairs = list(zip(*seconds.values(), strict=True))[1:]
        ratios.append(ratio := statistics.median(after / before for before, after in pairs))
        report(f"time to simulate: {name}", f"{ratio:.3f} times", "at most 1", ratio <= 1 + SPEED_NOISE)
    report("geometric mean", f"{statistics.geometric_mean(ratios):.3f}")
    return max(ratios) <= 1 + SPEED_NOISE


def seconds_to_compile(code):
    """From an empty cache, as the window does it: a child process for each part."""
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | {"PYTHONPATH": str(code), "NUMBA_CACHE_DIR": empty}
        ask = [sys.executable, "-P", "-c", "from engines.runs.warmup import PARTS; print(*PARTS)"]
        parts, started = subprocess.check_output(ask, env=environment, text=True).split(), time.perf_counter()
        command = [sys.executable, "-P", "-m", "engines.runs.warmup"]
        for child in [subprocess.Popen([*command, part], env=environment) for part in parts]:
            child.wait()
        return time.perf_counter() - started


def compare_compiling(code):
    from tests.benchmarks import report

    rounds = [(seconds_to_compile(code), seconds_to_compile(ROOT)) for _ in range(2)]
    before, after = map(min, zip(*rounds, strict=True))
    report("first compilation", f"{after:.1f} s, against {before:.1f} s")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("revision")
    parser.add_argument("parts", nargs="*")
    parser.add_argument("--only", default="")
    parser.add_argument("--keep", type=Path)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        code = (options.keep or Path(scratch)) / options.revision
        if not code.exists():
            archive = subprocess.check_output(["git", "archive", options.revision], cwd=ROOT)
            with tarfile.open(fileobj=io.BytesIO(archive)) as files:
                files.extractall(code, filter="data")
        examples = code / "resources" / "examples"
        names = sorted(path.stem for path in examples.glob("*.toml"))
        chosen = [case for case in cases(names) if re.search(options.only, case[0])]
        with (
            contextlib.closing(Side(code, examples, Path(scratch, "earlier"))) as earlier,
            contextlib.closing(Side(ROOT, examples, Path(scratch, "ours"))) as ours,
        ):
            parts, passed = options.parts or ["results", "speed"], []
            if "results" in parts:
                passed.append(compare_results(earlier, ours, chosen, code))
            if "speed" in parts:
                passed.append(compare_speed(earlier, ours))
            if "compiling" in parts:
                compare_compiling(code)
    return not all(passed)


if __name__ == "__main__":
    sys.exit(main() if __package__ else serve())
