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
# # 6. Full Bayes: Gibbs sampling
#
# The formulas of lesson 5 each cut a corner. **What do the counts say if we cut none?** And can
# they tell us the infectious period as well as $R_0$?
#
# After this lesson you can derive and code a Gibbs sampler for an epidemic, check its chains, and
# tell which of its answers come from the prior. You need lessons 4 and 5. It follows the appendix
# of Boonpatcharanon, Heffernan and Jankowski (2022); the simulated periods are assumed.

# %% tags=["parameters"]
seed = 1
run_level = 1  # 1: five outbreaks of each kind in the comparison of priors; 2: twenty
population = 10_000

# %%
import warnings

import numpy as np
import pandas as pd
from scipy import stats

import epilit as el
from epilit.plots import BLUE, GREY, INK, RED, figure

el.course.begin(seed=seed, run_level=run_level, population=population)
rng = np.random.default_rng(seed)

# %% [markdown]
# ## If we knew every event
#
# As in lesson 4, the likelihood is simple once all event times are known. Take SEAIR, with the
# rates $\beta$ of infection and $\gamma$, $\rho$, $\mu$ of leaving E, A and I. If there are
# $n_\beta$ infections up to the time $T$, $n_\gamma$ departures from E, and so on, then as a
# function of the rates
#
# $$L \propto \beta^{n_\beta} e^{-\beta\int S(A+I)/N}\;\cdot\;\gamma^{n_\gamma} e^{-\gamma\int E}
# \;\cdot\;\rho^{n_\rho} e^{-\rho\int A}\;\cdot\;\mu^{n_\mu} e^{-\mu\int I}.$$
#
# Each rate $\theta$ has its own factor $\theta^{n} e^{-\theta X}$: a number of events, and the
# person-time $X$ at risk of them. Multiply by a gamma prior, $\theta^{\alpha-1}e^{-k\theta}$, and
# the product has the same form. So, given the events,
#
# | Rate | Its distribution |
# |---|---|
# | $\beta$ | $\text{Gamma}(\alpha + n_\beta,\ k_\beta + \int S(A+I)/N\,dt)$ |
# | $\gamma$ | $\text{Gamma}(\alpha + n_\gamma,\ k_\gamma + \int E\,dt)$ |
# | $\rho$ | $\text{Gamma}(\alpha + n_\rho,\ k_\rho + \int A\,dt)$ |
# | $\mu$ | $\text{Gamma}(\alpha + n_\mu,\ k_\mu + \int I\,dt)$ |
#
# The second argument is a *rate*, so the prior mean is $\alpha/k$.
#
# **The first case** began some time $u$ before the counts did, with the prior $e^{-u}$. Until the
# next event of any kind, $S = N-1$ and $I = 1$, and a longer wait costs a factor
# $e^{-(\beta S/N + \mu)u}$. So $u$ is exponential with rate $1 + \beta S/N + \mu$, cut off so that
# the start precedes that next event. (epilit calls $u$ `lead_time`; the plain sampler below fixes
# it at 0.)
#
# ## But we know only counts
#
# **Gibbs sampling** takes turns: draw the rates given the events, then the events given the rates.
# To move an infection, redraw it uniformly within its period. That proposal is symmetric, so it is
# accepted with probability $\min(1, L_\text{new}/L_\text{old})$.
#
# That is not enough. We do not know *how many* have recovered, or are exposed. Here we give
# everyone a removal time, which may lie after $T$; redrawing it from its own exponential law adds
# and deletes removals, and that law cancels from the ratio. Below is the whole sampler for a small
# SIR outbreak, counted every four days. As in lesson 4, $\int SI\,dt$ is a sum over pairs of
# people.

# %%
y, step, N = np.array([2, 4, 5]), 4, 60
T, alpha, k_beta, k_mu = step * len(y), 4, 10, 16
period = np.repeat(np.arange(len(y)), y)  # of each case after the first


def infection_terms(begin, end):
    """The sum of log I at the infections, and the integral of S I / N."""
    end = np.minimum(end, T)
    infectious = ((begin < begin[1:, None]) & (begin[1:, None] <= end)).sum(axis=1)
    pairs = (np.minimum(end, begin[:, None]) - np.minimum(begin, begin[:, None])).sum()
    logs = np.log(infectious).sum() if infectious.all() else -np.inf
    return logs, (pairs + (N - len(begin)) * (end - begin).sum()) / N


# %%
begin = np.append(0, step * (period + rng.random(len(period))))
end, plain = begin + T, []
logs, exposure = infection_terms(begin, end)
for _ in range(5000):
    # The rates, given the events. Removals after T are redrawn under the new mu.
    beta = rng.gamma(alpha + len(period), 1 / (k_beta + exposure))
    mu = rng.gamma(alpha + np.sum(end < T), 1 / (k_mu + np.sum(np.minimum(end, T) - begin)))
    end = np.where(end < T, end, T + rng.exponential(1 / mu, len(end)))
    # Some people's events, given the rates.
    for j in rng.permutation(len(begin))[:6]:
        b, e = begin.copy(), end.copy()
        b[j] = step * (period[j - 1] + rng.random()) if j else 0
        e[j] = b[j] + rng.exponential(1 / mu)
        new_logs, new_exposure = infection_terms(b, e)
        if np.log(rng.random()) < new_logs - logs - beta * (new_exposure - exposure):
            begin, end, logs, exposure = b, e, new_logs, new_exposure
    plain.append(beta / mu)

# %% [markdown]
# epilit's version also adds and deletes exposed people, as in lesson 4. And it is built to mix: it
# samples who infected whom, so that each person's move costs the same however large the outbreak,
# and it stretches everyone's periods together. It must still agree with the plain one. (A gamma
# prior on a rate is an inverse gamma prior on its period.)

# %%
priors = {
    "transmission_rate": stats.gamma(alpha, scale=1 / k_beta),
    "infectious_period": stats.invgamma(alpha, scale=k_mu),
}
fast = el.fit(el.models.sir(N), el.Counts(y, step), priors, method="gibbs", rng=rng)
batches = np.log(plain[500:]).reshape(15, -1).mean(axis=1)
assert abs(batches.mean() - np.log(fast.draws["r0"]).mean()) < 5 * stats.sem(batches)

# %% [markdown]
# ## Watch the chains
#
# Back to the five weeks of lesson 5, with the appendix's priors: $\alpha = 1$, $k_\beta = 3$,
# $k_\mu = 5$. The four chains should be impossible to tell apart.

# %%
sir, counts = el.models.sir(population), el.Counts([4, 13, 12, 55, 105], step=7)
fit = el.fit(sir, counts, el.presets.gamma_rates(sir), method="gibbs", rng=rng)

fig, (left, right) = figure(1, 2)
left.plot(fit.draws["r0"].to_numpy().reshape(4, -1).T, lw=0.5)
left.set(title="Four chains", xlabel="Draw", ylabel="$R_0$", yscale="log")
left.set_yticks([1, 10, 100], ["1", "10", "100"])
left.minorticks_off()
beta, mu = fit.draws["transmission_rate"], 1 / fit.draws["infectious_period"]
right.plot(mu, beta, ".", ms=2, color=BLUE)
right.axline(
    (0, np.median(beta - mu)), slope=1, color=INK, ls="--", lw=1, label="constant growth rate"
)
right.set(
    title="Where they go", xlabel=r"Removal rate $\mu$, a day", ylabel=r"transmission rate $\beta$"
)
right.legend()
fig

# %%
fit.diagnostics

# %% [markdown]
# ## What counts cannot identify
#
# The draws lie along a line. Counts fix the growth rate $\beta - \mu$, but fast transmission with
# fast recovery looks much like slow with slow. $R_0 = \beta/\mu$ varies hugely along that line, and
# only the prior (and a little, the raggedness of the counts) says where on it we are.

# %%
ranges = pd.DataFrame({"growth rate": beta - mu, "removal rate": mu, "R0": beta / mu}).quantile(
    [0.05, 0.95]
)
ranges.T.assign(ratio=ranges.iloc[1] / ranges.iloc[0])

# %% [markdown]
# ## So how much does the prior matter?
#
# The appendix repeats its analysis with $k_\beta = 9/4$ and $k_\mu = 3$, and sees little change. We
# do the same for outbreaks of the three models, after four weeks. Each pair of bars is one
# outbreak.

# %%
presymptomatic = {"latent_period": 3, "presymptomatic_period": 3.5, "infectious_period": 2.2}
truths = {
    "SIR": {"r0": 5 / 3, "infectious_period": 5},
    "SEIR": {"r0": 5 / 3, "latent_period": 3, "infectious_period": 5},
    "SEAIR": {"r0": 2.6} | presymptomatic,
}


def posterior(model, y, variant):
    """The 90% interval and the median of R0, and its R-hat."""
    priors = el.presets.gamma_rates(model, variant)
    with warnings.catch_warnings(action="ignore"):  # R-hat is reported below
        found = el.fit(model, el.Counts(y, 7), priors, method="gibbs", draws=1000, rng=rng)
    return *found.draws["r0"].quantile([0.05, 0.5, 0.95]), found.diagnostics.loc["r0", "r_hat"]


outbreaks, rows = {1: 4, 2: 20}[run_level], []
for name, truth in truths.items():
    model = el.models.named(name, population)
    series = el.simulate(model, truth, 28, step=7, runs=20 * outbreaks, rng=rng)["cases"].values
    for i, y in enumerate(series[(series[:, -1] >= 10) & (series[:, -1] < 100)][:outbreaks], 1):
        rows += [(name, i, v, *posterior(model, y, v)) for v in ["main", "alternative"]]
columns = ["model", "outbreak", "prior", "lower", "median", "upper", "r_hat"]
table = pd.DataFrame(rows, columns=columns)

# %%
fig, axes = figure(1, 3, sharey=True)
for ax, (name, truth) in zip(axes, truths.items(), strict=True):
    for variant, colour, shift in [("main", BLUE, -0.15), ("alternative", RED, 0.15)]:
        part = table[(table["model"] == name) & (table["prior"] == variant)].head(10)
        x = part["outbreak"] + shift
        ax.vlines(x, part["lower"], part["upper"], color=colour, label=variant)
        ax.plot(x, part["median"], "o", color=colour, ms=4)
    ax.axhline(truth["r0"], color=GREY, ls="--", label="truth")
    ax.set(title=name, xlabel="Outbreak", yscale="log", xticks=part["outbreak"])
axes[0].set_ylabel("$R_0$: median and 90% interval")
axes[0].set_yticks([1, 3, 10, 30], ["1", "3", "10", "30"])
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
fig

# %%
medians = table.pivot(index=["model", "outbreak"], columns="prior", values="median")
shift, width = medians["alternative"] / medians["main"], table["upper"] / table["lower"]
summary = {
    "ratio of the two medians": shift.groupby("model").median(),
    "ratio of an interval's ends": width.groupby(table["model"]).median(),
    "largest R-hat": table.groupby("model")["r_hat"].max(),
}
pd.DataFrame(summary).loc[list(truths)].round(2)

# %% [markdown]
# The two priors give similar medians, next to intervals this wide. But they are similar priors.
# Both allow very long periods, which pulls most medians above the truth, in SEAIR far above. And
# with the periods unknown, early counts leave $R_0$ open by a large factor, the more so the more
# periods the model has. The chains also mix slowly along such ridges; an R-hat above 1.05 asks for
# more `sweeps`.
#
# ## A real outbreak
#
# In the Pennsylvania school of lesson 1, other evidence gives us the periods. Suppose (it is
# assumed) that 400 pupils were susceptible, and that every case was reported. The result is an
# ordinary `Fit`, so it forecasts, and we can hold the fast default against it.

# %%
school = el.datasets.load("flu_pennsylvania_2009")
known = {"r0": stats.loguniform(0.5, 6), "latent_period": 1.4, "infectious_period": 1.5}
fits = {
    m: el.fit(el.models.seir(400), school[:14], known, method=m, rng=rng) for m in ["gibbs", "lna"]
}
pd.DataFrame({m: f.summary().loc["r0"] for m, f in fits.items()}).T.round(2)

# %%
fits["gibbs"].forecast(14, rng=rng).plot(truth=school)

# %% [markdown]
# The two methods agree on $R_0$. The forecast **fails** all the same: the real outbreak ended far
# sooner. Exact inference does not rescue wrong assumptions, such as complete reporting and
# unchanged behaviour.
#
# ## Exercises
#
# **1.** Tell the SIR fit that the infectious period is 5 days, give or take 10%. What happens to
# the interval for $R_0$?

# %% jupyter={"source_hidden": true} tags=["solution"]
informed = el.presets.gamma_rates(sir) | {"infectious_period": stats.lognorm(0.1, scale=5)}
second = el.fit(sir, counts, informed, method="gibbs", rng=rng)
rows = {"vague": fit.summary().loc["r0"], "informed": second.summary().loc["r0"]}
pd.DataFrame(rows).T[["median", "lower", "upper"]].round(1)

# %% [markdown]
# **2.** The prior *mean* of $\beta$ is 1/3 and that of $\mu$ is 1/5. What does the prior say about
# $R_0$ itself?

# %% jupyter={"source_hidden": true} tags=["solution"]
ratio = rng.exponential(1 / 3, 100_000) / rng.exponential(1 / 5, 100_000)
# A ratio of exponentials has no mean at all, which is why we report medians.
np.quantile(ratio, [0.05, 0.5, 0.95]).round(1)

# %% [markdown]
# ## What to remember
#
# - Given the events, each rate is gamma: events over time at risk.
# - A sampler must be able to change the *number* of unseen events, not only their times.
# - Counts identify growth. $R_0$ needs the periods from elsewhere.
#
# Sampling every event stops being practical at thousands of cases. [Lesson 7](07_filters.ipynb)
# turns to methods that do not mind how many there are.
#
# **Differences from the paper.** The appendix writes $\alpha$ or $\sigma$ for our $\gamma$, and
# $\gamma$ for our $\mu$. It calls the prior's rate a scale, prints the same count of events in all
# four shapes, and repeats the wrong rates in two of the conditions. It starts from $S = N$, and
# does not cut off the first case's time. And its symmetric proposal alone cannot change the number
# of unseen events.
#
# **References.** Boonpatcharanon, Heffernan and Jankowski (2022), appendix. Data: Cauchemez et al.
# (2011), compiled in the R package EpiEstim.
