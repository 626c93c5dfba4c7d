"""What a method found, as plain values for JSON, and back."""

import pandas as pd

from ...engines.smc import Sample
from ...engines.states import Path, State
from ...models.layout import Layout
from ...support.cautions import Caution
from ...support.summaries import Measured
from ...support.types import Json
from ..doubted import Doubted
from ..estimate import Estimate
from ..states import Drawn

_OF_SAMPLE = ("points", "log_likelihood", "effective")  # what an update goes on from


def _describe_measured(number: Measured | None) -> Json | None:
    if number is None:
        return None
    return {"value": float(number), "method": number.method, "error": number.error}


def _measured(described: Json | None) -> Measured | None:
    return None if described is None else Measured(**described)


def _describe_table(table: pd.DataFrame | pd.Series | None) -> Json | None:
    if table is None:
        return None
    found = {"index": table.index.tolist(), "index_name": table.index.name}
    if isinstance(table, pd.Series):
        return found | {"values": table.tolist(), "name": table.name, "dtype": str(table.dtype)}
    return found | {"columns": table.to_dict("list")}


def _table(described: Json | None) -> pd.DataFrame | pd.Series | None:
    if described is None:
        return None
    index = pd.Index(described["index"], name=described["index_name"])
    if "columns" in described:
        return pd.DataFrame(described["columns"], index)
    return pd.Series(described["values"], index, described["dtype"], described["name"])


def describe(estimate: Estimate) -> Json:
    """Arrays may stand anywhere in it. States that had been put off are drawn now."""
    hidden = estimate.hidden
    values, state = estimate.for_forecasts or (None, None)
    return {
        "values": estimate.values,
        "filtered": hidden.filtered._asdict(),
        "smoothed": hidden.smoothed and hidden.smoothed._asdict(),
        "end": hidden.end._asdict(),
        "predicted": estimate.predicted,
        "effective": estimate.effective,
        "log_evidence": _describe_measured(estimate.log_evidence),
        "cautions": estimate.cautions,
        "diagnostics": _describe_table(estimate.diagnostics),
        "acceptance": _describe_table(estimate.acceptance),
        "sample": estimate.sample and {name: getattr(estimate.sample, name) for name in _OF_SAMPLE},
        "doubted": [doubted._asdict() for doubted in estimate.doubted],
        "for_forecasts": state and {"values": values, "end": state._asdict()},
    }


def restore(described: Json, layout: Layout) -> Estimate:
    """The inverse of `describe`."""
    smoothed = described["smoothed"] and Path(**described["smoothed"])
    other = described["for_forecasts"]
    doubted = [each | {"expected": tuple(each["expected"])} for each in described["doubted"]]
    return Estimate(
        values=described["values"],
        hidden=Drawn(layout, Path(**described["filtered"]), State(**described["end"]), smoothed),
        predicted=described["predicted"],
        effective=described["effective"],
        log_evidence=_measured(described["log_evidence"]),
        cautions=[Caution(*each) for each in described["cautions"]],
        diagnostics=_table(described["diagnostics"]),
        acceptance=_table(described["acceptance"]),
        sample=described["sample"] and Sample(**described["sample"]),
        doubted=[Doubted(**each) for each in doubted],
        for_forecasts=other and (other["values"], State(**other["end"])),
    )
