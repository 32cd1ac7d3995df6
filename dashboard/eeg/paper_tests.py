"""The paper's tables of p-values."""

from itertools import combinations

import polars as pl

from dashboard.eeg.focus import Focus
from dashboard.eeg.words import LABELS
from dashboard.kit import View
from warehouse.tables.eeg import EEG_TESTS, MEASURES, PAIR_GROUPS

_P = "%.3g"


def show(view: View, focus: Focus) -> None:
    tests = view.rows(EEG_TESTS).filter(condition=focus.condition, scale=focus.scale)
    between = tests.filter(comparison="between_groups", basis=focus.basis)
    if between.is_empty():
        view.missing("The tests", "eeg_tests", hint="They take two pair groups with values.")
        return
    names = {f"{a} {b}": f"{LABELS.name(a)} – {LABELS.name(b)}" for a, b in combinations(PAIR_GROUPS, 2)}
    differences = between.filter(test="wilcoxon").with_columns(
        test=pl.lit("Mean difference"), p_value="difference"
    )
    table = (
        pl.concat([differences, between])
        .with_columns(groups=pl.format("{} {}", "pair_group", "other_group"))
        .pivot("groups", on_columns=list(names), index=("measure", "test"), values="p_value")
        .sort(pl.col("measure").cast(pl.Enum(MEASURES)), maintain_order=True)
    )
    view.table(
        table,
        "Do the pair groups differ?",
        LABELS.also(**names, test="Difference, or p of test"),
        formats=dict.fromkeys(names, _P),
        caption="Two-sided and not corrected for their number, as in the paper's table 2. "
        "Its two tests take the band means "
        "as samples, which are not independent; Wilcoxon's takes one value a subject." + view.unfiltered(),
    )

    corrections = tests.filter(pl.col("comparison") != "between_groups", measure=focus.measure)
    if corrections.is_empty():
        view.missing("The tests of the correction", "eeg_significance")
        return
    view.table(
        corrections.pivot(
            "pair_group", on_columns=PAIR_GROUPS, index=("comparison", "test"), values="p_value"
        ),
        f"Does subtracting chance change the curves? {LABELS.name(focus.measure)}",
        LABELS.also(**{group: LABELS.name(group) for group in PAIR_GROUPS}),
        formats=dict.fromkeys(PAIR_GROUPS, _P),
        caption="Two-sided p-values. Dividing each curve by its mean leaves only its shape, "
        "and needs a positive "
        "mean. A value can differ from chance by lying below it, as imaginary coherence does under volume "
        "conduction." + view.unfiltered(),
    )
