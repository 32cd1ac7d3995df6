"""Obstructive, central or mixed: whether the belts show effort during an apnea."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from dsp.breathing.breaths import SIZE_RATE_HZ
from dsp.breathing.reductions import Breathing
from dsp.breathing.settings import RuleSettings
from dsp.breathing.spans import Floats, covered


def classify_apneas(
    spans: Floats, airflow: Breathing, belts: Sequence[Floats], settings: RuleSettings
) -> list[str]:
    """Each apnea's type, or plain `apnea` where no belt is usable.

    Only the seconds without flow are judged, so the fading breaths before them are not taken for effort.
    Effort that is absent at first and resumes for at least a breath makes an apnea mixed.
    """
    if not len(spans) or not belts:
        return ["apnea"] * len(spans)
    wanted = covered(spans, len(airflow.baseline.normal))
    measured = (Breathing.of(belt, settings, airflow.period_s, wanted) for belt in belts)
    effort = reduce(np.fmax, (belt.relative() for belt in measured))
    flow = airflow.relative()
    breath = round(airflow.period_s * SIZE_RATE_HZ)
    types = []
    for start, end in np.round(spans * SIZE_RATE_HZ).astype(int):
        still = np.flatnonzero(flow[start:end] <= max(1.5 * (1 - settings.apnea_drop), flow[start:end].min()))
        during = effort[start + still[0] : start + still[-1] + 1]
        present = during > 1 - settings.effort_drop
        if np.isnan(during).any():
            types.append("apnea")
        elif present[: 2 * breath].mean() > 0.5:
            types.append(
                "obstructive_apnea" if present.mean() > 0.5 or present[-breath:].all() else "central_apnea"
            )
        else:
            types.append("mixed_apnea" if present[len(present) // 2 :].sum() >= breath else "central_apnea")
    return types
