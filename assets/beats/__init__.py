"""From a heart file, or the ECG of a night, to raw beats.

Here belong the `hrm` kind of cohort and the steps that join the readers and a calibration to `dsp.ecg`.
"""
