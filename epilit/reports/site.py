"""The course as a static site, from the notebooks' stored outputs."""

import re
from pathlib import Path

import nbformat

from .. import course
from ..files import write_text
from . import page
from .html import body_of


def build(folder: Path, student: bool = False) -> Path:
    """Write a page for each notebook, and return the first. A ``student`` site has no solutions."""
    notebooks = {
        path.stem: nbformat.read(path, 4) for path in sorted(course.folder().glob("*.ipynb"))
    }
    for notebook in notebooks.values() if student else []:
        notebook.cells = [c for c in notebook.cells if "solution" not in c.metadata.get("tags", [])]
    titles = {
        name: notebook.cells[0].source.splitlines()[0].lstrip("# ")
        for name, notebook in notebooks.items()
    }
    names = list(notebooks)
    files = {name: f"{name}.html" for name in names} | {names[0]: "index.html"}
    for position, name in enumerate(names):
        near = {
            "Start": names[:1] * bool(position),
            "Previous": names[max(position - 1, 1) : position],
            "Next": names[position + 1 : position + 2],
        }
        links = [
            f'{word}: <a href="{files[n]}">{page.join(titles[n])}</a>'
            for word, found in near.items()
            for n in found
        ]
        nav = f"<nav>{' &nbsp;·&nbsp; '.join(links)}</nav>"
        body = re.sub(
            r'href="(\w+)\.ipynb"',
            lambda found: f'href="{files[found[1]]}"',
            body_of(notebooks[name], code=True),
        )
        write_text(folder / files[name], page.document(f"epilit: {titles[name]}", nav + body + nav))
    return folder / "index.html"
