"""The runs of a batch: their names, folders, parameters and fingerprints."""

import hashlib
import json
import re
import unicodedata
import zlib
from functools import cache
from pathlib import Path
from typing import NamedTuple

from .. import course
from ..course.files import parameters_of
from ..data import datasets
from ..support.checks import known, whole
from ..support.errors import InputError
from ..support.files import digest, read_json
from ..support.types import Json
from ..support.version import __version__
from . import tables

MOST_RUNS = 100_000
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)")  # Windows refuses these


class Run(NamedTuple):
    """One run. Its ``fingerprint`` changes with anything that its result depends on."""

    name: str
    folder: str
    notebook: Path
    parameters: Json
    fingerprint: str
    data_sha256: str = ""  # empty without data


def folder_name(name: str) -> str:
    """One harmless path component, the same on every system and different for each name."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    slug = re.sub(r"[^a-z0-9]+", "-", plain).strip("-")[:40]
    # Only one name may have a slug to itself: "Ohio" does, and so "ohio" cannot.
    owns_slug = name == slug.title() and (name[:1].isupper() or name.isdigit())
    if owns_slug and not _RESERVED.fullmatch(slug):
        return slug
    return f"{slug or 'run'}_{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def _merged(common: Json, row: Json) -> Json:
    """A row's parameters over the common ones; "where.state" is a key of the dict "where"."""
    merged = dict(common)
    for name, value in row.items():
        outer, dot, inner = name.partition(".")
        outer = "priors" if outer == "prior" else outer
        merged[outer] = {**merged.get(outer, {}), inner: value} if dot else value
    return merged


def _own_file(data: object) -> Path | None:
    path = Path(str(data)).expanduser()
    return path.absolute() if data is not None and path.is_file() else None


def _data_path(data: object) -> Path | None:
    """The user's file, or else the bundled data set of that name."""
    bundled = datasets.path(str(data)) if data in datasets.table().index else None
    return _own_file(data) or bundled


def _value_rows(common: Json, by: str) -> list[Json]:
    """A row for each group in a column of the data."""
    path = _data_path(common.get("data"))
    if path is None:
        raise InputError(f"--by needs a data file, and there is no file {common.get('data')!r}")
    return [{f"where.{by}": group} for group in tables.groups_in(path, by, common)]


def find_notebook(name: str) -> Path:
    """A notebook of the course by its name, or the user's own by its path."""
    if name.endswith(".ipynb") and Path(name).is_file():
        return Path(name).absolute()
    names = sorted(path.stem for path in course.folder().glob("*.ipynb"))
    known("notebook", name, names, "give a path, or one of")
    return course.folder() / f"{name}.ipynb"


def _own_seed(common: Json, name: str) -> int:
    """A run's seed, which is the same in any order or company."""
    seed = whole("seed", common.get("seed", 1), least=0)
    return zlib.crc32(f"{seed} {name}".encode())


def code_of(notebook: Path) -> list[object]:
    """The source of each cell."""
    return [cell["source"] for cell in read_json(notebook)["cells"]]


def without_folder(parameters: Json) -> Json:
    """With the data's name for its path, so that a batch can be moved."""
    if "data" not in parameters:
        return parameters
    return parameters | {"data": re.split(r"[/\\]", str(parameters["data"]))[-1]}


def fingerprint_of(
    code: list[object], parameters: Json, data_sha256: str, version: str = __version__
) -> str:
    """A hash of what a run's result depends on."""
    inputs = [version, code, parameters, data_sha256]
    return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()


def plan(notebook: Path, common: Json, by: str | None, table: Path | None) -> list[Run]:
    """With both ``by`` and ``table``, the table has that column and says which values to run."""
    if by is None and table is None:
        raise InputError("say what differs between the runs, with --by COLUMN or --table FILE")
    takes = parameters_of(read_json(notebook))
    rows = tables.rows_of(table, by, takes, common) if table else _value_rows(common, str(by))
    if not 0 < len(rows) <= MOST_RUNS:
        raise InputError(f"a batch needs from 1 to {MOST_RUNS:,} runs, and this has {len(rows):,}")
    code = code_of(notebook)
    digest_of = cache(digest)  # runs often share their data
    runs: dict[str, Run] = {}
    for number, row in enumerate(rows, 1):
        name = row.pop("name", None) or row.get(f"where.{by}") or str(number)
        if name in runs:
            raise InputError(
                f"two runs are named {name!r}; give each row of the table its own name"
            )
        parameters = _merged(common, row)
        for key in parameters:
            known("parameter", key, takes, f"{notebook.stem} takes")
        if "seed" in takes and "seed" not in row:
            parameters["seed"] = _own_seed(common, name)
        if own := _own_file(parameters.get("data")):
            parameters["data"] = str(own)
        data = _data_path(parameters.get("data"))
        data_sha256 = digest_of(data) if data else ""
        fingerprint = fingerprint_of(code, without_folder(parameters), data_sha256)
        runs[name] = Run(name, folder_name(name), notebook, parameters, fingerprint, data_sha256)
    return list(runs.values())
