"""How the Stress pages name their columns and values."""

from dashboard.kit import Labels, url
from warehouse.tables import stress as tables

LABELS = Labels(
    tables.HRV_WINDOWS,
    tables.PDM_WINDOWS,
    tables.STRESS_SUMMARY,
    tables.STRESS_SCORES,
    tables.STRESS_TIMELINE,
    tables.BEATS,
    tables.HRV_SPECTRA,
    tables.PDM_MODES,
    tables.PDM_SIGNALS,
    tables.HRV_BY_STAGE,
    names={
        "psd": "PSD",
        "pdm": "PDM",
        "both": "PSD and PDM",
        "all": "All features",
        "pns": "PNS",
        "sns": "SNS",
        "n1": "N1",
        "n2": "N2",
        "n3": "N3",
        "rem": "REM",
    },
    windows="Windows",
    duration_min="Duration (min)",
    time_min="Time (min)",
)

MEASURES = tuple(column.name for column in (*tables.HRV_MEASURES, *tables.PDM_MEASURES))
SHARES = {"corrected_share": "percent", "coverage": "percent"}

WINDOWS = (
    "hrv_windows JOIN (SELECT * EXCLUDE (reason) FROM pdm_windows WHERE cohort = $cohort) "
    "USING (cohort, recording, start_s)"
)
"""For a FROM clause: each window with all its measures."""


def pick_measure(default: str = "mean_rr_ms") -> str:
    return url.choice("Measure", MEASURES, "measure", default=default, name=LABELS, width=280)
