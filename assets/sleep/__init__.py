"""The sleep study: from EDF and annotation files to events, indices and their validation."""
