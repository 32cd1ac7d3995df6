"""Breathing in sleep: the clusters of Joergensen et al., a scorer by the AASM's rules, and oximetry.

Here belongs what turns a night's airflow, belts and oximeter into events and indices, and how those are
compared with annotations. The night's ECG belongs to `dsp.ecg`.

    night = prepare_night(Waveform("flow", flow, 32), Waveform("spo2", spo2, 4))
    rules_index(night, score_events(night)).ahi
"""

from dsp.breathing.clusters import Segments, cluster_segments, clusters_index
from dsp.breathing.indices import EventIndex
from dsp.breathing.night import Night, prepare_night
from dsp.breathing.oximetry import Oximetry, summarise_oximetry
from dsp.breathing.rules import ScoredEvents, rules_index, score_events
from dsp.breathing.settings import (
    ClusterSettings,
    DelaySettings,
    DesaturationSettings,
    IndexSettings,
    QualitySettings,
    RuleSettings,
    SegmentSettings,
)
from dsp.breathing.simulation import SimulatedNight, simulate_night

__all__ = [
    "ClusterSettings",
    "DelaySettings",
    "DesaturationSettings",
    "EventIndex",
    "IndexSettings",
    "Night",
    "Oximetry",
    "QualitySettings",
    "RuleSettings",
    "ScoredEvents",
    "SegmentSettings",
    "Segments",
    "SimulatedNight",
    "cluster_segments",
    "clusters_index",
    "prepare_night",
    "rules_index",
    "score_events",
    "simulate_night",
    "summarise_oximetry",
]
