"""The runs of a batch: their names, folders, parameters and fingerprints."""

import hashlib
import json
import re
import unicodedata
import zlib
from pathlib import Path
from typing import Any, NamedTuple

from .. import __version__, course
from ..checks import known, whole
from ..course.files import parameters_of
from ..data import datasets
from ..data.reading.cells import text_of
from ..data.reading.table import Table
from ..errors import InputError
from ..files import digest

MOST_RUNS = 100_000
_TEXT = {
    "name",
    "data",
    "count",
    "date",
    "onset",
    "removal",
    "infectious",
    "sheet",
    "missing",
    "sum_over",
}
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)")  # Windows refuses these


class Run(NamedTuple):
    """One run. Its ``fingerprint`` changes with anything that its result depends on."""

    name: str
    folder: str
    notebook: Path
    parameters: dict[str, Any]
    fingerprint: str


def folder_name(name: str) -> str:
    """One harmless path component, the same on every system and different for each name."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    slug = re.sub(r"[^a-z0-9]+", "-", plain).strip("-")[:40]
    if (
        slug
        and name in (slug.title() if name[0].isupper() else None, slug if slug.isdigit() else None)
        and not _RESERVED.fullmatch(slug)
    ):
        return slug
    return f"{slug or 'run'}_{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def typed(name: str, text: str) -> Any:
    """A cell or a command-line value as a parameter. Codes such as 01, and names, stay text."""
    if (
        name in _TEXT
        or name.startswith("where.")
        or not re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?", text)
    ):
        return text
    return int(float(text)) if float(text).is_integer() else float(text)


def _merged(common: dict[str, Any], row: dict[str, Any]) -> dict[str, Any]:
    """A row's parameters over the common ones; "where.state" is a key of the dict "where"."""
    merged = dict(common)
    for name, value in row.items():
        outer, dot, inner = name.partition(".")
        outer = "priors" if outer == "prior" else outer
        merged[outer] = {**merged.get(outer, {}), inner: value} if dot else value
    return merged


def _data_path(data: Any) -> Path | None:
    if data is not None and (path := Path(str(data)).expanduser()).is_file():
        return path.absolute()
    return datasets.path(data) if data in datasets.table().index else None


def _table_rows(path: Path, by: str | None) -> list[dict[str, Any]]:
    table = Table(path, [], None, 1, None, None)
    table.check_lengths()
    names = [
        f"where.{by}" if by is not None and name == table.find(by) else name for name in table.names
    ]
    rows = [
        {n: typed(n, text) for n, cell in zip(names, cells, strict=True) if (text := text_of(cell))}
        for cells in table.frame.itertuples(index=False)
    ]
    return [row for row in rows if row]


def _values(common: dict[str, Any], by: str) -> list[str]:
    if (path := _data_path(common.get("data"))) is None:
        raise InputError(f"--by needs a data file, and there is no file {common.get('data')!r}")
    table = Table(path, [by], *map(common.get, ("sheet", "header", "encoding", "delimiter")))
    table.filter(common.get("where"))
    return [text for text in table.cells(table.find(by)).texts if text not in ("", table.find(by))]


def find_notebook(name: str) -> Path:
    """A notebook of the course by its name, or the user's own by its path."""
    if name.endswith(".ipynb") and Path(name).is_file():
        return Path(name).absolute()
    known(
        "notebook",
        name,
        sorted(path.stem for path in course.folder().glob("*.ipynb")),
        "give a path, or one of",
    )
    return course.folder() / f"{name}.ipynb"


def plan(notebook: Path, common: dict[str, Any], by: str | None, table: Path | None) -> list[Run]:
    """With both ``by`` and ``table``, the table has that column and says which values to run."""
    if by is None and table is None:
        raise InputError("say what differs between the runs, with --by COLUMN or --table FILE")
    rows = (
        _table_rows(table, by)
        if table
        else [{f"where.{by}": value} for value in _values(common, str(by))]
    )
    if not 0 < len(rows) <= MOST_RUNS:
        raise InputError(f"a batch needs from 1 to {MOST_RUNS:,} runs, and this has {len(rows):,}")
    content = json.loads(notebook.read_text(encoding="utf-8"))
    takes, code = parameters_of(content), [cell["source"] for cell in content["cells"]]
    runs: dict[str, Run] = {}
    digests: dict[Path | None, str] = {None: ""}
    for number, row in enumerate(rows, 1):
        name = row.pop("name", None) or row.get(f"where.{by}") or str(number)
        if name in runs:
            raise InputError(
                f"two runs are named {name!r}; give each row of the table its own name"
            )
        parameters = _merged(common, row)
        for key in parameters:
            known("parameter", key, takes, f"{notebook.stem} takes")
        if "seed" in takes and "seed" not in row:  # its own, and the same in any order or company
            parameters["seed"] = zlib.crc32(
                f"{whole('seed', common.get('seed', 1), 0)} {name}".encode()
            )
        data = _data_path(parameters.get("data"))
        if data is not None and Path(str(parameters["data"])).expanduser().is_file():
            parameters["data"] = str(data)
        if data not in digests and data is not None:
            digests[data] = digest(data)
        inputs = [__version__, code, parameters, digests[data]]
        fingerprint = hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()
        runs[name] = Run(name, folder_name(name), notebook, parameters, fingerprint)
    return list(runs.values())
