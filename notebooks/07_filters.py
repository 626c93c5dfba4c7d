# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,jupyter,-all
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -jupytext.text_representation.jupytext_version
#     text_representation:
#       extension: .py
#       format_name: percent
#       format_version: '1.3'
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 7. Filters: fitting in real time
#
# A count arrives every week, and there are thousands of cases. You need $R_0$, the number infected
# now, and next week's count, **by this afternoon**. Sampling every event is out of the question.
#
# After this lesson you can code four published methods and epilit's default, and say what each one
# forgets. You need lessons 1 and 6. It follows S1 of Zimmer, Yaesoubi and Cohen (2017), with the
# corrections in the manual's errata. The treatment period is assumed.

# %% tags=["parameters"]
seed = 1
run_level = 1  # 1: I.Poi makes 30 runs for each draw; 2: the paper's 1,000

# %%
import warnings

import numpy as np
import pandas as pd
from scipy import linalg, stats

import epilit as el
from epilit.plots import BLUE, GREEN, GREY, INK, ORANGE, PINK, RED, band, figure

el.course.begin(seed=seed, run_level=run_level)
rng = np.random.default_rng(seed)
N = 10_000
sitr, priors = el.models.sitr(N), el.studies.scenarios.priors()
sitr

# %% [markdown]
# In SITR the infectious move to treatment (T), where they infect no one. We see only the people who
# start treatment each week. The priors are the paper's: $R_0$ uniform from 1 to 3, and the
# infectious period from 1 to 20 days. Here is one outbreak, up to its peak.

# %%
truth = el.studies.scenario("severe", 1, rng=seed).isel(run=0)
weeks = int(truth["peak"])
y = truth["cases"].values[:weeks]
counts, r0, period = el.Counts(y, step=7), float(truth["r0"]), float(truth["infectious_period"])
print(f"R0 = {r0:.2f}, infectious for {period:.1f} days, counts {y.tolist()}")

# %% [markdown]
# ## One idea: predict, score, update
#
# The likelihood of the parameters $\theta$ is a product of one-step predictions:
#
# $$\Pr(y_1, \dots, y_k \mid \theta) = \prod_t \Pr(y_t \mid y_1, \dots, y_{t-1}, \theta).$$
#
# A **filter** computes them by carrying a *belief* about the hidden state. Each week it **predicts**
# the state and the count, **scores** the count that came, and **updates** the belief. The methods
# differ in what a belief is. All but one move it with the ODE or the LNA of lesson 1. Our state is
# $x = (S, I, C)$, where $C$ counts this week's cases, and everything below works on many
# parameter draws at once.


# %%
def week(x, P, r0, period):
    """The LNA's mean x (draw, 3) and covariance P (draw, 3, 3) a week later, by Runge-Kutta."""
    v = np.array([[-1, 1, 0], [0, -1, 1]])

    def slope(x, P):
        b, zero = r0 / period / N, 0 * x[:, 0]
        a = np.stack([b * x[:, 0] * x[:, 1], x[:, 1] / period], axis=1)
        J = v.T @ np.array(
            [[b * x[:, 1], b * x[:, 0], zero], [zero, zero + 1 / period, zero]]
        ).transpose(2, 0, 1)
        return a @ v, J @ P + P @ J.mT + v.T @ (a[:, :, None] * v)

    x, P, h = x * [1, 1, 0], P * np.outer([1, 1, 0], [1, 1, 0]), 0.25
    for _ in range(28):
        ks = [slope(x, P)]
        for reach in [h / 2, h / 2, h]:
            ks.append(slope(x + reach * ks[-1][0], P + reach * ks[-1][1]))
        x, P = (
            now + h / 6 * (a + 2 * b + 2 * c + d)
            for now, a, b, c, d in zip((x, P), *ks, strict=True)
        )
    return x, P


# %% [markdown]
# ## MSS: the belief is a point
#
# **Multiple shooting for stochastic systems** starts the LNA from a single state each week. The
# count is then Gaussian, with the mean $x_C$ and variance $P_{CC}$ of the prediction (cut off at
# zero). Conditioning a Gaussian on one of its parts is the **Kalman update**:
#
# $$x \leftarrow x + K\,(y - x_C), \qquad P \leftarrow P - K K^\top P_{CC}, \qquad K = P_{\cdot C}/P_{CC}.$$
#
# Here $P$ is the state's covariance, and $P_{\cdot C}$ its column for $C$. MSS keeps the new $x$
# and throws away $P$. (S1.8 finds the same $x$ by minimising, and scores the count with 10,000
# draws about the *updated* state, where it means the predicted one.) The switch `carry` below keeps
# $P$ instead: that is the core of epilit's default.


# %%
def kalman(r0, period, carry):
    """The log-likelihood of each draw, and the first draw's beliefs about (S, I) along the way."""
    x, P, fit, beliefs = np.tile([N - 1.0, 1, 0], (len(r0), 1)), np.zeros((len(r0), 3, 3)), 0, []
    for t, cases in enumerate(y):
        x, P = week(x, P * carry, r0, period)
        before, mean, sd = (x[0], P[0]), x[:, 2], np.sqrt(P[:, 2, 2])
        fit += stats.norm.logpdf(cases, mean, sd) - stats.norm.logsf(0, mean, sd)
        K = P[:, :, 2] / P[:, 2, 2, None]
        x, P = x + K * (cases - mean)[:, None], P - K[:, :, None] * P[:, None, 2]
        x[:, 1] = np.maximum(x[:, 1], 1)  # the paper's bound keeps the outbreak alive
        x[:, 0] = N - y[: t + 1].sum() - x[:, 1]
        beliefs.append([before, (x[0], P[0] * carry)])
    return fit, beliefs


known = {"r0": r0, "infectious_period": period, "treatment_period": 4}
plain = kalman(np.array([r0]), np.array([period]), carry=False)[0]
with warnings.catch_warnings(action="ignore"):
    assert np.isclose(el.fit(sitr, counts, known, method="mss").log_evidence, plain[0], rtol=0.01)

# %% [markdown]
# Here is the belief about $(C, I)$ in one week, with the true parameters. The ellipses hold 90% of
# the prediction; the dashed line is the count that came.

# %%
fig, axes = figure(1, 2, sharex=True, sharey=True)
t, angle = weeks - 4, np.linspace(0, 2 * np.pi, 200)
for ax, carry, title in zip(
    axes, [False, True], ["MSS keeps a point", "The default keeps the spread"], strict=True
):
    (x, P), (after, spread) = kalman(np.array([r0]), np.array([period]), carry)[1][t]
    ring = linalg.sqrtm(P[1:, 1:] * stats.chi2.ppf(0.9, 2)) @ [np.cos(angle), np.sin(angle)]
    ax.fill(x[2] + ring[1], x[1] + ring[0], color=BLUE, alpha=0.25, label="prediction")
    ax.axvline(y[t], color=GREY, ls="--", lw=1, label="the count")
    ax.errorbar(
        y[t], after[1], 1.645 * np.sqrt(spread[1, 1]), fmt="o", color=RED, lw=3, label="new belief"
    )
    ax.plot(y[t], truth["I"][t], "*", color=INK, ms=11, label="truth", zorder=5)
    ax.set(title=title, xlabel=f"Cases in week {t + 1}")
axes[0].set_ylabel("people infectious")
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
fig

# %% [markdown]
# MSS is sure of a number of infectious people that is wrong, so its next prediction is
# too narrow. epilit's `"lna"` carries the covariance, and also scores each count with a negative
# binomial rather than a Gaussian, which matters when counts are small.
#
# ## I.Poi: no belief at all
#
# The simplest benchmark simulates the model many times from the start, and takes each count to be
# independently Poisson about the mean. Those means do not depend on the data, so one table serves
# every fit.

# %%
table = el.calibration.PoissonMeans(sitr, priors, weeks, runs={1: 30, 2: 1000}[run_level], rng=rng)
logs = stats.poisson.logpmf(y, np.maximum(table.means, 1e-100)).sum(axis=1)
with warnings.catch_warnings(action="ignore"):
    ipoi = el.fit(sitr, counts, priors, method="ipoi", table=table, rng=rng)
plain = np.average(table.values["r0"], weights=np.exp(logs - logs.max()))
assert np.isclose(ipoi.draws["r0"].mean(), plain, rtol=0.01)

# %% [markdown]
# Its fault is that no outbreak looks like the mean, which averages early, late and extinct ones.
#
# ## PF and EnKF: the belief is a crowd
#
# Both follow 1,000 members, each a row $(R_0, \text{period}, S, I, C)$ that moves by the ODE. All
# the chance is put into an observation error, of variance $10{,}000 + \bar y^2/50$ with $\bar y$ the
# mean of the last three counts. They differ in the update.
#
# The **particle filter** (PF) weighs the members by how near they came. When few weights matter, it
# resamples and adds a little jitter. The **ensemble Kalman filter** (EnKF) keeps them equal and
# *moves* each by the Kalman update, with covariances taken from the crowd and a noisy copy of the
# count. Before that it inflates their spread about the mean by 7%. (S1.11 misprints the inflation
# and the update; and S1.10's bandwidth of 0.37 has a flipped exponent, which we keep.) Expect
# warnings: these filters start with up to a tenth of people infected, and take weeks to forget it.


# %%
def crowd(method, n=1000):
    s = rng.uniform(0.9 * N, N, n)
    z, weights = (
        np.column_stack(
            [rng.uniform(1, 3, n), rng.uniform(1, 20, n), s, rng.uniform(0, N - s), 0 * s]
        ),
        np.ones(n),
    )
    for t, cases in enumerate(y):
        if weights.sum() ** 2 / (weights @ weights) < n / 2:
            z, weights = z[rng.choice(n, n, p=weights / weights.sum())], np.ones(n)
            z += 0.37 * z.std(axis=0) * (2 * rng.beta(2, 2, z.shape) - 1)  # Epanechnikov's kernel
        z = z.clip([1, 1, 0, 0, 0], [3, 20, N, N, N])
        z[:, 2:] = week(z[:, 2:], np.zeros((n, 3, 3)), z[:, 0], z[:, 1])[0]
        variance = 10_000 + (y[max(t - 3, 0) : t].sum() / 3) ** 2 / 50
        if method == "pf":
            weights = weights * stats.norm.pdf(cases, z[:, 4], np.sqrt(variance))
        else:
            z[:, 2:] = z[:, 2:].mean(axis=0) + 1.07 * (z[:, 2:] - z[:, 2:].mean(axis=0))
            noisy, P = np.maximum(cases + rng.normal(0, np.sqrt(variance), n), 0), np.cov(z.T)
            z += np.outer(noisy - z[:, 4], P[4] / (P[4, 4] + variance))
    return np.average(z[:, 0], weights=weights)


fits = {method: el.fit(sitr, counts, priors, method=method, rng=rng) for method in ["pf", "enkf"]}
for method, fit in fits.items():  # epilit has the paper's other bounds and a rescue for the PF
    assert abs(crowd(method) - fit.draws["r0"].mean()) < 2 * fit.draws["r0"].std()

# %% [markdown]
# ## The referee: particle MCMC
#
# Let the particles follow the *stochastic* model, with no jitter and no invented observation error.
# The product of the weekly mean weights is then an unbiased estimate of the likelihood. A Markov
# chain that uses it then has the exact posterior as its target (`"pmmh"`). No blind simulation
# would hit a count of 517 exactly, so epilit steers each particle to the count and corrects its
# weight. It is slow, but it tells us what the answer should be.

# %%
fits |= {method: el.fit(sitr, counts, priors, method=method, rng=rng) for method in ["mss", "lna"]}
fits |= {"ipoi": ipoi, "pmmh": el.fit(sitr, counts, priors, method="pmmh", rng=rng)}
colours = {"pmmh": INK, "lna": BLUE, "mss": RED, "ipoi": PINK, "pf": GREEN, "enkf": ORANGE}

fig, axes = figure(2, 3, height=2.4, sharex=True, sharey=True)
for ax, (method, colour) in zip(axes.flat, colours.items(), strict=True):
    ax.plot(
        fits[method].draws["infectious_period"][:600],
        fits[method].draws["r0"][:600],
        ".",
        ms=4,
        alpha=0.3,
        color=colour,
    )
    ax.plot(period, r0, "*", ms=12, mfc="white", mec=INK)
    ax.set_title(method)
fig.supxlabel("Infectious period, days (the star is the truth)", size=10)
fig.supylabel("$R_0$", size=10)
fig

# %%
rows = {m: [*fits[m].summary().loc["r0", ["mean", "sd"]], fits[m].effective_draws] for m in colours}
summary = pd.DataFrame(rows, ["mean of R0", "its sd", "effective draws"]).T
assert abs(summary.iloc[1, 0] - summary.iloc[0, 0]) < summary.iloc[0, 1]
summary

# %% [markdown]
# The default is close to the referee. (It leans a little to short periods, an error that it makes
# in the first weeks, when two moments describe the state least well.) MSS and I.Poi only weigh
# 1,000 fixed draws from the prior, and by the peak very few hold all the weight; the default
# instead *moves* its draws, as it turns up the likelihood bit by bit. The PF and the EnKF are
# vague, because their observation error drowns the early counts.
#
# ## A real season
#
# Now southern Germany at week 7 of 2007. The published methods have no place for drifting
# transmission, so all five get the same simple SEIR model, and the last panel has the full preset.

# %%
seasons, germany = el.datasets.load("flu_southern_germany_2001_2008"), el.models.seir(23_231_411)
season, later = seasons.between("2007-W01", "2007-W07"), seasons.between("2007-W08", "2007-W11")
simple = {
    "r0": stats.uniform(1, 1), "latent_period": 1.4, "infectious_period": 1.5,
    "reporting": stats.loguniform(1e-4, 1e-2), "initial_infected": stats.loguniform(100, 10_000),
}  # fmt: skip
options = {
    "lna": {},
    "mss": {},
    "pf": {},
    "enkf": {},
    "ipoi": {"runs": 1, "draws": 50},
    "preset": {},
}

fig, axes = figure(2, 3, height=2.4, sharex=True, sharey=True)
for ax, (name, extra) in zip(axes.flat, options.items(), strict=True):
    given, method = (el.presets.influenza(), "lna") if name == "preset" else (simple, name)
    with warnings.catch_warnings(action="ignore"):
        fit = el.fit(germany, season, given, method=method, rng=rng, **extra)
    band(ax, range(8, 12), fit.forecast(4, rng=rng).samples + 0.5, colours[method])
    ax.plot(range(1, 8), season.values, "o", color=INK, ms=4)
    ax.plot(range(8, 12), later.values, "D", color=GREY, ms=4)
    ax.set(
        title=name + ", which warns" * any("merely" not in w for w in fit.warnings),
        yscale="log",
        ylim=(1, 1e5),
        xticks=range(1, 12, 2),
    )
fig.supxlabel("Week of 2007 (diamonds: what happened)", size=10)
fig.supylabel("cases a week", size=10)
fig

# %% [markdown]
# (I.Poi gets only 50 exact runs here: among 23 million people, its million would take days.) A
# narrow band is no virtue: with real data a rigid model can be sure and wrong. One season proves
# nothing either way, so lesson 8 keeps score.
#
# ## Exercises
#
# **1.** With `kalman`, compute the likelihood of $R_0$ on a grid, at the true infectious period,
# with and without `carry`. Which is narrower?

# %% jupyter={"source_hidden": true} tags=["solution"]
grid, rows = np.linspace(r0 - 0.2, r0 + 0.2, 201), {}
for carry in [False, True]:
    logs = kalman(grid, period + 0 * grid, carry)[0]
    weights = np.exp(logs - logs.max())
    mean = np.average(grid, weights=weights)
    rows[carry] = {"mean": mean, "sd": np.sqrt(np.average((grid - mean) ** 2, weights=weights))}
pd.DataFrame(rows).T.rename_axis("carry")

# %% [markdown]
# **2.** The filters' variance of 10,000 was sized for larger counts. Give the EnKF
# `base_variance=100`. Does it come nearer to the referee?

# %% jupyter={"source_hidden": true} tags=["solution"]
with warnings.catch_warnings(action="ignore"):
    sharper = el.fit(sitr, counts, priors, method="enkf", base_variance=100, rng=rng)
# Look at the spread and at the mean: a smaller error narrows the first, but cannot mend the second.
compared = {"enkf": fits["enkf"], "enkf, variance 100": sharper, "pmmh": fits["pmmh"]}
pd.DataFrame({name: fit.summary().loc["r0"] for name, fit in compared.items()}).T

# %% [markdown]
# ## What to remember
#
# - A filter predicts, scores and updates. The product of its scores is the likelihood.
# - What a belief leaves out comes back as overconfidence.
# - Fixed draws from the prior run out as data accumulate. Watch the effective sample.
#
# **References.** Zimmer, Yaesoubi and Cohen (2017), *PLoS Comput Biol*,
# doi:10.1371/journal.pcbi.1005257. Data: Robert Koch-Institut; Paul and Held (2011).
