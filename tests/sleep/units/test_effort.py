"""An apnea's type, from belts whose breath size is drawn by hand."""

import numpy as np
import pytest

from dsp.breathing.baseline import Baseline
from dsp.breathing.effort import classify_apneas
from dsp.breathing.reductions import Breathing
from dsp.breathing.settings import RuleSettings

RULES = RuleSettings(effort_drop=0.75)


def sized(size):
    return Breathing(size, Baseline(np.ones(100), np.ones(100)), 4.0)


def drawn(*changes, rest):
    size = np.full(500, rest)
    for start_s, end_s, level in changes:
        size[round(5 * start_s) : round(5 * end_s)] = level
    return size


@pytest.fixture
def type_of(monkeypatch):
    """The type of an apnea from 20 to 50 s. A belt is given as its breath size."""

    def measured(belt, settings, period_s, wanted):
        assert (settings, period_s, np.flatnonzero(wanted).tolist()) == (RULES, 4.0, list(range(20, 50)))
        return sized(belt)

    monkeypatch.setattr(Breathing, "of", measured)

    def classify(*belts, flow=((20, 50, 0.0),)):
        (kind,) = classify_apneas(np.array([[20.0, 50]]), sized(drawn(*flow, rest=1.0)), belts, RULES)
        return kind

    return classify


@pytest.mark.parametrize(
    ("effort", "kind"),
    [
        ([], "central_apnea"),
        ([(20, 50, 0.25)], "central_apnea"),
        ([(20, 50, 0.26)], "obstructive_apnea"),
        ([(20, 35, 1)], "central_apnea"),
        ([(20, 35.2, 1)], "obstructive_apnea"),
        ([(20, 24.2, 1), (46, 50, 1)], "obstructive_apnea"),
        ([(20, 24.2, 1), (46.2, 50, 1)], "central_apnea"),
        ([(20, 24, 1), (46, 50, 1)], "mixed_apnea"),
        ([(46.2, 60, 1)], "central_apnea"),
        ([(35, 39, 1)], "mixed_apnea"),
        ([(30, 38.8, 1)], "central_apnea"),
        ([(20, 20.2, np.nan)], "apnea"),
        ([(49.8, 50, np.nan)], "apnea"),
        ([(0, 20, np.nan), (50, 60, np.nan)], "central_apnea"),
    ],
)
def test_the_type_follows_from_when_there_is_effort(type_of, effort, kind):
    assert type_of(drawn(*effort, rest=0.0)) == kind


def test_effort_on_either_belt_counts_even_if_the_other_is_off(type_of):
    assert type_of(drawn(rest=np.nan), drawn(rest=0.0), drawn(rest=1.0)) == "obstructive_apnea"
    assert type_of() == "apnea"


@pytest.mark.parametrize(
    ("fading", "still", "kind"),
    [(0.16, 0, "central_apnea"), (0.14, 0, "obstructive_apnea"), (0.5, 0.3, "central_apnea")],
)
def test_fading_breaths_are_not_taken_for_effort(type_of, fading, still, kind):
    assert type_of(drawn((20, 38, 1), rest=0.0), flow=[(20, 38, fading), (38, 50, still)]) == kind
