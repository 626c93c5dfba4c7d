"""`Layout`: the columns, dates and kinds of output in which a hub wants one weekly target."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..data.labels import as_date
from ..support.errors import InputError, listed
from ..support.types import Array, Json, When
from . import hub_rules
from .hub_rules import SATURDAY
from .hub_tasks import allowed, is_required
from .scores import LEVELS

WEEK = pd.Timedelta(days=7)
OUTPUTS = ("quantile", "sample", "median", "mean")  # that a forecast's samples can give
_ROUND_COLUMNS = ("reference_date", "origin_date", "forecast_date")
_END_COLUMNS = ("target_end_date", "target_date")
_MIDWEEK = 3  # days from the end of a week to a round of RespiCast


def _day_name(weekday: int) -> str:
    return (pd.Timestamp("2024-01-01") + pd.Timedelta(days=weekday % 7)).day_name()


def _dates(texts: list[str]) -> list[pd.Timestamp]:
    return sorted({as_date(text) for text in texts if re.fullmatch(r"\d{4}-\d\d-\d\d", text)})


class Layout(NamedTuple):
    """`layout_of` makes one."""

    target: str
    columns: list[str]
    round_column: str
    end_column: str | None
    others: dict[str, list[str]]  # the allowed values of further columns, such as "target"
    rounds: list[pd.Timestamp]  # if none are listed, there is one at the end of every week
    week_end: int  # its day of the week
    horizons: list[int]
    outputs: Json  # by kind, as in tasks.json
    units: str

    @property
    def is_rate(self) -> bool:
        """Whether the values are rates, proportions or percentages, and not counts."""
        return bool(re.search(r"\bper\b|rate|prop|percent|%", self.units, re.IGNORECASE))

    @property
    def maximum(self) -> float:
        """Of a value; infinite if the hub sets none."""
        limits = [self.outputs[kind].get("value", {}) for kind in OUTPUTS if kind in self.outputs]
        return float(min(each.get("maximum", np.inf) for each in limits))

    def week_ends(self, weeks: pd.Index, step: float) -> pd.DatetimeIndex:
        """The last day of each week, from the labels of periods of so many days."""
        first_day = (self.week_end + 1) % 7
        weekly = step == 7 and isinstance(weeks, pd.DatetimeIndex)
        if not (weekly and weeks[0].weekday() in (self.week_end, first_day)):
            calendar = "mmwr" if self.week_end == SATURDAY else "iso"
            raise InputError(
                f"the hub needs weeks from {_day_name(first_day)} to {_day_name(self.week_end)}, dated "
                f"by either day; read week numbers with calendar='{calendar}', or add up daily counts "
                "into such weeks"
            )
        return weeks + pd.Timedelta(days=6 if weeks[0].weekday() == first_day else 0)

    @property
    def _lead(self) -> int:
        """Days from the end of the week with the horizon 0 to the round's date.

        That week is the one that ends nearest to the date, except that a round in the middle of the
        week gives it the horizon 1, as RespiCast does. A tasks.json does not say which.
        """
        gap = (self.rounds[-1].weekday() - self.week_end) % 7 if self.rounds else 0
        if gap == _MIDWEEK:
            return gap + 7
        return gap if gap < _MIDWEEK else gap - 7

    @property
    def first_unknown(self) -> int:
        """The horizon of the first week that has no count when a round is due."""
        has_zero = 0 in self.horizons or self.round_column == "reference_date"
        return 0 if self._lead <= 0 and has_zero else 1

    def end_of(self, horizon: int, round_date: pd.Timestamp) -> pd.Timestamp:
        """The last day of that horizon's week."""
        return round_date - pd.Timedelta(days=self._lead) + horizon * WEEK

    def round_after(self, first_end: pd.Timestamp) -> pd.Timestamp:
        """The round for which the week that ends on this day is the first without a count."""
        return first_end + pd.Timedelta(days=self._lead) - self.first_unknown * WEEK

    def checked_round(self, date: When) -> pd.Timestamp:
        """Refuse a day on which the hub has no round."""
        day = as_date(date).normalize()
        if not self.rounds and day.weekday() != self.week_end:
            usual = _day_name(self.week_end)
            raise InputError(f"reference_date must be a {usual}, and {day:%Y-%m-%d} is a {day:%A}")
        if self.rounds and day not in self.rounds:
            nearest = sorted(sorted(self.rounds, key=lambda each: abs(each - day))[:2])
            raise InputError(
                f"the hub has no round with the {self.round_column} {day:%Y-%m-%d}; the nearest "
                f"are {listed([f'{each:%Y-%m-%d}' for each in nearest])}. Choose one with "
                "reference_date=, or bring the counts and the hub's tasks.json up to date"
            )
        return day

    def kinds(self, samples: bool) -> list[str]:
        """The kinds of output to write: quantiles, any ``samples``, and all that are required."""
        wanted = ["quantile", "sample"] if samples else ["quantile"]
        taken = [kind for kind in OUTPUTS if kind in self.outputs]
        needed = [kind for kind in taken if kind in wanted or is_required(self.outputs[kind])]
        return needed or taken[:1]

    @property
    def levels(self) -> Array:
        """Of the quantiles."""
        return np.sort(np.array(allowed(self.outputs["quantile"]["output_type_id"]), dtype=float))


def _about(task: Json, target: str) -> Json:
    """The target's entry in the task's ``target_metadata``, if there is one."""
    for about in task.get("target_metadata", []):
        if target in (about.get("target_id"), (about.get("target_keys") or {}).get("target")):
            return dict(about)
    return {}


def _targets(task: Json) -> list[str]:
    if "target" in task["task_ids"]:
        return allowed(task["task_ids"]["target"])
    return [about["target_id"] for about in task.get("target_metadata", []) if "target_id" in about]


def _can_forecast(task: Json, target: str) -> bool:
    """Whether it is a number for each of the coming weeks."""
    has_horizons = allowed(task["task_ids"].get("horizon"))[0] != ""
    is_weekly = _about(task, target).get("time_unit", "week") == "week"
    return has_horizons and is_weekly and not task["output_type"].keys().isdisjoint(OUTPUTS)


def targets(rounds: list[Json]) -> list[str]:
    """Those that epilit can forecast."""
    tasks = [task for each in rounds for task in each["model_tasks"]]
    found = [name for task in tasks for name in _targets(task) if _can_forecast(task, name)]
    return list(dict.fromkeys(found))


def _layout(of_round: Json, task: Json, target: str) -> Layout:
    ids = task["task_ids"]
    columns = [name for each in of_round["model_tasks"] for name in each["task_ids"]]
    named = [str(name) for name in (of_round.get("round_id"), *_ROUND_COLUMNS) if name in ids]
    if not named:
        raise InputError(f"the hub's tasks have no column for a round's date: {listed(ids)}")
    end_column = next((name for name in _END_COLUMNS if name in ids), None)
    ends = _dates(allowed(ids[end_column])) if end_column else []
    about = _about(task, target)
    roles = (named[0], end_column, "horizon", "location")
    others = {name: allowed(ids.get(name)) for name in columns if name not in roles}
    keys = about.get("target_keys") or {"target": target}
    return Layout(
        target=target,
        columns=list(dict.fromkeys(columns)),
        round_column=named[0],
        end_column=end_column,
        others=others | {name: [value] for name, value in keys.items() if name in ids},
        rounds=_dates(allowed(ids[named[0]])),
        week_end=ends[-1].weekday() if ends else SATURDAY,
        horizons=sorted(map(int, allowed(ids["horizon"]))),
        outputs=task["output_type"],
        units=about.get("target_units", "count"),
    )


def _flusight(target: str) -> Layout:
    return Layout(
        target=target,
        columns=hub_rules.TASK_IDS,
        round_column="reference_date",
        end_column="target_end_date",
        others={"target": [target]},
        rounds=[],
        week_end=SATURDAY,
        horizons=list(hub_rules.HORIZONS),
        outputs={"quantile": {"output_type_id": {"required": list(LEVELS)}}},
        units="count",
    )


def layout_of(rounds: list[Json] | None, target: str, date: When | None = None) -> Layout:
    """From the latest of a hub's rounds that has the target, and the ``date`` if any has; or FluSight's."""
    if rounds is None:
        return _flusight(target)
    found = [
        _layout(each, task, target)
        for each in rounds
        for task in each["model_tasks"]
        if target in _targets(task) and _can_forecast(task, target)
    ]
    if not found:
        raise InputError(
            f"the hub has no target {target!r} that is a number for each coming week; epilit can "
            f"forecast {listed(targets(rounds)) or 'none of its targets'}"
        )
    day = None if date is None else as_date(date).normalize()
    chosen = max(reversed(found), key=lambda layout: day in layout.rounds)
    return chosen._replace(rounds=sorted({each for layout in found for each in layout.rounds}))
