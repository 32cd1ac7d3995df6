"""Labels, references, filters and artifacts."""

from dataclasses import replace

import numpy as np
import pytest
import scipy
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from dsp.eeg import (
    ConnectivitySettings,
    Coupling,
    PreparationSettings,
    measure_band_power,
    measure_connectivity,
    prepare,
    simulate_eeg,
)
from dsp.eeg.labels import choose_channels
from dsp.errors import UnusableInputError
from dsp.waveform import Waveform

RATE_HZ = 200
CLEAN = simulate_eeg(0, 38, RATE_HZ)
TIME_S = np.arange(38 * RATE_HZ) / RATE_HZ


def changed(change, *names):
    return [replace(w, samples=change(w.samples)) if not names or w.name in names else w for w in CLEAN]


def coherence(waveforms, scale="M4", **preparation):
    eeg = prepare(waveforms, PreparationSettings(**preparation))
    return measure_connectivity(eeg, ConnectivitySettings(surrogates=0, measures=("coherence",)))[
        "coherence", scale
    ]


@pytest.mark.parametrize(
    ("labels", "electrodes", "reference"),
    [
        (["EEG Fp1", "EEG Fp2", "ECG ECG"], ["Fp1", "Fp2"], "unstated"),
        (["Fp1.", "T7..", "P8..", "Fc5."], ["Fp1", "T3", "T6"], "unstated"),
        (["EEG Fp2-Ref", "EEG FP1-REF", "POL E"], ["Fp2", "Fp1"], "unstated"),
        (["FP1-LE", "EEG O2-LE"], ["Fp1", "O2"], "linked_ears"),
        (["C3-A1+A2", "C4-(A1+A2)"], ["C3", "C4"], "linked_ears"),
        (["Fp1-A1", "Fp2-A1"], ["Fp1", "Fp2"], "A1"),
        (["C3:M2", "eeg_o1_m2"], ["C3", "O1"], "A2"),
        (["C3-Cz", "C4-Cz"], ["C3", "C4"], "Cz"),
        (["Fp1-F7", "F7-T3", "T3-T5", "O1-Avg", "O2-Avg"], ["O1", "O2"], "average"),
    ],
)
def test_labels_name_their_electrode_and_reference(labels, electrodes, reference):
    chosen, _ = choose_channels(labels)
    assert [d.electrode for d in chosen] == electrodes
    assert {d.reference for d in chosen} == {reference}


@pytest.mark.parametrize("labels", [["FP1-F7", "F7-T7", "P7-T7"], ["EEG Fpz-Cz", "EEG Pz-Oz"], ["C3-P3"]])
def test_a_bipolar_montage_is_called_that(labels):
    with pytest.raises(UnusableInputError, match="bipolar"):
        choose_channels(labels)


def test_biosemis_socket_names_do_not_pass_for_electrodes():
    with pytest.raises(UnusableInputError, match="sockets"):
        choose_channels([f"{bank}{number}" for bank in "ABCD" for number in range(1, 33)])


def test_of_two_channels_for_one_electrode_the_first_is_used_and_that_is_noted():
    chosen, notes = choose_channels(["T3", "T4", "T7"])
    assert [d.index for d in chosen] == [0, 1]
    assert "second T3" in notes[0]


@seed(1)
@settings(max_examples=150, deadline=None, database=None)
@given(
    st.lists(
        st.text(max_size=16) | st.from_regex(r"(EEG )?(Fp1|C4|Cz|A1|T7)(-(A1|A2|F7|Cz|LE))?", fullmatch=True)
    )
)
def test_any_labels_give_distinct_electrodes_or_a_named_rejection(labels):
    try:
        chosen, _ = choose_channels(labels)
    except UnusableInputError:
        return
    assert len({d.electrode for d in chosen}) == len(chosen) >= 2


def test_flat_padding_changes_nothing_and_is_recorded():
    padded = changed(lambda x: np.concatenate([x, np.full(200, x[-1] + 1), np.zeros(190)]).astype(np.float32))
    eeg = prepare(padded)
    assert [(e.cause, e.start_s, e.end_s) for e in eeg.exclusions] == [("flat", 38, 39.95)]
    assert (eeg.stretches[0].samples == prepare(CLEAN).stretches[0].samples).all()


def test_a_brief_fault_costs_its_windows_and_a_long_one_its_electrode():
    brief = coherence(changed(lambda x: np.where((TIME_S > 4) & (TIME_S < 5), 0, x), "O1"))
    assert (brief.windows_dropped, len(brief.pairs)) == (1, 120)
    assert 3.8 not in brief.starts_s
    long = prepare(changed(lambda x: np.where(TIME_S > 15, np.nan, x), "O1")[1:])
    assert long.unused_electrodes == {"Fp1": "absent", "O1": "missing"}
    assert not long.stretches[0].spoiled.any()


def test_a_dropout_on_a_dc_amplifier_does_not_ring_into_other_windows():
    dropout = changed(lambda x: np.where((TIME_S > 4) & (TIME_S < 5), 0, x + 20_000), "O1", "O2")
    plain = ConnectivitySettings(surrogates=0, measures=("splv",))
    expected, actual = (measure_connectivity(prepare(w), plain)["splv", "M1"] for w in (CLEAN, dropout))
    assert actual.window_value == pytest.approx(expected.window_value[:, 1:], abs=0.005)


def test_an_electrode_with_only_rounding_noise_is_flat():
    assert prepare(changed(lambda x: x * 1e-3, "T4")).unused_electrodes == {"T4": "flat"}


def test_a_recording_without_signal_is_refused():
    with pytest.raises(UnusableInputError, match="flat throughout"):
        prepare(changed(np.zeros_like))


def test_blinks_and_saturation_are_dropped_only_when_asked():
    blinking = changed(lambda x: x + 200 * np.exp(-(((TIME_S - 10.4) / 0.1) ** 2)), "Fp1", "Fp2")
    blinking[3] = replace(blinking[3], samples=np.where(np.abs(TIME_S - 20) < 0.05, 500, blinking[3].samples))
    assert coherence(blinking).windows_dropped == 0
    for option, start_s in ("reject_blinks", 9.5), ("reject_saturation", 19):
        kept = coherence(blinking, **{option: True}).starts_s
        assert np.setdiff1d(coherence(CLEAN).starts_s, kept) == pytest.approx([start_s])


def test_no_window_spans_a_gap():
    parts = [replace(w, samples=w.samples[:2000]) for w in CLEAN]
    parts += [replace(w, samples=w.samples[2000:4000], start_s=100) for w in CLEAN]
    assert coherence(parts, "M2").starts_s.tolist() == [0, 100]
    assert not len(coherence(parts, "M1").starts_s)
    assert [(e.cause, e.start_s, e.end_s) for e in prepare(parts).exclusions] == [("gap", 10, 100)]


def test_a_long_recording_is_cut_into_stretches_that_lose_no_signal():
    eeg = prepare(simulate_eeg(0, 150, 128)[:2], PreparationSettings(max_stretch_s=60))
    assert [(s.start_s, s.samples.shape[1] / 128) for s in eeg.stretches] == [(0, 60), (60, 60), (120, 30)]


def test_marked_spans_and_the_longest_duration_crop_the_signal():
    eeg = prepare(CLEAN, PreparationSettings(max_duration_s=12), [(20, 30), (2, 6), (5, 10)])
    assert [(s.start_s, s.samples.shape[1] / RATE_HZ) for s in eeg.stretches] == [(2, 8), (20, 4)]


def test_a_channel_at_another_rate_keeps_its_phase():
    coupled = simulate_eeg(1, 38, RATE_HZ, [Coupling("O1", "O2", (0, 100))])
    mixed = [*coupled[:-1], Waveform("O2", scipy.signal.resample(coupled[-1].samples, 38 * 512), 512, "uV")]
    plain = ConnectivitySettings(surrogates=0)
    expected, actual = (measure_connectivity(prepare(w), plain) for w in (coupled, mixed))
    for key in ("coherence", "M1"), ("imaginary_coherence", "M1"):
        assert actual[key].pair_value == pytest.approx(expected[key].pair_value, abs=0.002)


def test_the_offset_of_a_dc_amplifier_is_not_coherence():
    offset = changed(lambda x: x + 20_000)
    assert coherence(offset).value == pytest.approx(coherence(CLEAN).value, abs=1e-3)
    assert coherence(offset, offset_limit_sd=None).value[0].min() > 0.99


def test_shared_drift_is_removed_by_default_or_by_the_high_pass():
    drifting = changed(lambda x: x + 300 * np.sin(2 * np.pi * 0.03 * TIME_S))
    assert coherence(drifting, drift_limit_sd=None).value[0].min() > 0.9
    for remedy in ({"high_pass_hz": 0.3, "drift_limit_sd": None}, {}):
        assert coherence(drifting, **remedy).value[0] == pytest.approx(coherence(CLEAN).value[0], abs=0.05)


@pytest.mark.parametrize("montage", ["common", "same_side", "one_ear"])
@pytest.mark.parametrize("reference", ["linked_ears", "average"])
def test_a_new_reference_does_not_depend_on_the_recorded_one(montage, reference):
    a1, a2, common = (w.samples for w in simulate_eeg(2, 38, RATE_HZ)[:3])
    potentials = {w.name: w.samples for w in CLEAN} | {"A1": a1, "A2": a2, "Ref": common}
    labels = {
        "common": [f"{name}-Ref" for name in potentials if name != "Ref"],
        "same_side": [f"{w.name}-A{2 - int(w.name[-1]) % 2}" for w in CLEAN] + ["A2-A1"],
        "one_ear": [f"{w.name}-A2" for w in CLEAN] + ["A1-A2"],
    }[montage]
    recorded = [
        Waveform(label, np.subtract(*(potentials[site] for site in label.split("-"))), RATE_HZ, "uV")
        for label in labels
    ]
    scalp = np.stack([w.samples for w in CLEAN])
    eeg = prepare(recorded, PreparationSettings(reference=reference))
    expected = scalp - (scalp.mean(axis=0) if reference == "average" else (a1 + a2) / 2)
    assert np.abs(eeg.stretches[0].samples - expected).max() < 1e-3
    assert eeg.reference == reference


def test_linked_ears_need_ear_channels_or_the_users_word():
    with pytest.raises(UnusableInputError, match="A1 and A2"):
        prepare(CLEAN, PreparationSettings(reference="linked_ears"))
    stated = PreparationSettings(reference="linked_ears", recorded_reference="linked_ears")
    assert (prepare(CLEAN, stated).stretches[0].samples[0] == CLEAN[0].samples).all()


@pytest.mark.parametrize(("unit", "factor"), [("uV", 1), ("µV", 1), ("mV", 1e-3), ("V", 1e-6)])
def test_band_power_is_a_sines_mean_square_in_any_unit(unit, factor):
    sines = [
        Waveform(name, 20 * factor * np.sin(2 * np.pi * 10 * TIME_S), RATE_HZ, unit) for name in ("O1", "O2")
    ]
    power = measure_band_power(prepare(sines))
    assert power.power_uv2[2] == pytest.approx(200, rel=1e-3)
    assert power.share[2] == pytest.approx(1, rel=1e-3)


def test_power_in_an_unknown_unit_is_only_a_share():
    power = measure_band_power(prepare([replace(w, unit="counts") for w in CLEAN]))
    assert np.isnan(power.power_uv2).all()
    assert power.share.sum(axis=0) == pytest.approx(1)


@pytest.mark.parametrize("mains_hz", [49.95, 50, 50.05])
def test_hum_flags_its_band_until_it_is_notched(mains_hz):
    humming = changed(lambda x: x + 10 * np.sin(2 * np.pi * mains_hz * TIME_S))
    assert measure_band_power(prepare(humming)).is_hum_dominated.tolist() == [False] * 8 + [True]
    assert not measure_band_power(prepare(humming, PreparationSettings(notch_hz=50))).is_hum_dominated.any()
    assert not measure_band_power(prepare(CLEAN)).is_hum_dominated.any()


def test_saturation_is_found_in_a_channel_that_also_misses_samples():
    clipped = changed(
        lambda x: np.where(np.abs(TIME_S - 20) < 0.05, 500, np.where(TIME_S == 4, np.nan, x)), "O1"
    )
    eeg = prepare(clipped, PreparationSettings(reject_saturation=True))
    assert [e.cause for e in eeg.exclusions] == ["missing", "saturation"]


def test_two_electrodes_have_no_average_to_be_measured_against():
    with pytest.raises(UnusableInputError, match="mirror"):
        prepare(CLEAN[:2], PreparationSettings(reference="average"))


def test_no_marked_span_is_not_the_whole_recording():
    with pytest.raises(UnusableInputError, match="no signal in the marked time"):
        prepare(CLEAN, spans_s=[])


@pytest.mark.parametrize("fault", [{"rate_hz": 0}, {"samples": np.ones((2, 400))}])
def test_a_malformed_waveform_is_named(fault):
    with pytest.raises(UnusableInputError, match="F3 must be one row of samples"):
        prepare([CLEAN[0], replace(CLEAN[1], **fault)])


def test_a_moment_of_signal_gives_no_band_power():
    with pytest.raises(UnusableInputError, match="too little signal"):
        measure_band_power(prepare(CLEAN, spans_s=[(0, 0.4)]))


def test_the_last_few_samples_of_a_long_recording_do_not_pass_for_an_offset():
    eeg = prepare(simulate_eeg(0, 60.02, 128), PreparationSettings(max_stretch_s=60))
    assert eeg.notes == ()


def test_more_than_a_day_is_prepared_unless_the_longest_duration_is_set():
    days = [replace(one, samples=np.tile(one.samples, 25)) for one in simulate_eeg(0, 3600, 20)[:2]]
    assert sum(len(stretch.spoiled) for stretch in prepare(days).stretches) == 25 * 3600 * 20
    with pytest.raises(UnusableInputError, match="50 h of signal at 10 Hz is over the limit of 24 h"):
        prepare([replace(one, rate_hz=10) for one in days])
    assert prepare(days, PreparationSettings(max_duration_s=600)).stretches[0].samples.shape == (2, 12_000)
