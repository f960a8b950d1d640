"""How long a million rows take to read, and how long the reader keeps other threads waiting."""

import tempfile
import threading
import time
from pathlib import Path

import numpy as np

from engines.tables.records import read_record
from tests.benchmarks import report

ROWS = 1_000_000


def files():
    times = np.datetime64("2020-01-01T00:00:00") + np.arange(ROWS) * np.timedelta64(61, "s")
    stamps = np.datetime_as_string(times).tolist()
    values = np.random.default_rng(1).lognormal(3, 1, ROWS).tolist()
    yield "ISO times", "timestamp,value", (f"{t},{v:.6f}" for t, v in zip(stamps, values, strict=True))
    german = (
        f"{t[8:10]}.{t[5:7]}.{t[:4]} {t[11:]};" + (f"{v:.2f}".replace(".", ",") if v > 3 else "-")
        for t, v in zip(reversed(stamps), values, strict=True)
    )
    yield "German, newest first, gaps", "Zeit;Wert", german


def timed(path):
    """Seconds in all, and the longest that this thread waited meanwhile."""
    records = []
    reader = threading.Thread(target=lambda: records.append(read_record(path)))
    ticks = [time.perf_counter()]
    reader.start()
    while reader.is_alive():
        time.sleep(0.01)
        ticks.append(time.perf_counter())
    assert records[0].count + records[0].missing == ROWS
    return ticks[-1] - ticks[0], np.diff(ticks).max()


def main():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "long.csv"
        for name, header, lines in files():
            path.write_text("\n".join([header, *lines]), encoding="utf-8")
            seconds, stall = np.median([timed(path) for _ in range(3)], axis=0)
            report(f"A million rows: {name}", f"{seconds:.2f} s", "under 3 s", seconds < 3)
            report("  longest wait of another thread", f"{1000 * stall:.0f} ms")


if __name__ == "__main__":
    main()
