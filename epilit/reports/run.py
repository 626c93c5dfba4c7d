"""Run a notebook through papermill, and publish its files only when all are written."""

import json
import logging
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any, ClassVar

import nbformat
import papermill
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpec
from nbclient.exceptions import DeadKernelError
from traitlets.config import Config

from .. import course
from ..course.files import parameters_of
from ..errors import InputError, RunError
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
            env=self.environment,
        )


class _Announcements:
    """Passes on what epilit announces in the notebook, such as a first compilation."""

    def write(self, text: str) -> None:
        sys.stderr.writelines(
            line + "\n" for line in text.splitlines() if line.startswith("epilit:")
        )

    def flush(self) -> None:
        sys.stderr.flush()


def connection(folder: str) -> Config:
    """Local sockets where they can be had: kernels that start together race for TCP ports."""
    if sys.platform == "win32" or len(folder.encode()) > 90:  # a socket's path must be short
        return Config()
    return Config(KernelManager={"transport": "ipc", "ip": f"{folder}/k"})


def _execute(
    path: Path, notebook: Any, parameters: dict[str, Any], folder: Path, environment: dict[str, str]
) -> Any:
    notebook.metadata.pop("jupytext", None)  # the result has no paired script
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    manager = type("Manager", (ThisInterpreter,), {"environment": environment})
    try:
        with tempfile.TemporaryDirectory() as sockets:
            return papermill.execute_notebook(
                notebook, None, parameters, progress_bar=False, stderr_file=_Announcements(),
                kernel_manager_class=manager, resources={"metadata": {"path": str(folder)}},
                config=connection(sockets),
            )  # fmt: skip
    except papermill.PapermillExecutionError as error:
        if error.ename == "InputError":
            raise InputError(error.evalue) from None
        raise RunError(
            f"the notebook {path.stem} stopped with {error.ename}: {error.evalue}"
        ) from None
    except DeadKernelError:
        raise RunError(f"the notebook {path.stem} was killed, perhaps for want of memory") from None


def run_notebook(
    path: Path, parameters: dict[str, Any], out: Path, environment: dict[str, str] | None = None
) -> list[str]:
    """Run a notebook into the folder ``out``, and return the names of the files written.

    A notebook with the parameter ``out`` is a report: it writes a summary, and its code is hidden.
    """
    out, notebook = out.absolute(), nbformat.read(path, as_version=4)
    home = next(folder for folder in (out, *out.parents) if folder.exists())
    if not home.is_dir():
        raise InputError(f"{str(home)!r} is a file; give a folder for the report")
    if Path(data := str(parameters.get("data"))).expanduser().is_file():
        parameters = parameters | {"data": str(Path(data).expanduser().absolute())}
    report = "out" in parameters_of(notebook)
    with tempfile.TemporaryDirectory(prefix=".epilit-", dir=home) as temporary:
        draft = Path(temporary, "draft")
        draft.mkdir()
        notebook = _execute(
            path, notebook, parameters | ({"out": "."} if report else {}), draft, environment or {}
        )
        for cell in notebook.cells:
            if cell.cell_type == "code" and report:  # progress bars, and the note on compiling
                cell.outputs = [o for o in cell.outputs if o.get("name") != "stderr"]
        summary = draft / "summary.json"
        title = (
            json.loads(summary.read_text(encoding="utf-8"))["title"]
            if summary.exists()
            else path.stem
        )
        nbformat.write(notebook, draft / "report.ipynb")
        (draft / "report.html").write_text(
            to_html(notebook, title, code=not report), encoding="utf-8"
        )
        names = sorted(file.name for file in draft.iterdir() if file.is_file())
        _publish(draft, out, keep=Path(str(parameters.get("data"))))
    return names


def run_report(name: str, parameters: dict[str, Any], out: Path) -> dict[str, Any]:
    """Run one of epilit's report notebooks, and return its summary."""
    run_notebook(course.folder() / f"{name}.ipynb", parameters, out)
    return json.loads((out / "summary.json").read_text(encoding="utf-8"))


def _publish(draft: Path, out: Path, keep: Path) -> None:
    """Move a finished folder into place. summary.json is there only when all the rest is."""
    if not out.exists():
        out.parent.mkdir(parents=True, exist_ok=True)
        draft.rename(out)
        return
    written = sorted(draft.iterdir(), key=lambda file: file.name == "summary.json")
    for target in (out / file.name for file in written):
        if target.is_dir() or target.resolve() == keep.resolve():
            raise InputError(f"the report would replace {str(target)!r}; give another folder")
    (out / "summary.json").unlink(missing_ok=True)
    for file in written:
        shutil.move(file, out / file.name)
