"""The sleep study: from EDF and annotation files to events, indices and their validation.

Here belong the `sleep` kind of cohort, its demo, and the steps that join the readers to `dsp.breathing`.
"""
