"""``epilit hub``."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml

import epilit as el
from epilit.cli import main
from epilit.reports import submission
from epilit.reports.hub_rates import counts_per_unit

WEEKS = pd.date_range("2024-11-02", periods=8, freq="7D")
NAMES = ["--team", "ours", "--model", "epilit", "--disease", "influenza"]


def place(location, cases, dates=WEEKS):
    columns = {"date": dates[: len(cases)], "location": location, "value": cases}
    return pd.DataFrame(columns).assign(location_name=f"<i>{location}", weekly_rate=0.25)


def submit(tmp_path, rows, *flags):
    rows.to_csv(tmp_path / "counts.csv", index=False, na_rep="NA")
    status = main(["hub", str(tmp_path / "counts.csv"), *NAMES, "--out", str(tmp_path), *flags])
    [file] = tmp_path.glob("*-ours-epilit.csv")
    sent = pd.read_csv(file, dtype={"location": str})
    el.hub.validate(sent)
    medians = sent[sent["output_type_id"] == 0.5].set_index(["location", "horizon"])["value"]
    return status, file, medians


def test_a_hub_s_file_becomes_a_submission_and_a_page(tmp_path, capsys):
    parts = [
        place("01", [300] * 8),
        place("02", [40, 42, None, 38, 41, 39]),
        place("04", [0.5] * 8),
        place("Atlantis", [20] * 8),
    ]
    status, file, medians = submit(tmp_path, pd.concat(parts))
    assert status == 1 and file.name == "2024-12-28-ours-epilit.csv"
    assert medians["01"].index.tolist() == [0, 1, 2, 3] and 220 < medians["01", 0] < 380
    assert medians["02"].index.tolist() == [-1, 0, 1, 2, 3]
    assert capsys.readouterr().err.count("is left out") == 2
    page = file.with_suffix(".html").read_text(encoding="utf-8")
    assert page.count("weeks earlier than this round allows") == 1
    assert page.count("<img") == 2 and "Atlantis" in page and "<i>" not in page


def test_a_past_round_sees_only_its_target_and_what_was_published(tmp_path):
    then = place("01", [300] * 6).assign(as_of="2024-12-11", target="wk inc flu hosp")
    later = place("01", [3000] * 8).assign(as_of="2024-12-25", target="wk inc flu hosp")
    other = then.assign(target="wk inc covid hosp", value=5)
    rows = pd.concat([then, later, other])
    rows = rows.rename(columns={"date": "target_end_date", "value": "observation"})
    status, _, medians = submit(tmp_path, rows, "--reference-date", "2024-12-14")
    assert status == 0 and 220 < medians["01", 0] < 380


def test_days_are_added_up_with_those_already_in(tmp_path):
    days = pd.date_range("2024-11-01", "2024-12-17")  # to a Tuesday
    cases = np.random.default_rng(1).poisson(100, len(days))
    _, file, medians = submit(tmp_path, place("06", cases, days))
    assert file.name.startswith("2024-12-21") and medians["06", 0] == pytest.approx(700, rel=0.1)


def test_empty_rows_and_a_mistyped_year_do_not_move_the_round(tmp_path, capsys):
    parts = [
        place("01", [300] * 6 + [None] * 2),
        place("02", [40] * 6),
        place("04", [50] * 6, WEEKS + pd.Timedelta(weeks=52)),
        place("05", [60] * 6, WEEKS - pd.Timedelta(weeks=52)),
    ]
    status, file, medians = submit(tmp_path, pd.concat(parts))
    assert status == 1 and file.name.startswith("2024-12-14")
    assert medians.index.levels[0].tolist() == ["01", "02"]
    assert capsys.readouterr().err.count("is left out") == 2


@pytest.mark.slow
def test_an_unreported_week_is_doubted_until_it_is_said_to_be_complete(tmp_path, capsys):
    rows = pd.concat([place("01", [9000, 280, 310, 290, 330, 300, 320, 0]), place("02", [40] * 8)])
    start = ["--start", "2024-11-09"]
    _, file, medians = submit(tmp_path, rows, *start)
    page = file.with_suffix(".html").read_text(encoding="utf-8")
    assert medians["01", 0] > 150 and "2024-12-21 is 0" in page and "--incomplete 1" in page
    _, file, medians = submit(tmp_path, rows, *start, "--incomplete", "1")
    assert medians["01", 0] < 100 and "2024-12-21 is 0" not in file.with_suffix(".html").read_text(
        "utf-8"
    )


def days(dates):
    return {"required": None, "optional": list(dates.strftime("%Y-%m-%d"))}


def make_hub(folder, rows, units="count", kinds=None, ids=None, **config):
    """A hub with rounds on Saturdays, and its file of counts."""
    saturdays = days(pd.date_range("2024-12-07", periods=9, freq="7D"))
    task = {
        "task_ids": ids
        or {
            "reference_date": {"optional": saturdays["optional"][:4]},
            "target": {"optional": ["weekly flu"]},
            "horizon": {"optional": [0, 1, 2]},
            "location": {"optional": ["north", "south"]},
            "target_end_date": saturdays,
        },
        "output_type": {"quantile": {"output_type_id": {"required": [0.1, 0.5, 0.9]}}}
        | (kinds or {}),
        "target_metadata": [
            {"target_id": "weekly flu", "target_units": units, "time_unit": "week"}
        ],
    }
    round_id = next(iter(task["task_ids"]))
    config["tasks"] = {"rounds": [{"round_id": round_id, "model_tasks": [task]}]}
    for part in ("hub-config", "target-data"):
        (folder / part).mkdir(exist_ok=True)
    for name, content in config.items():
        (folder / "hub-config" / f"{name.replace('_', '-')}.json").write_text(json.dumps(content))
    rows.to_parquet(folder / "target-data" / "counts.parquet")
    data = str(folder / "target-data" / "counts.parquet")
    return ["hub", data, "--team", "ours", "--model", "epilit", "--out", str(folder / "out")]


def sent(folder):
    [file] = (folder / "out" / "ours-epilit").iterdir()
    rows = pd.read_parquet(file) if file.suffix == ".parquet" else pd.read_csv(file)
    el.hub.validate(rows, folder)
    return rows


BOTH = pd.concat([place("north", [300] * 8), place("south", [40] * 8)])
SAMPLES = {"output_type_id_params": {"min_samples_per_task": 50, "max_samples_per_task": 50}}


@pytest.mark.slow
def test_the_hub_s_rules_are_found_and_give_samples_a_folder_and_metadata(tmp_path):
    schema = {"required": ["team_abbr", "methods", "license"], "properties": {}}
    command = make_hub(tmp_path, BOTH, kinds={"sample": SAMPLES}, model_metadata_schema=schema)
    assert main(command) == 0
    rows = sent(tmp_path)
    assert rows["output_type"].value_counts().to_dict() == {"sample": 300, "quantile": 18}
    futures = rows.query("output_type == 'sample'").groupby("output_type_id")
    assert (futures["location"].nunique() == 1).all() and (futures["horizon"].nunique() == 3).all()

    file = tmp_path / "out" / "ours-epilit.yml"
    metadata = yaml.safe_load(file.read_text())
    assert list(metadata) == schema["required"]
    assert metadata["team_abbr"] == "ours" and metadata["license"] is None
    file.write_text("license: CC0-1.0")
    assert main(command) == 0 and file.read_text() == "license: CC0-1.0"


@pytest.mark.parametrize("has_vintages", [False, True])
def test_proportions_stay_proportions(tmp_path, has_vintages):
    noise = np.random.default_rng(1).normal(1, 0.05, (2, 8))
    rows = pd.concat([place("north", 0.9 * noise[0]), place("south", 0.002 * noise[1])])
    rows = rows.assign(as_of=rows["date"] + pd.Timedelta(days=4)) if has_vintages else rows
    limits = {"output_type_id": {"required": [0.5, 0.99]}, "value": {"minimum": 0, "maximum": 1}}
    assert main(make_hub(tmp_path, rows, "proportion", {"quantile": limits})) == 0
    first = sent(tmp_path).query("horizon == 0").set_index(["output_type_id", "location"])["value"]
    assert first[0.5].tolist() == pytest.approx([0.9, 0.002], rel=0.2) and first[0.99, "north"] == 1


def test_percentages_are_not_taken_for_proportions(tmp_path, capsys):
    limits = {"output_type_id": {"required": [0.5]}, "value": {"minimum": 0, "maximum": 1}}
    command = make_hub(tmp_path, place("north", [2.5] * 8), "proportion", {"quantile": limits})
    assert main(command) != 0 and "at most 1 (proportion)" in capsys.readouterr().err


@pytest.mark.slow
@pytest.mark.parametrize("file_format", ["csv", "parquet"])
def test_a_second_target_is_added_to_the_file(tmp_path, file_format):
    ids = {
        "reference_date": {"optional": ["2024-12-28"]},
        "target": {"optional": ["weekly flu", "severe flu"]},
        "horizon": {"required": [0, 1]},
        "location": {"optional": ["north", "south"]},
    }
    options = {"kinds": {"sample": SAMPLES}, "ids": ids, "admin": {"file_format": [file_format]}}
    command = make_hub(tmp_path, BOTH, **options)
    for target in ("weekly flu", "severe flu", "weekly flu"):
        assert main([*command, "--target", target]) == 0
    rows = sent(tmp_path)
    assert rows["target"].value_counts().to_dict() == {"weekly flu": 212, "severe flu": 212}
    futures = rows.query("output_type == 'sample'").groupby("output_type_id")
    assert (futures.size() == 2).all()


def test_rates_are_scaled_to_counts_with_about_their_noise():
    rates = np.random.default_rng(1).poisson(200, 2000) / 7
    assert counts_per_unit(rates) == pytest.approx(2 * 7, rel=0.15)


def test_a_hub_with_age_groups_no_end_dates_and_only_parquet(tmp_path, capsys):
    ids = {
        "origin_date": {"optional": ["2024-12-22"]},  # a Sunday
        "target": {"optional": ["weekly flu"]},
        "horizon": {"required": [1, 2]},
        "location": {"optional": ["north", "south"]},
        "age_group": {"optional": ["0-130", "65-130"]},
    }
    rows = BOTH.assign(age_group="0-130")
    command = make_hub(tmp_path, rows, ids=ids, admin={"file_format": ["parquet"]})
    assert main(command) != 0 and "--where age_group=0-130" in capsys.readouterr().err
    assert main([*command, "--where", "age_group=0-130"]) == 0
    assert list(sent(tmp_path).columns[:5]) == list(ids)


@pytest.mark.parametrize(
    ("rows", "flags", "message"),
    [
        (BOTH, ["--reference-date", "2025-01-04"], "no round with the reference_date 2025-01-04"),
        (place("01", [300] * 8), [], "the hub has no location '01'"),
        (BOTH, ["--team", "ninechars"], "at most 8 of them"),
        (BOTH, ["--target", "peak flu"], "epilit can forecast 'weekly flu'"),
    ],
)
def test_mistakes_are_found_before_any_forecast(
    tmp_path, capsys, monkeypatch, rows, flags, message
):
    monkeypatch.delattr(submission, "forecast_all")
    schema = {"properties": {"team_abbr": {"maxLength": 8}}}
    assert main([*make_hub(tmp_path, rows, model_metadata_schema=schema), *flags]) != 0
    assert message in capsys.readouterr().err and not (tmp_path / "out").exists()


@pytest.mark.slow
def test_respicast(shared, tmp_path):
    """Its own calendar gives the round of 10 December 2025 the horizon 1 on 7 December."""
    config = shared / "hubs" / "config"
    (tmp_path / "hub-config").mkdir()
    shutil.copy(config / "respicast_tasks.json", tmp_path / "hub-config" / "tasks.json")
    rates = pd.read_csv(config / "respicast_ili_incidence.csv.gz")
    rates = rates.query("location in ['FR', 'HR', 'MT'] and truth_date <= '2025-11-30'")
    rates.to_csv(tmp_path / "rates.csv", index=False)
    assert (
        main(["hub", str(tmp_path / "rates.csv"), *NAMES[:4], "--out", str(tmp_path / "out")]) == 0
    )
    first = sent(tmp_path).query("horizon == 1 and output_type_id == 0.5").set_index("location")
    assert set(first["origin_date"] + " " + first["target_end_date"]) == {"2025-12-10 2025-12-07"}
    last = rates.query("truth_date == '2025-11-30'").set_index("location")["value"]
    assert (first["value"] / last).between(0.5, 2.5).all()
