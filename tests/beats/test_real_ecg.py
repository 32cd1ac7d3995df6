import numpy as np
import pytest
import wfdb
from wfdb.processing import compare_annotations

from dsp.ecg import detect_beats
from dsp.ecg.agreement import compare_beats
from warehouse.readers.heart.formats import read_heart_file
from warehouse.readers.heart.record import Hints

pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")  # wfdb's use of pandas


@pytest.mark.parametrize(("lead_count", "floor"), [(2, 0.985), (1, 0.98)])
def test_beat_f1_on_mit_bih(reference_data, lead_count, floor):
    hits = errors = 0
    for header in (reference_data / "ecg/mitdb").glob("*.hea"):
        leads = read_heart_file(header, Hints(), header.with_suffix(".dat")).leads[:lead_count]
        marks = wfdb.rdann(str(header.with_suffix("")), "atr")
        truth = marks.sample[np.isin(marks.symbol, list("NLRBAaJSVrFejnE/fQ?"))]
        score = compare_annotations(truth, np.round(detect_beats(leads).time_s * 360).astype(int), 54)
        hits, errors = hits + score.tp, errors + score.fp + score.fn
    assert 2 * hits / (2 * hits + errors) > floor


def test_the_padding_after_an_eeg_labs_ecg_is_no_beat(reference_data):
    beats = detect_beats(read_heart_file(reference_data / "eeg/eegmat/Subject00_2.edf", Hints()).leads)
    assert 59 < beats.time_s[-1] < 60
    assert np.abs(np.diff(beats.rr_ms[1:])).max() < 60


def test_a_channel_that_is_only_labelled_ecg_has_no_beats(reference_data):
    beats = detect_beats(read_heart_file(reference_data / "eeg/eegmat/Subject02_1.edf", Hints()).leads)
    assert np.nansum(beats.rr_ms) < 10_000


def test_the_polar_strap_agrees_with_its_ecg(reference_data):
    found = read_heart_file(reference_data / "hrm/strap-and-ecg/polar_h10.csv", Hints())
    agreement = compare_beats(found.beats, detect_beats(found.leads))
    assert agreement.correlation > 0.999
    assert agreement.paired_share > 0.98
    assert np.abs(agreement.limits_ms).max() < 4


def test_two_real_devices_are_aligned_as_their_wall_clocks_say(reference_data):
    logger, vu_ams = (
        read_heart_file(reference_data / "hrm/devices" / name, Hints()).beats
        for name in ("hrv_logger.csv", "vu_ams.txt")
    )
    # The first beats are stamped 13:59:47 and 14:08:59.6, local time.
    assert compare_beats(logger, vu_ams).offset_s == pytest.approx(-552.4, abs=3)
