"""A student's first hour, in a real JupyterLab in a real browser."""

import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import jupytext
import pytest

api = pytest.importorskip("playwright.sync_api", reason="the extra 'browser' is not installed")
pytestmark = pytest.mark.slow

PATIENCE = 240_000  # ms, for a lesson that may have to compile
LESSON = "01_models_and_simulation"
PANEL = "jupyterapp.shell.currentWidget"
SLOW_WORK = """import time
from epilit.support import progress
progress.with_clock("waiting")(time.sleep)(5)
for _ in progress.progress_bar("counting", 10, "step", iterable=range(10)): time.sleep(0.5)
print("done")"""
OPTIONS = [
    "--no-browser",
    "--allow-root",
    "--ip=127.0.0.1",
    "--IdentityProvider.token=test",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.news_url=None",
    "--LabApp.extension_manager=readonly",
    "--LabApp.expose_app_in_browser=True",
]


@contextmanager
def server(directory, home):
    """`epilit lab --port N`, run in a directory. ``home`` has Jupyter's settings and its trust."""
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    settings = home / "CONFIG" / "lab" / "user-settings" / "@jupyterlab" / "notebook-extension"
    settings.mkdir(parents=True, exist_ok=True)
    # Otherwise only the cells in view are in the page.
    (settings / "tracker.jupyterlab-settings").write_text('{"windowingMode": "none"}')
    private = {f"JUPYTER_{kind}_DIR": str(home / kind) for kind in ("CONFIG", "DATA", "RUNTIME")}
    private["JUPYTERLAB_WORKSPACES_DIR"] = str(home / f"tabs-{port}")  # so that none is restored
    command = [sys.executable, "-m", "epilit", "lab", "--port", str(port), *OPTIONS]
    process = subprocess.Popen(
        command, cwd=directory, env=os.environ | private | {"EPILIT_PROGRESS": "1"}
    )
    try:
        for _ in range(600):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.1)
        yield f"http://127.0.0.1:{port}/?token=test"
    finally:
        process.terminate()
        process.wait(timeout=60)


@pytest.fixture
def browser():
    program = shutil.which("chromium")
    if program is None:
        pytest.skip("Chromium is not installed")
    api.expect.set_options(timeout=60_000)
    with api.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@contextmanager
def jupyterlab(browser, directory, home):
    with server(directory, home) as address, browser.new_page() as page:
        page.set_default_timeout(PATIENCE)
        page.goto(address)
        yield page


def current_notebook(page):
    page.wait_for_function(f"window.jupyterapp && {PANEL}?.title.label.endsWith('.ipynb')")
    return page.locator("#" + page.evaluate(f"{PANEL}.id"))


def follow(page, name):
    """Click the first link to a notebook, and return that notebook once its kernel is ready."""
    current_notebook(page).locator(f'.jp-RenderedMarkdown a[href*="{name}"]').first.click()
    page.wait_for_function(f"{PANEL}?.title.label == '{name}.ipynb'")
    page.wait_for_function(f"{PANEL}.sessionContext.session?.kernel?.status == 'idle'")
    return current_notebook(page)


def command(page, name):
    page.evaluate(f"async () => {{ await jupyterapp.commands.execute('{name}') }}")


def expect_picture(picture):
    api.expect(picture).to_be_visible()
    assert picture.evaluate("image => image.naturalWidth") > 300


def expect_a_lesson_at_rest(lesson):
    """No solution is open, nothing is judged right, and the diagram and the slider have pictures."""
    expect_picture(lesson.locator('img[alt^="A flow diagram"]').first)
    expect_picture(lesson.locator(".jp-CodeCell", has_text="course.slider").locator("img"))
    api.expect(lesson.locator(".jp-OutputArea mjx-container").first).to_be_visible()
    assert lesson.locator("details.solution").count() >= 4
    assert lesson.locator("details[open]").count() == 0
    text = lesson.inner_text()
    assert "Not solved yet" in text
    for fault in [
        "passes the check",
        "Its output, in",
        "widget",
        "Traceback",
        "\\frac",
        "<details",
    ]:
        assert fault not in text


def answer(page, cell, wait):
    """Type over the skeleton of exercise 1, run it, and return its output."""
    cell.locator(".cm-content").click()
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.insert_text(
        "def next_event(rates, u1, u2):\n"
        f"    return {wait}, np.argmax(rates.cumsum() > u2 * rates.sum())\n"
        "el.course.check(next_event)"
    )
    page.keyboard.press("Shift+Enter")
    return cell.locator(".jp-OutputArea")


@pytest.mark.long
def test_a_student_reads_runs_saves_and_comes_back(browser, tmp_path):
    course = tmp_path / "epilit-course"
    with jupyterlab(browser, tmp_path, tmp_path / "home") as page:
        expect_a_lesson_at_rest(follow(page, "00_start_here"))  # not trusted, and not run
        api.expect(follow(page, "glossary")).to_contain_text("Attack rate")
        lesson = follow(page, LESSON)

        lesson.locator("h1").click()
        for _ in range(page.evaluate(f"{PANEL}.content.widgets.length")):
            page.keyboard.press("Shift+Enter")
        page.keyboard.type("print(population + 234)")  # in the cell that the last press added
        page.keyboard.press("Control+Enter")
        api.expect(lesson.locator(".jp-OutputArea-output").last).to_have_text(
            "1234", timeout=PATIENCE
        )
        expect_a_lesson_at_rest(lesson)
        command(page, "notebook:run-all-cells")
        expect_a_lesson_at_rest(lesson)

        picture = lesson.locator(".widget-interact img")
        before = picture.get_attribute("src")
        lesson.locator(".widget-interact .noUi-handle").first.press("ArrowRight")
        api.expect(picture).not_to_have_attribute("src", before)
        page.evaluate(f"{PANEL}.context.save()")

    script, notebook = (jupytext.read(course / (LESSON + s)).cells for s in (".py", ".ipynb"))
    assert [cell.source for cell in script] == [cell.source for cell in notebook]
    assert notebook[-1].outputs[0].text == "1234\n"

    with jupyterlab(browser, course, tmp_path / "home") as page:  # from inside the course
        lesson = follow(page, LESSON)
        api.expect(lesson.locator(".jp-OutputArea-output").last).to_have_text("1234")
        assert page.evaluate(f"[...{PANEL}.model.cells].every(c => c.type != 'code' || c.trusted)")
        expect_a_lesson_at_rest(lesson)

        lesson.locator(".jp-CodeCell", has_text="course.begin").locator(".cm-content").click()
        page.evaluate(f"{PANEL}.content.activeCellIndex += 1")
        command(page, "notebook:run-all-above")
        exercise = lesson.locator(".jp-CodeCell", has_text="def next_event")
        api.expect(answer(page, exercise, "-np.log(u1) / rates[0]")).to_have_text(
            "Not right yet. Hint: read step 2 again: which rate sets the wait?"
        )
        api.expect(answer(page, exercise, "-np.log(u1) / rates.sum()")).to_have_text(
            "Your answer passes the check."
        )

        lesson.locator(".jp-CodeCell .cm-content").last.click()
        page.keyboard.press("ControlOrMeta+a")
        page.keyboard.insert_text(SLOW_WORK)
        page.keyboard.press("Control+Enter")
        outputs = lesson.locator(".jp-CodeCell .jp-OutputArea").last
        api.expect(outputs).to_contain_text("waiting: ")
        api.expect(outputs).to_contain_text("counting: ")
        api.expect(outputs).to_have_text("done")
        assert outputs.locator('[data-mime-type$="stderr"]').count() == 0

        solution = lesson.locator("p", has_text="Three independent chains")
        api.expect(solution).to_be_hidden()
        lesson.locator("summary", has_text="Solution 2 ").click()
        api.expect(solution).to_be_visible()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["epilit-course", "home"]
    assert not (course / "epilit-course").exists()
