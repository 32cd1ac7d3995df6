"""Whole runs on simulated SHHS nights: `python -m benchmarks.scale PART`.

nights     full-size nights: time, memory and storage, without and with the ECG steps
another    one new night among 1,500 with ECG, whose files lack the channels that no step reads
workers    full-size nights: one worker against two, and the cost of reading and hashing
catalogue  10,000 short nights: what planning and publishing cost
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
from benchmarks.commands import Cost, as_of, megabytes, physiolake
from dsp.breathing import simulate_night

_SHHS_NIGHTS = 8444
_NIGHT_H, _SHORT_H = 8.5, 0.2
_TURNS = 3
_WITH_ECG = "--set=ecg.in_sleep=true"


def main() -> None:
    parts = {
        "nights": (nights, 100),
        "another": (another, 1500),
        "workers": (workers, 100),
        "catalogue": (catalogue, 10_000),
        "length": (length, 4),
    }
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("--count", type=int, help="Nights to simulate.")
    parser.add_argument(
        "--keep", type=Path, help="A folder in which the nights and homes stay for next time."
    )
    parser.add_argument("--beside", metavar="COMMIT", help="Measure that commit too, and give the ratios.")
    options = parser.parse_args()
    part, count = parts[options.part]
    with tempfile.TemporaryDirectory() as scratch:
        sources, seconds = (options.keep or Path(scratch)).resolve(), {}
        for commit in dict.fromkeys([options.beside, None]):
            print(f"== {commit or 'today'}", flush=True)
            with as_of(commit):
                home = sources / f"{options.part} home of {commit or 'today'}"
                seconds[commit] = part(home, sources, options.count or count) or {}
    for work, earlier in seconds[options.beside].items() if options.beside else ():
        print(f"{work}: {seconds[None][work] / earlier:.2f} of the time of {options.beside}")


def nights(home: Path, sources: Path, count: int) -> dict[str, float]:
    """A run's fixed cost is that of a run on two nights. Only the rest is extrapolated."""
    folder, pair, seconds = _simulate(sources, count, _NIGHT_H), _simulate(sources, 2, _NIGHT_H), {}
    print(f"{count:,} nights of {megabytes(folder) / count:.1f} MB")
    for title, settings in (("breathing", ()), ("with ECG", (_WITH_ECG,))):
        fixed = _first_run(home, pair, 2, *settings).seconds
        _hash_all(folder)  # Otherwise the code that runs first fills the page cache for the other.
        cost = _first_run(home, folder, 2, *settings)
        each_s = (cost.seconds - fixed) / (count - 2)
        seconds[title] = fixed + each_s * _SHHS_NIGHTS
        print(
            f"{title}: {_told(cost)}; {each_s * 1000:.0f} ms a further night; "
            f"SHHS, extrapolated, {seconds[title] / 60:.0f} min; "
            f"the home is {megabytes(home) / megabytes(folder):.1%} of the sources, "
            f"and its snapshot {megabytes(home / 'snapshots'):.0f} MB",
            flush=True,
        )
    return seconds


def another(home: Path, sources: Path, count: int) -> dict[str, float]:
    folder = _simulate(sources, count, _NIGHT_H, padded=False)
    print(f"{count:,} nights, brought up to date: {_told(_up_to_date(home, folder, _WITH_ECG))}")
    print(f"snapshots: {megabytes(home / 'snapshots'):.0f} MB")
    return {"one new night": _one_more(home, folder, _NIGHT_H)}


def workers(home: Path, sources: Path, count: int) -> None:
    folder = _simulate(sources, count, _NIGHT_H)
    for title in ("at first", "from the page cache"):
        started = time.perf_counter()
        _hash_all(folder)
        each_ms = (time.perf_counter() - started) / count * 1000
        print(f"reading and hashing a night, {title}: {each_ms:.0f} ms")
    pair = _simulate(sources, 2, _NIGHT_H)
    turns = [[_first_run(home, each, n).seconds for each in (folder, pair) for n in (1, 2)] for _ in range(3)]
    one, two, one_fixed, two_fixed = (statistics.median(times) for times in zip(*turns, strict=True))
    print(
        f"medians of three: one worker {one:.1f} s, two {two:.1f} s; {one / two:.2f} times as fast, and "
        f"{(one - one_fixed) / (two - two_fixed):.2f} without a run's fixed cost"
    )


def catalogue(home: Path, sources: Path, count: int) -> dict[str, float]:
    folder, seconds = _simulate(sources, count, _SHORT_H), {}
    print(f"{count:,} recordings, brought up to date: {_told(_up_to_date(home, folder))}")
    query = "SELECT method, avg(ahi) FROM sleep_nights GROUP BY 1"
    for command, *arguments in (["run"], ["status"], ["sql", query], ["--help"]):
        times = [physiolake(home, command, *arguments).seconds for _ in range(_TURNS)]
        seconds[command] = statistics.median(times)
        print(f"{command}, with nothing new: {', '.join(f'{each:.1f}' for each in times)} s")
    return seconds | {"one new night": _one_more(home, folder, _SHORT_H)}


def length(home: Path, sources: Path, count: int) -> None:
    """With the ECG steps. The short ones give a run's fixed cost."""
    folders = [_simulate(sources, count, hours) for hours in (_SHORT_H, _NIGHT_H, 10 * _NIGHT_H)]
    turns = [[_first_run(home, folder, 1, _WITH_ECG) for folder in folders] for _ in range(3)]
    medians = [sorted(costs, key=lambda cost: cost.seconds)[1] for costs in zip(*turns, strict=True)]
    for folder, cost in zip(folders, medians, strict=True):
        print(f"{folder.name}, the median of three: {_told(cost)}")
    fixed, night, long = (cost.seconds for cost in medians)
    ratios = f"{long / night:.1f} times the time, and {(long - fixed) / (night - fixed):.1f}"
    print(f"ten times as long takes {ratios} without the fixed cost")


def _hash_all(folder: Path) -> None:
    for path in folder.rglob("*.edf"):
        with path.open("rb") as file:
            hashlib.file_digest(file, "sha256")


def _first_run(home: Path, folder: Path, processes: int, *settings: str) -> Cost:
    shutil.rmtree(home, ignore_errors=True)
    physiolake(home, "add", "shhs", folder, "--kind", "sleep", "--set=ingest.settle_s=0", *settings)
    return physiolake(home, "run", "--workers", processes)


def _up_to_date(home: Path, folder: Path, *settings: str) -> Cost:
    """A first run, unless the home was kept."""
    return (
        physiolake(home, "run", "--workers", 2) if home.exists() else _first_run(home, folder, 2, *settings)
    )


def _one_more(home: Path, folder: Path, hours: float) -> float:
    """The median time of a run with one new night. A copy of the home would not fit, so each stays in it."""
    times = []
    try:
        for _ in range(_TURNS):
            unused = len(list(home.glob("cohorts/shhs/results/*")))
            _write_night(folder / "new", hours, hours > _SHORT_H, unused)
            before = megabytes(home / "snapshots")
            cost = physiolake(home, "run")
            added = megabytes(home / "snapshots") - before
            print(f"run, with one new night: {_told(cost)}; the snapshots grow by {added:.1f} MB", flush=True)
            times.append(cost.seconds)
    finally:
        shutil.rmtree(folder / "new")
    return statistics.median(times)


def _simulate(sources: Path, count: int, hours: float, *, padded: bool = True) -> Path:
    """`padded` adds the channels that no step reads, to all but short nights."""
    folder = sources / f"{count} of {hours} h{'' if padded else ', unpadded'}"
    if not folder.exists():
        unfinished = folder.with_name(f"{folder.name}, unfinished")
        write = partial(_write_night, unfinished, hours, padded and hours > _SHORT_H)
        with ProcessPoolExecutor() as pool:
            list(pool.map(write, range(count), chunksize=1 + count // 200))
        unfinished.rename(folder)
    return folder


def _write_night(folder: Path, hours: float, padded: bool, number: int) -> None:
    night = simulate_night(hours, 5 + number % 40, seed=number)
    name, ecg = f"shhs1-{200001 + number}", hours > _SHORT_H or number < 4
    write_shhs_night(folder, name, night, forms=("nsrr",), ecg=ecg, full_size=padded, seed=number)


def _told(cost: Cost) -> str:
    return f"{cost.seconds:.1f} s, parent {cost.parent_mb:.0f} MB, worker {cost.worker_mb:.0f} MB"


if __name__ == "__main__":
    main()
