"""Run notebook scripts and store each with its outputs: ``make notebooks``."""

import sys
import time
from pathlib import Path

import jupytext
import nbformat
from nbclient import NotebookClient

from epilit.course import solutions
from epilit.reports.kernel import ThisInterpreter

for script in map(Path, sys.argv[1:]):
    notebook, began = jupytext.read(script), time.monotonic()
    notebook.cells = solutions.with_runners(notebook.cells)
    client = NotebookClient(notebook, kernel_manager_class=ThisInterpreter, record_timing=False)
    client.coalesce_streams = True
    client.execute(cwd=script.parent)
    notebook.cells = solutions.store_outputs(notebook.cells)
    for position, cell in enumerate(notebook.cells):
        cell.id = f"cell-{position}"  # the same each time, for small diffs
    nbformat.write(notebook, script.with_suffix(".ipynb"))
    jupytext.write(notebook, script, fmt="py:percent")  # with the solutions' outputs
    script.touch()  # Jupytext refuses a pair whose notebook is the newer
    print(f"{script.stem}: {time.monotonic() - began:.0f} s")
