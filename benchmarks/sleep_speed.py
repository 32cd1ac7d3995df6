"""One more night through `physiolake run`, from reading to publishing, against psgscoring.

A run has a fixed cost, mostly Dagster's bookkeeping and the new snapshot. So a night's cost is what twenty
more nights add to a run. The whole run for a single night is given beside it.
"""

import tempfile
from itertools import count
from pathlib import Path

import edfio
from typer.testing import CliRunner

from benchmarks.contest import Contest
from benchmarks.sleep_peer import psgscoring_events
from dsp.breathing import simulate_night
from orchestration.cli import app

_MORE_NIGHTS = 20
_PATIENT_FIELD = slice(8, 88)
_STAGE_TEXTS = {"wake": "W", "n1": "N1", "n2": "N2", "n3": "N3", "rem": "R"}


class _Cohort:
    """A home whose one cohort grows by copies of a simulated night: 6.6 h of 32 Hz airflow, 4 Hz SpO2."""

    def __init__(self) -> None:
        self._scratch = tempfile.TemporaryDirectory()
        self._root, self._numbers = Path(self._scratch.name), count()
        night = simulate_night(6.6, 25, rate_hz=32, sensor="pressure")
        signals = [
            edfio.EdfSignal(night.airflow.samples.astype(float), 32, label="Nasal Pressure"),
            edfio.EdfSignal(night.belts[0].samples.astype(float), 32, label="Thorax"),
            edfio.EdfSignal(
                night.spo2.samples.astype(float).repeat(4), 4, label="SpO2", physical_range=(0, 100)
            ),
        ]
        marks = [
            (start, end - start, f"Sleep stage {_STAGE_TEXTS[stage]}") for start, end, stage in night.stages
        ]
        marks += [(start, end - start, kind) for start, end, kind in night.events]
        self._file, self._stages = self._root / "night.edf", night.stages
        edfio.Edf(signals, annotations=[edfio.EdfAnnotation(*one) for one in marks]).write(self._file)
        (self._root / "nights").mkdir()
        self._command(
            "add", "nights", str(self._root / "nights"), "--kind", "sleep", "--set=ingest.settle_s=0"
        )
        self.run(1)

    def run(self, new_nights: int) -> None:
        content = bytearray(self._file.read_bytes())
        for _ in range(new_nights):
            name = f"night{next(self._numbers)}"
            content[_PATIENT_FIELD] = f"{name} X X X".ljust(80).encode()
            (self._root / "nights" / f"{name}.edf").write_bytes(content)
        self._command("run", "--workers", "0")

    def peer(self) -> object:
        return psgscoring_events(self._file, self._stages)

    def _command(self, *words: str) -> None:
        result = CliRunner().invoke(app, words, env={"PHYSIOLAKE_HOME": str(self._root / "home")})
        if result.exit_code:
            raise RuntimeError(result.output) from result.exception


def contests(reference: Path) -> list[Contest]:
    cohort = _Cohort()
    return [
        Contest(
            "One more simulated night in a run, clusters and rules, against psgscoring",
            lambda: cohort.run(1 + _MORE_NIGHTS),
            cohort.peer,
            baseline=lambda: cohort.run(1),
            units=_MORE_NIGHTS,
        ),
        Contest("A whole run for one such night", lambda: cohort.run(1), cohort.peer),
    ]
