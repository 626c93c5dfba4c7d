"""The notebooks that ship with epilit: where they are, copying them, checking their parameters."""

import ast
import importlib.machinery
import importlib.util
import shutil
import sys
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from types import ModuleType
from typing import Any

from .errors import InputError, is_number, known, whole

__all__ = ["begin", "copy", "folder", "reference", "slider"]


def folder() -> Path:
    """The course: inside an installed package, or beside it in a checkout."""
    inside = Path(__file__).with_name("notebooks")
    return inside if inside.is_dir() else inside.parent.with_name("notebooks")


def reference(name: str) -> ModuleType:
    """One of the plain NumPy and SciPy versions that the tests hold the kernels against."""
    inside = folder().with_name("reference")
    home = inside if inside.is_dir() else folder().with_name("tests") / "reference"
    spec = importlib.machinery.ModuleSpec("epilit_reference", None, is_package=True)
    spec.submodule_search_locations = [str(home)]
    sys.modules.setdefault(spec.name, importlib.util.module_from_spec(spec))
    return importlib.import_module(f"{spec.name}.{name}")


def _without_solutions(path: Path, target: Path) -> None:
    import jupytext

    notebook = jupytext.read(path)
    for cell in notebook.cells:
        if "solution" in cell.metadata.get("tags", []):
            cell.update(source="# Your solution", outputs=[], execution_count=None, metadata={})
    jupytext.write(notebook, target / path.name)
    jupytext.write(notebook, target / f"{path.stem}.py", fmt="py:percent")


def copy(target: str | Path, student: bool = False) -> list[str]:
    """Copy the notebooks that ``target`` lacks, and return their names. Nothing is overwritten.

    The ``student`` copy has an empty cell in place of each solution.

    A notebook and its paired script go together or not at all: a fresh half would be the newer
    one, and Jupytext would prefer it to the user's edits.
    """
    target, copied = Path(target), []
    target.mkdir(parents=True, exist_ok=True)
    for notebook in sorted(folder().glob("*.ipynb")):
        pair = [notebook, notebook.with_suffix(".py")]  # the script last, so that it is newer
        if not any(
            (target / file.name).exists() or (target / file.name).is_symlink() for file in pair
        ):
            if student:
                _without_solutions(notebook, target)
            for file in [] if student else pair:
                shutil.copyfile(file, target / file.name)
            copied.append(notebook.stem)
    return copied


def refuse_unknown(names: Iterable[str]) -> None:
    """Refuse a parameter that papermill injected and the notebook lacks; papermill only warns."""
    from IPython import get_ipython

    shell = get_ipython()
    injected = [c for c in (shell.user_ns["In"] if shell else []) if c.startswith("# Parameters\n")]
    for node in ast.parse(injected[-1] if injected else "").body:
        if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
            known("parameter", node.targets[0].id, names, "this notebook takes")


def _show_plainly(message: Any, category: type[Warning], *_: Any, **__: Any) -> None:
    print(f"{category.__name__}: {message}", file=sys.stderr)


def begin(*, seed: Any, run_level: Any, **numbers: Any) -> None:
    """Start a lesson: check its parameters (all numbers), and set how results are shown."""
    import matplotlib
    import pandas as pd

    from .plots.style import STYLE

    refuse_unknown(["seed", "run_level", *numbers])
    whole("seed", seed, least=0)
    known("run_level", run_level, [1, 2])
    for name, value in numbers.items():
        if not is_number(value):
            raise InputError(f"{name} must be a number; got {value!r}")
    matplotlib.rcParams.update(STYLE)
    pd.set_option(
        "display.float_format", lambda x: f"{x:,.0f}" if 1000 <= abs(x) < 1e15 else f"{x:.3g}"
    )
    pd.set_option("display.max_colwidth", None, "display.width", 100, "display.max_columns", 20)
    warnings.showwarning = _show_plainly  # without the path of a temporary file


def slider(**ranges: tuple[float, float, float, float]) -> Callable[[Callable[..., Any]], Any]:
    """Decorate a function that returns a figure, to redraw it as sliders move.

    Each keyword is an argument of the function, with (lowest, highest, step, first value).
    """
    import ipywidgets

    def make(low: float, high: float, step: float, value: float) -> Any:
        whole_numbers = all(isinstance(x, int) for x in (low, high, step))
        kind = ipywidgets.IntSlider if whole_numbers else ipywidgets.FloatSlider
        return kind(value, min=low, max=high, step=step, continuous_update=False)

    def show(function: Callable[..., Any]) -> Any:
        def quietly(**values: float) -> Any:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                return function(**values)

        ipywidgets.interact(quietly, **{name: make(*given) for name, given in ranges.items()})
        return function

    return show
