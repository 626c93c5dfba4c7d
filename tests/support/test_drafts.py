"""A folder has all its old files or all the new, whatever fails and whenever."""

import os
import subprocess
import sys

import pytest

from epilit.support import drafts

OLD = {"a.csv": "old", "stale.csv": "old", "last.json": "old", "mine.txt": "mine"}
NEW = {"a.csv": "new", "b.html": "new", "last.json": "new"}
KILLED = """
import os, sys
from pathlib import Path
from epilit.support import drafts

out, moves = Path(sys.argv[1]), int(sys.argv[2])
replace = os.replace

def dying(source, target):
    global moves
    moves -= Path(target).parent == out
    if moves < 0:
        os._exit(9)
    replace(source, target)

os.replace = dying
with drafts.replacing(out, lambda _: ["stale.csv"], "last.json") as draft:
    for name in ("a.csv", "b.html", "last.json"):
        (draft / name).write_text("new")
"""


@pytest.fixture
def out(tmp_path):
    for name, text in OLD.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def content(folder):
    return {path.name: path.is_file() and path.read_text() for path in folder.iterdir()}


def publish(out):
    with drafts.replacing(out, lambda _: ["stale.csv"], "last.json") as draft:
        for name, text in NEW.items():
            (draft / name).write_text(text)


def test_the_new_files_replace_the_old_and_the_stale(out):
    publish(out)
    assert content(out) == NEW | {"mine.txt": "mine"}


@pytest.mark.parametrize("name", NEW)
@pytest.mark.parametrize("error", [PermissionError, KeyboardInterrupt])
def test_a_file_that_cannot_be_replaced_leaves_all_the_old(out, name, error, monkeypatch):
    replace = os.replace

    def failing(source, target):
        if target == out / name:
            raise error
        replace(source, target)

    monkeypatch.setattr(os, "replace", failing)
    with pytest.raises(error):
        publish(out)
    assert content(out) == OLD


@pytest.mark.parametrize("moves", [0, 2])
def test_what_a_killed_run_left_is_undone(out, moves):
    assert subprocess.run([sys.executable, "-c", KILLED, out, str(moves)]).returncode == 9
    assert (out / "last.json").read_text() == "old" and content(out) != OLD
    drafts.clear_up(out)
    assert content(out) == OLD


def test_a_file_that_was_saved_after_the_kill_is_not_undone(out):
    subprocess.run([sys.executable, "-c", KILLED, out, "2"])
    (out / "a.csv").write_text("edited")
    (out / "b.html").write_text("edited")
    drafts.clear_up(out)
    assert content(out) == OLD | {"a.csv": "edited", "b.html": "edited"}


def test_only_abandoned_workspaces_are_cleared_up(out):
    (out / ".epilit-ab_d1234" / "draft").mkdir(parents=True)
    (out / ".epilit-settings" / "mine").mkdir(parents=True)
    with drafts.replacing(out, lambda _: [], "last.json") as draft:
        drafts.clear_up(out)
        assert draft.is_dir()
    assert content(out) == OLD | {".epilit-settings": False}
