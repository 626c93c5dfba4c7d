"""``epilit hub``: from a hub's file of counts to a submission, and a page to look over."""

import base64
import math
import re
from collections.abc import Callable
from concurrent.futures import Executor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import plots
from ..data import Counts, Vintages
from ..data.labels import as_date, label_text
from ..engines.forecast import Sampled
from ..forecasting.ensemble import forecast_all, make_request, pool_for
from ..forecasting.result import EnsembleForecast
from ..scoring import hub, hub_tasks
from ..scoring.hub_rules import POPULATIONS, SATURDAY
from ..support import files
from ..support.cautions import Caution
from ..support.errors import InputError
from ..support.types import Json
from . import page
from .hub_file import HubFile, read_places, read_populations

TARGETS = {"influenza": "wk inc flu hosp", "covid19": "wk inc covid hosp", "rsv": "wk inc rsv hosp"}
_WEEK = pd.Timedelta(days=7)
_FAR_OFF = pd.Timestamp("2200-01-01")
_STALE = 8  # weeks, for which a place may be behind the round
_SHOWN = 26  # weeks of counts


class Round(NamedTuple):
    """What is to be sent. The fields are the command's flags."""

    team: str
    model: str
    disease: str | None = None
    generation_time: float | None = None
    target: str | None = None
    reference_date: str | None = None
    start: str | None = None
    end: str | None = None
    incomplete: object = 1.0
    tasks: Path | None = None
    by: str = "location"
    populations: Path | None = None
    seed: int = 1
    reworded: Callable[[str], str] = str  # for the page's messages; not a flag


class Submission(NamedTuple):
    """What was written, and what needs a look."""

    table: Path
    page: Path
    cautions: dict[str, list[Caution]]  # of each place that was forecast
    failures: dict[str, str]


def _target(asked: Round) -> tuple[str, str | None]:
    """The target and the disease, of which either implies the other in the US hubs."""
    target = asked.target or TARGETS.get(str(asked.disease))
    if target is None:
        raise InputError("give the hub's --target; only influenza, covid19 and rsv imply one")
    implied = next((disease for disease, usual in TARGETS.items() if usual == target), None)
    if implied and asked.disease not in (None, implied):
        raise InputError(f"the target {target!r} is not of {asked.disease}; correct one of them")
    return target, asked.disease or implied


def _last_day(data: Counts | Vintages, counted: bool = False) -> pd.Timestamp:
    """Of the last period or, if ``counted``, of the last that has a count."""
    counts = data.counts if isinstance(data, Vintages) else data
    if not isinstance(counts.start, pd.Timestamp) or counts.step not in (1, 7):
        raise InputError("a hub needs daily or weekly counts with dates; check --date")
    days = counts.index if counts.step == 1 else hub.saturdays(counts.index, counts.step)
    return days[np.flatnonzero(counts.values >= 0).max(initial=0) if counted else -1]


def _reference_date(asked: Round, found: HubFile) -> pd.Timestamp:
    """By default the Saturday after the last count, unless that is far ahead of most places'."""
    if asked.reference_date is not None:
        return hub.saturday(asked.reference_date)
    days = sorted(_last_day(data, counted=True) for data in found.data.values())
    last = max(day for day in days if day <= days[len(days) // 2] + _STALE * _WEEK)
    return last + pd.Timedelta(days=(SATURDAY - last.weekday() - 1) % 7 + 1)


def _since(data: Counts | Vintages, start: str) -> Counts | Vintages:
    if isinstance(data, Counts):
        return data.between(start)
    return data.since(len(data.counts) - len(data.counts.between(start)))


def _known_by(found: HubFile, day: pd.Timestamp, start: str | None = None) -> None:
    """Keep what had been published by the end of a day or, without vintages, what had happened."""
    for place, data in list(found.data.items()):
        try:
            if start is not None:
                found.data[place] = data = _since(data, start)
            late = _last_day(data) - day
            if isinstance(data, Vintages):
                found.data[place] = data.as_of(day)
            elif late.days > 0:
                found.data[place] = data.between(None, data.index[-1] - late)
        except InputError as error:
            found.failures[place] = str(error)
            del found.data[place]
    if not found.data:
        raise InputError(f"no place can be forecast: {next(iter(found.failures.values()))}")


def _horizon(found: HubFile, reference: pd.Timestamp, weeks: int) -> int:
    """The periods that take every place to the last horizon. Those too far behind are left out."""
    periods = []
    for place, data in list(found.data.items()):
        behind = reference - _last_day(data)
        last_count = _last_day(data, counted=True)
        if reference - last_count > _STALE * _WEEK:
            found.failures[place] = (
                f"its counts end on {label_text(last_count)}, over {_STALE} weeks before the "
                "round; bring them up to date, or check --reference-date"
            )
            del found.data[place]
        else:
            periods.append(math.ceil((behind + weeks * _WEEK).days / data.step))
    if not periods:
        raise InputError(f"no place can be forecast: {list(found.failures.values())[-1]}")
    return max(periods)


def _by_week(forecast: Sampled, until: pd.Timestamp) -> Sampled:
    """Up to a Saturday. Daily counts are added up, with the days of a week that are already in."""
    counts = forecast.counts
    if counts.step == 7:
        weeks = (hub.saturdays(forecast.index, 7) <= until).sum()
        return Sampled(counts, forecast.samples[:, :weeks], forecast.shares)
    daily = counts.evenly().to_numpy()
    if forecast.shares is not None:
        daily = daily / np.maximum(forecast.shares.typical, 1e-9)
    begun = (counts.index[-1].weekday() - SATURDAY) % 7
    past = daily[: max(len(daily) - begun, 0)]
    if len(past) < 7 or not (daily[len(past) :] >= 0).all():
        raise InputError(
            "it needs a whole week of counts, and one for each day since; or give --end"
        )
    so_far = np.tile(np.rint(daily[len(past) :]), (len(forecast.samples), 1))
    days = np.hstack([so_far, forecast.samples[:, forecast.index <= until]])
    totals = past[len(past) % 7 :].reshape(-1, 7).sum(axis=1)
    first = counts.label_at(len(past) % 7 + 6)
    weekly = Counts(totals, 7, start=first, name=counts.name)
    return Sampled(weekly, days.reshape(len(days), -1, 7).sum(axis=2), None)


def _picture(place: str, forecast: Sampled) -> Json:
    counts = forecast.counts.evenly().iloc[-_SHOWN:].rename("count")
    draws = pd.DataFrame(forecast.samples, columns=forecast.index)
    figure = plots.counts.plot_place(counts, draws, place)
    png = base64.b64encode(plots.style.as_png(figure)).decode()
    return {"png": png, "alt": plots.style.alt_text(figure)}


def _populations(asked: Round, rounds: list[Json] | None) -> dict[str, float]:
    if asked.populations is not None:
        return read_populations(asked.populations, asked.by)
    return dict(POPULATIONS if rounds is None else hub_tasks.populations(rounds))


def _cautions(forecast: EnsembleForecast, has_population: bool) -> list[Caution]:
    text = "its population is not known, so the epidemic model never turns; give --populations"
    unknown = [] if has_population else [Caution("outlook", text)]
    own = []
    for kind, doubt in forecast.cautions:
        if "incomplete=" in doubt:
            doubt += "; incomplete= applies to every place, so for this one alone, edit its rows"
        own.append(Caution(kind, doubt))
    return [*own, *unknown]


def submit(
    path: Path,
    out: Path,
    asked: Round,
    reading: Json,
    executor: Executor | None,
    workers: int | None,
) -> Submission:
    """Write the submission and its page into the folder ``out``. ``reading`` is for `read_counts`."""
    target, disease = _target(asked)
    hub.check_names(asked.team, asked.model)
    rounds = None if asked.tasks is None else hub_tasks.read_rounds(asked.tasks)
    horizons, _ = hub.asked(rounds, target)
    found = read_places(path, asked.by, target, reading)
    _known_by(found, as_date(asked.end) if asked.end else _FAR_OFF, asked.start)
    reference = _reference_date(asked, found)
    _known_by(found, reference - pd.Timedelta(days=1))
    people = _populations(asked, rounds)
    horizon = _horizon(found, reference, max(horizons))
    request = make_request(
        list(found.data),
        population={place: people.get(place) for place in found.data},
        disease=disease,
        generation_time=asked.generation_time,
        horizon=horizon,
        incomplete=asked.incomplete,
        draws=2000,
        rng=asked.seed,
    )
    with pool_for(len(found.data), executor, workers) as pool:
        forecasts = forecast_all(found.data, request, pool)

    failures = found.failures | {str(place): why for place, why in forecasts.failures.items()}
    tables = []
    shown = []
    cautions = {}
    for place in map(str, forecasts):
        try:
            weekly = _by_week(forecasts[place], reference + max(horizons) * _WEEK)
            rows = hub.table(
                weekly, place, target=target, reference_date=reference, tasks=asked.tasks
            )
        except InputError as error:
            failures[place] = re.sub(r"; row \d+ breaks that", "", str(error))
            continue
        tables.append(rows)
        cautions[place] = _cautions(forecasts[place], place in people)
        about = {"name": place, "weights": forecasts[place].weights, "cautions": cautions[place]}
        shown.append(about | _picture(found.names[place], weekly))
    if not tables:
        raise InputError(f"no place can be sent: {list(failures.values())[-1]}")

    table = hub.write(tables, out, team=asked.team, model=asked.model, tasks=asked.tasks)
    body = page.piece(
        "submission.html",
        file=table.name,
        source=path.name,
        target=target,
        reference=reference,
        places=shown,
        failures=failures,
        seed=asked.seed,
        reworded=asked.reworded,
    )
    files.write_text(table.with_suffix(".html"), page.document(table.stem, body))
    return Submission(table, table.with_suffix(".html"), cautions, failures)
