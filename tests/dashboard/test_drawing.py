from itertools import combinations

import numpy as np
import polars as pl
import pytest

from dashboard.kit import Labels, Split, clock, colours, figure_text, plots, reduce_series, signal_rows
from dsp.waveform import Waveform
from warehouse.tables import all_tables


def test_no_single_sample_event_vanishes_from_a_night():
    samples = np.random.default_rng(0).normal(0, 1, 1_000_000).astype(np.float32)
    places = np.arange(1, 100) * 9973
    samples[places] = np.where(places % 2, 50, -50)
    rows = signal_rows([Waveform("flow", samples, 32.0, start_s=10.0)], pixels=1000)
    assert rows.height < 2100
    assert rows.filter(pl.col("value").abs() == 50)["time_s"].to_list() == list(10 + places / 32)


def test_a_short_window_has_every_sample():
    rows = signal_rows([Waveform("flow", np.arange(1000.0), 10.0)], 2.05, 3.0)
    assert rows["value"].to_list() == list(range(21, 31))


def test_no_line_bridges_a_gap():
    holed = np.ones(100_000)
    holed[50_000] = np.nan
    rows = signal_rows([Waveform("x", np.ones(100), 1.0, start_s=200_000), Waveform("x", holed, 1.0)])
    assert rows.filter(pl.col("value").is_nan())["time_s"].to_list() == [50_000, 100_000]
    assert signal_rows([Waveform("x", holed, 1.0)], -20, -10).is_empty()


def test_uneven_rows_keep_their_extremes():
    rng = np.random.default_rng(1)
    beats = pl.DataFrame({"t": rng.exponential(1, 50_000).cumsum(), "rr": rng.normal(800, 10, 50_000)})
    beats[123, "rr"], beats[40_000, "rr"] = 2000, 200
    kept = reduce_series(beats, "t", "rr", pixels=500)
    assert kept.height < 1100
    assert (kept["rr"].min(), kept["rr"].max()) == (200, 2000)


def test_bland_altman_draws_the_bias_and_limits_of_complete_pairs():
    rows = pl.DataFrame({"a": [10.0, 20.0, 30.0, 5.0], "b": [11.0, 23.0, 35.0, None]})
    figure = plots.bland_altman(rows, "a", "b", Labels(mean="Mean", difference="Difference"))
    assert [line.y0 for line in figure.layout.shapes] == pytest.approx([3, 3 + 3.92, 3 - 3.92])
    assert figure.data[0].name == "All (n = 3)"


def test_a_large_box_counts_all_and_draws_its_outliers():
    rows = pl.DataFrame({"y": [*np.linspace(0, 100, 1000), 900.0]})
    figure = plots.boxes(rows, "y", Labels(y="Y"))
    box, points = figure.data
    assert (box.median[0], box.upperfence[0]) == pytest.approx((50.05, 100), abs=0.01)
    assert list(points.y) == [900]
    assert figure.layout.xaxis.ticktext == ("All<br>n = 1,001",)


def test_a_label_has_its_unit_and_a_column_without_one_is_refused():
    labels = Labels(all_tables()["hrv_windows"])
    assert labels("rmssd_ms") == "RMSSD (ms)"
    with pytest.raises(KeyError):
        labels("made_up")


def test_a_value_keeps_its_colour_in_any_company():
    assert Split.of("x", ["a", "stress", "rest"]).colours["rest"] == colours.of("rest")
    assert len(set(Split.of("x", ["a", "rest", "paper", "b"]).colours.values())) == 4


def test_the_first_colours_stay_apart_without_red_or_green_cones():
    # Machado, Oliveira and Fernandes (2009), protanopia and deuteranopia, on linear RGB.
    protan = [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]]
    deutan = [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]]
    linear = (np.array([list(bytes.fromhex(colour[1:])) for colour in colours.PALETTE[:6]]) / 255) ** 2.2
    for eye in (protan, deutan):
        seen = np.clip(linear @ np.transpose(eye), 0, 1) ** (1 / 2.2)
        assert min(np.linalg.norm(a - b) for a, b in combinations(seen, 2)) > 0.15


@pytest.mark.parametrize(
    ("value", "text"),
    [(None, "–"), (np.nan, "–"), (12345, "12,345"), (14.84, "14.8"), (0.04567, "0.0457"), (3e-7, "3.00e-07")],
)
def test_a_figure_has_three_significant_digits(value, text):
    assert figure_text(value) == text


def test_a_time_rounds_to_the_second():
    assert [clock(np.float64(3599.6)), clock(-61)] == ["1:00:00", "-0:01:01"]
