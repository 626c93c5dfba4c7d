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
# # 8. Which method to trust
#
# Five methods give five answers. **Which should go to the minister?** One outbreak cannot tell us,
# because any method can be lucky. We need many, and a fair way to keep score.
#
# After this lesson you can score estimates and forecasts, and see what a single error measure
# hides. You need lesson 7. The study follows Zimmer, Yaesoubi and Cohen (2017). Their main text was
# not available, so its definition of error and the source of the true parameters are assumed.

# %% tags=["parameters"]
seed = 1
run_level = 1  # 1: a dozen severe outbreaks; 2: the full study, in about seven minutes

# %%
import numpy as np
import pandas as pd

import epilit as el
from epilit.plots import BLUE, GREEN, INK, ORANGE, PINK, RED, figure

el.course.begin(seed=seed, run_level=run_level)
rng = np.random.default_rng(seed)
colours = {"lna": BLUE, "mss": RED, "ipoi": PINK, "pf": GREEN, "enkf": ORANGE}

# %% [markdown]
# ## Three scores
#
# A method gives draws $x$ of some quantity whose true value is $y$.
#
# - The paper's **integrated relative error** (IRE) is the mean of $|x - y|/y$. Its median over
#   outbreaks is the **mIRE**.
# - **Coverage** is the share of 90% intervals that hold the truth. It should be 90%.
# - The **weighted interval score** (WIS) charges each central interval $[l, u]$ of level $1-\alpha$
#   for its width and for any miss,
#   $\text{IS}_\alpha = (u-l) + \frac2\alpha(l-y)^+ + \frac2\alpha(y-u)^+$, where
#   $z^+ = \max(z, 0)$. It averages over $K$ intervals and the median:
#
# $$\text{WIS} = \frac{1}{K + 1/2}\Big(\frac{|y - \text{median}|}{2} + \sum_k \frac{\alpha_k}{2}\,\text{IS}_{\alpha_k}\Big).$$


# %%
def wis(draws, y):
    alpha = np.array([0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9])
    low, high = np.quantile(draws, [alpha / 2, 1 - alpha / 2])
    interval = high - low + 2 / alpha * (np.maximum(low - y, 0) + np.maximum(y - high, 0))
    return (abs(y - np.median(draws)) / 2 + (alpha / 2) @ interval) / (len(alpha) + 0.5)


z = rng.standard_normal(2000)
assert np.isclose(wis(z, 1.3), el.scoring.wis(np.quantile(z, el.scoring.LEVELS), 1.3)["wis"].item())

# %% [markdown]
# A score should reward honesty. Let the truth be 100 give or take 10, and let a forecaster who
# knows this *claim* some other standard deviation.

# %%
claims, truths = np.linspace(0, 20, 21), rng.normal(100, 10, 500)
ire = [np.mean([np.abs(100 + c * z - y).mean() / y for y in truths]) for c in claims]
scores = [np.mean([wis(100 + c * z, y) for y in truths]) for c in claims]
assert np.argmin(ire) <= 2 and abs(np.argmin(scores) - 10) <= 2

fig, axes = figure(1, 2, height=2.6)
for ax, values, name in zip(axes, [ire, scores], ["IRE", "WIS"], strict=True):
    ax.plot(claims, values)
    ax.axvline(10, color=INK, ls="--", lw=1)
    ax.set(xlabel="Claimed standard deviation (10 is honest)", ylabel=f"mean {name}")
fig

# %% [markdown]
# The WIS is lowest for the honest claim: it is a **proper** score. The IRE is lowest for a
# forecaster who claims certainty. Keep that in mind below.
#
# ## The study
#
# SITR outbreaks among 10,000 people are kept if they peak in weeks 10 to 20, and are called mild,
# severe or extreme by their attack rate (30 to 50%, 50 to 70%, above). Each method fits each
# outbreak 8 and 4 weeks before its peak, at it, and 4 and 8 weeks after, and is asked for $R_0$,
# the infectious period, $R_\mathrm{eff}$, the number infectious (prevalence), the count of the next
# week and of the third, the total of those three weeks, and the final attack rate. As published,
# MSS lets an outbreak begin up to five weeks before its counts. I.Poi has the paper's 1,000 runs for
# each draw at `run_level` 2, and otherwise 30.

# %%
size = {1: {"outbreaks": 12, "draws": 500, "runs": 30}, 2: {}}[run_level]
scenarios = {1: ["severe"], 2: ["mild", "severe", "extreme"]}[run_level]
study = el.studies.compare_methods(scenarios, rng=seed, **size)
study.iloc[:3, :7]


# %%
def panels(score, **limits):
    fig, axes = figure(2, 4, height=2.3, sharex=True, sharey=True)
    for ax, (target, part) in zip(axes.flat, study.groupby("target", sort=False), strict=True):
        for method, colour in colours.items():
            mean = part[part["method"] == method].groupby("time")[[score, f"{score}_error"]].mean()
            errors = mean[f"{score}_error"] / np.sqrt(len(scenarios))
            ax.errorbar(mean.index, mean[score], errors, color=colour, label=method, lw=1.3)
        ax.set(title=target, xticks=mean.index, **limits)
    fig.supxlabel("Weeks from the peak", size=10)
    fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=5)
    return fig


fig = panels("mire", yscale="log")
fig.supylabel("mIRE, with its Monte Carlo error", size=10)
fig

# %% [markdown]
# Now the same fits, by coverage. An honest method stays near the dashed line.

# %%
fig = panels("coverage", ylim=(-0.03, 1.03))
for ax in fig.axes:
    ax.axhline(0.9, color=INK, ls="--", lw=0.8)
fig.supylabel("share of 90% intervals that hold the truth", size=10)
fig


# %%
def verdict(study):
    """Each score as a geometric mean of ratios to the default's, and the mean coverage."""
    wide = study.pivot(index=["scenario", "time", "target"], columns="method")
    ratios = {
        f"{s} over the default's": np.exp(np.log(wide[s].div(wide[s]["lna"], axis=0)).mean())
        for s in ["mire", "wis"]
    }
    return pd.DataFrame(ratios | {"coverage": wide["coverage"].mean()}).loc[list(colours)]


overall = verdict(study)
assert overall.iloc[1:, 0].idxmin() == "mss" and overall.iloc[:, 1].idxmin() == "lna"
assert overall.loc["mss", "coverage"] < overall.loc["lna", "coverage"] - 0.25
overall.round(2)

# %%
mire = study.pivot(index=["scenario", "time", "target"], columns="method", values="mire")
ratio = mire["lna"] / mire.drop(columns="lna").min(axis=1)
print(f"The default's mIRE over the best of the other four, in {len(ratio)} comparisons:")
print(
    f"median {ratio.median():.2f}, worst {ratio.max():.1f}, at most 1.05 in {(ratio <= 1.05).sum()}."
)

# %% [markdown]
# **The paper's ranking holds**: by our reading of its score, MSS beats I.Poi, the PF and the EnKF
# overall.
#
# **Coverage adds that MSS is far too sure of itself.** It forgets its doubt about the state, and
# its posterior shrinks to a few draws. The IRE rewards just that, so on some targets MSS's mIRE is
# below the default's. By the proper score the default is best, and its intervals cover far more
# often. (They fall short in places, partly because a dozen outbreaks are few, and partly because
# these outbreaks and weeks were picked with hindsight; see exercise 1.) The EnKF is vague, the PF
# fails near the peak, and I.Poi misses the parameters.
#
# ## When the setting changes
#
# Smaller and larger populations, noise on the counts, and a wrong model: outbreaks with a latent
# period (SEITR), fitted without one. These are the 90% intervals for $R_0$, at the peak. I.Poi
# has only 3 runs for each draw here, or 30 at `run_level` 2.

# %%
variants = {
    "1,000 people": {"population": 1000},
    "100,000 people": {"population": 100_000},
    "noise, sd 10": {"noise_sd": 10},
    "wrong model": {"truth": "seitr"},
}
size = {1: {"outbreaks": 8, "draws": 300, "runs": 3}, 2: {"runs": 30}}[run_level]
tables = {
    name: el.studies.compare_methods(["severe"], times=[0], rng=seed, **size, **change)
    for name, change in variants.items()
}
r0 = pd.concat(tables, names=["variant"]).query("target == 'R0'").reset_index()
r0["text"] = r0["coverage"].map("{:.0%}".format) + r0["mire"].map(" ({:.2f})".format)
cells = r0.pivot(index="variant", columns="method", values="text")
cells.loc[list(variants), list(colours)].rename_axis(columns="coverage (mIRE)")

# %% [markdown]
# With few outbreaks a row these figures are rough. MSS and I.Poi miss in every setting, and among
# 100,000 people the PF and the EnKF fail too. A wrong model spoils the default's coverage as well:
# in the full study it falls to about a half. That is the reason to check a fit, and to test a
# method on real data.
#
# ## Real seasons
#
# With real data the truth about $R_0$ is unknown, but forecasts can be scored. A **backtest** goes
# back to each past week, fits only the counts up to that week, and forecasts. The yardstick is the
# **flat baseline**: next week will be like this week, give or take the changes seen so far. In the
# figure, notice that no forecast foresees the start of the wave.

# %%
germany = el.datasets.load("flu_southern_germany_2001_2008")
years = {1: [2004, 2005, 2007], 2: range(2001, 2009)}[run_level]
seasons = {year: germany.between(f"{year - 1}-11-15", f"{year}-04-30") for year in years}
backtest = el.scoring.backtest(
    el.models.seir(23_231_411),
    seasons,
    el.presets.influenza(),
    draws={1: 300, 2: 1000}[run_level],
    rng=seed,
)
fig = backtest.plot(2007)
fig.axes[0].set(yscale="symlog", title="Forecasts from earlier dates (log scale)")
fig

# %% tags=["nbval-ignore-output"]
by_season = pd.concat([backtest.summary("place"), backtest.summary(None)])
assert by_season.loc[2007, "relative_wis"] < 0.7 and by_season.loc[2004, "relative_wis"] > 1.5
by_season.rename_axis("season").drop(columns="crps").round(2)

# %% [markdown]
# A `relative_wis` below 1 beats the baseline. The model earns that in 2005 and 2007, two large
# seasons, and **loses** badly in a small one such as 2004: its prior expects a larger wave, and the
# real one turns early. Over all eight seasons (`run_level` 2) it is about level with the baseline.
# The parts of the WIS (left) say what the mistakes are: dispersion is the charge for width, and the
# other two are those for misses on either side. The ranks of the counts within their forecasts
# (right) would be flat for a perfect forecaster.

# %%
fig, (left, right) = figure(1, 2)
names = ["dispersion", "overprediction", "underprediction"]
parts = backtest.table.groupby("horizon")[names].mean()
left.stackplot(parts.index, parts.T, labels=parts.columns, colors=[BLUE, RED, GREEN])
left.set(xlabel="Weeks ahead", ylabel="mean WIS", xticks=parts.index)
left.legend(loc="upper left")
ranks = backtest.rank_histogram()
right.bar(ranks.index, ranks, width=0.09)
right.axhline(0.1, color=INK, ls="--", lw=1)
right.set(xlabel="Rank of the count in its forecast", ylabel="share of forecasts")
fig

# %% [markdown]
# Width is the largest part of the score, and the forecasts run a little high. Two cautions. These
# counts are the finally revised ones, which no forecaster had at the time. And the preset was
# chosen with these seasons in view. Run a backtest on your own series; the report does. For short
# forecasts `el.ensemble` does better, because it also learns from other places and past seasons.
#
# ## Exercises
#
# **1.** Scenarios are chosen by their *future*, so even an exact method need not cover 90% there.
# The fair test draws truths from the prior. Run `el.studies.coverage` for MSS and the default,
# after 12 weeks.

# %% jupyter={"source_hidden": true} tags=["solution"]
sitr, priors = el.models.sitr(10_000), el.studies.scenarios.priors()
options = {"outbreaks": {1: 40, 2: 500}[run_level], "draws": 500, "rng": seed}
pd.concat(
    {m: el.studies.coverage(sitr, priors, [12], method=m, **options) for m in ["mss", "lna"]},
    axis=1,
).round(2)

# %% [markdown]
# **2.** How many effective draws does each method have left, 8 weeks after the peak?

# %% jupyter={"source_hidden": true} tags=["solution"]
# The EnKF never reweighs, so it always has all of its members, right or wrong.
study[study["time"] == 8].groupby("method")["effective_draws"].median().round().to_frame()

# %% [markdown]
# ## What to remember
#
# - Score forecasts with a proper score, and look at coverage too. An error measure can reward
#   bluffing.
# - Simulation shows that a method is right for its model. Only real data show that it is useful.
#
# This lesson made hundreds of fits. [Lesson 9](09_timing.ipynb) explains how.
#
# **Differences from the paper.** S1.2 gives four initial values for SEITR's five compartments; we
# start from one exposed person. S1.3 takes prevalence from S, where it means I.
#
# **References.** Zimmer, Yaesoubi and Cohen (2017). Bracher et al. (2021), for the WIS. Data:
# Robert Koch-Institut; Paul and Held (2011).
