"""What each lesson starts with: the check of its parameters, and its style."""

import ast
import sys
import warnings
from collections.abc import Iterable

from .. import plots
from ..support.checks import is_number, known, whole
from ..support.errors import InputError


def refuse_unknown(names: Iterable[str]) -> None:
    """Refuse a parameter that papermill injected and the notebook lacks; papermill only warns."""
    from IPython import get_ipython

    shell = get_ipython()
    cells = shell.user_ns["In"] if shell else []
    injected = [cell for cell in cells if cell.startswith("# Parameters\n")]
    for node in ast.parse(injected[-1] if injected else "").body:
        if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
            known("parameter", node.targets[0].id, names, "this notebook takes")


def _show_plainly(
    message: Warning | str, category: type[Warning], *_: object, **__: object
) -> None:
    print(f"{category.__name__}: {message}", file=sys.stderr)


def begin(*, seed: int, run_level: int, **numbers: float) -> None:
    """Start a lesson: check its parameters (all numbers), and set how results are shown."""
    import matplotlib
    import pandas as pd

    refuse_unknown(["seed", "run_level", *numbers])
    whole("seed", seed, least=0)
    known("run_level", run_level, [1, 2])
    for name, value in numbers.items():
        if not is_number(value):
            raise InputError(f"{name} must be a number; got {value!r}")
    matplotlib.rcParams.update(plots.style.STYLE)
    pd.set_option(
        "display.float_format", lambda x: f"{x:,.0f}" if 1000 <= abs(x) < 1e15 else f"{x:.3g}"
    )
    pd.set_option("display.max_colwidth", None, "display.width", 100, "display.max_columns", 20)
    warnings.showwarning = _show_plainly  # without the path of a temporary file
