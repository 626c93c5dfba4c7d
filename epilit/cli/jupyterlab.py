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
_OWN = ["--student", "--copy-only", "--help", "-h"]


def _dashed(name: str) -> str:
    return f"-{name}" if len(name) == 1 else f"--{name}"


def _takes_a_value(name: str) -> bool:
    """Whether this option of JupyterLab's does. One that JupyterLab lacks is refused."""
    from jupyter_server import serverapp
    from jupyterlab.labapp import LabApp

    switches = {_dashed(flag) for flag in [*serverapp.flags, *LabApp.flags, "help-all", "version"]}
    with_value = {_dashed(alias) for alias in [*serverapp.aliases, *LabApp.aliases]}
    if name in switches:
        return False
    if name in with_value or _SETTING.fullmatch(name):
        return True
    close = difflib.get_close_matches(name, [*_OWN, *switches, *with_value], n=1, cutoff=0.75)
    hint = f" (did you mean {close[0]}?)" if close else ""
    raise InputError(
        f"unknown option {name!r}{hint}; see 'epilit lab --help' and 'jupyter lab --help'"
    )


def split_options(arguments: Sequence[str]) -> tuple[list[str], list[str]]:
    """The arguments that are epilit's, and JupyterLab's options, each joined to its value.

    This comes before argparse, which would take the number in ``--port 8890`` for the folder.
    """
    own, theirs = [], []
    remaining = iter(arguments)
    for argument in remaining:
        name, equals, _ = argument.partition("=")
        is_own_option = any(option.startswith(name) for option in _OWN)  # it may be abbreviated
        if is_own_option or not argument.startswith("-"):
            own.append(argument)
        elif _takes_a_value(name) and not equals:
            value = next(remaining, None)
            if value is None or value.startswith("--"):
                raise InputError(f"{name} needs a value after it; see 'jupyter lab --help'")
            theirs.append(f"{name}={value}")
        else:
            theirs.append(argument)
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
