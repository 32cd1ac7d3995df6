"""How long SpO2 lags behind breathing (eq. 3-5)."""

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from dsp.breathing.filters import savitzky_golay
from dsp.breathing.settings import DelaySettings
from dsp.breathing.spans import Floats
from dsp.gaps import bridged

_TAPER_WINDOWS = 4


def spo2_delay(envelope: Floats, spo2: Floats, settings: DelaySettings) -> Floats:
    """The delay in seconds, for each second of the combined envelope and of SpO2, both at 1 Hz.

    Each window of the envelope is correlated with a whole window of the slope of SpO2 at every lag. Sliding
    two fixed windows past each other would shrink their overlap with the lag, and the delay with it.
    """
    width = settings.delay_window_s
    shortest, longest = settings.delay_range_s
    lags = np.arange(max(width, round(longest) + 2))
    slope = savitzky_golay(np.gradient(bridged(spo2)), 1, settings.spo2_slope_smoothing_s)
    starts = np.arange(0, len(envelope), width // 2)
    breathing = sliding_window_view(np.pad(envelope, (0, width), mode="edge"), width)[starts]
    breathing = breathing - breathing.mean(axis=1, keepdims=True)
    padded = np.pad(slope, (0, width + len(lags)))
    stretches = sliding_window_view(padded, width + len(lags) - 1)[starts]
    since = np.arange(stretches.shape[1])[:, None] - lags
    at_lag = ((since >= 0) & (since < width)).astype(float)
    spread = np.sqrt((stretches**2 @ at_lag - (stretches @ at_lag) ** 2 / width).clip(0))
    later = sliding_window_view(stretches, width, axis=1)
    correlation = np.einsum("wt,wlt->wl", breathing, later) / np.maximum(spread, 1e-6)
    # Evenly spaced events fit one cycle later just as well; a slight taper prefers the first fit.
    best = (correlation * (1 - lags / (_TAPER_WINDOWS * len(lags)))).argmax(axis=1)
    measured = (spread[np.arange(len(best)), best] > 1e-6) & np.isfinite(spo2[starts])
    targets = np.where(measured & (best >= shortest) & (best <= longest), best, settings.delay_prior_s)
    targets[0] = settings.delay_prior_s
    delays, _ = scipy.signal.lfilter([0.5], [1, -0.5], targets, zi=[settings.delay_prior_s / 2])
    if len(delays) < 2:
        return np.full(len(envelope), settings.delay_prior_s)
    centres = starts + width / 2
    curve = scipy.interpolate.CubicSpline(centres, delays)(
        np.arange(len(envelope)).clip(centres[0], centres[-1])
    )
    return savitzky_golay(curve, 1, settings.delay_smoothing_s).clip(0)
