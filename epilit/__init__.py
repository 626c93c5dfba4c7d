"""epilit: stochastic epidemic inference from the first case reports.

>>> import epilit as el
>>> counts = el.datasets.load("flu_southern_germany_2001_2008").between("2006-W40", "2007-W07")
>>> fit = el.fit(el.models.seir(23_231_411), counts, el.presets.influenza(), rng=1)  # doctest: +SKIP
>>> fit.forecast(4, rng=1).quantiles()  # doctest: +SKIP

Time is in days everywhere, and every random function takes ``rng=``. docs/api.md lists the public
names; anything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from . import calibration, course, hub, models, plots, reproduction, scoring, studies
    from .calibration import Fit, fit, log_likelihood
    from .data import Counts, LineList, datasets, read_counts, read_line_list
    from .errors import DataWarning, FitWarning, InputError
    from .forecast import Forecast
    from .hidden import HiddenInfections, backcalculation, hidden_infections, simulate_line_list
    from .models import Infection, Model, Progression, presets
    from .simulation import simulate

# Names are imported on first use, so that the command line starts without numba or matplotlib.
_MODULES = {
    "backcalculation": "hidden.backcalculation", "course": "course", "datasets": "data.datasets",
    "models": "models", "plots": "plots", "presets": "models.presets", "studies": "studies",
    "reproduction": "reproduction", "calibration": "calibration", "scoring": "scoring", "hub": "hub",
}  # fmt: skip
_HOMES = {
    "calibration": ["Fit", "fit", "log_likelihood"],
    "data": ["Counts", "LineList", "read_counts", "read_line_list"],
    "errors": ["DataWarning", "FitWarning", "InputError"],
    "forecast": ["Forecast"],
    "hidden": ["HiddenInfections", "hidden_infections", "simulate_line_list"],
    "models": ["Infection", "Model", "Progression"],
    "simulation": ["simulate"],
}
__all__ = sorted([*_MODULES, *(name for names in _HOMES.values() for name in names)])


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f".{_MODULES[name]}", __name__)
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{home}", __name__), name)
    raise AttributeError(f"epilit has no {name!r}; it has {', '.join(__all__)}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
