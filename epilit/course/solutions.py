"""The solutions of a lesson: leaving them out for students, and running their code.

A solution is one Markdown cell with the tag ``solution``, inside an HTML ``<details>``. Nothing
that a student runs or saves opens it, and its code cannot replace the student's answer. CI and
batches run that code all the same: `with_runners` adds a cell for it, and `store_outputs` moves
what the cell printed into the solution.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..support.types import Json
from .exercises import PASSED

_CODE = re.compile(r"^```python\n(.*?)\n```$", re.MULTILINE | re.DOTALL)
_CHECK = re.compile(r"^el\.course\.check\(.*\)$", re.MULTILINE)
_OUTPUT = "Its output, in a stored run:\n\n```text\n{}\n```\n\n"
_STORED = re.compile("(.*?)".join(map(re.escape, _OUTPUT.split("{}"))), re.DOTALL)
_END = "</details>"
_RUNNER = "runs-solution"  # the tag of an added cell


def tags_of(cell: Json) -> list[str]:
    """A notebook cell's tags."""
    return cell["metadata"].get("tags", [])


def is_folded(cell: Json) -> bool:
    """Whether this is a solution that folds itself. Older copies of the course have only the tag."""
    return "solution" in tags_of(cell) and cell["source"].rstrip().endswith(_END)


def is_for_students(cell: Json) -> bool:
    """Whether a students' copy has this cell: it is no solution, and does not speak of them."""
    return not is_folded(cell) and "about-solutions" not in tags_of(cell)


def code_of(cell: Json) -> str:
    """The code of a solution; nothing if it has none, or the cell is no solution."""
    return "\n\n".join(_CODE.findall(cell["source"])) if is_folded(cell) else ""


def without_solutions(cells: list[Json]) -> list[Json]:
    """The cells with room for an answer in place of each solution. A skeleton is its own room."""
    from nbformat.v4 import new_code_cell, new_markdown_cell

    kept: list[Json] = []
    for cell in cells:
        if is_for_students(cell):
            kept.append(cell)
        elif not is_folded(cell) or "skeleton" in tags_of(kept[-1]):
            continue
        elif code_of(cell):
            kept.append(new_code_cell("# Your solution"))
        else:
            kept.append(new_markdown_cell("*Your solution*"))
    return kept


@contextmanager
def _restoring(names: dict[str, Any]) -> Iterator[None]:
    """Afterwards, a lesson's names and its random generators are as they were."""
    before = dict(names)
    generators = [value for value in before.values() if isinstance(value, np.random.Generator)]
    states = [generator.bit_generator.state for generator in generators]
    try:
        yield
    finally:
        for name in names.keys() - before.keys():
            del names[name]
        names.update(before)
        for generator, state in zip(generators, states, strict=True):
            generator.bit_generator.state = state


def run(code: str, check: str) -> None:
    """In a lesson's kernel, run a solution and its ``check``, and print the former's output."""
    from IPython import get_ipython
    from IPython.utils.capture import capture_output

    shell = get_ipython()
    with _restoring(shell.user_ns):
        with capture_output() as shown:
            shell.run_cell(code).raise_error()
        with capture_output() as verdict:
            shell.run_cell(check).raise_error()
    if check and PASSED not in verdict.stdout:
        raise AssertionError(f"the solution does not pass its check: {verdict.stdout}")
    displays = [output.data.get("text/plain", "") for output in shown.outputs]
    for line in (shown.stderr + shown.stdout + "\n".join(displays)).splitlines():
        print(line.rstrip())


def with_runners(cells: list[Json]) -> list[Json]:
    """The cells, with one more after each solution that has code, to `run` it.

    That cell has the solution's stored output and its tags for nbval, which compares the two.
    """
    from nbformat.v4 import new_code_cell, new_output

    extended: list[Json] = []
    for cell in cells:
        after_skeleton = bool(extended) and "skeleton" in tags_of(extended[-1])
        check = "\n".join(_CHECK.findall(extended[-1]["source"])) if after_skeleton else ""
        extended.append(cell)
        if code := code_of(cell):
            source = f"import {__name__}\n{__name__}.run({code!r}, {check!r})"
            tags = [_RUNNER, *(tag for tag in tags_of(cell) if tag.startswith("nbval"))]
            printed = _STORED.findall(cell["source"])
            outputs = [new_output("stream", text=f"{text}\n") for text in printed]
            runner = new_code_cell(source, metadata={"tags": tags}, outputs=outputs)
            runner.execution_count = 1  # nbval compares only a cell that has been run
            extended.append(runner)
    return extended


def store_outputs(cells: list[Json]) -> list[Json]:
    """Undo `with_runners` after a run. Each solution then ends with what its code printed."""
    kept: list[Json] = []
    runners = 0
    for cell in cells:
        if _RUNNER in tags_of(cell):
            runners += 1
            streams = [output for output in cell["outputs"] if output.get("name") == "stdout"]
            printed = "".join(stream["text"] for stream in streams).rstrip()
            opening = _STORED.sub("", kept[-1]["source"]).rstrip().removesuffix(_END)
            kept[-1]["source"] = opening + (_OUTPUT.format(printed) if printed else "") + _END
            continue
        for numbered in [cell, *cell.get("outputs", [])]:
            if numbered.get("execution_count"):
                numbered["execution_count"] -= runners
        kept.append(cell)
    return kept
