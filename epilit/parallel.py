"""Run independent tasks on a `concurrent.futures` executor.

Each task carries its own seed, so results do not depend on the executor or on its size.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager
from typing import Any

from . import threads

_AHEAD = 512  # tasks submitted and not yet done
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("NUMBA", "OMP", "OPENBLAS", "MKL")}


@contextmanager
def local_executor(workers: int | None = None) -> Iterator[Executor]:
    """A process for each core, each with one thread. A script needs no ``__main__`` guard."""
    import loky

    pool = loky.ProcessPoolExecutor(
        workers or threads.thread_count(), env=ONE_THREAD | {"EPILIT_PROGRESS": "0"}
    )
    try:
        yield pool
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
    pool.shutdown()


def completed(
    function: Callable[..., Any], tasks: Sequence[tuple], executor: Executor, label: str
) -> Iterator[tuple[int, Future]]:
    """The position and the future of each ``function(*task)``, as it ends."""
    waiting, pending = iter(enumerate(tasks)), dict[Future, int]()
    with threads.progress_bar(label, len(tasks), "task") as bar:
        try:
            while True:
                for position, task in waiting:
                    pending[executor.submit(function, *task)] = position
                    if len(pending) >= _AHEAD:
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
    function: Callable[..., Any],
    tasks: Sequence[tuple],
    executor: Executor | None,
    label: str,
    small: bool = False,
) -> list[Any]:
    """``function(*task)`` for each task, in order. ``small`` work is not worth starting processes."""
    if executor is None and (small or len(tasks) == 1 or threads.thread_count() == 1):
        with threads.progress_bar(label, len(tasks), "task") as bar:
            return [(function(*task), bar.update())[0] for task in tasks]
    if executor is None:
        with local_executor() as own:
            return run_all(function, tasks, own, label)
    results = {
        position: future.result()
        for position, future in completed(function, tasks, executor, label)
    }
    return [results[position] for position in range(len(tasks))]
