"""From beat intervals onward: artifacts, heart-rate variability, principal dynamic modes and stress."""
