"""Copying the course, and recognising a copy."""

import os
import re
import shutil
from pathlib import Path

from ..support.errors import InputError
from ..support.types import Json
from .places import folder
from .solutions import tags_of, without_solutions


def parameters_of(notebook: Json) -> dict[str, str]:
    """The names that a notebook's ``parameters`` cell sets, each with the rest of its line."""
    sources = [
        "".join(cell["source"]) for cell in notebook["cells"] if "parameters" in tags_of(cell)
    ]
    return dict(re.findall(r"(?m)^(\w+) *(?::[^=\n]*=?|=) *(.*)", "\n".join(sources)))


def _lessons_in(place: Path) -> list[Path]:
    """The notebooks and scripts there that have the names of epilit's lessons."""
    candidates = [place / path.name for path in sorted(folder().glob("0*.*"))]
    return [path for path in candidates if os.path.isfile(path)]


def course_around(place: Path) -> Path | None:
    """The copy of the course that is this folder or holds it, if there is one.

    A handout may have just one lesson, with its paired script. A downloaded notebook has no pair.
    """
    for candidate in [place, *place.parents]:
        lessons = _lessons_in(candidate)
        if any(path.suffix == ".py" and path.with_suffix(".ipynb") in lessons for path in lessons):
            return candidate
    return None


def _with_solutions(place: Path) -> list[Path]:
    """The lessons there that have a cell with the tag ``solution``, as JSON or as a script."""
    tagged = re.compile(rb'tags(?:": *|=)\[[^\]]*"solution"')
    return [path for path in _lessons_in(place) if tagged.search(path.read_bytes())]


def is_students_copy(place: Path) -> bool:
    """Whether this folder has lessons, and none of them has its solutions."""
    return bool(_lessons_in(place)) and not _with_solutions(place)


def _copy_for_student(path: Path, target: Path) -> None:
    import jupytext

    notebook = jupytext.read(path)
    notebook.cells = without_solutions(notebook.cells)
    jupytext.write(notebook, target / path.name)
    jupytext.write(notebook, target / f"{path.stem}.py", fmt="py:percent")


def copy(target: str | Path, student: bool = False) -> list[str]:
    """Copy the notebooks that ``target`` lacks, and return their names. Nothing is overwritten.

    The ``student`` copy has room for an answer in place of each solution. A folder never mixes
    the two kinds: a students' copy stays one, and a folder with solutions cannot become one.

    A notebook and its paired script go together or not at all: a fresh half would be the newer
    one, and Jupytext would prefer it to the user's edits.
    """
    target = Path(target)
    if target.is_file():
        raise InputError(f"{target} is a file; name the folder of the course")
    if student and (solved := _with_solutions(target)):
        raise InputError(
            f"{target} already has lessons with their solutions, such as {solved[0].name}, and "
            "epilit replaces no file; name a new folder for the students' copy"
        )
    student = student or is_students_copy(target)
    target.mkdir(parents=True, exist_ok=True)
    copied = []
    for notebook in sorted(folder().glob("*.ipynb")):
        pair = [notebook, notebook.with_suffix(".py")]  # the script last, so that it is newer
        if any(os.path.lexists(target / file.name) for file in pair):
            continue
        if student:
            _copy_for_student(notebook, target)
        else:
            for file in pair:
                shutil.copyfile(file, target / file.name)
        copied.append(notebook.stem)
    return copied
