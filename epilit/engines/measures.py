"""Dated measures: factors on transmission, each from its date until the next."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..data import Counts
from ..data.labels import label_text
from ..models.flows import Quantity
from ..support.checks import is_number
from ..support.errors import DataWarning, InputError, warn
from ..support.types import Label, Parameter, When

Transmission = Mapping[Any, Parameter]  # from a date or a day number to a factor, or its prior


class Measure(NamedTuple):
    """A factor on some rates, as the engines take it."""

    day: float  # from the start of the first period that is run
    factor: Quantity  # a number, or the name of a parameter


class Dated(NamedTuple):
    """A change in transmission, in a fit."""

    day: float  # after the start of the first period
    label: Label
    factor: Parameter

    @property
    def name(self) -> str:
        """Of its factor, among the parameters."""
        return f"transmission from {label_text(self.label)}"

    @property
    def measure(self) -> Measure:
        return Measure(self.day, self.name)


def check_factors(transmission: Transmission) -> None:
    """Warn of a factor that looks like a percentage."""
    for when, factor in transmission.items():
        if is_number(factor) and 5 <= factor <= 100:
            warn(
                f"the change on {when} multiplies transmission {factor:g} times; for a cut of "
                f"{factor:g}%, give {1 - factor / 100:g}",
                DataWarning,
            )


def in_order(measures: list[Dated]) -> list[Dated]:
    """By date, of which each may have only one."""
    if len({measure.name for measure in measures}) < len(measures):
        raise InputError("two changes in transmission have the same date; give each date once")
    return sorted(measures, key=lambda measure: measure.day)


def _dated(counts: Counts, transmission: Transmission) -> list[Dated]:
    if not isinstance(transmission, Mapping):
        raise InputError(
            "transmission must be a dict from a date to a factor, such as {'2024-02-05': 0.7}"
        )
    check_factors(transmission)
    before_label = max(counts.step - 1, 0) if counts.labelled_by_end else 0
    measures = []
    for when, factor in transmission.items():
        label = counts.read_label(when, day_of_week=1 if counts.step == 7 else 0)
        measures.append(Dated(counts.days_to(label) + before_label, label, factor))
    return sorted(measures, key=lambda measure: measure.day)


def lies_within(counts: Counts, when: When) -> bool:
    """Whether a date is too early for a forecast. A label may be its period's first day or its last."""
    [measure] = _dated(counts, {when: 1})
    slack = min(counts.step, 1) if counts.labelled_by_end else counts.step
    return measure.day <= len(counts) * counts.step - slack


def _first_to_come(counts: Counts) -> str:
    """When the first period of a forecast begins."""
    label = counts.labels(len(counts), len(counts) + 1)[0]
    return label_text(label - max(counts.step - 1, 0) if counts.labelled_by_end else label)


def read_dated(counts: Counts, transmission: Transmission) -> list[Dated]:
    """Check the dates of a fit's measures, and put them in order."""
    measures = _dated(counts, transmission)
    if measures and measures[0].day < 0:
        raise InputError(
            f"the change on {label_text(measures[0].label)} comes before the counts, which begin on "
            f"{label_text(counts.index[0])}, so its effect cannot be told from r0; correct the date, "
            "or leave it out and let r0 include it"
        )
    return in_order(measures)


def read_measures(counts: Counts, transmission: Transmission, horizon: int) -> list[Measure]:
    """Check the measures for a forecast of ``horizon`` periods, and put them in order."""
    measures = []
    for day, label, factor in _dated(counts, transmission):
        if not (is_number(factor) and 0 <= factor <= 100):
            raise InputError(
                "a factor on transmission must lie from 0 to 100 (0.7 is a 30% cut), and only fit "
                f"takes a prior for one; got {factor!r:.60}"
            )
        if lies_within(counts, label):
            raise InputError(
                f"the change on {label_text(label)} lies within the counts; a forecast takes "
                f"changes from {_first_to_come(counts)} on. Give an earlier one to "
                "fit(transmission=...), which allows for it"
            )
        days = day - len(counts) * counts.step
        if days >= horizon * counts.step:
            warn(
                f"the change on {label_text(label)} comes after the periods forecast, so only the "
                "outlook shows it; check the date, or forecast further",
                DataWarning,
            )
        measures.append(Measure(max(days, 0), float(factor)))
    return measures
