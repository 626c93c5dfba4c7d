"""Refuse work that would not fit in memory, before it starts."""

from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import psutil

from .errors import InputError

_MEMBERSHIP = Path("/proc/self/cgroup")
_CGROUPS = Path("/sys/fs/cgroup")


def _text(path: Path) -> str:
    """A file of the Linux kernel's, or nothing where there is no such file."""
    try:
        return path.read_text("utf-8", "surrogateescape").strip()
    except OSError:
        return ""


def _limit_files() -> Iterator[Path]:
    """Where this process's control group, or any group above it, may have a limit on memory.

    SLURM sets the limit on a job's group, and runs the process in a group below it. A container
    sees its own group at the root, whatever path it is told.
    """
    version_1 = version_2 = PurePosixPath()
    for line in _text(_MEMBERSHIP).splitlines():
        _, controllers, path = line.split(":", 2)
        if controllers == "":
            version_2 = PurePosixPath(path.lstrip("/"))
        elif "memory" in controllers.split(","):
            version_1 = PurePosixPath(path.lstrip("/"))
    for group in [version_2, *version_2.parents]:
        yield _CGROUPS / group / "memory.max"
    for group in [version_1, *version_1.parents]:
        yield _CGROUPS / "memory" / group / "memory.limit_in_bytes"


def _memory() -> int:
    """Bytes that this process may use: the machine's, or its job's or container's if less."""
    limits = [int(text) for text in map(_text, _limit_files()) if text.isdigit()]
    return min([psutil.virtual_memory().total, *limits])


def fits_in_memory(values: float, what: str, remedy: str) -> None:
    """Refuse work that would hold more 8-byte values than half of the memory."""
    if values > 1e6 and 8 * values > _memory() / 2:
        raise InputError(
            f"{what} would need about {8 * values / 2**30:,.1f} GB of memory, more than half of "
            f"the {_memory() / 2**30:,.1f} GB that this process may use; {remedy}"
        )
