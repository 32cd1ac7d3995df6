"""Print the stress study's figures in docs/validation.md. Needs PHYSIOLAKE_REFERENCE_DATA."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import neurokit2 as nk
import numpy as np
import wfdb
from numpy.typing import NDArray

from dsp.stress import clean_beats, hrv_windows, simulate_intervals
from dsp.stress.hrv import hrv_recording
from dsp.stress.simulate import add_faults
from warehouse import open_warehouse

COHORTS = {"gudb": ("hrm/gudb", 90), "eegmat": ("eeg/eegmat", 55), "swell": ("hrm/swell", 240)}
NORMAL_SYMBOLS, OTHER_BEAT_SYMBOLS = list("NLR"), list("AaJSVFejE/fQ")

Series = list[NDArray[np.float64]]


def models(reference: Path) -> None:
    with tempfile.TemporaryDirectory() as home:
        commands = [
            ["add", name, str(reference / folder), "--kind=hrm", f"--set=hrv.window_s={window_s}"]
            for name, (folder, window_s) in COHORTS.items()
        ]
        for command in (*commands, ["run"]):
            subprocess.run(
                [sys.executable, "-m", "orchestration", *command],
                env=os.environ | {"PHYSIOLAKE_HOME": home},
                stdout=subprocess.DEVNULL,
                check=True,
            )
        with open_warehouse(Path(home)) as snapshot:
            for query in (
                "SELECT * FROM stress_summary ORDER BY ALL",
                "SELECT cohort, median(top_two_share) FROM pdm_windows GROUP BY ALL ORDER BY ALL",
            ):
                print(snapshot.sql(query).write_csv(float_precision=3))


def against_neurokit(series: Series) -> None:
    errors = []
    for rr_ms in series:
        beats = clean_beats(rr_ms)
        if not beats.is_artifact.any():
            ours = hrv_recording(beats)
            theirs = nk.hrv_time({"RRI": rr_ms, "RRI_Time": np.cumsum(rr_ms) / 1000}).iloc[0]
            pairs = {
                "MeanNN": ours.mean_rr_ms,
                "SDNN": ours.sdnn_ms,
                "RMSSD": ours.rmssd_ms,
                "pNN50": ours.pnn50_pct,
            }
            errors += [
                abs(value[0] / theirs[f"HRV_{k}"] - 1) for k, value in pairs.items() if theirs[f"HRV_{k}"]
            ]
    clean = sum(not clean_beats(rr_ms).is_artifact.any() for rr_ms in series)
    print(f"NeuroKit2: {clean} of {len(series)} series have no flag; largest difference {max(errors):.1e}")


def rmssd_after_faults(title: str, series: Series, share: float) -> None:
    errors = []
    for number, rr_ms in enumerate(series):
        truth = np.sqrt(np.mean(np.diff(rr_ms) ** 2))
        for seed in range(10 * number, 10 * number + 10):
            faulty = add_faults(rr_ms, missed=share, extra=share, ectopic=share, seed=seed)
            errors.append(abs(hrv_recording(clean_beats(faulty)).rmssd_ms[0] / truth - 1))
    print(
        f"RMSSD, {len(series)} {title}, {3 * share:.0%} faults: median error {np.nanmedian(errors):.1%}, "
        f"within 5% in {np.mean(np.array(errors) <= 0.05):.0%}"
    )


def tones() -> None:
    errors = []
    for mean_rr_ms in (600, 800, 1000):
        for tone_hz in (*np.arange(5, 15) / 100, *np.arange(16, 40) / 100):
            rr_ms = simulate_intervals(300, mean_rr_ms, lf_ms=30, lf_hz=tone_hz, hf_ms=0, noise_ms=0)
            found = hrv_windows(clean_beats(rr_ms))
            errors += list(np.abs((found.lf_ms2 if tone_hz < 0.15 else found.hf_ms2) / 450 - 1))
    print(f"Simulated tones 0.01 Hz or more inside a band: largest error {max(errors):.1%}")


def ectopic_beats(reference: Path) -> None:
    for path in sorted((reference / "ecg" / "mitdb").glob("*.atr")):
        notes = wfdb.rdann(str(path.with_suffix("")), "atr")
        is_beat = np.isin(notes.symbol, NORMAL_SYMBOLS + OTHER_BEAT_SYMBOLS)
        normal = np.isin(notes.symbol, NORMAL_SYMBOLS)[is_beat]
        flagged = clean_beats(np.diff(notes.sample[is_beat]) * 1000 / notes.fs).is_artifact
        sound = normal[1:] & normal[:-1]
        print(
            f"mitdb {path.stem}: flagged {flagged[~sound].sum()} of {(~sound).sum()} intervals at an "
            f"abnormal beat, and {flagged[sound].sum()} of {sound.sum()} others"
        )


def main() -> None:
    reference = Path(os.environ["PHYSIOLAKE_REFERENCE_DATA"])
    gudb = [np.loadtxt(path) for path in sorted((reference / "hrm" / "gudb").glob("*.txt"))]
    swell = [
        np.loadtxt(path, delimiter=",", skiprows=1)[:1000, 1]
        for path in sorted((reference / "hrm" / "swell").glob("p*.csv"))
    ]
    against_neurokit(gudb)
    for title, series in (("gudb series of 2 min", gudb), ("swell series of 1,000 beats", swell)):
        for share in (0.02 / 3, 0.02):
            rmssd_after_faults(title, [rr for rr in series if not clean_beats(rr).is_artifact.any()], share)
    tones()
    ectopic_beats(reference)
    models(reference)


if __name__ == "__main__":
    main()
