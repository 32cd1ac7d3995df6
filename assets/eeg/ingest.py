"""Storing the channels of an EEG file that the study uses."""

from assets.step import Output, RecordingJob, recording_step
from dsp.eeg.labels import choose_channels
from dsp.errors import UnusableInputError
from warehouse.readers.eeg.bids import read_bad_channels
from warehouse.readers.eeg.mne_formats import open_with_mne
from warehouse.readers.eeg.recording import open_edf_eeg

_MOST_SAMPLES = 1_000_000_000
"""Of all stored electrodes, which a worker holds whole: 57 h of 19 at 256 Hz."""


@recording_step("eeg", files=("signal", "header", "markers", "channels"))
def eeg_signals(job: RecordingJob) -> Output:
    """The 10-20 and ear electrodes, as recorded."""
    signal, header = job.files["signal"], job.files.get("header")
    file = open_with_mne(header, signal) if header else open_edf_eeg(signal)
    problems = dict(file.problems)
    if "channels" in job.files:
        bad = read_bad_channels(job.files["channels"])
        cause = f"is marked bad in {job.files['channels'].name}"
        problems |= {index: cause for index, label in enumerate(file.labels) if label in bad}

    wanted, _ = choose_channels(file.labels)
    lost = [f"Channel {file.labels[d.index]} {problems[d.index]}." for d in wanted if d.index in problems]
    try:
        chosen, notes = choose_channels(
            ["" if i in problems else label for i, label in enumerate(file.labels)]
        )
    except UnusableInputError:
        raise UnusableInputError(f"fewer than two electrodes are usable. {lost[0]}") from None
    signals = file.read(chosen[0].index)
    # The first electrode tells what all would take, before they are read.
    samples = len(chosen) * sum(len(waveform.samples) for waveform in signals)
    if samples > _MOST_SAMPLES:
        raise UnusableInputError(
            f"its {len(chosen)} electrodes have {samples:,} samples, over the limit of {_MOST_SAMPLES:,}: "
            "export a shorter part, or a lower sampling rate. eeg.max_duration_s applies only after this"
        )
    signals += [waveform for derivation in chosen[1:] for waveform in file.read(derivation.index)]
    return Output(signals=signals, notes=[*file.warnings, *lost, *notes])
