"""The default fit's error on the outbreaks of Boonpatcharanon et al., which are not shipped.

Usage: python tests/measure_r0_study.py ../shared/data/r0_study
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import epilit as el

FILES = {
    "Flu2_Weekly_SIR": (5 / 3, [5]),
    "Flu1_Weekly_SEIR": (5 / 3, [3, 5]),
    "COVID_Weekly_SEAIR": (2.6, [3, 3.5, 2.2]),
}

warnings.simplefilter("ignore", el.FitWarning)
for name, (truth, periods) in FILES.items():
    model = el.models.named(name.split("_")[-1], 10_001)
    priors = dict(zip(model.parameters, [stats.loguniform(1, 6), *periods], strict=True))
    series = pd.read_csv(Path(sys.argv[1], f"{name}.csv")).to_numpy()[:, :5]
    found = [
        el.fit(model, el.Counts(y, 7), priors, rng=1).draws["r0"].mean() for y in series if y.any()
    ]
    squares = (np.array(found) - truth) ** 2
    print(f"{name}: MSE {squares.mean():.4f} ± {stats.sem(squares):.4f} on {len(found)} outbreaks")
