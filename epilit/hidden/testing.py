"""Testing a random sample of the people without symptoms."""

import numpy as np
from scipy import signal, stats

from ..checks import share, whole
from ..errors import InputError
from ..kernels.jit import Array
from ..memory import fits_in_memory


def result_chances(
    quiet: int, most: int, tested: int, sensitivity: float, specificity: float
) -> Array:
    """[k, x]: the chance of x positives if k of the ``quiet`` people are infected, up to ``most``.

    The sample holds j infected people (hypergeometric); each is found with the sensitivity, and
    each of the others is falsely positive with 1 - specificity.
    """
    if whole("tested", tested, least=0) > quiet:
        raise InputError(f"tested={tested:,} is more than the {quiet:,} people without symptoms")
    tested, wrong = int(tested), 1 - share("specificity", specificity)
    j = np.arange(min(most, tested) + 1)
    false = np.arange(
        min(tested, int(tested * wrong + 40 * np.sqrt(tested * wrong) + 200 * bool(wrong))) + 1
    )
    fits_in_memory(3.0 * (most + 1) * (len(j) + len(false)), "this many tests", "test fewer people")
    true = stats.binom.pmf(j, j[:, None], share("sensitivity", sensitivity))
    given_j = [
        signal.convolve(row, stats.binom.pmf(false, tested - i, wrong), method="direct")
        for i, row in enumerate(true)
    ]
    if not quiet:
        return np.ones((1, 1))
    return stats.hypergeom.pmf(j, quiet, np.arange(most + 1)[:, None], tested) @ np.array(given_j)
