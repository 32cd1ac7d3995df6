"""What a long EEG costs: `python -m benchmarks.eeg_scale [MINUTES]...`, by default 6 and 60 minutes.

Each is one simulated EDF file of 19 channels at 256 Hz, run in one worker with two surrogates and norms.
The peak is the operating system's own record of resident memory, in whichever process had most.
"""

import resource
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import edfio

from benchmarks.commands import physiolake
from dsp.eeg import simulate_eeg
from dsp.eeg.montage import MIDLINE

_RATE_HZ = 256
_RECORD_COUNT = slice(236, 244)
_SETTINGS = ("--set=eeg.surrogates=2", "--set=eeg.norms_condition=unspecified")


def write_recording(path: Path, minutes: int) -> None:
    """One simulated minute, repeated."""
    scalp = {waveform.name: waveform.samples for waveform in simulate_eeg(0, 60, _RATE_HZ, conduction=0.6)}
    midline = {name: w.samples for name, w in zip(MIDLINE, simulate_eeg(1, 60, _RATE_HZ), strict=False)}
    signals = [
        edfio.EdfSignal(samples.astype(float), _RATE_HZ, label=name, physical_dimension="uV")
        for name, samples in (scalp | midline).items()
    ]
    minute = edfio.Edf(signals)
    content = minute.to_bytes()
    header, records = (
        bytearray(content[: minute.bytes_in_header_record]),
        content[minute.bytes_in_header_record :],
    )
    header[_RECORD_COUNT] = f"{minutes * minute.num_data_records:<8}".encode()
    with path.open("wb") as file:
        file.write(header)
        for _ in range(minutes):
            file.write(records)


def measured(minutes: int) -> str:
    with tempfile.TemporaryDirectory() as temporary:
        folder, home = Path(temporary, "cohort"), Path(temporary, "home")
        folder.mkdir()
        write_recording(folder / "long.edf", minutes)
        physiolake(home, "add", "long", folder, "--kind=eeg", *_SETTINGS)
        cost = physiolake(home, "run", "--workers=1")
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    peak_mb = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return (
        f"{minutes} min: {cost.seconds:.1f} s ({used.ru_utime + used.ru_stime:.1f} s of processor time), "
        f"and a peak of {peak_mb:,.0f} MB. "
        f"Samples saw {cost.worker_mb:,.0f} MB in the worker and {cost.parent_mb:,.0f} MB in the parent."
    )


def main(lengths_min: list[int]) -> None:
    # A process has one record for all the children that it ever had.
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for line in pool.map(measured, lengths_min):
            print(line, flush=True)


if __name__ == "__main__":
    main([int(minutes) for minutes in sys.argv[1:]] or [6, 60])
