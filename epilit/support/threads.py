"""Run a kernel on several threads, with a progress bar and a working interrupt.

The threads are Python's own and the kernels release the GIL. Unlike numba's ``prange``, this
leaves the main thread free to notice Ctrl-C, and the process safe to fork.
"""

import math
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache

import numba
import numpy as np

from ..kernels.jit import DONE, IS_INTERPRETED, STOP
from .checks import draw_key
from .compiling import announcing
from .progress import progress_bar
from .types import Array

_BLOCK = 20_000  # numbers, which stay in the processor's cache


def thread_count() -> int:
    """As many as numba would use: see ``NUMBA_NUM_THREADS`` and `numba.set_num_threads`."""
    return int(numba.get_num_threads())


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One pool for each process: a forked child has none of its parent's threads."""
    return ThreadPoolExecutor(4 * (os.cpu_count() or 1), thread_name_prefix="epilit")


def _control(stopped: bool) -> Array:
    control = np.zeros(3, dtype=np.int64)
    control[STOP] = stopped
    return control


def run(
    kernel: Callable[..., None], *args: object, tasks: int, label: str = "", total: int = 0
) -> None:
    """Call ``kernel(*args, control)`` on each thread; the calls share out ``tasks`` themselves.

    With a ``label``, slow work shows how many of ``total`` runs are done.
    """
    run_each(kernel, [args] * min(tasks, thread_count()), label, total)


def run_each(
    kernel: Callable[..., None],
    calls: Sequence[tuple[object, ...]],
    label: str = "",
    total: int = 0,
    unit: str = "run",
) -> None:
    """Call ``kernel(*args, control)`` for each ``args`` in ``calls``, a few at a time."""
    if IS_INTERPRETED or not calls:  # on this thread, where a debugger can follow
        control = _control(stopped=False)
        for args in calls:
            kernel(*args, control)
        return
    with announcing():
        kernel(*calls[0], _control(stopped=True))  # only compiles, here where Ctrl-C works
    control = _control(stopped=False)
    waiting = iter(calls)

    def work() -> None:
        for args in waiting:
            kernel(*args, control)

    jobs = [_pool(os.getpid()).submit(work) for _ in range(min(len(calls), thread_count()))]
    bar = None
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


def fill(
    out: Array, draw: Callable[[slice, np.random.Generator], Array], rng: np.random.Generator
) -> Array:
    """Set ``out[rows] = draw(rows, generator)``, for a few rows at a time on each thread.

    Each block of rows has a generator of its own, so the threads do not affect the result.
    """
    key = draw_key(rng)
    size = math.ceil(len(out) / math.ceil(out.size / _BLOCK))
    waiting = iter(range(0, len(out), size))

    def work() -> None:
        for first in waiting:
            rows = slice(first, first + size)
            out[rows] = draw(rows, np.random.default_rng([key, first]))

    helpers = min(thread_count(), math.ceil(len(out) / size)) - 1
    jobs = [_pool(os.getpid()).submit(work) for _ in range(helpers)]
    work()
    for job in jobs:
        job.result()
    return out
