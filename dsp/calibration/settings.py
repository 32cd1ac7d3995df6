"""The settings of the calibration study."""

from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from dsp.settings import Settings


class Device(Settings):
    """What the electrocardiograph is meant to be. The defaults are those of the paper's."""

    section: ClassVar[str] = "calibration"

    sample_rate_hz: float = Field(500.0, gt=0)
    """The converter's nominal sampling rate, in Hz. A manifest's `sample_rate_hz` overrides it."""
    gain: float = Field(8.631, gt=0)
    """The amplifier's nominal gain. A manifest's `gain` overrides it."""


class DisplayFilter(Settings):
    """The filters through which the `paper` method reads a capture."""

    section: ClassVar[str] = "calibration"

    notch_hz: float = Field(50.0, gt=0)
    """The mains frequency, in Hz."""
    notch_q: float = Field(2.0, gt=0)
    """The notch's centre frequency over its width."""
    highpass_hz: float = Field(0.5, gt=0)
    """Lower edge of the Butterworth band-pass, in Hz. It removes electrode drift."""
    lowpass_hz: float = Field(100.0, gt=0)
    """Upper edge of the Butterworth band-pass, in Hz."""
    filter_order: int = Field(2, ge=1, le=8)
    """Order of the Butterworth band-pass."""

    @model_validator(mode="after")
    def _edges_are_in_order(self) -> Self:
        if self.highpass_hz >= self.lowpass_hz:
            raise ValueError("calibration.highpass_hz must be below calibration.lowpass_hz")
        return self


class BeatSearch(Settings):
    """How R waves are found."""

    section: ClassVar[str] = "calibration"

    qrs_band_hz: tuple[float, float] = (5.0, 30.0)
    """The band that beats are found and timed in, in Hz. It keeps the QRS, and drops T waves and spikes."""
    min_rate_bpm: float = Field(30.0, gt=0)
    """The slowest heart rate looked for, in beats a minute."""
    max_rate_bpm: float = Field(330.0, gt=0)
    """The fastest heart rate looked for, in beats a minute: the paper's 250 with a margin."""
    r_threshold: float = Field(0.6, gt=0, lt=1)
    """The share of the typical R wave's height that a peak must reach."""

    @model_validator(mode="after")
    def _ranges_are_in_order(self) -> Self:
        if not 0 < self.qrs_band_hz[0] < self.qrs_band_hz[1]:
            raise ValueError("calibration.qrs_band_hz must be two positive frequencies, the lower first")
        if self.min_rate_bpm >= self.max_rate_bpm:
            raise ValueError("calibration.min_rate_bpm must be below calibration.max_rate_bpm")
        return self


class WaveSearch(Settings):
    """How the heights of R and S are read."""

    section: ClassVar[str] = "calibration"

    s_window_s: float = Field(0.15, gt=0)
    """How long after R the S wave is looked for, in seconds; never more than 0.4 of a beat."""
    peak_fit_span: float = Field(0.7, ge=0, le=1.5)
    """`averaged` reads R and S off a quartic fitted over this share of the R-to-S time; 0 fits nothing."""


class Screening(Settings):
    """When a capture is left out."""

    section: ClassVar[str] = "calibration"

    min_beats: int = Field(4, ge=3)
    """The fewest beats that a capture must hold."""
    max_clock_error_pct: float = Field(10.0, gt=0)
    """A heart rate further than this from the generator's, in percent, is a wrong beat count."""
    max_interval_error_pct: float = Field(5.0, gt=0)
    """A beat interval further than this from the median, in percent, means lost samples or a false beat."""
    max_amplitude_ratio: float = Field(4.0, gt=1)
    """A capture this many times smaller than the generator's signal is flat; larger, it is not in volts."""
    max_plateau_ratio: float = Field(0.55, gt=0, le=1)
    """Clipped: over this share of a peak's top tenth lies in its top hundredth. A round peak has 0.32."""


class Estimation(Settings):
    """How readings become factors."""

    section: ClassVar[str] = "calibration"

    calibrate_on: Literal["first_half", "second_half"] = "first_half"
    """The half of the repeats that gives the factors. The other half verifies them."""
    coverage_factor: float = Field(2.0, gt=0)
    """The multiple of the sample standard deviation that is reported as `_u95`."""


class Tolerance(Settings):
    """What a calibration must achieve."""

    section: ClassVar[str] = "calibration"

    rate_tolerance_pct: float = Field(0.1, gt=0)
    """The largest heart-rate error that a verification cell may keep, in percent."""
    amplitude_tolerance_pct: float = Field(5.0, gt=0)
    """The largest amplitude error that a verification cell may keep, in percent."""
    repeat_tolerance_pct: float = Field(10.0, gt=0)
    """How far a capture's amplitude may lie from the median of its repeats, in percent."""
