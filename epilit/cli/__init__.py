"""The ``epilit`` command. It only parses arguments: the notebooks and the package do the work."""

import os
import signal
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from .. import course
from ..checks import whole
from ..errors import InputError, RunError
from .options import make_parser, with_flags


def _report(out: Path, line_list: bool = False, **parameters: Any) -> int:
    from ..reports.run import run_report

    summary = run_report("report_line_list" if line_list else "report_counts", parameters, out)
    print(summary["headline"])
    for warning in summary["warnings"]:
        print(f"Warning: {with_flags(warning)}.")
    print(f"Report: {out / 'report.html'}")
    return 0


def _batch(
    out: Path, by: str | None, table: Path | None, workers: int | None, scheduler: str | None,
    notebook: str | None = None, line_list: bool = False, given: dict[str, str] | None = None, **common: Any,
) -> int:  # fmt: skip
    from .. import parallel
    from ..batch.execute import execute
    from ..batch.plan import find_notebook, plan, typed

    path = find_notebook(notebook or ("report_line_list" if line_list else "report_counts"))
    runs = plan(
        path, common | {name: typed(name, text) for name, text in (given or {}).items()}, by, table
    )
    with parallel.dask_executor(scheduler) if scheduler else nullcontext() as executor:
        records = execute(
            runs, out, executor, None if workers is None else whole("--workers", workers)
        )
    failed = [
        (run, record)
        for run, record in zip(runs, records, strict=True)
        if record["status"] != "done"
    ]
    for run, record in failed[:10]:
        print(f"epilit: {run.name!r} failed: {with_flags(record['cause'])}", file=sys.stderr)
    kept = sum(not record["fresh"] for record in records)
    print(
        f"{len(runs) - len(failed)} done ({kept} of them earlier), {len(failed)} failed: "
        f"{out / 'index.html'}"
    )
    return 1 if failed else 0


def _site(folder: Path, student: bool) -> int:
    from ..reports.site import build

    print(f"The course is at {build(folder, student)}")
    return 0


def _lab(folder: Path, copy_only: bool, student: bool, extra: list[str]) -> int:
    copied = course.copy(folder, student)
    print(
        f"Copied {len(copied)} notebooks into {folder}; any already there are as you left them.",
        flush=True,
    )
    if copy_only:
        return 0
    command = [sys.executable, "-m", "jupyterlab", f"--ServerApp.root_dir={folder.absolute()}"]
    if (folder / "00_start_here.ipynb").exists():
        command.append("--LabApp.default_url=/lab/tree/00_start_here.ipynb")
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"  # this environment's kernel before the user's own
    if os.name == "posix":
        os.execv(sys.executable, command + extra)
    return subprocess.call(command + extra)


_COMMANDS: dict[str, Callable[..., int]] = {
    "report": _report,
    "batch": _batch,
    "site": _site,
    "lab": _lab,
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. A failure is one line on stderr and a non-zero exit status."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up, as on Ctrl-C
    try:
        namespace, extra = make_parser().parse_known_args(arguments)
        options = vars(namespace)
        command = options.pop("command")
        if command == "lab":
            options["extra"] = extra
        elif extra:
            raise InputError(f"unknown option {extra[0]!r}; see 'epilit {command} --help'")
        return _COMMANDS[command](**options)
    except (InputError, RunError, OSError) as error:
        print("epilit: error:", *with_flags(str(error)).split(), file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("epilit: interrupted", file=sys.stderr)
        return 130
    finally:
        signal.signal(signal.SIGTERM, previous)
