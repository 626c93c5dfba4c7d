"""The table of what a report assumed, and of what the data made of it."""

from typing import Any

import pandas as pd

from ..models.parameters import COMMON
from ..models.prior_checks import merely_prior
from ..models.priors import is_prior
from . import page
from .inputs import Inputs

_MEANINGS = {name: common.meaning for name, common in COMMON.items()} | {
    "r0": "people infected by one case if no one were immune",
    "latent_period": "days from infection to infectiousness",
    "infectious_period": "days infectious",
    "presymptomatic_period": "days infectious before symptoms",
    "incubation_period": "days from infection to symptoms",
    "preinfectious_period": "days from symptoms to infectiousness",
    "treatment_period": "days in treatment",
}
_LEVELS = [0.5, 0.05, 0.95]


def span(values: Any, write: Any = page.number) -> str:
    """A median and the ends of its interval, in words."""
    median, low, high = map(write, values)
    return median if low == high else f"{median} ({low} to {high})"


def _short(value: float) -> str:
    return page.number(value, 2)


def section(inputs: Inputs, draws: pd.DataFrame) -> page.Html:
    """The model, and a row for each parameter: its prior, its posterior and its source."""
    rows = []
    for name, prior in inputs.priors.items():
        if not is_prior(prior):
            before, after = f"{prior:g}", "fixed"
        else:
            before = span(prior.ppf(_LEVELS), _short)
            after = span(draws[name].quantile(_LEVELS), _short)
            after = "much the same" if merely_prior(prior, draws[name]) else after
        rows.append({
            "Parameter": page.join(page.tag("b", name), page.Html("<br>"), _MEANINGS[name]),
            "Assumed: median (90%)": page.tag("span", before, style="white-space:nowrap"),
            "After the data": page.tag("span", after, style="white-space:nowrap"),
            "Source": inputs.sources[name],
        })  # fmt: skip
    return page.join(page.Html(inputs.model._repr_html_()), page.table(rows))
