"""The paper's envelopes, and the quasi-stationary segments that they mark (eq. 1 and 2)."""

from dataclasses import dataclass

import numpy as np
import scipy

from dsp.breathing.breaths import find_rhythm, low_passed
from dsp.breathing.sampling import FLOW_RATE_HZ, savitzky_golay
from dsp.breathing.settings import SegmentSettings
from dsp.breathing.spans import Floats, Indices, Mask, runs


@dataclass(frozen=True, eq=False)
class Segmentation:
    """All at 10 Hz."""

    airflow: Floats
    """Standardised, and 0 where the sensor is off."""
    upper: Floats
    combined: Floats
    edges: Indices
    """The sample at which each segment starts, and the one past the last segment's end."""


def segment_airflow(airflow: Floats, asleep: Mask, settings: SegmentSettings) -> Segmentation:
    standard = _standardised(airflow, asleep)
    smooth = low_passed(standard)
    # Half a period keeps every breath's peak, and none of the ripples between two of them.
    gap = max(round(find_rhythm(smooth).period_s / 2 * FLOW_RATE_HZ), 1)
    upper, lower = (
        sign
        * savitzky_golay(_through_peaks(sign * smooth, gap), FLOW_RATE_HZ, *settings.envelope_smoothing_s)
        for sign in (1, -1)
    )
    combined = upper + np.abs(lower)
    change = savitzky_golay(np.abs(np.gradient(combined)), FLOW_RATE_HZ, *settings.slope_smoothing_s)
    # Rounding keeps floating-point error from cutting up a level envelope.
    peaks, _ = scipy.signal.find_peaks(
        change.round(12), distance=round(settings.boundary_gap_s * FLOW_RATE_HZ)
    )
    return Segmentation(standard, upper, combined, np.concatenate([[0], peaks, [len(airflow)]]))


def _standardised(airflow: Floats, asleep: Mask) -> Floats:
    standard = np.zeros(len(airflow))
    for start, end in np.concatenate([runs(asleep), runs(~asleep)]) * FLOW_RATE_HZ:
        usable = np.isfinite(airflow[start:end])
        values = airflow[start:end][usable].astype(float)
        if len(values) and (spread := values.std()) > 0:
            standard[start:end][usable] = (values - values.mean()) / spread
    return standard


def _through_peaks(samples: Floats, gap: int) -> Floats:
    peaks, _ = scipy.signal.find_peaks(samples, distance=gap)
    if len(peaks) < 2:
        return np.full(len(samples), samples.max())
    heights = samples[peaks]
    curve = scipy.interpolate.CubicSpline(peaks, heights)(np.arange(len(samples)).clip(peaks[0], peaks[-1]))
    # Over a long pause with no peak, a spline swings far beyond anything that was breathed.
    return curve.clip(heights.min(), heights.max())
