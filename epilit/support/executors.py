"""Run independent tasks on a `concurrent.futures` executor.

Each task carries its own seed, so results do not depend on the executor or on its size.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from .errors import InputError
from .processes import end_with
from .progress import QUIET, progress_bar
from .threads import thread_count

Result = TypeVar("Result")
Task = tuple[object, ...]  # the arguments of one call

_AHEAD = 512  # tasks submitted and not yet done
_ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("NUMBA", "OMP", "OPENBLAS", "MKL")}
WORKER_ENVIRONMENT = _ONE_THREAD | QUIET


class _Processes(Executor):
    """A process for each core, each with one thread; a script needs no ``__main__`` guard.

    If a process is killed, the tasks in hand fail and new ones get new processes.
    """

    def __init__(self, workers: int) -> None:
        import loky

        self.workers = workers
        self._broken = loky.BrokenProcessPool
        self._start = partial(
            loky.ProcessPoolExecutor,
            workers,
            initializer=end_with,
            initargs=(os.getpid(),),
            env=WORKER_ENVIRONMENT,
        )
        self.pool = self._start()

    def submit(
        self, function: Callable[..., Result], /, *args: object, **keywords: object
    ) -> Future[Result]:
        try:
            return self.pool.submit(function, *args, **keywords)
        except self._broken:
            self.pool = self._start()
            return self.pool.submit(function, *args, **keywords)


@contextmanager
def executor_or_local(executor: Executor | None, workers: int | None = None) -> Iterator[Executor]:
    """The given executor, or one on this computer's cores that is shut down afterwards."""
    if executor is not None:
        if not hasattr(executor, "submit"):
            raise InputError(
                f"executor must be a concurrent.futures executor, such as a Dask client's "
                f"get_executor(), or None for this computer's cores; got {executor!r:.60}"
            )
        yield executor
        return
    own = _Processes(workers or thread_count())
    try:
        yield own
    except BaseException:
        own.pool.shutdown(kill_workers=True)
        raise
    own.pool.shutdown()


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """An executor on a running Dask scheduler."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a scheduler needs Dask; install epilit with its extra 'cluster'"
        ) from None
    try:
        client = Client(address, timeout=15)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address!r} ({error}); start one, or check the address"
        ) from None
    with client:
        yield client.get_executor(pure=False)


def completed(
    function: Callable[..., Result], tasks: Sequence[Task], executor: Executor, label: str
) -> Iterator[tuple[int, Future[Result]]]:
    """The position and the future of each ``function(*task)``, as it ends."""
    waiting = enumerate(tasks)
    pending: dict[Future[Result], int] = {}
    ahead = executor.workers if isinstance(executor, _Processes) else _AHEAD
    with progress_bar(label, len(tasks), "task") as bar:
        try:
            while True:
                for position, task in waiting:
                    pending[executor.submit(function, *task)] = position
                    if len(pending) >= ahead:
                        break
                if not pending:
                    return
                for future in wait(pending, return_when=FIRST_COMPLETED).done:
                    bar.update()
                    yield pending.pop(future), future
        finally:
            for future in pending:
                future.cancel()


def run_all(
    function: Callable[..., Result],
    tasks: Sequence[Task],
    executor: Executor | None,
    label: str,
    small: bool = False,
) -> list[Result]:
    """``function(*task)`` for each task, in order. ``small`` work is not worth starting processes."""
    if executor is None and (small or len(tasks) == 1 or thread_count() == 1):
        with progress_bar(label, len(tasks), "task", iterable=tasks) as bar:
            return [function(*task) for task in bar]
    with executor_or_local(executor) as pool:
        results = {
            position: future.result()
            for position, future in completed(function, tasks, pool, label)
        }
    return [results[position] for position in range(len(tasks))]
