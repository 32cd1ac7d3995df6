"""A simulated EEG cohort with known effects."""

from pathlib import Path

import numpy as np

from dsp.eeg.simulation import Coupling, simulate_eeg

_SUBJECTS = 8
_DURATION_S = 31
_RATE_HZ = 128


def simulate(folder: Path) -> dict[str, object]:
    """Rest and a task for each subject, over a background that spreads with no lag.

    At rest, alpha is coupled with a lag between twin electrodes at the back and along each hemisphere. In
    the task it weakens, and theta couples F3 to P3. Patients have less alpha coupling than controls.
    """
    import edfio

    generator = np.random.default_rng(0)
    manifest, subjects = ["file,subject,condition"], ["subject,group,age"]
    for number in range(_SUBJECTS):
        subject, group = f"sim{number + 1:02}", ("control", "patient")[number % 2]
        subjects.append(f"{subject},{group},{generator.integers(19, 31)}")
        alpha = generator.uniform(1.5, 1.9) * (0.7 if group == "patient" else 1)
        conduction = generator.uniform(0.72, 0.8)
        for condition in "rest", "task":
            strength = alpha if condition == "rest" else 0.5 * alpha
            pairs = (("O1", "O2"), ("P3", "P4"), ("T5", "T6"), ("F3", "O1"), ("F4", "O2"))
            couplings = [Coupling(first, second, (8, 13), 0.022, strength) for first, second in pairs]
            if condition == "task":
                couplings.append(Coupling("F3", "P3", (4, 8), 0.04, 2.0))
            waveforms = simulate_eeg(
                int(generator.integers(2**31)), _DURATION_S, _RATE_HZ, couplings, conduction
            )
            signals = [
                edfio.EdfSignal(
                    w.samples.astype(float), w.rate_hz, label=f"EEG {w.name}-LE", physical_dimension="uV"
                )
                for w in waveforms
            ]
            edfio.Edf(signals).write(folder / f"{subject}-{condition}.edf")
            manifest.append(f"{subject}-{condition}.edf,{subject},{condition}")
    for name, lines in ("manifest.csv", manifest), ("subjects.csv", subjects):
        (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return {"eeg.norms_condition": "rest", "eeg.surrogates": 4}
