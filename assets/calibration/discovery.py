"""Which files are captures, and what their names tell."""

import re
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from assets.kind import Found, Source

_EXTENSIONS = (".txt", ".csv", ".tsv", ".dat", ".xlsx")
_NUMBER = r"\d*[.,]?\d+(?:e-?\d+)?"
_NAME = re.compile(rf"(?P<repeat>\d+)-(?P<rate_bpm>{_NUMBER})-(?P<amplitude_v>{_NUMBER})", re.IGNORECASE)


def discover(folder: Path, files: Sequence[str]) -> Found:
    paths = [path for path in map(PurePosixPath, files) if path.suffix.lower() in _EXTENSIONS]
    return Found([Source(str(p.with_suffix("")), {"signal": str(p)}, facts=_facts(p.stem)) for p in paths])


def capture_name(repeat: int, rate_bpm: float, amplitude_v: float) -> str:
    return f"{repeat}-{rate_bpm:.10g}-{amplitude_v:.10g}.txt"


def _facts(stem: str) -> dict[str, float]:
    match = _NAME.fullmatch(stem)
    return {key: float(text.replace(",", ".")) for key, text in match.groupdict().items()} if match else {}
