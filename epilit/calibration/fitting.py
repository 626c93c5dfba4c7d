"""`fit`: the one way in to all calibration methods."""

from ..models import Model
from ..support.cautions import announce
from ..support.checks import Seed, generator
from ..support.progress import with_clock
from ..support.types import Parameters
from .inputs import Data, prepared
from .methods import checked_settings, solve
from .result import Fit


@with_clock("fitting")
def fit(
    model: Model,
    counts: Data,
    parameters: Parameters,
    *,
    method: str = "lna",
    draws: int | None = None,
    rng: Seed = None,
    **options: object,
) -> Fit:
    """Estimate a model's parameters and hidden states from counts of new cases.

    Parameters
    ----------
    model : Model
    counts : Counts, Vintages, Nowcast or LineList
        Missing counts are skipped. So are negative ones, with a warning. Vintages are nowcast, and
        the fit allows for how incomplete the last counts may be. A line list is counted by day.
    parameters : mapping
        A number is fixed; a frozen `scipy.stats` distribution is a prior. A common parameter that
        is left out has its neutral value. `epilit.presets` has complete sets.
    method : {"lna", "gibbs", "pmmh", "mss", "ipoi", "pf", "enkf"}
        See docs/calibration.md.
    draws : int, optional
        The number of posterior draws: 2,000 for "lna" and "gibbs", and 1,000 for the others.
    rng : int or numpy.random.Generator, optional
    **options
        The method's own settings, listed in docs/calibration.md. The default and "pmmh" take
        ``weekdays``; ``incomplete``, the shares of the last counts that are in; and
        ``transmission``, a dict from a date to the factor on transmission from then on, or to its
        prior.

    Warns
    -----
    FitWarning
        If the model misses the data, the posterior presses on a prior's edge, a parameter is
        merely its prior, the draws are too few, or the last counts are far from their
        prediction. The default method then mixes the fits with and without those counts.
    """
    settings = checked_settings(method, draws, options)
    rng = generator(rng)
    result = Fit(solve(model, prepared(counts, rng), parameters, settings, rng), rng)
    announce(result.cautions)
    return result
