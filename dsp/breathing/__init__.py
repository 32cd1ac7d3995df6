"""Breathing in sleep: the clusters of Joergensen et al., a scorer by the AASM's rules, and oximetry.

night = prepare_night(Waveform("flow", flow, 32), Waveform("spo2", spo2, 4))
events = score_events(night)
rules_index(night, events).ahi
"""

from dsp.breathing.clusters import cluster_segments, clusters_index
from dsp.breathing.night import prepare_night
from dsp.breathing.oximetry import summarise_oximetry
from dsp.breathing.rules import rules_index, score_events
from dsp.breathing.simulation import simulate_night

__all__ = [
    "cluster_segments",
    "clusters_index",
    "prepare_night",
    "rules_index",
    "score_events",
    "simulate_night",
    "summarise_oximetry",
]
