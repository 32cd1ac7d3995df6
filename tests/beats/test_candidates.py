"""The peaks of an envelope against SciPy's."""

import numpy as np
import pytest
import scipy

from dsp.ecg.candidates import candidates


def by_scipy(envelope, lowest, apart):
    return (scipy.signal.find_peaks(np.pad(envelope, 1), lowest, distance=apart)[0] - 1).tolist()


@pytest.mark.parametrize("apart", [1, 2, 5, 18])
@pytest.mark.parametrize("power", [1, 12, 60])
def test_of_peaks_close_together_the_highest_stay(apart, power):
    envelope = (np.random.default_rng(0).permutation(20_000) / 20_000).astype(np.float32) ** power
    envelope[[0, -1]] = 2
    assert candidates(envelope, 0.08, apart).tolist() == by_scipy(envelope, 0.08, apart)


def test_a_flat_top_peaks_in_its_middle_and_a_ledge_does_not_peak():
    random = np.random.default_rng(0)
    for length in range(1, 200):
        envelope = np.repeat(random.integers(0, 4, length), random.integers(1, 5, length)).astype(np.float32)
        assert candidates(envelope, 2, 1).tolist() == by_scipy(envelope, 2, 1)
