import json
import os
import signal
import subprocess
import sys
import time

import nbformat
import pandas as pd
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st
from nbformat.v4 import new_code_cell, new_notebook

from epilit.batch.plan import folder_name
from epilit.cli import main
from epilit.support.processes import is_running

WORK = """import pathlib, random, time
with pathlib.Path(log).open("a") as file:
    file.write(f"{x}\\n")
time.sleep(pause)
pathlib.Path("value.txt").write_text(f"{random.Random(seed).random() / x} {code!r}")
"""


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def job(tmp_path):
    """The arguments of a batch of a quick notebook, whose runs each log their x."""
    cells = [
        new_code_cell(
            "x = 1\ncode = ''\nseed = 1\npause = 0\nlog = ''", metadata={"tags": ["parameters"]}
        ),
        new_code_cell(WORK),
    ]
    kernel = {"name": "python3", "language": "python", "display_name": "Python 3"}
    nbformat.write(
        new_notebook(cells=cells, metadata={"kernelspec": kernel}), tmp_path / "own.ipynb"
    )
    (tmp_path / "table.csv").write_text("x,code\n" + "".join(f"{x},0{x}\n" for x in range(1, 7)))
    (tmp_path / "log").touch()
    return [
        "batch",
        "--notebook",
        str(tmp_path / "own.ipynb"),
        "--table",
        str(tmp_path / "table.csv"),
        "-p",
        f"log={tmp_path / 'log'}",
    ]


def values(out):
    return {path.parent.name: path.read_text() for path in out.glob("*/value.txt")}


@given(
    st.lists(
        st.text(min_size=1) | st.sampled_from(["Ohio", "ohio", "OHIO", "..", "Con", "1", "01"]),
        unique=True,
    )
)
def test_folder_names_are_plain_and_distinct(names):
    folders = [folder_name(name) for name in names]
    assert len(set(folders)) == len(names) and "con" not in folders
    assert all(
        f.isascii() and f.replace("-", "").replace("_", "").isalnum() and f == f.lower()
        for f in folders
    )


@pytest.mark.slow
def test_reports_by_a_column(tmp_path):
    names = {"Ohio": [3, 5, 12, 20, 41], "=../../<b>x": [2, 8, 9, 30, 50], "Empty": [0] * 5}
    rows = [(7 * i, name, y) for name, ys in names.items() for i, y in enumerate(ys)]
    pd.DataFrame(rows, columns=["day", "state", "cases"]).to_csv(
        tmp_path / "cases.csv", index=False
    )
    out = tmp_path / "deep" / "out"
    options = [
        "--by",
        "state",
        "--population",
        "90000",
        "--disease",
        "covid19",
        "--no-backtest",
        "--out",
        str(out),
    ]
    assert main(["batch", str(tmp_path / "cases.csv"), *options]) == 1
    runs, page = pd.read_csv(out / "runs.csv"), (out / "index.html").read_text()
    assert (
        runs["status"].tolist() == ["done", "done", "failed"]
        and "zero or missing" in runs["cause"][2]
    )
    assert (
        runs["name"][1] == "'=../../<b>x"
        and "<b>x" not in page
        and 'href="ohio/report.html"' in page
    )
    assert len(pd.read_csv(out / "all_forecast.csv")) == 8 and (runs["r0_median"][:2] > 1).all()
    assert pd.read_csv(out / "all_rt.csv")["name"].nunique() == 2
    assert sorted(p.name for p in tmp_path.iterdir()) == ["cases.csv", "deep"]


@pytest.mark.long
def test_a_killed_batch_finishes_only_what_is_left(job, tmp_path):
    out, log = tmp_path / "out", tmp_path / "log"
    command = [*job, "-p", "pause=0.5", "--out", str(out)]
    process = subprocess.Popen(
        [sys.executable, "-m", "epilit", *command],
        start_new_session=True,
        stderr=subprocess.DEVNULL,
    )
    wait_for(lambda: len(list(out.glob("*/run.json"))) >= 2)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    done = {path.parent.name for path in out.glob("*/run.json")}
    assert main(command) == 0 and len(values(out)) == 6 and values(out)["1"].endswith("'01'")
    assert len(done) < 6 and all(log.read_text().split().count(x) == 1 for x in done)
    log.write_text("")
    (tmp_path / "table.csv").write_text(
        (tmp_path / "table.csv").read_text().replace("3,03", "0,03")
    )
    assert main(command) == 1 and log.read_text() == "0\n"
    assert "ZeroDivisionError" in json.loads((out / "3" / "run.json").read_text())["cause"]


@pytest.mark.long
def test_workers_end_with_their_parent_and_the_next_run_clears_up(job, tmp_path):
    out = tmp_path / "out"
    (tmp_path / "table.csv").write_text("x\n1\n2\n")
    command = [sys.executable, "-m", "epilit", *job, "-p", "pause=600", "--out", out]
    process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
    wait_for(lambda: (tmp_path / "log").read_text())
    family = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    process.wait()
    wait_for(lambda: not any(is_running(member.pid) for member in family))
    assert len(family) >= 2 and list(out.rglob(".epilit-*"))
    (tmp_path / "table.csv").write_text("name,x\nOther,1\n")
    assert main([*job, "--out", str(out)]) == 0 and not list(out.rglob(".epilit-*"))


@pytest.mark.long
def test_dask_gives_the_same_and_survives_a_lost_worker(job, tmp_path):
    distributed = pytest.importorskip("distributed")
    command = [sys.executable, "-m", "epilit", *job, "-p", "pause=0.5"]
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "local_directory": str(tmp_path),
    }
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, silence_logs=50, **options
    ) as cluster:
        process = subprocess.Popen(
            [*command, "--scheduler", cluster.scheduler_address, "--out", tmp_path / "dask"]
        )
        wait_for(lambda: len((tmp_path / "log").read_text().split()) >= 3)
        os.kill(cluster.workers[0].pid, signal.SIGKILL)
        assert process.wait(timeout=180) == 0
    subprocess.run([*command, "--out", tmp_path / "local"], check=True)
    assert (
        values(tmp_path / "dask") == values(tmp_path / "local")
        and len(set(values(tmp_path / "dask").values())) == 6
    )


@pytest.mark.parametrize(
    ("extra", "message"),
    [(["-p", "y=1"], "no parameter 'y'; own takes 'x'"), (["--notebook", "10"], "'00_start_here'")],
)
def test_bad_input_stops_before_any_run(job, tmp_path, extra, message, capsys):
    assert main([*job, *extra, "--out", str(tmp_path / "out")]) == 2
    assert message in capsys.readouterr().err and not (tmp_path / "out").exists()
