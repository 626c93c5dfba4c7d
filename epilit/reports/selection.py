"""From a report's parameters to what is fitted: the data, and the options that go with them."""

import datetime
import inspect
import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from ..data import Counts, Vintages, read_counts, read_vintages
from ..engines.measures import Transmission, lies_within
from ..models.priors import is_prior
from ..nowcasting import Nowcast, nowcast
from ..support.cautions import announce, collecting_cautions
from ..support.errors import InputError
from ..support.types import Json
from .inputs import Inputs
from .prior_text import measures_from_text

Result = TypeVar("Result")


def _arguments(reader: Callable[..., object]) -> list[str]:
    return list(inspect.signature(reader).parameters)[1:]


READER = _arguments(read_counts)


class Known(NamedTuple):
    """All that was known at the report's end, from the file's first period."""

    data: Counts | Nowcast
    vintages: Vintages | None
    options: Json  # of `fit`


class Selection(NamedTuple):
    """What a report on counts works from."""

    data: Counts | Nowcast  # to fit
    series: Counts  # all that the file has, to set beside the forecast
    options: Json  # of `fit`
    scenario: Transmission  # for the forecast
    known: Known  # for the ensemble


def measures_of(inputs: Inputs, counts: Counts) -> tuple[Transmission, Transmission]:
    """The measures for the fit, and for the forecast. The fit takes all, if it needs any."""
    measures = measures_from_text(inputs["transmission"])
    if any(is_prior(factor) or lies_within(counts, when) for when, factor in measures.items()):
        return measures, {}
    return {}, measures


def _read(reader: Callable[..., Result], inputs: Inputs) -> Result:
    """The reader's doubts about other periods stay out: the fit raises those about its own."""
    with collecting_cautions() as raised:
        found = reader(inputs.path, **inputs.pick(*_arguments(reader)))
    announce(caution for caution in raised if caution.kind == "future")
    return found


def _with_zeros(counts: Counts, inputs: Inputs) -> Counts:
    """A list of all cases says that there were none from its last to the date asked for."""
    if not counts.lists_every_case or inputs["end"] is None:
        return counts
    end = counts.days_to(counts.read_label(inputs["end"], day_of_week=6))
    if isinstance(counts.start, pd.Timestamp):
        today = counts.days_to(pd.Timestamp(datetime.date.today()))
        end = min(end, today) if today >= 0 else end
    more = (0, max(math.floor(end / counts.step) + 1 - len(counts), 0))
    if not more[1]:
        return counts
    if more[1] * counts.step > 366:
        raise InputError(
            f"the end, {inputs['end']}, is over a year after the last case; correct it"
        )
    imported = None if counts.imported is None else np.pad(counts.imported, more)
    values = np.pad(counts.values, more)
    longer = Counts(values, counts.step, start=counts.start, name=counts.name, imported=imported)
    longer.labelled_by_end = counts.labelled_by_end
    note = f"The last {more[1]} period(s) are taken to have had no case."
    longer.describe((*counts.notes, note), counts.review)
    return longer


def _from_vintages(inputs: Inputs) -> tuple[Nowcast, Vintages, Counts]:
    vintages = _read(read_vintages, inputs)
    known = vintages if inputs["end"] is None else vintages.as_of(inputs["end"])
    now = nowcast(known, inputs["max_delay"], rng=inputs["seed"])
    unsettled = int((now.shares.typical < 0.95).sum())  # are no guide to what happened
    series = vintages.counts[: max(len(vintages.counts) - unsettled, 1)]
    return now, known, series


def select(inputs: Inputs) -> Selection:
    """Read the file, and take the periods that were asked for."""
    data: Counts | Nowcast
    whole: Counts | Nowcast
    vintages = None
    if inputs["reported"] or inputs["as_of"]:
        whole, vintages, series = _from_vintages(inputs)
        data = whole.since(inputs["start"])
        fitted, scenario = measures_of(inputs, data.counts)
    else:
        if inputs["max_delay"] is not None:
            raise InputError("a longest delay needs the dates of report; give reported= or as_of=")
        series = _with_zeros(_read(read_counts, inputs), inputs)
        data = series.between(inputs["start"], inputs["end"])
        whole = series.between(None, inputs["end"])
        fitted, scenario = measures_of(inputs, data)
    options = {
        "weekdays": inputs["weekdays"],
        "incomplete": inputs["incomplete"],
        "transmission": fitted,
    }
    known = Known(data if fitted else whole, vintages, options)  # a measure belongs to one wave
    return Selection(data, series, options, scenario, known)
