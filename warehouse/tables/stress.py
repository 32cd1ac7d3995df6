"""Classified beats, heart-rate variability, principal dynamic modes, and the stress models."""

from warehouse.schema import RECORDING, Column, Table, count, flag, number, numbers, text

BEAT_CLASSES = (
    "normal",
    "first",
    "after_gap",
    "missed",
    "extra",
    "after_extra",
    "ectopic",
    "after_ectopic",
    "long",
    "short",
)

_START = number("start_s", "Start", "Start of the window.", "s")
_END = number("end_s", "End", "End of the window.", "s")
_LABEL = text("label", "Label", "The manifest's label of the stretch.", ("rest", "stress"))
_CONDITION = text("condition", "Condition", "The manifest's condition of the stretch.")
_STRETCH = count(
    "stretch", "Stretch", "Which of the recording's stretches it lies in, from 1 in order of time."
)
_REASON = text("reason", "Why values are missing", "Why some or all of the row's values are NULL.")
_SUBJECT = text("subject", "Subject", "The subject.")

_QUALITY = (
    count("normal_beats", "Normal beats", "Intervals between two normal beats."),
    number("corrected_share", "Corrected share", "Share of the intervals that are faulty.", low=0, high=1),
    number("coverage", "Coverage", "Share of the time that normal intervals fill.", low=0, high=1),
)
HRV_MEASURES = (
    number("mean_rr_ms", "Mean R-R", "Mean of the normal intervals.", "ms", low=0),
    number("sdnn_ms", "SDNN", "Standard deviation of the normal intervals.", "ms", low=0),
    number("rmssd_ms", "RMSSD", "Root mean square of differences of adjacent normal intervals.", "ms", low=0),
    number("pnn50_pct", "pNN50", "Those differences over `hrv.nn_threshold_ms`.", "%", low=0, high=100),
    number("lf_ms2", "LF power", "Power in the low-frequency band, with no band-pass.", "ms²", low=0),
    number("hf_ms2", "HF power", "Power in the high-frequency band, with no band-pass.", "ms²", low=0),
    number("lf_hf_ratio", "LF/HF", "LF power over HF power.", low=0),
    number("hf_centre_hz", "HF centre", "Mean frequency of the HF power; it follows breathing.", "Hz", low=0),
    number("sd1_ms", "SD1", "Spread across the Poincaré plot's diagonal.", "ms", low=0),
    number("sd2_ms", "SD2", "Spread along the Poincaré plot's diagonal.", "ms", low=0),
    number("sample_entropy", "Sample entropy", "Irregularity of the normal intervals.", low=0),
    number("dfa_alpha1", "DFA α1", "Short-term exponent of detrended fluctuation analysis."),
)
PDM_MEASURES = (
    number("pns_eigenvalue_sum", "PNS eigenvalue sum", "Sum of the kept positive eigenvalues.", "ms", low=0),
    number("sns_eigenvalue_sum", "SNS eigenvalue sum", "Sum of the kept negative eigenvalues.", "ms", high=0),
    number("pns_lf", "PNS LF power", "LF power of the positive modes' summed output.", "ms²", low=0),
    number("pns_hf", "PNS HF power", "HF power of the positive modes' summed output.", "ms²", low=0),
    number("sns_lf", "SNS LF power", "LF power of the negative modes' summed output.", "ms²", low=0),
    number("sns_hf", "SNS HF power", "HF power of the negative modes' summed output.", "ms²", low=0),
)

BEATS = Table(
    "beats",
    "One row a beat as it was read or detected, before correction.",
    (
        number("time_s", "Time", "Time of the beat.", "s"),
        number(
            "rr_ms", "R-R interval", "The interval that ends here; NULL first and after a gap.", "ms", low=0
        ),
        flag("is_artifact", "Faulty", "Whether that interval is faulty, and so left out or replaced."),
        text(
            "beat_class",
            "Beat class",
            "`missed`: the beat before was not seen. `extra` and `ectopic` spoil the next interval too.",
            BEAT_CLASSES,
        ),
    ),
    key=("time_s",),
)

ESTIMATED_BEATS = Table(
    "estimated_beats",
    "The beats that take the place of faults and short gaps in spectra, modes and DFA.",
    (
        number("time_s", "Time", "Time of the estimated beat.", "s"),
        number("rr_ms", "R-R interval", "The interpolated interval that ends there.", "ms", low=0),
    ),
    key=("time_s",),
    bulky=True,
)

HRV_WINDOWS = Table(
    "hrv_windows",
    "Standard heart-rate variability, one row a window. A dropped window has NULL measures and a reason.",
    (
        _START,
        _END,
        _STRETCH,
        text("session", "Session", "The manifest's session of the stretch."),
        _CONDITION,
        _LABEL,
        *HRV_MEASURES,
        *_QUALITY,
        _REASON,
    ),
    key=("start_s",),
)

HRV_RECORDINGS = Table(
    "hrv_recordings",
    "Standard heart-rate variability of each whole recording, labelled or not.",
    (
        number("start_s", "Start", "Time of the first beat.", "s"),
        number("end_s", "End", "Time of the last beat.", "s"),
        *HRV_MEASURES,
        *_QUALITY,
        _REASON,
    ),
)

HRV_SPECTRA = Table(
    "hrv_spectra",
    "The spectrum of the beat intervals, one row a stretch that has one.",
    (
        _STRETCH,
        _CONDITION,
        _LABEL,
        numbers("frequency_hz", "Frequency", "The spectrum's frequencies.", "Hz"),
        numbers("density_ms2_per_hz", "Power density", "Welch's estimate at each.", "ms²/Hz"),
    ),
    key=("stretch",),
    bulky=True,
)

PDM_WINDOWS = Table(
    "pdm_windows",
    "The stress paper's eight features, one row a window of `hrv_windows`.",
    (
        _START,
        *PDM_MEASURES,
        number("filtered_lf_ms2", "Filtered LF power", "LF power after the paper's filters.", "ms²", low=0),
        number("filtered_hf_ms2", "Filtered HF power", "HF power after the paper's filters.", "ms²", low=0),
        number("top_two_share", "Top two modes", "Their share of the summed |eigenvalue|.", low=0, high=1),
        _REASON,
    ),
    key=("start_s",),
)

PDM_MODES = Table(
    "pdm_modes",
    "The kept modes of one window a stretch: the middle one of those that have modes.",
    (
        _STRETCH,
        _START,
        count("mode", "Mode", "Its rank by |eigenvalue|, from 1."),
        text(
            "branch", "Branch", "`pns` for a positive eigenvalue, `sns` for a negative one.", ("pns", "sns")
        ),
        number("eigenvalue_ms", "Eigenvalue", "The weight of the mode's squared output.", "ms"),
        number("share", "Share", "Its share of the summed |eigenvalue|.", low=0, high=1),
        number("offset", "Offset", "The constant that is added to the filtered input before squaring."),
        numbers("lag_s", "Lag", "The kernel's lags.", "s"),
        numbers("kernel", "Kernel", "The mode's impulse response at each."),
    ),
    key=("stretch", "mode"),
    bulky=True,
)

PDM_SIGNALS = Table(
    "pdm_signals",
    "The PNS and SNS signals of the windows in `pdm_modes`.",
    (
        _STRETCH,
        _START,
        numbers("time_s", "Time", "The samples' times: the window less the two memories.", "s"),
        numbers("filtered_rr_ms", "Filtered R-R", "The detrended, band-passed intervals.", "ms"),
        numbers("pns_ms", "PNS signal", "Summed output of the positive modes.", "ms"),
        numbers("sns_ms", "SNS signal", "Summed output of the negative modes.", "ms"),
    ),
    key=("stretch",),
    bulky=True,
)

HRV_BY_STAGE = Table(
    "hrv_by_stage",
    "The median of each measure over a night's usable windows in one sleep stage.",
    (
        text("stage", "Sleep stage", "The stage that fills the windows.", ("wake", "n1", "n2", "n3", "rem")),
        count("windows", "Windows", "Usable windows in that stage."),
        *HRV_MEASURES,
        *PDM_MEASURES,
    ),
    key=("stage",),
)

_MODEL = text(
    "model",
    "Model",
    "`general` sees one window of a stranger. `personal` also knows that person's mean, without labels.",
    ("paper", "general", "personal"),
)
_VALIDATION = text(
    "validation", "Validation", "A session or a subject is left out.", ("within_subject", "between_subjects")
)
_FEATURES = text("features", "Features", "What the model may use.", ("psd", "pdm", "both", "all"))


def _rate(name: str, label: str, description: str) -> Column:
    return number(name, label, description, low=0, high=1)


STRESS_SCORES = Table(
    "stress_scores",
    "One row a model and tested subject, with that subject's folds pooled.",
    (
        _MODEL,
        _VALIDATION,
        _FEATURES,
        _SUBJECT,
        _rate("accuracy", "Accuracy", "Share of the windows classified correctly."),
        _rate(
            "balanced_accuracy", "Balanced accuracy", "Mean over both labels; NULL if the subject has one."
        ),
        _rate("majority_rate", "Majority rate", "Share of the subject's more frequent label."),
        count("rest_windows", "Rest windows", "Tested windows labelled rest."),
        count("stress_windows", "Stress windows", "Tested windows labelled stress."),
    ),
    per="cohort",
    key=("model", "validation", "features", "subject"),
)

STRESS_SUMMARY = Table(
    "stress_summary",
    "The paper's table and the other models: one row a model, over its tested subjects.",
    (
        _MODEL,
        _VALIDATION,
        _FEATURES,
        count("subjects", "Subjects", "Tested subjects."),
        count("windows", "Windows", "Tested windows."),
        _rate("accuracy", "Accuracy", "Mean over the subjects."),
        _rate("accuracy_sd", "SD of accuracy", "Standard deviation over the subjects."),
        _rate("majority_rate", "Majority rate", "Accuracy of always giving the more frequent label."),
        _rate(
            "balanced_accuracy",
            "Balanced accuracy",
            "Mean over the subjects, then the labels; chance is 0.5.",
        ),
        _rate("balanced_accuracy_low", "Interval from", "Bootstrap over subjects, at `stress.confidence`."),
        _rate("balanced_accuracy_high", "Interval to", "The upper end of that interval."),
        _rate("p_value", "p", "Share of shuffled labellings that do as well. NULL for `paper`."),
        _rate("shuffled_balanced_accuracy", "Shuffled labels", "Mean balanced accuracy of those labellings."),
        number("pdm_gain", "Gain from PDM", "Balanced accuracy with the PDM features, less that without."),
        number("pdm_gain_low", "Gain from", "Bootstrap over subjects of that paired difference."),
        number("pdm_gain_high", "Gain to", "The upper end of that interval."),
    ),
    per="cohort",
    key=("model", "validation", "features"),
)

STRESS_EXCLUSIONS = Table(
    "stress_exclusions",
    "The labelled subjects whom a model could not test.",
    (_MODEL, _VALIDATION, _SUBJECT, text("reason", "Reason", "Why not.")),
    per="cohort",
    key=("model", "validation", "subject"),
)

STRESS_MODELS = Table(
    "stress_models",
    "A cohort's `general` model: log odds of stress = intercept + Σ weight × ln(1 + |feature|).",
    (
        text("term", "Term", "`intercept`, or a column of `hrv_windows` or `pdm_windows`."),
        number("weight", "Weight", "Its coefficient; 0 for a feature that was not chosen."),
        text("feature_settings", "Feature settings", "The settings that the features depend on, as JSON."),
    ),
    per="cohort",
    key=("term",),
)

STRESS_TIMELINE = Table(
    "stress_timeline",
    "A model's estimate for each window that it was not trained on. These are model labels.",
    (
        RECORDING,
        _START,
        _END,
        _rate("stress_probability", "Probability of stress", "From even odds; NULL for a dropped window."),
        text("model_cohort", "Model from", "The cohort that the model was trained on."),
    ),
    per="cohort",
    key=("recording", "start_s"),
)
