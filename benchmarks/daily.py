"""One new file in a large home: `python -m benchmarks.daily`. All its R-R files are simulated.

Two homes get the same 2-minute files, by turns. One of them also holds 30 million beats in another cohort.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import duckdb
import numpy as np

from benchmarks.commands import as_of, megabytes, physiolake
from benchmarks.contest import Contest
from warehouse import open_warehouse
from warehouse.snapshots.read_only import require_reading

_LARGE_FILES, _LARGE_BEATS, _SMALL_BEATS = 300, 100_000, 150
_TURNS = 7
_IMPORTS = "import dagster, duckdb, polars, scipy.signal"
_QUERIES = (
    "SELECT cohort, avg(rr_ms) FROM beats GROUP BY 1",
    "FROM beats WHERE cohort = 'large' AND recording = 'r150'",
    "SELECT recording, median(rmssd_ms) FROM hrv_windows GROUP BY 1",
    "FROM hrv_windows WHERE cohort = 'small'",
    "SELECT metric, avg(value) FROM recording_metrics GROUP BY 1",
    "SELECT count(*) FROM rr_intervals",
    "FROM recordings",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, help="A folder in which the files and homes stay for next time.")
    parser.add_argument("--commit", help="Measure that commit's runs, in place of today's.")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, as_of(options.commit):
        root = (options.keep or Path(scratch)).resolve()
        if not (large := root / "large").exists():
            for number in range(_LARGE_FILES):
                write_intervals(large, number, _LARGE_BEATS)
        place = root / (options.commit or "today")
        runs(place, large)
        if not options.commit:
            queries(place / "beside")


def write_intervals(folder: Path, number: int, beats: int) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    noise = np.random.default_rng([number, beats]).normal(0, 10, beats)
    np.savetxt(folder / f"r{number}.txt", 800 + 30 * np.sin(np.arange(beats) * 1.2) + noise, fmt="%.0f")


def runs(place: Path, large: Path) -> None:
    small = place / "small"
    homes = {"alone": {"small": small}, "beside": {"small": small, "large": large}}
    write_intervals(small, 0, _SMALL_BEATS)
    for name, cohorts in homes.items():
        for cohort, folder in () if (place / name).exists() else cohorts.items():
            physiolake(place / name, "add", cohort, folder, "--kind=hrm", "--set=ingest.settle_s=0")
        physiolake(place / name, "run")
    seconds, added_mb = defaultdict(list), []
    for _ in range(_TURNS):
        write_intervals(small, len(list(small.iterdir())), _SMALL_BEATS)
        before_mb = megabytes(place / "beside")
        for name in homes:
            seconds[name].append(physiolake(place / name, "run").seconds)
        added_mb.append(megabytes(place / "beside") - before_mb)
        started = time.perf_counter()
        subprocess.run([sys.executable, "-c", _IMPORTS], check=True)
        seconds["imports"].append(time.perf_counter() - started)
    alone, beside, imports = map(statistics.median, seconds.values())
    print(f"a run beside the beats: {beside:.2f} s, {beside / alone:.2f} times that without them")
    print(f"it adds {statistics.median(added_mb):.1f} MB, and at most {max(added_mb):.1f}")
    print(f"a run without them: {alone:.2f} s, {alone / imports:.2f} times the imports' {imports:.2f} s")


def queries(home: Path) -> None:
    """Against the snapshot as one file, which is how every snapshot of format 1 lies."""
    with open_warehouse(home) as shared:
        started = time.perf_counter()
        path = shared.path
        print(f"lake.path: {time.perf_counter() - started:.1f} s for {path.stat().st_size / 1e6:.0f} MB")
        with duckdb.connect(path, read_only=True) as whole:
            for query in _QUERIES:
                contest = Contest(query, lambda q=query: shared.sql(q), lambda q=query: _checked(whole, q))
                ours, theirs = contest.seconds()
                print(f"{ours * 1000:.0f} ms, {ours / theirs:.2f} of the one file's time: {query}")
    path.unlink()


def _checked(connection: duckdb.DuckDBPyConnection, query: str) -> object:
    """What `Snapshot.sql` does for a snapshot that is one file."""
    with connection.cursor() as cursor:
        require_reading(cursor, query)
        return cursor.sql(query).pl()


if __name__ == "__main__":
    main()
