"""Run a notebook through papermill, and publish its files only when all are written."""

import json
import logging
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpec
from nbclient.exceptions import DeadKernelError
from nbconvert import HTMLExporter
from nbconvert.preprocessors import TagRemovePreprocessor

from .. import course
from ..errors import InputError, RunError
from . import page


class ThisInterpreter(AsyncKernelManager):
    """A user's own "python3" kernel may belong to another environment."""

    @property
    def kernel_spec(self) -> KernelSpec:
        argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        return KernelSpec(argv=[*argv, "--IPKernelApp.log_level=ERROR"], language="python")


class _Announcements:
    """Passes on what epilit announces in the notebook, such as a first compilation."""

    def write(self, text: str) -> None:
        sys.stderr.writelines(
            line + "\n" for line in text.splitlines() if line.startswith("epilit:")
        )

    def flush(self) -> None:
        sys.stderr.flush()


def _execute(name: str, parameters: dict[str, Any], folder: Path) -> Any:
    notebook = nbformat.read(course.folder() / f"{name}.ipynb", as_version=4)
    notebook.metadata.pop("jupytext", None)  # the result has no paired script
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    try:
        return papermill.execute_notebook(
            notebook, None, parameters, progress_bar=False, stderr_file=_Announcements(),
            kernel_manager_class=ThisInterpreter, resources={"metadata": {"path": str(folder)}},
        )  # fmt: skip
    except papermill.PapermillExecutionError as error:
        if error.ename == "InputError":
            raise InputError(error.evalue) from None
        raise RunError(f"the notebook {name} stopped with {error.ename}: {error.evalue}") from None
    except DeadKernelError:
        raise RunError(f"the notebook {name} was killed, perhaps for want of memory") from None


def to_html(notebook: Any, title: str, code: bool = False) -> str:
    """The notebook as a page that stands alone."""
    exporter = HTMLExporter(
        template_name="basic", exclude_input=not code, exclude_input_prompt=True,
        exclude_output_prompt=True, exclude_anchor_links=True,
    )  # fmt: skip
    exporter.register_preprocessor(TagRemovePreprocessor(remove_cell_tags={"notebook-only"}), True)
    return page.document(title, exporter.from_notebook_node(notebook)[0])


def run_report(name: str, parameters: dict[str, Any], out: Path) -> dict[str, Any]:
    """Run a report notebook into the folder ``out``, and return its summary."""
    out = out.absolute()
    home = next(folder for folder in (out, *out.parents) if folder.exists())
    if not home.is_dir():
        raise InputError(f"{str(home)!r} is a file; give a folder for the report")
    if Path(data := str(parameters.get("data"))).expanduser().is_file():
        parameters = parameters | {"data": str(Path(data).expanduser().absolute())}
    with tempfile.TemporaryDirectory(prefix=".epilit-", dir=home) as temporary:
        draft = Path(temporary, "draft")
        draft.mkdir()
        notebook = _execute(name, parameters | {"out": "."}, draft)
        for cell in notebook.cells:
            if cell.cell_type == "code":  # progress bars, and the note on compiling
                cell.outputs = [o for o in cell.outputs if o.get("name") != "stderr"]
        summary = json.loads((draft / "summary.json").read_text(encoding="utf-8"))
        nbformat.write(notebook, draft / "report.ipynb")
        (draft / "report.html").write_text(to_html(notebook, summary["title"]), encoding="utf-8")
        _publish(draft, out, keep=Path(str(parameters.get("data"))))
    return summary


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
