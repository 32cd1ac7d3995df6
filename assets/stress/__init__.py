"""From beat intervals onward: artifacts, heart-rate variability, principal dynamic modes and stress.

Here belong the steps that give stored beats to `dsp.stress`. None of them opens a source file.
"""
