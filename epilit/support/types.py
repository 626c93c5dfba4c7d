"""The types that annotations share."""

import datetime
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    from scipy import stats

Array = NDArray[Any]
Label: TypeAlias = datetime.date | float  # of a period or a time: a pandas.Timestamp, or days
When: TypeAlias = Label | np.datetime64 | str  # a label as a user may give it
Json: TypeAlias = dict[str, Any]  # what a JSON file, a notebook or its parameters hold


class Prior(Protocol):
    """What epilit uses of a frozen distribution of scipy.stats."""

    dist: "stats.rv_continuous | stats.rv_discrete"
    args: tuple[float, ...]
    kwds: dict[str, float]

    def __hash__(self) -> int: ...
    def cdf(self, x: ArrayLike) -> Array: ...
    def ppf(self, q: ArrayLike) -> Array: ...
    def isf(self, q: ArrayLike) -> Array: ...
    def rvs(self, size: int, random_state: np.random.Generator) -> Array: ...
    def support(self) -> tuple[float, float]: ...
    def mean(self) -> float: ...
    def median(self) -> float: ...
    def var(self) -> float: ...


Parameter: TypeAlias = float | Prior  # fixed, or to be estimated
Parameters: TypeAlias = Mapping[str, Parameter]
