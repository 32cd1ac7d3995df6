"""The Stress pages: a cohort's models and features, and one recording down to its beats."""
