"""Which desaturation and which arousal belong to which event. None belongs to two."""

import numpy as np

from dsp.breathing.desaturations import Desaturations
from dsp.breathing.settings import RuleSettings
from dsp.breathing.spans import Floats, Indices, overlapping_pairs, pair_off

_PRIOR_EVENTS = 3.0


def link_desaturations(
    spans: Floats, drops: Floats, falls: Desaturations, settings: RuleSettings
) -> tuple[Indices, float]:
    """Each event's desaturation (-1 for none), and the night's usual lag from an event's end to the nadir.

    In a dense run the nadir comes during the next event, so the nearest event is the wrong one. Pairs are
    ranked by how well they fit the night's own lag, and by how much breath and oxygen were lost. The fall,
    moved back by that lag, must meet the event.
    """
    earliest, latest = settings.nadir_lag_s
    nadirs = falls.spans[:, 1]
    i, j, _ = overlapping_pairs(spans[:, 1:] + [earliest, latest], nadirs[:, None] + [0, 1])
    lags = nadirs[j] - spans[i, 1]
    weights = drops[i] * np.sqrt(falls.depth_pct[j])

    def fit(lag_s: Floats | float) -> Floats:
        return np.exp(-0.5 * (lag_s / settings.lag_spread_s) ** 2)

    # With events at even intervals, the previous one fits a longer lag just as well: the prior decides.
    trials = np.arange(earliest, latest + 1)
    support = fit(2 * (trials[:, None] - lags)) @ weights + _PRIOR_EVENTS * fit(trials - settings.usual_lag_s)
    usual_s = float(trials[np.argmax(support * fit((trials - settings.usual_lag_s) / 3))])
    merit = weights * np.sqrt(spans[i, 1] - spans[i, 0]) * fit(lags - usual_s)
    cause = falls.spans[j] - usual_s + [-settings.lag_spread_s, settings.lag_spread_s]
    timely = (cause[:, 0] <= spans[i, 1]) & (cause[:, 1] >= spans[i, 0])
    return pair_off(i[timely], j[timely], merit[timely], len(spans)), usual_s


def link_arousals(spans: Floats, onsets_s: Floats, settings: RuleSettings) -> Indices:
    """Each event's arousal, or -1."""
    reach = spans + np.array([0, settings.arousal_lag_s])
    i, j, _ = overlapping_pairs(reach, onsets_s[:, None] + [0, 1e-3])
    return pair_off(i, j, -np.abs(onsets_s[j] - spans[i, 1]), len(spans))
