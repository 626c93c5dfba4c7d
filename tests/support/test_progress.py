import re
import sys
import time
import warnings
from types import SimpleNamespace

import nbformat
import pytest
from helpers import with_little_work
from nbclient import NotebookClient

import epilit as el
from epilit.reports.kernel import ThisInterpreter
from epilit.support import progress


@pytest.fixture
def logged(monkeypatch):
    """Progress is due almost at once, and stderr is not a terminal."""
    monkeypatch.delenv("EPILIT_PROGRESS")
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0.05)
    monkeypatch.setattr(progress, "_TICK_SECONDS", 0.01)
    monkeypatch.setattr(progress._Log, "last_line", float("-inf"))


@pytest.fixture
def impatient(logged, monkeypatch):
    """The same, with someone watching."""
    monkeypatch.setattr(progress, "_stream", lambda: sys.stderr)


@progress.with_clock("inner")
def inner(seconds):
    time.sleep(seconds)
    return seconds


@progress.with_clock("outer")
def outer(work):
    return work()


def test_a_quick_call_shows_nothing(monkeypatch, capsys):
    monkeypatch.delenv("EPILIT_PROGRESS")
    assert inner(0) == 0
    assert capsys.readouterr().err == ""


def test_the_outermost_slow_call_shows_its_time_and_then_clears_it(impatient, capsys):
    assert outer(lambda: inner(0.3)) == 0.3
    *shown, last, _ = capsys.readouterr().err.split("\r")
    assert "outer: 0 s" in shown and not any("inner" in line for line in shown)
    assert last.isspace()


def test_the_clock_is_free_again_after_an_error(impatient, capsys):
    with pytest.raises(ZeroDivisionError):
        outer(lambda: 1 / 0)
    inner(0.3)
    assert "inner" in capsys.readouterr().err


def test_a_bar_takes_the_place_of_the_clock_and_is_kept_running(impatient, capsys):
    with progress.progress_bar("counting", 2, "step") as bar:
        time.sleep(0.1)
        bar.update()
        capsys.readouterr()
        inner(0.2)
        shown = capsys.readouterr().err
    assert "counting" in shown and "inner" not in shown


@with_little_work
def test_a_warning_still_points_at_the_callers_line(impatient):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        el.fit(el.models.sir(10**5), el.Counts([1, 900, 1]), {"r0": 2, "infectious_period": 3})
    assert {warning.filename for warning in caught} == {__file__}


def test_a_simulation_shows_nothing_if_asked_not_to(impatient, capsys):
    model = el.models.sir(10**6)
    parameters = {"r0": 2, "infectious_period": 3, "initial_infected": 50}
    el.simulate(model, parameters, 100, runs=200, rng=1, progress=False)
    assert "simulating" not in capsys.readouterr().err


def nested_bars():
    for _ in progress.progress_bar("outer bar", 10, "step", iterable=range(10)):
        for _ in progress.progress_bar("inner bar", 8, "step", iterable=range(8)):
            time.sleep(0.01)


@pytest.mark.slow
@pytest.mark.parametrize("work", [nested_bars, lambda: inner(0.8)])
def test_a_log_gets_an_occasional_plain_line(logged, monkeypatch, capsys, work):
    work()
    assert capsys.readouterr().err.count("\n") == 1
    work()
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(progress, "_LOG_SECONDS", 0.001 if work is not nested_bars else 0.2)
    began = time.monotonic()
    work()
    log = capsys.readouterr().err
    assert re.fullmatch(r"(inner: \d+ s\n|\w+ bar: \d+% after \d\d:\d\d\n)+", log)
    assert log.count("\n") <= 1 + (time.monotonic() - began) / progress._LOG_SECONDS


def test_stderr_may_be_anything_that_writes(logged, monkeypatch):
    written = []
    monkeypatch.setattr(progress, "_LOG_SECONDS", 0.001)
    monkeypatch.setattr(sys, "stderr", SimpleNamespace(write=written.append, flush=lambda: None))
    inner(0.3)
    assert "".join(written).startswith("inner: 0 s\n")


def test_a_terminal_is_redrawn(logged, monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    inner(0.3)
    assert "\rinner: 0 s\r" in capsys.readouterr().err


@pytest.mark.slow
def test_a_notebook_that_a_program_runs_has_no_redrawn_line(logged):
    source = (
        "import time; from epilit.support import progress\n"
        "progress._QUIET_SECONDS = progress._LOG_SECONDS = 0.1\n"
        "progress.with_clock('waiting')(time.sleep)(1.5)"
    )
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)])
    NotebookClient(notebook, kernel_manager_class=ThisInterpreter, timeout=120).execute()
    log = "".join(output.text for output in notebook.cells[0].outputs)
    assert re.fullmatch(r"(waiting: \d+ s\n)+", log)
