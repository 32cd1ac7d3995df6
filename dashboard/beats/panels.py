"""What the stress pages call."""

from dashboard.beats.agreement import agreement_section
from dashboard.beats.ecg import ecg_chart

__all__ = ["agreement_section", "ecg_chart"]
