"""The pages of the calibration study."""
