"""What a release stored still opens. The samples were written by ``epilit batch``."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import epilit as el
from epilit.batch.execute import execute
from epilit.batch.plan import Run, find_notebook, plan
from epilit.batch.records import read_record, set_aside, write_record
from epilit.reports.run import run_report

SAMPLES = sorted((Path(__file__).parents[1] / "samples").glob("format_*"))


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda folder: folder.name)
def test_a_stored_run_counts_as_done_and_joins_the_index(sample, tmp_path):
    folder = shutil.copytree(sample, tmp_path / "school")
    record = json.loads((folder / "run.json").read_text())
    summary = json.loads((folder / "summary.json").read_text())
    for name in record["files"]:
        (folder / name).touch()  # the pages are too large to keep
    notebook = el.course.folder() / "report_counts.ipynb"
    run = Run(record["name"], "school", notebook, record["parameters"], record["fingerprint"])
    assert execute([run], tmp_path).earlier == 1
    [row] = pd.read_csv(tmp_path / "runs.csv").itertuples()
    assert row.r0_median == pytest.approx(summary["results"]["r0"]["median"])
    assert summary["headline"] in (tmp_path / "index.html").read_text("utf-8")
    assert len(pd.read_csv(tmp_path / "all_forecast.csv")) == summary["inputs"]["horizon"]


@pytest.mark.parametrize(("population", "earlier"), [(450, True), (451, False)])
def test_a_batch_of_the_first_release_goes_on_if_its_inputs_are_the_same(
    population, earlier, tmp_path
):
    folder = shutil.copytree(SAMPLES[0], tmp_path / "school")
    (folder / "report.html").touch()
    (folder / "report.ipynb").touch()
    (tmp_path / "table.csv").write_text("name,end\nSchool,2009-05-12\n")
    common = {"data": "flu_pennsylvania_2009", "horizon": 3, "population": population}
    [run] = plan(find_notebook("report_counts"), common, None, tmp_path / "table.csv")
    assert read_record(run, tmp_path).done == earlier
    assert not read_record(run._replace(data_sha256="0"), tmp_path).done


def test_a_moved_batch_is_the_same_batch(tmp_path):
    def planned(folder):
        (folder / "cases.csv").write_text("day,region,cases\n1,A,3\n2,A,5\n")
        common = {"data": str(folder / "cases.csv")}
        return plan(find_notebook("report_counts"), common, "region", None)[0]

    (tmp_path / "here").mkdir()
    write_record(planned(tmp_path / "here"), tmp_path / "here" / "out", cause="", files=[])
    moved = (tmp_path / "here").rename(tmp_path / "there")
    stored = json.loads((moved / "out" / "a" / "run.json").read_text())
    assert stored["parameters"]["data"] == "../../cases.csv" and len(stored["data_sha256"]) == 64
    assert read_record(planned(moved), moved / "out").done


def test_an_earlier_run_s_files_are_known_until_another_is_done_unless_changed(tmp_path):
    run = Run("A", "a", Path("own.ipynb"), {}, "0")
    (tmp_path / "a").mkdir()
    for name in ("ours.csv", "edited.csv", "mine.csv"):
        (tmp_path / "a" / name).write_text("1")
    write_record(run, tmp_path, cause="", files=["ours.csv", "edited.csv"])
    (tmp_path / "a" / "edited.csv").write_text("2")
    assert set_aside(tmp_path / "a") == ["ours.csv"] and not read_record(run, tmp_path).done
    write_record(run, tmp_path, cause="it failed", files=[])
    assert set_aside(tmp_path / "a") == ["ours.csv"]
    write_record(run, tmp_path, cause="", files=[])
    assert set_aside(tmp_path / "a") == []


@pytest.mark.slow
@pytest.mark.parametrize("sample", SAMPLES, ids=lambda folder: folder.name)
def test_a_stored_summary_runs_again_and_keeps_its_keys(sample, tmp_path):
    stored = json.loads((sample / "summary.json").read_text())
    again = run_report("report_counts", stored["inputs"], tmp_path / "out")
    assert stored.keys() <= again.keys() and stored["results"].keys() <= again["results"].keys()
    assert stored["inputs"].items() <= again["inputs"].items()
