"""A page for each notebook, for those who have no Sphinx. The pages need no script."""

import re
from pathlib import Path
from typing import NamedTuple

import nbformat

from ... import course
from ...course.solutions import is_for_students
from ...support.files import write_text
from .. import page
from ..html import body_of


class _Link(NamedTuple):
    word: str
    file: str
    title: str


def _neighbours(names: list[str], position: int) -> dict[str, str]:
    """The pages to which one links, by the word for each."""
    near = {}
    if position > 0:
        near["Contents"] = names[0]
    if position > 1:
        near["Previous"] = names[position - 1]
    if position + 1 < len(names):
        near["Next"] = names[position + 1]
    return near


def build(folder: Path, student: bool = False) -> Path:
    """Write a page for each notebook, and return the first. A ``student`` site has no solutions."""
    paths = sorted(course.folder().glob("*.ipynb"))
    paths.sort(key=lambda path: path.stem != "contents")
    notebooks = {path.stem: nbformat.read(path, 4) for path in paths}
    names = list(notebooks)
    files = {name: f"{name}.html" for name in names} | {names[0]: "index.html"}
    titles = {}
    for name, notebook in notebooks.items():
        titles[name] = notebook.cells[0].source.splitlines()[0].lstrip("# ")
        if student:
            notebook.cells = [cell for cell in notebook.cells if is_for_students(cell)]

    for position, name in enumerate(names):
        near = _neighbours(names, position)
        links = [_Link(word, files[other], titles[other]) for word, other in near.items()]
        navigation = page.piece("notebook/navigation.html", links=links)
        cells = body_of(notebooks[name], code=True)
        linked = re.sub(r'href="(\w+)\.ipynb"', lambda found: f'href="{files[found[1]]}"', cells)
        body = page.Html(navigation + linked + navigation)
        write_text(folder / files[name], page.document(f"epilit: {titles[name]}", body))
    return folder / "index.html"
