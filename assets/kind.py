"""How a study declares a kind of cohort: which files make a recording, and how to simulate some."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Source:
    """The files of one recording."""

    recording: str
    files: Mapping[str, str]
    """By role, POSIX paths from the cohort folder. `signal` is the main file, which a manifest names."""
    subject: str | None = None
    session: str | None = None
    condition: str | None = None
    """These three are what the file's name tells. A manifest overrides them."""
    facts: Mapping[str, str | float] = field(default_factory=dict)
    """Anything else that the name tells and a step reads."""


@dataclass(frozen=True)
class Left:
    """Why a file is not read."""

    reason: str
    """It follows "FILE was not read:"."""
    doubtful: bool = False
    """Whether it could be a recording or a scoring that the results lack. It then gets a note."""
    recording: str | None = None
    """The recording that it belongs to, where its name does not tell."""
    setting: str | None = None
    """The key of the setting that would have it read."""


@dataclass(frozen=True)
class Found:
    sources: Sequence[Source]
    subject_lists: Sequence[str] = ()
    """Files that serve as `subjects.csv`, such as a data set's own table."""
    left: Mapping[str, Left] = field(default_factory=dict)
    """By path. Any other file that no source has is doubtful, unless it is a document, picture or program."""


@dataclass(frozen=True)
class Kind:
    name: str
    discover: Callable[[Path, Sequence[str]], Found]
    """Takes the cohort folder and its files, less clutter, manifests and `subjects.csv`.

    It runs at every sensor tick, so it goes by names wherever it can. It never raises for a bad file:
    the ingest step rejects that.
    """
    simulate: Callable[[Path], Mapping[str, object]]
    """Writes a small seeded cohort into an empty folder, and returns the settings to run it with."""
    manifest_extras: tuple[str, ...] = ()
    """The manifest columns that its steps read from `extra`, if they can be named."""
    known_by_facts: bool = False
    """Whether its files look like any others, so that `inspect` guesses it only by facts or extras."""
    beyond: Callable[[Path], Iterable[Path]] = lambda _: ()
    """From a cohort folder's real path alone, the folders outside it that `discover` looks into."""
