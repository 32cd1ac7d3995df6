"""The ECG with its peaks and the monitor against the ECG, as panels for the stress pages."""
