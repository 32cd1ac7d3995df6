"""A step's code version: its code, the code that it reaches, and the numerical libraries under both."""

from contextlib import suppress
from functools import cache, lru_cache
from importlib import metadata

from assets.engine.own.reach import OwnSource
from assets.engine.own.roster import Roster
from assets.engine.source import Reach, Source, project_source
from assets.engine.studies import all_steps
from assets.step import Step
from warehouse.disk.durable import digest, read_json, write_json
from warehouse.store.home import Home

# By import name, the libraries whose minor releases may move a number.
_NUMERICAL = {
    "numpy": "numpy",
    "scipy": "scipy",
    "sklearn": "scikit-learn",
    "numba": "numba",
    "mne": "mne",
    "yasa": "yasa",
    "lightgbm": "lightgbm",
    "antropy": "antropy",
}
# Those that a step reaches through another library.
_BENEATH = {"yasa": {"antropy", "lightgbm", "mne", "numpy", "scipy", "sklearn"}}

Fingerprint = dict[str, str]
"""`code`, a digest, and the minor version of each numerical library that the step reaches."""


@cache
def fingerprint(step: Step) -> Fingerprint:
    return _fingerprint(step, project_source().reach(f"{step.function.__module__}.{step.name}"))


@lru_cache(maxsize=256)
def _own_fingerprint(step: Step, source: OwnSource, binding: str) -> Fingerprint:
    """It has the version of every library and data file that the step names too."""
    reach, versions = source.of_step(step, binding)
    found = {**versions, **_fingerprint(step, reach)}
    return {**found, "code": digest([found["code"], step.method])}


def fingerprints_of(home: Home, roster: Roster) -> dict[str, Fingerprint]:
    """By step, of all in the roster."""
    dormant = {name: roster.memory.steps[name]["fingerprint"] for name in roster.dormant}
    return {
        **all_fingerprints(home),
        **dormant,
        **{name: fingerprint_in(roster, name) for name in roster.own},
    }


def fingerprint_in(roster: Roster, name: str) -> Fingerprint:
    if roster.source is None or name not in roster.own:
        return fingerprint(roster.steps[name])
    return _own_fingerprint(roster.steps[name], roster.source, roster.own[name].binding)


def _fingerprint(step: Step, reach: Reach) -> Fingerprint:
    tables = [
        (t.name, t.key, [(c.name, c.type, c.low, c.high, c.choices) for c in t.columns]) for t in step.tables
    ]
    reached = reach.libraries.union(*(_BENEATH.get(name, ()) for name in reach.libraries))
    libraries = {name: version for name, version in _versions().items() if name in reached}
    return {"code": digest([reach.definitions, reach.imports, tables, step.checks]), **libraries}


def installation(source: Source | None = None) -> str:
    """Two processes that agree on this agree on every fingerprint."""
    return digest([(source or project_source()).digest, _versions()])


def all_fingerprints(home: Home) -> dict[str, Fingerprint]:
    """By step. Parsing the source takes a second, so the answer is kept until a file changes."""
    path = home.cache / "fingerprints.json"
    try:
        fingerprints: dict[str, Fingerprint] = read_json(path)[installation()]
    except (OSError, ValueError, KeyError):
        fingerprints = {name: fingerprint(step) for name, step in all_steps().items()}
        if home.config_file.exists():
            with suppress(OSError):
                write_json(path, {installation(): fingerprints})
    return fingerprints


@cache
def _versions() -> dict[str, str]:
    versions = {}
    for name, distribution in _NUMERICAL.items():
        with suppress(metadata.PackageNotFoundError):
            versions[name] = ".".join(metadata.version(distribution).split(".")[:2])
    return versions
