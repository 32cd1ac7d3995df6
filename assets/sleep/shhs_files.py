"""A simulated night, written as the NSRR ships the nights of SHHS."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np

from dsp.breathing.simulation import SimulatedNight
from dsp.breathing.spans import Floats
from dsp.ecg import simulate_beat_times, simulate_ecg

_STAGES = {
    "wake": "Wake|0",
    "n1": "Stage 1 sleep|1",
    "n2": "Stage 2 sleep|2",
    "n3": "Stage 3 sleep|3",
    "rem": "REM sleep|5",
}
_OTHER_CHANNELS = {
    "EEG(sec)": 125,
    "EMG": 125,
    "EOG(L)": 50,
    "EOG(R)": 50,
    "EEG": 125,
    "POSITION": 1,
    "LIGHT": 1,
}
_START_DATE = slice(168, 176)


def write_shhs_night(
    root: Path,
    name: str,
    night: SimulatedNight,
    *,
    airflow_labels: Sequence[str] = ("NEW AIR",),
    forms: Sequence[str] = ("nsrr", "profusion"),
    null_date: bool = False,
    ecg: bool = False,
    full_size: bool = False,
    seed: int = 0,
) -> Path:
    """Write the night `name` (`shhs1-200001`) into the tree at `root`, and return its EDF file.

    The last of `airflow_labels` holds the airflow and the others are dead. `full_size` adds noise in place
    of the channels that no step reads, which with `ecg` gives a file of a real one's size.
    """
    import edfio

    rng = np.random.default_rng(seed)
    seconds = len(night.spo2.samples)

    def signal(label: str, values: Floats, rate_hz: float, low: float, high: float, bits: int = 8) -> Any:
        half = 2 ** (bits - 1)
        digital = np.round((values - low) / (high - low) * (2 * half - 1) - half).clip(-half, half - 1)
        return edfio.EdfSignal.from_digital(
            digital.astype(np.int16),
            rate_hz,
            label=label,
            physical_dimension="mV" if label == "ECG" else "",
            physical_range=(low, high),
            digital_range=(-half, half - 1),
        )

    flow, (thorax, abdomen) = night.airflow, night.belts
    signals = [
        # The recorder kept SpO2 in 256ths, which is why 95 reads as 95.312.
        signal("SaO2", np.ceil(night.spo2.samples * 2.56) / 2.56, 1, 0, 100, 16),
        signal("H.R.", night.heart_rate.samples, 1, 0, 250, 16),
        signal("THOR RES", thorax.samples / 4, thorax.rate_hz, 1, -1),
        signal("ABDO RES", abdomen.samples / 4, abdomen.rate_hz, 1, -1),
        *(
            signal(label, rng.normal(0, 0.008, len(flow.samples)), flow.rate_hz, -1, 1)
            for label in airflow_labels[:-1]
        ),
        signal(airflow_labels[-1], 30 * flow.samples, flow.rate_hz, -125, 125),
        signal("OX stat", 3.0 * (night.spo2.samples == 0), 1, 0, 3, 2),
    ]
    if ecg:
        beats_s = simulate_beat_times(seconds, float(np.median(night.heart_rate.samples)), seed=seed)
        signals.append(
            signal("ECG", simulate_ecg(beats_s, 125, duration_s=seconds, seed=seed).samples, 125, -1.25, 1.25)
        )
    if full_size:
        signals += [
            signal(label, 20 * rng.standard_normal(seconds * rate_hz, np.float32), rate_hz, -125, 125)
            for label, rate_hz in _OTHER_CHANNELS.items()
        ]
    content = bytearray(edfio.Edf(signals, data_record_duration=1).to_bytes())
    if null_date:
        content[_START_DATE] = b"00.00.00"

    def place(folder: str, suffix: str) -> Path:
        path = root / "polysomnography" / folder / name.partition("-")[0] / f"{name}{suffix}"
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    for form in forms:
        indent(tree := ElementTree(_nsrr(night) if form == "nsrr" else _profusion(night)), "")
        tree.write(place(f"annotations-events-{form}", f"-{form}.xml"), "UTF-8", xml_declaration=True)
    (path := place("edfs", ".edf")).write_bytes(content)
    return path


def _marks(night: SimulatedNight) -> list[tuple[str, str, float, float]]:
    """Type, concept, start and duration of each event."""
    marks = [("Arousals|Arousals", "Arousal|Arousal ()", start_s, 6.0) for start_s in night.arousals_s]
    for start_s, end_s, kind in night.events:
        words = kind.replace("_", " ")
        marks.append(
            ("Respiratory|Respiratory", f"{words.capitalize()}|{words.title()}", start_s, end_s - start_s)
        )
        marks.append(("Respiratory|Respiratory", "SpO2 desaturation|SpO2 desaturation", end_s, 20.0))
    return sorted(marks, key=lambda mark: mark[2])


def _nsrr(night: SimulatedNight) -> Element:
    root = _filled(Element("PSGAnnotation"), EpochLength=30)
    events = SubElement(root, "ScoredEvents")
    stages = [
        ("Stages|Stages", _STAGES[stage], start_s, end_s - start_s) for start_s, end_s, stage in night.stages
    ]
    for kind, concept, start_s, duration_s in [
        ("", "Recording Start Time", 0, night.spo2.duration_s),
        *_marks(night),
        *stages,
    ]:
        _filled(
            SubElement(events, "ScoredEvent"),
            EventType=kind,
            EventConcept=concept,
            Start=start_s,
            Duration=duration_s,
        )
    return root


def _profusion(night: SimulatedNight) -> Element:
    root = _filled(Element("CMPStudyConfig"), EpochLength=30)
    _filled(
        SubElement(SubElement(root, "ScoredEventSettings"), "ScoredEventSetting"), Name="Hypopnea", Colour=255
    )
    events, epochs = SubElement(root, "ScoredEvents"), SubElement(root, "SleepStages")
    for _, concept, start_s, duration_s in _marks(night):
        _filled(
            SubElement(events, "ScoredEvent"),
            Name=concept.partition("|")[2],
            Start=start_s,
            Duration=duration_s,
        )
    for start_s, end_s, stage in night.stages:
        for _ in range(round((end_s - start_s) / 30)):
            _filled(epochs, SleepStage=_STAGES[stage][-1])
    return root


def _filled(parent: Element, **children: object) -> Element:
    for tag, value in children.items():
        SubElement(parent, tag).text = str(value)
    return parent
