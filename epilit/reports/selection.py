"""From a report's parameters to what is fitted: the data, and the options that go with them."""

import inspect
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..calibration.late import falling_tail, tail_caution
from ..data import Counts, Vintages, read_counts, read_vintages
from ..engines.measures import Transmission, lies_within
from ..models.priors import Priors, is_prior
from ..nowcasting import Nowcast, nowcast
from ..support.cautions import announce
from ..support.errors import InputError
from ..support.types import Json
from .inputs import Inputs
from .prior_text import measures_from_text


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


def _with_zeros(counts: Counts, inputs: Inputs) -> Counts:
    """A list of all cases says that there were none from its last to the date asked for."""
    if not counts.lists_every_case or inputs["end"] is None:
        return counts
    end = counts.days_to(counts.read_label(inputs["end"], day_of_week=6))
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
    longer.notes = (*counts.notes, f"The last {more[1]} period(s) are taken to have had no case.")
    longer.cautions = counts.cautions
    return longer


def _from_vintages(inputs: Inputs) -> tuple[Nowcast, Vintages, Counts]:
    vintages = read_vintages(inputs.path, **inputs.pick(*_arguments(read_vintages)))
    known = vintages if inputs["end"] is None else vintages.as_of(inputs["end"])
    now = nowcast(known, inputs["max_delay"], rng=inputs["seed"])
    unsettled = int((now.shares.typical < 0.95).sum())  # are no guide to what happened
    series = vintages.counts[: max(len(vintages.counts) - unsettled, 1)]
    return now, known, series


def _without_falling_tail(inputs: Inputs, counts: Counts, measures: bool) -> object:
    """``incomplete``: as given, or else zeros for a tail that looks late, and for what leads into it."""
    tail = 0
    if inputs["incomplete"] == 1:
        tail = falling_tail(counts, Priors(inputs.model, inputs.priors).generation_time, measures)
    if not tail:
        return inputs["incomplete"]
    left_out = min(2 * tail, tail + 4, max(tail, len(counts) // 2))
    announce([tail_caution(counts, tail, left_out)])
    return [0.0] * left_out


def select(inputs: Inputs) -> Selection:
    """Read the file, and take the periods that were asked for."""
    data: Counts | Nowcast
    whole: Counts | Nowcast
    vintages = None
    if inputs["reported"] or inputs["as_of"]:
        whole, vintages, series = _from_vintages(inputs)
        data = whole.since(inputs["start"])
        fitted, scenario = measures_of(inputs, data.counts)
        incomplete = inputs["incomplete"]
    else:
        if inputs["max_delay"] is not None:
            raise InputError("a longest delay needs the dates of report; give reported= or as_of=")
        series = _with_zeros(read_counts(inputs.path, **inputs.pick(*READER)), inputs)
        data = series.between(inputs["start"], inputs["end"])
        whole = series.between(None, inputs["end"])
        fitted, scenario = measures_of(inputs, data)
        incomplete = _without_falling_tail(inputs, data, bool(fitted))
    options = {"weekdays": inputs["weekdays"], "incomplete": incomplete, "transmission": fitted}
    known = Known(data if fitted else whole, vintages, options)  # a measure belongs to one wave
    return Selection(data, series, options, scenario, known)
