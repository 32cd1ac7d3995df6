from dataclasses import replace

import numpy as np
import pytest

from dsp.breathing import prepare_night, summarise_oximetry
from dsp.breathing.oximetry import hypoxic_burden
from dsp.breathing.settings import BurdenSettings, IndexSettings
from dsp.waveform import Waveform

DIPS = [(100, 120, 2), (300, 320, 3), (500, 520, 4), (700, 720, 10)]


def summary(spo2, **more):
    return summarise_oximetry(prepare_night(spo2=spo2, **more))


def test_the_indices_of_known_dips(saturation):
    found = summary(saturation(*DIPS))
    assert (found.odi3_per_h, found.odi4_per_h, found.lowest_spo2_pct) == (9, 6, 86)
    assert found.under_90_min == pytest.approx(13 / 60)


def test_scaled_fractional_and_faster_readings_give_the_same_indices(saturation):
    whole = np.round(saturation(*DIPS).samples)
    for samples, rate_hz in [(np.ceil(whole * 2.56) / 2.56, 1), (whole / 100, 1), (np.repeat(whole, 4), 4)]:
        found = summary(Waveform("SpO2", samples, rate_hz))
        assert (found.odi3_per_h, found.odi4_per_h) == (9, 6)


def test_a_slow_decline_is_no_desaturation():
    assert summary(Waveform("SpO2", np.round(np.linspace(97, 92, 1200)), 1)).odi3_per_h == 0


def test_dropouts_and_probe_artifacts_are_no_desaturations(saturation):
    spo2 = saturation()
    spo2.samples[200:260] = [*[0] * 40, *np.linspace(70, 96, 20)]
    spo2.samples[500:505] = 127
    spo2.samples[800:815] = 75
    found = summary(spo2)
    assert found.odi3_per_h == 0
    assert found.lowest_spo2_pct > 93
    assert found.spo2_h < 1130 / 3600


def test_wake_is_left_out(saturation):
    found = summary(saturation(*DIPS), stages=[(0, 600, "n2"), (600, 1200, "wake")])
    assert (found.odi3_per_h, found.lowest_spo2_pct) == (12, 92)


def test_a_dead_oximeter_gives_a_reason_alone(saturation):
    *values, reason = vars(summary(replace(saturation(), samples=np.zeros(1200)))).values()
    assert np.isnan(values).all()
    assert "covers 0%" in reason


@pytest.mark.parametrize("interval_s", [40, 200])
def test_hypoxic_burden_is_the_area_of_the_dips_per_hour(saturation, interval_s):
    spans = np.array([(start, start + 20.0) for start in range(200, 3400, interval_s)])
    night = prepare_night(spo2=saturation(*[(*span, 6) for span in spans], duration_s=3600))
    area_pct_min = 6 * (20 / 2 + 3 + 9 / 2) / 60
    burden = hypoxic_burden(night, spans, BurdenSettings(), IndexSettings())
    assert burden == pytest.approx(len(spans) * area_pct_min, rel=0.02)
