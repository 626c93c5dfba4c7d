"""Run a kernel on several threads, with a progress bar and a working interrupt.

The threads are Python's own and the kernels release the GIL. Unlike numba's ``prange``, this
leaves the main thread free to notice Ctrl-C, and the process safe to fork.
"""

import os
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from typing import Any

import numba
import numpy as np
from numba.core import event
from tqdm import tqdm

from .kernels.jit import DONE, STOP

_QUIET_SECONDS = 2.0


class _Announcer(event.Listener):
    """Says, once in a process, why the first call is slow."""

    said = False

    def on_start(self, _: Any) -> None:
        if not self.said and os.environ.get("EPILIT_PROGRESS") != "0":
            print(
                "epilit: compiling for this computer; later runs skip this",
                file=sys.stderr,
                flush=True,
            )
        self.said = True

    def on_end(self, _: Any) -> None:
        pass


_ANNOUNCER = _Announcer()


def announcing() -> Any:
    """A context in which a compilation says that it is one."""
    return event.install_listener("numba:compile", _ANNOUNCER)


def thread_count() -> int:
    """As many as numba would use: see ``NUMBA_NUM_THREADS`` and `numba.set_num_threads`."""
    return int(numba.get_num_threads())


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool for each process: a forked child has none of its parent's threads."""
    return ThreadPoolExecutor(4 * (os.cpu_count() or 1), thread_name_prefix="epilit")


def progress_bar(
    label: str, total: float | None, unit: str, show: bool = True, **options: Any
) -> tqdm:
    """A bar that appears only if the work is slow, and never when ``EPILIT_PROGRESS=0``."""
    hidden = not show or os.environ.get("EPILIT_PROGRESS") == "0"
    return tqdm(
        desc=label, total=total, unit=unit, delay=_QUIET_SECONDS, leave=False, disable=hidden,
        mininterval=0.5, **options,
    )  # fmt: skip


def run(kernel: Any, *args: Any, tasks: int, label: str = "", total: int = 0) -> None:
    """Call ``kernel(*args, control)`` on each thread; the calls share out ``tasks`` themselves.

    With a ``label``, slow work shows how many of ``total`` runs are done.
    """
    run_each(kernel, [args] * min(tasks, thread_count()), label, total)


def run_each(
    kernel: Any, calls: list[Any], label: str = "", total: int = 0, unit: str = "run"
) -> None:
    """Call ``kernel(*args, control)`` for each ``args`` in ``calls``, a few at a time."""
    with announcing():
        for args in calls[:1]:
            kernel(*args, np.array([0, 0, 1]))  # already stopped: only compiles, where Ctrl-C works
    control, waiting, bar = np.zeros(3, dtype=np.int64), iter(calls), None

    def work() -> None:
        for args in waiting:
            kernel(*args, control)

    jobs = [_pool(os.getpid()).submit(work) for _ in range(min(len(calls), thread_count()))]
    try:
        while wait(jobs, timeout=0.1).not_done:
            if label and bar is None:
                bar = progress_bar(label, total, unit, miniters=0)
            if bar is not None:
                bar.update(int(control[DONE]) - bar.n)
    finally:
        control[STOP] = 1
        wait(jobs)
        if bar is not None:
            bar.close()
    for job in jobs:
        job.result()
