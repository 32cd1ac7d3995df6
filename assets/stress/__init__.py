"""From beat intervals onward: artefacts, heart-rate variability, principal dynamic modes and stress."""
