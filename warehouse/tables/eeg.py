"""The tables of the EEG study."""

from warehouse.schema import RECORDING, Column, Table, count, flag, number, text

MEASURES = ("coherence", "splv", "imaginary_coherence", "wpli")
SCALES = ("M1", "M2", "M3", "M4")
PAIR_GROUPS = ("sym", "interns", "leftnn", "rightnn")
UNSPECIFIED = "unspecified"
"""The condition of signal that neither a manifest nor a file's name gives one."""

_CONDITION = text(
    "condition",
    "Condition",
    "The manifest's condition, else its label, else the BIDS task, else `unspecified`.",
)
_SUBJECT = text("subject", "Subject", "From the manifest, else from the file's name.")
_SUBJECTS = count("subjects", "Subjects", "Subjects who have a value.")
_MEASURE = text(
    "measure",
    "Measure",
    "Coherence (its magnitude), the single-trial phase-locking value, the magnitude of imaginary coherence, "
    "or the weighted phase lag index.",
    MEASURES,
)
_SCALE = text("scale", "Time scale", "By default, windows of 15.2, 7.6, 3.8 and 1.9 s.", SCALES)
_GROUP = text(
    "pair_group",
    "Pair group",
    "`sym`: twin electrodes. `interns`: other pairs across the midline. `leftnn`, `rightnn`: pairs within "
    "a hemisphere that are not neighbours.",
    PAIR_GROUPS,
)
_BAND = (
    number("band_lo_hz", "Band from", "The band's lower edge, which it includes.", "Hz", low=0),
    number("band_hi_hz", "Band to", "The band's upper edge, which it excludes.", "Hz", low=0),
)
_CELL = (_MEASURE, _SCALE, _GROUP, *_BAND)
_CELL_KEY = ("measure", "scale", "pair_group", "band_lo_hz")
_VALUES = (
    number("value", "Raw value", "The measure as computed from the signal.", low=0, high=1.000001),
    number(
        "surrogate", "Chance level", "The same with one electrode's phases randomised.", low=0, high=1.000001
    ),
    number("corrected", "Corrected value", "`value` less `surrogate`. It may be negative.", low=-1, high=1),
)
_EXTREMES = (
    number("min_value", "Lowest raw", "The lowest `value` of any window."),
    number("max_value", "Highest raw", "The highest `value` of any window."),
    number("min_corrected", "Lowest corrected", "The lowest `corrected` of any window."),
    number("max_corrected", "Highest corrected", "The highest `corrected` of any window."),
)
_COUNTS = (
    count("pairs", "Pairs", "The group's pairs whose two electrodes are usable."),
    count("windows", "Windows", "Windows that were measured."),
    count("windows_dropped", "Windows dropped", "Windows left out for an artefact."),
    text("reason", "Reason", "Why `value` is NULL."),
)
_BASIS = text("basis", "Values", "Whether the chance level was subtracted.", ("raw", "corrected"))
_REFERENCE = text(
    "reference",
    "Reference",
    "What the electrodes were measured against; `unstated` if the labels do not say.",
)
_ELECTRODES = text("electrodes", "Electrodes", "The electrodes that the value comes from.")
_ASYMMETRY = number(
    "asymmetry",
    "Asymmetry",
    "(left - right) / (left + right) of the raw values, over the pairs that both hemispheres have.",
    low=-1,
    high=1,
)
_SIGNAL_HASH = text("signal_hash", "Signal hash", "Tells the same signal in another cohort.")
_P_VALUE = number("p_value", "p", "The two-sided p-value.", low=0, high=1, thresholds=(0.05,))


def _q_value(family: str) -> Column:
    description = f"`p_value` adjusted for false discovery (Benjamini-Hochberg) over {family}."
    return number("q_value", "q", description, low=0, high=1, thresholds=(0.05,))


EEG_CONNECTIVITY = Table(
    "eeg_connectivity",
    "A recording's connectivity: the mean over its windows and a group's pairs, all conditions together.",
    (*_CELL, *_VALUES, *_COUNTS),
    key=_CELL_KEY,
)

EEG_CONDITIONS = Table(
    "eeg_conditions",
    "The same for each condition of a recording, with the extremes over time.",
    (_CONDITION, *_CELL, *_VALUES, *_EXTREMES, _ELECTRODES, *_COUNTS),
    key=("condition", *_CELL_KEY),
)

EEG_PAIRS = Table(
    "eeg_pairs",
    "Connectivity of each pair of electrodes, as the mean over windows, with its surrogate test.",
    (
        _CONDITION,
        _MEASURE,
        _SCALE,
        text("electrode_a", "Electrode", "One electrode, by its 10-20 name."),
        text("electrode_b", "Other electrode", "The other."),
        text(
            "pair_group",
            "Pair group",
            "The pair's group, or `neighbours` for the pairs that the paper leaves out.",
            (*PAIR_GROUPS, "neighbours"),
        ),
        *_BAND,
        *_VALUES,
        number("p_value", "p", "(1 + surrogates that reach `value`) / (1 + surrogates).", low=0, high=1),
        _q_value("the pairs and bands of one measure and scale"),
    ),
    key=("condition", "measure", "scale", "electrode_a", "electrode_b", "band_lo_hz"),
    bulky=True,
)

EEG_WINDOWS = Table(
    "eeg_windows",
    "Each group's time course: one row a window that was measured.",
    (
        _CONDITION,
        *_CELL,
        number("start_s", "Start", "Start of the window.", "s", low=0),
        number("end_s", "End", "End of the window.", "s", low=0),
        *_VALUES,
    ),
    key=("condition", *_CELL_KEY, "start_s"),
    bulky=True,
)

EEG_ASYMMETRY = Table(
    "eeg_asymmetry",
    "Whether the left hemisphere is more coupled within itself than the right.",
    (_CONDITION, _MEASURE, _SCALE, *_BAND, _ASYMMETRY, _ELECTRODES),
    key=("condition", "measure", "scale", "band_lo_hz"),
)

EEG_PREPARATION = Table(
    "eeg_preparation",
    "The signal that each condition of a recording was measured on.",
    (
        _CONDITION,
        _REFERENCE,
        number("rate_hz", "Sampling rate", "The rate that all electrodes were brought to.", "Hz", low=0),
        number("duration_s", "Duration", "Signal that is free of the artefacts looked for.", "s", low=0),
        count("electrode_count", "Usable electrodes", "How many of the 16 are usable."),
        text("unused_electrodes", "Unused electrodes", "The others, each with its cause."),
        _SIGNAL_HASH,
    ),
    key=("condition",),
)

EEG_EXCLUSIONS = Table(
    "eeg_exclusions",
    "Time that no window covers, and why.",
    (
        _CONDITION,
        text("cause", "Cause", "What was found.", ("gap", "flat", "missing", "saturation", "blink")),
        text("electrode", "Electrode", "Where it was found; NULL for all electrodes."),
        number("start_s", "Start", "Its start.", "s", low=0),
        number("end_s", "End", "Its end.", "s", low=0),
    ),
    key=("condition", "cause", "electrode", "start_s"),
)

EEG_BAND_POWER = Table(
    "eeg_band_power",
    "Power in each band at each electrode.",
    (
        _CONDITION,
        text("electrode", "Electrode", "Its 10-20 name."),
        *_BAND,
        number("power_uv2", "Power", "NULL if the file gives no unit of voltage.", "µV²", low=0),
        number("share", "Share of power", "Of the electrode's power in all bands.", low=0, high=1),
        number("hum_share", "Share of hum", "The part of the band's power that is mains hum.", low=0, high=1),
        flag("is_hum_dominated", "Dominated by hum", "Whether hum dominates the band at most electrodes."),
    ),
    key=("condition", "electrode", "band_lo_hz"),
)

EEG_SIGNIFICANCE = Table(
    "eeg_significance",
    "How many pairs and bands of `eeg_pairs` are significant, and whether the surrogates suffice to tell.",
    (
        _CONDITION,
        _MEASURE,
        _SCALE,
        count("tests", "Tests", "Pairs times bands that have a p-value."),
        count("discoveries", "Significant", "Those whose `q_value` is at most the false-discovery rate."),
        number("false_discovery_rate", "False-discovery rate", "The level asked.", low=0, high=1),
        count("surrogates", "Surrogates", "Draws for each pair."),
        count(
            "surrogates_needed",
            "Surrogates needed",
            "The fewest with which a lone coupling can be significant.",
        ),
        text("warning", "Warning", "What too few surrogates cannot show; NULL if there are enough."),
    ),
    key=("condition", "measure", "scale"),
)

EEG_SUBJECT_MEANS = Table(
    "eeg_subject_means",
    "Each subject's mean over their recordings in a condition, and their extremes.",
    (_SUBJECT, _CONDITION, *_CELL, *_VALUES, *_EXTREMES, _REFERENCE, _ELECTRODES),
    per="cohort",
    key=("subject", "condition", *_CELL_KEY),
)

EEG_SUBJECT_ASYMMETRY = Table(
    "eeg_subject_asymmetry",
    "Each subject's mean asymmetry over their recordings in a condition.",
    (_SUBJECT, _CONDITION, _MEASURE, _SCALE, *_BAND, _ASYMMETRY, _REFERENCE, _ELECTRODES),
    per="cohort",
    key=("subject", "condition", "measure", "scale", "band_lo_hz"),
)

EEG_MEMBERS = Table(
    "eeg_members",
    "The recordings behind the subjects' means, and what another must share to be compared with them.",
    (
        RECORDING,
        _SUBJECT,
        _CONDITION,
        _REFERENCE,
        _SIGNAL_HASH,
        text("method", "Method", "The settings that must agree, as JSON."),
    ),
    per="cohort",
    key=("recording", "condition"),
)

EEG_COHORT_MEANS = Table(
    "eeg_cohort_means",
    "The mean over subjects in each condition, and the extremes of any window: the paper's limits of normal.",
    (
        _CONDITION,
        *_CELL,
        _SUBJECTS,
        *_VALUES,
        number("value_sd", "SD of raw", "Standard deviation of `value` between subjects.", low=0),
        number(
            "corrected_sd", "SD of corrected", "Standard deviation of `corrected` between subjects.", low=0
        ),
        *_EXTREMES,
    ),
    per="cohort",
    key=("condition", *_CELL_KEY),
)

EEG_TESTS = Table(
    "eeg_tests",
    "The paper's tests on the cohort's band means, and paired tests across subjects, in each condition.",
    (
        _CONDITION,
        _MEASURE,
        _SCALE,
        text(
            "comparison",
            "Comparison",
            "Two groups (the paper's table 2); one group's raw curve and its corrected one, as they are or "
            "each divided by its mean; or one group's raw values and their chance level.",
            ("between_groups", "raw_vs_corrected", "raw_vs_corrected_normalised", "raw_vs_chance"),
        ),
        text("basis", "Values", "What two groups are compared on.", _BASIS.choices),
        _GROUP,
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
        *_CELL,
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
        _q_value("the groups and bands of one contrast, basis, measure and scale"),
    ),
    per="cohort",
    key=("factor", "condition", "first", "second", "basis", *_CELL_KEY),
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
        _CONDITION,
        _BASIS,
        *_CELL,
        number("value", "Value", "The recording's raw or corrected value."),
        number("upper_limit", "Upper limit", "The highest value in any window of the reference subjects."),
        number("share_above_limit", "Share above limit", "Of the recording's windows.", low=0, high=1),
        *_SCORES,
    ),
    per="cohort",
    key=("recording", "condition", "basis", *_CELL_KEY),
)

EEG_ASYMMETRY_SCORES = Table(
    "eeg_asymmetry_scores",
    "The same for its left-right asymmetry.",
    (RECORDING, _CONDITION, _MEASURE, _SCALE, *_BAND, _ASYMMETRY, *_SCORES),
    per="cohort",
    key=("recording", "condition", "measure", "scale", "band_lo_hz"),
)
