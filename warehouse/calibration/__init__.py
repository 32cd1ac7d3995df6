"""What steps, commands and the dashboard share about a calibrated device."""
