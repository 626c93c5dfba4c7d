"""The simulated outbreaks of Zimmer et al. (2017): mild, severe and extreme."""

from typing import Any

import numpy as np
import xarray as xr
from scipy import stats

from ..checks import Seed, generator, known, whole
from ..errors import InputError
from ..models import named
from ..simulation import simulate

ATTACK_RATES = {"mild": (0.3, 0.5), "severe": (0.5, 0.7), "extreme": (0.7, 1.0)}
_WEEKS, _BATCH = 104, 2000


def priors() -> dict[str, Any]:
    """The paper's priors for SITR. The treatment period affects no count, and is assumed."""
    return {
        "r0": stats.uniform(1, 2),
        "infectious_period": stats.uniform(1, 19),
        "treatment_period": 4,
    }


def scenario(
    name: str, outbreaks: int = 50, *, population: int = 10_000, model: str = "sitr",
    noise_sd: float = 0, rng: Seed = None,
) -> xr.Dataset:  # fmt: skip
    """Weekly outbreaks from one case, with a peak in weeks 10 to 20 and this scenario's attack rate.

    Their parameters are drawn from `priors`, and runs that miss the conditions are rejected. With
    ``model="seitr"`` (S1.2) the first case is exposed, and the rate of leaving E equals beta.

    Returns
    -------
    xarray.Dataset
        As from `epilit.simulate`, with each run's parameters, ``attack_rate`` and ``peak`` week.
    """
    known("scenario", name, ATTACK_RATES)
    known("model", model, ["sitr", "seitr"])
    rng, kept, (low, high) = generator(rng), [], ATTACK_RATES[name]
    for _ in range(whole("outbreaks", outbreaks) + 20):
        truth = {key: priors()[key].rvs(_BATCH, rng) for key in ("r0", "infectious_period")}
        hopeful = np.flatnonzero(
            np.abs(1 - np.exp(-truth["r0"] * (low + high) / 2) - (low + high) / 2) < 0.15
        )
        values = {key: v[hopeful] for key, v in truth.items()}
        if model == "seitr":
            values["latent_period"] = values["infectious_period"] / values["r0"]
        runs = simulate(
            named(model, population), values | {"treatment_period": 4, "noise_sd": noise_sd}, 7 * _WEEKS,
            step=7, runs=len(hopeful), initial={model[1].upper(): 1}, progress=False, rng=rng,
        )  # fmt: skip
        treated = (runs["T"] + runs["R"]).values
        runs = runs.assign(
            {key: ("run", v) for key, v in values.items()},
        ).assign(
            attack_rate=("run", 1 - runs["S"].values[:, -1] / population),
            peak=("run", np.diff(treated, prepend=0).argmax(axis=1) + 1),
        )
        good = (
            (runs["attack_rate"] >= low)
            & (runs["attack_rate"] <= high)
            & (abs(runs["peak"] - 15) <= 5)
        )
        kept.append(runs.isel(run=good.values))
        if sum(len(part["run"]) for part in kept) >= outbreaks:
            return (
                xr.concat(kept, "run")
                .isel(run=slice(outbreaks))
                .assign_coords(run=np.arange(outbreaks))
            )
    raise InputError(
        f"too few outbreaks among {population:,} people are {name} and peak in weeks 10 to 20"
    )
