"""From one place's forecast to a hub's rows."""

from typing import Any

import numpy as np
import pandas as pd

from ..engines.forecast import Sampled
from ..support.errors import InputError, listed
from ..support.types import Array
from .hub_layout import WEEK, Layout
from .hub_rules import OUTPUT, as_text

_USUAL_SAMPLES = 100


def _sample_ids(layout: Layout, draws: int, place_number: int) -> list[str]:
    """Rows with the same id are one future. Each place has its own, unless the hub joins places."""
    asked = layout.outputs["sample"].get("output_type_id_params", {})
    least = asked.get("min_samples_per_task", 1)
    number = max(min(asked.get("max_samples_per_task", draws), _USUAL_SAMPLES), least)
    if number > draws:
        raise InputError(f"the hub needs {number:,} samples, and the forecast has {draws:,} draws")
    is_apart = "location" in asked.get("compound_taskid_set", ["location"])
    first = 1 + (place_number * number if is_apart else 0)
    return [str(first + k) for k in range(number)]


def _output(kind: str, draws: Array, layout: Layout, place_number: int) -> tuple[list[str], Array]:
    """The ids of one kind of output, and its values (id, week)."""
    if kind == "sample":
        ids = _sample_ids(layout, len(draws), place_number)
        return ids, draws[np.linspace(0, len(draws) - 1, len(ids)).astype(int)]
    if kind == "quantile":
        quantiles = np.quantile(draws, layout.levels, axis=0, method="inverted_cdf")
        return list(map(as_text, layout.levels)), quantiles
    return ["NA"], getattr(np, kind)(draws, axis=0, keepdims=True)


def further_columns(layout: Layout) -> dict[str, str]:
    """The value in each column that is the same in all rows, such as "target"."""
    for name, values in layout.others.items():
        if len(values) > 1 and values[0] != "":
            raise InputError(
                f"the hub has several values of {name} ({listed(values)}); keep one of them, as in "
                f"epilit hub --where {name}={values[0]}"
            )
    return {name: values[0] or "NA" for name, values in layout.others.items()}


def rows_of(
    forecast: Sampled,
    location: str,
    layout: Layout,
    date: pd.Timestamp,
    place_number: int | None = None,
) -> pd.DataFrame:
    """For the round of that ``date``. Samples are added if the place has a number in its file."""
    ends = layout.week_ends(forecast.index, forecast.counts.step)
    horizons = ((ends - layout.end_of(0, date)) // WEEK).to_numpy()
    taken = np.flatnonzero(np.isin(horizons, layout.horizons))
    if not (horizons[taken] >= 0).any():
        raise InputError(
            f"the forecast's weeks end from {ends[0]:%Y-%m-%d} to {ends[-1]:%Y-%m-%d}, so none has a "
            f"horizon from 0 to {layout.horizons[-1]} on {date:%Y-%m-%d}; check that date, or "
            "forecast more weeks"
        )
    parts = []
    for kind in layout.kinds(samples=place_number is not None):
        ids, values = _output(kind, forecast.samples[:, taken], layout, place_number or 0)
        limits = layout.outputs[kind].get("value", {})
        if layout.is_rate:  # a proportion cannot pass 1
            values = np.minimum(values, layout.maximum)
        week = np.repeat(taken, len(ids))
        columns: dict[Any, object] = {
            layout.round_column: f"{date:%Y-%m-%d}",
            "horizon": horizons[week],
            layout.end_column: ends.strftime("%Y-%m-%d")[week],
            "location": location,
            **further_columns(layout),
            "output_type": kind,
            "output_type_id": ids * len(taken),
            "value": (values.round() if limits.get("type") == "integer" else values).T.ravel(),
        }
        parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)[[*layout.columns, *OUTPUT]]
