"""Beats as read from a monitor or detected in an ECG, before any correction, and how the two agree."""

from warehouse.schema import RECORDING, Table, count, flag, number, numbers, recording_name, text

ECG_SIGNAL = "ecg "
"""In `signals`, a lead is stored under this and its label, as it was read: not calibrated, not filtered."""

_BEAT = (
    number("time_s", "Time", "Time of the beat.", "s"),
    number(
        "rr_ms",
        "R-R interval",
        "The interval that ends at this beat; NULL for the first beat and after a gap.",
        "ms",
        low=0,
    ),
)

MONITOR_INTERVALS = Table(
    "monitor_intervals",
    "One row a beat that a file gives as such, also where the file has an ECG.",
    _BEAT,
    key=("time_s",),
    bulky=True,
)

RR_INTERVALS = Table(
    "rr_intervals",
    "One row a beat: detected in the ECG if the recording has one, else as the monitor gave it.",
    _BEAT,
    key=("time_s",),
    bulky=True,
)

BEAT_SOURCES = Table(
    "beat_sources",
    "One row a recording with beats: where they come from, and the calibration that was applied.",
    (
        text("source", "Source", "Whether the beats were detected or read.", ("ecg", "monitor")),
        flag("has_monitor", "Has intervals", "Whether the file gives a monitor's own intervals."),
        count("beat_count", "Beats", "Number of beats."),
        count("gap_count", "Gaps", "Number of gaps between them."),
        number("covered_s", "Covered", "Sum of the intervals.", "s", low=0),
        number(
            "mean_rate_bpm",
            "Mean heart rate",
            "A minute over the mean interval, before artifact correction.",
            "bpm",
            low=0,
        ),
        text("calibration", "Calibration", "The cohort, method, device and factors applied to the ECG."),
        text("calibration_session", "Calibration session", "That calibration's session, if it has one."),
        number(
            "alpha_t", "Time factor", "The true sampling rate over the nominal one; NULL if uncalibrated."
        ),
        number(
            "alpha_a", "Amplitude factor", "The true amplitude over the measured one; NULL if uncalibrated."
        ),
    ),
)

ECG_LEADS = Table(
    "ecg_leads",
    "One row an ECG lead that beats were sought in.",
    (
        text("lead", "Lead", f"Its label. In `signals` its name is '{ECG_SIGNAL}' and this."),
        number(
            "quality",
            "Quality",
            "Median height of its beats over that of the waves and noise between them; at most 12.5.",
            low=0,
        ),
        flag("is_best", "Best", "Whether it has the highest quality, and so times the beats."),
        number("rate_hz", "Sampling rate", "After calibration.", "Hz", low=0),
        number(
            "scale_mv",
            "Scale",
            "What one unit of the stored signal is at the electrodes; NULL if unknown.",
            "mV",
        ),
        number("qrs_amplitude_mv", "QRS amplitude", "Peak to peak, of the average beat.", "mV", low=0),
        number("mains_amplitude_mv", "Mains hum", "Amplitude of the hum at `ecg.mains_hz`.", "mV", low=0),
        numbers("average_beat_mv", "Average beat", "At `rate_hz`, from 0.4 s before the R peak.", "mV"),
    ),
    key=("lead",),
)

_PAIR = (
    RECORDING,
    recording_name(
        "reference", "Reference", "The recording with the ECG; the same one if its file has both."
    ),
)

MONITOR_AGREEMENT = Table(
    "monitor_agreement",
    "One row a monitor's recording and an ECG of the same time. Statistics are of the paired intervals.",
    (
        *_PAIR,
        text("reason", "Reason", "Why the two could not be compared."),
        count("pair_count", "Paired intervals", "Intervals whose two beats both devices saw."),
        number(
            "paired_pct", "Paired", "Share of the reference's intervals while both ran.", "%", low=0, high=100
        ),
        count(
            "missed_count", "Missed beats", "Beats of the reference that the monitor lacks, in its gaps too."
        ),
        count("extra_count", "Extra beats", "Beats of the monitor that the reference lacks."),
        number("correlation", "Correlation", "Pearson's r.", low=-1, high=1),
        number("bias_ms", "Bias", "Mean of monitor less reference.", "ms"),
        number("lower_limit_ms", "Lower limit of agreement", "Bias less 1.96 standard deviations.", "ms"),
        number("upper_limit_ms", "Upper limit of agreement", "Bias plus 1.96 standard deviations.", "ms"),
        number("offset_s", "Clock offset", "Reference's time less monitor's, at the first pair.", "s"),
        numbers("frequency_hz", "Frequency", "Of the two spectra; NULL if the pairs fill no segment.", "Hz"),
        numbers("monitor_psd_ms2_hz", "Monitor's spectrum", "Welch's power spectral density.", "ms²/Hz"),
        numbers("reference_psd_ms2_hz", "Reference's spectrum", "Welch's power spectral density.", "ms²/Hz"),
    ),
    per="cohort",
    key=("recording", "reference"),
)

PAIRED_INTERVALS = Table(
    "paired_intervals",
    "One row an interval that a monitor and its reference both measured.",
    (
        *_PAIR,
        number("time_s", "Time", "End of the interval, on the reference's clock.", "s"),
        number("monitor_ms", "Monitor's interval", "As the monitor gave it.", "ms", low=0),
        number("reference_ms", "Reference's interval", "As the reference has it.", "ms", low=0),
    ),
    per="cohort",
    key=("recording", "reference", "time_s"),
)
