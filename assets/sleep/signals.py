"""Ingest of a night's channels."""

from dataclasses import replace

from assets.sleep.channel_account import channel_parts, unit_notes
from assets.sleep.cpap_oximetry import Oximetry, read_oximetry
from assets.sleep.span import check_span
from assets.step import Output, RecordingJob, recording_step
from dsp.breathing.night import SHORTEST_NIGHT_S
from dsp.breathing.sampling import compact, each_second, joined
from dsp.breathing.settings import ChannelSettings
from dsp.errors import UnusableInputError
from dsp.staging.settings import StagingEeg
from warehouse.readers.edf import Channel, EdfFile, open_edf
from warehouse.readers.sleep.electrodes import electrodes
from warehouse.readers.sleep.labels import channel_role, plain
from warehouse.readers.sleep.studies import Study, study_of
from warehouse.tables.sleep import SLEEP_CHANNELS

BREATHING_ROLES = ("airflow", "thorax", "abdomen")
EEG_SIGNAL = "staging_eeg"
_ESSENTIAL = {"airflow": "airflow", "spo2": "SpO2"}
_SLOWEST_BREATHING_HZ = 1
_SLOWEST_EEG_HZ = 32
"""Slower than this, it cannot hold a spindle."""


@recording_step(
    "sleep", files=("signal", "oximetry"), settings=(ChannelSettings, StagingEeg), tables=(SLEEP_CHANNELS,)
)
def sleep_channels(job: RecordingJob) -> Output:
    """Every channel that may be airflow, a belt or an oximeter's, at 10 Hz or 1 Hz at most."""
    edf = open_edf(job.files["signal"])
    edf.require_signals()
    if edf.duration_s < SHORTEST_NIGHT_S:
        raise UnusableInputError(
            f"{edf.path.name} lasts {edf.duration_s:g} s, too short for a breathing event."
        )
    settings = job.settings(ChannelSettings)
    kept = candidate_channels(edf, settings, study_of(job.facts))
    check_span(edf, (channel for _, channel in kept))
    oximetry = read_oximetry(job.files["oximetry"], edf, settings) if "oximetry" in job.files else Oximetry()
    roles = {role for role, _ in kept} | {role for role, _, _ in oximetry.channels}
    used = {channel.index: role for role, channel in kept}
    rows, signals, notes = [], [], []
    if roles.isdisjoint(_ESSENTIAL):
        eeg = _only_eeg(edf, job.settings(StagingEeg).eeg_channel)
        rows.append(_row(edf, EEG_SIGNAL, "eeg", eeg))
        used[eeg.index] = "eeg"
        notes.append(
            f"With an EEG ({eeg.label!r}) and no airflow or SpO2, this night has results on sleep alone. "
            "They need annotated stages, or the setting staging.estimate=missing, which estimates them."
        )
    for (role, channel), stretches in zip(kept, edf.read_each([one.index for _, one in kept]), strict=True):
        name = f"{role}_{channel.index + 1}"
        whole = joined(stretches)
        signals.append(replace(compact(whole) if role in BREATHING_ROLES else each_second(whole), name=name))
        rows.append(_row(edf, name, role, channel))
        notes += unit_notes(role, channel, signals[-1])
    for role, channel, readings in oximetry.channels:
        signals.append(replace(readings, name=f"{role}_{len(edf.channels) + channel.index + 1}"))
        rows.append(_row(edf, signals[-1].name, role, channel))
    notes += [
        f"No {name} channel was recognised among {listed_labels(edf)}. "
        f"If there is one, set sleep.{role}_channel."
        for role, name in _ESSENTIAL.items()
        if role not in roles
    ]
    parts = {"signal": channel_parts(edf, used, roles)}
    parts |= {"oximetry": oximetry.parts} if oximetry.parts else {}
    return Output({SLEEP_CHANNELS: rows}, signals, [*edf.warnings, *oximetry.notes, *notes], parts=parts)


def _only_eeg(edf: EdfFile, name: str | None) -> Channel:
    """The EEG that makes a file with no breathing channel a night. It is stored only if it is staged."""
    found = named_channels(edf, "staging.eeg_channel", name) if name else electrodes(edf.channels, "eeg")
    if not (readable := [one for one in found if not one.problem and one.rate_hz >= _SLOWEST_EEG_HZ]):
        raise UnusableInputError(
            f"{edf.path.name} has no readable airflow (1 Hz or more) or SpO2 channel among "
            f"{listed_labels(edf)}. Name one with the setting sleep.airflow_channel or sleep.spo2_channel, "
            "or an EEG with staging.eeg_channel."
        )
    return readable[0]


def _row(edf: EdfFile, signal: str, role: str, channel: Channel) -> dict[str, str | float]:
    return {
        "signal": signal,
        "role": role,
        "label": channel.label,
        "position": channel.index + 1,
        "source_rate_hz": channel.rate_hz,
        "recorded_s": edf.duration_s,
    }


def candidate_channels(
    edf: EdfFile, settings: ChannelSettings, study: Study = Study()
) -> list[tuple[str, Channel]]:
    """Each role's readable channels: those that its setting names, or else those whose label suggests it."""
    asked = {
        "airflow": settings.airflow_channel,
        "spo2": settings.spo2_channel,
        "heart_rate": settings.heart_rate_channel,
        "oximeter_status": settings.oximeter_status_channel,
        "thorax": settings.thorax_channel,
        "abdomen": settings.abdomen_channel,
    }
    named = [
        (role, one)
        for role, name in asked.items()
        if name
        for one in named_channels(edf, f"sleep.{role}_channel", name)
    ]
    taken = {channel.index for _, channel in named}
    guessed = [
        (role, channel)
        for channel in edf.channels
        if (role := study.channels.get(plain(channel.label)) or channel_role(channel.label))
        if not asked[role] and channel.index not in taken
    ]
    return [
        (role, channel)
        for role, channel in named + guessed
        if not channel.problem and (role not in BREATHING_ROLES or channel.rate_hz >= _SLOWEST_BREATHING_HZ)
    ]


def named_channels(edf: EdfFile, setting: str, name: str) -> list[Channel]:
    """Those with the label or position that the setting gives."""
    if name.lower() == "off":
        return []
    found = [one for one in edf.channels if name == f"#{one.index + 1}" or plain(name) == plain(one.label)]
    if not found:
        raise UnusableInputError(
            f"{edf.path.name} has no channel {name!r}, which {setting} names. It has {listed_labels(edf)}."
        )
    return found


def listed_labels(edf: EdfFile) -> str:
    labels = [repr(channel.label) for channel in edf.channels]
    return ", ".join(labels[:30]) + (f" and {len(labels) - 30} more" if len(labels) > 30 else "")
