"""The figures of the sleep study's validation: `rules` and `clusters` beside psgscoring."""

import os
import tempfile
from pathlib import Path

import edfio
import numpy as np
import polars as pl

from benchmarks.sleep_peer import psgscoring_events
from dsp.breathing import (
    cluster_segments,
    clusters_index,
    prepare_night,
    rules_index,
    score_events,
    simulate_night,
)
from dsp.breathing.agreement import classify_segments, count_matches
from dsp.breathing.spans import Floats, overlapping_pairs
from dsp.waveform import Waveform
from warehouse.readers.edf import open_edf

_SIMULATED = (
    (0, 32, "pressure"),
    (0, 10, "thermistor"),
    (10, 32, "pressure"),
    (25, 10, "thermistor"),
    (45, 32, "pressure"),
    (70, 8, "thermistor"),
)


def minutes_right(labels: pl.DataFrame, events: Floats) -> int:
    """A minute is positive when an event overlaps the 30 s on either side of its start."""
    around = labels["minute_start_s"].to_numpy()[:, None] + np.array([-30.0, 30.0])
    positive, _, _ = overlapping_pairs(around, events[np.argsort(events[:, 0])])
    return int((np.isin(np.arange(labels.height), positive) == labels["apnea"].to_numpy()).sum())


def apnea_ecg(reference: Path) -> None:
    folder = reference / "sleep" / "apnea-ecg"
    minutes = pl.read_csv(reference / "expected" / "apnea-ecg-minutes.csv")
    rows = []
    for name, published in pl.read_csv(folder / "subjects.csv").select("subject", "published_ahi").rows():
        edf = open_edf(path := folder / f"{name}.edf")
        airflow, thorax, abdomen, spo2, heart_rate = (edf.read(index)[0] for index in range(5))
        night = prepare_night(airflow, spo2, heart_rate=heart_rate, belts=(thorax, abdomen))
        events, segments, labels = (
            score_events(night),
            cluster_segments(night),
            minutes.filter(recording=name),
        )
        peer_events, peer_ahi = psgscoring_events(path)
        rows.append(
            {
                "night": name,
                "published": published,
                "rules": rules_index(night, events).ahi,
                "psgscoring": peer_ahi,
                "clusters": clusters_index(night, segments).ahi,
                "clusters_3": clusters_index(night, segments, 3).ahi,
                "segment_s": np.median(np.diff(segments.spans)),
                "minutes": labels.height,
                "rules_right": minutes_right(labels, events.spans[events.under(3)]),
                "psgscoring_right": minutes_right(labels, peer_events),
            }
        )
    table = pl.DataFrame(rows)
    shares = table.select(pl.sum("rules_right", "psgscoring_right") / pl.sum("minutes") * 100)
    print("Apnea-ECG", table, "Minutes right (%)", shares, sep="\n")


def treated_night(reference: Path) -> None:
    """The night as recorded, and then with known falls in its real airflow, each with a made 3% dip."""
    (path,) = (reference / "sleep" / "cpap-flow-only").glob("*.edf")
    (flow,) = open_edf(path).read(0)
    night = prepare_night(flow)
    ours, clusters = (
        rules_index(night, score_events(night), 0),
        clusters_index(night, cluster_segments(night)),
    )
    _, peer_ahi = psgscoring_events(path)
    print(f"CPAP night: rules {ours.ahi:.1f}, clusters {clusters.ahi:.1f}, psgscoring {peer_ahi}")
    clock = np.arange(night.duration_s) + 0.5
    truth = np.arange(200.0, night.duration_s - 200, 97)[:, None] + [0, 15]
    spo2 = np.round(
        96 - sum(np.interp(clock, [start + 18, end + 18, end + 30], [0, 3, 0]) for start, end in truth)
    )
    for drop in (0, 0.2, 0.3, 0.4, 0.5):
        gain = np.ones(night.duration_s)
        for start, end in truth.astype(int):
            gain[start:end] = 1 - drop
        samples = flow.samples * np.interp(np.arange(len(flow.samples)) / flow.rate_hz, clock, gain)
        events = score_events(prepare_night(Waveform("", samples, flow.rate_hz), Waveform("", spo2, 1)))
        share = count_matches(truth, events.spans[events.under(3)]) / len(truth)
        print(f"  15 s falls of {drop:.0%}: {share:.0%} scored")


def simulated(folder: Path) -> None:
    rows = []
    for seed, (ahi, rate_hz, sensor) in enumerate(_SIMULATED, 100):
        made = simulate_night(8, ahi, seed=seed, rate_hz=rate_hz, sensor=sensor)  # type: ignore[arg-type]
        channels = {
            "Nasal Pressure" if sensor == "pressure" else "Thermistor": made.airflow,
            "Thorax": made.belts[0],
            "Abdomen": made.belts[1],
            "SpO2": made.spo2,
        }
        signals = [
            edfio.EdfSignal(one.samples.astype(float), one.rate_hz, label=label)
            for label, one in channels.items()
        ]
        edfio.Edf(signals).write(folder / "night.edf")
        peer_events, peer_ahi = psgscoring_events(folder / "night.edf", made.stages)
        night = prepare_night(
            made.airflow, made.spo2, heart_rate=made.heart_rate, belts=made.belts, stages=made.stages
        )
        events, segments = score_events(night), cluster_segments(night)
        truth = np.array([event[:2] for event in made.events]).reshape(-1, 2)
        marked = classify_segments(segments.spans, truth, [event[2] for event in made.events]) != "no_event"
        called = np.isin(segments.clusters, ["apnea", "hypopnea"])
        rows.append(
            {
                "sensor": f"{sensor} {rate_hz} Hz",
                "true_ahi": 3600 * len(truth) / (night.asleep & night.has_airflow).sum(),
                "rules": rules_index(night, events).ahi,
                "rules_f1": _f1(truth, events.spans[events.under(3)]),
                "psgscoring": peer_ahi,
                "psgscoring_f1": _f1(truth, peer_events),
                "clusters": clusters_index(night, segments).ahi,
                "segment_f1": 2 * (marked & called).sum() / (marked.sum() + called.sum()),
                "baseline_f1": 2 * marked.mean() / (1 + marked.mean()),
            }
        )
    print("Simulated", pl.DataFrame(rows))
    for delay_s in (12, 25, 40):
        made = simulate_night(8, 70, seed=delay_s, delay_s=delay_s)
        found = cluster_segments(prepare_night(made.airflow, made.spo2, stages=made.stages)).delay_s
        print(f"A delay of {delay_s} s is found as {np.median(found):.1f} s")


def _f1(truth: Floats, found: Floats) -> float | None:
    return 2 * count_matches(truth, found) / (len(truth) + len(found)) if len(truth) else None


def main() -> None:
    reference = Path(os.environ["PHYSIOLAKE_REFERENCE_DATA"])
    with (
        pl.Config(tbl_cols=-1, tbl_width_chars=200, float_precision=2),
        tempfile.TemporaryDirectory() as folder,
    ):
        apnea_ecg(reference)
        treated_night(reference)
        simulated(Path(folder))


if __name__ == "__main__":
    main()
