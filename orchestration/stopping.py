"""Ctrl-C, `kill` and a closed terminal all stop a long command the same, orderly way."""

import signal
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")


def interruptible() -> AbstractContextManager[None]:
    """Any request to stop raises `KeyboardInterrupt`."""
    return _handled_by(signal.default_int_handler)


def uninterrupted() -> AbstractContextManager[None]:
    """For cleaning up, which a second Ctrl-C must not cut short."""
    return _handled_by(signal.SIG_IGN)


@contextmanager
def _handled_by(handler: Any) -> Iterator[None]:
    on_main_thread = threading.current_thread() is threading.main_thread()
    numbers = [item for item in signal.Signals if item.name in _NAMES and on_main_thread]
    # `nohup` and `&` ask for signals to be ignored, and that holds. `kill` must always get an orderly stop.
    heeded = [n for n in numbers if n == signal.SIGTERM or signal.getsignal(n) != signal.SIG_IGN]
    before = {number: signal.signal(number, handler) for number in heeded}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)
