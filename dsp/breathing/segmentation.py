"""The paper's envelopes, and the quasi-stationary segments that they mark (eq. 1 and 2)."""

from dataclasses import dataclass

import numpy as np
import scipy

from dsp.breathing.breaths import find_rhythm, peak_line
from dsp.breathing.filters import low_passed, running_max, savitzky_golay
from dsp.breathing.sampling import FLOW_RATE_HZ
from dsp.breathing.settings import SegmentSettings
from dsp.breathing.spans import Floats, Indices, Mask
from dsp.gaps import bridged, runs

ENVELOPE_RATE_HZ = 2
"""Enough for a curve that is smoothed over half a minute."""
SAMPLES_PER_POINT = FLOW_RATE_HZ // ENVELOPE_RATE_HZ


@dataclass(frozen=True, eq=False)
class Segmentation:
    airflow: Floats
    """At 10 Hz, standardised, and 0 where the sensor is off."""
    upper: Floats
    combined: Floats
    edges: Indices
    """The point of the envelopes at which each segment starts, and the one past the last segment's end."""


def segment_airflow(airflow: Floats, asleep: Mask, settings: SegmentSettings) -> Segmentation:
    standard = _standardised(airflow, asleep)
    smooth = low_passed(standard)
    period_s = find_rhythm(smooth).period_s
    # The breath on either side of a loss may be cut short.
    lost = running_max(np.isnan(airflow), round(2 * period_s * FLOW_RATE_HZ) | 1)
    upper, mirrored = (
        savitzky_golay(_through_peaks(side, lost, period_s), ENVELOPE_RATE_HZ, *settings.envelope_smoothing_s)
        for side in (smooth, -smooth)
    )
    combined = upper + np.abs(mirrored)
    change = savitzky_golay(np.abs(np.gradient(combined)), ENVELOPE_RATE_HZ, *settings.slope_smoothing_s)
    # Rounding keeps floating-point error from cutting up a level envelope.
    peaks, _ = scipy.signal.find_peaks(
        change.round(9), distance=np.ceil(settings.boundary_gap_s * ENVELOPE_RATE_HZ)
    )
    return Segmentation(standard, upper, combined, np.concatenate([[0], peaks, [len(upper)]]))


def _standardised(airflow: Floats, asleep: Mask) -> Floats:
    standard = np.zeros(len(airflow))
    for start, end in np.concatenate([runs(asleep), runs(~asleep)]) * FLOW_RATE_HZ:
        usable = np.isfinite(airflow[start:end])
        values = airflow[start:end][usable].astype(float)
        if len(values) and (spread := values.std()) > 0:
            standard[start:end][usable] = (values - values.mean()) / spread
    return standard


def _through_peaks(samples: Floats, lost: Mask, period_s: float) -> Floats:
    """A ripple in the pause between two breaths lies under the line that joins them, and is no breath.

    Lost airflow is crossed by a straight line: smoothing would spread a dip there into the segments nearby.
    """
    peaks, _ = scipy.signal.find_peaks(samples, distance=round(period_s / 2 * FLOW_RATE_HZ))
    peaks = peaks[(samples[peaks] >= peak_line(samples, period_s, FLOW_RATE_HZ)[peaks]) & ~lost[peaks]]
    points = np.arange(0, len(samples), SAMPLES_PER_POINT)
    if len(peaks) < 2:
        return np.full(len(points), float(samples.max()))
    heights = samples[peaks]
    curve = scipy.interpolate.CubicSpline(peaks, heights)(points.clip(peaks[0], peaks[-1]))
    curve[lost[points]] = np.nan
    # Over a long pause with no peak, a spline swings far beyond anything that was breathed.
    return bridged(curve).clip(heights.min(), heights.max())
