"""The settings of R-peak detection."""

from typing import ClassVar

from pydantic import Field

from dsp.settings import Settings


class DetectionSettings(Settings):
    """How R peaks are found."""

    section: ClassVar[str] = "ecg"

    mains_hz: float = Field(50.0, ge=45, le=65)
    """Frequency of the notch, in Hz: 60 in the Americas."""
    qrs_low_hz: float = Field(7.0, ge=2, le=12)
    """Lower edge of the band that beats are found in, in Hz. P and T waves and motion lie mostly below it."""
    qrs_high_hz: float = Field(24.0, ge=15, le=40)
    """Upper edge of that band, in Hz. Muscle noise lies mostly above it."""
    qrs_s: float = Field(0.08, ge=0.04, le=0.2)
    """Width of a QRS complex, in seconds: the band's power is averaged over this long."""
    refractory_s: float = Field(0.18, ge=0.1, le=0.4)
    """No two beats are closer than this, in seconds."""
    threshold: float = Field(0.35, gt=0, lt=1)
    """A peak is a beat if it reaches this share of the height of the beats around it."""
    search_back_threshold: float = Field(0.08, gt=0, lt=1)
    """The share that is enough where the rhythm says that a beat is missing."""
    search_back_intervals: float = Field(1.45, gt=1)
    """A pause is searched again when it lasts this many usual intervals."""
    t_wave_s: float = Field(0.45, gt=0, le=1)
    """How long after a beat, in seconds at 60 bpm, a peak of under half its height is its T wave."""
    flat_s: float = Field(1.8, ge=0.5)
    """A lead that stands still for this many seconds is disconnected."""
    min_likeness: float = Field(0.6, ge=0, le=1)
    """Where peaks barely stand out, they are noise unless they correlate this well with their neighbours."""
