"""What a finished run leaves for the next, which may then find that it has nothing to do without planning."""

from dataclasses import dataclass, field, is_dataclass
from typing import Any

from assets.step import Step
from warehouse.schema import Table


@dataclass
class Receipt:
    basis: str | None = None
    """The plan's. None if the run left something that the next must look at again, such as a failure."""
    trouble: dict[str, tuple[str, str | None]] = field(default_factory=dict)
    """By recording that is not `ok`, its status and the reason."""
    failed_checks: list[tuple[str, str | None, str]] = field(default_factory=list)


def declaration(step: Step) -> dict[str, Any]:
    """As plain data. It decides what a key is made of, and is no part of the step's fingerprint."""
    return {name: _plain(value) for name, value in vars(step).items()}


def _plain(value: object) -> object:
    if isinstance(value, Step | Table):
        return value.name
    if callable(value):
        return getattr(value, "__name__", None)
    if isinstance(value, tuple):
        return [_plain(one) for one in value]
    return _plain(tuple(vars(value).values())) if is_dataclass(value) else value
