"""Whole runs on simulated SHHS nights: `python -m benchmarks.scale nights|workers|catalogue|length`.

nights     full-size nights: time, memory and storage, without and with the ECG steps
workers    full-size nights: one worker against two, and the cost of reading and hashing
catalogue  1,000 and 10,000 short nights: what planning and publishing cost
length     one night, and one ten times as long
"""

import argparse
import hashlib
import shutil
import statistics
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from assets.sleep.shhs_files import write_shhs_night
from benchmarks.commands import Cost, physiolake
from dsp.breathing import simulate_night

_SHHS_NIGHTS = 8444
_NIGHT_H, _SHORT_H = 8.5, 0.2
_WITH_ECG = "--set=ecg.in_sleep=true"


def main() -> None:
    parts = {"nights": (nights, 100), "workers": (workers, 100), "catalogue": (catalogue, 10_000)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=[*parts, "length"])
    parser.add_argument(
        "--count", type=int, help="Nights to simulate. Default: 100 full-size, or 10,000 short."
    )
    parser.add_argument("--keep", type=Path, help="A folder in which simulated nights stay for next time.")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        home, sources = Path(scratch) / "home", options.keep or Path(scratch) / "sources"
        if options.part == "length":
            length(home, sources)
        else:
            part, count = parts[options.part]
            part(home, sources, options.count or count)


def nights(home: Path, sources: Path, count: int) -> None:
    """A run's fixed cost is that of a run on two nights. Only the rest is extrapolated."""
    folder, pair = _simulate(sources, count, _NIGHT_H), _simulate(sources, 2, _NIGHT_H)
    print(f"{count:,} nights of {_megabytes(folder) / count:.1f} MB")
    for title, settings in (("breathing", ()), ("with ECG", (_WITH_ECG,))):
        fixed = _first_run(home, pair, 2, *settings).seconds
        cost = _first_run(home, folder, 2, *settings)
        each_s = (cost.seconds - fixed) / (count - 2)
        print(
            f"{title}: {_told(cost)}; {each_s * 1000:.0f} ms a further night; "
            f"SHHS, extrapolated, {(fixed + each_s * _SHHS_NIGHTS) / 60:.0f} min; "
            f"the home is {_megabytes(home) / _megabytes(folder):.1%} of the sources, "
            f"and its snapshot {_megabytes(home / 'snapshots'):.0f} MB"
        )
        print(f"  run, with one new night: {_told(_one_more(home, folder, count, _NIGHT_H))}", flush=True)


def workers(home: Path, sources: Path, count: int) -> None:
    folder = _simulate(sources, count, _NIGHT_H)
    for title in ("at first", "from the page cache"):
        started = time.perf_counter()
        for path in folder.rglob("*.edf"):
            with path.open("rb") as file:
                hashlib.file_digest(file, "sha256")
        each_ms = (time.perf_counter() - started) / count * 1000
        print(f"reading and hashing a night, {title}: {each_ms:.0f} ms")
    pair = _simulate(sources, 2, _NIGHT_H)
    turns = [[_first_run(home, each, n).seconds for each in (folder, pair) for n in (1, 2)] for _ in range(3)]
    one, two, one_fixed, two_fixed = (statistics.median(times) for times in zip(*turns, strict=True))
    print(
        f"medians of three: one worker {one:.1f} s, two {two:.1f} s; {one / two:.2f} times as fast, and "
        f"{(one - one_fixed) / (two - two_fixed):.2f} without a run's fixed cost"
    )


def catalogue(home: Path, sources: Path, count: int) -> None:
    for size in (count // 10, count):
        folder = _simulate(sources, size, _SHORT_H)
        print(f"{size:,} recordings\n  first run: {_told(_first_run(home, folder, 2))}")
        for command in (
            ["run"],
            ["status"],
            ["sql", "SELECT method, avg(ahi) FROM sleep_nights GROUP BY 1"],
            ["--help"],
        ):
            costs = [physiolake(home, *command) for _ in range(3)]
            print(f"  {command[0]}, with nothing new: {', '.join(f'{cost.seconds:.1f}' for cost in costs)} s")
        print(f"  run, with one new night: {_told(_one_more(home, folder, size, _SHORT_H))}", flush=True)


def length(home: Path, sources: Path) -> None:
    """Four recordings a run, with the ECG steps. The short ones give a run's fixed cost."""
    folders = [_simulate(sources, 4, hours) for hours in (_SHORT_H, _NIGHT_H, 10 * _NIGHT_H)]
    turns = [[_first_run(home, folder, 1, _WITH_ECG) for folder in folders] for _ in range(3)]
    medians = [sorted(costs, key=lambda cost: cost.seconds)[1] for costs in zip(*turns, strict=True)]
    for folder, cost in zip(folders, medians, strict=True):
        print(f"{folder.name}, the median of three: {_told(cost)}")
    fixed, night, long = (cost.seconds for cost in medians)
    ratios = f"{long / night:.1f} times the time, and {(long - fixed) / (night - fixed):.1f}"
    print(f"ten times as long takes {ratios} without the fixed cost")


def _first_run(home: Path, folder: Path, processes: int, *settings: str) -> Cost:
    shutil.rmtree(home, ignore_errors=True)
    physiolake(home, "add", "shhs", folder, "--kind", "sleep", "--set=ingest.settle_s=0", *settings)
    return physiolake(home, "run", "--workers", processes)


def _one_more(home: Path, folder: Path, number: int, hours: float) -> Cost:
    _write_night(folder / "new", hours, number)
    try:
        return physiolake(home, "run")
    finally:
        shutil.rmtree(folder / "new")


def _simulate(sources: Path, count: int, hours: float) -> Path:
    folder = sources / f"{count} of {hours} h"
    if not folder.exists():
        unfinished = folder.with_name(f"{folder.name}, unfinished")
        with ProcessPoolExecutor() as pool:
            list(pool.map(partial(_write_night, unfinished, hours), range(count), chunksize=1 + count // 200))
        unfinished.rename(folder)
    return folder


def _write_night(folder: Path, hours: float, number: int) -> None:
    night = simulate_night(hours, 5 + number % 40, seed=number)
    is_full = hours > _SHORT_H
    name = f"shhs1-{200001 + number}"
    write_shhs_night(
        folder, name, night, forms=("nsrr",), ecg=is_full or number < 4, full_size=is_full, seed=number
    )


def _megabytes(folder: Path) -> float:
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) / 1e6


def _told(cost: Cost) -> str:
    return f"{cost.seconds:.1f} s, parent {cost.parent_mb:.0f} MB, worker {cost.worker_mb:.0f} MB"


if __name__ == "__main__":
    main()
