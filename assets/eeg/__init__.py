"""The EEG study: from recordings to connectivity, the paper's tests, norms and contrasts."""
