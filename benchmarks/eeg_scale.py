"""What a long EEG costs: `python -m benchmarks.eeg_scale [MINUTES]...`, by default 6 and 60 minutes.

Each is one simulated EDF file of 19 channels at 256 Hz, run with two surrogates in one worker.
"""

import sys
import tempfile
from pathlib import Path

import edfio
import numpy as np

from benchmarks.commands import physiolake
from dsp.eeg import simulate_eeg
from dsp.eeg.montage import MIDLINE

_RATE_HZ = 256


def write_recording(path: Path, minutes: int) -> None:
    """One simulated minute, repeated."""
    scalp = {waveform.name: waveform.samples for waveform in simulate_eeg(0, 60, _RATE_HZ, conduction=0.6)}
    midline = {name: w.samples for name, w in zip(MIDLINE, simulate_eeg(1, 60, _RATE_HZ), strict=False)}
    signals = [
        edfio.EdfSignal(
            np.tile(samples, minutes).astype(float), _RATE_HZ, label=name, physical_dimension="uV"
        )
        for name, samples in (scalp | midline).items()
    ]
    edfio.Edf(signals).write(path)


def main(lengths_min: list[int]) -> None:
    for minutes in lengths_min:
        with tempfile.TemporaryDirectory() as temporary:
            folder, home = Path(temporary, "cohort"), Path(temporary, "home")
            folder.mkdir()
            write_recording(folder / "long.edf", minutes)
            physiolake(home, "add", "long", folder, "--kind=eeg", "--set=eeg.surrogates=2")
            cost = physiolake(home, "run", "--workers=1")
            print(f"{minutes} min: {cost.seconds:.1f} s, and {cost.worker_mb:,.0f} MB in the worker")


if __name__ == "__main__":
    main([int(minutes) for minutes in sys.argv[1:]] or [6, 60])
