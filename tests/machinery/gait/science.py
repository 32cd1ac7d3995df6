"""The `dsp` module of a small study that tests add to a copy of the project."""

import os
import signal
import time
from pathlib import Path
from typing import ClassVar

import numpy as np

from dsp.settings import Settings

STRIDE_M = 0.7


class Pace(Settings):
    section: ClassVar[str] = "gait"

    scale: float = 1.0
    """Multiplies the pace."""


def total(steps):
    """Steps in all."""
    return float(np.sum(steps))


def distance(steps):
    return total(steps) * STRIDE_M


def pace(steps, settings):
    return float(np.mean(steps)) * settings.scale


def unused():
    return 1


def misbehave(recording):
    """Log the call, then do what a file named after the recording in GAIT_FAULTS says."""
    folder = Path(os.environ["GAIT_FAULTS"])
    with (folder / "calls").open("a") as calls:
        calls.write(f"{recording} {os.getpid()}\n")
    order = folder / recording
    while order.exists():
        match order.read_text():
            case "raise":
                raise ZeroDivisionError("a bug")
            case "die once":
                order.unlink()
                os.kill(os.getpid(), signal.SIGKILL)
            case "die":
                os.kill(os.getpid(), signal.SIGKILL)
        time.sleep(0.05)
