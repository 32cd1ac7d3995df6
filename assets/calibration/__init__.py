"""The calibration study: from captures of a signal generator to factors, error maps and diagnostics."""
