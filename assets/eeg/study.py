"""The EEG study, as the machinery finds it."""

from assets.eeg.cohort_means import eeg_cohort_means, eeg_subject_means
from assets.eeg.connectivity import eeg_connectivity
from assets.eeg.contrasts import eeg_contrasts
from assets.eeg.demo import simulate
from assets.eeg.discovery import discover
from assets.eeg.ingest import eeg_signals
from assets.eeg.norms import eeg_norm_scores
from assets.eeg.paper_tests import eeg_tests
from assets.eeg.power import eeg_band_power
from assets.eeg.significance import eeg_significance
from assets.kind import Kind

STEPS = (
    eeg_signals,
    eeg_connectivity,
    eeg_band_power,
    eeg_significance,
    eeg_subject_means,
    eeg_cohort_means,
    eeg_tests,
    eeg_contrasts,
    eeg_norm_scores,
)
KIND = Kind("eeg", discover, simulate)
