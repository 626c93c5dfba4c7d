"""A report's parameters, checked. papermill may hand over any of them as text."""

import ast
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from scipy import stats

from .. import files
from ..checks import is_number, known, several, whole
from ..course.lesson import refuse_unknown
from ..data import datasets
from ..errors import InputError, collecting_warnings, listed
from ..models import Model, named, presets
from . import page

FORMAT = 1  # of summary.json
_MAPPINGS = ("where", "priors", "stages", "transmission")
_SWITCHES = ("cumulative", "dayfirst", "weekdays", "backtest")


def prior_from_text(name: str, text: Any) -> Any:
    """A number, or a scipy.stats distribution written like ``uniform(1, 2)``. Nothing is run."""
    if not isinstance(text, str):
        return text
    try:
        return float(text)
    except ValueError:
        pass
    try:
        call = ast.parse(
            text.strip().removeprefix("scipy.").removeprefix("stats."), mode="eval"
        ).body
        if isinstance(call, ast.Call) and isinstance(call.func, ast.Name):
            family = getattr(stats, call.func.id, None)
            args = [ast.literal_eval(a) for a in call.args]
            keywords = {str(k.arg): ast.literal_eval(k.value) for k in call.keywords}
            known_family = isinstance(family, stats.rv_continuous | stats.rv_discrete)
            if family and known_family and all(map(is_number, [*args, *keywords.values()])):
                return family(*args, **keywords)
    except (SyntaxError, TypeError, ValueError):
        pass
    raise InputError(
        f"the prior of {name} must be a number or a scipy.stats distribution, such as "
        f"'uniform(1, 2)' or 'lognorm(0.3, scale=2)'; got {text!r}"
    )


def _as_text(prior: Any) -> Any:
    """The inverse of `prior_from_text`; a distribution that it cannot read is given by quantiles."""
    if not hasattr(prior, "dist"):
        return prior
    if not hasattr(stats, prior.dist.name) or isinstance(prior.dist, stats.rv_histogram):
        return {f"q{level}": float(prior.ppf(level)) for level in (0.05, 0.5, 0.95)}
    args = [
        *(repr(float(a)) for a in prior.args),
        *(f"{k}={float(v)!r}" for k, v in prior.kwds.items()),
    ]
    return f"{prior.dist.name}({', '.join(args)})"


def _mapping(name: str, value: Any) -> dict[str, Any]:
    try:
        value = json.loads(value) if isinstance(value, str) else value or {}
    except ValueError:
        value = None
    if not isinstance(value, Mapping):
        raise InputError(f'{name} must be a dict, or JSON such as {{"name": "value"}}')
    return dict(value)


def _switch(name: str, value: Any) -> bool:
    known(f"value of {name}", str(value).lower(), ["true", "false"])
    return str(value).lower() == "true"


class Inputs:
    """The parameters of one report, with the defaults of a bundled data set filled in.

    Without ``common``, a preset gives only the model's own parameters.
    """

    def __init__(self, example: dict[str, Any], common: bool = True, **given: Any) -> None:
        refuse_unknown(given)
        given = {name: None if value in ("None", "") else value for name, value in given.items()}
        if given["data"] is None:
            given |= {name: value for name, value in example.items() if given[name] is None}
        given |= {name: _mapping(name, given[name]) for name in _MAPPINGS if name in given}
        given |= {
            name: _switch(name, given[name]) for name in _SWITCHES if given.get(name) is not None
        }
        data, self.about = str(given["data"]), None
        self.path, self.title = Path(data).expanduser(), Path(data).name
        if not self.path.is_file():
            if data not in (bundled := datasets.table().index):
                raise InputError(f"no file {data!r}; the bundled data sets are {listed(bundled)}")
            self.about, self.path = datasets.about(data), datasets.path(data)
            self.title = self.about.title
            defaults = {"population": self.about.population, "disease": self.about.disease}
            given |= {name: value for name, value in defaults.items() if given[name] is None}
        if given["population"] is None:
            raise InputError("give the population: the number of people among whom it spreads")
        given["seed"] = whole("seed", given["seed"], least=0)
        self.given, self.warnings = given, list[str]()
        self.model: Model = named(given["model"], given["population"], stages=given["stages"])
        self.priors, self.sources = self._priors(common)

    def _priors(self, common: bool) -> tuple[dict[str, Any], dict[str, str]]:
        disease = self.given["disease"]
        own = {name: prior_from_text(name, text) for name, text in self.given["priors"].items()}
        self.given["priors"] = {name: _as_text(prior) for name, prior in own.items()}
        if disease is None and not set(self.model.parameters) <= set(own):
            raise InputError(
                f"name the disease ({listed(presets.DISEASES)}), or give priors for "
                f"{listed(self.model.parameters)}"
            )
        preset = {} if disease is None else presets.named(disease, self.model)
        preset = {name: p for name, p in preset.items() if common or name in self.model.parameters}
        sources = {} if disease is None else presets.sources(disease, self.model)
        return preset | own, sources | dict.fromkeys(own, "set for this report")

    def __getitem__(self, name: str) -> Any:
        return self.given[name]

    def pick(self, *names: str) -> dict[str, Any]:
        """Some parameters, as keyword arguments. An older copy of a notebook may lack some."""
        return {name: self.given[name] for name in names if name in self.given}

    @contextmanager
    def keeping_warnings(self) -> Iterator[None]:
        """Keep epilit's warnings for the report, in place of printing them."""
        with collecting_warnings() as messages:
            yield
        self.warnings = list(dict.fromkeys([*self.warnings, *messages]))

    def opening(self, subtitle: str, headline: str, doubts: Mapping[Any, str]) -> page.Html:
        """The title, the answer and the warnings. That a prior was not informed is told elsewhere."""
        return page.join(
            page.tag("h1", self.full_title),
            page.tag("p", subtitle, style="opacity:0.7"),
            page.lead(headline),
            page.caution([text for text in self.warnings if text != doubts.get("prior")]),
        )

    @property
    def full_title(self) -> str:
        """The data's name, with the values that were filtered on."""
        return ", ".join(
            [self.title, *(" or ".join(map(str, several(v))) for v in self.given["where"].values())]
        )

    def provenance(self, notes: tuple[str, ...]) -> page.Html:
        """How the data were read, whose they are, and what made the report."""
        credit = [self.about.notes, f"Data: {self.about.credit}."] if self.about else []
        made = ", ".join(f"{name} {number}" for name, number in files.versions().items())
        repeat = f"Made with {made}, and seed {self['seed']}. summary.json holds all the inputs."
        return page.bullets([*credit, *notes, repeat])

    def save(
        self, kind: str, headline: str, results: dict[str, Any], tables: dict[str, Any]
    ) -> None:
        """Write the tables and summary.json into ``out``, if that is given."""
        if self["out"] is None:
            return
        out = Path(str(self["out"]))
        for name, table in tables.items():
            files.write_csv(out / name, table)
        summary = {
            "format": FORMAT,
            "report": kind,
            "title": self.full_title,
            "headline": headline,
            "results": results,
            "warnings": self.warnings,
            "seed": self["seed"],
            "inputs": {name: value for name, value in self.given.items() if name != "out"},
            "priors": {name: _as_text(prior) for name, prior in self.priors.items()},
            "data_sha256": files.digest(self.path),
            "versions": files.versions(),
        }
        files.write_json(out / "summary.json", summary)
