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
# # 8. Which method to trust: keeping score
#
# [Contents](contents.ipynb) · [Notation](notation.ipynb) · [Glossary](glossary.ipynb)
#
# Five methods give five answers. **Which should go to the minister?** One outbreak cannot tell us,
# because any method can be lucky. We need many outbreaks, and a way to keep score that cannot be
# won by bluffing.
#
# After this lesson you can
#
# 1. show that an obvious measure of error rewards overconfidence, and by how much;
# 2. derive and compute two scores that do not, the CRPS and the weighted interval score;
# 3. read coverage and a histogram of ranks;
# 4. run a simulation study, and ask whom it favours.
#
# You need [lesson 7](07_filters.ipynb), for the simulated outbreaks and the five quick methods. Its
# referee is too slow to enter. The study follows the supplement of Zimmer, Yaesoubi and Cohen
# (2017). Their main text was not available, so the formula for their error and the source of the
# true parameters are assumed, and no figure here claims to reproduce one of theirs.

# %% tags=["parameters"]
seed = 1
run_level = 1  # 1: a few outbreaks of each kind; 2: the full study, in about ten minutes

# %%
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm, Normalize
from scipy import stats

import epilit as el
from epilit.plots import BLUE, GREEN, INK, ORANGE, PINK, RED, band, described, figure

el.course.begin(seed=seed, run_level=run_level)
rng = np.random.default_rng(seed)
colours = {"lna": BLUE, "mss": RED, "ipoi": PINK, "pf": GREEN, "enkf": ORANGE}

# %% [markdown]
# ## The obvious score, and how to cheat it
#
# A method does not give one number. It gives a distribution, as draws, for some **target**: $R_0$,
# say, or next week's count. We call that distribution a forecast, even when the target is a
# parameter. In this lesson $X$ is a random draw from the forecast, $y$ is the truth, and $Y$ is the
# truth while it is still unknown. A **scoring rule** turns a forecast and a truth into a penalty,
# so lower is better.
#
# The obvious penalty is the mean distance of the draws from the truth. Divided by the truth, it can
# be compared across targets. That is the paper's **integrated relative error** (its Eq 16, and
# S1.3):
#
# $$\mathrm{IRE} = \frac{\mathrm{E}\,|X - y|}{y}.$$
#
# Its median over many outbreaks is the **mIRE**.
#
# Now try to cheat. Suppose that next week's count will be 90, 100 or 110, with equal chances, and
# that you know it. If you say so, there are nine equally likely pairs of a draw and a truth. Three
# are 0 apart, four are 10 apart and two are 20 apart, so the mean distance is $80/9 = 8.9$. If you
# announce instead that the count will certainly be 100, the distances are 10, 0 and 10, with the
# mean 6.7. You have said something that you know to be false, and your score has improved.
#
# This is no accident of the numbers. Let $c(x) = \mathrm{E}\,(|x - Y|/Y)$ be the expected penalty
# of a single draw at $x$. The expected IRE is the mean of $c$ over your draws. A mean is never
# below the least value, so you do best to put *every* draw where $c$ is least. Whatever you
# believe, the IRE pays you to claim certainty.
#
# ### The bluff is worth a factor of root 2
#
# Let the truth be Gaussian with standard deviation $\sigma$. Let the forecast be Gaussian with the
# same centre, and claim the standard deviation $s$. Take $\sigma$ to be small beside the centre, so
# that dividing by $y$ only changes the scale. We need two facts.
#
# First, the draw and the truth are independent, so their variances add. The gap $X - Y$ is Gaussian
# with mean 0 and variance $s^2 + \sigma^2$. Second, a Gaussian $Z$ with mean 0 and standard
# deviation $d$ has the mean size
#
# $$
# \begin{aligned}
# \mathrm{E}\,|Z| &= 2 \int_0^\infty \frac{z}{d \sqrt{2\pi}}\, e^{-z^2/2d^2}\, dz \\
# &= \frac{2d}{\sqrt{2\pi}} \Big[-e^{-z^2/2d^2}\Big]_0^\infty = d\, \sqrt{2/\pi}.
# \end{aligned}
# $$
#
# Together they give
#
# $$\mathrm{E}\,|X - Y| = \sqrt{2/\pi}\, \sqrt{s^2 + \sigma^2}.$$
#
# The honest forecaster has $s = \sigma$, and the last root is $\sigma\sqrt{2}$. The bluffer has
# $s = 0$, and it is $\sigma$. **Honesty costs a factor of $\sqrt{2}$**, or 41%, because the honest
# forecaster is charged twice for the same uncertainty: once in the truth and once in the draws.
# Here are 400 pairs of a truth and a draw for each of them.

# %%
truths = rng.normal(100, 10, 400)
claimed = {"Honest: s = 10": rng.normal(100, 10, 400), "Bluffing: s = 0": np.full(400, 100)}

fig, axes = figure(1, 2, height=3.4, sharex=True, sharey=True)
for ax, (name, drawn) in zip(axes, claimed.items(), strict=True):
    ax.axline((100, 100), slope=1, color=INK, ls="--", lw=1, label="draw = truth")
    ax.vlines(truths[:40], truths[:40], drawn[:40], color=RED, lw=1, label="penalty (40 shown)")
    ax.plot(truths, drawn, ".", ms=4, alpha=0.5)
    distance = np.abs(drawn - truths).mean()
    ax.set(title=f"{name}; mean distance {distance:.1f}", xlabel="Truth, cases")
axes[0].set_ylabel("a draw from the forecast, cases")
axes[1].legend(loc="upper left")
described(
    fig,
    "Draws against truths, with their vertical distances from the diagonal. The honest forecaster's "
    "points form a round cloud. The bluffer's lie on a flat line, nearer to the diagonal on average.",
)

# %% [markdown]
# Up to the luck of these pairs, the mean distances are the formula's 11.3 and 8.0. A method whose
# posterior has shrunk to a single draw is such a bluffer, without meaning to be.

# %% [markdown]
# **Exercise 1 (derivation).** A bluffer need not even be right. Let all the draws lie at a distance
# $b$ from the centre of the truth, and take $\sigma = 1$. Show that the mean distance is
# $b\,(2\Phi(b) - 1) + 2\varphi(b)$, where $\Phi$ and $\varphi$ are the standard Gaussian's
# distribution function and density. How large can $b$ be before the honest forecaster wins?

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 1 (try the exercise first)</summary>
#
# Split the mean of $|b - Y|$ at $b$. Since $\varphi'(y) = -y\,\varphi(y)$, the integral of
# $y\,\varphi(y)$ is $-\varphi(b)$ below $b$ and $\varphi(b)$ above it. So the lower part,
# $\int (b - y)\,\varphi(y)\,dy$, is $b\,\Phi(b) + \varphi(b)$, and the upper part is
# $\varphi(b) - b\,(1 - \Phi(b))$. Their sum is the formula. It reaches the honest forecaster's
# $2/\sqrt{\pi} = 1.13$ at $b = 0.94$. A forecast that is certain, and off centre by nearly a whole
# standard deviation, ties with the best forecast that there is.
#
# ```python
# biases = np.linspace(0, 2, 201)
# mean_distances = biases * (2 * stats.norm.cdf(biases) - 1) + 2 * stats.norm.pdf(biases)
# break_even = np.interp(2 / np.sqrt(np.pi), mean_distances, biases)
# assert abs(break_even - 0.94) < 0.005
# print(f"The bluffer ties at a bias of {break_even:.2f} standard deviations.")
# ```
#
# Its output, in a stored run:
#
# ```text
# The bluffer ties at a bias of 0.94 standard deviations.
# ```
#
# </details>

# %% [markdown]
# ## Scores that reward honesty
#
# A scoring rule is **proper** if you minimise your expected penalty by reporting what you believe,
# and **strictly proper** if nothing else does as well (Gneiting and Raftery 2007). The IRE is not
# proper. We now build two rules that are.
#
# ### The CRPS
#
# Start with a question whose answer is yes or no: will the count be at most 100? You believe that
# the chance is $G$, and you report $F$. Let the penalty be the squared gap between your report and
# the answer, counting yes as 1 and no as 0. This is the **Brier score**. You expect to pay
#
# $$G\,(F - 1)^2 + (1 - G)\,F^2 = (F - G)^2 + G\,(1 - G).$$
#
# (Multiply out both sides: each is $F^2 - 2FG + G$.) The last term is beyond your control, and the
# one before it is least at $F = G$. So the Brier score is strictly proper.
#
# A whole forecast answers that question for every threshold $z$, by its distribution function
# $F(z)$. Write $\mathbf{1}(y \le z)$ for the true answer, 1 or 0. Adding up the Brier scores gives
# the **continuous ranked probability score**:
#
# $$\mathrm{CRPS} = \int \big(F(z) - \mathbf{1}(y \le z)\big)^2\, dz.$$
#
# Honesty is best at each threshold, so it is best for the sum. The CRPS has the target's unit. For
# a forecast that is certain of $x$, the integrand is 1 between $x$ and $y$ and 0 elsewhere, so the
# CRPS is the plain error $|x - y|$.
#
# That last remark shows what the IRE lacks. It says that
# $|x - y| = \int (\mathbf{1}(x \le z) - \mathbf{1}(y \le z))^2\, dz$ for any two numbers. Put the
# draw $X$ in place of $x$ and take the mean. An answer is its own square, and the mean of
# $\mathbf{1}(X \le z)$ is $F$. Then do the same with a second, independent draw $X'$ in place of
# $y$. With $\mathbf{1}$ short for the true answer,
#
# $$
# \begin{aligned}
# \mathrm{E}\,|X - y| &= \int (F - 2F\,\mathbf{1} + \mathbf{1})\, dz, \\
# \mathrm{E}\,|X - X'| &= \int (2F - 2F^2)\, dz.
# \end{aligned}
# $$
#
# Take half of the second line from the first. What is left under the integral is
# $F^2 - 2F\,\mathbf{1} + \mathbf{1} = (F - \mathbf{1})^2$, and so
#
# $$\mathrm{CRPS} = \mathrm{E}\,|X - y| - \tfrac12\, \mathrm{E}\,|X - X'|.$$
#
# The CRPS is the IRE's mean distance, with a refund for the spread that you admitted. In our first
# example the honest forecaster expects to pay $8.9 - 8.9/2 = 4.4$, and the bluffer still pays 6.7.
# Here is the integral in code, for a forecast of 100 give or take 10 and a truth of 113.

# %%
levels = (np.arange(1000) + 0.5) / 1000
standard = stats.norm.ppf(levels)  # evenly spread "draws" of a standard Gaussian
example = 100 + 10 * standard

thresholds, spacing = np.linspace(50, 150, 10_001, retstep=True)
reported = np.searchsorted(example, thresholds, side="right") / len(example)
answers = thresholds >= 113
by_integral = np.sum((reported - answers) ** 2) * spacing

assert abs(by_integral - el.scoring.crps(example, 113)) < 0.02
print(f"CRPS by the integral: {by_integral:.1f}; by epilit: {el.scoring.crps(example, 113):.1f}")

# %% [markdown]
# **Exercise 2 (code).** Compute the CRPS from draws by the second formula, with no thresholds. Take
# the mean over all ordered pairs of draws, including each draw with itself.


# %% tags=["skeleton"]
def crps_of_draws(draws, truth):
    to_truth = ...  # the mean distance from a draw to the truth
    between = ...  # the mean distance between two draws; draws[:, None] makes a column
    return to_truth + ... * between


el.course.check(crps_of_draws)

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 2 (try the exercise first)</summary>
#
# A column minus a row gives the table of all differences. That takes $M^2$ steps for $M$ draws.
# epilit sorts the draws instead: the one in place $j$, counting from 1, is the larger of a pair
# $j - 1$ times and the smaller $M - j$ times, so one weighted sum gives the same mean.
#
# ```python
# def crps_of_draws(draws, truth):
#     to_truth = np.abs(draws - truth).mean()
#     between = np.abs(draws[:, None] - draws).mean()
#     return to_truth - between / 2
#
#
# el.course.source("scoring/scores.py", "crps")
# ```
#
# Its output, in a stored run:
#
# ```text
# # epilit/scoring/scores.py
# def crps(samples: ArrayLike, observed: ArrayLike) -> float | Array:
#     """The continuous ranked probability score, E|X - y| - E|X - X'| / 2, of a forecast's samples.
#
#     ``samples`` (draw,) gives a float, and (draw, period) an array.
#     """
#     x, y = _paired(samples, observed)
#     spread = (2 * np.arange(len(x)) + 1 - len(x)) @ np.sort(x, axis=0) / len(x) ** 2
#     score = np.abs(x - y).mean(axis=0) - spread
#     return score if y.ndim else float(score)
# ```
#
# </details>

# %% [markdown]
# ### The interval score and the WIS
#
# Often a forecast is published only as intervals. Let $[l, u]$ be a central interval that is meant
# to miss with the chance $\alpha$, so that $\alpha = 0.1$ for a 90% interval. (In this lesson
# $\alpha$ has nothing to do with accepting proposals.) The **interval score** charges for the
# width, and for the distance by which the truth lies outside. With $z^+ = \max(z, 0)$,
#
# $$\mathrm{IS}_\alpha = (u - l) + \frac{2}{\alpha}\,(l - y)^+ + \frac{2}{\alpha}\,(y - u)^+.$$
#
# The 90% interval from 84 to 116 pays 32 if the truth is inside. If the truth is 120, it pays
# $32 + 20 \times 4 = 112$.
#
# Why $2/\alpha$? Raise the lower end by a small step $\delta$. You save $\delta$ in width. You pay
# $2\delta/\alpha$ more whenever the truth is below $l$, which you believe to have the chance
# $G(l)$. So the expected score has the slope
#
# $$\frac{d}{dl}\, \mathrm{E}\,\mathrm{IS}_\alpha = -1 + \frac{2}{\alpha}\, G(l).$$
#
# The slope is negative until $G(l) = \alpha/2$ and positive afterwards. Your best lower end is the
# one that you believe to have $\alpha/2$ below it, and by the same argument your best upper end has
# $\alpha/2$ above it. The score is proper.
#
# The **weighted interval score** (WIS) combines the median with $K$ such intervals (Bracher et al.
# 2021). Forecast hubs, which collect and score many teams' forecasts, use $K = 11$, from the 10%
# interval to the 98% one:
#
# $$\mathrm{WIS} = \frac{\frac12\,|y - \text{median}| + \sum_k \frac{\alpha_k}{2}\,\mathrm{IS}_{\alpha_k}}{K + \frac12}.$$
#
# A sum of proper scores with positive weights is proper. With many evenly spaced intervals, these
# weights bring the WIS near to the CRPS. With the hubs' eleven it is about a tenth lower in our
# example.


# %%
def wis(draws, truth):
    alpha = np.array([0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9])
    lower = np.quantile(draws, alpha / 2)
    upper = np.quantile(draws, 1 - alpha / 2)
    outside = np.maximum(lower - truth, 0) + np.maximum(truth - upper, 0)
    interval_scores = upper - lower + 2 / alpha * outside
    total = abs(truth - np.median(draws)) / 2 + np.sum(alpha / 2 * interval_scores)
    return total / (len(alpha) + 0.5)


by_epilit = el.scoring.wis(np.quantile(example, el.scoring.LEVELS), 113)
assert np.isclose(wis(example, 113), by_epilit["wis"].item())
print(f"WIS by our code: {wis(example, 113):.2f}; by epilit, with its parts:")
by_epilit

# %% [markdown]
# The part called dispersion is the charge for width. The other two are the charges for a forecast
# that was too high or too low. Now put the three scores to the test. The truth is again 100 give or
# take 10, and the forecaster tries every claim from certainty to twice the right spread.

# %%
claims = np.linspace(0, 20, 11)
possible_truths = 100 + 10 * stats.norm.ppf((np.arange(60) + 0.5) / 60)
rules = {
    "IRE": lambda draws, truth: np.abs(draws - truth).mean() / truth,
    "CRPS": el.scoring.crps,
    "WIS": wis,
}
expected = pd.DataFrame(index=claims, columns=list(rules), dtype=float)
for claim in claims:
    for name, rule in rules.items():
        penalties = [rule(100 + claim * standard, truth) for truth in possible_truths]
        expected.loc[claim, name] = np.mean(penalties)

assert expected.idxmin().to_dict() == {"IRE": 0, "CRPS": 10, "WIS": 10}
assert abs(expected.loc[10, "IRE"] / expected.loc[0, "IRE"] - np.sqrt(2)) < 0.02

# %%
fig, axes = figure(1, 3, height=2.6, sharex=True)
for ax, name in zip(axes, rules, strict=True):
    ax.plot(claims, expected[name])
    ax.plot(expected[name].idxmin(), expected[name].min(), "o", color=RED)
    ax.axvline(10, color=INK, ls="--", lw=1)
    ax.set(title=name, ylabel="expected score" + ("" if name == "IRE" else ", cases"))
fig.supxlabel("Claimed standard deviation, cases (10 is honest; the dot is the best)", size=10)
described(
    fig,
    "Three expected scores against the claimed standard deviation. The IRE is least for a claim of "
    "zero. The CRPS and the WIS are least for the honest claim of 10.",
)

# %% [markdown]
# ## Coverage and ranks
#
# A score says which forecaster is better, but not what is wrong with either. For that we check
# **calibration**: do things happen as often as the forecasts say? The simplest check is
# **coverage**, the share of truths that fall in their 90% intervals.
#
# Ranks check all intervals at once. The **rank** of a truth is the share of the draws below it,
# $F(y)$. It is also called the **probability integral transform**. If the truth really comes from
# the continuous distribution $F$, then for any $v$ between 0 and 1
#
# $$\Pr\big(F(Y) \le v\big) = \Pr\big(Y \le F^{-1}(v)\big) = F\big(F^{-1}(v)\big) = v.$$
#
# So the ranks of a calibrated forecaster are uniform, and their histogram is flat. (For counts, a
# truth that ties with some draws takes a random place among them.) Each fault has its own shape.

# %%
many_truths = rng.normal(100, 10, 4000)
forecasters = {
    "Honest": (100, 10),
    "Too sure": (100, 4),
    "Too vague": (100, 25),
    "Too high": (108, 10),
}

fig, axes = figure(1, 4, height=2.4, sharey=True)
for ax, (name, (centre, spread)) in zip(axes, forecasters.items(), strict=True):
    ranks = stats.norm.cdf(many_truths, centre, spread)
    covered = np.mean((ranks > 0.05) & (ranks < 0.95))
    shares = el.scoring.rank_histogram(ranks)
    ax.bar(shares.index, shares, width=0.09)
    ax.axhline(0.1, color=INK, ls="--", lw=1)
    ax.set(title=f"{name}\ncovers {covered:.0%}", xlabel="Rank of the truth")
axes[0].set_ylabel("share of forecasts")
described(
    fig,
    "Four histograms of ranks. The honest forecaster's is flat, the overconfident one's is a U, the "
    "vague one's is a hump, and that of a forecaster who aims too high falls from left to right.",
)

# %% [markdown]
# **Exercise 3 (think).** A method ignores the counts and always returns the prior. You test it on
# outbreaks whose parameters were drawn from that prior. What are its coverage and its histogram of
# ranks for $R_0$? What would expose it?

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 3 (try the exercise first)</summary>
#
# The truths come from the very distribution that it reports, so it covers 90% and its histogram is
# flat. It is calibrated and useless. What it lacks is **sharpness**: narrow forecasts. The aim is
# to be as sharp as calibration allows (Gneiting, Balabdaoui and Raftery 2007). A proper score
# measures both at once, and would rank this method below one that learns from the counts. That
# makes the prior a good yardstick: a method that scores worse has done harm with the data.
#
# </details>

# %% [markdown]
# ## A study in miniature
#
# For real outbreaks we never learn the true $R_0$. A **simulation study** makes its own truths:
#
# 1. Simulate an outbreak, and keep its parameters and hidden states aside.
# 2. Give each method the same counts, up to some week.
# 3. Score its draws against the truth.
# 4. Repeat for many outbreaks, and report each mean with its Monte Carlo error.
#
# Here it is for one target, $R_0$, at the peak of severe outbreaks. As in lesson 7, `"lna"` is
# epilit's default and `"pf"` is the paper's particle filter. Beside the methods we enter the prior,
# uniform from 1 to 3, which never looks at a count. We also enter the filter with two changes: an
# observation variance of 100 in place of 10,000, or the true start from one case, which the default
# is always given. In the table, `its_error` is the Monte Carlo error of the mean CRPS.

# %%
priors = el.studies.scenarios.priors()
draws = {1: 300, 2: 1000}[run_level]


def r0_draws(model, counts, entrant):
    """An entrant is a method, changes to its priors, and options; or None, for the prior."""
    if entrant is None:
        return 1 + 2 * levels  # evenly spread from 1 to 3
    method, changes, options = entrant
    with warnings.catch_warnings(action="ignore"):
        fit = el.fit(model, counts, priors | changes, method=method, rng=rng, **options)
    return fit.draws["r0"].to_numpy()


def small_study(entrants, population, size):
    outbreaks = el.studies.scenario("severe", size, population=population, rng=rng)
    model = el.models.sitr(population)
    rows = []
    for number in range(size):
        outbreak = outbreaks.isel(run=number)
        counts = el.Counts(outbreak["cases"].values[: int(outbreak["peak"])], step=7)
        truth = float(outbreak["r0"])
        for name, entrant in entrants.items():
            found = r0_draws(model, counts, entrant)
            ire = np.abs(found - truth).mean() / truth
            crps = el.scoring.crps(found, truth)
            hit = el.scoring.covered(found, truth)
            rows.append([name, ire, crps, hit])
    scores = pd.DataFrame(rows, columns=["entrant", "ire", "crps", "hit"])
    return scores.groupby("entrant", sort=False).agg(
        mIRE=("ire", "median"),
        CRPS=("crps", "mean"),
        its_error=("crps", "sem"),
        coverage=("hit", "mean"),
    )


# %% tags=["nbval-ignore-output"]
entrants = {
    "the prior": None,
    "lna": ("lna", {}, {"draws": draws}),
    "pf": ("pf", {}, {}),
    "pf, variance 100": ("pf", {}, {"base_variance": 100}),
    "pf, from one case": ("pf", {"initial_infected": 1}, {}),
}
large = small_study(entrants, population=100_000, size={1: 12, 2: 50}[run_level])
crps = large["CRPS"]
assert crps["lna"] < crps["the prior"] < min(crps["pf"], crps["pf, variance 100"])
assert crps["pf, from one case"] < crps["pf"]
large.round(2)

# %% [markdown]
# ### A filter that is worse than no data
#
# Among 100,000 people **the paper's particle filter, as we have coded it, scores worse than its own
# prior**, and its intervals seldom hold the truth. You would have known $R_0$ better without
# running it. To see why, follow its particles week by week through one such outbreak, whose true
# $R_0$ is 1.58 and whose infectious period is 5.3 days.

# %% tags=["nbval-ignore-output"]
city = el.models.sitr(100_000)
cases = [2, 14, 24, 78, 179, 339, 681, 1406, 2817, 5025, 7720, 10066, 10461, 8426, 6062, 3942, 2585]
weeks = np.arange(1, len(cases) + 1)
with warnings.catch_warnings(action="ignore"):  # one seed, so that each fit continues the last
    steps = [
        el.fit(city, el.Counts(cases[:t], step=7), priors, method="pf", rng=seed) for t in weeks
    ]
effective = np.array([step.effective_draws for step in steps])
at_peak = steps[np.argmax(cases)].draws["r0"]
assert effective[0] < 150 and at_peak.median() > 1.8
print(f"Effective particles after the first count: {effective[0]:.0f} of 1,000.")
print(f"R0 at the peak: {at_peak.quantile(0.05):.2f} to {at_peak.quantile(0.95):.2f} (90%).")

# %%
fig, axes = figure(1, 3, height=2.8, sharex=True)
axes[0].plot(weeks, effective, "o-", color=GREEN, ms=3)
axes[0].set(ylabel="effective particles", ylim=(0, 1000), xticks=weeks[::4])
shown = [("r0", 1.58, "$R_0$"), ("infectious_period", 5.3, "infectious period, days")]
for ax, (name, truth, label) in zip(axes[1:], shown, strict=True):
    band(ax, weeks, np.column_stack([step.draws[name] for step in steps]), GREEN)
    ax.axhline(truth, color=INK, ls="--", lw=1)
    ax.set_ylabel(label)
fig.supxlabel("Week (the peak is week 13; bands hold 50% and 90%; dashed: the truth)", size=10)
described(
    fig,
    "The particle filter week by week. Only about a tenth of its particles survive the first count. "
    "They favour long infectious periods, and by the peak they put R0 far above the truth.",
)

# %% [markdown]
# The filter starts with up to a tenth of the people infected (S1.10), so most particles expect
# hundreds or thousands of cases in the first week. The count is 2. The weights **collapse** onto
# about a tenth of the particles: those that happen to have few infectious people, or a long
# infectious period, which lets cases out slowly. Then the counts double each week. The growth rate
# is $(R_0 - 1)$ over the period, so a particle with a long period can keep up only with a high
# $R_0$. The particles follow the ODE, and only a small jitter renews them, so few are left near the
# truth to take over. After the peak the falling counts pull the cloud part of the way back.
#
# Notice that the effective number recovers. Resampling makes the weights equal again, so a healthy
# number at the end says nothing about what was lost on the way. The table supports this account. A
# smaller observation variance is no cure. Telling the filter that the outbreak began with one case
# removes a good part of the error.
#
# ## The paper's study
#
# The full design has the three scenarios of lesson 7, among 10,000 people, with 50 outbreaks in
# each. Every method fits every outbreak 8 and 4 weeks before its peak, at it, and 4 and 8 weeks
# after. It is asked for eight targets (S1.3): $R_0$; the infectious period; $R_\mathrm{eff}$; the
# number infectious now, or prevalence; the counts of the next week, of the third week and of the
# three weeks together; and the final attack rate. `el.studies.compare_methods` is our small loop,
# grown to that size.
#
# At `run_level` 1 there are only 6 outbreaks in a scenario, three times and 300 draws, and I.Poi
# has 10 runs for each draw in place of 1,000. **Trust the broad pattern then, and no single
# point.**

# %% tags=["nbval-ignore-output"]
executor = {1: ThreadPoolExecutor(1), 2: None}[run_level]  # None: a process for each core
size = {1: {"outbreaks": 6, "times": [-8, 0, 8], "runs": 10}, 2: {}}[run_level]
study = el.studies.compare_methods(draws=draws, executor=executor, rng=seed, **size)
scenarios = list(study["scenario"].unique())
targets = list(study["target"].unique())
study.iloc[:3, :7]

# %%
fig, axes = figure(len(targets), 3, height=1.3, sharex=True, sharey="row")
for (target, scenario, method), part in study.groupby(["target", "scenario", "method"], sort=False):
    ax = axes[targets.index(target), scenarios.index(scenario)]
    ax.errorbar(part["time"], part["mire"], part["mire_error"], color=colours[method], label=method)
for ax, target in zip(axes[:, 0], targets, strict=True):
    ax.set(ylabel=target.replace(" ", "\n"), yscale="log", xticks=study["time"].unique())
    values = study.loc[study["target"] == target, "mire"]
    ax.set_yticks([0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10])
    ax.yaxis.set_major_formatter("{x:g}")
    ax.minorticks_off()
    ax.set_ylim(values.min() / 1.3, values.max() * 1.3)
for ax, scenario in zip(axes[0], scenarios, strict=True):
    ax.set_title(scenario.capitalize())
fig.supxlabel("Weeks from the peak", size=10)
fig.supylabel("mIRE, with its Monte Carlo error", size=10)
fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=5)
described(
    fig,
    "The median relative error of five methods against time, for eight targets in three scenarios. "
    "The methods are closest eight weeks before the peak. Later the default and MSS are mostly lowest.",
)

# %% [markdown]
# Eight weeks before the peak there are few cases, and the methods are at their closest. They part
# as the counts come in. I.Poi does badly on the states and the forecasts, because its simulations
# know the parameters but not where this outbreak has got to.
#
# To sum up, we divide each score by the default's for the same scenario, time and target. Then we
# take the geometric mean of these ratios, in which twice as good and twice as bad cancel. A ratio
# above 1 is worse than the default.


# %% tags=["nbval-ignore-output"]
def by_method(table, score):
    """A row for each comparison, and a column for each method."""
    wide = table.pivot(index=["scenario", "time", "target"], columns="method", values=score)
    return wide[list(colours)]


def verdict(table):
    columns = {}
    for score, name in [("mire", "mIRE ratio"), ("wis", "WIS ratio")]:
        wide = by_method(table, score)
        ratios = wide.div(wide["lna"], axis=0)
        columns[name] = np.exp(np.log(ratios).mean())
    columns["coverage"] = by_method(table, "coverage").mean()
    return pd.DataFrame(columns)


verdicts = {name: verdict(study[study["scenario"] == name]) for name in scenarios}
overall = verdicts["all"] = verdict(study)
assert (
    overall["mIRE ratio"].drop("lna").idxmin() == "mss" and overall["WIS ratio"].idxmin() == "lna"
)
assert overall.loc["mss", "WIS ratio"] > overall.loc["mss", "mIRE ratio"]
assert overall.loc["mss", "coverage"] < 0.6
pd.concat(verdicts, names=["scenario"]).round(2)

# %% [markdown]
# **The paper's ranking holds.** By our reading of its score, MSS beats I.Poi, the particle filter
# and the EnKF overall. **But the mIRE flatters MSS.** Its 90% intervals hold the truth less often
# than not, and by the proper score it falls further behind the default. In the full study it is
# then little better than the two filters. MSS is the bluffer of our first section: it forgets its
# doubt about the state, and its weight ends on a few draws.
#
# For the record, here is one run of the full study (`run_level` 2, `seed` 11). In it, and in the
# other full runs that we quote, the default was the LNA without its check. Each cell has the
# ratio for the mIRE and then for the WIS. By the proper score, MSS is behind the EnKF in the severe
# scenario and behind the particle filter in the extreme one. It does worst in the extreme scenario,
# whose infectious periods are long.
#
# | Scenario | MSS | I.Poi | PF | EnKF |
# |---|---|---|---|---|
# | Mild | 1.3, 1.9 | 4.5, 4.3 | 3.0, 2.6 | 2.7, 2.2 |
# | Severe | 1.4, 2.5 | 5.6, 5.5 | 3.0, 2.9 | 2.7, 2.3 |
# | Extreme | 1.8, 3.4 | 5.1, 5.4 | 2.4, 2.7 | 3.9, 4.7 |
#
# Mean coverage can mislead too, as a split by target shows. I.Poi is far too sure of the two
# parameters and too vague about most of the rest, and the mean of those faults looks respectable.

# %% tags=["nbval-ignore-output"]
coverage = by_method(study, "coverage").groupby("target").mean().loc[targets]
assert coverage.loc["R0", "ipoi"] < 0.5 and coverage.loc["next week", "ipoi"] > 0.9
coverage.round(2)

# %% [markdown]
# ### Where the default loses
#
# The default has the best WIS on average over this test bed, which is not the same as best
# everywhere. So we count. In each comparison we set it against the best of the other four, and call
# a difference within 5% a tie.


# %% tags=["nbval-ignore-output"]
def against_best(table, score):
    wide = by_method(table, score)
    return wide["lna"] / wide.drop(columns="lna").min(axis=1)


def tally(ratios):
    wins = (ratios < 1 / 1.05).sum()
    losses = (ratios > 1.05).sum()
    ties = len(ratios) - wins - losses
    return {"wins": wins, "ties": ties, "losses": losses, "worst ratio": ratios.max()}


score_names = {"mire": "mIRE", "wis": "WIS"}
ratios = {name: against_best(study, score) for score, name in score_names.items()}
record = pd.DataFrame({name: tally(values) for name, values in ratios.items()}).T
assert (record["losses"] > 0).all()
assert run_level == 1 or (record["wins"] > 1.5 * record["losses"]).all()
record.round(1)


# %%
def draw_cells(ax, table, form, **colouring):
    """A table as coloured cells, each with its number."""
    image = ax.imshow(table, aspect="auto", **colouring)
    for (row, column), value in np.ndenumerate(table):
        is_dark = sum(image.to_rgba(value)[:3]) < 1.4
        colour = "white" if is_dark else INK
        ax.text(column, row, format(value, form), ha="center", va="center", size=8, color=colour)
    ax.set_xticks(range(table.shape[1]), table.columns)
    ax.set_yticks(range(table.shape[0]), table.index)
    ax.grid(False)


fig, axes = figure(2, 3, height=2.5, sharex=True, sharey=True)
for row, (name, values) in zip(axes, ratios.items(), strict=True):
    for ax, scenario in zip(row, scenarios, strict=True):
        table = values[scenario].unstack("time").loc[targets]
        draw_cells(ax, table, ".1f", cmap="RdBu_r", norm=LogNorm(1 / 4, 4))
        ax.set_title(f"{name}, {scenario}")
fig.supxlabel(
    "Weeks from the peak (the default's score over its best rival's; red is a loss)", size=10
)
described(
    fig,
    "The default's score over that of its best rival, for each target, time and scenario. Blue cells "
    "are wins and red cells are losses. Losses are common early on, and the wins are "
    "clearest after the peak.",
)

# %% [markdown]
# In that run of the full study, the default lost 24 of the 120 comparisons by the mIRE and tied 14.
# By the WIS it lost 20 and tied 2, and at worst its score was 2.4 times its rival's. **It does
# worst early, when an answer is most needed.** Eight weeks before the peak it lost 16 of the 24
# comparisons by the mIRE, and 10 by the WIS. In the mild scenario its 90% intervals covered 84%,
# and at the peak only 77%.
#
# The small run loses a larger share, up to about half. Its scores are noisier, and the best of four
# noisy scores tends to be a lucky one. Also, a third of its fits are at the earliest time. In the
# full run, losses by the mIRE go mostly to MSS and I.Poi, the two methods that can collect the
# bluffer's reward. But the losses by the WIS are no bluff. They go mostly to the EnKF, early in
# mild and severe outbreaks.
#
# One likely cause is the study itself. A scenario keeps outbreaks by their *future*. Every mild
# outbreak has an $R_0$ below about 1.5, but no method is told so: each has a prior that runs to 3.
# While the counts say little, a correct posterior must keep those high values. A method that leans
# towards low values then wins among mild outbreaks, and pays among extreme ones. The week is chosen
# with hindsight too: at the peak the next count always falls, and no method knows that it is the
# peak. But hindsight need not be the whole excuse: the default's check lets a small error of its
# approximation pass, and this study cannot tell the two apart.

# %% [markdown]
# **Exercise 4 (explore).** A test without hindsight draws the truths from the prior, and chooses
# outbreaks only by the counts that the methods see. Then an exact posterior covers exactly 90% on
# average (the idea behind the checks of Cook, Gelman and Rubin 2006). Run
# `el.studies.coverage(model, priors, [12], method=..., outbreaks=20)`, which fits 12 weeks of each
# outbreak, for MSS and the default with SITR among 10,000 people. Is hindsight the cause of MSS's
# poor coverage?

# %% [markdown] tags=["solution", "nbval-ignore-output"]
# <details class="solution"><summary>Solution 4 (try the exercise first)</summary>
#
# No. MSS covers the parameters just as badly here, so its overconfidence is its own. The default is
# within Monte Carlo error of 90%, but with 20 outbreaks that error is 7 points, so only a gross
# fault would show. With 200, one run gave 90% to 92%. Even that is an average, which can hide
# errors of either sign on single outbreaks. The test is exact because, given the counts, a truth
# that was drawn from the prior is one more draw from the posterior. A choice made by those counts
# cannot change that.
#
# ```python
# options = {"outbreaks": {1: 20, 2: 200}[run_level], "draws": draws, "rng": seed}
# town = el.models.sitr(10_000)
# fair = {m: el.studies.coverage(town, priors, [12], method=m, **options) for m in ["mss", "lna"]}
# assert fair["mss"].loc[(12, "r0"), "coverage"] < 0.6
# assert (abs(fair["lna"]["coverage"] - 0.9) < 4 * np.sqrt(0.09 / options["outbreaks"])).all()
# pd.concat(fair, axis=1).round(2)
# ```
#
# Its output, in a stored run:
#
# ```text
#                                mss            lna
#                           coverage error coverage error
# periods target
# 12      r0                     0.1  0.07     0.85  0.08
#         infectious_period     0.25   0.1      0.8  0.09
#         prevalence             0.1  0.07     0.89  0.07
#         next count             0.4  0.11     0.89  0.07
# ```
#
# </details>

# %% [markdown]
# ### Where the contest is unfair to the rivals
#
# Distrust a comparison that its authors win, this one included. The default has four advantages.
#
# - **Its model is the simulator's.** It assumes chance events and exact counts, and that is how the
#   data were made. The particle filter and the EnKF assume an ODE and noisy counts.
# - **It knows the start:** one case, on day 0. As published, MSS allows a start up to five weeks
#   earlier, and the two filters allow up to a tenth of people to be infected already.
# - **The rivals' settings are not tuned.** The filters' observation variance is at least 10,000, a
#   standard deviation of 100 cases. That suits much larger counts, and drowns our early weeks.
# - **It has a better sampler.** It moves its draws to where the posterior is. MSS and I.Poi only
#   weigh a fixed set from the prior, so their scores mix the faults of a likelihood with those of a
#   sampler.
#
# Besides, the rivals are our own code, written from a supplement with misprints. We can at least
# measure some of this, by giving the rivals the true start and more draws or a smaller variance.

# %% tags=["nbval-ignore-output"]
entrants = {
    "the prior": None,
    "lna": ("lna", {}, {"draws": draws}),
    "mss, as published": ("mss", {"lead_time": stats.uniform(0, 35)}, {}),
    "mss, true start, 4,000 draws": ("mss", {}, {"draws": 4000}),
    "pf, as published": ("pf", {}, {}),
    "pf, true start, variance 100": ("pf", {"initial_infected": 1}, {"base_variance": 100}),
}
helped = small_study(entrants, population=10_000, size={1: 12, 2: 100}[run_level])
assert helped.loc["mss, true start, 4,000 draws", "coverage"] < 0.8
assert helped["CRPS"].iloc[-1] < helped.loc["pf, as published", "CRPS"]
helped.round(2)

# %% [markdown]
# The help does not rescue MSS's coverage, so its sampler is not the only thing at fault. But by the
# CRPS, on this one target, **most of the default's lead was the rivals' settings**. In the full
# run, with 100 outbreaks, the help took MSS from 0.24 to 0.16 and the particle filter from 0.36 to
# 0.16. The default had 0.13, and each of these has an error of 0.01 or 0.02. In a small run a
# helped rival can win. We have not searched for the rivals' best settings, and someone who did
# might narrow the gaps further. Notice too that the default tends to cover too little here: 77% in
# the full run, beside the helped filter's 80%.
#
# ## When the setting changes
#
# A ranking found in one setting may hold only there. So we repeat the severe scenario with the four
# variants of lesson 7: among 1,000 people; among 100,000; with noise of standard deviation 10 on
# the counts, which only the default and MSS can be told of; and with a **misspecified** model.
# There the outbreaks have a latent period (SEITR), and every method fits SITR, which has none.
#
# At `run_level` 1 each variant has 5 outbreaks, fitted at the peak. At level 2 it has 30, fitted
# also four weeks before and after. I.Poi has only 3 or 30 runs for each draw, which counts against
# it.

# %% tags=["nbval-ignore-output"]
changes = {
    "1,000 people": {"population": 1000},
    "100,000 people": {"population": 100_000},
    "Noisy counts": {"noise_sd": 10},
    "Wrong model": {"truth": "seitr"},
}
size = {
    1: {"outbreaks": 5, "times": [0], "runs": 3},
    2: {"outbreaks": 30, "times": [-4, 0, 4], "runs": 30},
}[run_level]
variants = {}
for name, change in changes.items():
    variants[name] = el.studies.compare_methods(
        ["severe"], draws=draws, executor=executor, rng=seed, **size, **change
    )
pd.concat({name: verdict(table) for name, table in variants.items()}, names=["variant"]).round(2)

# %%
fig, axes = figure(2, 4, height=2.6, sharex=True, sharey=True)
for (top, bottom), (name, table) in zip(axes.T, variants.items(), strict=True):
    errors = by_method(table, "mire").groupby("target").mean().loc[targets]
    hits = by_method(table, "coverage").groupby("target").mean().loc[targets]
    draw_cells(top, 100 * errors, ".0f", cmap="Oranges", norm=LogNorm(2, 300))
    draw_cells(bottom, 100 * hits, ".0f", cmap="Oranges_r", norm=Normalize(0, 90))
    top.set_title(f"{name}\nmIRE, %")
    bottom.set_title("coverage, %")
    bottom.tick_params(axis="x", labelsize=8)
fig.supxlabel("Method (means over the times; darker is worse)", size=10)
described(
    fig,
    "Tables of relative error and coverage for eight targets, five methods and four variants. MSS "
    "covers poorly in every variant, and the particle filter fails among 100,000 people.",
)

# %% tags=["nbval-ignore-output"]
records = {
    (name, score_name): tally(against_best(table, score))
    for name, table in variants.items()
    for score, score_name in score_names.items()
}
wrong = by_method(variants["Wrong model"], "coverage").loc["severe"]
assert wrong.loc[(0, "infectious period"), "lna"] <= 0.6
print("With the wrong model, the 90% intervals for R0 at the peak cover:")
print(", ".join(f"{method} {share:.0%}" for method, share in wrong.loc[0, "R0"].items()))
print("The default against its best rival:")
pd.DataFrame(records).T.round(1)

# %% [markdown]
# Five outbreaks can give almost any verdict, and the targets of one outbreak tend to win or lose
# together. So your run may contradict the full one, which says this.
#
# - **Among 1,000 people** the methods are closer together. The two filters are vague, but mostly
#   cover.
# - **Among 100,000** the default's lead is greatest, though it covers only 84%. The particle filter
#   fails as we saw.
# - **With noisy counts** the default is still best on average, but loses about a third of the
#   comparisons. It covers 84%, and the EnKF 90%.
# - **With the wrong model the default fails.** Its intervals almost never hold the infectious
#   period, and seldom the prevalence. It makes up for the missing latent period with a much longer
#   infectious one, and so with far too many infectious people. Its intervals for $R_0$ and for the
#   forecasts cover too little as well. Its WIS is still the best on average, but it loses about
#   half of the comparisons, and MSS is a little ahead by the mIRE. The default covers 58%, and the
#   EnKF 79%.
#
# The last result matters most. The default is sharp because it takes its model literally, and the
# EnKF's vagueness is some insurance against a wrong one. Good scores under the right model do not
# show that a method is safe under a wrong one.
#
# ## Real counts
#
# With real data every model is wrong, and only forecasts of counts can be scored. A **backtest**
# goes back to past weeks, fits only the counts up to each, and scores the forecasts against what
# came. In place of the prior, the yardstick is the **flat baseline**: next week will be like this
# week, give or take the changes seen so far. Here the default forecasts one to four weeks ahead,
# with its preset for influenza, in a small and a large season in southern Germany.

# %% tags=["nbval-ignore-output"]
germany = el.datasets.load("flu_southern_germany_2001_2008")
backtests = {}
for year in [2004, 2007]:
    season = germany.between(f"{year - 1}-11-15", f"{year}-04-30")
    backtests[year] = el.scoring.backtest(
        el.models.seir(23_231_411),
        season,
        el.presets.influenza(),
        origins=season.index[3 : -1 : {1: 6, 2: 1}[run_level]],
        draws=draws,
        rng=seed,
    )
by_season = pd.concat({year: test.summary(None) for year, test in backtests.items()}).droplevel(1)
assert by_season.loc[2007, "relative_wis"] < 1 < by_season.loc[2004, "relative_wis"]
by_season.round(2)

# %%
fig, axes = figure(2, 1, height=2.5)
for ax, (year, backtest) in zip(axes, backtests.items(), strict=True):
    backtest.plot(ax=ax)
    ax.set(yscale="symlog", title=f"The season of {year}")
    ax.set_ylim(0, 1e5)
described(
    fig,
    "Past forecasts over the weekly counts of two influenza seasons, on a log scale. In the small "
    "season of 2004 the forecasts go on rising after the counts have turned.",
)

# %% [markdown]
# The `relative_wis` is the model's WIS over the baseline's. The winner of our simulation study
# beats the baseline in the large season, and **loses to it badly** in the small one, where its
# prior expects a bigger wave than came. Even this is generous: the counts are the finally revised
# ones, and the preset was chosen with these seasons in view.

# %% [markdown]
# **Exercise 5 (think).** A colleague averages the WIS over the weeks of both seasons, and over a
# large and a small region. Which forecasts decide the result? She proposes to divide each WIS by
# the count that came, to even things out. Is that safe?

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 5 (try the exercise first)</summary>
#
# The WIS is in cases, so the weeks near the peak in the large region decide the mean. But dividing
# by the outcome makes the score improper. It gives low outcomes more weight, so you gain by
# forecasting lower than you believe. If 10 and 100 are equally likely, the first now counts ten
# times as much. Divide by something known beforehand, such as the population, or score the
# logarithm of one plus the count. Both leave honesty the best policy.
#
# </details>

# %% [markdown]
# ## What to remember
#
# - The mean distance of draws from the truth rewards false certainty, by a factor of $\sqrt{2}$ for
#   a Gaussian. The CRPS and the WIS are proper: honesty gets the best expected score.
# - Coverage and ranks say what is wrong. Look at them target by target, and never without a score.
# - Enter a yardstick that ignores the data or the model. A method can do worse than its prior.
# - A simulation study favours the method that shares the simulator's assumptions. Count the losses,
#   help the rivals, and break the model. The default's lead is least early in an outbreak, shrinks
#   when its rivals are helped, and does not save it from a wrong model.
#
# [Lesson 8a](08a_forecasting_a_season.ipynb) uses these scores to build a forecast for a real
# season.
#
# **Differences from the paper.** S1.3 takes prevalence from S, where it means I. The WIS, the CRPS,
# coverage and the method `"lna"` are our additions. The IRE has no value where the truth is 0, and
# we leave those cases out of it.
#
# ## References
#
# - Bracher J, Ray EL, Gneiting T, Reich NG (2021). Evaluating epidemic forecasts in an interval
#   format. *PLoS Computational Biology* 17:e1008618.
#   [doi:10.1371/journal.pcbi.1008618](https://doi.org/10.1371/journal.pcbi.1008618)
# - Cook SR, Gelman A, Rubin DB (2006). Validation of software for Bayesian models using posterior
#   quantiles. *Journal of Computational and Graphical Statistics* 15:675.
#   [doi:10.1198/106186006X136976](https://doi.org/10.1198/106186006X136976)
# - Gneiting T, Balabdaoui F, Raftery AE (2007). Probabilistic forecasts, calibration and sharpness.
#   *Journal of the Royal Statistical Society B* 69:243.
#   [doi:10.1111/j.1467-9868.2007.00587.x](https://doi.org/10.1111/j.1467-9868.2007.00587.x)
# - Gneiting T, Raftery AE (2007). Strictly proper scoring rules, prediction, and estimation.
#   *Journal of the American Statistical Association* 102:359.
#   [doi:10.1198/016214506000001437](https://doi.org/10.1198/016214506000001437)
# - Paul M, Held L (2011). Predictive assessment of a non-linear random effects model for
#   multivariate time series of infectious disease counts. *Statistics in Medicine* 30:1118.
#   [doi:10.1002/sim.4177](https://doi.org/10.1002/sim.4177). The German counts, which are the
#   Robert Koch-Institut's.
# - Zimmer C, Yaesoubi R, Cohen T (2017). A likelihood approach for real-time calibration of
#   stochastic compartmental epidemic models. *PLoS Computational Biology* 13:e1005257.
#   [doi:10.1371/journal.pcbi.1005257](https://doi.org/10.1371/journal.pcbi.1005257)
