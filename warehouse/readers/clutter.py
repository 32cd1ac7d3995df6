"""The files of a cohort folder, less what operating systems, editors and download tools leave there."""

import os
import re
from collections import deque
from pathlib import Path

from dsp.errors import UnusableInputError
from warehouse.readers import limits

_CLUTTER_FILE = re.compile(
    r"""
    \..* | ~\$.* | .*~ | \#.*\#                                      # hidden files, Office locks, backups
    | (?:eh)?thumbs\.db | desktop\.ini | icon\r
    | (?:.*[-_ .])?read[-_ ]?me(?:[-_ .].*)?
    | (?:licen[cs]e|copying|changes|changelog|citation|authors)(?:\.(?:txt|md|rst|cff))?
    | (?:.*[-_ .])?(?:(?:md5|sha(?:1|224|256|384|512))(?:sums?)?|checksums?)(?:\.(?:txt|csv|tsv))?
    | records | annotators | robots\.txt | index\.html(?:[?@].*)?     # a mirror of a PhysioNet database
    | .*\.(?:lock|lck|bak|swp|lnk|sfv) | .*:zone\.identifier
    | .*\.(?:part|partial|filepart|crdownload|download|opdownload|aria2|tmp|temp|!qb|!ut)
    """,
    re.IGNORECASE | re.VERBOSE | re.DOTALL,
)
_CLUTTER_FOLDER = re.compile(
    r"\..*|__macosx|__pycache__|\$recycle\.bin|system volume information|lost\+found|@eadir|#recycle"
    r"|.*\.download",
    re.IGNORECASE | re.DOTALL,
)


def list_files(folder: Path) -> list[str]:
    """Return the sorted, relative POSIX path of every file under `folder` that is not clutter.

    Links are followed, and each folder is entered once, under its real name if it has one in the cohort.
    A folder that cannot be listed raises `UnusableInputError`, so that its files do not pass for deleted.
    """
    found: list[str] = []
    entered: set[Path] = set()
    waiting = deque([(folder, "")])
    root = Path(os.path.realpath(folder))
    while waiting:
        current, prefix = waiting.popleft()
        real = Path(os.path.realpath(current))
        if real in entered or real in root.parents:
            continue
        entered.add(real)
        files, folders = _list_folder(current)
        # aria2 writes under the final name, and keeps a control file beside it until it is done.
        found += [
            prefix + name
            for name in files
            if not _CLUTTER_FILE.fullmatch(name) and f"{name}.aria2" not in files
        ]
        for name in sorted(folders):
            if _CLUTTER_FOLDER.fullmatch(name):
                continue
            child = current / name
            enqueue = waiting.append if child.is_symlink() else waiting.appendleft
            enqueue((child, f"{prefix}{name}/"))
    return sorted(found)


def _list_folder(folder: Path) -> tuple[set[str], set[str]]:
    files: set[str] = set()
    folders: set[str] = set()
    try:
        with os.scandir(folder) as entries:
            for entry in entries:
                try:
                    if entry.is_file():
                        files.add(entry.name)
                    elif entry.is_dir():
                        folders.add(entry.name)
                except OSError:  # a link that leads to itself
                    continue
    except (FileNotFoundError, NotADirectoryError) as error:
        raise UnusableInputError(f"{folder} is not a folder. Is its disk plugged in?") from error
    except OSError as error:
        raise limits.unreadable(folder, error) from error
    return files, folders
