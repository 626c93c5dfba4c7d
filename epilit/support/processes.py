"""Other processes: whether one still runs, and ending together with it."""

import math
import os
import threading
import time
from contextlib import suppress

import psutil

_WATCH_SECONDS = 0.5


def is_running(process: int, since: float = math.inf) -> bool:
    """Whether a process lives, and was started before the time ``since``."""
    try:
        found = psutil.Process(process)
        return found.status() != psutil.STATUS_ZOMBIE and found.create_time() < since
    except psutil.NoSuchProcess:
        return False


def end_with(parent: int) -> None:
    """Have this process and its own children end when the ``parent`` does, even if that is killed."""

    def watch() -> None:
        while is_running(parent):
            time.sleep(_WATCH_SECONDS)
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                child.kill()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
