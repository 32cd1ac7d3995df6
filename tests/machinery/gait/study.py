import numpy as np
from dsp.gait import Pace, pace
from warehouse.tables.gait import DISTANCES, LEAGUE, PACES

from assets.kind import Found, Kind, Source
from assets.step import Output, cohort_step, recording_step
from dsp import gait
from dsp.waveform import Waveform


def discover(folder, files):
    return Found([Source(file.removesuffix(".txt"), {"signal": file}) for file in files])


@recording_step("gait", files=("signal",))
def walks(job):
    return Output(signals=[Waveform("steps", np.loadtxt(job.files["signal"]), 1.0)])


@recording_step("gait", needs=(walks,), tables=(DISTANCES,))
def distances(job):
    gait.misbehave(job.recording)
    return Output({DISTANCES: [{"distance_m": gait.distance(job.signals("steps")[0].samples)}]})


@recording_step("gait", needs=(walks,), settings=(Pace,), tables=(PACES,))
def paces(job):
    return Output({PACES: [{"pace": pace(job.signals("steps")[0].samples, job.settings(Pace))}]})


@cohort_step("gait", needs=(distances,), tables=(LEAGUE,))
def league(job):
    return Output({LEAGUE: [{"best_m": job.read(DISTANCES)["distance_m"].max()}]})


STEPS = (walks, distances, paces, league)
KIND = Kind("gait", discover, lambda folder: {})
