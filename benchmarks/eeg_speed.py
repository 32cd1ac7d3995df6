"""EEG connectivity against mne-connectivity, and the price of the surrogates."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.contest import Contest
from dsp.eeg import ConnectivitySettings, PreparationSettings, PreparedEeg, measure_connectivity, prepare
from dsp.eeg.windows import scales_of
from warehouse.readers.eeg.recording import open_edf_eeg


def contests(reference: Path) -> list[Contest]:
    file = open_edf_eeg(reference / "eeg/eegmat/Subject00_1.edf")
    waveforms = [waveform for index in range(len(file.labels)) for waveform in file.read(index)]
    opening, whole = prepare(waveforms, PreparationSettings(max_duration_s=76)), prepare(waveforms)
    coherence = ConnectivitySettings(measures=("coherence",), surrogates=0)
    return [
        Contest(
            "EEG coherence, 16 channels, 76 s, four scales, against mne-connectivity",
            lambda: measure_connectivity(opening, coherence),
            _mne_coherence(opening, coherence),
        ),
        Contest(
            "EEG, 180 s, all measures, 20 surrogates against none",
            lambda: measure_connectivity(whole),
            lambda: measure_connectivity(whole, ConnectivitySettings(surrogates=0)),
        ),
    ]


def _mne_coherence(eeg: PreparedEeg, settings: ConnectivitySettings) -> Callable[[], object]:
    """mne-connectivity averages over epochs, so each window is one call with its segments, cut beforehand."""
    from mne_connectivity import spectral_connectivity_epochs

    samples, windows = eeg.stretches[0].samples.astype(float), []
    for scale in scales_of(settings):
        half = scale.length(eeg.rate_hz) // (settings.segments + 1)
        for start in scale.starts(samples.shape[1], eeg.rate_hz):
            firsts = start + half * np.arange(settings.segments)
            windows.append(np.stack([samples[:, first : first + 2 * half] for first in firsts]))
    options = {"method": "coh", "mode": "fourier", "fmin": 0.5, "fmax": 50, "verbose": "error"}
    return lambda: [spectral_connectivity_epochs(window, sfreq=eeg.rate_hz, **options) for window in windows]
