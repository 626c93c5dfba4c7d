"""run.json: the record of how one run of a batch went."""

from pathlib import Path
from typing import NamedTuple

from .. import course
from ..reports.stored import SUMMARY, portable
from ..support.files import digest, read_json, unchanged, write_json
from ..support.types import Json
from .plan import Run, code_of, fingerprint_of, without_folder

FORMAT = 2  # of run.json
_FORMAT_1_VERSION = "0.1.0"
_EARLIER = ".earlier-run.json"


class Record(NamedTuple):
    """The state of a run."""

    status: str  # "waiting", "done" or "failed"
    cause: str  # of a failure
    files: list[str]  # in the run's folder
    is_old: bool = False  # whether an earlier release made it

    @property
    def done(self) -> bool:
        """Whether the run needs no more work."""
        return self.status == "done"


def _matches_format_1(stored: Json, run: Run, folder: Path) -> bool:
    """Whether a record whose fingerprint takes in the data's full path is about this run.

    epilit's own reports have changed since, so there the summary tells what was run.
    """
    if without_folder(stored["parameters"]) != without_folder(run.parameters):
        return False
    if run.notebook.parent == course.folder() and SUMMARY in stored["files"]:
        summary = read_json(folder / SUMMARY)
        is_same_kind = run.notebook.stem == "report_" + summary["report"].replace(" ", "_")
        return is_same_kind and summary["data_sha256"] == run.data_sha256
    code = code_of(run.notebook)
    again = fingerprint_of(code, stored["parameters"], run.data_sha256, _FORMAT_1_VERSION)
    return again == stored["fingerprint"]


def set_aside(folder: Path) -> list[str]:
    """Withdraw a run's record, and return the files that an earlier run wrote and are as it left them.

    The record of the last run that was done is kept, hidden, until another is.
    """
    try:
        if read_json(folder / "run.json")["status"] == "done":
            (folder / "run.json").replace(folder / _EARLIER)
    except (OSError, ValueError, KeyError, TypeError):
        pass  # not made yet, or not whole
    (folder / "run.json").unlink(missing_ok=True)
    try:
        hashes = dict(read_json(folder / _EARLIER)["sha256"])
    except (OSError, ValueError, KeyError, TypeError):
        return []
    return unchanged(folder, hashes)


def read_record(run: Run, out: Path) -> Record:
    """What run.json says, if it is about these inputs and its files are still there."""
    folder = out / run.folder
    try:
        stored = read_json(folder / "run.json")
        complete = all((folder / name).is_file() for name in stored["files"])
        is_old = stored["format"] == 1
        matches = stored["fingerprint"] == run.fingerprint
        if complete and (matches or (is_old and _matches_format_1(stored, run, folder))):
            return Record(stored["status"], stored["cause"], stored["files"], is_old)
    except (OSError, ValueError, KeyError, TypeError):
        pass  # not made yet, or not whole
    return Record("waiting", "", [])


def write_record(run: Run, out: Path, cause: str, files: list[str]) -> None:
    """Record a run as done or, if there is a ``cause``, as failed."""
    folder = out / run.folder
    parameters = dict(run.parameters)
    if (data := Path(str(parameters.get("data")))).is_absolute():
        parameters["data"] = portable(data, folder)
        cause = cause.replace(str(data), parameters["data"])
    content = {
        "format": FORMAT,
        "name": run.name,
        "fingerprint": run.fingerprint,
        "parameters": parameters,
        "data_sha256": run.data_sha256 or None,
        "status": "failed" if cause else "done",
        "cause": cause,
        "files": files,
        "sha256": {name: digest(folder / name) for name in files},
    }
    write_json(folder / "run.json", content)
    if not cause:
        (folder / _EARLIER).unlink(missing_ok=True)
