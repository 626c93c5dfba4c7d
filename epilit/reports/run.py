"""Run a notebook through papermill, and publish its files only when all are written."""

import logging
import re
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar

import nbformat
import papermill
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpec
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode
from papermill.translators import PythonTranslator
from traitlets.config import Config

from .. import course
from ..course.files import parameters_of
from ..support import drafts
from ..support.errors import InputError, RunError
from ..support.files import read_json, write_json
from ..support.types import Json
from . import stored
from .html import to_html


class ThisInterpreter(AsyncKernelManager):
    """A user's own "python3" kernel may belong to another environment."""

    environment: ClassVar[dict[str, str]] = {}

    @property
    def kernel_spec(self) -> KernelSpec:
        argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        return KernelSpec(
            argv=[*argv, "--IPKernelApp.log_level=CRITICAL"],
            language="python",
            env={
                "PYDEVD_DISABLE_FILE_VALIDATION": "1",
                **self.environment,
            },  # or older kernels warn
        )


class _Announcements:
    """Passes on what epilit announces in the notebook, such as a first compilation."""

    said: ClassVar[set[str]] = set()  # a batch's worker runs many notebooks

    def write(self, text: str) -> None:
        for line in re.findall(r"(?m)(?:^|(?<=Warning: ))epilit: .*", text):
            if line not in self.said:
                self.said.add(line)
                print(line, file=sys.stderr)

    def flush(self) -> None:
        sys.stderr.flush()


def connection(folder: str) -> Config:
    """Local sockets where they can be had: kernels that start together race for TCP ports."""
    if sys.platform == "win32" or len(folder.encode()) > 90:  # a socket's path must be short
        return Config()
    return Config(KernelManager={"transport": "ipc", "ip": f"{folder}/k"})


def _execute(
    path: Path, notebook: NotebookNode, parameters: Json, folder: Path, environment: dict[str, str]
) -> NotebookNode:
    notebook.metadata.pop("jupytext", None)  # the result has no paired script
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    manager = type("Manager", (ThisInterpreter,), {"environment": environment})
    try:
        with tempfile.TemporaryDirectory() as sockets:
            return papermill.execute_notebook(
                notebook,
                None,
                parameters,
                progress_bar=False,
                stderr_file=_Announcements(),
                kernel_manager_class=manager,
                resources={"metadata": {"path": str(folder)}},
                config=connection(sockets),
            )
    except papermill.PapermillExecutionError as error:
        if error.ename == "InputError":
            raise InputError(error.evalue) from None
        raise RunError(
            f"the notebook {path.stem} stopped with {error.ename}: {error.evalue}"
        ) from None
    except DeadKernelError:
        raise RunError(f"the notebook {path.stem} was killed, perhaps for want of memory") from None


def _rename_data(notebook: NotebookNode, folder: Path, absolute: str, portable: str) -> None:
    """Name the data as seen from where the files will lie, and not by the user's directories."""
    notebook.metadata.papermill.parameters["data"] = portable
    for cell in notebook.cells:
        if "injected-parameters" in cell.metadata.get("tags", []):
            cell.source = cell.source.replace(
                *map(PythonTranslator.translate, (absolute, portable))
            )
    if (folder / stored.SUMMARY).exists():
        summary = read_json(folder / stored.SUMMARY)
        if "data" in summary.get("inputs", {}):
            summary["inputs"]["data"] = portable
            write_json(folder / stored.SUMMARY, summary)


def _write_pages(notebook: NotebookNode, name: str, is_report: bool, folder: Path) -> None:
    """Write an executed notebook beside its other files, as report.ipynb and report.html."""
    for cell in notebook.cells:
        if is_report and cell.cell_type == "code":  # drop progress bars, and the note on compiling
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    summary = folder / stored.SUMMARY
    title = read_json(summary)["title"] if summary.exists() else name
    nbformat.write(notebook, folder / "report.ipynb")
    html = to_html(notebook, title, code=not is_report)
    (folder / "report.html").write_text(html, encoding="utf-8")


def run_notebook(
    path: Path,
    parameters: Json,
    out: Path,
    environment: dict[str, str] | None = None,
    earlier: Sequence[str] = (),
) -> list[str]:
    """Run a notebook into the folder ``out``, and return the names of the files written.

    A notebook with the parameter ``out`` is a report: it writes a summary, and its code is hidden.
    ``earlier`` are the files of an earlier run, which this one replaces.
    """
    notebook = nbformat.read(path, as_version=4)
    data = Path(str(parameters.get("data"))).expanduser().absolute()
    if data.is_file():  # the notebook runs in another folder
        parameters = parameters | {"data": str(data)}
    is_report = "out" in parameters_of(notebook)
    if is_report:
        parameters = parameters | {"out": "."}

    def stale(folder: Path) -> list[str]:
        return [*stored.own_tables(folder), *earlier]

    with drafts.replacing(out, stale, last=stored.SUMMARY, keep=data) as draft:
        executed = _execute(path, notebook, parameters, draft, environment or {})
        if data.is_file():
            _rename_data(executed, draft, str(data), stored.portable(data, out))
        _write_pages(executed, path.stem, is_report, draft)
        return sorted(file.name for file in draft.iterdir() if file.is_file())


def run_report(name: str, parameters: Json, out: Path) -> Json:
    """Run one of epilit's report notebooks, and return its summary."""
    run_notebook(course.folder() / f"{name}.ipynb", parameters, out)
    return read_json(out / stored.SUMMARY)
