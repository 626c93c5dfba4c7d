import numba
import numpy as np
import pytest
from helpers import near, same_distribution
from scipy import special, stats

from epilit.kernels import gamma_update, maths, observation, random, rough
from epilit.kernels.simd import LANES, block, double, single


def vectorised(function, x):
    @numba.njit
    def run(x):
        w, out = block(1), np.empty_like(x)
        for start in range(0, len(x), LANES):
            for i in range(LANES):
                w[0, i] = x[start + i]
            w[0] = function(w[0])
            for i in range(LANES):
                out[start + i] = w[0, i]
        return out

    return run(x)


@pytest.mark.parametrize(
    ("function", "exact", "x", "atol"),
    [
        (maths.log, np.log, np.r_[np.geomspace(1e-300, 1e300, 3200), np.linspace(0.5, 2, 3200)], 0),
        (maths.short_log, np.log, np.geomspace(2.0**-33, 1, 6400), 2e-11),
        (maths.exp, np.exp, np.linspace(-700, 700, 6400), 0),
        (maths.log_gamma, special.gammaln, np.geomspace(1e-30, 1e15, 6400), 1e-12),
    ],
)
def test_functions_have_their_stated_precision(function, exact, x, atol):
    np.testing.assert_allclose(vectorised(function, x), exact(x), rtol=1e-15, atol=atol)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("function", "exact", "x"),
    [
        (rough.log, np.log, np.r_[np.geomspace(1e-30, 1e30, 3200), np.linspace(0.5, 2, 3200)]),
        (rough.exp, np.exp, np.linspace(-80, 80, 6400)),
        (rough.log1p_over, lambda x: np.log1p(x) / x, np.geomspace(1e-12, 1e12, 640)),
        (rough.log1p_over, lambda x: np.log1p(x) / x, -np.geomspace(1e-12, 0.5, 640)),
        (rough.decayed_over, lambda x: -np.expm1(-x) / x, np.geomspace(1e-12, 0.5, 640)),
    ],
)
def test_rough_functions_have_six_digits(function, exact, x):
    x = x.astype(np.float32).astype(float)
    found = vectorised(numba.njit(lambda x: double(function(single(x)))), x)
    np.testing.assert_allclose(found, exact(x), rtol=5e-7)


def tails(n):
    """Upper tails, then lower ones, as `random.tail_pair` gives them."""
    upper = np.r_[np.geomspace(2.0**-33, 0.1, n), np.linspace(0.1, 0.5, n)]
    return np.r_[upper, -upper].astype(np.float32).astype(float)


def test_the_normal_quantile_has_five_decimals():
    tail = tails(1600)
    found = vectorised(numba.njit(lambda x: double(rough.normal_quantile(single(x)))), tail)
    np.testing.assert_allclose(found, np.sign(tail) * stats.norm.isf(abs(tail)), atol=1e-5, rtol=0)


@numba.njit(error_model="numpy")
def counts_at(tail, mean, excess):
    streams, w, out = block(4), block(3), np.empty_like(tail)
    w[1], w[2] = mean, excess
    for start in range(0, len(tail), LANES):
        for i in range(LANES):
            w[0, i] = tail[start + i]
        w[0] = double(random.count_at(streams, single(w[0]), single(w[1]), single(w[2])))
        for i in range(LANES):
            out[start + i] = w[0, i]
    return out


def quantile_errors(law):
    """For each of some upper tails, how far it lies outside those of the count that it gives."""
    tail = tails(6400)
    drawn = counts_at(tail, law.mean(), law.var() / law.mean() - 1)
    u = tail % 1
    return u, np.maximum(law.sf(drawn) - u, u - law.sf(drawn - 1))


@pytest.mark.parametrize(
    "law",
    [
        stats.binom(1, 0.5),
        stats.binom(16, 0.5),
        stats.binom(10**9, 5e-9),
        stats.poisson(1e-8),
        stats.poisson(0.3),
        stats.poisson(8),
        stats.nbinom(16, 2 / 3),
        stats.nbinom(0.5, 0.7),
    ],
)
def test_small_counts_are_the_quantiles_of_their_law_and_exactly_so_in_the_far_tail(law):
    u, errors = quantile_errors(law)
    assert (errors <= np.where(u < 1e-4, 1e-14 + 1e-6 * u, 1e-5)).all()


@pytest.mark.parametrize(
    "law",
    [stats.binom(17, 0.5), stats.binom(81, 0.1), stats.poisson(8.01), stats.nbinom(17, 0.67)],
)
def test_the_smallest_of_the_large_counts_are_their_quantiles_to_the_stated_error(law):
    assert quantile_errors(law)[1].max() < 4e-4


@numba.njit
def draw(mean, excess, rounds):
    streams, w, out = block(4), block(3), np.empty((3, rounds, LANES))
    for i in range(LANES):
        random.seed(streams, i, 7, i)
    for r in range(rounds):
        w[0], w[1] = random.uniform(streams), random.normal(streams)
        w[2] = random.count(streams, 0 * w[0] + mean, 0 * w[0] + excess)
        for k in range(3):
            for i in range(LANES):
                out[k, r, i] = w[k, i]
    return out


def test_streams_are_xoshiro_seeded_by_splitmix():
    mask = 2**64 - 1

    def mix(z):
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & mask
        z = (z ^ z >> 27) * 0x94D049BB133111EB & mask
        return z ^ z >> 31

    s = [mix(7 + k * 0x9E3779B97F4A7C15 & mask) for k in range(1, 5)]
    total = s[0] + s[3] & mask
    first = ((total << 23 | total >> 41) + s[0]) & mask
    assert draw(1.0, 0.0, 1)[0, 0, 0] == (first >> 12 | 1) / 2**52


def test_uniform_and_normal_numbers():
    uniform, normal, _ = draw(1.0, 0.0, 5000)
    assert stats.kstest(uniform.ravel(), "uniform").pvalue > 1e-3
    assert stats.kstest(normal.ravel(), "norm").pvalue > 1e-3
    bound = stats.norm.isf(1e-3 / (LANES * (LANES - 1)))  # a 0.1% test over all pairs of lanes
    assert np.abs(np.corrcoef(uniform.T) - np.eye(LANES)).max() < bound / np.sqrt(5000)


@pytest.mark.parametrize(
    "law",
    [
        stats.binom(3, 0.5),
        stats.binom(150, 0.1),
        stats.binom(40, 0.45),
        stats.binom(5000, 0.2),
        stats.poisson(0.05),
        stats.poisson(8.5),
        stats.poisson(17),
        stats.nbinom(4, 0.8),
        stats.nbinom(100, 0.8),
        stats.nbinom(40, 1 / 1.45),
        stats.nbinom(1 / 0.8**2, 1 / (1 + 30 * 0.8**2)),
        stats.nbinom(0.2, 0.05),
    ],
)
def test_counts_follow_their_law(law):
    sample = draw(law.mean(), law.var() / law.mean() - 1, 5000)[2]
    assert same_distribution(sample, law.pmf(np.arange(2000)))


@numba.njit(error_model="numpy")
def observe(y, *numbers):
    w = block(6)
    for k in range(6):
        w[k] = numbers[k]
    w[0], w[1], w[2] = gamma_update.observe(
        y, w[0], w[1], observation.Errors(w[2], w[3], w[4], w[5], 0.0, 0.0), False
    )
    return w[0, 0], w[1, 0], w[2, 0]


@pytest.mark.parametrize("y", [0.0, 3.0, 40.0])
def test_a_poisson_report_gives_the_conjugate_gamma_update(y):
    shape, rate, share = 2.5, 0.1, 0.3
    fit, ratio, shrink = observe(y, shape / rate, shape / rate**2, share, 1e-8, 0.0, 0.0)
    after = stats.gamma(shape + y, scale=1 / (rate + share))
    assert fit == pytest.approx(stats.nbinom.logpmf(y, shape, rate / (rate + share)))
    assert ratio * shape / rate == pytest.approx(after.mean())
    assert shrink * shape / rate**2 == pytest.approx(after.var())


@pytest.mark.parametrize("errors", [(1, 0, 0, 0), (0.4, 0.2, 0, 0.05), (0.8, 0, 6, 0)])
def test_the_probabilities_of_all_counts_add_up_to_one(errors):
    total = sum(np.exp(observe(float(y), 9.0, 30.0, *map(float, errors))[0]) for y in range(2000))
    assert total == pytest.approx(1, abs=2e-3)


@numba.njit(error_model="numpy")
def binomials(n, p):
    streams, w, out = block(4), block(3), np.empty(LANES)
    w[0], w[1] = n, p
    for i in range(LANES):
        random.seed(streams, i, 7, i)
    w[0] = random.binomial(streams, w[0], w[1], w[2])
    for i in range(LANES):
        out[i] = w[0, i]
    return out


def test_a_probability_near_one_keeps_its_digits():
    assert near(1e10 - binomials(1e10, 1 - 2e-8), 200)
