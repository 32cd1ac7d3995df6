"""Readers for a heart-rate monitor's intervals and for ECG. `formats.read_heart_file` takes any of them."""
