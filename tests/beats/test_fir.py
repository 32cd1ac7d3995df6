import numpy as np
import pytest
import scipy

from dsp.fir import filtered


@pytest.mark.parametrize("length", [1, 20, 48, 100_001])
@pytest.mark.parametrize("step", [1, 3])
def test_filtering_is_a_convolution_with_the_ends_held(length, step):
    samples, taps = np.random.default_rng(0).normal(size=length), np.hanning(61)
    for signal, of_squares in ((samples, False), (samples**2, True)):
        expected = scipy.ndimage.convolve1d(signal, taps, mode="nearest")[::step]
        np.testing.assert_allclose(filtered(samples, taps, step, of_squares=of_squares), expected, atol=1e-9)


def test_a_signal_can_be_filtered_in_a_lower_precision_than_its_own():
    samples, taps = np.random.default_rng(0).normal(size=500), np.hanning(61)
    found = filtered(samples, taps, dtype=np.float32)
    assert found.dtype == np.float32
    assert found.tolist() == filtered(samples.astype(np.float32), taps).tolist()
