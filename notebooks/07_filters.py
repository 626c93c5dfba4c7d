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
# # 7. The filters compared
#
# [Contents](contents.ipynb) · [Notation](notation.ipynb) · [Glossary](glossary.ipynb)
#
# A count arrives every week, and there are thousands of cases. You need $R_0$, the number infected
# now, and next week's count, **by this afternoon**. The last three lessons gave you six ways to get
# them. One is all but exact, and slow. Five take shortcuts, epilit's default among them. **What
# does each shortcut cost, and how would you find out?**
#
# After this lesson you can
#
# 1. build a test bed of simulated outbreaks, and say what choosing them does to their parameters;
# 2. write one loop that runs any filter, and say what each filter believes;
# 3. judge an approximation against an exact referee, by its likelihood and by its posterior;
# 4. derive what a wrong predictive variance does to a posterior, and detect it without a referee;
# 5. choose a method for a problem.
#
# You need [lesson 6a](06a_particle_filter.ipynb) (the particle filter and particle MCMC),
# [lesson 6b](06b_kalman_filters.ipynb) (the Kalman filter and the EnKF) and
# [lesson 6c](06c_linear_noise.ipynb) (the linear noise approximation, MSS and I.Poi). We follow the
# supplement of Zimmer, Yaesoubi and Cohen (2017). Their main text was not available, so we say
# where a value is assumed, and no figure here claims to reproduce one of theirs.

# %% tags=["parameters"]
seed = 1
run_level = 1  # 1: I.Poi makes 30 runs for each draw; 2: the paper's 1,000, and a longer chain

# %%
import warnings

import numpy as np
import pandas as pd
from scipy import integrate, special, stats

import epilit as el
from epilit.plots import BLUE, GREEN, GREY, INK, ORANGE, PINK, RED, SKY, band, described, figure

el.course.begin(seed=seed, run_level=run_level)
rng = np.random.default_rng(seed)
N = 10_000
sitr = el.models.sitr(N)
priors = el.studies.scenarios.priors()
sitr

# %% [markdown]
# ## A test bed
#
# To compare methods we need outbreaks whose truth we know. The paper makes them with the SITR
# model, in which the infectious move to treatment, where they infect no one. We see only the number
# who start treatment each week. An outbreak begins with one case among 10,000 people. The priors
# are uniform: from 1 to 3 for $R_0$, and from 1 to 20 days for the infectious period. The time in
# treatment affects no count, and we assume 4 days.
#
# Outbreaks from these priors are a mixed bag. Many die out at once, some are over in a month, and
# some smoulder for years. So the paper sorts them into three **scenarios**, by rejection (S1.1):
#
# 1. Choose the parameters. We assume that they are drawn from the priors.
# 2. Simulate the outbreak exactly, to its end.
# 3. Reject it unless its highest count falls in weeks 10 to 20.
# 4. Sort it by its **attack rate**, the share of people ever infected. It is *mild* from 30% to
#    50%, *severe* from 50% to 70%, and *extreme* above that. Reject it below 30%.

# %% tags=["nbval-ignore-output"]
tries = 8000
drawn = {name: priors[name].rvs(tries, rng) for name in ["r0", "infectious_period"]}
runs = el.simulate(sitr, priors | drawn, days=7 * 104, step=7, runs=tries, rng=rng)

peak_week = runs["cases"].values.argmax(axis=1) + 1
attack_rate = 1 - runs["S"].values[:, -1] / N
in_time = (peak_week >= 10) & (peak_week <= 20)

limits = {"mild": (0.3, 0.5), "severe": (0.5, 0.7), "extreme": (0.7, 1)}
kept = {}
for name, (low, high) in limits.items():
    kept[name] = in_time & (attack_rate >= low) & (attack_rate < high)
    print(f"{name}: {kept[name].mean():.1%} of the runs are kept")

assert drawn["r0"][kept["mild"]].max() < 1.6 < np.median(drawn["r0"][kept["extreme"]])

# %%
shades = {"mild": SKY, "severe": ORANGE, "extreme": RED}
fig, ax = figure(height=3.4)
ax.plot(
    drawn["infectious_period"], drawn["r0"], ".", ms=1.5, color=GREY, alpha=0.25, label="rejected"
)
for name, chosen in kept.items():
    points = drawn["infectious_period"][chosen], drawn["r0"][chosen]
    ax.plot(*points, "o", ms=3, color=shades[name], label=name)
ax.set(xlabel="Infectious period, days", ylabel="$R_0$", xticks=[1, 5, 10, 15, 20])
fig.legend(loc="outside upper center", ncols=4)
described(
    fig,
    "Draws from the priors fill a rectangle. The kept ones lie in a wedge from short periods and low "
    "R0 to long periods and high R0, with the mild at its tip and the extreme at its wide end.",
)

# %% [markdown]
# The rules speak only of the outbreak, but they choose its parameters too. The attack rate picks a
# level of $R_0$. The week of the peak picks a range of the growth rate,
# $r = (R_0 - 1)/\text{period}$, and that is the wedge. No method is told any of this. Each gets the
# whole rectangle as its prior, which will matter when we keep score in the next lesson.

# %% [markdown]
# **Exercise 1 (derivation).** In [lesson 1](01_models_and_simulation.ipynb), the attack rate $z$ of
# a large outbreak solved $1 - z = e^{-R_0 z}$. Find the values of $R_0$ that divide the scenarios.
# Then suppose that a peak in week 15 needs about the same growth rate in each. If a mild outbreak
# with $R_0 = 1.3$ has a period of 5 days, what is that of an extreme one with $R_0 = 2$?

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 1 (try the exercise first)</summary>
#
# Take logarithms: $R_0 = -\log(1 - z)/z$. For $z = 0.3$, 0.5 and 0.7 this is 1.19, 1.39 and 1.72.
# Chance blurs these borders a little. The mild outbreak grows at $0.3/5 = 0.06$ a day, so the
# extreme one needs a period of $1/0.06$, or about 17 days. In this test bed "extreme" also means
# "long infectious period". If a method does badly there, the cause may be either.
#
# </details>

# %% [markdown]
# `el.studies.scenario` applies the same rules until it has enough outbreaks. Here are 50 of each
# kind, in the manner of the paper's Fig 4A. One in each panel is drawn in black.


# %%
def draw_outbreaks(ax, outbreaks, colour):
    weekly = outbreaks["cases"].values[:, :35]
    ax.axvspan(10, 20, color=GREY, alpha=0.12, lw=0)
    ax.plot(np.arange(1, 36), weekly.T, color=colour, lw=0.6, alpha=0.7)
    ax.plot(np.arange(1, 36), weekly[0], color=INK, lw=1.2)


scenarios = {name: el.studies.scenario(name, 50, rng=rng) for name in limits}

fig, axes = figure(1, 3, height=2.8, sharex=True, sharey=True)
for ax, (name, outbreaks) in zip(axes, scenarios.items(), strict=True):
    draw_outbreaks(ax, outbreaks, shades[name])
    ax.set(title=name.capitalize(), xlabel="Week")
axes[0].set_ylabel("cases a week")
described(
    fig,
    "Fifty epidemic curves in each of three scenarios, all with a peak in the shaded weeks 10 to 20. "
    "The mild curves are lowest and the extreme ones highest, with much overlap.",
)

# %% [markdown]
# The paper also changes the setting, and its S1 to S8 Figs show more such panels. Its supplement
# speaks of other populations, of noise on the counts, and of a second model. We use four
# **variants**, whose sizes are assumed: 1,000 people; 100,000 people; Gaussian noise with a
# standard deviation of 10 cases; and SEITR, which adds a latent period that the fitted model will
# lack.
#
# In the paper's SEITR (S1.2), the rates of infection and of leaving E are both twice SITR's rate of
# infection. That makes $R_0$ at least 2, and every large outbreak extreme. For the two milder
# scenarios we therefore leave out the doubling.

# %%
variants = {
    "1,000 people": {"population": 1000},
    "100,000 people": {"population": 100_000},
    "Noisy counts": {"noise_sd": 10},
    "Latent period": {"model": "seitr"},
}
shown = {1: 20, 2: 50}[run_level]

fig, axes = figure(4, 3, height=1.6, sharex=True, sharey="row")
for row, (variant, change) in zip(axes, variants.items(), strict=True):
    for ax, name in zip(row, limits, strict=True):
        draw_outbreaks(ax, el.studies.scenario(name, shown, rng=rng, **change), shades[name])
        ax.set_title(f"{variant}, {name}", size=10)
fig.supxlabel("Week", size=10)
fig.supylabel("cases a week", size=10)
described(
    fig,
    "Epidemic curves for four variants in three scenarios. Those among 1,000 people are jagged and "
    "those among 100,000 are smooth. Those with a latent period look much like those without.",
)

# %% [markdown]
# Among 1,000 people chance shapes the whole curve. Among 100,000 the curves are smooth once they
# have taken off. And the curves with a latent period look like any others, so your eye would not
# warn you that the model is wrong.
#
# ## One recursion, many beliefs
#
# Every filter rests on one identity. The likelihood of the parameters $\theta$ is a product of
# predictions, each one week ahead:
#
# $$L(\theta) = \prod_t p(y_t \mid y_{1:t-1}, \theta).$$
#
# To make them, a filter carries a **belief**: its summary of what the counts so far say about the
# hidden state. Each week it takes three steps.
#
# 1. **Predict.** Move the belief on by a week. This gives a distribution for the count.
# 2. **Score.** Find the probability of the count that came, and add its logarithm to the total.
# 3. **Update.** Correct the belief in the light of that count.
#
# The methods differ in what a belief may be, in where they put chance, and in how they find
# $\theta$.
#
# | `method=` | Belief about the state | Chance is in | Finds $\theta$ by |
# |---|---|---|---|
# | `"pmmh"` | Particles of whole people | The events | A Markov chain |
# | `"lna"`, the default | A mean and a covariance, or particles if those fail | The events | Draws that it weighs and moves |
# | `"mss"` | One point | This week's events only | Weighing fixed draws |
# | `"ipoi"` | The mean outbreak, never updated | Independent Poisson counts | Weighing fixed draws |
# | `"pf"` | Weighted members on the ODE | An observation error | Keeping it in each member |
# | `"enkf"` | Equal members on the ODE | An observation error | Keeping it in each member |
#
# Mind the names. `"pf"` is the paper's particle filter, whose particles follow the ODE. The exact
# particle filter of lesson 6a is the one inside `"pmmh"` and `el.log_likelihood`.
#
# The loop itself need not know what a belief is. It only calls the three steps. We let it keep each
# week's **innovation**, the count minus its predicted mean, and the predicted variance.


# %%
def run_filter(belief, counts):
    log_likelihood = 0
    innovations = []
    variances = []
    for count in counts:
        expected, variance = belief.predict()
        log_likelihood += belief.score(count)
        belief.update(count)
        innovations.append(count - expected)
        variances.append(variance)
    return log_likelihood, np.array(innovations), np.array(variances)


# %% [markdown]
# Our beliefs all move by the linear noise approximation (LNA) of lesson 6c. The state is
# $(S, I, C)$, where $C$ counts this week's cases. This is that lesson's code with one change: each
# array has a first axis for many values of $\theta$, so that one run of the loop gives a whole
# likelihood curve.

# %%
S, ILL, C = range(3)  # places in the state
changes = np.array([[-1, 1, 0], [0, -1, 1]])  # by an infection, and by a treatment


def lna_slopes(mean, covariance, beta, mu):
    rates = np.column_stack([beta * mean[:, S] * mean[:, ILL] / N, mu * mean[:, ILL]])
    rate_slopes = np.zeros((len(mean), 2, 3))  # of each rate, by each part of the state
    rate_slopes[:, 0, S] = beta * mean[:, ILL] / N
    rate_slopes[:, 0, ILL] = beta * mean[:, S] / N
    rate_slopes[:, 1, ILL] = mu
    amplified = changes.T @ rate_slopes @ covariance  # the Jacobian times the covariance
    new_chance = changes.T @ (rates[:, :, None] * changes)
    return rates @ changes, amplified + amplified.swapaxes(1, 2) + new_chance


def a_week_later(mean, covariance, r0, period):
    def unpack(values):  # the solver wants everything in one vector
        return values[: mean.size].reshape(-1, 3), values[mean.size :].reshape(-1, 3, 3)

    def slopes(day, values):
        mean_now, covariance_now = unpack(values)
        of_mean, of_covariance = lna_slopes(mean_now, covariance_now, r0 / period, 1 / period)
        return np.append(of_mean, of_covariance)

    keep = np.array([1, 1, 0])  # the counter starts again at zero
    start = np.append(mean * keep, covariance * np.outer(keep, keep))
    solution = integrate.solve_ivp(slopes, (0, 7), start, first_step=1, rtol=1e-5)
    return unpack(solution.y[:, -1])


# %% [markdown]
# The first belief is a Gaussian with the Kalman update. This is the default without its refinements
# for small counts and its particles. Its `error` is the variance $V$ of an observation error. Our
# counts are exact, so that is 0.


# %%
class Gaussian:
    error = 0

    def __init__(self, r0, period):
        self.r0 = r0
        self.period = period
        self.mean = np.tile([N - 1.0, 1, 0], (len(r0), 1))
        self.covariance = np.zeros((len(r0), 3, 3))

    def count_variance(self):
        return self.covariance[:, C, C] + self.error

    def predict(self):
        self.mean, self.covariance = a_week_later(self.mean, self.covariance, self.r0, self.period)
        return self.mean[:, C], self.count_variance()

    def score(self, count):
        return stats.norm.logpdf(count, self.mean[:, C], np.sqrt(self.count_variance()))

    def update(self, count):
        with_count = self.covariance[:, C]  # the covariance of each part of the state with C
        gain = with_count / self.count_variance()[:, None]
        innovation = count - self.mean[:, C]
        self.mean = self.mean + gain * innovation[:, None]
        self.covariance = self.covariance - gain[:, :, None] * with_count[:, None, :]
        missing = np.maximum(1 - self.mean[:, ILL], 0)  # keep one person infectious
        self.mean += missing[:, None] * changes[0]


# %% [markdown]
# Each shortcut is now a few lines. A class that names `Gaussian` in its brackets inherits all of
# its steps, except those that it writes again, and `super()` calls the inherited one.
#
# - `Point` forgets its covariance after each update. This is MSS.
# - `Path` never updates, and gives each count a Poisson's variance. This is the idea of I.Poi, with
#   the ODE standing in for the mean of many simulations.
# - `Noisy` allows an observation error of variance 10,000, the least that the paper's PF and EnKF
#   assume. It is neither of them, but it shows what that one choice does.


# %%
class Point(Gaussian):
    def update(self, count):
        super().update(count)
        self.covariance = np.zeros_like(self.covariance)


class Path(Gaussian):
    def count_variance(self):
        return self.mean[:, C]

    def update(self, count):
        pass


class Noisy(Gaussian):
    error = 10_000


beliefs = {"Gaussian": Gaussian, "Point": Point, "Path": Path, "Noisy": Noisy}
belief_colours = {"Gaussian": BLUE, "Point": RED, "Path": PINK, "Noisy": GREEN}

# %% [markdown]
# For comparison, here is the variance that epilit's PF and EnKF really use. `base` is the 10,000,
# and `relative` is 1/50. The convolution adds up the three counts before each week.

# %%
el.course.source("calibration/ensemble.py", "observation_variances")

# %% [markdown]
# **Exercise 2 (code).** One week's report is lost, and its count is `np.nan`. Write the loop so
# that it copes, for any belief, and returns just the log-likelihood. Which of the three steps still
# happen in that week?


# %% tags=["skeleton"]
def run_with_gaps(belief, counts):
    total = 0
    for count in counts:
        if np.isnan(count):
            ...  # the steps for a week without a count
        else:
            ...  # the steps for a week with one
    return total


el.course.check(run_with_gaps)

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 2 (try the exercise first)</summary>
#
# Only the prediction. Time passes whether or not we look, but there is nothing to score or to learn
# from. The covariance then grows for two weeks, so the next count is judged more leniently and
# moves the belief more. Do not update with the predicted count as a stand-in: that would leave the
# mean alone, but shrink the covariance as if you had seen something.
#
# ```python
# def run_with_gaps(belief, counts):
#     total = 0
#     for count in counts:
#         if np.isnan(count):
#             belief.predict()
#         else:
#             belief.predict()
#             total += belief.score(count)
#             belief.update(count)
#     return total
# ```
#
# </details>

# %% [markdown]
# ## Ask a referee
#
# Here is one severe outbreak up to its peak. We fix its numbers so that we can discuss them. Its
# $R_0$ is 1.57 and its infectious period 5.4 days. For now we take the period as known.
#
# It is tempting to prefer the method whose estimate is nearest to 1.57. That test is poor. Ten
# counts do not fix $R_0$, so the right answer is a distribution, and a wrong method can land nearer
# by luck. An approximation should be judged against *what it approximates*: the exact likelihood of
# the same counts, under the same model. Our **referee** is the particle filter, which simulates
# whole people and assumes nothing Gaussian. It is exact apart from its Monte Carlo error and the
# short leaps of its simulator.

# %% tags=["nbval-ignore-output"]
cases = np.array([0, 9, 29, 66, 158, 327, 598, 797, 991, 998])
counts = el.Counts(cases, step=7)
true_r0, true_period = 1.57, 5.4
known_period = priors | {"infectious_period": true_period}

grid = np.linspace(1.3, 1.9, 601)
filtered = {name: run_filter(kind(grid, true_period), cases) for name, kind in beliefs.items()}
curves = {name: result[0] for name, result in filtered.items()}

coarse = np.linspace(1.47, 1.71, 13)
with warnings.catch_warnings(action="ignore", category=el.FitWarning):  # it is noisy in the tails
    referee = [
        el.log_likelihood(
            sitr, counts, known_period | {"r0": r0}, particles=4000, repeats=4, rng=rng
        )
        for r0 in coarse
    ]
referee_errors = [value.error for value in referee]

# %%
fig, (left, right) = figure(1, 2, sharex=True)
for name, curve in curves.items():
    left.plot(grid, curve, color=belief_colours[name], label=name)
    right.plot(grid, special.softmax(curve) / (grid[1] - grid[0]), color=belief_colours[name])
left.errorbar(coarse, referee, referee_errors, fmt="o", ms=3, color=INK, label="referee")
right.plot(coarse, special.softmax(referee) / (coarse[1] - coarse[0]), "o", ms=3, color=INK)
right.axvline(true_r0, color=INK, ls="--", lw=1, label="truth")
left.set(xlabel="$R_0$", ylabel="log-likelihood", ylim=(-75, -40), xlim=(1.42, 1.8))
right.set(xlabel="$R_0$", ylabel="posterior density", ylim=(0, 40))
fig.legend(loc="outside upper center", ncols=6)
described(
    fig,
    "Log-likelihoods and posteriors of R0 under four beliefs. The Gaussian follows the referee. Point "
    "has the same centre but is too narrow, Noisy is a little wide, and Path is a spike far too high.",
)

# %% [markdown]
# With a flat prior, the posterior on the right is the likelihood scaled to have an area of 1. The
# curve of `Path` lies below the left panel, and its spike runs off the top of the right one. The
# table puts numbers on the curves, beside those from epilit's own fits.


# %% tags=["nbval-ignore-output"]
def describe(values, log_likelihoods):
    weights = special.softmax(log_likelihoods)
    mean = weights @ values
    sd = np.sqrt(weights @ (values - mean) ** 2)
    return {"mean": mean, "sd": sd}


rows = {"referee": describe(coarse, referee)}
rows |= {name: describe(grid, curve) for name, curve in curves.items()}
for method in ["lna", "mss"]:
    with warnings.catch_warnings(action="ignore", category=el.FitWarning):
        fit = el.fit(sitr, counts, known_period, method=method, draws=4000, rng=rng)
    rows[f"epilit's {method}"] = {"mean": fit.draws["r0"].mean(), "sd": fit.draws["r0"].std()}
one_unknown = pd.DataFrame(rows).T

widths = one_unknown["sd"] / one_unknown.loc["referee", "sd"]
shifts = (one_unknown["mean"] - one_unknown.loc["referee", "mean"]).abs()
assert (abs(widths[["Gaussian", "epilit's lna"]] - 1) < 0.25).all()
assert (widths[["Point", "epilit's mss"]] < 0.5).all() and widths["Path"] < 0.2
assert shifts["Path"] > 0.12 and (shifts.drop("Path") < 0.03).all()
one_unknown.round(3)

# %% [markdown]
# Read three things from such curves.
#
# - **The place of the peak** sets the estimate. Only `Path` is far out. This outbreak got ahead by
#   luck in its first weeks, and a belief that never updates can explain that only by a higher
#   $R_0$.
# - **The curvature** sets the width. `Point` has the right centre, but about a third of the right
#   width.
# - **The height** cancels from the posterior, but it says how well the counts were predicted.
#   `Gaussian` is mostly a unit or two above the referee, with much the same posterior. `Noisy` is
#   far below, and yet its posterior is only a little too wide.
#
# ## What a wrong variance does to a posterior
#
# Why is `Point` too narrow? Start with something familiar. The mean of four measurements, each with
# a standard deviation of 10, has a standard error of $10/\sqrt{4} = 5$. If you wrongly believe that
# the standard deviation is 5, you compute the same mean, but claim an error of 2.5. Your variance
# was a quarter of the true one, and your interval is half as wide as it should be. A filter does
# the same with its innovations, as we now show.
#
# Let $\theta$ be one number, and let $d$ be its distance from the true value. Under the true value,
# week $t$ has the innovation $e_t$. If the predicted means are right, these have mean 0 and are
# uncorrelated, because each is the part of a count that the earlier counts could not predict. Call
# their true variances $D_t$. We make two simplifications, which are good near the peak of a narrow
# likelihood. The predicted mean changes with $\theta$ along a straight line, of slope $s_t$, so the
# innovation at $d$ is $e_t - s_t d$. And the predicted variance does not change with $\theta$.
#
# Now let the filter claim the variance $c\,D_t$, wrong by the factor $c$. Its Gaussian scores add
# up to
#
# $$\ell(d) = -\sum_t \frac{(e_t - s_t d)^2}{2c\,D_t} + \text{constant}.$$
#
# Multiply out the square, and name the two sums that involve $d$:
#
# $$\mathcal{I} = \sum_t \frac{s_t^2}{D_t}, \qquad U = \sum_t \frac{s_t e_t}{D_t}.$$
#
# $\mathcal{I}$ is the **Fisher information**. A week adds much to it if its prediction is sensitive
# to $\theta$ and has little noise. Completing the square gives
#
# $$
# \begin{aligned}
# \ell(d) &= -\frac{\mathcal{I} d^2 - 2Ud}{2c} + \text{constant} \\
# &= -\frac{(d - U/\mathcal{I})^2}{2c/\mathcal{I}} + \text{another constant}.
# \end{aligned}
# $$
#
# That is the logarithm of a Gaussian. So under a flat prior the posterior has its centre at
# $d = U/\mathcal{I}$, whatever $c$ is, and its variance is $c/\mathcal{I}$.
#
# How far from the truth is that centre really? The innovations are uncorrelated, so their variances
# add:
#
# $$\operatorname{Var} \frac{U}{\mathcal{I}} = \frac{1}{\mathcal{I}^2} \sum_t \frac{s_t^2}{D_t^2}\, D_t = \frac{1}{\mathcal{I}}.$$
#
# The filter claims $c/\mathcal{I}$, and the truth is $1/\mathcal{I}$. **The posterior's width is
# wrong by the factor $\sqrt{c}$.** More data does not help, since it raises $\mathcal{I}$ in both.
# A 90% interval reaches 1.645 claimed standard deviations each way, which is $1.645\sqrt{c}$ true
# ones. The centre is a sum over many weeks, so it is about Gaussian. With $\Phi$ for the standard
# Gaussian's distribution function, the interval holds the truth with the chance
#
# $$2\,\Phi\big(1.645\sqrt{c}\big) - 1.$$
#
# This chance is its **coverage**. For $c = 1/4$ it is 59%. To test the rule for the width, we score
# the `Gaussian` filter's own innovations again, with their variances multiplied by $c$.

# %%
_, innovations, variances = filtered["Gaussian"]
factors = np.geomspace(1 / 16, 4, 7)
measured_widths = []
for factor in factors:
    rescored = stats.norm.logpdf(innovations, 0, np.sqrt(factor * variances)).sum(axis=0)
    measured_widths.append(describe(grid, rescored)["sd"] / one_unknown.loc["Gaussian", "sd"])
assert np.allclose(measured_widths, np.sqrt(factors), rtol=0.1)

# %%
smooth = np.geomspace(1 / 20, 5, 100)
fig, (left, right) = figure(1, 2, height=2.8, sharex=True)
left.plot(smooth, np.sqrt(smooth), label=r"the rule, $\sqrt{c}$")
left.plot(factors, measured_widths, "o", color=INK, ms=4, label="measured")
left.set(xscale="log", ylabel="width over the right width")
left.set_xticks([1 / 16, 1 / 4, 1, 4], ["1/16", "1/4", "1", "4"])
left.minorticks_off()
left.legend()
right.plot(smooth, 2 * stats.norm.cdf(1.645 * np.sqrt(smooth)) - 1)
right.axhline(0.9, color=INK, ls="--", lw=1)
right.set(ylabel="coverage of a 90% interval", ylim=(0, 1.02))
fig.supxlabel("$c$, the claimed variance over the true one", size=10)
described(
    fig,
    "The posterior's measured width follows the square root of the error in the variance. The coverage "
    "of a 90% interval falls steeply when the variance is too small, and nears 100% when it is too large.",
)

# %% [markdown]
# The rule holds well. It bends a little at the right, where the posterior is too wide for our two
# simplifications. The two errors are not alike. Too much variance wastes information, but too
# little makes the interval false.

# %% [markdown]
# **Exercise 3 (derivation).** Real shortcuts are not wrong by one factor in every week. Let the
# filter claim any variances $\tilde D_t$. Find the variance that its posterior claims, and the true
# variance of its centre. Show that a filter which adds an observation error, so that
# $\tilde D_t = D_t + V$, never claims too little. Which weeks does it stop listening to?

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 3 (try the exercise first)</summary>
#
# The same steps hold with $\tilde D_t$ in place of $c\,D_t$. With $A = \sum_t s_t^2/\tilde D_t$,
# the posterior claims the variance $1/A$, and its centre is $(\sum_t s_t e_t/\tilde D_t)/A$. The
# true variance of that centre is $B/A^2$, where $B = \sum_t s_t^2 D_t/\tilde D_t^2$. This is known
# as the **sandwich formula**. If $\tilde D_t \ge D_t$, each term of $B$ is at most the same term of
# $A$, and so $B/A^2 \le 1/A$. Each week keeps the share $D_t/(D_t + V)$ of its information, so the
# filter is deaf to the weeks with small counts, where $D_t$ is far below $V$. All this supposes
# that the innovations stay uncorrelated with mean 0. An observation error is no protection against
# a biased prediction.
#
# </details>

# %% [markdown]
# ### A check that needs no referee
#
# The derivation hands us a test. Divide each innovation by its claimed standard deviation. These
# standardised innovations have the variance $1/c$, so if $c = 1$ about 90% of them lie within 1.645
# of zero. They should also be uncorrelated, so that one has the sign of the last about half of the
# time. Here they are for the 50 severe outbreaks, each filtered with its own true parameters.

# %% tags=["nbval-ignore-output"]
severe = scenarios["severe"]
weekly = severe["cases"].values[:, :15].T  # a row for each week, a column for each outbreak
surprises = {}
rows = {}
for name, kind in beliefs.items():
    belief = kind(severe["r0"].values, severe["infectious_period"].values)
    _, innovations, variances = run_filter(belief, weekly)
    surprise = innovations / np.sqrt(variances)
    surprises[name] = surprise
    rows[name] = {
        "within 1.645": np.mean(abs(surprise) < 1.645),
        "same sign as last week": np.mean(surprise[1:] * surprise[:-1] > 0),
    }
checks = pd.DataFrame(rows).T

inside, same_sign = checks["within 1.645"], checks["same sign as last week"]
assert abs(inside["Gaussian"] - 0.9) < 0.06 and abs(same_sign["Gaussian"] - 0.5) < 0.09
assert (inside[["Point", "Path"]] < 0.7).all() and inside["Noisy"] > 0.97
assert (same_sign.drop("Gaussian") > 0.6).all()
checks.round(2)

# %%
fig, axes = figure(1, 4, height=2.8, sharex=True, sharey=True)
for ax, (name, surprise) in zip(axes, surprises.items(), strict=True):
    ax.axhspan(-1.645, 1.645, color=GREY, alpha=0.25, lw=0)
    ax.plot(np.arange(1, 16), surprise[:, :20], color=belief_colours[name], lw=0.7)
    ax.set(title=name, xlabel="Week", ylim=(-12, 12), xticks=[1, 5, 10, 15])
axes[0].set_ylabel("standardised innovation")
described(
    fig,
    "Standardised innovations of twenty outbreaks under four beliefs. The Gaussian's stay mostly in the "
    "90% band. Those of Point and Path leave it in long runs, and those of Noisy huddle near zero.",
)

# %% [markdown]
# Only `Gaussian` passes. `Noisy` is hardly ever surprised, so its $c$ is far above 1. Why then was
# its posterior only a little too wide? Its $c$ is largest in the early weeks, which say little
# about $R_0$ anyway. And it corrects its belief less, which leaves the later slopes $s_t$ steeper.
#
# `Point` and `Path` are surprised in most weeks, so their $c$ is far below 1, which narrows their
# posteriors. They also err in the same direction for weeks, which breaks our derivation's other
# assumption. One piece of luck is counted again each week, so their centres can be further out than
# a wrong variance alone would put them. Where the lines of `Point` run off the top, it has lost
# track of the outbreak, as exercise 3 of lesson 6c showed that it can.
#
# With real data you would use fitted parameters, which makes the test a little lenient. A fit's
# `check()` makes a test of this kind, and it is behind epilit's warning that a model misses the
# counts. Failing the test shows a fault, but passing it does not rule one out, as we shall see.
#
# ## All six methods, with both parameters unknown
#
# Now we drop the stand-ins, and run the methods themselves on our ten counts, with the paper's
# priors for both parameters. The referee is particle MCMC (Andrieu, Doucet and Holenstein 2010).
# Its chain is short, to save time, so read its mean and its width as good to a few hundredths. We
# hide the fits' warnings, including the one about that chain. As published, MSS also allows the
# outbreak to have begun up to five weeks before the counts.

# %% tags=["nbval-ignore-output"]
offset = {"lead_time": stats.uniform(0, 35)}
settings = {
    "pmmh": (priors, {"draws": {1: 500, 2: 2000}[run_level]}),
    "lna": (priors, {}),
    "mss": (priors | offset, {}),
    "ipoi": (priors, {"runs": {1: 30, 2: 1000}[run_level]}),
    "pf": (priors, {}),
    "enkf": (priors, {}),
}
fits = {}
rows = {}
for method, (given, options) in settings.items():
    with warnings.catch_warnings(action="ignore", category=el.FitWarning):
        fit = el.fit(sitr, counts, given, method=method, rng=rng, **options)
    fits[method] = fit
    rows[method] = {
        "mean of R0": fit.draws["r0"].mean(),
        "its sd": fit.draws["r0"].std(),
        "effective draws": fit.effective_draws,
    }
summary = pd.DataFrame(rows).T

means, sds, effective = (summary[column] for column in summary)
errors = sds / np.sqrt(effective)
assert abs(means["lna"] - means["pmmh"]) < 4 * np.hypot(errors["lna"], errors["pmmh"]) + 0.02
assert (effective[["mss", "ipoi"]] < 15).all()
assert (sds[["pf", "enkf"]] > 1.5 * sds["pmmh"]).all()
assert (means[["pf", "enkf"]] > means["pmmh"]).all()
summary.round(2)

# %%
colours = {"pmmh": INK, "lna": BLUE, "mss": RED, "ipoi": PINK, "pf": GREEN, "enkf": ORANGE}
periods = np.array([1, 20])
same_growth = 1 + (true_r0 - 1) / true_period * periods

fig, axes = figure(2, 3, height=2.4, sharex=True, sharey=True)
for ax, (method, colour) in zip(axes.flat, colours.items(), strict=True):
    draws = fits[method].draws[:500]
    ax.plot(periods, same_growth, color=GREY, ls="--", lw=1)
    ax.plot(draws["infectious_period"], draws["r0"], ".", ms=5, alpha=0.3, color=colour)
    ax.plot(true_period, true_r0, "*", ms=10, mfc="white", mec=INK)
    ax.set(title=method, xlim=(0, 21), ylim=(0.9, 3.1))
fig.supxlabel("Infectious period, days (star: the truth; dashed: the true growth rate)", size=10)
fig.supylabel("$R_0$", size=10)
described(
    fig,
    "Posterior draws of R0 and the infectious period by six methods. The default's lie near the referee's. "
    "MSS and I.Poi have only a few distinct points, and the PF and the EnKF spread far along a ridge.",
)

# %% [markdown]
# The early counts fix the growth rate, so the referee's draws lie along the dashed line. Only the
# turn at the peak says where on that line the truth is.
#
# - **The default** has about the referee's centre on these counts, and tends to be somewhat wider.
# - **MSS and I.Poi** have 1,000 draws each, but you see only a few points. They weigh fixed draws
#   from the prior, and hardly any of those fall under so narrow a likelihood. The draws that you
#   get are copies of the few with any weight.
# - **The PF and the EnKF** are vague, and too high. Their observation error drowns the early counts
#   and blurs the turn. They also begin with up to a tenth of the people infected, where we began
#   with one.
#
# So a method can fail in two ways: its likelihood can be wrong, or its **sampler** can fail to
# explore that likelihood. A low effective number of draws reveals the second fault. It says nothing
# about the first, and the EnKF, which never weighs its members, always reports all of them.

# %% [markdown]
# **Exercise 4 (explore).** Which fault is MSS's? Give it the true start, by leaving out `offset`,
# and 30,000 draws. Does its posterior become the referee's?

# %% [markdown] tags=["solution", "nbval-ignore-output"]
# <details class="solution"><summary>Solution 4 (try the exercise first)</summary>
#
# It has both. With more draws the effective number rises, and the few points fill out into a proper
# cloud. But that cloud is still much narrower than the referee's, and its centre is lower. More
# draws only bring a sampler nearer to the posterior of its own likelihood, and we saw that this
# likelihood is too sharp.
#
# ```python
# with warnings.catch_warnings(action="ignore", category=el.FitWarning):
#     thorough = el.fit(sitr, counts, priors, method="mss", draws=30_000, rng=seed)
# assert thorough.effective_draws > 15 and thorough.draws["r0"].std() < 0.8 * sds["pmmh"]
# print(f"MSS now has {thorough.effective_draws:.0f} effective draws.")
# pd.DataFrame({"mss": thorough.summary().loc["r0"], "pmmh": fits["pmmh"].summary().loc["r0"]}).T
# ```
#
# Its output, in a stored run:
#
# ```text
# MSS now has 75 effective draws.
#       mean     sd  median  lower  upper
# mss   1.52 0.0312    1.52   1.47   1.57
# pmmh   1.7   0.11    1.69   1.53   1.88
# ```
#
# </details>

# %% [markdown]
# ### The Gaussian belief does not always agree
#
# One outbreak is one test. Here are twelve other counts, with a ragged start, for the same model
# and priors. We take three points along the line of equal growth, and subtract the referee's
# log-likelihood from that of our `Gaussian` belief.

# %% tags=["nbval-ignore-output"]
ragged = el.Counts([5, 3, 15, 12, 31, 56, 106, 174, 288, 550, 786, 975], step=7)
gaps = pd.DataFrame(columns=[8, 12], dtype=float).rename_axis(index="R0", columns="weeks")
for r0, period in [(1.5, 5.5), (2.0, 10.5), (2.5, 15.5)]:
    point = priors | {"r0": r0, "infectious_period": period}
    for weeks in gaps.columns:
        so_far = ragged[:weeks]
        by_gaussian = run_filter(Gaussian(np.array([r0]), period), so_far.values)[0].item()
        with warnings.catch_warnings(action="ignore", category=el.FitWarning):
            by_referee = el.log_likelihood(sitr, so_far, point, particles=4000, repeats=4, rng=rng)
        gaps.loc[r0, weeks] = by_gaussian - by_referee

assert (gaps.loc[1.5] - gaps.loc[2.5] > 1).all()
gaps.round(1)

# %% [markdown]
# A constant gap would cancel from the posterior, but this one falls along the line. So the Gaussian
# belief gives $R_0 = 2.5$ too little weight beside 1.5, and **no number of draws would mend its
# posterior**. The tilt is there after eight weeks, so it comes from the smaller counts, which a mean
# and a covariance describe least well.
#
# The default looks for such a tilt, by running a few particle filters of its own. If it finds one,
# it corrects its posterior with more of them, as [lesson 7a](07a_default_fit.ipynb) explains. A long
# chain of particle MCMC gives $R_0$ a mean of about 2.05 and a standard deviation of about 0.34.
# That takes a while, so it runs only at `run_level` 2.

# %% tags=["nbval-ignore-output"]
quick = el.fit(sitr, ragged, priors, rng=rng)
quick_r0 = quick.draws["r0"]
assert quick.diagnostics["route"] == "particles" and abs(quick_r0.mean() - 2.05) < 0.1
print(f"The default, corrected by particles: mean {quick_r0.mean():.2f}, sd {quick_r0.std():.2f}.")

if run_level == 2:
    slow_r0 = el.fit(sitr, ragged, priors, method="pmmh", draws=8000, rng=rng).draws["r0"]
    assert abs(slow_r0.mean() - 2.05) < 0.1
    print(f"The referee: mean {slow_r0.mean():.2f}, sd {slow_r0.std():.2f}.")

# %% [markdown]
# ## A real season
#
# So far the model was right, since it made the data. Now take influenza in southern Germany at week
# 7 of 2007, and forecast four weeks. The published methods have no place for transmission that
# drifts, so all five quick methods get the same rigid SEIR model, with assumed periods. Only a
# small, unknown share of infections is reported. The last panel is the default with epilit's preset
# for influenza, which allows for noisier counts and for drift. I.Poi gets only 50 simulations,
# since each follows 23 million people, so this is no fair test of it.

# %% tags=["nbval-ignore-output"]
seasons = el.datasets.load("flu_southern_germany_2001_2008")
season = seasons.between("2007-W01", "2007-W07")
later = seasons.between("2007-W08", "2007-W11")
germany = el.models.seir(23_231_411)
rigid = {
    "r0": stats.uniform(1, 1),
    "latent_period": 1.4,
    "infectious_period": 1.5,
    "reporting": stats.loguniform(1e-4, 1e-2),
    "initial_infected": stats.loguniform(100, 10_000),
}
entrants = {method: (rigid, {"method": method}) for method in ["lna", "mss", "pf", "enkf"]}
entrants["ipoi"] = (rigid, {"method": "ipoi", "runs": 1, "draws": 50})
entrants["lna, preset"] = (el.presets.influenza(), {})

forecasts = {}
rows = {}
for name, (given, options) in entrants.items():
    with warnings.catch_warnings(action="ignore", category=el.FitWarning):
        fit = el.fit(germany, season, given, rng=rng, **options)
    forecasts[name] = fit.forecast(4, rng=rng).samples
    kinds = sorted({caution.kind for caution in fit.cautions} - {"prior"})
    rows[name] = {
        "counts in the 90% band, of 4": el.scoring.covered(forecasts[name], later.values).sum(),
        "cautions": ", ".join(kinds),
    }

assert "sample" in rows["mss"]["cautions"] and "sample" in rows["ipoi"]["cautions"]
assert not rows["lna"]["cautions"]
for name in ["pf", "enkf"]:
    assert el.scoring.covered(forecasts[name], later.values).all()
assert np.quantile(forecasts["lna"][:, -1], 0.75) < later.values[-1]
pd.DataFrame(rows).T

# %%
fig, axes = figure(2, 3, height=2.4, sharex=True, sharey=True)
for ax, (name, samples) in zip(axes.flat, forecasts.items(), strict=True):
    band(ax, range(8, 12), samples + 0.5, colours.get(name, BLUE))  # a half, to draw zeros
    ax.plot(range(1, 8), season.values, "o", color=INK, ms=4)
    ax.plot(range(8, 12), later.values, "D", color=GREY, ms=4)
    ax.set(title=name, yscale="log", ylim=(1, 1e5), xticks=range(1, 12, 2))
fig.supxlabel("Week of 2007 (bands hold 50% and 90%; diamonds: what happened)", size=10)
fig.supylabel("cases a week", size=10)
described(
    fig,
    "Six forecasts of four weeks of influenza, with the counts that followed. The rigid model's bands "
    "differ greatly between methods, and the band of the default with its preset is wide.",
)

# %% [markdown]
# No referee can settle this one, since the question is now the model. The same counts and the same
# model give very different bands. Those of MSS and I.Poi rest on so few draws that they hit or miss
# by luck, and both fits warn of it (the caution `sample`). Under the rigid model the default is
# narrow too. It turns down too soon, so that the later counts lie at the top of its band or above
# it, and **it gives no warning**. The observation error of the PF and the EnKF, which was a
# handicap on the test bed, is a help here: it leaves room for all that the model omits, and their
# wide bands hold the counts. The preset gets its room by putting noise and drift into the model. It
# was chosen with these seasons in view, so its success is no independent test.
#
# ## Which to use when
#
# | Situation | Use | Because |
# |---|---|---|
# | Most counts, and an answer needed now | `"lna"` | It checks itself against the particle filter, and pays for more particles only if it must |
# | A result that much rests on, or a default fit with a caution about its method | `"pmmh"`, at least as a check | It uses particles for every count, and runs until its chains agree |
# | A small outbreak with every case reported | `"gibbs"`, of [lesson 6](06_gibbs_posteriors.ipynb) | It samples every event, so its only error is the chain's |
# | A state too large for a covariance matrix, or a simulator without equations | An EnKF | It only needs to run the model forwards |
# | Comparing with the literature | `"mss"`, `"ipoi"`, `"pf"`, `"enkf"` | They have the published settings |
#
# Do not read too much into the poor showing of the PF and the EnKF. Filters of this kind have been
# used to forecast real influenza seasons (Yang, Karspeck and Shaman 2014). There the start is
# unknown and the counts are noisy, so a vague start and an observation error make sense. Our test
# bed has neither problem: it is just what the default assumes.

# %% [markdown]
# **Exercise 5 (think).** A colleague fits an ODE to the counts, with independent errors. Her 90%
# interval for $R_0$ is a tenth as wide as yours, and she says that her method is the more precise.
# You have no referee for this model. What two checks would you ask for?

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 5 (try the exercise first)</summary>
#
# First, plot her standardised innovations, which for an ODE are just the scaled residuals. Her
# belief is `Path`, so expect large values or long runs of one sign. Second, simulate outbreaks from
# the stochastic model with known parameters, fit each in her way, and count how often the interval
# holds the truth. If your width is right and her centre is as good as yours, then $\sqrt{c} = 0.1$,
# and she will cover 13%. King et al. (2015) show such overconfidence in deterministic fits, above
# all those to cumulative counts.
#
# </details>

# %% [markdown]
# ## What to remember
#
# - Every filter predicts, scores and updates. They differ in what a belief may be, and in where
#   they put chance.
# - Judge an approximation against the exact answer for the same counts, and not by one estimate's
#   distance from the truth.
# - A predictive variance that is wrong by the factor $c$ makes a posterior's width wrong by
#   $\sqrt{c}$. Standardised innovations show it without a referee.
# - A wrong likelihood and a poor sampler are different faults. More draws mend only the second.
# - The Gaussian belief is an approximation too. The default checks it, and corrects it if need be.
# - A referee checks the computation. It cannot check the model.
#
# [Lesson 7a](07a_default_fit.ipynb) builds the more forgiving model of the last panel. And since
# one outbreak and one season prove little, [lesson 8](08_forecast_evaluation.ipynb) keeps score
# over many.
#
# **Differences from the paper.** S1.2 gives four initial values for SEITR's five compartments; we
# start from one exposed person. The methods `"lna"` and `"pmmh"` are not in its comparison. Lessons
# 6a to 6c give the misprints in its algorithms.
#
# ## References
#
# - Andrieu C, Doucet A, Holenstein R (2010). Particle Markov chain Monte Carlo methods. *Journal of
#   the Royal Statistical Society B* 72:269.
#   [doi:10.1111/j.1467-9868.2009.00736.x](https://doi.org/10.1111/j.1467-9868.2009.00736.x)
# - King AA, Domenech de Cellès M, Magpantay FMG, Rohani P (2015). Avoidable errors in the modelling
#   of outbreaks of emerging pathogens, with special reference to Ebola. *Proceedings of the Royal
#   Society B* 282:20150347. [doi:10.1098/rspb.2015.0347](https://doi.org/10.1098/rspb.2015.0347)
# - Paul M, Held L (2011). Predictive assessment of a non-linear random effects model for
#   multivariate time series of infectious disease counts. *Statistics in Medicine* 30:1118.
#   [doi:10.1002/sim.4177](https://doi.org/10.1002/sim.4177). The German counts, which are the
#   Robert Koch-Institut's.
# - Yang W, Karspeck A, Shaman J (2014). Comparison of filtering methods for the modeling and
#   retrospective forecasting of influenza epidemics. *PLoS Computational Biology* 10:e1003583.
#   [doi:10.1371/journal.pcbi.1003583](https://doi.org/10.1371/journal.pcbi.1003583)
# - Zimmer C, Yaesoubi R, Cohen T (2017). A likelihood approach for real-time calibration of
#   stochastic compartmental epidemic models. *PLoS Computational Biology* 13:e1005257.
#   [doi:10.1371/journal.pcbi.1005257](https://doi.org/10.1371/journal.pcbi.1005257)
