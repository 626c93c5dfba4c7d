"""The command line's flags."""

import argparse
from pathlib import Path
from typing import NoReturn

from ..support.checks import several, without_thousands
from ..support.errors import InputError
from ..support.version import __version__


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'")


class _Pairs(argparse.Action):
    """Collects repeated NAME=VALUE into a dict."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        text: object,
        flag: str | None = None,
    ) -> None:
        name, equals, given = str(text).partition("=")
        pairs = getattr(namespace, self.dest, {})
        if not equals or (name in pairs and self.dest != "where"):
            parser.error(f"{flag} takes {self.metavar}, each name once; got {text!r}")
        value: object = given
        if name in pairs:  # any of several values
            value = [*several(pairs[name]), given]
        is_prior = self.dest == "transmission" and "(" in given
        if self.dest in ("stages", "transmission") and not is_prior:
            try:
                value = number(given)
            except ValueError:
                like = "4" if self.dest == "stages" else "0.7 for a 30% cut"
                parser.error(
                    f"{flag} takes {self.metavar}, with a number such as {like}; got {text!r}"
                )
        setattr(namespace, self.dest, pairs | {name: value})


class _OneOrMore(argparse.Action):
    """One name as it is, and a repeated flag's as a list."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        text: object,
        flag: str | None = None,
    ) -> None:
        earlier = several(getattr(namespace, self.dest, None))
        setattr(namespace, self.dest, [*earlier, text] if earlier else text)


def number(text: str) -> float:
    """A number such as 23_231_411 or 2.3e7, whole if it can be."""
    value = float(text)
    return int(value) if value.is_integer() else value


def number_or_text(text: str) -> float | str:
    """The same, or text that the report will read."""
    try:
        return number(text)
    except ValueError:
        return text


def people(text: str) -> float:
    """The same, or with separators, such as 500,000."""
    try:
        return number(without_thousands(text))
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    except ValueError:
        raise argparse.ArgumentTypeError(f"invalid number {text!r}") from None


def shares(text: str) -> float | list[float]:
    """One share, or several with commas. A lone 1 stays a list, which says that all is in."""
    values = [float(part) for part in text.strip("[]").split(",")]
    return values[0] if len(values) == 1 and values[0] != 1 else values


def _add_report_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the outbreak").add_argument
    add(
        "--population",
        type=people,
        metavar="N",
        help="people among whom it spreads; needed for the peak",
    )
    add(
        "--disease",
        metavar="NAME",
        help="influenza, covid19, ebola, marburg, measles, mers, mpox, rsv, sars or smallpox",
    )
    add(
        "--generation-time",
        type=number_or_text,
        metavar="DAYS",
        help="from one infection to the next, for any disease; 12.6+-0.8 gives its standard error",
    )
    add("--generation-sd", type=number, metavar="DAYS", help="its standard deviation among cases")
    add("--model", metavar="NAME", help="sir, seir (default), seair, seuir, sitr or seitr")
    add("--stages", action=_Pairs, metavar="COMPARTMENT=N", help="Erlang stages, such as E=4")
    add(
        "--prior",
        action=_Pairs,
        dest="priors",
        metavar="NAME=VALUE",
        help="replace a prior: a number, or scipy.stats such as 'r0=loguniform(1, 4)'",
    )
    add("--end", "--at", metavar="DATE", help="use the data up to here; later ones are compared")
    add(
        "--transmission",
        action=_Pairs,
        metavar="DATE=FACTOR",
        help="a measure, past or planned: 0.7 is a 30%% cut, and 'uniform(0, 1)' estimates it",
    )
    add("--seed", type=int, metavar="N", help="of the random numbers (default 1)")
    add = parser.add_argument_group("counts").add_argument
    add("--start", metavar="DATE", help="first period to fit: 2024-01-31, 2024-W05 or a day number")
    add("--deaths", metavar="COLUMN", help="new deaths, to fit and forecast with the cases")
    add(
        "--cumulative-deaths",
        action=argparse.BooleanOptionalAction,
        help="whether the deaths are running totals (default: as the cases)",
    )
    add("--beds", metavar="COLUMN", help="occupied beds, to fit and forecast with the cases")
    add("--kind", metavar="NAME", help="what --count holds: cases (default), deaths, beds or level")
    add("--horizon", type=int, metavar="N", help="periods to forecast (4, or 14 for daily counts)")
    add(
        "--incomplete",
        type=shares,
        metavar="SHARES",
        help="of the last counts that are in, such as 0.9,0.6,0.2; 0 leaves one out",
    )
    add("--max-delay", type=number, metavar="DAYS", help="after which a count is final (120)")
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
    add("--threshold", type=float, metavar="SHARE", help="infected in a major outbreak (0.1)")
    add("--index-cases", type=int, metavar="N", help="first cases who were infected elsewhere")
    add("--tested", type=int, metavar="N", help="people without symptoms, tested at random")
    add("--positive", type=int, metavar="N", help="of those tested")
    add("--dispersion", type=float, metavar="K", help="for the risk with superspreading")
    add("--outcome", metavar="COLUMN", help="who has died; --deaths names the dates of death")
    add("--sensitivity", type=float, metavar="SHARE", help="of the test (1)")
    add("--specificity", type=float, metavar="SHARE", help="of the test (1)")
    _add_reading_options(parser)


def _add_reading_options(parser: argparse.ArgumentParser, line_lists: bool = True) -> None:
    add = parser.add_argument_group("reading the file").add_argument
    add("--count", action=_OneOrMore, metavar="COLUMN", help="of cases; several are added up")
    add("--date", action=_OneOrMore, metavar="COLUMN", help="of dates; repeat it for year and week")
    add("--reported", metavar="COLUMN", help="the date on which each row's cases were added")
    add("--as-of", metavar="COLUMN", help="the date from which each row's count stood")
    add("--absent", metavar="MEANING", help="of an absent date: missing (default), zero or pooled")
    add("--imported", metavar="COLUMN", help="cases infected elsewhere, a part of --count")
    add("--no-imported", dest="imported", action="store_false", help="use no such column")
    add("--local", metavar="COLUMN", help="local cases, to which --imported is added")
    add("--where", action=_Pairs, metavar="COLUMN=VALUE", help="keep these rows; may be repeated")
    add("--sum-over", action="append", metavar="COLUMN", help="add up its groups; may be repeated")
    add("--cumulative", action="store_true", help="the counts are running totals")
    add("--step", type=number, metavar="DAYS", help="days in a period, if the dates do not show it")
    add("--dayfirst", action=argparse.BooleanOptionalAction, help="whether 01/02 is in February")
    add("--calendar", metavar="NAME", help="of week numbers, iso or mmwr; or month")
    add("--year", type=int, metavar="YEAR", help="of the earliest row, if the dates have none")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--missing", action="append", metavar="TEXT", help="stands for a missing count or date")
    add("--sheet", metavar="NAME", help="of a workbook (or its number), or the file in a zip")
    add("--header", type=int, metavar="ROW", help="of the column names; 0 if there are none")
    add("--encoding", metavar="NAME", help="such as cp1250")
    add("--delimiter", metavar="MARK", help="between cells: one character, or tab")
    if not line_lists:
        return
    add("--line-list", action="store_true", help="DATA has a row for each case")
    add("--onset", metavar="COLUMN", help="the column of onsets")
    add("--removal", metavar="COLUMN", help="the column of removals")
    add("--infectious", metavar="COLUMN", help="the column of when each became infectious")
    add("--blank-removal", metavar="MEANING", help="'not yet' (default) or 'unknown'")
    add("--early-removal", metavar="MEANING", help="before onset: 'error' (default) or 'unknown'")


def _add_executor_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--workers",
        type=int,
        default=None,
        metavar="N",
        help="tasks at a time (default: one for each core)",
    )
    add("--scheduler", default=None, metavar="ADDRESS", help="of a Dask cluster to run on")


def _add_hub_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("data", type=Path, metavar="DATA", help="the hub's file of counts, or of their vintages")
    add("--team", required=True, metavar="NAME", help="as the hub knows it")
    add("--model", required=True, metavar="NAME", help="as the hub knows it")
    add("--disease", metavar="NAME", help="default: the one that the target names")
    add("--generation-time", type=number, metavar="DAYS", help="for any other disease")
    add("--target", metavar="NAME", help="such as 'wk inc flu hosp'")
    add("--reference-date", metavar="DATE", help="the round's date (default: after the counts)")
    add("--start", metavar="DATE", help="leave out the counts before this day")
    add("--end", metavar="DATE", help="use only what was known on this day")
    add("--incomplete", type=shares, metavar="SHARES", help="as for report, for every place")
    add(
        "--tasks",
        type=Path,
        metavar="PATH",
        help="the hub's tasks.json (default: the one beside the data, or FluSight's rules)",
    )
    add("--by", metavar="COLUMN", help="the column of places (default: location)")
    add("--populations", type=Path, metavar="FILE", help="with that column and 'population'")
    add("--out", type=Path, default=Path("submission"), metavar="DIR", help="default: submission")
    add("--seed", type=int, metavar="N", help="of the random numbers (default 1)")
    _add_executor_options(parser)
    _add_reading_options(parser, line_lists=False)


def make_parser() -> argparse.ArgumentParser:
    """The parser of all commands. A report's flag that is not given is left to the notebook."""
    parser = _Parser(prog="epilit", description="Stochastic epidemic inference from case reports.")
    parser.add_argument("--version", action="version", version=f"epilit {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    read = commands.add_parser(
        "read", help="show what is understood of a file", argument_default=argparse.SUPPRESS
    )
    read.add_argument("data", metavar="DATA", help="a file, or the name of a bundled data set")
    read.add_argument("--start", metavar="DATE", help="show only the periods from here")
    read.add_argument("--end", metavar="DATE", help="and up to here")
    _add_reading_options(read)

    report = commands.add_parser(
        "report", help="write a report", argument_default=argparse.SUPPRESS
    )
    report.add_argument(
        "data",
        nargs="?",
        metavar="DATA",
        help="a file, or the name of a bundled data set (default: an example)",
    )
    report.add_argument(
        "--out", type=Path, default=Path("report"), metavar="DIR", help="default: report"
    )
    _add_report_options(report)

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
    _add_executor_options(batch)
    _add_report_options(batch)

    hub = commands.add_parser(
        "hub", help="forecast all places of a hub", argument_default=argparse.SUPPRESS
    )
    _add_hub_options(hub)

    lab = commands.add_parser(
        "lab",
        help="copy the course into a folder and open JupyterLab",
        epilog="Other options go to JupyterLab, such as --port 8890.",
    )
    lab.add_argument(
        "folder",
        nargs="?",
        type=Path,
        metavar="DIR",
        help="default: the course that you are in, or else epilit-course",
    )
    lab.add_argument("--copy-only", action="store_true", help="do not start JupyterLab")
    lab.add_argument("--student", action="store_true", help="leave out the solutions")

    site = commands.add_parser("site", help="write the course and the manual as web pages")
    site.add_argument("folder", nargs="?", type=Path, default=Path("site"), metavar="DIR")
    site.add_argument("--student", action="store_true", help="leave out the solutions")
    return parser
