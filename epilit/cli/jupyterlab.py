"""Starting JupyterLab, with the options of ``epilit lab`` that are meant for it."""

import difflib
import os
import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from ..support.errors import InputError

_SETTING = re.compile(r"--[A-Z]\w*\.[\w.]+")  # such as --ServerApp.port
_OWN = ["--student", "--copy-only"]


def _dashed(name: str) -> str:
    return f"-{name}" if len(name) == 1 else f"--{name}"


def split_options(arguments: Sequence[str], unknown: Sequence[str]) -> tuple[list[str], list[str]]:
    """The arguments that are epilit's, and JupyterLab's options, each joined to its value.

    ``unknown`` are those that epilit's parser left over. Only JupyterLab knows which of them take
    a value, so that in ``--port 8890`` the number is not the course's folder.
    """
    from jupyter_server import serverapp
    from jupyterlab.labapp import LabApp

    switches = {_dashed(name) for name in [*serverapp.flags, *LabApp.flags, "help-all", "version"]}
    with_value = {_dashed(name) for name in [*serverapp.aliases, *LabApp.aliases]} - switches
    own, theirs = [], []
    remaining = iter(arguments)
    for argument in remaining:
        name, equals, _ = argument.partition("=")
        if not argument.startswith("-") or argument not in unknown:
            own.append(argument)
        elif name not in switches | with_value and not _SETTING.fullmatch(name):
            close = difflib.get_close_matches(name, [*_OWN, *switches, *with_value], 1, 0.75)
            hint = f" (did you mean {close[0]}?)" if close else ""
            raise InputError(
                f"unknown option {name!r}{hint}; see 'epilit lab --help' and 'jupyter lab --help'"
            )
        elif equals or name in switches:
            theirs.append(argument)
        else:
            value = next(remaining, "--")
            if value.startswith("--"):
                raise InputError(f"{name} needs a value after it; see 'jupyter lab --help'")
            theirs.append(f"{name}={value}")
    return own, theirs


def start(folder: Path, options: list[str]) -> int:
    """Become JupyterLab, on the course's contents."""
    command = [sys.executable, "-m", "jupyterlab", f"--ServerApp.root_dir={folder.absolute()}"]
    if (folder / "contents.ipynb").exists():
        command.append("--LabApp.default_url=/lab/tree/contents.ipynb")
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"  # this environment's kernel before the user's own
    if os.name == "posix":
        os.execv(sys.executable, command + options)
    return subprocess.call(command + options)
