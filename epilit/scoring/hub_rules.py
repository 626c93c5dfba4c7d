"""What a forecast hub accepts: the rules in its ``tasks.json``, or else those of FluSight."""

import json
import re
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..support.errors import InputError, listed
from ..support.types import Json
from .scores import LEVELS

Tasks: TypeAlias = str | PathLike[str] | Json
Rules: TypeAlias = Iterator[tuple[str, pd.Series]]  # each rule, and the rows in which it holds

OUTPUT = ["output_type", "output_type_id", "value"]
TASK_IDS = ["reference_date", "target", "horizon", "target_end_date", "location"]
TARGETS = ["wk inc flu hosp", "wk inc covid hosp", "wk inc rsv hosp"]
HORIZONS = range(-1, 4)
SATURDAY = 5
# By FIPS code: the US Census Bureau's estimates for 2024, in thousands and rounded down.
_THOUSANDS = """
    US:340110 01:5157 02:740 04:7582 05:3088 06:39431 08:5957 09:3675 10:1051 11:702 12:23372
    13:11180 15:1446 16:2001 17:12710 18:6924 19:3241 20:2970 21:4588 22:4597 23:1405 24:6263
    25:7136 26:10140 27:5793 28:2943 29:6245 30:1137 31:2005 32:3267 33:1409 34:9500 35:2130
    36:19867 37:11046 38:796 39:11883 40:4095 41:4272 42:13078 44:1112 45:5478 46:924 47:7227
    48:31290 49:3503 50:648 51:8811 53:7958 54:1769 55:5960 56:587 72:3203
"""
POPULATIONS = {entry[:2]: 1000 * int(entry[3:]) for entry in _THOUSANDS.split()}


def _number(column: pd.Series) -> pd.Series:
    return pd.to_numeric(column, errors="coerce")


def _date(column: pd.Series) -> pd.Series:
    return pd.to_datetime(column, format="%Y-%m-%d", errors="coerce")


def _as_text(value: object) -> str:
    """So that 1 and 1.0, or a date and its text, compare equal. "01" is not 1."""
    if value is None or pd.isna(value) or value == "NA":
        return ""
    if isinstance(value, pd.Timestamp):
        return f"{value:%Y-%m-%d}"
    if isinstance(value, float) or re.fullmatch(r"-?\d*\.\d+", str(value)):
        return f"{float(str(value)):.10g}"
    return str(value)


def _texts(column: pd.Series) -> pd.Series:
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    return pd.Series(np.array(list(map(_as_text, distinct)), dtype=object)[codes], column.index)


def _require_columns(rows: pd.DataFrame, task_ids: list[str]) -> None:
    columns = [*task_ids, *OUTPUT]
    if sorted(map(str, rows.columns)) != sorted(columns) or rows.empty:
        raise InputError(f"a hub file has rows with the columns {listed(columns)}, in any order")


def _forecasts(rows: pd.DataFrame) -> pd.Series:
    """A number for each task and kind of output."""
    keys = [_texts(rows[name]) for name in rows.columns if name not in OUTPUT[1:]]
    return rows.groupby(keys).ngroup()


def _has_all(rows: pd.DataFrame, required: list[object]) -> pd.Series:
    is_required = _texts(rows["output_type_id"]).isin(map(_as_text, required))
    return is_required.groupby(_forecasts(rows)).transform("sum") == len(required)


def _steps(rows: pd.DataFrame, days: int) -> tuple[str, pd.Series]:
    ahead = (_date(rows["target_end_date"]) - _date(rows["reference_date"])).dt.days
    horizon = _number(rows["horizon"])
    rule = f"target_end_date must be {days} times the horizon days later"
    return rule, (ahead == days * horizon) | (_texts(rows["horizon"]) == "")


def common_rules(rows: pd.DataFrame, population: Mapping[str, float]) -> Rules:
    """Those of every hub."""
    forecast = _forecasts(rows)
    levels = _texts(rows["output_type_id"])
    yield "no row may be repeated", ~pd.concat([forecast, levels], axis=1).duplicated()
    value = _number(rows["value"])
    by_level = _number(levels)[rows["output_type"] == "quantile"].sort_values().index
    falls = value[by_level].groupby(forecast).diff() < 0
    yield "quantiles must not fall as the level rises", ~falls.reindex(rows.index, fill_value=False)
    if "location" in rows:
        people = _texts(rows["location"]).map(dict(population))
        yield "value must not pass the location's population", ~(value > people)


def flusight_rules(rows: pd.DataFrame) -> Rules:
    """For weekly quantiles of admissions in the United States."""
    _require_columns(rows, TASK_IDS)
    reference = _date(rows["reference_date"])
    value = _number(rows["value"])
    is_saturday = reference.dt.day_of_week == SATURDAY
    yield "reference_date must be one Saturday", is_saturday & (reference == reference[0])
    yield "horizon must be a whole number from -1 to 3", _number(rows["horizon"]).isin(HORIZONS)
    yield _steps(rows, 7)
    other_hub = "(for another hub, give its tasks=)"
    yield (
        f"location must be 'US' or a state's two digits as text, such as '01' {other_hub}",
        rows["location"].map(lambda code: isinstance(code, str) and code in POPULATIONS),
    )
    yield f"target must be one of {listed(TARGETS)} {other_hub}", rows["target"].isin(TARGETS)
    yield "output_type must be 'quantile'", rows["output_type"] == "quantile"
    yield "value must be a whole number, at least 0", (value >= 0) & (value % 1 == 0)
    is_level = _texts(rows["output_type_id"]).isin(map(_as_text, LEVELS))
    yield (
        "each place and horizon needs the 23 levels once each",
        is_level & _has_all(rows, list(LEVELS)),
    )


def read_tasks(tasks: Tasks) -> list[Json]:
    """The rounds of a hub's configuration: the file, the hub's folder, or the file's content."""
    try:
        if not isinstance(tasks, Mapping):
            path = Path(tasks).expanduser()
            path = path / "hub-config" / "tasks.json" if path.is_dir() else path
            tasks = json.loads(path.read_text(encoding="utf-8-sig"))
        rounds = list(dict(tasks)["rounds"])  # type: ignore[arg-type]
        for task in (task for each in rounds for task in each["model_tasks"]):
            for part in (*task["task_ids"].values(), *task["output_type"].values()):
                dict(part)
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"tasks must be a hub's hub-config/tasks.json, with its rounds and their model_tasks, "
            f"and cannot be read ({type(error).__name__}: {error})"
        ) from None
    return rounds


def _allowed(values: Json | None) -> list[str]:
    """The required and the optional values. Where there are none, the cell is empty."""
    both = [*((values or {}).get("required") or []), *((values or {}).get("optional") or [])]
    return list(map(_as_text, both)) or [""]


def _task_rules(rows: pd.DataFrame, task: Json) -> Rules:
    """For the rows that belong to one of a round's model tasks."""
    for kind, output in task["output_type"].items():
        own = rows[rows["output_type"] == kind]
        if own.empty:
            continue
        if (levels := output.get("output_type_id")) is not None:
            is_level = _texts(own["output_type_id"]).isin(_allowed(levels))
            yield f"output_type_id must be one of {listed(_allowed(levels))}", is_level
            required = levels.get("required") or []
            yield f"each forecast needs the levels {listed(required)}", _has_all(own, required)
        value = _number(own["value"])
        limits = output.get("value", {})
        least, most = limits.get("minimum", -np.inf), limits.get("maximum", np.inf)
        yield f"value must be a number from {least} to {most}", value.between(least, most)
        if limits.get("type") == "integer":
            yield "value must be a whole number", value % 1 == 0
    units = {about.get("time_unit") for about in task.get("target_metadata", [])}
    if units in ({"week"}, {"day"}) and set(TASK_IDS) <= set(rows.columns):
        yield _steps(rows, 7 if units == {"week"} else 1)


def _required_values(rows: pd.DataFrame, task: Json) -> Rules:
    """Each forecast must be there for every value that is required, such as every horizon."""
    ids = {name: values for name, values in task["task_ids"].items() if name != "target_end_date"}
    for name, values in ids.items():
        if required := values.get("required"):
            column = _texts(rows[name])
            alike = [_texts(rows[other]) for other in ids if other != name] or [np.zeros(len(rows))]
            found = column.where(column.isin(map(_as_text, required))).groupby(alike)
            rule = f"the hub requires each {name} of {listed(required)}"
            yield rule, found.transform("nunique") == len(required)


def is_of_the_states(rounds: list[Json]) -> bool:
    """Whether a hub's locations are those of the United States, and not others with such codes."""
    tasks = [task for each in rounds for task in each["model_tasks"]]
    return any("US" in _allowed(task["task_ids"].get("location")) for task in tasks)


def round_id(rows: pd.DataFrame, tasks: Tasks) -> str:
    """The column whose date names the file."""
    name = _round_of(rows, read_tasks(tasks)).get("round_id")
    if name not in rows and "reference_date" not in rows:
        raise InputError("this hub's rounds are not named by a date; validate, then write the file")
    return str(name) if name in rows else "reference_date"


def with_numbers(rows: pd.DataFrame) -> pd.DataFrame:
    """With horizons and values as numbers, whole if they all are."""
    for name in {"horizon", "value"}.intersection(rows.columns):
        numbers = _number(rows[name])
        is_whole = (numbers.dropna() % 1 == 0).all()
        rows = rows.assign(**{name: numbers.astype("Int64" if is_whole else float).astype(object)})
    return rows


def _round_of(rows: pd.DataFrame, rounds: list[Json]) -> Json:
    """The round that the first row names; the last, if it names none."""
    for each in rounds:
        name = each.get("round_id")
        dates = [d for task in each["model_tasks"] for d in _allowed(task["task_ids"].get(name))]
        if name in rows and _as_text(rows[name][0]) in dates:
            return each
    return rounds[-1]


def configured_rules(rows: pd.DataFrame, rounds: list[Json], whole_file: bool) -> Rules:
    """Those of a hub's own configuration. Only a ``whole_file`` must have all that is required."""
    this_round = _round_of(rows, rounds)
    tasks = this_round["model_tasks"]
    task_ids = list(dict.fromkeys(name for task in tasks for name in task["task_ids"]))
    _require_columns(rows, task_ids)
    if (name := this_round.get("round_id")) in task_ids:
        yield f"a file has one {name}", rows[name] == rows[name][0]

    def allowed(task: Json, name: str) -> list[str]:
        return (
            list(task["output_type"]) if name == OUTPUT[0] else _allowed(task["task_ids"].get(name))
        )

    fits = np.ones((len(tasks), len(rows)), dtype=bool)  # each row, each task
    for name in sorted([*task_ids, OUTPUT[0]], key=lambda name: name != "target"):
        before = fits.copy()
        fits &= [_texts(rows[name]).isin(allowed(task, name)) for task in tasks]
        first = fits.any(axis=0).argmin()
        open_tasks = [task for task, fit in zip(tasks, before[:, first], strict=True) if fit]
        choices = dict.fromkeys(value for task in open_tasks for value in allowed(task, name))
        rule = f"the hub has no {name} {rows[name][first]!r} here: it takes {listed(choices, 12)}"
        yield rule, pd.Series(fits.any(axis=0))
    for number, task in enumerate(tasks):
        if (own := fits.argmax(axis=0) == number).any():
            yield from _task_rules(rows[own], task)
            if whole_file:
                yield from _required_values(rows[own], task)
                for kind, output in task["output_type"].items():
                    has_it = (rows["output_type"][own] == kind).any() or not output.get(
                        "is_required"
                    )
                    yield (
                        f"the hub requires the output_type {kind!r} too",
                        pd.Series(has_it, rows.index),
                    )
