"""Write forecasts in the format of the CDC's FluSight hub.

>>> rows = el.hub.table(forecast, location="01")                          # doctest: +SKIP
>>> el.hub.write([rows], "submissions", team="ours", model="epilit")      # doctest: +SKIP
"""

import re
from collections.abc import Iterable, Mapping
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from ..data.labels import as_date
from ..engines.forecast import Forecast
from ..support.errors import InputError
from ..support.files import write_csv
from ..support.types import When
from . import hub_rules
from .hub_rules import HORIZONS, SATURDAY, Tasks
from .scores import LEVELS

COLUMNS = [*hub_rules.TASK_IDS, *hub_rules.OUTPUT]
_LEVELS = [f"{level:g}" for level in LEVELS]
_SUNDAY = 6
_LONGEST_NAME = 16  # of a team or a model


def _saturdays(forecast: Forecast) -> pd.DatetimeIndex:
    """The last day of each week that is forecast."""
    weeks = forecast.index
    weekly = forecast.posterior.counts.step == 7 and isinstance(weeks, pd.DatetimeIndex)
    if not (weekly and weeks[0].weekday() in (SATURDAY, _SUNDAY)):
        raise InputError(
            "the hub needs weeks from Sunday to Saturday, dated by either day; read week numbers "
            "with calendar='mmwr', or add up daily counts into such weeks"
        )
    return weeks + pd.Timedelta(days=6 if weeks[0].weekday() == _SUNDAY else 0)


def table(
    forecast: Forecast,
    location: str,
    *,
    target: str = "wk inc flu hosp",
    reference_date: When | None = None,
    tasks: Tasks | None = None,
) -> pd.DataFrame:
    """The hub's rows for one place. The counts must be weeks labelled by their Saturday or Sunday.

    Parameters
    ----------
    reference_date : date, optional
        The round's Saturday, which has horizon 0; by default that of the first week forecast. If the
        data come late, forecast more weeks: those with the horizons -1 to 3 are taken.
    tasks : path or dict, optional
        As for `validate`.
    """
    too_long = reference_date is None and len(getattr(forecast, "index", ())) > HORIZONS[-1] + 1
    if not isinstance(forecast, Forecast) or too_long:
        raise InputError(
            "the hub takes a forecast of up to four weeks; give fit.forecast(4) or, if the data come "
            "late, the round's reference_date="
        )
    ends = _saturdays(forecast)
    reference = ends[0] if reference_date is None else as_date(reference_date).normalize()
    if reference.weekday() != SATURDAY:
        raise InputError(
            f"reference_date must be a Saturday, and {reference:%Y-%m-%d} is a {reference:%A}"
        )
    horizons = ((ends - reference).days // 7).to_numpy()
    taken = np.flatnonzero(np.isin(horizons, HORIZONS))
    if not (horizons[taken] >= 0).any():
        raise InputError(
            f"the forecast's weeks end from {ends[0]:%Y-%m-%d} to {ends[-1]:%Y-%m-%d}, so none has a "
            f"horizon from 0 to 3 on {reference:%Y-%m-%d}; check that date, or forecast more weeks"
        )
    week = np.repeat(taken, len(LEVELS))
    columns = {
        "reference_date": f"{reference:%Y-%m-%d}",
        "target": target,
        "horizon": horizons[week],
        "target_end_date": ends.strftime("%Y-%m-%d")[week],
        "location": location,
        "output_type": "quantile",
        "output_type_id": _LEVELS * len(taken),
        "value": forecast.quantiles(LEVELS).to_numpy()[taken].ravel(),
    }
    rows = pd.DataFrame(columns)
    _check(rows, tasks, None, whole_file=False)
    return rows


def _check(
    rows: pd.DataFrame,
    tasks: Tasks | None,
    population: Mapping[str, float] | None,
    whole_file: bool,
) -> None:
    if not isinstance(rows, pd.DataFrame):
        raise InputError(
            "give the rows as a DataFrame, such as pd.read_csv(file, dtype={'location': str})"
        )
    rows = rows.reset_index(drop=True)
    people: Mapping[str, float] = hub_rules.POPULATIONS
    if tasks is None:
        rules = hub_rules.flusight_rules(rows)
    else:
        rounds = hub_rules.read_tasks(tasks)
        rules = hub_rules.configured_rules(rows, rounds, whole_file)
        people = people if hub_rules.is_of_the_states(rounds) else {}
    for rule, holds in chain(rules, hub_rules.common_rules(rows, {**people, **(population or {})})):
        if not holds.all():
            raise InputError(
                f"{rule}; row {holds.index[holds.to_numpy().argmin()] + 1} breaks that"
            )


def validate(
    rows: pd.DataFrame, tasks: Tasks | None = None, *, population: Mapping[str, float] | None = None
) -> None:
    """Refuse rows that the hub would, naming the first rule that they break.

    Parameters
    ----------
    tasks : path or dict, optional
        The hub's ``hub-config/tasks.json``, the folder that holds ``hub-config``, or the file's
        content. Without it, the rules are FluSight's.
    population : mapping, optional
        For each location, the largest value allowed. Those of the United States are known.
    """
    _check(rows, tasks, population, whole_file=True)


def write(
    tables: pd.DataFrame | Iterable[pd.DataFrame],
    folder: str | Path,
    *,
    team: str,
    model: str,
    subfolder: bool = False,
    tasks: Tasks | None = None,
    population: Mapping[str, float] | None = None,
) -> Path:
    """Validate the rows of one or more places, and write ``YYYY-MM-DD-team-model.csv``.

    With ``subfolder``, it goes into ``team-model/`` within the ``folder``, as in a hub's
    ``model-output``. ``tasks`` and ``population`` are as for `validate`.
    """
    for name in (team, model):
        if not re.fullmatch(r"[A-Za-z0-9_+]+", str(name)) or len(str(name)) > _LONGEST_NAME:
            raise InputError(
                f"a team's or model's name may have only letters, digits and _, and at most "
                f"{_LONGEST_NAME} of them; got {name!r}"
            )
    parts = [tables] if isinstance(tables, pd.DataFrame) else list(tables)
    rows = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    validate(rows, tasks, population=population)
    round_id = "reference_date" if tasks is None else hub_rules.round_id(rows, tasks)
    name = f"{team}-{model}"
    home = Path(folder) / name if subfolder else Path(folder)
    path = home / f"{pd.Timestamp(rows[round_id][0]):%Y-%m-%d}-{name}.csv"
    write_csv(path, hub_rules.with_numbers(rows))
    return path
