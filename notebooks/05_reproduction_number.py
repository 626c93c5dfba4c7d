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
# # 5. Estimating R0 from the first weeks
#
# [Contents](contents.ipynb) · [Notation](notation.ipynb) · [Glossary](glossary.ipynb)
#
# Five weekly counts have come in: 4, 13, 12, 55, 105. A minister asks **what $R_0$ is**, because it
# says how much must be done: to stop the growth, a share $1 - 1/R_0$ of all transmission has to be
# prevented. There are several quick formulas, and on these counts they give anything from 1.6 to
# over 5. Why do they disagree, and which can you trust?
#
# After this lesson you can:
#
# 1. tell a generation interval from a serial interval;
# 2. derive the Euler-Lotka equation, which turns a growth rate into $R_0$;
# 3. derive and code four common estimators, and name the assumption that breaks each;
# 4. measure an estimator's bias by simulation, with its Monte Carlo error.
#
# You need the models of [lesson 1](01_models_and_simulation.ipynb), and likelihood and Bayes on a
# grid from [lesson 3a](03a_bayes_and_metropolis.ipynb). We follow Boonpatcharanon, Heffernan and
# Jankowski (2022), who compared six estimators on weekly counts and found none clearly best. The
# quick estimators are defined as in the authors' programs and appendix. The parameters of our
# simulated diseases are assumed, so our figures are counterparts of theirs, not copies.

# %% tags=["parameters"]
seed = 1
run_level = 1  # 1: 300 outbreaks of each kind, and 8 for the model fits; 2: 1,000 and 40
population = 10_000

# %%
import warnings
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy import stats

import epilit as el
from epilit.plots import BLUE, GREEN, GREY, INK, ORANGE, PINK, RED, SKY, described, figure

el.course.begin(seed=seed, run_level=run_level, population=population)
rng = np.random.default_rng(seed)
reproduction = el.reproduction

# %% [markdown]
# ## Counts show growth, not $R_0$
#
# Let $y_t$ be the count of week $t$. Early counts grow roughly as $e^{7rt}$, where $r$ is the
# growth rate for one day. So a straight line through their logarithms has the slope $7r$.

# %%
counts = el.Counts([4, 13, 12, 55, 105], step=7)
y = counts.values
week_numbers = np.arange(1, len(y) + 1)

growth = stats.linregress(week_numbers, np.log(y)).slope / 7
print(f"r = {growth:.3f} a day, so cases multiply by {np.exp(7 * growth):.1f} each week.")

# %% [markdown]
# It is tempting to answer "2.2". But think of two diseases. In the first, each case infects two
# others exactly one week after being infected. In the second, each infects four others after
# exactly two weeks. Both double every week, so their counts look alike. Yet halving transmission
# stops the growth of the first, and leaves the second still doubling every fortnight.
#
# The growth rate is multiplication *per day*, and $R_0$ is multiplication *per generation*. To get
# one from the other we must know how long a generation takes, and that knowledge has to come from
# outside the counts.
#
# ## Generation intervals and serial intervals
#
# Suppose that Ann is infected on day 0, falls ill on day 4, and infects Ben on day 6. Ben falls ill
# on day 9. The **generation interval** (lesson 0's generation time) runs from her infection to his:
# 6 days. The **serial interval** runs from her onset of symptoms to his: 5 days. The two differ
# because her **incubation period**, from infection to onset, was a day longer than his. In general,
#
# $$
# \begin{aligned}
# \text{serial} = \text{generation} &+ \text{infectee's incubation} \\
# &- \text{infector's incubation}.
# \end{aligned}
# $$
#
# Growth depends on the generation interval, but infections are seldom seen. Contact tracers can
# record onsets, so in practice the serial interval stands in for it. To see how safe that is, take
# the paper's three models. The diagram is our counterpart of Fig 7 of its appendix.

# %%
arrows = {
    "SIR": [r"$\beta SI/N$", r"$\mu I$"],
    "SEIR": [r"$\beta SI/N$", r"$\gamma E$", r"$\mu I$"],
    "SEAIR": [r"$\beta S(A+I)/N$", r"$\gamma E$", r"$\rho A$", r"$\mu I$"],
}
place = {"S": 0, "E": 1.4, "A": 2.4, "I": 3.4, "R": 4.4}
fig, ax = figure(height=2.6)
for row, (name, colour) in enumerate({"SIR": GREEN, "SEIR": ORANGE, "SEAIR": RED}.items()):
    ax.text(-0.8, row, name, va="center", weight="bold")
    for letter in name:
        box = {"boxstyle": "round,pad=0.5", "facecolor": SKY if letter in "AI" else "white"}
        ax.text(place[letter], row, letter, ha="center", va="center", family="monospace", bbox=box)
    for source, target, rate in zip(name[:-1], name[1:], arrows[name], strict=True):
        tail, head = place[source] + 0.12, place[target] - 0.12
        ax.annotate("", (head, row), (tail, row), arrowprops={"color": colour, "width": 1.5})
        ax.text((tail + head) / 2, row - 0.15, rate, ha="center")
ax.set(xlim=(-0.8, 4.7), ylim=(2.4, -0.5))
ax.axis("off")
described(
    fig,
    "Flow diagrams of SIR, SEIR and SEAIR, one above another, with the rate on each arrow. SEIR "
    "adds an exposed stage before I, and SEAIR an infectious stage A between E and I.",
)

# %% [markdown]
# People in the shaded compartments infect others, at the rate $\beta$. They leave E, A and I at the
# rates $\gamma$, $\rho$ and $\mu$. Symptoms begin, and a case is counted, on entering I.
#
# Write $w(\tau)$ for the density of the generation interval, and $G$ for its mean. In SIR we can
# find it by hand. Someone infected $\tau$ days ago is still infectious with the chance
# $e^{-\mu\tau}$, and so infects others at the average rate $\beta e^{-\mu\tau}$. The integral of
# that over all $\tau$ is $R_0 = \beta/\mu$. Dividing by this total gives the density:
#
# $$w(\tau) = \mu e^{-\mu\tau}, \qquad G = 1/\mu.$$
#
# For the other models, let us simulate. Give each of many infectors their own periods and a Poisson
# number of infectees, infected at uniform times while the infector is infectious.

# %% tags=["nbval-ignore-output"]
diseases = {
    "SIR": {"r0": 5 / 3, "infectious_period": 5},
    "SEIR": {"r0": 5 / 3, "latent_period": 3, "infectious_period": 5},
    "SEAIR": {
        "r0": 2.6,
        "latent_period": 3,
        "presymptomatic_period": 3.5,
        "infectious_period": 2.2,
    },
}


def trace_pairs(disease, infectors=50_000):
    """The generation and serial interval of every infection that these infectors cause."""
    mean_e = disease.get("latent_period", 0)
    mean_a = disease.get("presymptomatic_period", 0)
    mean_i = disease["infectious_period"]
    in_e = rng.exponential(mean_e, infectors)
    in_a = rng.exponential(mean_a, infectors)
    infectious = in_a + rng.exponential(mean_i, infectors)

    beta = disease["r0"] / (mean_a + mean_i)
    infectees = rng.poisson(beta * infectious)
    infector = np.repeat(np.arange(infectors), infectees)  # one entry for each pair
    generation = in_e[infector] + rng.uniform(0, infectious[infector])

    infector_incubation = in_e[infector] + in_a[infector]
    infectee_incubation = rng.exponential(mean_e, len(infector))
    infectee_incubation += rng.exponential(mean_a, len(infector))
    serial = generation + infectee_incubation - infector_incubation
    return pd.DataFrame({"generation": generation, "serial": serial})


pairs = {name: trace_pairs(disease) for name, disease in diseases.items()}
mean_generation = {"SIR": 5, "SEIR": 8, "SEAIR": 7.35}  # days
for name, mean_serial in {"SIR": 5, "SEIR": 8, "SEAIR": 5.2}.items():
    assert np.allclose(pairs[name].mean(), [mean_generation[name], mean_serial], atol=0.25)
pd.DataFrame({name: found.mean() for name, found in pairs.items()}).rename_axis("Mean, days")

# %%
fig, axes = figure(1, 3, height=2.7, sharey=True)
edges = np.arange(-15, 31)
for ax, (name, found) in zip(axes, pairs.items(), strict=True):
    ax.hist(found["generation"], edges, density=True, color=SKY, label="generation")
    ax.hist(found["serial"], edges, density=True, color=RED, histtype="step", label="serial")
    ax.set(title=name, xlabel="Interval, days")
axes[0].set_ylabel("Density, per day")
axes[2].legend()
described(
    fig,
    "Histograms of generation and serial intervals in three models. They coincide in SIR and SEIR. "
    "In SEAIR the serial interval is shorter on average, more spread out, and sometimes negative.",
)

# %% [markdown]
# In SIR and SEIR the two intervals have the same distribution, with means of 5 and 8 days. The mean
# for SEIR is the latent period plus the *whole* mean infectious period, not half of it, because
# those who stay infectious for longest cause the most infections.
#
# In SEAIR the two differ. A serial interval can be negative: Ben may fall ill before Ann, who
# infected him. And the means are about 7.35 and 5.2 days. People with a long stay in A infect more
# others, so they are the infectors in more than their share of pairs, and we subtract incubation
# periods that are longer than average. Where people infect before they have symptoms, treat a
# serial interval with care. The estimators below all ask for a `serial_interval`; what they need is
# $G$.
#
# ## From growth to $R_0$
#
# Start with whole weeks. Let $w_s$ be the share of generation intervals that last $s$ weeks, and
# suppose that $w_1 = w_2 = 1/2$. There were 12 infections two weeks ago and 24 last week. Each of
# those people causes $R_0$ infections in all, and half of them fall in this week. So we expect
# $R_0 \times (24/2 + 12/2) = 18 R_0$ now. If the doubling goes on and we see 48, then
# $R_0 = 48/18 = 2.67$.
#
# The same bookkeeping works in continuous time. Let $i(t)$ be the **incidence**, the rate of new
# infections on day $t$. Those infected $\tau$ days ago came at the rate $i(t-\tau)$, and each of
# them now infects at the average rate $R_0\,w(\tau)$, as long as nearly everyone is susceptible.
# Adding over all $\tau$ gives the **renewal equation**:
#
# $$i(t) = R_0 \int_0^\infty i(t-\tau)\,w(\tau)\,d\tau.$$
#
# Once the growth has settled down, $i(t) = C e^{rt}$ for some constant $C$. Put that on both sides:
#
# $$C e^{rt} = R_0 \int_0^\infty C e^{rt} e^{-r\tau}\,w(\tau)\,d\tau.$$
#
# The factor $C e^{rt}$ does not depend on $\tau$, so it cancels. What is left is the **Euler-Lotka
# equation** (Wallinga and Lipsitch 2007):
#
# $$\frac{1}{R_0} = \int_0^\infty e^{-r\tau}\,w(\tau)\,d\tau.$$
#
# The right side is the average of $e^{-r\tau}$ over generation intervals. Notice that $C$ has gone:
# the *level* of the counts says nothing about $R_0$. Two cases matter most.
#
# - If every interval is exactly $G$, the average is $e^{-rG}$, and $R_0 = e^{rG}$.
# - If the interval is exponential, as in SIR, the integral of $\mu e^{-(r+\mu)\tau}$ is
#   $\mu/(r+\mu)$. With $G = 1/\mu$, that gives $R_0 = 1 + rG$.
#
# Between them lies a gamma distribution with shape $n$, whose standard deviation is $G/\sqrt{n}$.
# It gives $R_0 = (1 + rG/n)^n$, as Exercise 1 shows. Here is what each makes of our growth rate.

# %%
assumed = np.linspace(0, 12, 100)
fig, ax = figure(height=3)
ax.plot(assumed, np.exp(growth * assumed), color=RED, label="always the same length")
ax.plot(assumed, (1 + growth * assumed / 3) ** 3, color=GREEN, ls="-.", label="gamma, shape 3")
ax.plot(assumed, 1 + growth * assumed, color=BLUE, ls="--", label="exponential")
ax.set(xlabel="Mean generation interval $G$, days", ylabel="$R_0$ for the same growth rate")
ax.legend()
described(
    fig,
    "Three curves of R0 against the mean generation interval, for one growth rate. All rise from "
    "1. At 12 days R0 is about 2.4 for an exponential interval and 3.9 for a fixed one.",
)

# %% [markdown]
# The same counts fit any point on any of these curves. A longer interval means a higher $R_0$. For
# the same mean, a more variable interval means a lower one: the early infections start to multiply
# at once, and that more than makes up for the late ones.
#
# Let us test the equation. We measure $r$ from epilit's differential equations in a huge
# population, and average $e^{-r\tau}$ over the pairs that we simulated.

# %% tags=["nbval-ignore-output"]
rows = {}
for name, disease in diseases.items():
    curve = el.simulate(el.models.named(name, 10**9), disease, 50, step=1, method="ode")
    daily = curve["cases"].values[0]
    r = np.log(daily[-1] / daily[-2])
    discount = np.exp(-r * pairs[name]["generation"])
    rows[name] = {
        "r": r,
        "true R0": disease["r0"],
        "Euler-Lotka": 1 / discount.mean(),
        "1 + rG": 1 + r * mean_generation[name],
        "exp(rG)": np.exp(r * mean_generation[name]),
    }
lotka = pd.DataFrame(rows).T
assert np.allclose(lotka["Euler-Lotka"], lotka["true R0"], rtol=0.02)
lotka

# %% [markdown]
# With the whole distribution, the equation recovers $R_0$ in all three models. With only the mean,
# $1 + rG$ is right for SIR and too low for the others, and $e^{rG}$ is always too high. Keep those
# two columns in mind, for each is hidden inside an estimator below.

# %% [markdown]
# **Exercise 1 (derivation).** (a) In SEIR, a generation interval is a latent period, exponential
# with rate $\gamma$, plus an independent exponential time with rate $\mu$. Find $R_0$ in terms of
# $r$, and check it against the table. Do the same for $n$ stages, each with the mean $G/n$, whose
# sum has a gamma distribution. (b) Show that no distribution with the mean $G$ gives an $R_0$ above
# $e^{rG}$.

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 1 (try the exercise first)</summary>
#
# (a) Write $\tau = \tau_1 + \tau_2$. Then $e^{-r\tau} = e^{-r\tau_1} e^{-r\tau_2}$, and the mean of
# a product of independent factors is the product of their means. We found such a mean above, so
#
# $$\frac{1}{R_0} = \frac{\gamma}{r+\gamma} \cdot \frac{\mu}{r+\mu},$$
#
# and $R_0 = (1 + r/\gamma)(1 + r/\mu)$. With $r = 0.0733$ and periods of 3 and 5 days, that is
# $1.220 \times 1.366 = 1.67$. Multiplied out, it is $1 + rG + r^2/(\gamma\mu)$, and the last term
# is what $1 + rG$ misses. With $n$ stages of rate $n/G$, there are $n$ factors $1 + rG/n$, which
# gives the gamma formula.
#
# (b) The curve $e^{-r\tau}$ is convex, so it lies above its tangent at $G$:
# $e^{-r\tau} \ge e^{-rG}(1 - r(\tau - G))$. Average both sides. The mean of $\tau - G$ is zero,
# which leaves $1/R_0 \ge e^{-rG}$. This is a case of Jensen's inequality.
#
# </details>

# %% [markdown]
# **Exercise 2 (code).** Go the other way, from $R_0$ to $r$. Let $w_s$ now be the share of
# intervals that last $s$ *days*, so that the integral in the Euler-Lotka equation becomes a sum. In
# general there is no formula for $r$, so find it by bisection: keep halving a range that holds the
# answer. Fill in the two blanks, and say why a sum above its target means that $r$ must be higher.


# %% tags=["skeleton"]
def growth_rate(r0, shares):
    lags = np.arange(1, len(shares) + 1)  # shares[0] is the share that last one day
    low, high = -3.0, 3.0
    for _ in range(50):
        middle = (low + high) / 2
        terms = [... for lag, share in zip(lags, shares, strict=True)]  # of the sum, if r = middle
        target = ...  # what the sum should be
        if sum(terms) > target:
            low = middle
        else:
            high = middle
    return middle


el.course.check(growth_rate)

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 2 (try the exercise first)</summary>
#
# The average is $\sum_s w_s e^{-rs}$. Every term falls as $r$ rises, so the equation has just one
# root. If the average is still above $1/R_0$, then $r$ must rise further. At $r = 0$ the average is
# 1, which shows that cases grow exactly when $R_0 > 1$, whatever the intervals are.
#
# ```python
# def growth_rate(r0, shares):
#     lags = np.arange(1, len(shares) + 1)
#     low, high = -3.0, 3.0
#     for _ in range(50):
#         middle = (low + high) / 2
#         terms = [share * np.exp(-middle * lag) for lag, share in zip(lags, shares, strict=True)]
#         target = 1 / r0
#         if sum(terms) > target:
#             low = middle
#         else:
#             high = middle
#     return middle
# ```
#
# </details>

# %% [markdown]
# ## Two curves: ID and IDEA
#
# From here on, assume that $G = 5$ days for our counts. The simplest estimator measures time in
# generations. By the end of week $t$ there have been $s_t = 7t/G$ of them: 1.4, 2.8, and so on. If
# the outbreak starts from one case, and each generation is $R_0$ times the last, then
#
# $$y_t = R_0^{\,s_t}.$$
#
# Take logarithms and divide by $s_t$. Each week then gives its own estimate of $\log R_0$, namely
# $v_t = \log(y_t)/s_t$. The first week's is $\log(4)/1.4 = 0.99$, which says that $R_0 = 2.7$. The
# **incidence decay (ID)** estimator averages over the $k$ weeks:
#
# $$\log \hat R_\text{ID} = \frac{1}{k}\sum_t v_t.$$
#
# Real growth fades, as people take care or become immune. **Incidence decay with exponential
# adjustment (IDEA)**, of Fisman et al. (2013), allows for this with a discount $d$:
#
# $$y_t = \left(\frac{R_0}{(1+d)^{s_t}}\right)^{s_t}.$$
#
# Take logarithms and divide by $s_t$ again. With $\eta = \log R_0$ and $\xi = \log(1+d)$, we get
# the straight line $v_t = \eta - \xi s_t$. The appendix, whose letters we borrow here, fits it by
# **least squares** (its section "Least squares estimation for the IDEA method"), which means that
# it minimises
#
# $$Q = \sum_t (\eta - \xi s_t - v_t)^2.$$
#
# At the minimum, both derivatives are zero:
#
# $$
# \begin{aligned}
# \partial Q/\partial\eta &= 2\sum (\eta - \xi s_t - v_t) = 0, \\
# \partial Q/\partial\xi &= -2\sum s_t(\eta - \xi s_t - v_t) = 0.
# \end{aligned}
# $$
#
# (The appendix drops the minus sign of the second, which does no harm, as it is set to zero.) Split
# the sums, and solve each equation for $\xi$:
#
# $$\xi = \frac{k\eta - \sum v_t}{\sum s_t} = \frac{\eta\sum s_t - \sum s_t v_t}{\sum s_t^2}.$$
#
# Multiply across by both denominators:
#
# $$
# \begin{aligned}
# &k\eta\sum s_t^2 - \sum s_t^2 \sum v_t \\
# &\quad = \eta\Big(\sum s_t\Big)^2 - \sum s_t \sum s_t v_t.
# \end{aligned}
# $$
#
# Then collect the terms in $\eta$:
#
# $$\eta = \frac{\sum s_t^2 \sum v_t - \sum s_t \sum s_t v_t}{k\sum s_t^2 - (\sum s_t)^2}.$$
#
# The estimate is $\hat R_\text{IDEA} = e^\eta$. If we fix $\xi = 0$, the first derivative alone
# gives $\eta = \sum v_t/k$, so ID is least squares too.

# %%
serial_interval = 5
k = len(y)
s = 7 * week_numbers / serial_interval
v = np.log(y) / s

numerator = np.sum(s**2) * np.sum(v) - np.sum(s) * np.sum(s * v)
denominator = k * np.sum(s**2) - np.sum(s) ** 2
eta = numerator / denominator
xi = (k * eta - np.sum(v)) / np.sum(s)

decay = reproduction.incidence_decay(counts, serial_interval)
idea = reproduction.idea(counts, serial_interval)
assert np.allclose(np.exp([v.mean(), eta]), [decay.r0, idea.r0])
pd.DataFrame({"by hand": np.exp([v.mean(), eta]), "epilit": [decay.r0, idea.r0]}, ["ID", "IDEA"])

# %%
along = np.linspace(0, 7.5, 100)
fig, (left, right) = figure(1, 2, height=2.9)
for label, colour, line in [("ID", GREY, v.mean() + 0 * along), ("IDEA", PINK, eta - xi * along)]:
    left.plot(along, line, color=colour, label=label)
    right.plot(along, np.exp(line * along), color=colour)
left.plot(s, v, "o", color=INK, label="counts")
right.plot(s, y, "o", color=INK)
left.set(title="The lines that are fitted", xlabel="Generations $s$", ylabel=r"$v = \log(y) / s$")
right.set(title="The curves that they mean", xlabel="Generations $s$", ylabel="Cases a week")
right.set_yscale("log")
left.legend()
described(
    fig,
    "Left: five points, with ID's level line and IDEA's falling line. Right: the same fits as "
    "curves through the weekly counts, on a log scale. Both are forced to start at one case.",
)

# %% [markdown]
# On the left, $\log R_0$ is the height of each line at $s = 0$. The right panel shows the weakness.
# Our first straight line through $\log y_t$ was free to start at any height, but these curves
# **have no intercept**: they are pinned to one case at time zero, whatever the counts say. The
# Euler-Lotka equation told us that the level of the counts is no guide to $R_0$, but these
# estimators read a high level as fast growth. So they depend on the share of cases that are
# reported, and on which week we call the first. They also take a week's count for one generation,
# use the fixed-interval formula $e^{rG}$, and must leave out any zero, which has no logarithm.

# %% [markdown]
# **Exercise 3 (derivation).** Suppose that the counts are exactly $y_t = C e^{7rt}$. Find
# $\hat R_\text{ID}$. By what factor does it change if only one case in five is reported, for five
# weeks of counts and $G = 5$?

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 3 (try the exercise first)</summary>
#
# Since $7t = G s_t$, we have $v_t = rG + \log(C)/s_t$. Let $b$ be the mean of $1/s_t$. Averaging
# and taking the exponential gives $\hat R_\text{ID} = e^{rG} C^{\,b}$: the fixed-interval formula,
# times a factor that should not be there. Here $b = (5/7)(1 + 1/2 + 1/3 + 1/4 + 1/5)/5 = 0.326$.
# Dividing $C$ by five multiplies the estimate by $0.2^{0.326} = 0.59$, though the disease is the
# same. IDEA suffers more, because it extends its line back to $s = 0$, where $1/s$ is largest.
#
# ```python
# for estimator in ["incidence_decay", "idea"]:
#     complete, fifth = reproduction.many(estimator, [5 * y, y], serial_interval, step=7)
#     print(f"{estimator}: multiplied by {fifth / complete:.2f}")
# ```
#
# Its output, in a stored run:
#
# ```text
# incidence_decay: multiplied by 0.59
# idea: multiplied by 0.31
# ```
#
# </details>

# %% [markdown]
# ## Each count from the last: sequential Bayes
#
# The cure for the intercept is to compare each count with the one before. Bettencourt and Ribeiro
# (2008) start from SIR, where $R_0 = 1 + rG$ and so $r = (R_0 - 1)/G$. In a week, cases grow by the
# factor $e^{7r}$. Take the next count to be Poisson about the last one, grown by that factor:
#
# $$y_{t+1} \sim \text{Poisson}\big(y_t\,e^{7(R_0-1)/G}\big).$$
#
# If $R_0 = 1.5$, the factor is $e^{0.7} = 2.0$, and after 4 cases we expect 8. If $R_0 = 2$, it is
# 4.1, and we expect 16. The count was 13, whose Poisson probabilities are 0.03 and 0.08, so the
# second value gains on the first. **Sequential Bayes** does this for every $R_0$ on a grid:
#
# 1. Start with a flat prior on $R_0 = 0, 0.01, \dots, 20$.
# 2. When a count arrives, multiply by its Poisson probability under each $R_0$.
# 3. Divide by the sum. This posterior is the prior for the next week.
# 4. Report the posterior mean.

# %%
grid = np.arange(2001) / 100
weekly_factor = np.exp(7 * (grid - 1) / serial_interval)


def posteriors_by_week(series):
    """The posterior on the grid, after each count from the second on."""
    belief = np.ones(len(grid)) / len(grid)
    beliefs = []
    for last, new in pairwise(series):
        belief = belief * stats.poisson.pmf(new, last * weekly_factor)
        belief = belief / belief.sum()
        beliefs.append(belief)
    return beliefs


beliefs = posteriors_by_week(y)
by_hand = np.sum(grid * beliefs[-1])
bayes = reproduction.sequential_bayes(counts, serial_interval)
assert np.isclose(by_hand, bayes.r0)
print(f"By hand: {by_hand:.2f}. epilit: {bayes}")

# %%
fig, ax = figure(height=2.8)
for week, (belief, colour) in enumerate(zip(beliefs, [GREY, ORANGE, GREEN, BLUE], strict=True), 2):
    ax.plot(grid, belief / 0.01, color=colour, label=f"after week {week}")
ax.set(xlim=(0.5, 2.6), xlabel="$R_0$", ylabel="Posterior density")
ax.legend()
described(
    fig,
    "Four posterior densities of R0, one after each new count. They grow narrower, but their "
    "centres jump about, from 1.8 down to 1.3 and up to 1.7, before ending near 1.56.",
)

# %% [markdown]
# The posterior narrows quickly, and too quickly, as Exercise 5 will show. The Poisson law allows
# for chance in the new count, but it takes the last count as an exact measure of the outbreak's
# size, and it ignores that one lucky infection brings others within the same week. The method also
# assumes an exponential interval, and that susceptibles never run short. And after a zero it would
# expect zeros for ever, so zeros are dropped, and the growth is taken over the longer gap.
#
# Our code has a trap in it, which the authors' program shares. With thousands of cases, a Poisson
# distribution is so narrow that ragged counts are wildly improbable under *every* $R_0$. The
# products fall below the smallest number that the computer holds, about $10^{-324}$, and become
# zero. This is **underflow**, and step 3 then divides zero by zero.

# %%
large = el.Counts([900, 5200, 7100, 30_000], step=7)
with np.errstate(invalid="ignore"):
    broken = np.sum(grid * posteriors_by_week(large.values)[-1])
assert np.isnan(broken)
print(f"By hand: {broken}. epilit: {reproduction.sequential_bayes(large, serial_interval).r0:.2f}")

# %% [markdown]
# epilit adds logarithms instead. In its code below, `mu` is $G$ in weeks, and `gap` is the number
# of weeks since the last count that was not zero. The logarithm of a Poisson probability is
# $y \log(\text{mean}) - \text{mean}$, plus a term without $R_0$, and the two lines that set `logs`
# are those two parts. `softmax` subtracts the largest logarithm before it takes exponentials, so
# the best value of $R_0$ can never underflow.

# %%
el.course.source("reproduction/formulas.py", "sequential_posterior")

# %% [markdown]
# ## Each count from all before it: White and Pagano
#
# White and Pagano (2008) use the renewal equation itself. Each case causes a Poisson number of
# others, with mean $R_0$, and each of those appears $s$ weeks later with the chance $w_s$. (Here
# $s$ is a lag, not IDEA's clock.) The number that one case causes at the lag $s$ is then Poisson
# too, with the mean $R_0 w_s$. This week's count adds up such numbers over all earlier cases, and a
# sum of independent Poisson numbers is Poisson. That gives the model that lesson 3a fitted to a
# school:
#
# $$y_t \sim \text{Poisson}(R_0 D_t), \qquad D_t = \sum_{s=1}^{t-1} w_s\,y_{t-s}.$$
#
# $D_t$ is the **total infectiousness** in week $t$: it was the 18 of our small example. The first
# count has no cause in the data, so we take it as given. The log-likelihood of the rest is
#
# $$\ell(R_0) = \sum_{t \ge 2} \big(y_t \log R_0 - R_0 D_t\big) + \text{constant}.$$
#
# Its derivative is $\sum y_t/R_0 - \sum D_t$. That is zero at the **White-Pagano** estimate,
#
# $$\hat R_\text{WP} = \frac{\sum_{t \ge 2} y_t}{\sum_{t \ge 2} D_t},$$
#
# the cases caused, over the infectiousness that caused them. It remains to choose $w_s$. The
# paper's program takes an exponential interval with mean $G$, and gives to $w_s$ the chance that it
# ends within week $s$. It stops at the week by which 99.9% have ended, here the fifth, and rescales
# the shares to sum to 1.

# %%
ended_by = stats.expon.cdf(7 * np.arange(6), scale=serial_interval)
shares = np.diff(ended_by) / ended_by[-1]
print("Shares of 1 to 5 weeks:", shares.round(3))

infectiousness = np.zeros(len(y))
for t in range(1, len(y)):  # Python counts from 0, so y[1] is the second week
    for lag in range(1, t + 1):
        infectiousness[t] += shares[lag - 1] * y[t - lag]
by_hand = y[1:].sum() / infectiousness[1:].sum()

pagano = reproduction.white_pagano(counts, serial_interval)
assert np.isclose(by_hand, pagano.r0)
print(f"By hand: {by_hand:.2f}. epilit: {pagano}")

# %% [markdown]
# That is far above sequential Bayes, though both assume the same exponential interval. epilit's
# warning says why. Every interval was rounded *up* to whole weeks, so that one of 2 days counts as
# a week. The mean becomes $7 \times (0.754 + 2 \times 0.186 + \dots) = 9.3$ days, and a longer
# interval means a higher $R_0$. More data cannot cure this **discretisation bias**, but shorter
# periods can. Here are 20 weeks of perfectly smooth SIR growth, with $R_0 = 1.67$, counted in three
# ways. `reproduction.many` takes an estimator's name and a list of series, and returns an estimate
# for each, without intervals or warnings.

# %%
smooth = np.exp((5 / 3 - 1) / serial_interval * np.arange(140))
for step in [7, 2, 1]:
    totals = smooth.reshape(-1, step).sum(axis=1)
    [estimate] = reproduction.many("white_pagano", [totals], serial_interval, step=step)
    print(f"Periods of {step} day(s): R0 = {estimate:.2f}")

# %% [markdown]
# The method has a second form, for an unknown interval. It takes the interval to be gamma, and
# maximises the same likelihood over a grid of shapes and scales as well. But smooth exponential
# growth fits any interval, with the $R_0$ that Euler-Lotka assigns to it. Only the bumps in the
# counts can choose between intervals, and five counts have very few bumps.

# %% [markdown]
# **Exercise 4 (think).** Suppose that no one had been counting in the first week, so that the
# series began with 13. For each of the four estimators, say whether it should rise a lot, rise a
# little or hardly move. Then check with `reproduction.many`.

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 4 (try the exercise first)</summary>
#
# ID and IDEA rise a lot. Their clock starts at the first count, so they now believe that one case
# became 13 in a week. Sequential Bayes hardly moves, for it loses only the step from 4 to 13, which
# carried little weight. White-Pagano loses that step too, and it also credits the infections that
# the four missing cases caused to the cases that it can see. That pushes it up, but here the lost
# step was a steep one, and the two effects nearly cancel. If many early cases are missing, it rises.
#
# ```python
# for estimator in ["incidence_decay", "idea", "sequential_bayes", "white_pagano"]:
#     [whole] = reproduction.many(estimator, [y], serial_interval, step=7)
#     [late] = reproduction.many(estimator, [y[1:]], serial_interval, step=7)
#     print(f"{estimator}: from {whole:.2f} to {late:.2f}")
# ```
#
# Its output, in a stored run:
#
# ```text
# incidence_decay: from 2.17 to 3.08
# idea: from 2.80 to 6.43
# sequential_bayes: from 1.56 to 1.54
# white_pagano: from 2.66 to 2.62
# ```
#
# </details>

# %% [markdown]
# ## Two estimators that use the whole model
#
# Each formula so far replaces the epidemic by something simpler. The paper's last two estimators
# keep the stochastic model as it is, with infections within the week, chance in every event, and
# susceptibles that run out. They need the population, and far more computing. Their difficulty is
# that the probability of the counts is a sum over every history of events that could have given
# them, and they meet it in two ways.
#
# **Plug-and-play** methods need only to *simulate* the model, so any simulator can be plugged in.
# The one used here is **iterated filtering**, or IF2 (Ionides et al. 2015). Run a swarm of
# simulations, each with its own $R_0$. After each week, copy those that match the count, drop those
# that do not, and nudge every $R_0$ at random. At the end of the counts, start again with the
# surviving values and smaller nudges. The swarm closes in on the maximum of the likelihood. The
# step of copying and dropping is the particle filter of [lesson 6a](06a_particle_filter.ipynb).
#
# **Full Bayes** treats the unseen times of infection and removal as further unknowns, as
# [lesson 4](04_rjmcmc.ipynb) did. A Markov chain takes turns: it draws the rates given the times,
# and then new times that agree with the counts, given the rates. Its draws of $R_0$ come from the
# exact posterior, and we report their mean. It needs a prior, and its cost grows with the number of
# cases. This is `el.fit(method="gibbs")`, which [lesson 6](06_gibbs_posteriors.ipynb) builds.
#
# One call runs all six, and adds the default `el.fit`, a fast approximation to the same posterior.
# White-Pagano appears in both its forms. The last three rows assume SIR with an infectious period
# of 5 days.

# %%
comparison = reproduction.compare(counts, serial_interval, population=population, rng=rng)
described(
    comparison.plot(),
    "The three fits of the whole model agree with sequential Bayes on about 1.6, but with wider "
    "intervals. ID, IDEA and both forms of White-Pagano are higher.",
)

# %% [markdown]
# We can now explain the disagreement. The three fits of the whole model agree with each other, and
# with $1 + rG = 1.57$ from our first straight line. Sequential Bayes has the same centre, but an
# interval about a third as wide. ID and IDEA are raised by the fixed interval, since
# $e^{rG} = 1.77$, and further by the level of the counts. White-Pagano is raised by its rounding.
# Move the slider to see how all the quick estimates depend on the interval that you assume, except
# the one that estimates it.


# %% tags=["slider", "nbval-ignore-output"]
@el.course.slider(days=(2, 14, 1, serial_interval))
def assuming(days):
    drawn = reproduction.compare(counts, days).plot()
    return described(
        drawn,
        "The quick estimates of R0 side by side, one for each method, if the mean serial interval "
        f"is assumed to be {days:g} days.",
    )


# %% [markdown]
# ## A test with known truth
#
# Agreement does not prove that anyone is right. For that we simulate outbreaks whose $R_0$ we know,
# and estimate it from each. An estimator's **bias** is its mean error. Its **mean squared error**
# (MSE) is the square of the bias plus the variance, so it punishes scatter as well.
#
# Both are averages over $M$ simulated outbreaks, so they are estimates themselves. The **Monte
# Carlo error** of such an average is the standard deviation of its terms, divided by $\sqrt{M}$. A
# difference of less than about two such errors may be luck.
#
# We keep outbreaks that go on to infect a tenth of the population, and that have cases in at least
# two of their first three weeks, so that every method can answer.

# %%
outbreaks, fitted = {1: (300, 8), 2: (1000, 40)}[run_level]
quick_weeks = [3, 4, 5, 6, 7, 8]
slow_weeks = {1: [3, 5], 2: [3, 4, 5, 6]}[run_level]


def simulate(name, **changes):
    """Weekly counts (outbreak, week) of outbreaks that take off."""
    model = el.models.named(name, population)
    runs = el.simulate(model, diseases[name] | changes, 140, step=7, runs=5 * outbreaks, rng=rng)
    cases = runs["cases"].values
    took_off = runs["S"].values[:, -1] < 0.9 * population
    seen_early = np.sum(cases[:, :3] > 0, axis=1) >= 2
    return cases[took_off & seen_early][:outbreaks]


simulated = {name: simulate(name) for name in diseases}

# %% [markdown]
# The quick estimators are told the true $G$. The slow ones are told the true model and its periods,
# which is more, and that $R_0$ lies between 0.5 and 10. To save time they get only the first few
# outbreaks and the earlier weeks, and much shorter runs than their defaults. That adds a little to
# their scatter.

# %%
quick = ["incidence_decay", "idea", "sequential_bayes", "white_pagano"]
slow = ["plug_and_play", "gibbs", "default"]
r0_prior = {"r0": stats.loguniform(0.5, 10)}


def fit_model(method, name, series, priors):
    """R0 from one series of weekly counts, by a short run of a method that uses the model."""
    model = el.models.named(name, population)
    data = el.Counts(series, step=7)
    with warnings.catch_warnings(action="ignore"):  # they say that the runs are short
        if method == "plug_and_play":
            short = {"starts": (2,), "particles": 200, "iterations": 15}
            narrow = 0.05  # we do not use its interval, and a narrow one is quick to find
            return reproduction.plug_and_play(
                data, model=model, parameters=priors, level=narrow, rng=rng, **short
            ).r0
        options = {"method": "gibbs", "chains": 1, "sweeps": 500} if method == "gibbs" else {}
        return el.fit(model, data, priors, draws=120, rng=rng, **options).draws["r0"].mean()


# %%
errors = {}
for name, disease in diseases.items():
    for method in quick:
        for week in quick_weeks:
            so_far = simulated[name][:, :week]
            found = reproduction.many(method, so_far, mean_generation[name], step=7)
            errors[name, method, week] = found - disease["r0"]
    for method in slow:
        for week in slow_weeks:
            so_far = simulated[name][:fitted, :week]
            found = [fit_model(method, name, series, disease | r0_prior) for series in so_far]
            errors[name, method, week] = np.array(found) - disease["r0"]

rows = {}
for key, error in errors.items():
    rows[key] = [error.mean(), stats.sem(error), np.mean(error**2), stats.sem(error**2)]
study = pd.DataFrame(rows, ["bias", "bias error", "MSE", "MSE error"]).T.sort_index()

# %%
looks = {
    "incidence_decay": ("ID", GREY, "o"),
    "idea": ("IDEA", PINK, "s"),
    "sequential_bayes": ("sequential Bayes", GREEN, "^"),
    "white_pagano": ("White-Pagano", RED, "v"),
    "plug_and_play": ("plug-and-play", ORANGE, "D"),
    "gibbs": ("full Bayes", INK, "P"),
    "default": ("default fit", BLUE, "X"),
}
nudge = {"plug_and_play": -0.2, "default": 0.2}  # sideways, so that the bars do not overlap
fig, axes = figure(2, 3, height=2.9, sharex=True, sharey="row")
for (top, bottom), name in zip(axes.T, diseases, strict=True):
    for method, (label, colour, marker) in looks.items():
        part = study.loc[name, method]
        x = part.index + nudge.get(method, 0)
        style = {"color": colour, "marker": marker, "ms": 4, "lw": 1, "label": label}
        top.errorbar(x, part["bias"], part["bias error"], **style)
        bottom.errorbar(x, part["MSE"], part["MSE error"], **style)
    top.axhline(0, color=INK, lw=0.8, ls=":")
    top.set_title(f"{name}, $R_0$ = {diseases[name]['r0']:.2f}")
    bottom.set(yscale="log", xlabel="Weeks of counts", xticks=quick_weeks)
axes[0, 0].set_ylabel("Bias")
axes[1, 0].set_ylabel("Mean squared error")
fig.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
described(
    fig,
    "Bias and mean squared error of seven estimators against weeks of counts, for three models, "
    "with Monte Carlo error bars. White-Pagano is too high, as are ID and IDEA in SIR and SEIR. "
    "Sequential Bayes is too low. The three fits of the whole model lie together near zero bias.",
)

# %% [markdown]
# Each bar reaches one Monte Carlo error either way. Here are the biases after five weeks, with
# those errors.

# %% tags=["nbval-ignore-output"]
bias = study["bias"]
for name in diseases:
    assert bias[name, "white_pagano", 5] > 0.4 and bias[name, "sequential_bayes", 8] < 0
    for method in slow:
        assert abs(bias[name, method, 5]) < 0.15 + 5 * study["bias error"][name, method, 5]
assert bias["SIR", "idea", 5] > bias["SIR", "incidence_decay", 5] > 0.5
assert bias["SEIR", "idea", 5] > bias["SEIR", "incidence_decay", 5] > 0.3
assert bias["SEAIR", "idea", 5] < 0 and bias["SEAIR", "sequential_bayes", 5] < -0.3
assert bias["SIR", "sequential_bayes", 8] < bias["SIR", "sequential_bayes", 5]

table = {}
for name in diseases:
    week_five = study.loc[name].xs(5, level=1).loc[list(looks)]
    table[name] = week_five["bias"].map("{:+.2f} ± ".format)
    table[name] += week_five["bias error"].map("{:.2f}".format)
pd.DataFrame(table)

# %% [markdown]
# Each pattern has a cause that we have met.
#
# - **ID and IDEA** are far too high for SIR and SEIR, and IDEA has by far the largest MSE there.
#   For SEAIR, ID is nearly unbiased, but by luck. Cases are counted long after infection, so the
#   counts start low, and that cancels the excess of $e^{rG}$. Its MSE shows that single estimates
#   are still poor.
# - **White-Pagano** is too high throughout, from its rounding. It seems to improve in the later
#   weeks of SIR and SEAIR, but that is a second error: growth slows as susceptibles run short.
# - **Sequential Bayes** has the lowest MSE of the quick four in the early weeks. It is too low for
#   SEAIR, by about as much as $1 + rG$ was. And in the later weeks of SIR and SEAIR it gets *worse*,
#   since it too mistakes a shortage of susceptibles for a low $R_0$.
# - **The three fits of the whole model** stay close to each other, and show little bias. But at the
#   default `run_level` they rest on the same eight outbreaks, so do not rank them, or read a trend
#   into them. With so few, the error bars are themselves unreliable: eight easy outbreaks can give
#   an MSE that is several times too low, with a short bar. At level 2 they do clearly better than
#   the quick four for SEAIR, and somewhat better than sequential Bayes for SIR. For SEIR they do
#   about as well as sequential Bayes, which costs almost nothing.
#
# Even an exact method need not be unbiased here. We kept only outbreaks that took off, and those
# were luckier than average in their first weeks. Real outbreaks come to our notice in the same way.

# %% [markdown]
# **Exercise 5 (explore).** An interval's **coverage** is the share of outbreaks in which it holds
# the truth. Find the coverage of the 95% interval of `reproduction.sequential_bayes`, on the first
# five weeks of the outbreaks in `simulated["SIR"]`, which has a row for each. The result has a
# `lower` and an `upper` end. Give the coverage's Monte Carlo error.

# %% [markdown] tags=["solution", "nbval-ignore-output"]
# <details class="solution"><summary>Solution 5 (try the exercise first)</summary>
#
# Each outbreak gives a 1 or a 0, and the coverage is their mean, so its Monte Carlo error is found
# as before. It comes out far below 95%, and this is for SIR, the model that the method was derived
# from. An estimator can have a small bias and still mislead badly about how sure it is.
#
# ```python
# covered = []
# with warnings.catch_warnings(action="ignore"):  # about zeros
#     for first_weeks in simulated["SIR"][:, :5]:
#         answer = reproduction.sequential_bayes(el.Counts(first_weeks, step=7), 5)
#         covered.append(answer.lower <= 5 / 3 <= answer.upper)
# assert np.mean(covered) < 0.85
# print(f"Coverage {np.mean(covered):.0%}, with a Monte Carlo error of {stats.sem(covered):.0%}.")
# ```
#
# Its output, in a stored run:
#
# ```text
# Coverage 34%, with a Monte Carlo error of 3%.
# ```
#
# </details>

# %% [markdown]
# ## When the assumptions are wrong
#
# So far every method was told the truth. Now we mislead them, on the SIR outbreaks after five
# weeks, where $R_0 = 1.67$. The table gives median estimates. The default fit stands for the three
# that use the model, and in the last row it is allowed any share of reporting. The quick four have
# no such setting, so their last two rows are the same.

# %% tags=["nbval-ignore-output"]
all_cases = simulated["SIR"][:, :5]
one_in_five = simulate("SIR", reporting=0.2)[:, :5]
settings = {
    "all correct": (all_cases, 5, {}),
    "G taken as 3 days": (all_cases, 3, {}),
    "G taken as 8 days": (all_cases, 8, {}),
    "one in five reported, unnoticed": (one_in_five, 5, {}),
    "one in five reported, suspected": (one_in_five, 5, {"reporting": stats.uniform()}),
}
rows = {}
for label, (cases, days, extra) in settings.items():
    row = {method: np.median(reproduction.many(method, cases, days, step=7)) for method in quick}
    priors = r0_prior | {"infectious_period": days} | extra
    fits = [fit_model("default", "SIR", series, priors) for series in cases[:fitted]]
    rows[label] = row | {"default": np.median(fits)}
medians = pd.DataFrame(rows).T

assert (medians.iloc[1] < medians.iloc[0]).all() and (medians.iloc[0] < medians.iloc[2]).all()
change = np.abs(medians.iloc[3] / medians.iloc[0] - 1)
assert change[quick[:2]].min() > change[quick[2:]].max()
medians.round(2)

# %% [markdown]
# A wrong interval moves **every** estimate, the fit of the whole model included, in the direction
# that the Euler-Lotka curves predict. Under-reporting moves ID and IDEA most, as Exercise 3 led us
# to expect. If that lands them nearer the truth, it is because two errors cancel. Sequential Bayes
# and White-Pagano rest on ratios of counts, from which a constant share drops out. A model that
# starts from one case and assumes complete reporting also reads something into the level, and tends
# to come out low. Its column rests on few outbreaks, so small differences in it may be chance.
#
# ## A real outbreak
#
# Lipsitch et al. (2003) found that SARS had a mean serial interval of 8.4 days, with a standard
# deviation of 3.8, and put its $R_0$ at about 3. Here are the first five weeks of onsets in Hong
# Kong. We add the Euler-Lotka equation with a gamma interval, which can use the standard deviation.
# We also run White-Pagano on the daily counts, to see what its rounding does.

# %%
sars = el.datasets.load("sars_hong_kong_2003")
weekly = el.Counts(sars.values[:35].reshape(5, 7).sum(axis=1), step=7)
print("Weekly counts:", weekly.values.astype(int))

sars_growth = stats.linregress(week_numbers, np.log(weekly.values)).slope / 7
shape = (8.4 / 3.8) ** 2  # the n for which G / sqrt(n) is 3.8
sars_r0 = (1 + sars_growth * 8.4 / shape) ** shape
print(f"Euler-Lotka: r = {sars_growth:.2f}, R0 = {sars_r0:.2f}")

[by_day] = reproduction.many("white_pagano", [sars.values[:35]], 8.4, step=1)
print(f"White-Pagano on the daily counts: R0 = {by_day:.2f}")
reproduction.compare(weekly, 8.4).table.drop(columns="note")

# %% [markdown]
# Euler-Lotka gives about 3, and ID and IDEA are higher. Sequential Bayes is much lower: it assumes
# an exponential interval, far more variable than that of SARS, and it is ruled by the largest
# counts, which hardly grew. Its interval does not even touch the others.
#
# White-Pagano seems to confirm the 3, but that is luck. It shares both faults of sequential Bayes,
# and on daily counts it gives only 1.9. Rounding to weeks stretches its mean interval from 8.4 to
# 12.3 days, which happens to make up the difference.
#
# The last row is nonsense, because five counts cannot reveal a serial interval. The spread
# *between* methods is a better guide to our ignorance than any one method's interval.
#
# All of these also assume that transmission is constant, and the last two counts already cast doubt
# on that. One number cannot describe an outbreak that is being brought under control.
# [Lesson 7b](07b_counts_as_they_arrive.ipynb) lets the reproduction number in the renewal equation
# change with time, and estimates $R_t$ day by day.
#
# ## What to remember
#
# - Counts show the growth rate. The Euler-Lotka equation turns it into $R_0$, given the generation
#   interval, whose mean and spread both matter.
# - The serial interval is only a stand-in, and can be a poor one if people infect before onset.
# - Test an estimator on simulated outbreaks like yours, and give the Monte Carlo error.
#
# | Estimator | Idea | Main weakness |
# |---|---|---|
# | ID, IDEA | A curve from one case | Depends on reporting and on the first week |
# | Sequential Bayes | Each count from the last | Too sure; low if there is a latent period, or susceptibles run short |
# | White-Pagano | The renewal equation | High unless periods are much shorter than $G$ |
# | Plug-and-play, full Bayes | The whole model | Slow; needs the right model and periods |
#
# Every estimate of $R_0$ is only as good as the interval behind it.
# [Lesson 6](06_gibbs_posteriors.ipynb) builds full Bayes, and asks whether the counts can give us
# the periods too.
#
# ## References
#
# - Bettencourt LMA, Ribeiro RM (2008). Real time Bayesian estimation of the epidemic potential of
#   emerging infectious diseases. *PLoS ONE* 3:e2185.
#   [doi:10.1371/journal.pone.0002185](https://doi.org/10.1371/journal.pone.0002185)
# - Boonpatcharanon S, Heffernan JM, Jankowski H (2022). Estimating the basic reproduction number at
#   the beginning of an outbreak. *PLoS ONE* 17:e0269306.
#   [doi:10.1371/journal.pone.0269306](https://doi.org/10.1371/journal.pone.0269306)
# - Cori A, Boëlle PY, Thomas G, Leung GM, Valleron AJ (2009). Temporal variability and social
#   heterogeneity in disease transmission: the case of SARS in Hong Kong. *PLoS Computational
#   Biology* 5:e1000471.
#   [doi:10.1371/journal.pcbi.1000471](https://doi.org/10.1371/journal.pcbi.1000471)
#   The source of the SARS counts, as compiled in the R package EpiEstim.
# - Fisman DN, Hauck TS, Tuite AR, Greer AL (2013). An IDEA for short term outbreak projection:
#   nearcasting using the basic reproduction number. *PLoS ONE* 8:e83622.
#   [doi:10.1371/journal.pone.0083622](https://doi.org/10.1371/journal.pone.0083622)
# - Ionides EL, Nguyen D, Atchadé Y, Stoev S, King AA (2015). Inference for dynamic and latent
#   variable models via iterated, perturbed Bayes maps. *Proceedings of the National Academy of
#   Sciences* 112:719. [doi:10.1073/pnas.1410597112](https://doi.org/10.1073/pnas.1410597112)
# - Lipsitch M, Cohen T, Cooper B, et al. (2003). Transmission dynamics and control of severe acute
#   respiratory syndrome. *Science* 300:1966.
#   [doi:10.1126/science.1086616](https://doi.org/10.1126/science.1086616)
# - Wallinga J, Lipsitch M (2007). How generation intervals shape the relationship between growth
#   rates and reproductive numbers. *Proceedings of the Royal Society B* 274:599.
#   [doi:10.1098/rspb.2006.3754](https://doi.org/10.1098/rspb.2006.3754)
# - White LF, Pagano M (2008). A likelihood-based method for real-time estimation of the serial
#   interval and reproductive number of an epidemic. *Statistics in Medicine* 27:2999.
#   [doi:10.1002/sim.3136](https://doi.org/10.1002/sim.3136)
