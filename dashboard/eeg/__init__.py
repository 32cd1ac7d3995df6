"""The EEG pages: a cohort's curves, tests, contrasts and norms, and one recording in detail."""
