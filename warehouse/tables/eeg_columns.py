"""The columns, and their choices, that the EEG tables of recordings and of cohorts share."""

from warehouse.schema import Column, number, text

MEASURES = ("coherence", "splv", "imaginary_coherence", "wpli")
SCALES = ("M1", "M2", "M3", "M4")
PAIR_GROUPS = ("sym", "interns", "leftnn", "rightnn")
UNSPECIFIED = "unspecified"
"""The condition of signal that neither a manifest nor a file's name gives one."""

CONDITION = text(
    "condition",
    "Condition",
    "The manifest's condition, else its label, else the BIDS task, else `unspecified`.",
)
MEASURE = text(
    "measure",
    "Measure",
    "Coherence (its magnitude), the single-trial phase-locking value, the magnitude of imaginary coherence, "
    "or the weighted phase lag index.",
    MEASURES,
)
SCALE = text("scale", "Time scale", "By default, windows of 15.2, 7.6, 3.8 and 1.9 s.", SCALES)
GROUP = text(
    "pair_group",
    "Pair group",
    "`sym`: twin electrodes. `interns`: other pairs across the midline. `leftnn`, `rightnn`: pairs within "
    "a hemisphere that are not neighbours.",
    PAIR_GROUPS,
)
BAND = (
    number("band_lo_hz", "Band from", "The band's lower edge, which it includes.", "Hz", low=0),
    number("band_hi_hz", "Band to", "The band's upper edge, which it excludes.", "Hz", low=0),
)
CELL = (MEASURE, SCALE, GROUP, *BAND)
CELL_KEY = ("measure", "scale", "pair_group", "band_lo_hz")
VALUES = (
    number("value", "Raw value", "The measure as computed from the signal.", low=0, high=1.000001),
    number(
        "surrogate", "Chance level", "The same with one electrode's phases randomised.", low=0, high=1.000001
    ),
    number("corrected", "Corrected value", "`value` less `surrogate`. It may be negative.", low=-1, high=1),
)
EXTREMES = (
    number("min_value", "Lowest raw", "The lowest `value` of any window."),
    number("max_value", "Highest raw", "The highest `value` of any window."),
    number("min_corrected", "Lowest corrected", "The lowest `corrected` of any window."),
    number("max_corrected", "Highest corrected", "The highest `corrected` of any window."),
)
REFERENCE = text(
    "reference",
    "Reference",
    "What the electrodes were measured against; `unstated` if the labels do not say.",
)
ELECTRODES = text("electrodes", "Electrodes", "The electrodes that the value comes from.")
ASYMMETRY = number(
    "asymmetry",
    "Asymmetry",
    "(left - right) / (left + right) of the raw values, over the pairs that both hemispheres have.",
    low=-1,
    high=1,
)
SIGNAL_HASH = text("signal_hash", "Signal hash", "Tells the same signal in another cohort.")


def q_value(family: str) -> Column:
    description = f"`p_value` adjusted for false discovery (Benjamini-Hochberg) over {family}."
    return number("q_value", "q", description, low=0, high=1, thresholds=(0.05,))
