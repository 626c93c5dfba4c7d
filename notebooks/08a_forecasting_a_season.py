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
# # 8a. Forecasting a season: from a baseline to a hub file
#
# [Contents](contents.ipynb) · [Notation](notation.ipynb) · [Glossary](glossary.ipynb)
#
# It is February 2007. In five weeks, southern Germany has reported 12, 31, 66, 154 and 453 cases of
# influenza. The hospitals ask: **how many will there be in each of the next four weeks, here and in
# every region?** They will ask again next week, and every week until spring.
#
# So far we have fitted one model to one outbreak. But this is the seventh winter in the file, and
# there are eleven regions, all of which have something to teach. After this lesson you can:
#
# 1. make a flat forecast and a damped trend, on a scale that suits counts;
# 2. fit a ridge regression to all places and seasons at once;
# 3. combine forecasts, and prove that their average scores no worse than they do on average;
# 4. score a method over a season without letting it see the future;
# 5. say when `el.ensemble` fails, and write its forecast as a file for a forecast hub.
#
# You need the default fit of [lesson 7a](07a_default_fit.ipynb), and the weighted interval score
# (WIS) and coverage of [lesson 8](08_forecast_evaluation.ipynb).

# %% tags=["parameters"]
seed = 1
run_level = 1  # 1: forecasts from some weeks; 2: from every week, in a few minutes

# %%
import functools
import tempfile
import warnings

import numpy as np
import pandas as pd
from scipy import stats

import epilit as el
from epilit.plots import BLUE, GREEN, GREY, INK, ORANGE, RED, described, figure

el.course.begin(seed=seed, run_level=run_level)
LEVELS = np.array(el.scoring.LEVELS)
HORIZONS = [1, 2, 3, 4]

# %% [markdown]
# ## The task
#
# The last week whose count we know is the forecast's **origin**, $t$. The number of weeks ahead is
# its **horizon**, for which this lesson borrows the letter $h$. A forecast of the count $y_{t+h}$
# is a list of 23 quantiles, at the `LEVELS` 1%, 2.5%, 5%, 10%, …, 95%, 97.5% and 99%.
#
# We treat the whole area as a twelfth place. The table has a row for each week, dated by its
# Monday. One week of 2004 is missing. For our plain code we fill it with the week before, and not
# with the mean of its two neighbours, one of which would then have come from the future.

# %%
regions, region_sizes = el.datasets.regions()
WHOLE = "Whole area"
places = {**regions, WHOLE: el.datasets.load("flu_southern_germany_2001_2008")}
population = pd.Series({**region_sizes, WHOLE: sum(region_sizes.values())})
table = pd.DataFrame({name: counts.to_series() for name, counts in places.items()}).ffill()

today = pd.Timestamp("2007-02-05")
known = table.loc[:today]
future = table.loc[today:].iloc[1:5]  # for judging, never for forecasting
known.tail(5).T.astype(int)

# %%
fig, ax = figure(height=2.6)
ax.plot(known[WHOLE], color=INK, label="known at the origin")
ax.plot(table.loc[today:, WHOLE], color=GREY, ls=":", label="still to come")
ax.set(xlabel="Year", ylabel="Cases a week, whole area")
ax.legend(loc="upper left")
described(
    fig,
    "Weekly influenza reports in southern Germany from 2001 to 2008. Each winter has one wave, "
    "with a peak between about 110 and 1,160 cases. The wave of 2007 is the highest.",
)

# %% [markdown]
# ## A baseline: next week is like this week
#
# A WIS of 80 cases means nothing alone. We need a **baseline**, a forecast so simple that any
# method worth its trouble must beat it. Lesson 8 used the **flat forecast**, which we now build.
# Its median is the last count, and it expects errors like the changes of the past:
#
# 1. List all past changes from one week to the next, $y_s - y_{s-1}$.
# 2. Add each again with the opposite sign, so that a rise is as likely as a fall.
# 3. From the last count, take $h$ steps drawn from that list. This is a **random walk**.
# 4. Raise a negative result to 0. Repeat many times, and take the quantiles.


# %%
def flat_forecast(counts, rng, draws=4000):
    """Quantiles (horizon, level) for one place."""
    changes = np.diff(counts)
    both_ways = np.concatenate([changes, -changes])
    steps = rng.choice(both_ways, size=(draws, len(HORIZONS)))
    paths = counts.iloc[-1] + np.cumsum(steps, axis=1)
    return np.quantile(np.maximum(paths, 0), LEVELS, axis=0).T


def interval(quantiles):
    """The 5%, 50% and 95% quantiles, as a table by horizon."""
    whole_table = pd.DataFrame(np.asarray(quantiles), index=HORIZONS, columns=LEVELS)
    return whole_table[[0.05, 0.5, 0.95]].rename(columns="{:.0%}".format).rename_axis("horizon")


def beside_what_happened(intervals):
    happened = pd.DataFrame({"cases": future[WHOLE].to_numpy()}, index=HORIZONS)
    return pd.concat({**intervals, "observed": happened}, axis=1).rename_axis("horizon")


# %% tags=["nbval-ignore-output"]
flat = flat_forecast(known[WHOLE], np.random.default_rng(seed), draws=40_000)
walks = el.scoring.baseline(places[WHOLE].between(None, today), draws=40_000, rng=seed)
ours, theirs = interval(flat), interval(np.quantile(walks, LEVELS, axis=0).T)
assert np.allclose(ours, theirs, atol=20)
assert (future[WHOLE].to_numpy() > ours["95%"]).all()
beside_what_happened({"plain": ours, "epilit": theirs})

# %% [markdown]
# The two agree, and both are badly wrong: all four counts lie above the 90% interval. The centre
# ignores a rise that anyone can see. And the interval is too narrow, since most of the past changes
# are from quiet weeks with a handful of cases. We mend the second fault first.
#
# ## A scale on which all changes are alike
#
# A rise of 20 cases is startling after a week with 5, and nothing after a week with 500. To learn
# from small and large counts together, we want a function $f$ such that changes of $f(y)$ have much
# the same spread at every level. That is a **variance-stabilising transformation**.
#
# Let $y$ have the mean $m$ and the standard deviation $s(m)$. Near $m$, the function is close to
# its tangent, and a straight line multiplies a standard deviation by its slope:
#
# $$
# \begin{aligned}
# f(y) &\approx f(m) + f'(m)\,(y - m), \\
# \mathrm{sd}[f(y)] &\approx f'(m)\, s(m).
# \end{aligned}
# $$
#
# This is the **delta method**. The spread is constant if $f'(m)$ is proportional to $1/s(m)$.
# Poisson counts have $s = \sqrt{m}$, and so call for the square root. If instead the growth rate
# varies from week to week, the change is some percentage of the count. Then $s$ is proportional to
# $m$, which calls for the logarithm. Real counts have both kinds of noise, so let the data choose.
# We sort all known pairs of consecutive weeks by their mean count, and measure the typical change
# in each group, as its root mean square. Half a case is added so that 0 has a logarithm.

# %%
scales = {
    "count": known,
    "square root": (known + 0.5) ** 0.5,
    "fourth root": (known + 0.5) ** 0.25,
    "logarithm": np.log(known + 0.5),
}
pair_mean = known.rolling(2).mean().to_numpy().ravel()
group = pd.cut(pair_mean, [1, 5, 20, 80, 1000], labels=["1 to 5", "5 to 20", "20 to 80", "over 80"])
squares = pd.DataFrame({name: (x.diff() ** 2).to_numpy().ravel() for name, x in scales.items()})
typical_change = np.sqrt(squares.groupby(group, observed=True).mean())
against_smallest = typical_change / typical_change.iloc[0]
assert against_smallest["fourth root"].between(0.85, 1.2).all()
assert against_smallest["count"].iloc[-1] > 25 and against_smallest["logarithm"].iloc[-1] < 0.5

# %%
fig, ax = figure(height=2.8)
for name, marker in zip(scales, "os^D", strict=True):
    ax.plot(list(against_smallest.index), against_smallest[name], marker=marker, label=name)
ax.set_yscale("log")
ax.set_yticks([0.5, 1, 3, 10, 30], ["0.5", "1", "3", "10", "30"])
ax.set(xlabel="Cases a week", ylabel="Typical change, over that\nof the smallest counts")
ax.legend(ncols=2)
described(
    fig,
    "The typical weekly change against the size of the count, on four scales. It rises steeply "
    "for counts, rises for square roots, falls for logarithms, and is level for fourth roots.",
)

# %% [markdown]
# The square root does too little and the logarithm too much. The **fourth root** lies between them,
# and is nearly level. Ray et al. (2025) forecast influenza admissions on this scale, and we follow
# them. (epilit keeps the two kinds of noise apart instead: it takes logarithms, and gives a small
# count the larger variance.) To compare places we also divide by the population $N$, and work with
#
# $$
# z_t = \left( \frac{100{,}000\,(y_t + 0.5)}{N} \right)^{1/4}.
# $$
#
# Going back is easy. An increasing function keeps numbers in their order, so it turns the 95%
# quantile of $z$ into the 95% quantile of $y$. (That is not true of a mean.)


# %%
def to_root(cases, people):
    return (100_000 * (cases + 0.5) / people) ** 0.25


def from_root(root, people):
    cases = np.maximum(root, 0) ** 4 * people / 100_000 - 0.5
    return np.maximum(cases, 0)


# %% [markdown]
# **Exercise 1 (derivation).** Suppose that $s(m) = m^a$ for some $a < 1$. Which power of $y$ has a
# constant spread? If the fourth root is right, by what factor does the typical change in cases grow
# when the count is 16 times as large?

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 1 (try the exercise first)</summary>
#
# We need $f'(m)$ proportional to $m^{-a}$. Integrating gives $f(m) = m^{1-a}$, up to a constant
# factor. So the fourth root belongs to $a = 3/4$, halfway between Poisson noise ($a = 1/2$) and a
# fixed percentage ($a = 1$). A count 16 times as large then changes by $16^{3/4} = 8$ times as many
# cases, which is half as much in percent.
#
# </details>

# %% [markdown]
# ## A trend, damped
#
# Now the centre. The last count was $453/154 = 2.9$ times the one before. If that went on, the
# fourth week would have 34,000 cases, over fifty times the highest week so far. Growth never lasts,
# and one week's growth is partly noise.
#
# A **damped trend** (Gardner and McKenzie 1985) keeps only a share $d$ of the change from each week
# to the next. If the last change was $z_t - z_{t-1}$, the coming ones are $d$, $d^2$, … times that:
#
# $$
# \hat z_{t+h} = z_t + (d + d^2 + \dots + d^h)(z_t - z_{t-1}).
# $$
#
# The hat marks a prediction. With $d = 0$ this is the flat forecast, and with $d = 1$ a straight
# line. With $d = 0.75$, the sum never passes $d/(1 - d) = 3$.

# %%
before, last = known[WHOLE].iloc[-2:]
ahead = np.array(HORIZONS)
root_before, root_last = to_root(np.array([before, last]), population[WHOLE])
trends = {"same factor each week": last * (last / before) ** ahead}
for damping in [1, 0.75, 0.5]:
    reach = np.cumsum(damping**ahead)
    predicted = root_last + reach * (root_last - root_before)
    trends[f"fourth root, d = {damping}"] = from_root(predicted, population[WHOLE])
pd.DataFrame(trends, HORIZONS).assign(observed=future[WHOLE].to_numpy()).rename_axis("horizon")

# %% [markdown]
# The scale and the damping tame the forecast. But the answer now hangs on $d$, and no $d$ can make
# it turn: a rising trend rises for ever. The member of epilit's ensemble called `"trend"` is a more
# careful version. It estimates the level and the growth rate of the log counts with a Kalman filter
# ([lesson 6b](06b_kalman_filters.ipynb)), so that one noisy count moves them little. It cannot turn
# either. Rather than guess such numbers, we can learn them.
#
# ## Learning from all places: a pooled ridge regression
#
# Each past week of each place is an example: this is what could be seen, and this is the change
# that followed. We describe what could be seen by seven numbers, the **predictors**:
#
# | Predictor | Why |
# |---|---|
# | 1 | A constant |
# | The place's last change, and the one before | Its own trend |
# | The mean of all places' last changes, and of those before | Places move together, and a mean has less noise |
# | The level $z_t$ | High counts tend to fall |
# | The level times the mean last change | A rise may mean something else when counts are high |
#
# For example $i$, call them the vector $u_i$, and call the change over the next $h$ weeks
# $\Delta_i = z_{t+h} - z_t$. We predict $\Delta_i$ by the weighted sum $u_i^\top b$. Each horizon
# gets **coefficients** $b$ of its own, which is called **direct forecasting**.
#
# **Least squares** chooses the $b$ with the smallest sum of squared errors. With few examples it
# fits their noise, by large coefficients that cancel each other. **Ridge regression** (Hoerl and
# Kennard 1970) adds a penalty $c$ for large coefficients, and minimises
#
# $$
# \sum_i (\Delta_i - u_i^\top b)^2 + c \sum_k b_k^2 .
# $$
#
# Take one predictor first. The derivative is $-2 \sum_i u_i (\Delta_i - u_i b) + 2cb$, which is
# zero at $b = \sum_i u_i \Delta_i / (\sum_i u_i^2 + c)$. Suppose that we have one example, in which
# a change of 0.2 was followed by one of 0.6. Least squares concludes that changes triple:
# $b = 0.12/0.04 = 3$. With $c = 1$ we get $0.12/1.04 = 0.12$. After a thousand such examples we get
# $120/41 = 2.9$. So the penalty matters only while the evidence is thin.
#
# With several predictors, stack the $u_i^\top$ as the rows of a matrix $U$. The derivative with
# respect to each $b_k$ has the same form as before, and together they make the vector
# $-2U^\top(\Delta - Ub) + 2cb$. Setting it to zero gives linear equations for $b$, in which
# $\mathbb{1}$ is the identity matrix:
#
# $$
# (U^\top U + c\,\mathbb{1})\, b = U^\top \Delta .
# $$
#
# The other cure for thin evidence is more of it. **Pooling** fits one $b$ to the examples of all
# places, which is what the common scale was for. We leave out the weeks in which the whole area had
# under 20 cases, or the quiet summers would outvote the winters.


# %%
def predictors(roots):
    """An array (week, place, predictor). A week's entries use no later week."""
    own = roots.diff()
    common = pd.DataFrame({place: own.mean(axis=1) for place in roots})
    constant = np.ones(roots.shape)
    columns = [constant, own, own.shift(1), common, common.shift(1), roots, roots * common]
    return np.stack(columns, axis=2)


def examples(counts, horizon):
    """The predictors U and the changes that followed, in the weeks of an influenza season."""
    roots = to_root(counts, population[counts.columns])
    seen = predictors(roots)
    followed = (roots.shift(-horizon) - roots).to_numpy()
    in_season = (table.loc[counts.index, [WHOLE]] >= 20).to_numpy()
    usable = in_season & ~np.isnan(followed) & ~np.isnan(seen).any(axis=2)
    return seen[usable], followed[usable]


def ridge(seen, followed, penalty):
    identity = np.eye(seen.shape[1])
    return np.linalg.solve(seen.T @ seen + penalty * identity, seen.T @ followed)


# %%
names = ["constant", "own", "own before", "common", "common before", "level", "level × common"]
coefficients = {f"h = {h}": ridge(*examples(known, h), penalty=1) for h in HORIZONS}
coefficients = pd.DataFrame(coefficients, names)
assert coefficients.loc["common", "h = 1"] > 0 > coefficients.loc["own", "h = 1"]
assert (np.diff(coefficients.loc["level"]) < 0).all() and (coefficients.loc["level"] < 0).all()
print(f"{len(examples(known, 1)[1])} examples for h = 1")
coefficients.round(2)

# %% [markdown]
# The coefficients tell a story. At one week, a change that all places share goes on. A place's own
# change, beyond that, tends to *reverse*, because much of it was noise. And the level pulls down,
# the more the further we look ahead. That is how a regression, which knows nothing of immunity,
# learns that waves turn.
#
# For quantiles, we add the quantiles of the **residuals** $\Delta_i - u_i^\top b$ to the
# prediction, and go back to counts. Residuals are somewhat smaller than future errors, since $b$
# was chosen to make them small.


# %%
def ridge_forecast(counts, training, penalty=1):
    """Quantiles (horizon, level) by place, after the last week of the counts."""
    roots = to_root(counts, population[counts.columns])
    seen_now = predictors(roots)[-1]
    quantiles = []
    for horizon in HORIZONS:
        seen, followed = examples(training, horizon)
        b = ridge(seen, followed, penalty)
        errors = np.quantile(followed - seen @ b, LEVELS)
        centre = roots.iloc[-1].to_numpy() + seen_now @ b
        quantiles.append(centre[:, None] + errors)
    by_place = zip(counts.columns, np.stack(quantiles, axis=1), strict=True)
    return {place: from_root(own, population[place]) for place, own in by_place}


@functools.cache
def ensemble_at(origin):
    """epilit's forecasts for all places, from the counts up to the origin."""
    so_far = {name: counts.between(None, origin) for name, counts in places.items()}
    with warnings.catch_warnings(action="ignore", category=el.FitWarning):
        return el.ensemble(so_far, population=population, disease="influenza", rng=seed)


# %% tags=["nbval-ignore-output"]
forecast = ensemble_at(today)[WHOLE]
ours = interval(ridge_forecast(known, training=known)[WHOLE])
theirs = interval(forecast.members["pooled"].quantiles(LEVELS))
assert (ours["50%"] / theirs["50%"]).between(0.5, 2).all()
assert ours["50%"].iloc[-1] < ours["50%"].max() and ours["50%"].iloc[-1] < future[WHOLE].iloc[-1]
assert theirs.loc[4, "95%"] > 1.4 * ours.loc[4, "95%"]
beside_what_happened({"plain": ours, "epilit": theirs})

# %% [markdown]
# Our forecast rises and then turns, though too soon. Beside it stands epilit's member `"pooled"`.
# It is the same kind of regression, with four differences. Its predictors are the Kalman filter's
# level and growth rate, and the level at this time in earlier years. It gives less weight to small
# counts. Its intervals are scaled by the errors of forecasts that it would have made in the past,
# and have a longer upper tail in a rise. And it shrinks its coefficients towards values that are
# typical of epidemics, and not towards 0, so that it works with no history at all.

# %% [markdown]
# **Exercise 2 (derivation).** Suppose that each $\Delta_i$ is normal around $u_i^\top b$ with
# variance $\sigma^2$. Give the coefficients independent normal priors, with the means $\bar b_k$
# and the variance $v$. Show that the $b$ with the highest posterior density comes from a ridge
# regression. What is $c$? Find equations for $b - \bar b$.

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 2 (try the exercise first)</summary>
#
# The posterior is the likelihood times the prior. Up to a constant, minus twice its logarithm is
#
# $$
# \frac{1}{\sigma^2} \sum_i (\Delta_i - u_i^\top b)^2 + \frac{1}{v} \sum_k (b_k - \bar b_k)^2 .
# $$
#
# Multiply by $\sigma^2$, which does not move the minimum. Write $e = b - \bar b$, so that each
# error is $(\Delta_i - u_i^\top \bar b) - u_i^\top e$. This is ridge regression for $e$, with
# $c = \sigma^2/v$, on what the prior's prediction leaves over:
#
# $$
# (U^\top U + c\,\mathbb{1})(b - \bar b) = U^\top (\Delta - U \bar b).
# $$
#
# With no examples, $b = \bar b$. Our $\bar b = 0$ then gives the flat forecast. epilit's gives a
# damped trend that turns when the counts are high.
#
# </details>

# %% [markdown]
# Here is the real code. It solves the equations anew for every past week, which it calls a block.
# `x` holds the predictors and `prior` is $\bar b$. Each coefficient has its own `penalty`.
# `squares` is a weighted $U^\top U$, and `crosses` a weighted $U^\top$ times what the prior leaves
# unexplained. `known_by_then` adds them up over the weeks, delayed by the horizon, because an
# example is complete only when its outcome has been seen.

# %%
el.course.source("forecasting/pooled.py", "_regression")

# %% [markdown]
# ## The mechanistic member
#
# A regression knows only what has happened before. An epidemic model knows *why* a wave turns: it
# runs short of susceptible people. But the counts show only the reported share $\kappa$ of
# infections, and a rising wave says almost nothing about $\kappa$
# ([lesson 7a](07a_default_fit.ipynb)). A finished wave does, in four steps.
#
# 1. **Its shape gives the growth rate $r$.** Let the cumulative count $C$ follow the logistic curve
#    $C' = rC(1 - C/C_\infty)$, where $C_\infty$ is the wave's total. The cases a day, $C'$, are
#    highest at $C = C_\infty/2$, where they are $rC_\infty/4$. So $r$ is four times the peak over
#    the total.
# 2. **The growth rate gives the reproduction number** ([lesson 5](05_reproduction_number.ipynb)).
#    With latent and infectious periods that are each half of the generation time $G$, it is
#    $R_0 = (1 + rG/2)^2$. We count as if everyone had been susceptible.
# 3. **That gives the share infected**, $Z$, by the final size equation $Z = 1 - e^{-R_0 Z}$ of
#    [lesson 1](01_models_and_simulation.ipynb).
# 4. **The reported share** is then $\kappa = C_\infty / (NZ)$.

# %%
GENERATION = 2.9  # days, as in epilit's preset for influenza
waves = {}
for year in range(2001, 2007):
    wave = known.loc[f"{year - 1}-10" : f"{year}-06", WHOLE]
    growth = 4 * (wave.max() / 7) / wave.sum()
    r0 = (1 + growth * GENERATION / 2) ** 2
    infected = 0.5
    for _ in range(500):
        infected = 1 - np.exp(-r0 * infected)
    kappa = wave.sum() / (population[WHOLE] * infected)
    waves[year] = {"cases": wave.sum(), "R0": r0, "infected": infected, "one in": 1 / kappa}
waves = pd.DataFrame(waves).T

# epilit's model starts with some people immune; the product is the share on our way of counting.
learnt = forecast.priors["reporting"].median() * forecast.priors["susceptible"]
print(f"The centre of epilit's prior: one infection in {round(1 / learnt, -2):,.0f} is reported.")
assert waves["one in"].min() < 1 / learnt < waves["one in"].max()
waves

# %% [markdown]
# One infection in some thousands is reported, and the winters differ severalfold. epilit does the
# same sums on smoothed counts, for every place, and makes a wide prior of them. Do not quote these
# numbers as facts about influenza. If spring ended a wave, and not immunity, they are wrong, though
# they still bend the next wave as the last ones were bent. With no earlier wave, epilit makes no
# guess: every power of ten for $\kappa$, from 1 in 10,000 up to 1, is then equally probable.
#
# The member `"mechanistic"` is an SEIR model with that prior, fitted to the current wave alone. We
# can make it ourselves with `el.fit`.

# %% tags=["nbval-ignore-output"]
this_wave = places[WHOLE].between(forecast.wave_start, today)
with warnings.catch_warnings(action="ignore", category=el.FitWarning):
    fit = el.fit(el.models.seir(population[WHOLE]), this_wave, forecast.priors, rng=seed)
ours = interval(fit.forecast(4, rng=seed).quantiles(LEVELS))
theirs = interval(forecast.members["mechanistic"].quantiles(LEVELS))
assert 0.7 < ours.loc[1, "50%"] / theirs.loc[1, "50%"] < 1.4
beside_what_happened({"el.fit": ours, "member": theirs})

# %% [markdown]
# They differ by Monte Carlo error, which is larger than usual: with many places to fit, the member
# settles for a small sample.
#
# ## Combining forecasts
#
# We have three forecasts and must hand in one. A combination is called an **ensemble**, and its
# parts are its **members**. (The word meant something else in the ensemble Kalman filter.) Give
# member $j$ a weight $W_j \ge 0$, with a sum of 1. There are two natural ways to average.
#
# - The **linear pool** averages probabilities. With $F_j(y)$ member $j$'s chance of at most $y$
#   cases, it has $F(y) = \sum_j W_j F_j(y)$. It says that one member is right, and that we do not
#   know which.
# - **Quantile averaging**, or **Vincentisation**, averages the quantiles at each level:
#   $q = \sum_j W_j q_j$. (Here $q$ is a quantile.) It says that the truth lies between the members.
#
# Take two normal forecasts, around 400 and 800 cases, each with a standard deviation of 80.

# %%
low, high = stats.norm(400, 80), stats.norm(800, 80)
cases = np.linspace(100, 1100, 1001)
chances = np.linspace(0.001, 0.999, 999)
pool = (low.cdf(cases) + high.cdf(cases)) / 2
averaged = (low.ppf(chances) + high.ppf(chances)) / 2
assert np.allclose(averaged, stats.norm(600, 80).ppf(chances))

fig, (left, right) = figure(1, 2, height=3)
for member, label in [(low, "members"), (high, None)]:
    left.plot(cases, member.cdf(cases), color=GREY, ls=":", label=label)
    right.plot(cases, member.pdf(cases), color=GREY, ls=":")
left.plot(cases, pool, color=RED, ls="--", label="linear pool")
left.plot(averaged, chances, color=BLUE, label="quantile average")
right.plot(cases, np.gradient(pool, cases), color=RED, ls="--")
right.plot(averaged, np.gradient(chances, averaged), color=BLUE)
left.set(xlabel="Cases", ylabel="Chance of at most so many")
right.set(xlabel="Cases", ylabel="Probability density")
fig.legend(loc="outside upper center", ncols=3)
described(
    fig,
    "Two normal forecasts and their combinations, as distribution functions and as densities. The "
    "linear pool has two humps. The quantile average has one, midway between the members.",
)

# %% [markdown]
# On the left, the pool averages the curves vertically and the quantile average horizontally. The
# pool keeps both humps, and turns the members' disagreement into uncertainty. The quantile average
# is as narrow as one member, and sure of a value that neither believes. That is a virtue if the
# members err on opposite sides or are too wide, and a danger otherwise (Lichtendahl et al. 2013).

# %% [markdown]
# **Exercise 3 (code).** Our members come as samples. Draw from their linear pool. `samples` has a
# row for each member.


# %% tags=["skeleton"]
def linear_pool(samples, weights, draws, rng):
    member = ...  # for each draw, a row of samples
    column = ...  # and a position in that row
    return samples[member, column]


el.course.check(linear_pool)

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 3 (try the exercise first)</summary>
#
# Choose member $j$ with the chance $W_j$, and then any of its samples. By the law of total
# probability the result is at most $y$ with the chance $\sum_j W_j F_j(y)$, as required. Averaging
# one random sample from each member would be neither of our two methods. Their independent noise
# would partly cancel, and two equally wide members would give a forecast narrower than both.
#
# ```python
# def linear_pool(samples, weights, draws, rng):
#     members, each = samples.shape
#     member = rng.choice(members, size=draws, p=weights)
#     column = rng.integers(each, size=draws)
#     return samples[member, column]
# ```
#
# </details>

# %% [markdown]
# ### Why averaging helps
#
# Two members predict 400 and 800, and 700 happens. Their errors are 300 and 100, with a mean of
# 200. Their average, 600, errs by only 100. Had 900 happened, the errors would be 500 and 100, and
# the average's 300: no gain, but no loss. This holds for whole forecasts too.
#
# To prove it, we score one quantile at a time. Let $q$ be the quantile at the level $\tau$. Its
# **quantile score**, or pinball loss, charges $\tau$ for each case by which $q$ falls short of the
# count $y$, and $1 - \tau$ for each case by which it is too high. Of these two charges one is
# always negative or zero, so the score is the larger:
#
# $$
# \mathrm{QS}(q) = \max\{\tau (y - q),\ (1 - \tau)(q - y)\}.
# $$
#
# This is lesson 8's score in pieces. An interval that misses with the chance $\alpha$ has its lower
# end $l$ at the level $\alpha/2$, and its upper end $u$ at $1 - \alpha/2$. With $x^+ = \max(x, 0)$,
# their scores can be written as follows; try the count on each side to check.
#
# $$
# \begin{aligned}
# \mathrm{QS}(l) &= \tfrac{\alpha}{2}(y - l) + (l - y)^+, \\
# \mathrm{QS}(u) &= \tfrac{\alpha}{2}(u - y) + (y - u)^+.
# \end{aligned}
# $$
#
# Their sum is $\alpha/2$ times the interval score, which is that interval's term in the WIS. The
# median's score is half its error, which is its term too. The WIS divides the sum of these 23
# scores by 11.5, so it is **twice the mean quantile score** (Bracher et al. 2021).
#
# Now let $q = \sum_j W_j q_j$. The weights sum to 1, so $y = \sum_j W_j y$, and the first charge is
#
# $$
# \tau (y - q) = \sum_j W_j\, \tau (y - q_j) \le \sum_j W_j\, \mathrm{QS}(q_j),
# $$
#
# since each member's score is at least its own first charge, and no weight is negative. The same
# steps bound the second charge by the same sum. If both are below it, so is the larger. Averaging
# over the levels,
#
# $$
# \mathrm{WIS}(\text{average}) \le \sum_j W_j\, \mathrm{WIS}(\text{member } j).
# $$
#
# This is **Jensen's inequality** for a convex score. It holds for every single forecast, whatever
# happens. There is a gain at each level where members lie on opposite sides of the count, which is
# why members should be *unlike*. It does not say that the average beats the *best* member. But we
# seldom know beforehand which that will be. Among the US forecasts of COVID-19 deaths, an ensemble
# was more consistently accurate than any single model (Cramer et al. 2022).


# %% tags=["nbval-ignore-output"]
def mean_wis(quantiles, observed):
    """Of quantiles (forecast, level), as twice the mean quantile score."""
    short = np.asarray(observed)[:, None] - np.asarray(quantiles)
    return 2 * np.maximum(LEVELS * short, (LEVELS - 1) * short).mean()


quantiles = {name: member.quantiles(LEVELS).to_numpy() for name, member in forecast.members.items()}
scores = pd.Series({name: mean_wis(own, future[WHOLE]) for name, own in quantiles.items()})
average = np.mean(list(quantiles.values()), axis=0)
scores["mean of these scores"] = scores.mean()
scores["score of their average"] = mean_wis(average, future[WHOLE])
assert np.isclose(scores.iloc[-1], el.scoring.wis(average, future[WHOLE])["wis"].mean())
assert scores["score of their average"] <= scores["mean of these scores"] + 1e-9
of_trend = el.scoring.wis(quantiles["trend"], future[WHOLE]).mean()
assert scores.idxmax() == "trend" and of_trend["dispersion"] > 0.7 * of_trend["wis"]
scores.to_frame("WIS, cases")

# %% [markdown]
# The linear pool has the same guarantee for the continuous ranked probability score, which the WIS
# approximates. That score is $\int (F(x) - \mathbf{1}\{y \le x\})^2\,dx$, and a square is convex
# too. epilit uses the pool. In a rise its members often disagree about when the wave will turn, and
# a forecast should keep both possibilities. Here is its function, and today's forecast. Each row of
# `first` and `second` is one member's path through all four weeks.

# %%
el.course.source("forecasting/combine.py", "linear_pool")

# %%
fig, ax = figure()
forecast.plot_members(ax=ax)
ax.plot(future[WHOLE], "x", color=INK)
described(
    fig,
    "The ensemble's forecast from 5 February 2007, with each member's median and weight. Crosses "
    "mark what happened. The band grows very wide by the fourth week.",
)

# %% [markdown]
# The crosses are what happened. The trend's median is not far from them, yet it scored worst above:
# the WIS also charges for width, and the trend's intervals are very wide. One forecast proves
# nothing, however, and we chose this one knowing the season. We need many.
#
# ## Scoring a season without seeing the future
#
# **Rolling-origin evaluation**, or **backtesting**, replays the winter:
#
# 1. Choose an origin, and cut off all later data.
# 2. Do *everything* again from what is left: scales, priors, coefficients and weights.
# 3. Forecast, and set the quantiles aside with the counts that followed.
# 4. Move the origin on, and repeat.
#
# Any path by which later data reach a forecast is **leakage**. It tends to flatter a method, and
# gives no error message. To see how much, we enter our regression twice: once honestly, and once
# with coefficients fitted to the whole table. Two more entries show what the penalty and the
# pooling are worth: least squares on all places, and on each place alone.


# %%
NO_PENALTY = 1e-9  # not 0, since for one place "own" and "common" are the same predictor


def plain_methods(origin, rng):
    """For each method, the quantiles (horizon, level) by place."""
    past = table.loc[:origin]
    alone = {}
    for place in past:
        alone |= ridge_forecast(past[[place]], past[[place]], penalty=NO_PENALTY)
    return {
        "flat": {place: flat_forecast(past[place], rng) for place in past},
        "least squares, each place alone": alone,
        "least squares, pooled": ridge_forecast(past, training=past, penalty=NO_PENALTY),
        "pooled ridge": ridge_forecast(past, training=past),
        "pooled ridge, leaking": ridge_forecast(past, training=table),
    }


def epilit_methods(origin):
    forecasts = ensemble_at(origin)
    methods = {}
    for name in ["trend", "mechanistic", "pooled"]:
        methods[name] = {
            place: own.members[name].quantiles(LEVELS) for place, own in forecasts.items()
        }
    methods["ensemble"] = {place: own.quantiles(LEVELS) for place, own in forecasts.items()}
    return methods


# %%
origins = table.loc["2007-01-08":"2007-03-19"].index[:: 2 if run_level == 1 else 1]
rng = np.random.default_rng(seed)
rows, collected = [], {}
for origin in origins:
    later = table.loc[origin:].iloc[1:5]
    methods = plain_methods(origin, rng) | epilit_methods(origin)
    for place in table:
        for horizon, count in zip(HORIZONS, later[place], strict=True):
            rows.append((origin, place, horizon, count))
        for name, by_place in methods.items():
            collected.setdefault(name, []).append(by_place[place])
targets = pd.DataFrame(rows, columns=["origin", "place", "horizon", "observed"])
observed = targets["observed"].to_numpy()
season = {name: np.vstack(parts) for name, parts in collected.items()}  # (forecast, level)

# %% [markdown]
# The **relative WIS** is a method's mean score over the baseline's, on the same forecasts. Below 1,
# it beats the baseline. We divide the means, and do not average the ratios, since one baseline
# score near zero would swamp such an average. The price is that large counts matter most: here, the
# whole area and the weeks near the peak.

# %% tags=["nbval-ignore-output"]
results = {}
for name, own in season.items():
    lower, upper = own[:, LEVELS == 0.05].ravel(), own[:, LEVELS == 0.95].ravel()
    results[name] = {
        "relative WIS": mean_wis(own, observed) / mean_wis(season["flat"], observed),
        "90% intervals cover": np.mean((lower <= observed) & (observed <= upper)),
    }
results = pd.DataFrame(results).T
relative = results["relative WIS"]
assert relative["pooled ridge, leaking"] < 0.92 * relative["pooled ridge"]
assert relative["pooled ridge"] < relative["least squares, each place alone"]
assert np.isclose(relative["pooled ridge"], relative["least squares, pooled"], rtol=0.03)
assert relative["ensemble"] < relative["mechanistic"] < 1.3 * relative["ensemble"]
coverage = results["90% intervals cover"]
assert coverage["flat"] < 0.3 and coverage["mechanistic"] < coverage["ensemble"]
assert relative["ensemble"] < 0.4 and relative["pooled ridge"] < 1.3 * relative["ensemble"]
assert np.isclose(relative["pooled ridge, leaking"], relative["ensemble"], rtol=0.08)
assert relative["trend"] > 2 * relative["ensemble"]
print(f"{len(targets)} forecasts, from {len(origins)} origins")
results

# %% [markdown]
# The ensemble's score is little over a third of the baseline's, and far below the trend's. Its
# mechanistic member alone is somewhat behind, and its intervals miss more often. The same holds for
# our regression of seven predictors. Most of that regression's gain comes from learning from
# earlier waves at all, and some more from pooling. The penalty adds next to nothing, since after
# six winters the evidence is no longer thin. Leakage makes the same regression look a tenth or more
# better than it is, which is enough to draw level with the ensemble.
#
# Do not read much into small differences. These hundreds of forecasts are of one wave, in places
# that move together, so they are far from independent.

# %% [markdown]
# **Exercise 4 (think).** Which of these leak? (a) Dividing each place's counts by its mean over the
# whole file. (b) Smoothing with the mean of last week, this week and next week before cutting at
# the origin. (c) Training, for $h = 4$, on all examples whose predictors date from before the
# origin. (d) Trying ten penalties on this season, and reporting the best score. (e) Cutting today's
# file at the origin, as we did.

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 4 (try the exercise first)</summary>
#
# All five. In (a) the mean holds the size of waves to come. In (b) the last smoothed value holds a
# third of next week's count. In (c) the latest examples have outcomes after the origin; we avoided
# that by cutting first, and making the examples afterwards. In (d) no forecast sees the future, but
# the person who chose the penalty did: choose it on earlier seasons. And (e) leaks because counts
# are revised. On the day, the last weeks would have been incomplete
# ([lesson 7b](07b_counts_as_they_arrive.ipynb)). An honest test needs the counts as they were
# published, which `el.scoring.backtest` takes as `Vintages`. This data set has none, so our scores
# are optimistic.
#
# </details>

# %% [markdown]
# ### Choosing weights
#
# With a season's forecasts in hand we can try every weight. We mix the mechanistic and the pooled
# member, and compare the average's score with the bound that we proved.

# %%
shares = np.linspace(0, 1, 21)
mixed = []
for share in shares:
    average = share * season["mechanistic"] + (1 - share) * season["pooled"]
    mixed.append(mean_wis(average, observed) / mean_wis(season["flat"], observed))
bound = shares * relative["mechanistic"] + (1 - shares) * relative["pooled"]
assert (mixed <= bound + 1e-9).all() and mixed[10] < 1.1 * min(mixed)
assert shares[np.argmin(mixed)] < 0.25
weights = pd.DataFrame({origin: ensemble_at(origin).weights["mechanistic"] for origin in origins})
assert weights.stack().median() < 0.15 < forecast.weights["mechanistic"]

fig, ax = figure(height=2.8)
ax.plot(shares, bound, color=GREY, ls="--", label="the members' weighted mean score")
ax.plot(shares, mixed, color=BLUE, label="the score of their quantile average")
ax.set(xlabel="Weight of the mechanistic member", ylabel="Relative WIS")
ax.legend()
described(
    fig,
    "The season's relative WIS against the weight of the mechanistic member. The score of the "
    "average is a curve that hangs below the straight line between the members' scores.",
)

# %% [markdown]
# The curve hangs below the line, as it must. In this season the pooled member deserves nearly all
# the weight. But equal weights come within a tenth of the best (the axis is far from 0), and the
# best is known only in hindsight. Weights estimated from a few noisy weeks can lose more than that,
# so equal weights are often hard to beat. Forecasters call this the **forecast combination
# puzzle**.
#
# epilit therefore does not estimate its weights from recent scores. It asks how much the regression
# has had to learn from. With one short series, or counts unlike any before, the mechanistic member
# gets up to 70%. With many places and seasons it mostly gets little; in today's steep rise it got
# more. The trend gets none, since the regression is built on it.
#
# ## A known truth
#
# How far is the ensemble from the best possible forecast? In a simulation we can tell. Twelve
# cities have each had two SEIR waves, and are seven weeks into a third, which is still rising. The
# **oracle** is a fit that is given the true model and parameters, and has only chance to contend
# with. We try two third winters: one like the others, and one in which five times as many of the
# infections are reported, as after a change in testing.

# %%
CITY, CITIES, WEEKS_IN = 2_000_000, 12, 7
city = el.models.seir(CITY)
usual = {"r0": 1.25, "latent_period": 1.4, "infectious_period": 1.5, "initial_infected": 200}
usual |= {"reporting": 0.002, "overdispersion": 0.15}
winters = {"like the others": usual, "five times the reports": usual | {"reporting": 0.01}}


def simulate_year(truth, rng):
    """Weekly counts (city, week)."""
    year = el.simulate(city, truth, 52 * 7, step=7, runs=CITIES, method="tau", rng=rng)
    return year["cases"].to_numpy()


rng = np.random.default_rng(seed)
history = np.hstack([simulate_year(usual, rng), simulate_year(usual, rng)])
third, tried = {}, {}
with warnings.catch_warnings(action="ignore", category=el.FitWarning):
    for winter, truth in winters.items():
        third[winter] = simulate_year(truth, rng)
        rising = third[winter][:, :WEEKS_IN]
        series = {k: el.Counts(np.append(history[k], rising[k]), 7) for k in range(CITIES)}
        made = el.ensemble(series, population=CITY, disease="influenza", draws=400, rng=rng)
        fits = [el.fit(city, el.Counts(own, 7), truth, draws=400, rng=rng) for own in rising]
        tried[winter, "ensemble"] = np.array([own.samples for own in made.values()])
        for name in ["mechanistic", "pooled"]:
            tried[winter, name] = np.array([own.members[name].samples for own in made.values()])
        tried[winter, "oracle"] = np.array([own.forecast(4, rng=rng).samples for own in fits])

# %% tags=["nbval-ignore-output"]
judged = {}
for (winter, method), samples in tried.items():
    outcome = third[winter][:, WEEKS_IN : WEEKS_IN + 4]
    side_by_side = np.hstack(samples)  # (draw, city and horizon)
    judged[winter, method] = {
        "WIS, cases": mean_wis(np.quantile(side_by_side, LEVELS, axis=0).T, outcome.ravel()),
        "90% intervals cover": el.scoring.covered(side_by_side, outcome.ravel()).mean(),
        "median / count, week 4": np.median(np.median(samples[:, :, 3], axis=1) / outcome[:, 3]),
    }
judged = pd.DataFrame(judged).T
over_oracle = judged["WIS, cases"][:, "ensemble"] / judged["WIS, cases"][:, "oracle"]
assert 0.8 < over_oracle.iloc[0] < 5 and over_oracle.iloc[1] > 1.8
usual_winter = judged.xs(("like the others", "ensemble"))
assert 0.7 < usual_winter["median / count, week 4"] < 1.4
assert usual_winter["90% intervals cover"] > 0.85
reached = judged.loc["five times the reports", "median / count, week 4"]
assert (reached.drop("oracle") < 0.6).all()
judged

# %%
fig, axes = figure(1, 2, height=3, sharey=True)
weeks = np.arange(1, 21)
for ax, winter in zip(axes, winters, strict=True):
    ax.plot(weeks, history[:, :20].mean(axis=0), color=GREY, ls=":", label="the first winter")
    ax.plot(weeks, third[winter][:, :20].mean(axis=0), ".", color=INK, label="this winter")
    for method, colour, marker in [("ensemble", BLUE, "o"), ("oracle", GREEN, "s")]:
        medians = np.median(tried[winter, method], axis=1).mean(axis=0)
        ax.plot(WEEKS_IN + ahead, medians, color=colour, marker=marker, ms=4, label=method)
    ax.set(title=winter.capitalize(), xlabel="Week of the winter", xticks=[1, 7, 13, 19])
axes[0].set_ylabel("Cases a week, mean of the cities")
axes[0].legend()
described(
    fig,
    "Two simulated winters with the median forecasts from week 7. In the usual winter the ensemble "
    "follows the counts. In the one with five times the reports it levels off far too early.",
)

# %% [markdown]
# In a winter like the others, the ensemble's median follows the rise. It still scores about twice
# as badly as the oracle, because its intervals are wider: it cannot know that this winter will be
# like the others. Twelve cities that rise together are less evidence than they seem, and the
# regression has seen only two winters.
#
# In the other winter its median is far too low. The counts reach the height at which earlier waves turned,
# so the regression expects a turn. The mechanistic member has learnt the old $\kappa$, thinks that
# many more are immune than really are, and expects a turn too. **Averaging cannot remove an error
# that the members share.** If you know that testing has changed, the past waves will mislead both.
#
# ## Where it fails on real seasons
#
# ### The turn

# %%
of_whole = (targets["place"] == WHOLE).to_numpy()
by_origin = season["ensemble"][of_whole].reshape(len(origins), len(HORIZONS), -1)
parts = el.scoring.wis(season["ensemble"], observed).groupby(targets["origin"]).mean()
assert parts.loc["2007-01-22", "underprediction"] > parts.loc["2007-01-22", "dispersion"]
assert parts.loc["2007-02-05", "dispersion"] > 0.5 * parts.loc["2007-02-05", "wis"]
assert parts.loc["2007-03-19", "wis"] < 0.3 * parts["wis"].max()

fig, (top, bottom) = figure(2, 1, height=2.5, sharex=True)
for origin, own in zip(origins, by_origin, strict=True):
    dates, band = origin + pd.to_timedelta(7 * ahead, "D"), interval(own)
    top.fill_between(dates, band["5%"], band["95%"], color=BLUE, alpha=0.12, lw=0)
    top.plot([origin, *dates], [table.loc[origin, WHOLE], *band["50%"]], color=BLUE)
top.plot(table.loc["2007-01":"2007-04", WHOLE], "o", color=INK, ms=4)
top.set(ylabel="Cases a week, whole area", ylim=(0, 2500))
top.set_title("The ensemble's medians and 90% intervals, cut off at 2,500")
below = 0
for part, colour in {"dispersion": GREY, "underprediction": BLUE, "overprediction": ORANGE}.items():
    bottom.bar(origins, parts[part], width=5, bottom=below, color=colour, label=part)
    below = below + parts[part]
bottom.set(xlabel="Date; for the bars, the origin", ylabel="Mean WIS, all places")
bottom.set_ylim(0, 1.1 * parts["wis"].max())
bottom.legend()
described(
    fig,
    "Above, forecasts through the 2007 season against the counts. Below, their scores by origin. "
    "They are too low in the rise, very wide before the peak, and good in the decline.",
)

# %% [markdown]
# Early in the rise the forecasts are far too low: the wave kept growing for longer than expected.
# Shortly before the peak they are wide, and width is most of their score. Only the decline is
# forecast well. The ensemble is thus least helpful just when the hospitals most want to know.
#
# ### Other winters
#
# We picked 2007, a large and smooth wave, on which a flat forecast is easy to beat.
# `el.scoring.backtest` runs the rolling origin for us, so let us try all eight winters. To save
# time we give it the whole area alone; `run_level` 2 repeats this with the regions' help.

# %% tags=["nbval-ignore-output"]
given = {"alone": [WHOLE]} if run_level == 1 else {"alone": [WHOLE], "with regions": list(places)}
by_winter = {}
for year in range(2001, 2009):
    weeks = places[WHOLE].between(f"{year}-W04", f"{year}-W13").index
    for label, chosen in given.items():
        past = el.scoring.backtest(
            el.ensemble,
            {name: places[name] for name in chosen},
            population=population,
            disease="influenza",
            origins=list(weeks[:: 3 if run_level == 1 else 1]),
            draws=400,
            rng=seed,
        )
        by_winter[label, year] = past.summary("place").loc[WHOLE, ["relative_wis", "covered_90"]]
by_winter = pd.DataFrame(by_winter).T
alone = by_winter.loc["alone", "relative_wis"]
assert alone.idxmax() == 2001 and alone[2001] > 2 and alone[2007] < alone.median()
assert by_winter.loc[("alone", 2001), "covered_90"] > 0.7
by_winter.unstack(0)

# %% [markdown]
# A few origins give only a rough score, but the winter of 2007 was clearly among the kindest. In
# some others the ensemble does little better than the flat forecast, or worse. In 2001, on the one
# series alone, it is several times worse. With no earlier wave or other place to learn from, it
# must allow that the rise goes on for weeks. That wave stayed small, so the intervals covered the
# counts but paid for their width. This is the price of not guessing $\kappa$; if you know it, give
# it in `priors`. We silenced warnings in our loops. In real work, read each forecast's `cautions`.
#
# One leak remains, which no code can close. **These eight winters were used in the ensemble's
# development**, and when we chose our seven predictors. That is part (d) of exercise 4, on a larger
# scale. **Cross-validation** narrows the leak: choose the settings without one season or hub, score
# on the one left out, and repeat for each. The scores in epilit's manual are made in that way. But
# the method's form was still chosen with knowledge of those data, so expect a new season to
# score worse. The only clean test is to publish a forecast before the counts exist.

# %% [markdown]
# **Exercise 5 (explore).** We forecast the whole area as a place of its own. Instead, add up the
# eleven regions' `samples` in `ensemble_at(today)`, draw by draw. Do it again after shuffling each
# region's draws, and compare the three 90% intervals. To see which to believe, compare the rank
# correlation between regions in the samples with that in the season's real errors.

# %% [markdown] tags=["solution", "nbval-ignore-output"]
# <details class="solution"><summary>Solution 5 (try the exercise first)</summary>
#
# Shuffling makes the regions independent, so that one region's high draw cancels another's low one,
# and the sum is much narrower. Real errors do not cancel like that: if the wave goes on for two
# more weeks, it does so nearly everywhere. epilit orders each place's draws so that they are high
# and low together, which is called a **copula**. Their sum is then about as wide as the whole
# area's own forecast. Many methods forecast each place alone; do not add up their samples.
#
# ```python
# rng = np.random.default_rng(seed)
# drawn = {region: ensemble_at(today)[region].samples for region in regions}
# sums = {"sum": sum(drawn.values()), "shuffled": sum(map(rng.permutation, drawn.values()))}
# intervals = {name: interval(np.quantile(own, LEVELS, axis=0).T) for name, own in sums.items()}
# intervals["whole area"] = interval(forecast.quantiles(LEVELS))
# widths = {name: np.ptp(own.loc[2]) for name, own in intervals.items()}
# assert widths["shuffled"] < 0.7 * widths["sum"] and 0.7 < widths["sum"] / widths["whole area"] < 1.3
#
# errors = targets.assign(error=observed - season["ensemble"][:, LEVELS == 0.5].ravel())
# errors = errors.pivot(index=["origin", "horizon"], columns="place", values="error")[list(regions)]
# totals = pd.DataFrame({region: own.sum(axis=1) for region, own in drawn.items()})
# pairs = np.triu_indices(len(regions), 1)
# in_samples, in_errors = (x.corr("spearman").to_numpy()[pairs].mean() for x in [totals, errors])
# assert abs(in_samples - in_errors) < 0.2
# print(f"Rank correlation of two regions: {in_samples:.2f} in samples, {in_errors:.2f} in errors.")
# beside_what_happened(intervals)
# ```
#
# Its output, in a stored run:
#
# ```text
# Rank correlation of two regions: 0.46 in samples, 0.50 in errors.
#         sum           shuffled             whole area            observed
#          5% 50%   95%       5%   50%   95%         5%  50%   95%    cases
# horizon
# 1       474 759 1,225      584   774 1,095        451  771  1247      768
# 2       467 966 2,217      692 1,042 1,796        401  973  2327      927
# 3       384 996 3,038      660 1,114 2,330        246  904  3189    1,158
# 4       234 716 2,830      437   858 2,349        111  595  3322      981
# ```
#
# </details>

# %% [markdown]
# ## A file for a hub
#
# That clean test is what a **forecast hub** offers. Each week, teams send it quantiles in a common
# format. It combines them, and scores them when the counts come in. A hub states what it wants in a
# file called `tasks.json`. Without one, epilit applies the rules of FluSight, the US hub for
# influenza. Our places are not US states, so we invent a small hub.

# %%
TARGET = "wk inc flu cases"
task = {
    "task_ids": {
        "reference_date": {"optional": ["2007-02-17"]},
        "target": {"required": [TARGET]},
        "horizon": {"required": [0, 1, 2, 3]},
        "target_end_date": {"optional": ["2007-02-17", "2007-02-24", "2007-03-03", "2007-03-10"]},
        "location": {"required": list(places)},
    },
    "output_type": {
        "quantile": {
            "output_type_id": {"required": list(el.scoring.LEVELS)},
            "value": {"type": "integer", "minimum": 0},
        }
    },
}
tasks = {"rounds": [{"round_id": "reference_date", "model_tasks": [task]}]}

# %% [markdown]
# Two conventions trip up newcomers. The weeks of the US hubs, and of ours, run from
# Sunday to Saturday and are named by their last day. And the first week without data has the
# horizon **0**, not 1; its Saturday is the round's **reference date**. German weeks start on
# Monday, so for this practice we date them one day earlier. For a real hub, use its own counts.

# %% tags=["nbval-ignore-output"]
from_sunday = {}
for name, counts in places.items():
    so_far = counts.between(None, today).to_series()
    from_sunday[name] = el.Counts(so_far.shift(-1, freq="D"))
with warnings.catch_warnings(action="ignore", category=el.FitWarning):
    forecasts = el.ensemble(from_sunday, population=population, disease="influenza", rng=seed)

tables = [el.hub.table(own, name, target=TARGET, tasks=tasks) for name, own in forecasts.items()]
with tempfile.TemporaryDirectory() as folder:
    path = el.hub.write(tables, folder, team="course", model="ensemble", tasks=tasks)
    submission = pd.read_csv(path, dtype={"location": str})
el.hub.validate(submission, tasks)
assert len(submission) == 12 * 4 * 23
print(f"{path.name} has {len(submission):,} rows, and is valid.")
submission.tail(3).T

# %% [markdown]
# There is a row for each place, horizon and level. `write` checks the rows before it writes them.
# Use `validate` on a file that came from elsewhere, or that you have edited. Here it meets two
# common mistakes.

# %%
mistakes = {
    "a place left out": submission.query("location != 'Freiburg'"),
    "quantiles in reverse": submission.assign(value=submission["value"].to_numpy()[::-1]),
}
refused = []
for mistake, rows in mistakes.items():
    try:
        el.hub.validate(rows, tasks)
    except el.InputError as error:
        refused.append(mistake)
        print(f"{mistake.capitalize()}: {str(error).partition('; row')[0]}.")
assert refused == list(mistakes)

# %% [markdown]
# A valid file can still hold a foolish forecast, so look at every place's plot before you send it.
# The command `epilit hub` goes from a hub's data to the file and a page of such plots; the manual's
# page on the ensemble describes it.
#
# ## What to remember
#
# - Start with the flat baseline, and give every score relative to it.
# - On the fourth root of the rate, small and large counts change alike. So one regression can learn
#   from all places and seasons, and a simple one gets most of the gain.
# - A quantile average never scores worse than its members' weighted mean score. A linear pool keeps
#   their disagreement as uncertainty. Neither can remove an error that the members share.
# - In a backtest, cut the data first and do everything else afterwards. Choices that you made
#   after seeing a season are leakage too.
# - Forecasts are weakest before the turn, and in a season unlike those seen.
#
# This lesson fitted an epidemic model over a hundred times while you waited.
# [Lesson 9](09_timing.ipynb) explains how that can be so fast.
#
# ## References
#
# - Bracher J, Ray EL, Gneiting T, Reich NG (2021). Evaluating epidemic forecasts in an interval
#   format. *PLoS Computational Biology* 17:e1008618.
#   [doi:10.1371/journal.pcbi.1008618](https://doi.org/10.1371/journal.pcbi.1008618)
# - Cramer EY, Ray EL, Lopez VK, et al. (2022). Evaluation of individual and ensemble probabilistic
#   forecasts of COVID-19 mortality in the United States. *Proceedings of the National Academy of
#   Sciences* 119:e2113561119. [doi:10.1073/pnas.2113561119](https://doi.org/10.1073/pnas.2113561119)
# - Gardner ES, McKenzie E (1985). Forecasting trends in time series. *Management Science* 31:1237.
#   [doi:10.1287/mnsc.31.10.1237](https://doi.org/10.1287/mnsc.31.10.1237)
# - Hoerl AE, Kennard RW (1970). Ridge regression: biased estimation for nonorthogonal problems.
#   *Technometrics* 12:55.
#   [doi:10.1080/00401706.1970.10488634](https://doi.org/10.1080/00401706.1970.10488634)
# - Lichtendahl KC, Grushka-Cockayne Y, Winkler RL (2013). Is it better to average probabilities or
#   quantiles? *Management Science* 59:1594.
#   [doi:10.1287/mnsc.1120.1667](https://doi.org/10.1287/mnsc.1120.1667)
# - Paul M, Held L (2011). Predictive assessment of a non-linear random effects model for
#   multivariate time series of infectious disease counts. *Statistics in Medicine* 30:1118.
#   [doi:10.1002/sim.4177](https://doi.org/10.1002/sim.4177)
# - Ray EL, Wang Y, Wolfinger RD, Reich NG (2025). Flusion: integrating multiple data sources for
#   accurate influenza predictions. *Epidemics* 50:100810.
#   [doi:10.1016/j.epidem.2024.100810](https://doi.org/10.1016/j.epidem.2024.100810)
#
# The data are from the Robert Koch-Institut and Paul and Held (2011), as compiled in the R package
# surveillance.
