"""Whole runs on simulated SHHS nights: `python -m benchmarks.scale nights|catalogue|length`.

nights     full-size nights: time, memory and storage, with one worker and two, and with the ECG steps
catalogue  1,000 and 10,000 short nights: what planning and publishing cost
length     one night, and one ten times as long
"""

import argparse
import hashlib
import shutil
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


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=["nights", "catalogue", "length"])
    parser.add_argument(
        "--count", type=int, help="Nights to simulate. Default: 100 full-size, or 10,000 short."
    )
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if options.part == "nights":
            nights(Path(scratch), options.count or 100)
        elif options.part == "catalogue":
            catalogue(Path(scratch), options.count or 10_000)
        else:
            length(Path(scratch))


def nights(scratch: Path, count: int) -> None:
    """A run's fixed cost is that of a run on two nights. Only the rest is extrapolated."""
    folder = _simulate(scratch / "nights", range(count), _NIGHT_H)
    pair = _simulate(scratch / "pair", range(2), _NIGHT_H)
    files = list(folder.rglob("*.edf"))
    started = time.perf_counter()
    for path in files:
        with path.open("rb") as file:
            hashlib.file_digest(file, "sha256")
    floor_ms = (time.perf_counter() - started) / count * 1000
    print(f"{count} nights of {_megabytes(folder) / count:.1f} MB, each read and hashed in {floor_ms:.0f} ms")
    for workers, settings in ((1, ()), (2, ()), (2, ("--set=ecg.in_sleep=true",))):
        fixed = _first_run(scratch / "home", pair, workers, *settings).seconds
        cost = _first_run(scratch / "home", folder, workers, *settings)
        each_s = (cost.seconds - fixed) / (count - 2)
        print(
            f"{workers} workers{', with ECG' * bool(settings)}: {_told(cost)}; "
            f"{each_s * 1000:.0f} ms a further night; "
            f"SHHS, extrapolated, {(fixed + each_s * _SHHS_NIGHTS) / 60:.0f} min; "
            f"the home is {_megabytes(scratch / 'home') / _megabytes(folder):.1%} of the sources",
            flush=True,
        )


def catalogue(scratch: Path, count: int) -> None:
    home, folder = scratch / "home", scratch / "nights"
    for size, numbers in ((count // 10, range(count // 10)), (count, range(count // 10, count))):
        print(f"{size:,} recordings")
        print(f"  first run: {_told(_first_run(home, _simulate(folder, numbers, _SHORT_H), 2))}")
        for command in (
            ["run"],
            ["status"],
            ["sql", "SELECT method, avg(ahi) FROM sleep_nights GROUP BY 1"],
            ["--help"],
        ):
            print(f"  {command[0]}, with nothing new: {_told(physiolake(home, *command))}")
        _simulate(folder, range(count + size, count + size + 1), _SHORT_H)
        print(f"  run, with one new night: {_told(physiolake(home, 'run'))}", flush=True)


def length(scratch: Path) -> None:
    """Four nights a run, with the ECG steps, less a run's fixed cost."""
    costs = {}
    for hours in (_SHORT_H, _NIGHT_H, 10 * _NIGHT_H):
        folder = _simulate(scratch / f"{hours}", range(4), hours)
        costs[hours] = _first_run(scratch / "home", folder, 1, "--set=ecg.in_sleep=true")
        print(f"four recordings of {hours} h: {_told(costs[hours])}", flush=True)
    fixed, night, long = (cost.seconds for cost in costs.values())
    ratios = f"{long / night:.1f} times the time, and {(long - fixed) / (night - fixed):.1f}"
    print(f"ten times as long takes {ratios} without the fixed cost")


def _first_run(home: Path, folder: Path, workers: int, *settings: str) -> Cost:
    shutil.rmtree(home, ignore_errors=True)
    physiolake(home, "add", "shhs", folder, "--kind", "sleep", "--set=ingest.settle_s=0", *settings)
    return physiolake(home, "run", "--workers", workers)


def _simulate(folder: Path, numbers: range, hours: float) -> Path:
    with ProcessPoolExecutor() as pool:
        list(pool.map(partial(_write_night, folder, hours), numbers, chunksize=1 + len(numbers) // 50))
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
