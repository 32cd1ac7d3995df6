"""The reasons to leave a capture out. Each function raises `UnusableInputError` or does nothing."""

import numpy as np
import scipy
from numpy.typing import NDArray

from dsp.calibration.settings import Screening
from dsp.errors import UnusableInputError

_TIP, _TOP = 0.01, 0.1
_FEWEST_PLATEAU_SAMPLES = 10


def screen_length(duration_s: float, rate_bpm: float, screening: Screening) -> None:
    needed_s = screening.min_beats * 60 / rate_bpm
    if duration_s < needed_s:
        raise UnusableInputError(
            f"too short: it lasts {duration_s:.3g} s, and {screening.min_beats} beats at {rate_bpm:g} bpm "
            f"take {needed_s:.3g} s"
        )


def screen_size(filtered: NDArray[np.float64], amplitude_v: float, screening: Screening) -> None:
    low, high = np.quantile(filtered, (0.005, 0.995))
    found = f"it spans {(high - low) * 1e3:,.2f} mV where the generator gave {amplitude_v * 1e3:g} mV"
    if high - low < amplitude_v / screening.max_amplitude_ratio:
        raise UnusableInputError(f"flat: {found}; check the leads, the generator's output and the gain")
    if high - low > amplitude_v * screening.max_amplitude_ratio:
        raise UnusableInputError(f"too large: {found}; check the gain, and that the file is in volts")


def screen_clipping(samples: NDArray[np.float64], screening: Screening) -> None:
    """Look for samples piled up at either extreme, which finds an amplifier's limit as well as the ADC's."""
    span = np.ptp(samples)
    for side, depth in (("top", samples.max() - samples), ("bottom", samples - samples.min())):
        at_tip = depth <= _TIP * span
        # A sharp peak may have its only two high samples at one height, so a plateau takes three in a row.
        has_plateau = (at_tip[:-2] & at_tip[1:-1] & at_tip[2:]).any()
        peaks, _ = scipy.ndimage.label(depth <= _TOP * span)
        piled_up = at_tip.sum() > screening.max_plateau_ratio * np.isin(peaks, peaks[at_tip]).sum()
        if has_plateau and piled_up and at_tip.sum() >= _FEWEST_PLATEAU_SAMPLES:
            raise UnusableInputError(
                f"clipped: {at_tip.sum()} samples lie on a plateau at the {side} of the signal; "
                "lower the amplitude or the gain"
            )


def screen_beats(
    times_s: NDArray[np.float64], duration_s: float, rate_bpm: float, screening: Screening
) -> None:
    expected = duration_s * rate_bpm / 60
    count = f"wrong beat count: {len(times_s)} found where {rate_bpm:g} bpm gives about {expected:.0f}"
    # A beat at either end goes uncounted, and the clock may be off.
    if len(times_s) < max(screening.min_beats, expected * (1 - screening.max_clock_error_pct / 100) - 3):
        raise UnusableInputError(f"{count}; check the leads, the file's name and the sampling rate")
    intervals_s = np.diff(times_s)
    typical_s = np.median(intervals_s)
    if abs(60 / typical_s / rate_bpm - 1) * 100 > screening.max_clock_error_pct:
        raise UnusableInputError(f"{count}, at {60 / typical_s:.0f} bpm; check the name and sampling rate")
    worst = np.argmax(abs(intervals_s - typical_s))
    if abs(intervals_s[worst] / typical_s - 1) * 100 > screening.max_interval_error_pct:
        raise UnusableInputError(
            f"wrong beat count: the beat at {times_s[worst]:.2f} s lasts {intervals_s[worst]:.3f} s and "
            f"the others {typical_s:.3f} s, so samples were lost or an artifact passed for a beat"
        )
