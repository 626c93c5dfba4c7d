import json

import numpy as np
import pandas as pd
import pytest

import epilit as el

COUNTS = el.Counts([3, 5, 12, 20, 41, 77, 120, 160], 7, start="2024-01-13")  # to 2 March
SATURDAYS = list(pd.date_range("2024-03-02", periods=9, freq="7D").strftime("%Y-%m-%d"))
NAMES = {"team": "us", "model": "epilit"}


def hub(**ids):
    """A small configuration in the hubverse's format."""

    def task(target, output):
        optional = {
            "reference_date": SATURDAYS[1:4],
            "target": [target],
            "horizon": [-1, 0, 1, 2, 3],
            "target_end_date": SATURDAYS,
            "location": ["AT", "01"],
        }
        task_ids = {
            name: {"required": None, "optional": values} for name, values in optional.items()
        }
        about = [{"time_unit": "week"}]
        return {"task_ids": task_ids | ids, "output_type": output, "target_metadata": about}

    levels = {"required": [float(level) for level in el.scoring.LEVELS], "optional": None}
    quantile = {"output_type_id": levels, "value": {"type": "double", "minimum": 0}}
    trend = {"output_type_id": {"required": ["up", "down"]}, "value": {"maximum": 1}}
    tasks = [task("trend", {"pmf": trend}), task("ili", {"quantile": quantile})]
    return {"rounds": [{"round_id": "reference_date", "model_tasks": tasks}]}


@pytest.fixture(scope="module")
def fit():
    return el.fit(el.models.seir(500_000), COUNTS, el.presets.influenza(), draws=300, rng=1)


@pytest.fixture(scope="module")
def rows(fit):
    return el.hub.table(fit.forecast(4, rng=1), "56")


def test_columns_and_rows_may_come_in_any_order(rows, tmp_path):
    shuffled = rows.sample(frac=1, random_state=1)[rows.columns[::-1]]
    path = el.hub.write(shuffled, tmp_path, subfolder=True, **NAMES)
    assert path == tmp_path / "us-epilit" / "2024-03-09-us-epilit.csv"
    stored = pd.read_csv(path, dtype={"location": str})
    el.hub.validate(stored)
    assert stored["value"].tolist() == shuffled["value"].tolist() and stored["value"].dtype == int


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"location": "03"}, "location must be"),
        ({"location": "99"}, "location must be"),
        ({"target": "wk inc flu hops"}, "target must be one of"),
        ({"value": lambda rows: rows["value"] + 600_000}, "population"),
        ({"model": "ours"}, "columns"),
        ({"output_type_id": "0.5"}, "23 levels|repeated"),
    ],
)
def test_flusight_s_rules(rows, change, rule):
    with pytest.raises(el.InputError, match=rule):
        el.hub.validate(rows.assign(**change))


def test_names_have_at_most_16_characters(rows, tmp_path):
    el.hub.write(rows, tmp_path, team="t" * 16, model="m")
    with pytest.raises(el.InputError, match="at most 16"):
        el.hub.write(rows, tmp_path, team="t", model="m" * 17)


@pytest.mark.parametrize(("reference", "first"), [("2024-03-16", 0), ("2024-03-23", 1)])
def test_data_that_come_late(fit, reference, first):
    forecast = fit.forecast(7, rng=1)
    medians = el.hub.table(forecast, "US", reference_date=reference).query(
        "output_type_id == '0.5'"
    )
    assert medians["horizon"].tolist() == [-1, 0, 1, 2, 3]
    assert medians["target_end_date"].tolist() == SATURDAYS[first + 1 :][:5]
    np.testing.assert_array_equal(medians["value"], forecast.quantiles([0.5]).iloc[first:, 0][:5])
    for wrong, message in [("2024-03-15", "is a Friday"), ("2025-03-15", "none has a horizon")]:
        with pytest.raises(el.InputError, match=message):
            el.hub.table(forecast, "US", reference_date=wrong)


def test_a_hub_s_own_rules(fit, tmp_path):
    (tmp_path / "hub-config").mkdir()
    (tmp_path / "hub-config" / "tasks.json").write_text(json.dumps(hub()))
    rows = el.hub.table(fit.forecast(4, rng=1), "AT", target="ili", tasks=tmp_path)
    rates = rows.assign(value=rows["value"] + 0.5)
    path = el.hub.write(rates, tmp_path, tasks=tmp_path / "hub-config" / "tasks.json", **NAMES)
    assert pd.read_csv(path)["value"].tolist() == rates["value"].tolist()
    both_places = {"location": {"required": ["AT", "01"], "optional": None}}
    el.hub.validate(pd.concat([rows, rows.assign(location="01")]), hub(**both_places))
    for broken, tasks, rule in [
        (rows.assign(location="US"), hub(), "no location 'US' here: it takes 'AT', '01'"),
        (rows.assign(location=1), hub(), "no location"),
        (rows.assign(target="wk inc flu hosp"), hub(), "it takes 'trend', 'ili'"),
        (rows.assign(target="trend"), hub(), "no output_type 'quantile' here: it takes 'pmf'"),
        (rows.assign(reference_date=SATURDAYS[0]), hub(), "no reference_date"),
        (rows.assign(reference_date=SATURDAYS[2]), hub(), "7 times the horizon"),
        (rows.assign(value=-1), hub(), "from 0 to inf"),
        (rows.iloc[1:], hub(), "needs the levels"),
        (rows, hub(**both_places), "requires each location"),
        (rows, {"rounds": [{}]}, "cannot be read"),
        (rows, tmp_path / "none.json", "cannot be read"),
    ]:
        with pytest.raises(el.InputError, match=rule):
            el.hub.validate(broken, tasks)
    with pytest.raises(el.InputError, match="population"):
        el.hub.validate(rows, hub(), population={"AT": 10})


def test_a_table_takes_the_hub_s_horizons_and_levels(fit):
    tasks = hub(horizon={"required": [1, 2, 3, 4], "optional": None})
    quantile = tasks["rounds"][0]["model_tasks"][1]["output_type"]["quantile"]
    quantile["output_type_id"]["required"] = [0.25, 0.5, 0.75]
    rows = el.hub.table(fit.forecast(6, rng=1), "AT", target="ili", tasks=tasks)
    assert rows["horizon"].tolist() == np.repeat([1, 2, 3, 4], 3).tolist()
    el.hub.validate(rows, tasks)


def test_what_is_written_is_what_was_validated(rows, tmp_path):
    loose = rows.assign(
        output_type_id=rows["output_type_id"].astype(float) + 1e-16,
        reference_date="2024-3-9",
        target_end_date=pd.to_datetime(rows["target_end_date"]),
        location=pd.Categorical(rows["location"]),
    )
    plain = el.hub.write(rows, tmp_path / "a", **NAMES)
    assert el.hub.write(loose, tmp_path / "b", **NAMES).read_text() == plain.read_text()
    with pytest.raises(el.InputError, match=r"whole number.*row 6"):
        el.hub.validate(rows.convert_dtypes().assign(value=lambda r: r["value"].mask(r.index == 5)))
    with pytest.raises(el.InputError, match="as text"):
        el.hub.validate(rows, population={56: 5})
