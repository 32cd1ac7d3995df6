"""How long the Sleep page takes with 10,000 nights, beside the same page with the demo's few.

    python -m benchmarks.dashboard_speed [--nights N] [--home DIR]

The nights are copies of the demo's simulated ones, which last 3 h, with their indices scaled at random so
that the points differ. The time is the server's, through Streamlit's AppTest: queries, figures and their
serialisation. A browser's drawing is not in it.
"""

import argparse
import math
import os
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from unittest.mock import patch

import duckdb
import streamlit as st
from streamlit.testing.v1 import AppTest
from streamlit.util import calc_hash

import dashboard
from assets.engine.studies import find_kind
from orchestration.cli import app
from warehouse import open_warehouse
from warehouse.snapshots import placing
from warehouse.snapshots.history import changing_history
from warehouse.store.home import HOME_VARIABLE, Home
from warehouse.tables import all_tables

FEW, MANY = "few", "many"
REPEATS = 5
SUBJECT_FIELDS = 200


def build(home: Path, nights: int) -> None:
    folder = home / "simulated"
    folder.mkdir(parents=True)
    find_kind("sleep").simulate(folder)
    app(["add", FEW, str(folder), "--kind", "sleep"], standalone_mode=False)
    with patch.object(placing, "MOST_LOOSE_VALUES", math.inf):
        app(["run"], standalone_mode=False)
    with open_warehouse(home) as snapshot:
        path = snapshot.path
    with duckdb.connect(path) as connection:
        replicate(connection, nights)


def replicate(connection: duckdb.DuckDBPyConnection, nights: int) -> None:
    """Add the cohort `MANY` to a snapshot. Each night is a subject of its own."""
    connection.execute(
        "CREATE TEMP TABLE copies AS SELECT originals[n % len(originals) + 1] AS recording, "
        "format('night-{:05}', n) AS copy, 0.6 + hash(n) % 800 / 1000 AS factor "
        "FROM range($nights) AS t(n), "
        "(SELECT list(recording ORDER BY recording) AS originals FROM recordings)",
        {"nights": nights},
    )
    for table in all_tables().values():
        names = {column.name for column in table.all_columns}
        if table.bulky or table.name == "subject_fields":
            continue
        changes, rows = [f"'{MANY}' AS cohort"], f"{table.name} AS t"
        if "recording" in names:
            changes += [f"copy AS {name}" for name in names & {"recording", "subject"}]
            changes += [
                f"{name} * factor AS {name}" for name in names & {"ahi", "reference_ahi", "odi3_per_h"}
            ]
            rows += " JOIN copies ON copies.recording = t.recording ORDER BY copy"
        connection.execute(f"INSERT INTO {table.name} SELECT t.* REPLACE ({', '.join(changes)}) FROM {rows}")
    connection.execute(
        f"INSERT INTO subject_fields SELECT '{MANY}', copy, if(n = 0, 'age_s1', 'field_' || n), "
        "(40 + hash(copy, n) % 50)::VARCHAR, 40 + hash(copy, n) % 50 FROM copies, range(?) AS t(n)",
        [SUBJECT_FIELDS],
    )


def seconds(page: AppTest) -> float:
    started = time.perf_counter()
    page.run()
    if page.exception:
        raise RuntimeError(page.exception[0].message)
    return time.perf_counter() - started


def opened(path: str, **address: str) -> AppTest:
    page = AppTest.from_file(str(Path(dashboard.__file__).with_name("app.py")), default_timeout=600)
    page._page_hash = calc_hash(path)
    page.query_params.update(address)
    return page


def measure(title: str, **address: str) -> None:
    few, many = (opened("sleep", cohort=cohort, **address) for cohort in (FEW, MANY))
    seconds(few)
    st.cache_resource.clear()
    cold = seconds(many)
    warm, small = (statistics.median(seconds(page) for _ in range(REPEATS)) for page in (many, few))
    print(f"| {title} | {cold:.2f} | {warm:.2f} | {small:.2f} | {warm / small:.1f} |", flush=True)


def share(home: Path) -> None:
    """Publish once more, which moves the rows of `MANY` into shards."""
    (folder := home / "empty").mkdir()
    for command in (["add", MANY, folder, "--kind=sleep"], ["set", FEW, "rules.longest_s=100"], ["run", FEW]):
        app(list(map(str, command)), standalone_mode=False)


def large_homes(description: str, after_building: Callable[[Path], None] | None = None) -> Iterator[Path]:
    """The home that the pages read: with its snapshot as one file, as in format 1, and then with shards."""
    parser = argparse.ArgumentParser(description=description.splitlines()[0])
    parser.add_argument("--nights", type=int, default=10_000)
    parser.add_argument("--home", type=Path, help="Keep the home here, and use it again if it is there.")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        home = arguments.home or Path(scratch) / "home"
        os.environ[HOME_VARIABLE] = str(home)
        if not home.exists():
            build(home, arguments.nights)
            if after_building:
                after_building(home)
            share(home)
        for number, layout in enumerate(("One file", "Shards"), 1):
            with changing_history(Home(home)) as history:
                history.current_number = number
            print(f"\n{layout}")
            yield home


def main() -> None:
    for home in large_homes(__doc__):
        with open_warehouse(home) as snapshot:
            query = "SELECT count(DISTINCT recording), count(*) FROM breathing_segments WHERE cohort = ?"
            print("{:,} nights with {:,} segments, simulated\n".format(*snapshot.sql(query, [MANY]).row(0)))
        print("| tab | cold (s) | warm (s) | warm, the demo's nights (s) | ratio |\n|---|---|---|---|---|")
        for tab in [tab.label for tab in opened("sleep", cohort=FEW).run().tabs]:
            measure(tab, tab=tab)
        measure("AHI, filtered and grouped", group="age_s1", **{"filter.age_s1": "45..85"})


if __name__ == "__main__":
    main()
