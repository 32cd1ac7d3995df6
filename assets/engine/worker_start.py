"""What a local worker process does before its first task. It imports nothing heavy of its own accord."""

import gc
import importlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterable


def follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end when it does, even by `kill -9`."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def load(modules: Iterable[str]) -> None:
    """Import what tasks will need. All that this makes stays, so no search for garbage need look at it."""
    gc.disable()
    try:
        for module in modules:
            importlib.import_module(module)
        gc.freeze()
    finally:
        gc.enable()
