"""Run a notebook, and publish its files only when all are written."""

from collections.abc import Sequence
from pathlib import Path

from ..course.files import parameters_of
from ..course.places import folder as course_folder
from ..support import drafts
from ..support.files import read_json
from ..support.progress import with_clock
from ..support.types import Json
from . import kernel, stored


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
    data = Path(str(parameters.get("data"))).expanduser().absolute()
    if data.is_file():  # the notebook runs in another folder
        parameters = parameters | {"data": str(data)}
    is_report = "out" in parameters_of(read_json(path))
    is_own_report = is_report and path.parent == course_folder()
    if is_report:
        parameters = parameters | {"out": "."}

    def stale(folder: Path) -> list[str]:
        return [*stored.own_tables(folder), *earlier]

    with drafts.replacing(out, stale, last=stored.SUMMARY, keep=data) as draft:
        with kernel.started(draft, environment or {}, is_own_report) as manager:
            from . import execution  # only now, as it takes as long as the kernel's own start

            executed = execution.execute(path, parameters, manager)
        if data.is_file():
            execution.rename_data(executed, draft, str(data), stored.portable(data, out))
        execution.write_pages(executed, path.stem, is_report, draft)
        return sorted(file.name for file in draft.iterdir() if file.is_file())


@with_clock("writing the report")
def run_report(name: str, parameters: Json, out: Path) -> Json:
    """Run one of epilit's report notebooks, and return its summary."""
    run_notebook(course_folder() / f"{name}.ipynb", parameters, out)
    return read_json(out / stored.SUMMARY)
