"""The EEG study's tables of a cohort: means, tests, contrasts and norms."""

from warehouse.schema import RECORDING, Table, count, number, text
from warehouse.tables.eeg_columns import (
    ASYMMETRY,
    BAND,
    CELL,
    CELL_KEY,
    CONDITION,
    ELECTRODES,
    EXTREMES,
    GROUP,
    MEASURE,
    PAIR_GROUPS,
    REFERENCE,
    SCALE,
    SIGNAL_HASH,
    VALUES,
    q_value,
)

_SUBJECT = text("subject", "Subject", "From the manifest, else from the file's name.")
_SUBJECTS = count("subjects", "Subjects", "Subjects who have a value.")
_BASIS = text("basis", "Values", "Whether the chance level was subtracted.", ("raw", "corrected"))
_P_VALUE = number("p_value", "p", "The two-sided p-value.", low=0, high=1, thresholds=(0.05,))

EEG_SUBJECT_MEANS = Table(
    "eeg_subject_means",
    "Each subject's mean over their recordings in a condition, and their extremes.",
    (_SUBJECT, CONDITION, *CELL, *VALUES, *EXTREMES, REFERENCE, ELECTRODES),
    per="cohort",
    key=("subject", "condition", *CELL_KEY),
)

EEG_SUBJECT_ASYMMETRY = Table(
    "eeg_subject_asymmetry",
    "Each subject's mean asymmetry over their recordings in a condition.",
    (_SUBJECT, CONDITION, MEASURE, SCALE, *BAND, ASYMMETRY, REFERENCE, ELECTRODES),
    per="cohort",
    key=("subject", "condition", "measure", "scale", "band_lo_hz"),
)

EEG_MEMBERS = Table(
    "eeg_members",
    "The recordings behind the subjects' means, and what another must share to be compared with them.",
    (
        RECORDING,
        _SUBJECT,
        CONDITION,
        REFERENCE,
        SIGNAL_HASH,
        text("method", "Method", "The settings that must agree, as JSON."),
    ),
    per="cohort",
    key=("recording", "condition"),
)

EEG_COHORT_MEANS = Table(
    "eeg_cohort_means",
    "The mean over subjects in each condition, and the extremes of any window: the paper's limits of normal.",
    (
        CONDITION,
        *CELL,
        _SUBJECTS,
        *VALUES,
        number("value_sd", "SD of raw", "Standard deviation of `value` between subjects.", low=0),
        number(
            "corrected_sd", "SD of corrected", "Standard deviation of `corrected` between subjects.", low=0
        ),
        *EXTREMES,
    ),
    per="cohort",
    key=("condition", *CELL_KEY),
)

EEG_TESTS = Table(
    "eeg_tests",
    "The paper's tests on the cohort's band means, and paired tests across subjects, in each condition.",
    (
        CONDITION,
        MEASURE,
        SCALE,
        text(
            "comparison",
            "Comparison",
            "Two groups (the paper's table 2); one group's raw curve and its corrected one, as they are or "
            "each divided by its mean; or one group's raw values and their chance level.",
            ("between_groups", "raw_vs_corrected", "raw_vs_corrected_normalised", "raw_vs_chance"),
        ),
        text("basis", "Values", "What two groups are compared on.", _BASIS.choices),
        GROUP,
        text("other_group", "Other group", "The second of two groups.", PAIR_GROUPS),
        text(
            "test",
            "Test",
            "The first two take the bands as samples. Wilcoxon's takes each subject's mean over bands.",
            ("kolmogorov_smirnov", "kruskal_wallis", "wilcoxon"),
        ),
        count("samples", "Samples", "Bands, or subjects."),
        number("difference", "Difference", "The mean of the first sample less that of the second."),
        number("statistic", "Statistic", "D, H or the smaller rank sum."),
        _P_VALUE,
    ),
    per="cohort",
    key=("condition", "measure", "scale", "comparison", "basis", "pair_group", "other_group", "test"),
)

EEG_CONTRASTS = Table(
    "eeg_contrasts",
    "Differences between conditions and between groups of subjects: the second less the first.",
    (
        text("factor", "Factor", "`condition`, or the subject field that makes the groups."),
        text("condition", "Condition", "The condition in which groups of subjects are compared."),
        text("first", "First", "The first condition or group."),
        text("second", "Second", "The second."),
        text("design", "Design", "The paired t-test, or Welch's.", ("paired", "unpaired")),
        _BASIS,
        *CELL,
        count("subjects_first", "Subjects in first", "Subjects on the first side."),
        count("subjects_second", "Subjects in second", "Subjects on the second side."),
        number("mean_first", "Mean of first", "The first side's mean."),
        number("mean_second", "Mean of second", "The second side's mean."),
        number("difference", "Difference", "The second mean less the first."),
        number("difference_low", "Difference from", "Lower end of its confidence interval."),
        number("difference_high", "Difference to", "Upper end of its confidence interval."),
        number("effect_size", "Effect size", "Hedges' g; in a paired design, of the differences."),
        number("effect_size_low", "Effect size from", "Lower end of its confidence interval."),
        number("effect_size_high", "Effect size to", "Upper end of its confidence interval."),
        _P_VALUE,
        q_value("the groups and bands of one contrast, basis, measure and scale"),
    ),
    per="cohort",
    key=("factor", "condition", "first", "second", "basis", *CELL_KEY),
)

_SCORES = (
    _SUBJECTS,
    number("norm_mean", "Norm", "The mean of the reference subjects."),
    number("norm_sd", "SD of norm", "Their standard deviation.", low=0),
    number("z_score", "z-score", "Standard deviations above their mean.", thresholds=(-2, 2)),
    number("percentile", "Percentile", "The share of them below, with ties as half.", "%", low=0, high=100),
    text("reason", "Reason", "Why there is no score."),
)

EEG_NORM_SCORES = Table(
    "eeg_norm_scores",
    "Each recording's place among the reference subjects, with its own subject left out.",
    (
        RECORDING,
        CONDITION,
        _BASIS,
        *CELL,
        number("value", "Value", "The recording's raw or corrected value."),
        number("upper_limit", "Upper limit", "The highest value in any window of the reference subjects."),
        number("share_above_limit", "Share above limit", "Of the recording's windows.", low=0, high=1),
        *_SCORES,
    ),
    per="cohort",
    key=("recording", "condition", "basis", *CELL_KEY),
)

EEG_ASYMMETRY_SCORES = Table(
    "eeg_asymmetry_scores",
    "The same for its left-right asymmetry.",
    (RECORDING, CONDITION, MEASURE, SCALE, *BAND, ASYMMETRY, *_SCORES),
    per="cohort",
    key=("recording", "condition", "measure", "scale", "band_lo_hz"),
)
