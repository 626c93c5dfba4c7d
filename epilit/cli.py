"""The ``epilit`` command. It only parses arguments: the notebooks and the package do the work."""

import argparse
import os
import re
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any, NoReturn

from . import __version__, course
from .errors import InputError, RunError, whole


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'")


class _Pairs(argparse.Action):
    """Collects repeated NAME=VALUE into a dict."""

    def __call__(self, parser: Any, namespace: Any, text: Any, flag: Any = None) -> None:
        name, equals, value = text.partition("=")
        pairs = getattr(namespace, self.dest, {})
        if not equals or (name in pairs and self.dest != "where"):
            parser.error(f"{flag} takes {self.metavar}, each name once; got {text!r}")
        if name in pairs:  # any of several values
            value = [*([pairs[name]] if isinstance(pairs[name], str) else pairs[name]), value]
        if self.dest in ("stages", "transmission"):
            try:
                value = number(value)
            except ValueError:
                parser.error(f"{flag} takes {self.metavar}, with a number; got {text!r}")
        setattr(namespace, self.dest, pairs | {name: value})


def number(text: str) -> float:
    """A number such as 23_231_411 or 2.3e7, whole if it can be."""
    value = float(text)
    return int(value) if value.is_integer() else value


def _add_report_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the outbreak").add_argument
    add("--population", type=number, metavar="N", help="people among whom it spreads")
    add("--disease", metavar="NAME", help="influenza, covid19, ebola, measles, sars or smallpox")
    add("--model", metavar="NAME", help="sir, seir (default), seair, seuir, sitr or seitr")
    add("--stages", action=_Pairs, metavar="COMPARTMENT=N", help="Erlang stages, such as E=4")
    add("--prior", action=_Pairs, dest="priors", metavar="NAME=VALUE",
        help="replace a prior: a number, or scipy.stats such as 'r0=loguniform(1, 4)'")  # fmt: skip
    add("--end", "--at", metavar="DATE", help="use the data up to here; later ones are compared")
    add("--seed", type=int, metavar="N", help="of the random numbers (default 1)")
    add = parser.add_argument_group("counts").add_argument
    add("--start", metavar="DATE", help="first period to fit: 2024-01-31, 2024-W05 or a day number")
    add("--horizon", type=int, metavar="N", help="periods to forecast (4, or 14 for daily counts)")
    add(
        "--transmission",
        action=_Pairs,
        metavar="DATE=FACTOR",
        help="forecast under a change: 0.7 is a 30%% cut",
    )
    add(
        "--incomplete",
        type=float,
        metavar="SHARE",
        help="of the last count that is in; 0 leaves it out",
    )
    add(
        "--weekdays",
        action=argparse.BooleanOptionalAction,
        help="allow for days of the week (default: if they differ)",
    )
    add(
        "--backtest",
        action=argparse.BooleanOptionalAction,
        help="score forecasts from earlier dates (default)",
    )
    add = parser.add_argument_group("a line list").add_argument
    add("--line-list", action="store_true", help="DATA has a row for each case")
    add("--threshold", type=float, metavar="SHARE", help="infected in a major outbreak (0.1)")
    add("--index-cases", type=int, metavar="N", help="first cases who were infected elsewhere")
    add("--tested", type=int, metavar="N", help="people without symptoms, tested at random")
    add("--positive", type=int, metavar="N", help="of those tested")
    add("--sensitivity", type=float, metavar="SHARE", help="of the test (1)")
    add("--specificity", type=float, metavar="SHARE", help="of the test (1)")
    add = parser.add_argument_group("reading the file").add_argument
    add("--count", metavar="COLUMN", help="the column of cases")
    add("--date", metavar="COLUMN", help="the column of dates")
    add("--onset", metavar="COLUMN", help="the column of onsets")
    add("--removal", metavar="COLUMN", help="the column of removals")
    add("--infectious", metavar="COLUMN", help="the column of when each became infectious")
    add("--where", action=_Pairs, metavar="COLUMN=VALUE", help="keep these rows; may be repeated")
    add("--sum-over", action="append", metavar="COLUMN", help="add up its groups; may be repeated")
    add("--cumulative", action="store_true", help="the counts are running totals")
    add("--step", type=number, metavar="DAYS", help="days in a period, if the dates do not show it")
    add("--dayfirst", action=argparse.BooleanOptionalAction, help="whether 01/02 is in February")
    add("--calendar", metavar="NAME", help="of week numbers: iso or mmwr")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--missing", action="append", metavar="TEXT", help="stands for a missing count")
    add("--blank-removal", metavar="MEANING", help="'not yet' (default) or 'unknown'")
    add("--early-removal", metavar="MEANING", help="before onset: 'error' (default) or 'unknown'")
    add("--sheet", metavar="NAME", help="of a workbook (or its number), or the file in a zip")
    add("--header", type=int, metavar="ROW", help="of the column names; 0 if there are none")
    add("--encoding", metavar="NAME", help="such as cp1250")
    add("--delimiter", metavar="MARK", help="between cells: one character, or tab")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="epilit", description="Stochastic epidemic inference from case reports.")
    parser.add_argument("--version", action="version", version=f"epilit {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    report = commands.add_parser(
        "report", help="write a report", argument_default=argparse.SUPPRESS
    )
    report.add_argument("data", metavar="DATA", help="a file, or the name of a bundled data set")
    report.add_argument(
        "--out", type=Path, default=Path("report"), metavar="DIR", help="default: report"
    )
    _add_report_options(report)
    report.set_defaults(command=_report)

    batch = commands.add_parser(
        "batch", help="run a notebook many times", argument_default=argparse.SUPPRESS
    )
    batch.add_argument(
        "data", nargs="?", metavar="DATA", help="as for report, unless the table gives it"
    )
    add = batch.add_argument
    add("--by", default=None, metavar="COLUMN", help="a run for each value of this column of DATA")
    add(
        "--table",
        type=Path,
        default=None,
        metavar="FILE",
        help="a run for each row; its columns are parameters",
    )
    add("--notebook", metavar="NAME", help="of the course, or a path (default: the report)")
    add(
        "-p",
        action=_Pairs,
        dest="given",
        metavar="NAME=VALUE",
        help="any parameter of the notebook",
    )
    add("--out", type=Path, default=Path("batch"), metavar="DIR", help="default: batch")
    add(
        "--workers",
        type=int,
        default=None,
        metavar="N",
        help="runs at a time (default: one for each core)",
    )
    add("--scheduler", default=None, metavar="ADDRESS", help="of a Dask cluster to run on")
    _add_report_options(batch)
    batch.set_defaults(command=_batch)

    lab = commands.add_parser("lab", help="copy the course into a folder and open JupyterLab",
                              epilog="Other options go to JupyterLab, such as --port=8890.")  # fmt: skip
    lab.add_argument("folder", nargs="?", type=Path, default=Path("epilit-course"), metavar="DIR")
    lab.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")
    lab.set_defaults(command=_lab)
    return parser


def _report(out: Path, line_list: bool = False, **parameters: Any) -> int:
    from .reports.run import run_report

    summary = run_report("report_line_list" if line_list else "report_counts", parameters, out)
    print(summary["headline"])
    for warning in summary["warnings"]:
        print(f"Warning: {_with_flags(warning)}.")
    print(f"Report: {out / 'report.html'}")
    return 0


def _batch(
    out: Path, by: str | None, table: Path | None, workers: int | None, scheduler: str | None,
    notebook: str | None = None, line_list: bool = False, given: dict[str, str] | None = None, **common: Any,
) -> int:  # fmt: skip
    from . import parallel
    from .batch.execute import execute
    from .batch.plan import find_notebook, plan, typed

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
        print(f"epilit: {run.name!r} failed: {_with_flags(record['cause'])}", file=sys.stderr)
    kept = sum(not record["fresh"] for record in records)
    print(
        f"{len(runs) - len(failed)} done ({kept} of them earlier), {len(failed)} failed: "
        f"{out / 'index.html'}"
    )
    return 1 if failed else 0


def _lab(folder: Path, copy_only: bool, extra: list[str]) -> int:
    copied = course.copy(folder)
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


def _with_flags(message: str) -> str:
    """Name the flags in place of the Python arguments that a message suggests."""
    flags = argparse.ArgumentParser()
    _add_report_options(flags)
    known = set(re.findall(r"--([a-z-]+)", flags.format_usage()))
    message = re.sub(r"where=\{'(.*?)': '(.*?)'\}", r"--where '\1=\2'", message)
    message = re.sub(
        r"missing=\[(.*?)\]", r"missing=\1", message.replace("dayfirst=False", "--no-dayfirst")
    )

    def flag(found: re.Match[str]) -> str:
        name = found[1].replace("_", "-")
        return (
            f"--{name}{' ' * bool(found[2] != 'True' and found[2])}{found[2].replace('True', '')}"
            if name in known
            else found[0]
        )

    return re.sub(r"(?<= )([a-z_]+)=(True|[\d']|)", flag, message)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. A failure is one line on stderr and a non-zero exit status."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up, as on Ctrl-C
    try:
        parser = _parser()
        namespace, extra = parser.parse_known_args(arguments)
        options = vars(namespace)
        command = options.pop("command")
        if command is _lab:
            options["extra"] = extra
        elif extra:
            raise InputError(
                f"unknown option {extra[0]!r}; see 'epilit {command.__name__[1:]} --help'"
            )
        return command(**options)
    except (InputError, RunError, OSError) as error:
        print("epilit: error:", *_with_flags(str(error)).split(), file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("epilit: interrupted", file=sys.stderr)
        return 130
    finally:
        signal.signal(signal.SIGTERM, previous)
