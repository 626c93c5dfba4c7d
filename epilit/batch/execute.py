"""Make the runs that are not yet made, on any executor."""

import json
import shutil
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from .. import parallel
from ..errors import InputError, RunError
from ..files import write_json
from .index import write_index
from .plan import Run

FORMAT = 1  # of run.json


def record_of(run: Run, out: Path) -> dict[str, Any]:
    """What run.json says, if it is about these inputs and its files are still there."""
    try:
        record = json.loads((out / run.folder / "run.json").read_text(encoding="utf-8"))
        if record["fingerprint"] == run.fingerprint and all(
            (out / run.folder / f).is_file() for f in record["files"]
        ):
            return record
    except (OSError, ValueError, KeyError, TypeError):
        pass  # not made yet, or not whole
    return {"status": "waiting", "cause": "", "files": []}


def _record(run: Run, out: Path, cause: str, files: list[str]) -> None:
    about = {
        "format": FORMAT,
        "name": run.name,
        "fingerprint": run.fingerprint,
        "parameters": run.parameters,
    }
    write_json(
        out / run.folder / "run.json",
        about | {"status": "failed" if cause else "done", "cause": cause, "files": files},
    )


def make(run: Run, out: Path) -> None:
    """Run the notebook into its folder, and record how that went. This is what a worker does."""
    from ..reports.run import run_notebook

    folder = out / run.folder
    folder.mkdir(exist_ok=True)
    (folder / "run.json").unlink(missing_ok=True)
    for draft in folder.glob(".epilit-*"):  # left by a run that was killed
        shutil.rmtree(draft, ignore_errors=True)
    try:
        files = run_notebook(
            run.notebook, run.parameters, folder, parallel.ONE_THREAD | {"EPILIT_PROGRESS": "0"}
        )
    except (InputError, RunError, OSError) as error:
        _record(run, out, " ".join(str(error).split()), [])
    else:
        _record(run, out, "", files)


def _make_all(runs: list[Run], out: Path, pool: Executor) -> None:
    for position, future in parallel.completed(make, [(run, out) for run in runs], pool, "runs"):
        if (error := future.exception()) is not None:
            cause = f"its worker stopped with {type(error).__name__}: {error}"
            _record(runs[position], out, cause[:300], [])


def execute(
    runs: list[Run], out: Path, executor: Executor | None = None, workers: int | None = None
) -> list[dict[str, Any]]:
    """Finish a batch, write its index, and return the record of each run."""
    out = out.absolute()
    out.mkdir(parents=True, exist_ok=True)
    if linked := [run.folder for run in runs if (out / run.folder).is_symlink()]:
        raise InputError(f"{str(out / linked[0])!r} is a link out of the batch's folder; remove it")
    left = [run for run in runs if record_of(run, out)["status"] != "done"]
    fresh = {run.name for run in left}
    try:
        if left:
            with parallel.executor_or_local(executor, workers) as pool:
                _make_all(left, out, pool)
    finally:
        records = [record_of(run, out) | {"fresh": run.name in fresh} for run in runs]
        write_index(runs, records, out)
    return records
