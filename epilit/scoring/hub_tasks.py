"""The rules in a hub's own ``hub-config/tasks.json``, in the hubverse's format."""

import json
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..support.errors import InputError, listed
from ..support.types import Json
from . import hub_rules
from .hub_rules import POPULATIONS, Rules, as_text, texts

Tasks: TypeAlias = str | PathLike[str] | Json

_KIND = "output_type"
_END = "target_end_date"
_DAYS = {"week": 7, "day": 1}
_NONE = ["", "NA"]


def _path(tasks: str | PathLike[str]) -> Path:
    path = Path(tasks).expanduser()
    places = [path / "hub-config" / "tasks.json", path / "tasks.json"] if path.is_dir() else [path]
    return next((place for place in places if place.exists()), places[0])


def find(data: Path) -> Path | None:
    """The tasks.json of the hub whose file of counts this is: beside it, or up to three folders above."""
    places = map(_path, data.resolve().parents[:4])
    return next((place for place in places if place.is_file() and _has_rounds(place)), None)


def _has_rounds(path: Path) -> bool:
    """Other programs have files of that name too."""
    return path.parent.name == "hub-config" or b'"model_tasks"' in path.read_bytes()


def read_beside(tasks: Tasks | None, name: str) -> Json:
    """Another file of the hub's configuration. It is empty if the hub has none."""
    if tasks is None or isinstance(tasks, Mapping):
        return {}
    path = _path(tasks).with_name(name)
    try:
        return dict(json.loads(path.read_text(encoding="utf-8-sig"))) if path.exists() else {}
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"the hub's {name} cannot be read ({error}); fetch it again") from None


def read_rounds(tasks: Tasks) -> list[Json]:
    """``tasks`` is the file, the hub's folder, or the file's content."""
    try:
        if not isinstance(tasks, Mapping):
            tasks = json.loads(_path(tasks).read_text(encoding="utf-8-sig"))
        rounds = list(dict(tasks)["rounds"])  # type: ignore[arg-type]
        parts = [
            dict(part)
            for task in _tasks_of(rounds)
            for part in (*task["task_ids"].values(), *task[_KIND].values())
        ]
        if not parts:
            raise ValueError("it has no tasks")
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"tasks must be a hub's hub-config/tasks.json, with its rounds and their model_tasks, "
            f"and cannot be read ({type(error).__name__}: {error})"
        ) from None
    return rounds


def _tasks_of(rounds: list[Json]) -> list[Json]:
    return [task for each in rounds for task in each["model_tasks"]]


def _required(values: Json | None) -> list[str]:
    required = list(map(as_text, (values or {}).get("required") or []))
    return [] if set(required) <= set(_NONE) and len(required) == 1 else required


def allowed(values: Json | None) -> list[str]:
    """The required and the optional values. Where there are none, the cell is empty."""
    both = [*_required(values), *map(as_text, (values or {}).get("optional") or [])]
    return _NONE if set(both) <= set(_NONE) else both


def _choices(task: Json, name: str) -> list[str]:
    return list(task[_KIND]) if name == _KIND else allowed(task["task_ids"].get(name))


def is_required(output: Json) -> bool:
    """Of one kind of output. Older schemas say so by requiring its levels."""
    by_older_schema = bool((output.get("output_type_id") or {}).get("required"))
    where = output.get("output_type_id_params", {}) | output
    return bool(where.get("is_required", by_older_schema))


def populations(rounds: list[Json]) -> dict[str, int]:
    """Those of the United States, if its locations are the hub's and not others with such codes."""
    places = {place for task in _tasks_of(rounds) for place in _choices(task, "location")}
    return POPULATIONS if "US" in places or places <= POPULATIONS.keys() else {}


def round_of(rows: pd.DataFrame, rounds: list[Json]) -> Json:
    """The round that allows most of the first row's values; of several, the latest."""
    first = {str(name): as_text(value) for name, value in rows.iloc[0].items()} if len(rows) else {}

    def fit(each: Json) -> int:
        tasks = each["model_tasks"]
        return max(sum(first[name] in _choices(task, name) for name in first) for task in tasks)

    return max(reversed(rounds), key=fit)


def round_id(rows: pd.DataFrame, rounds: list[Json]) -> str:
    """What a file's name starts with: the round's date, or its fixed name."""
    name = round_of(rows, rounds).get("round_id", "reference_date")
    return as_text(rows[name].iloc[0]) if name in rows else str(name)


def _output_rules(rows: pd.DataFrame, output: Json) -> Rules:
    """For the rows of one model task and one kind of output."""
    if (levels := output.get("output_type_id")) is not None:
        is_level = texts(rows["output_type_id"]).isin(allowed(levels))
        yield f"output_type_id must be one of {listed(allowed(levels))}", is_level
        rule = f"each forecast needs the levels {listed(_required(levels))}"
        yield rule, hub_rules.has_all(rows, _required(levels))
    if (of_samples := output.get("output_type_id_params")) is not None:
        least = of_samples.get("min_samples_per_task", 1)
        most = of_samples.get("max_samples_per_task", np.inf)
        number = rows["value"].groupby(hub_rules.forecasts(rows)).transform("size")
        yield f"each forecast needs from {least} to {most} samples", number.between(least, most)
        longest = of_samples.get("max_length", np.inf)
        is_short = texts(rows["output_type_id"]).str.len() <= longest
        yield f"a sample's output_type_id may have at most {longest} characters", is_short
    value = hub_rules.numbers(rows["value"])
    limits = output.get("value", {})
    least, most = limits.get("minimum", -np.inf), limits.get("maximum", np.inf)
    yield (
        f"value must be a number from {least} to {most}",
        value.between(least, most) & np.isfinite(value),
    )
    if limits.get("type") == "integer":
        yield "value must be a whole number", value % 1 == 0


def _date_rules(rows: pd.DataFrame, task: Json, start: str) -> Rules:
    """The end follows the horizon. A round may be dated by another day of the week."""
    units = {about.get("time_unit") for about in task.get("target_metadata", [])}
    days = _DAYS.get(units.pop()) if len(units) == 1 else None
    if days and {start, "horizon", _END} <= set(rows.columns):
        offset = hub_rules.offsets(rows, start, days)
        usual = offset.iloc[0] if offset.iloc[0] % days else 0
        rule = f"{_END} must be {days} times the horizon days later"
        yield rule, (offset == usual) | offset.isna()


def _completeness(rows: pd.DataFrame, own: pd.DataFrame, task: Json, start: str) -> Rules:
    """Whether the ``rows`` of a file have all that a model task requires. Its ``own`` are given."""
    ids = {name: _required(values) for name, values in task["task_ids"].items()}
    ids = {name: required for name, required in ids.items() if name not in (start, _END)}
    if own.empty:
        is_optional = not (ids and all(ids.values()))
        yield f"the hub requires forecasts for {ids}", pd.Series(is_optional, rows.index)
        return
    for name, required in ids.items():
        column = texts(own[name])
        alike = [texts(own[other]) for other in ids if other != name] or [np.zeros(len(own))]
        found = column.where(column.isin(required)).groupby(alike).transform("nunique")
        yield f"the hub requires each {name} of {listed(required)}", found == len(required)
    for kind, output in task[_KIND].items():
        has_it = (own[_KIND] == kind).any() or not is_required(output)
        yield f"the hub requires the output_type {kind!r} too", pd.Series(has_it, own.index)


def rules(rows: pd.DataFrame, rounds: list[Json], whole_file: bool) -> Rules:
    """Only a ``whole_file`` must have all that is required."""
    this_round = round_of(rows, rounds)
    tasks = this_round["model_tasks"]
    task_ids = list(dict.fromkeys(name for task in tasks for name in task["task_ids"]))
    hub_rules.require_columns(rows, task_ids)
    start = str(this_round.get("round_id"))
    start = start if start in task_ids else "reference_date"
    if start in task_ids:
        yield f"a file has one {start}", texts(rows[start]) == as_text(rows[start][0])

    fits = np.ones((len(tasks), len(rows)), dtype=bool)
    for name in sorted([*task_ids, _KIND], key=lambda name: name != "target"):
        before = fits.copy()
        fits &= [texts(rows[name]).isin(_choices(task, name)) for task in tasks]
        first = fits.any(axis=0).argmin()
        open_tasks = [task for task, fit in zip(tasks, before[:, first], strict=True) if fit]
        choices = dict.fromkeys(value for task in open_tasks for value in _choices(task, name))
        given = as_text(rows[name][first])
        hint = (
            f" (keep the 0 of '0{given}', by reading it as text)" if f"0{given}" in choices else ""
        )
        rule = f"the hub has no {name} {given!r} here: it takes {listed(choices, 12)}{hint}"
        yield rule, pd.Series(fits.any(axis=0))

    for number, task in enumerate(tasks):
        own = rows[fits.argmax(axis=0) == number]
        for kind, of_kind in own.groupby(_KIND):
            yield from _output_rules(of_kind, task[_KIND][kind])
            yield from _date_rules(of_kind, task, start)
        if whole_file:
            yield from _completeness(rows, rows[fits[number]], task, start)
