"""``epilit hub``."""

import numpy as np
import pandas as pd
import pytest

import epilit as el
from epilit.cli import main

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
