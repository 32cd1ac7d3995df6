import numpy as np
import pytest

from warehouse.schema import Table, count, number, text

TABLE = Table(
    "walks",
    "One row a walk.",
    (
        text("terrain", "Terrain", "The ground.", ("flat", "hill")),
        number("share", "Share", "Of the day.", low=0, high=1),
        count("steps", "Steps", "How many."),
    ),
    key=("terrain",),
)


def test_what_could_not_be_computed_becomes_null_and_never_zero():
    rows = TABLE.conform({"share": [np.nan, -np.inf, None, 0.0], "steps": np.array([1, np.nan, 3, np.inf])})
    assert rows.rows() == [(None, None, 1), (None, None, None), (None, None, 3), (None, 0.0, None)]
    assert rows.schema == TABLE.schema == TABLE.conform([]).schema


def test_an_undeclared_column_is_a_bug():
    with pytest.raises(TypeError, match="walks declares no column pace"):
        TABLE.conform([{"pace": 1}])


def test_breaches_of_key_range_and_choices_are_each_named():
    good = [{"terrain": "flat", "share": 1, "steps": 0}, {"terrain": "hill"}]
    assert list(TABLE.violations(TABLE.conform(good))) == []
    bad = [{"terrain": "sand", "share": 1.5}, {"terrain": "sand", "steps": -1}]
    assert list(TABLE.violations(TABLE.conform(bad))) == [
        "walks has several rows for one (terrain)",
        "walks.terrain holds 'sand', which is not one of its choices",
        "walks.share exceeds 1",
        "walks.steps falls below 0",
    ]


@pytest.mark.parametrize(
    ("times", "repeats"),
    [([1, 2, 3], False), ([2, 1, 3], False), ([1, 2, 2], True), ([2, 1, 2], True), ([None, None, 1], True)],
)
def test_a_time_that_repeats_breaks_the_key_in_any_order(times, repeats):
    table = Table("ticks", "One row a tick.", (number("time_s", "Time", "When.", "s"),), key=("time_s",))
    assert bool(list(table.violations(table.conform({"time_s": times})))) == repeats
