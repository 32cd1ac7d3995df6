"""A cohort's recordings by status, as `run` and `status` print them."""

from collections import Counter
from collections.abc import Mapping

from assets.engine.release import Verdict
from orchestration.cli.output import say

MOST_LINES = 10
_STYLES = {"failed": "red", "rejected": "yellow", "missing": "yellow"}


def tally(verdicts: Mapping[str, Verdict]) -> str:
    counts = Counter(verdict.status for verdict in verdicts.values())
    return (
        ", ".join(f"{counts[status]:,} {status}" for status in ("ok", *_STYLES) if counts[status])
        or "no recordings"
    )


def list_trouble(verdicts: Mapping[str, Verdict]) -> None:
    trouble = [
        (status, name) for status in _STYLES for name, verdict in verdicts.items() if verdict.status == status
    ]
    for status, name in trouble[:MOST_LINES]:
        say(f"  {status} {name}: {verdicts[name].reason}", _STYLES[status])
    say_more(len(trouble), "recordings")


def say_more(count: int, table: str) -> None:
    if count > MOST_LINES:
        say(f"  and {count - MOST_LINES:,} more, in the table `{table}`")
