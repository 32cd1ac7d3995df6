"""The paper's five features of each segment (eq. 6-12)."""

import numpy as np

from dsp.breathing.filters import savitzky_golay
from dsp.breathing.segmentation import ENVELOPE_RATE_HZ, SAMPLES_PER_POINT, Segmentation
from dsp.breathing.spans import Floats, Indices
from dsp.gaps import bridged


def airflow_features(parts: Segmentation) -> dict[str, Floats]:
    """Envelope change, arc length and the airflow's standard deviation, in standard deviations of airflow."""
    starts, ends = parts.edges[:-1], parts.edges[1:]
    upper = parts.upper
    arc = np.add.reduceat(np.abs(np.diff(upper, append=upper[-1])), starts)
    mean, square = (
        _means(power, parts.edges * SAMPLES_PER_POINT) for power in (parts.airflow, parts.airflow**2)
    )
    return {
        "env_c": _signed_range(upper, starts, ends - 1),
        "arc_l": np.where(upper[(starts + ends) // 2] >= upper[starts], arc, -arc),
        "air_std": np.sqrt((square - mean**2).clip(0)),
    }


def oximeter_change(readings: Floats, spans: Floats, smoothing_s: float) -> Floats:
    """The signed range of a smoothed 1 Hz channel in each span; NaN where a reading is missing."""
    smooth = np.where(np.isnan(readings), np.nan, savitzky_golay(bridged(readings), 1, smoothing_s))
    first, last = np.round(spans).astype(np.intp).clip(0, len(readings) - 1).T
    return np.where(last > first, _signed_range(smooth.round(9), first, last), np.nan)


def envelope_drops(parts: Segmentation) -> Floats:
    """Each segment's lowest envelope over the highest of the one before (eq. 13); NaN for the first."""
    lowest = np.minimum.reduceat(parts.upper, parts.edges[:-1])
    before = np.append(np.nan, np.maximum.reduceat(parts.upper, parts.edges[:-1])[:-1])
    return lowest / np.where(before > 0, before, np.nan)


def segment_delays(delay_s: Floats, edges: Indices) -> Floats:
    """The mean of a 1 Hz delay over each segment (eq. 6)."""
    return _means(np.repeat(delay_s, ENVELOPE_RATE_HZ), edges)


def _means(samples: Floats, edges: Indices) -> Floats:
    return np.add.reduceat(samples, edges[:-1]) / np.diff(edges)


def _signed_range(samples: Floats, first: Indices, last: Indices) -> Floats:
    """Highest less lowest from each `first` to its `last`, negative where the stretch ends lower (eq. 7)."""
    cuts = np.column_stack([first, last + 1]).ravel()
    padded = np.append(samples, np.nan)
    extent = (np.maximum.reduceat(padded, cuts) - np.minimum.reduceat(padded, cuts))[::2]
    return np.where(samples[last] >= samples[first], extent, -extent)
