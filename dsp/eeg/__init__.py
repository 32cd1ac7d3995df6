"""Resting EEG connectivity after Vavreshchuk, Popov and Kanaykin (2015).

Here belongs what turns labelled waveforms into coupling and band power, and the statistics over subjects.

    eeg = prepare([Waveform("Fp1", fp1, 500.0, "uV"), Waveform("Fp2", fp2, 500.0, "uV"), ...])
    measure_connectivity(eeg)["coherence", "M1"].corrected  # bands by pair groups
"""

from dsp.eeg.connectivity import Connectivity, measure_connectivity
from dsp.eeg.montage import Pair
from dsp.eeg.power import BandPower, measure_band_power
from dsp.eeg.preparation import Exclusion, PreparedEeg, Stretch, prepare
from dsp.eeg.settings import BandSettings, ConnectivitySettings, PowerSettings, PreparationSettings
from dsp.eeg.simulation import Coupling, simulate_eeg

__all__ = [
    "BandPower",
    "BandSettings",
    "Connectivity",
    "ConnectivitySettings",
    "Coupling",
    "Exclusion",
    "Pair",
    "PowerSettings",
    "PreparationSettings",
    "PreparedEeg",
    "Stretch",
    "measure_band_power",
    "measure_connectivity",
    "prepare",
    "simulate_eeg",
]
