"""The Sleep pages: a cohort's indices, agreement and clusters, and one night down to its breaths."""
