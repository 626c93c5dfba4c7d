"""Replace several files in a folder together: afterwards it has all the old ones or all the new.

They are drafted in a hidden workspace, which is named for its process. If that process is killed, the
next run undoes what it left half done, and removes the workspace.
"""

import hashlib
import os
import platform
import re
import shutil
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError
from .files import digest, read_json, write_json
from .processes import is_running

_PREFIX = ".epilit-"
_OWNED = re.compile(r"\.epilit-(?P<host>[0-9a-f]{6})-(?P<process>\d+)-\w+")
_UNOWNED = re.compile(r"\.epilit-\w{8}")  # as the first release named them
_JOURNAL = "replacing.json"  # each name being replaced, with the hash of its new file
_DAY = 86_400  # seconds, after which another computer's workspace is taken as abandoned


def _host() -> str:
    return hashlib.sha256(platform.node().encode()).hexdigest()[:6]


def _is_abandoned(workspace: Path) -> bool:
    changed = workspace.stat().st_mtime
    if (owner := _OWNED.fullmatch(workspace.name)) is None:
        is_ours = {entry.name for entry in workspace.iterdir()} <= {"draft"}
        return is_ours and bool(_UNOWNED.fullmatch(workspace.name))
    if owner["host"] != _host():
        return time.time() - changed > _DAY or (workspace / _JOURNAL).exists()
    return not is_running(int(owner["process"]), since=changed + 60)


def _content(path: Path) -> str | None:
    """A file's hash, "" for a folder, or None if nothing is there."""
    if not path.exists():
        return None
    return digest(path) if path.is_file() else ""


def _undo(workspace: Path) -> None:
    """Put the old files back, unless all the new ones are in place. One changed since then stays."""
    journal = workspace / _JOURNAL
    if not journal.exists():
        return
    waiting = {file.name for file in (workspace / "draft").iterdir()}
    for name, new in read_json(journal).items() if waiting else ():
        target = workspace.parent / Path(name).name
        old = workspace / "old" / target.name
        if name in waiting or _content(target) != new:
            continue
        if os.path.lexists(old):
            os.replace(old, target)
        elif new is not None:
            os.replace(target, workspace / "draft" / target.name)
    journal.unlink()


def _close(workspace: Path) -> None:
    _undo(workspace)  # if this fails too, the workspace stays for the next run
    shutil.rmtree(workspace, ignore_errors=True)


def clear_up(folder: Path, everything: bool = False) -> None:
    """Remove the workspaces that killed runs left in a folder; with ``everything``, any at all."""
    for workspace in folder.glob(f"{_PREFIX}*"):
        with suppress(OSError):  # another user's, or just removed by another run
            if not workspace.is_symlink() and (everything or _is_abandoned(workspace)):
                _close(workspace)


def _replace(workspace: Path, stale: Iterable[str], last: str, keep: Path | None) -> None:
    """Move the draft's files into the workspace's folder."""
    folder = workspace.parent
    new = sorted((file.name for file in (workspace / "draft").iterdir()), key=last.__eq__)

    def is_kept(name: str) -> bool:
        return (folder / name).is_dir() or (folder / name).resolve() == (keep and keep.resolve())

    if in_the_way := list(filter(is_kept, new)):
        target = str(folder / in_the_way[0])
        raise InputError(f"the report would replace {target!r}; give another folder")
    stale = [name for name in stale if name not in new and not is_kept(name)]
    (workspace / "old").mkdir()
    hashes = {name: _content(workspace / "draft" / name) for name in [*stale, *new]}
    for name in list(hashes):
        if (folder / name).exists():
            shutil.copy2(folder / name, workspace / "old" / name, follow_symlinks=False)
            if hashes[name] == _content(folder / name):  # unchanged, so there is nothing to undo
                del hashes[name]
    write_json(workspace / _JOURNAL, hashes)
    for name in stale:
        (folder / name).unlink(missing_ok=True)
    for name in new:
        os.replace(workspace / "draft" / name, folder / name)


@contextmanager
def replacing(
    out: Path, stale: Callable[[Path], list[str]], last: str, keep: Path | None = None
) -> Iterator[Path]:
    """A folder to write in. If all goes well, its files then go into ``out``, with ``last`` last.

    The files that ``stale`` names in ``out`` are removed with that. ``keep`` is never touched.
    """
    out = out.absolute()
    home = next(folder for folder in (out, *out.parents) if folder.exists())
    if not home.is_dir():
        raise InputError(f"{str(home)!r} is a file; give a folder for the report")
    for folder in {home, out.parent}:
        clear_up(folder)
    workspace = Path(tempfile.mkdtemp(prefix=f"{_PREFIX}{_host()}-{os.getpid()}-", dir=home))
    try:
        (workspace / "draft").mkdir()
        yield workspace / "draft"
        if out.exists():
            workspace = workspace.rename(out / workspace.name)  # if ``out`` was made meanwhile
            _replace(workspace, stale(out), last, keep)
        else:
            out.parent.mkdir(parents=True, exist_ok=True)
            (workspace / "draft").rename(out)
    finally:
        _close(workspace)
