"""Storing the channels of an EEG file that the study uses, less what is marked bad."""

from collections.abc import Sequence
from itertools import pairwise

from assets.eeg.channels import channel_parts, find_listed
from assets.step import Output, RecordingJob, recording_step
from dsp.eeg.labels import choose_channels
from dsp.eeg.settings import MarkSettings
from dsp.errors import UnusableInputError
from dsp.lazy import LazyWaveform
from warehouse.readers.eeg.bids import read_channel_list, read_events
from warehouse.readers.eeg.marks import SETTING, Marks
from warehouse.readers.eeg.mne_formats import open_with_mne
from warehouse.readers.eeg.recording import EegFile, open_edf_eeg
from warehouse.readers.parts import Part


@recording_step("eeg", files=("signal", "header", "markers", "channels", "events"), settings=(MarkSettings,))
def eeg_signals(job: RecordingJob) -> Output:
    """The 10-20 and ear electrodes, as recorded, split at each cut and without the spans marked bad."""
    signal, header = job.files["signal"], job.files.get("header")
    file = open_with_mne(header, signal, job.files.get("markers")) if header else open_edf_eeg(signal)
    parts: dict[str, list[Part]] = {role: [] for role in job.files}
    problems = dict(file.problems)
    if "channels" in job.files:
        bad, parts["channels"] = read_channel_list(job.files["channels"])
        for name, indices in find_listed(bad, file.labels).items():
            problems |= dict.fromkeys(indices, f"is marked bad in {job.files['channels'].name}")
            unknown = Part(
                "channel", name, reason="it is marked bad, but no channel has this name", doubtful=True
            )
            parts["channels"].append(Part("channel", name, "a bad channel") if indices else unknown)

    wanted, _ = choose_channels(file.labels)
    lost = [f"Channel {file.labels[d.index]} {problems[d.index]}." for d in wanted if d.index in problems]
    try:
        chosen, notes = choose_channels(
            ["" if i in problems else label for i, label in enumerate(file.labels)]
        )
    except UnusableInputError:
        raise UnusableInputError(f"fewer than two electrodes are usable. {lost[0]}") from None
    parts["header" if header else "signal"] += channel_parts(file.labels, chosen, problems)
    first = file.read_unmarked(chosen[0].index)
    marks = _marks(job, file, parts)
    grid_hz = min(file.rates_hz[derivation.index] for derivation in chosen)
    signals = marks.apply(chosen[0].index, first, grid_hz)
    if not signals:
        raise UnusableInputError(
            f"all of the signal is marked bad. {SETTING} can give a label another meaning"
        )
    notes += _taken_out(first, signals)
    if partly := [file.labels[d.index] for d in chosen if d.index in marks.channel_spans_s]:
        notes.append(f"Spans marked bad in one channel count as missing there: {', '.join(partly)}.")
    for derivation in chosen[1:]:
        signals += marks.apply(derivation.index, file.read_unmarked(derivation.index), grid_hz)
    return Output(long_signals=signals, notes=[*file.warnings, *lost, *notes], parts=parts)


def _marks(job: RecordingJob, file: EegFile, parts: dict[str, list[Part]]) -> Marks:
    """Those of the file and of its BIDS events. `parts` gains their labels."""
    marks, meanings = Marks(), job.settings(MarkSettings).meanings
    holder = next(role for role in ("markers", "header", "signal") if role in job.files)
    parts[holder] += marks.add(file.events, meanings)
    if "events" in job.files:
        events, columns = read_events(job.files["events"])
        parts["events"] = columns + marks.add(events, meanings)
    return marks


def _taken_out(whole: Sequence[LazyWaveform], pieces: Sequence[LazyWaveform]) -> list[str]:
    bad_s = (sum(len(w.samples) for w in whole) - sum(len(w.samples) for w in pieces)) / whole[0].rate_hz
    cuts = sum(
        abs(before.start_s + before.duration_s - after.start_s) * before.rate_hz < 0.5
        for before, after in pairwise(pieces)
    )
    notes = [f"{round(bad_s, 3):g} s of signal are marked bad, and were left out."] * (bad_s > 0)
    cut = f"The signal was paused or cut in {cuts:,} place(s). Times leave out what is missing there."
    return notes + [cut] * (cuts > 0)
