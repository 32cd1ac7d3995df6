"""The demo cohort: a simulated SHHS tree with both visits and each of its quirks."""

import csv
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from assets.sleep.shhs_files import write_shhs_night
from dsp.breathing.simulation import simulate_night

_HOURS = 3.0
_NIGHTS: tuple[tuple[str, float, float, dict[str, Any]], ...] = (
    ("shhs1-900001", 42, 10, {}),
    ("shhs1-900002", 1, 10, {"airflow_labels": ("AIRFLOW", "NEW AIR")}),
    ("shhs1-900003", 22, 10, {"airflow_labels": ("AIRFLOW", "AIRFLOW")}),
    ("shhs1-900004", 9, 10, {"airflow_labels": ("new A/F",), "null_date": True}),
    ("shhs1-900005", 65, 10, {"airflow_labels": ("NEWAIR", "AUX"), "forms": ("profusion",)}),
    ("shhs1-900006", 3, 10, {"airflow_labels": ("New Air",)}),
    ("shhs1-900007", 13, 10, {"airflow_labels": ("New A",)}),
    ("shhs2-900001", 52, 8, {"airflow_labels": ("airflow",)}),
    ("shhs2-900003", 27, 10, {"airflow_labels": ("AIRFLOW-0",)}),
)
"""Name, events an hour, the airflow's rate in Hz, and the files' quirks."""


def simulate(folder: Path) -> Mapping[str, object]:
    rng = np.random.default_rng(0)
    tables: dict[str, list[list[object]]] = {"shhs1": [], "shhs2": []}
    for seed, (name, ahi, rate_hz, quirks) in enumerate(_NIGHTS):
        night = simulate_night(_HOURS, ahi, seed=seed, rate_hz=rate_hz, delay_s=rng.uniform(15, 28))
        write_shhs_night(folder, name, night, seed=seed, **quirks)
        visit, subject = name.split("-")
        age = 45 + int(subject) * 13 % 35 + 5 * (visit == "shhs2")
        tables[visit].append(
            [subject, 2 - int(subject) % 2, age, round(23 + ahi / 6 + rng.normal(0, 2), 1), "simulé"]
        )
    tables["shhs1"].append(["900099", 2, 90, 24.5, "no recording"])

    (folder / "datasets").mkdir()
    for visit, rows in tables.items():
        with (folder / "datasets" / f"{visit}-dataset-0.0.0.csv").open(
            "w", encoding="cp1252", newline=""
        ) as file:
            header = ["nsrrid", "gender", f"age_s{visit[-1]}", f"bmi_s{visit[-1]}", "comment"]
            csv.writer(file).writerows([header, *rows])
    return {}
