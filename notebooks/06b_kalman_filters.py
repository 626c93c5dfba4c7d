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
# # 6b. The Kalman filter and the ensemble Kalman filter
#
# [Contents](contents.ipynb) · [Notation](notation.ipynb) · [Glossary](glossary.ipynb)
#
# Your model says that about 400 people are infectious. This week's count has just come in, and it
# suggests 500. Both are uncertain. **How far should you move towards the count?**
#
# The particle filter of [lesson 6a](06a_particle_filter.ipynb) answers by simulating thousands of
# outbreaks and keeping those that fit. Here we describe our belief by a mean and a variance alone,
# and the answer becomes a few lines of arithmetic. After this lesson you can:
#
# 1. derive the Kalman gain as the slope of a regression;
# 2. write a Kalman filter, and get a likelihood from it;
# 3. apply its update to a nonlinear epidemic with unknown parameters, by the ensemble Kalman
#    filter;
# 4. recognise a filter that has become too sure of itself, and say what inflation does about it.
#
# You need lesson 6a's cycle of predicting, scoring and updating, the differential equations of
# [lesson 1](01_models_and_simulation.ipynb), and the product of two matrices. The second half
# follows S1.7 and S1.11 of the supplement to Zimmer, Yaesoubi and Cohen (2017).

# %% tags=["parameters"]
seed = 1
run_level = 1  # 1: the paper's 1,000 members in an ensemble; 2: 10,000

# %%
import warnings

import numpy as np
import pandas as pd
from scipy import integrate, stats

import epilit as el
from epilit.plots import BLUE, GREY, INK, ORANGE, RED, band, described, figure

el.course.begin(seed=seed, run_level=run_level)
rng = np.random.default_rng(seed)

# %% [markdown]
# ## One hidden number, one count
#
# Suppose that our belief about the number infectious is Gaussian, with mean 400 and variance 1,600.
# (Its standard deviation, or sd, is 40.) The week's count is half that number, plus a Gaussian
# error of variance 600. The count comes in at 250.
#
# There are two naive answers. We could ignore the count, and stay at 400, give or take 40. Or we
# could ignore the model and double the count, to get 500, give or take $2\sqrt{600} = 49$. Each
# throws information away.
#
# Bayes' rule uses both, and rejection sampling ([lesson 3a](03a_bayes_and_metropolis.ipynb))
# applies it without any algebra. Draw many possible numbers infectious, give each a count, and keep
# the pairs whose count is close to 250.

# %% tags=["nbval-ignore-output"]
possible = rng.normal(400, np.sqrt(1600), 400_000)
their_counts = 0.5 * possible + rng.normal(0, np.sqrt(600), len(possible))
close = abs(their_counts - 250) < 2
kept = possible[close]

print(f"Kept {len(kept):,} draws, with mean {kept.mean():.0f} and variance {kept.var():.0f}.")
assert abs(kept.mean() - 440) < 5 * stats.sem(kept)
assert abs(kept.var() / 960 - 1) < 5 * np.sqrt(2 / len(kept))

# %%
fig, (left, right) = figure(1, 2, sharey=True, width_ratios=[3, 2])
left.plot(their_counts[:2000], possible[:2000], ".", color=GREY, ms=2, alpha=0.5)
left.axvline(250, color=BLUE, ls="--", label="the count")
left.axline((200, 400), slope=0.8, color=RED, label="regression line")
left.plot([200, 250], [400, 440], "o", color=INK)
left.set(title="What might have been", xlabel="Cases in the week", ylabel="People infectious")
left.legend(loc="upper left")

people = np.linspace(250, 620, 200)
right.hist(kept, 40, density=True, orientation="horizontal", color=BLUE, alpha=0.4, label="kept")
right.plot(stats.norm.pdf(people, 400, 40), people, color=GREY, label="model alone")
right.plot(stats.norm.pdf(people, 500, 49), people, color=ORANGE, ls=":", label="count alone")
right.plot(stats.norm.pdf(people, 440, np.sqrt(960)), people, color=BLUE, label="both")
right.set(title="Beliefs", xlabel="Probability density", ylim=(250, 620), xlim=(0, 0.02))
right.legend(loc="upper right")
described(
    fig,
    "Left: a tilted cloud of counts against numbers infectious, whose regression line meets the "
    "count of 250 at 440 people. Right: the kept draws form a bell about 440, narrower than the "
    "beliefs from the model alone and from the count alone.",
)

# %% [markdown]
# The cloud is tilted, because more infectious people give more cases. Seeing the count cuts a thin
# slice through it. The centre of the slice lies on the red **regression line**, which gives the
# mean number infectious for each count. We can find that centre by hand.
#
# 1. We expected a count of $0.5 \times 400 = 200$. We saw 250, so the surprise, or **innovation**,
#    is 50.
# 2. The count was uncertain for two reasons: our doubt about the infectious, and its own error. Its
#    variance is $0.5^2 \times 1600 + 600 = 1000$.
# 3. Its covariance with the number infectious is $0.5 \times 1600 = 800$.
# 4. The slope of a regression is covariance over variance, $800 / 1000 = 0.8$. This slope is the
#    **Kalman gain**: each unexpected case adds 0.8 people to our estimate.
# 5. So the new mean is $400 + 0.8 \times 50 = 440$.
# 6. The variance falls by the part that the count explained, to $1600 - 0.8^2 \times 1000 = 960$.
#
# These are the mean and variance that rejection found. The new sd, 31, is smaller than that of
# either naive answer.
#
# ### Why the slope is covariance over variance
#
# Now with letters. The hidden number $X$ is Gaussian, with mean $x$ and variance $P$. The count is
# $Y = HX + \varepsilon$, where $H$ is a known factor and the error $\varepsilon$ is an independent
# Gaussian with mean 0 and variance $V$. So $Y$ has mean $Hx$. Call its variance $D$:
#
# $$D = H^2 P + V, \qquad \mathrm{Cov}(X, Y) = PH.$$
#
# The trick is to split $X$ into a multiple of the count and a remainder $Z$ about which the count
# says nothing. For any number $K$ we can write $X = KY + Z$, with $Z = X - KY$. Then
#
# $$\mathrm{Cov}(Z, Y) = PH - KD,$$
#
# which is zero if we choose
#
# $$K = \frac{PH}{D} = \frac{\mathrm{Cov}(X, Y)}{\mathrm{Var}(Y)}.$$
#
# Both $Z$ and $Y$ are linear in $X$ and $\varepsilon$, so they are jointly Gaussian. Jointly
# Gaussian quantities with no covariance are independent. (This is the only step that needs
# Gaussians.) So learning that $Y = y$ leaves the distribution of $Z$ as it was. Its mean is
# $x - KHx$. Its variance is $P - K^2 D$, because the variances of the independent parts $KY$ and
# $Z$ add up to $P$. Put $Y = y$ into $X = KY + Z$, and we have a Gaussian with
#
# $$
# \begin{aligned}
# \text{mean} &= x + K\,(y - Hx), \\
# \text{variance} &= P - K^2 D.
# \end{aligned}
# $$
#
# This is the **Kalman update** (Kalman 1960). Notice that the new variance does not depend on $y$.
# A wildly surprising count leaves us exactly as confident as an expected one. That will cause
# trouble at the end of the lesson.

# %% [markdown]
# **Exercise 1 (derivation).** One over a variance is called a **precision**. Show that the new
# precision is $1/P + H^2/V$. Then show that the new mean is a weighted average of the two naive
# answers, $x$ and $y/H$. What happens as $V \to 0$, and as $P \to 0$?

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 1 (try the exercise first)</summary>
#
# With $K = PH/D$, the new variance is $P - P^2H^2/D = P\,(D - H^2P)/D = PV/D$. One over that is
# $(H^2P + V)/(PV) = 1/P + H^2/V$. The second term is the precision of the naive answer $y/H$, so
# precisions add: $1/1600 + 1/2400 = 1/960$.
#
# The new mean is $(1 - KH)\,x + KH\,(y/H)$. The weights are $V/D$ and $H^2P/D$, which add up to 1
# and are in the ratio of the two precisions. Here they are 0.6 and 0.4, and
# $0.6 \times 400 + 0.4 \times 500 = 440$.
#
# As $V \to 0$ all the weight goes to the count. As $P \to 0$ the gain goes to zero: a filter that
# is sure of the state ignores the data.
#
# </details>

# %% [markdown]
# ## From one week to the next
#
# Suppose that the number infectious grows by 5% a week, and that chance adds a Gaussian amount of
# variance 225. Next week we expect $1.05 \times 440 = 462$ people. Multiplying a quantity by 1.05
# multiplies its variance by $1.05^2$, and the variances of independent parts add. So the variance
# becomes $1.05^2 \times 960 + 225 = 1283$. Counts shrink our doubt, and time grows it again.
#
# With a factor $F$ and a noise $\eta_t$ of variance $Q$, the whole model is
#
# $$X_t = F X_{t-1} + \eta_t, \qquad Y_t = H X_t + \varepsilon_t,$$
#
# where all the noises are independent. This is a **linear Gaussian state-space model**. A Gaussian
# belief stays Gaussian through both steps, so two numbers carry it exactly, however long the
# series. The **Kalman filter** starts from a mean $x$ and a variance $P$, and repeats for each
# count $y_t$:
#
# 1. **Predict.** Replace $x$ by $Fx$, and $P$ by $F^2P + Q$.
# 2. **Score.** The innovation is $e_t = y_t - Hx$, and its variance is $D_t = H^2P + V$.
# 3. **Update.** With $K = PH/D_t$, replace $x$ by $x + Ke_t$, and $P$ by $P - K^2D_t$.
#
# The scores give the likelihood. As in lesson 6a, it is the product of each count's density given
# the counts before it. That density is Gaussian, with the mean and variance of step 2. So
#
# $$\ell = -\frac12 \sum_t \left( \log(2\pi D_t) + \frac{e_t^2}{D_t} \right),$$
#
# which is called the **prediction error decomposition**. The second term punishes a surprise. The
# first punishes vagueness, so a model cannot win by claiming that anything might happen.

# %%
F, Q, H, V = 1.05, 225, 0.5, 600


def kalman_filter(counts, mean, variance):
    """A row for each week: the belief after its count, and the count's score."""
    rows = []
    for count in counts:
        # Predict.
        mean = F * mean
        variance = F**2 * variance + Q
        # Score.
        innovation = count - H * mean
        count_variance = H**2 * variance + V
        score = stats.norm.logpdf(innovation, 0, np.sqrt(count_variance))
        # Update.
        gain = variance * H / count_variance
        mean = mean + gain * innovation
        variance = variance - gain**2 * count_variance
        rows.append({"mean": mean, "sd": np.sqrt(variance), "gain": gain, "score": score})
    return pd.DataFrame(rows)


# %% [markdown]
# Let us simulate 15 weeks of this model, so that we know the truth, and filter the counts.

# %%
toy_weeks = np.arange(1, 16)
hidden = [rng.normal(400, 40)]
for _ in toy_weeks:
    hidden.append(F * hidden[-1] + rng.normal(0, np.sqrt(Q)))
hidden = np.array(hidden[1:])
toy_counts = H * hidden + rng.normal(0, np.sqrt(V), len(hidden))

filtered = kalman_filter(toy_counts, mean=400, variance=1600)
assert abs(filtered["sd"].iloc[-1] - 27) < 1

# %%
fig, (left, right) = figure(1, 2, width_ratios=[3, 2])
reach = 1.645 * filtered["sd"]
left.fill_between(toy_weeks, filtered["mean"] - reach, filtered["mean"] + reach, alpha=0.2)
left.plot(toy_weeks, filtered["mean"], color=BLUE, label="filter, with 90% interval")
left.plot(toy_weeks, toy_counts / H, "o", color=ORANGE, ms=4, label="count alone")
left.plot(toy_weeks, hidden, "*", color=INK, label="truth")
left.set(title="The estimate", xlabel="Week", ylabel="People infectious", xticks=toy_weeks[::2])
left.legend()
right.plot(toy_weeks, filtered["sd"], "o-", color=BLUE, ms=4)
right.axhline(np.sqrt(V) / H, color=ORANGE, ls=":", label="count alone")
right.set(title="Its uncertainty", xlabel="Week", ylabel="sd, people", ylim=(0, 55))
right.set_xticks(toy_weeks[::2])
right.legend(loc="lower right")
described(
    fig,
    "Left: the filter's band follows the true number infectious through scattered counts. Right: "
    "its standard deviation settles near 27 people, against 49 for a count alone.",
)

# %% [markdown]
# The sd settles at about 27, where each count removes as much doubt as a week adds. That is little
# more than half the error of a count alone, because the filter also remembers the earlier counts.
#
# We can check the likelihood without any filter. The 15 counts are jointly Gaussian. Unrolling the
# model gives $X_t = F^t X_0 + F^{t-1}\eta_1 + \dots + \eta_t$, so each count is a known combination
# of the start and the noises. From that come all their means and covariances, and SciPy does the
# rest.

# %% tags=["nbval-ignore-output"]
lags = toy_weeks[:, None] - np.arange(len(toy_weeks) + 1)  # (week, source of chance)
effects = np.where(lags >= 0, H * F**lags, 0)  # of the start and each noise, on each count
source_variances = np.diag([1600] + [Q] * len(toy_weeks))
joint_covariance = effects @ source_variances @ effects.T + V * np.eye(len(toy_weeks))
all_at_once = stats.multivariate_normal.logpdf(toy_counts, 400 * effects[:, 0], joint_covariance)

print(f"Sum of the filter's scores: {filtered['score'].sum():.6f}")
print(f"One 15-dimensional density: {all_at_once:.6f}")
assert np.isclose(filtered["score"].sum(), all_at_once)

# %% [markdown]
# They agree to the last digit shown. Unlike a particle filter's estimate, this likelihood has no
# Monte Carlo error. To estimate a parameter such as $F$, compute it on a grid, or give it to the
# Metropolis sampler of lesson 3a.

# %% [markdown]
# **Exercise 2 (derivation).** Suppose that the filter is told that the state never changes: $F = 1$
# and $Q = 0$. Take $H = 1$, and a first variance $P_0$. Use exercise 1 to find the variance and the
# gain after $t$ counts. What happens if the state does change, after 100 weeks?

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 2 (try the exercise first)</summary>
#
# Predicting changes nothing, and each count adds $1/V$ to the precision. So $1/P_t = 1/P_0 + t/V$.
# The gain is $K_t = P_{t-1}/(P_{t-1} + V)$, and the new variance is $P_t = P_{t-1}V/(P_{t-1} + V)$,
# so $K_t = P_t/V = 1/(t + V/P_0)$.
#
# With a vague start the gain is $1/t$, and the filter is just the running mean of the counts. That
# is right if the state is really constant. But after 100 weeks it corrects only 1% of each
# surprise. After a change it will be wrong for a very long time, while its variance goes on
# shrinking. A positive $Q$ is what keeps a filter listening.
#
# </details>

# %% [markdown]
# ## Several hidden numbers
#
# A real state has several parts, and most are never counted. The update does not mind: **regress
# each part on the count**. Suppose that in our first example we also track the susceptibles, and
# that their covariance with the count is $-1500$: where there are more cases, fewer people are
# left. Their slope is $-1500/1000 = -1.5$. The same innovation of 50 lowers their estimate by 75.
#
# In general $x$ is a column of means. $P$ is their **covariance matrix**, whose entry $P_{ij}$ is
# the covariance of parts $i$ and $j$. $F$ and $Q$ are square matrices too, and $H$ is a row, so
# that $HX$ is a weighted sum of the parts. For two columns $U$ and $Y$, $\mathrm{Cov}(U, Y)$ is the
# matrix whose entry $ij$ is the covariance of $U_i$ and $Y_j$. We need one rule. For any matrices
# $A$ and $B$ that fit,
#
# $$\mathrm{Cov}(AX, BX) = A P B^\top,$$
#
# where $\top$ transposes. This is only $\mathrm{Cov}(aX, bX) = ab\,\mathrm{Var}(X)$, added up over
# all pairs of parts. It gives $FPF^\top$ for the covariance of $FX$, $HPH^\top$ for the variance of
# $HX$, and the column $PH^\top$ for each part's covariance with the count. The argument with the
# remainder $Z$ then goes through unchanged:
#
# | Step | One number | Several |
# |---|---|---|
# | Predict the mean | $Fx$ | $Fx$ |
# | Predict the variance | $F^2P + Q$ | $FPF^\top + Q$ |
# | The count's variance, $D$ | $H^2P + V$ | $HPH^\top + V$ |
# | The gain, $K$ | $PH/D$ | $PH^\top/D$ |
# | Update the mean | $x + K(y - Hx)$ | $x + K(y - Hx)$ |
# | Update the variance | $P - K^2D$ | $P - KK^\top D$ |
#
# With one count a week, $D$ is still a single number, and the gain is a column of slopes.
#
# ### Is the season still growing?
#
# Here is a real use. Take the weekly reports of influenza in southern Germany in 2007. Exponential
# growth is a straight line on a log scale, so let the state be the **level** of the log count and
# its **slope**, the growth rate for a week. Each week the slope is added to the level, and then
# changes a little by chance. We observe the level, with an error. This model is a **local linear
# trend**. We assume an sd of 0.15 for the error, and the same for the slope's weekly change. So
# $V = 0.15^2$, $H = (1, 0)$, and
#
# $$
# F = \begin{pmatrix} 1 & 1 \\ 0 & 1 \end{pmatrix}, \qquad
# Q = \begin{pmatrix} 0 & 0 \\ 0 & 0.15^2 \end{pmatrix}.
# $$

# %%
germany = el.datasets.load("flu_southern_germany_2001_2008").between("2007-W01", "2007-W16")
trend_weeks = np.arange(3, 17)  # the first two counts are too small for a Gaussian log
log_counts = np.log(germany.values[2:])

transition = np.array([[1, 1], [0, 1]])  # F: the level gains the slope, and the slope stays
noise = np.diag([0, 0.15**2])  # Q
observe = np.array([1, 0])  # H: we see the level
error_variance = 0.15**2  # V

mean = np.array([3.0, 0.0])  # a vague start
covariance = np.diag([2.0**2, 1.0**2])
beliefs = []
for log_count in log_counts:
    mean = transition @ mean
    covariance = transition @ covariance @ transition.T + noise
    innovation = log_count - observe @ mean
    count_variance = observe @ covariance @ observe + error_variance
    gain = covariance @ observe / count_variance
    mean = mean + gain * innovation
    covariance = covariance - np.outer(gain, gain) * count_variance
    beliefs.append([*mean, *np.sqrt(covariance.diagonal())])

trend = pd.DataFrame(beliefs, trend_weeks, ["level", "slope", "level sd", "slope sd"])
print(f"The last gain is {gain[0]:.2f} for the level and {gain[1]:.2f} for the slope.")

# %%
fig, (left, right) = figure(1, 2, sharex=True)
for ax, part, scale in [(left, "level", np.exp), (right, "slope", np.array)]:
    reach = 1.645 * trend[f"{part} sd"]
    ax.fill_between(trend_weeks, scale(trend[part] - reach), scale(trend[part] + reach), alpha=0.2)
    ax.plot(trend_weeks, scale(trend[part]), color=BLUE)
    ax.set(xlabel="Week of 2007", xticks=trend_weeks[1::2])
left.plot(trend_weeks, np.exp(log_counts), "o", color=INK, ms=4)
left.set(title="The level, which is observed", ylabel="Cases a week", yscale="log")
right.axhline(0, color=INK, lw=1)
right.set(title="The slope, which is not", ylabel="Growth rate, per week")

assert trend["level"].idxmax() in (9, 10) and germany.values.argmax() + 1 == 9
assert (trend["slope"] + reach < 0).idxmax() == 12
described(
    fig,
    "Left: influenza counts that peak in week 9, with the filtered level. Right: the filtered growth "
    "rate falls after week 6, and its 90% band is first wholly below zero in week 12.",
)

# %% [markdown]
# No one measures the slope, yet the filter learns it. Predicting makes the level depend on the
# slope, which gives the two a covariance, and so the slope gets a gain of its own. The counts peak
# in week 9. The slope's 90% interval is not wholly below zero until week 12: a filter uses only the
# past, and needs a few counts to tell a turn from noise.
#
# If a week's count is missing, predict and skip the update. A forecast is the same thing, repeated.

# %% [markdown]
# **Exercise 3 (code).** Two counts come in the same week, such as cases and hospital admissions.
# Now $H$ has a row for each, and $V$ and $D$ are matrices. Repeat the argument with the remainder
# $Z = X - KY$ to find the gain and the new covariance, and fill in the blanks.


# %% tags=["skeleton"]
def update_with_several(mean, covariance, counts, rows, error_covariance):
    innovations = counts - rows @ mean  # `rows` is H
    count_covariance = ...  # D
    gain = ... @ np.linalg.inv(count_covariance)
    new_covariance = ...
    return mean + gain @ innovations, new_covariance


el.course.check(update_with_several)

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 3 (try the exercise first)</summary>
#
# The counts have covariance $D = HPH^\top + V$, and $\mathrm{Cov}(Z, Y) = PH^\top - KD$. That is
# zero for $K = PH^\top D^{-1}$, so dividing becomes multiplying by an inverse, on the right. The
# part $KY$ has covariance $KDK^\top$, which leaves $P - KDK^\top$ for $Z$.
#
# If the two errors are independent, you get the same answer by updating with one count and then
# with the other. So the formulas for one count are all that most filters need.
#
# ```python
# def update_with_several(mean, covariance, counts, rows, error_covariance):
#     innovations = counts - rows @ mean
#     count_covariance = rows @ covariance @ rows.T + error_covariance
#     gain = covariance @ rows.T @ np.linalg.inv(count_covariance)
#     new_covariance = covariance - gain @ count_covariance @ gain.T
#     return mean + gain @ innovations, new_covariance
# ```
#
# </details>

# %% [markdown]
# ## The ensemble Kalman filter
#
# The trend knows nothing of susceptibles, so it cannot foresee a peak. An epidemic model can, but
# it is not linear: infections occur at the rate $\beta SI/N$, a product of two parts of the state.
# There is no matrix $F$, and so no formula for next week's covariance.
#
# The **ensemble Kalman filter** (EnKF; Evensen 1994) gets it by simulation. It carries $M$ possible
# states, the **members** of an **ensemble**. To predict, it runs each through the model. Member $j$
# then has a state $X_j$ and an expected count $C_j$. With bars for means over the members, the
# **sample covariance** and variance are
#
# $$
# \begin{aligned}
# c &= \frac{1}{M-1} \sum_j (X_j - \bar X)(C_j - \bar C), \\
# s^2 &= \frac{1}{M-1} \sum_j (C_j - \bar C)^2.
# \end{aligned}
# $$
#
# They stand in for $PH^\top$ and $HPH^\top$, so the gain is $K = c/(s^2 + V)$. A particle filter
# would now weigh the members, and lose those that fit badly. The EnKF keeps them all, and *moves*
# them along the regression line. Weights cannot collapse, since there are none. The price is that
# a straight line is exact only for Gaussians. For other shapes the EnKF stays an approximation,
# however many members it has.
#
# ### The obvious update is wrong
#
# Why not give each member the Kalman update, and add $K(y - C_j)$ to it? Try it on our first
# example, where the right answer has mean 440 and variance 960. The member becomes
# $(1 - KH)X_j + Ky$. The mean is right. But $1 - KH = 0.6$, so the variance is
# $0.6^2 \times 1600 = 576$, far too small.
#
# What is missing is the count's own error: we have treated $y$ as exact. The remedy is to give each
# member its own noisy copy of the count, $\tilde y_j = y + \varepsilon_j$, with $\varepsilon_j$ of
# variance $V$. These are **perturbed observations** (Burgers, van Leeuwen and Evensen 1998):
#
# $$X_j \leftarrow X_j + K\,(\tilde y_j - C_j).$$
#
# The noise adds $K^2V = 0.8^2 \times 600 = 384$ to the variance, and $576 + 384 = 960$. That is no
# accident. Since $H^2P + V = D$ and $PH = KD$,
#
# $$
# \begin{aligned}
# (1 - KH)^2P + K^2V &= P - 2KHP + K^2D \\
# &= P - K^2D.
# \end{aligned}
# $$

# %%
before = rng.normal(400, 40, 5000)
expected_counts = H * before
sample = np.cov(before, expected_counts)
sample_gain = sample[0, 1] / (sample[1, 1] + V)

copies = 250 + rng.normal(0, np.sqrt(V), len(before))
with_one_count = before + sample_gain * (250 - expected_counts)
with_copies = before + sample_gain * (copies - expected_counts)

assert abs(with_one_count.var() / 576 - 1) < 0.1
assert abs(with_copies.var() / 960 - 1) < 0.1

# %%
fig, axes = figure(1, 2, height=2.8, sharex=True, sharey=True)
updates = {"The same count for all": with_one_count, "Perturbed observations": with_copies}
for ax, (title, after) in zip(axes, updates.items(), strict=True):
    ax.hist(before, 40, density=True, color=GREY, alpha=0.3, label="before")
    ax.hist(after, 40, density=True, color=BLUE, alpha=0.5, label="after")
    ax.plot(people, stats.norm.pdf(people, 440, np.sqrt(960)), color=INK, label="exact")
    ax.set(title=f"{title}: variance {after.var():.0f}", xlabel="People infectious")
axes[0].set_ylabel("Probability density")
axes[0].legend()
described(
    fig,
    "Histograms of an ensemble before and after an update. With the same count for all members it "
    "is narrower than the exact posterior. With perturbed observations it matches.",
)

# %% [markdown]
# ### The same update in two steps
#
# Zimmer et al. use perturbed observations, but write the update in two steps (S1.7, step 2f). First
# they move each member's *count* to a weighted average of itself and its copy of the data:
#
# $$C_j' = \frac{V}{s^2 + V}\,C_j + \frac{s^2}{s^2 + V}\,\tilde y_j.$$
#
# The change, or **increment**, is $\delta_j = C_j' - C_j$. Then they pass it on to everything else
# by regression, adding $(c/s^2)\,\delta_j$ to $X_j$. The two weights add up to 1, so
# $\delta_j = (\tilde y_j - C_j)\,s^2/(s^2 + V)$. The $s^2$ cancels, and we are back at
# $K(\tilde y_j - C_j)$.
#
# There are two misprints here. S1.7 and S1.11 print $C_j'$ itself for $\delta_j$, which would move
# the members even if every one had predicted the count perfectly. And S1.11 adds the change to last
# week's state, where it means the predicted one.
#
# The two steps suggest a way to do without random copies. We know what the members' counts should
# look like afterwards: the Kalman update, with $H = 1$ and $P = s^2$, gives their mean and
# variance. So shift the counts to that mean, shrink them about it to that variance, and regress as
# before. This is the **ensemble adjustment Kalman filter** (EAKF; Anderson 2001), with which Shaman
# and Karspeck (2012) forecast influenza. It adds no noise of its own, which helps when members are
# few.

# %% [markdown]
# **Exercise 4 (code).** Write the EAKF's update. `states` has a row for each member and a column
# for each part of the state, and `expected` has each member's count. The check asks for exactly the
# mean and covariance that the Kalman update gives from the members' own.


# %% tags=["skeleton"]
def adjust(states, expected, count, error_variance):
    spread = expected.var(ddof=1)  # s squared
    with_count = np.cov(states.T, expected)[-1, :-1]  # c: one number for each part
    count_gain = spread / ...  # the gain for the count itself
    new_mean = expected.mean() + count_gain * ...
    shrink = ...  # the factor on each count's distance from their mean
    increments = new_mean + shrink * (expected - expected.mean()) - expected
    slopes = with_count / ...
    return states + np.outer(increments, slopes)


el.course.check(adjust)

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 4 (try the exercise first)</summary>
#
# For the count itself the gain is $s^2/(s^2 + V)$, which gives the new mean. By exercise 1 the new
# variance is $s^2V/(s^2 + V)$, so distances from the mean shrink by $\sqrt{V/(s^2 + V)}$. Without
# the square root you get the obvious, wrong update again. The slopes are $c/s^2$, with no $V$: the
# increments have already allowed for the count's error.
#
# ```python
# def adjust(states, expected, count, error_variance):
#     spread = expected.var(ddof=1)
#     with_count = np.cov(states.T, expected)[-1, :-1]
#     count_gain = spread / (spread + error_variance)
#     new_mean = expected.mean() + count_gain * (count - expected.mean())
#     shrink = np.sqrt(error_variance / (spread + error_variance))
#     increments = new_mean + shrink * (expected - expected.mean()) - expected
#     slopes = with_count / spread
#     return states + np.outer(increments, slopes)
# ```
#
# </details>

# %% [markdown]
# ## An EnKF for an epidemic
#
# Recall lesson 6a's SITR model: the infectious move to treatment (T), where they infect no one, and
# then recover. We count those who start treatment each week. So a member needs only $S$, $I$ and
# the week's cases $C$, which starts each week at zero:
#
# $$\frac{dS}{dt} = -\frac{\beta SI}{N}, \quad \frac{dI}{dt} = \frac{\beta SI}{N} - \mu I, \quad \frac{dC}{dt} = \mu I.$$
#
# Here $1/\mu$ is the infectious period, and $\beta = R_0\,\mu$. Three more ideas complete the
# method.
#
# **Unknown parameters.** Give each member its own $R_0$ and period, and treat them as parts of the
# state that the model leaves unchanged. This is **state augmentation**. Members with a higher $R_0$
# predict more cases, so $R_0$ has a covariance with the count, and the update moves it like
# anything else. One pass through the data estimates both states and parameters.
#
# **A stand-in for chance.** The members follow differential equations, so $Q = 0$, and exercise 2
# says where that leads. The usual remedy is **inflation**: before each update, stretch the members
# about their mean by a factor a little above 1. The paper stretches the states, but not the
# parameters, by 1.07. (S1.11 prints the stretched distance as added to the member, and not to the
# mean. That would make the factor 2.07.)
#
# **The count's error.** The paper takes $V = 10{,}000 + \bar y^2/50$, where $\bar y$ is the mean of
# the three counts before this one. That is an sd of at least 100 cases, and about 14% of a large
# count.
#
# The algorithm of S1.11 is then:
#
# 1. Draw the members: $R_0$ uniform from 1 to 3, the period from 1 to 20 days, $S$ from $0.9N$ to
#    $N$, and $I$ from 0 to $N - S$.
# 2. Solve each member's equations for a week.
# 3. Inflate the states.
# 4. Find the gain from the members, and move each by its own copy of the count, cut off at zero.
# 5. Put back any value that has left its range, and return to step 2.

# %%
N = 100_000
M = {1: 1000, 2: 10_000}[run_level]
R0, PERIOD, SUSCEPTIBLE, INFECTIOUS, CASES = range(5)  # the columns of an ensemble


def first_members(rng, least_susceptible):
    r0 = rng.uniform(1, 3, M)
    period = rng.uniform(1, 20, M)
    susceptible = rng.uniform(least_susceptible * N, N, M)
    infectious = rng.uniform(0, N - susceptible)
    return np.column_stack([r0, period, susceptible, infectious, np.zeros(M)])


def a_week_later(members):
    mu = 1 / members[:, PERIOD]
    beta = members[:, R0] * mu

    def slopes(day, values):  # the solver wants all the members in one long vector
        susceptible, infectious, _ = values.reshape(3, M)
        infections = beta * susceptible * infectious / N
        treatments = mu * infectious
        return np.concatenate([-infections, infections - treatments, treatments])

    start = np.concatenate([members[:, SUSCEPTIBLE], members[:, INFECTIOUS], np.zeros(M)])
    end = integrate.solve_ivp(slopes, (0, 7), start, max_step=1).y[:, -1]
    return np.column_stack([members[:, R0], members[:, PERIOD], *end.reshape(3, M)])


# %% [markdown]
# The filter itself is short. It also records each count's **standardised innovation**,
# $e_t/\sqrt{D_t}$: the surprise, in units of the sd that the filter claimed. We will need it to see
# when things go wrong. The last three arguments hold the paper's settings, which we will vary.


# %%
def enkf(counts, rng, inflation=1.07, least_susceptible=0.9, error_factor=1):
    """The members (week, member, column) before and after each update, and the surprises."""
    members = first_members(rng, least_susceptible)
    predicted, updated, surprises = [], [], []
    for week, count in enumerate(counts):
        # Steps 2 and 3: predict, and inflate.
        members = a_week_later(members)
        states = members[:, SUSCEPTIBLE:]
        centre = states.mean(axis=0)
        members[:, SUSCEPTIBLE:] = centre + inflation * (states - centre)
        predicted.append(members)

        # Step 4: find the gain, and move each member.
        recent = counts[max(week - 3, 0) : week].sum() / 3
        error_variance = error_factor * (10_000 + recent**2 / 50)
        with_count = np.cov(members.T)[CASES]  # c for each column; the last is s squared
        count_variance = with_count[CASES] + error_variance
        surprises.append((count - members[:, CASES].mean()) / np.sqrt(count_variance))

        gain = with_count / count_variance
        copies = np.maximum(rng.normal(count, np.sqrt(error_variance), M), 0)
        members = members + np.outer(copies - members[:, CASES], gain)

        # Step 5: the least and the most for each column.
        members = members.clip([0.1, 1, 1, 1, 0], [3, 20, N, N, N])
        updated.append(members)
    return np.array(predicted), np.array(updated), np.array(surprises)


# %% [markdown]
# ### A known truth
#
# We simulate one stochastic outbreak among 100,000 people, from 100 first cases, with $R_0 = 1.6$
# and a period of 7 days. The filter sees only its weekly counts. (The period of treatment is
# assumed, and has no effect on them.)

# %%
sitr = el.models.sitr(N)
true_values = {"r0": 1.6, "infectious_period": 7, "treatment_period": 4}
outbreak = el.simulate(sitr, true_values, 140, step=7, initial={"I": 100}, rng=rng).isel(run=0)
cases = outbreak["cases"].values
weeks = np.arange(1, len(cases) + 1)

_, updated, _ = enkf(cases, rng)

medians = np.median(updated, axis=1)
assert medians[9, INFECTIOUS] > outbreak["I"][9] and medians[9, PERIOD] > 8
assert abs(medians[-1, PERIOD] - 7) < 2 and 1.6 < medians[-1, R0] < 1.9
assert np.corrcoef(updated[9, :, R0], updated[9, :, PERIOD])[0, 1] > 0.6

# %%
fig, axes = figure(2, 2, height=2.5)
panels = [
    (INFECTIOUS, "People infectious", outbreak["I"].values),
    (R0, "$R_0$", np.full(len(weeks), 1.6)),
    (PERIOD, "Infectious period, days", np.full(len(weeks), 7)),
]
for ax, (column, label, truth) in zip(axes.flat, panels, strict=False):
    band(ax, weeks, updated[:, :, column].T, label="members")
    ax.plot(weeks, truth, "--", color=INK, label="truth")
    ax.set(xlabel="Week", ylabel=label, xticks=weeks[3::4])
axes[0, 0].legend()
ax = axes[1, 1]
for week, colour in [(10, ORANGE), (20, BLUE)]:
    shown = updated[week - 1, :400]
    ax.plot(shown[:, PERIOD], shown[:, R0], ".", ms=3, color=colour, label=f"week {week}")
ax.plot(7, 1.6, "*", ms=13, color=INK, zorder=5)
ax.set(xlabel="Infectious period, days", ylabel="$R_0$")
ax.legend(loc="upper left")
described(
    fig,
    "The ensemble's bands for the number infectious, R0 and the infectious period over 20 weeks. "
    "All three lie above the truth around the peak and come nearer afterwards. A fourth panel shows "
    "the members along a rising ridge of R0 against the period.",
)

# %% [markdown]
# The bands hold 50% and 90% of the members, and the star is the truth. In week 10, near the peak,
# all three estimates are too high. The last panel shows why. Rising counts reveal the growth rate,
# $(R_0 - 1)\,\mu$, and a high $R_0$ with a long period grows as fast as a low one with a short
# period. The members spread along that ridge, and their centre owes much to the prior, whose mean
# period is 10.5 days. A longer period in turn needs more infectious people to give the same count.
# The fall of the outbreak narrows the choice, though $R_0$ ends a little high.
#
# Now the same counts with epilit's `method="enkf"`. For a yardstick we add its default method,
# which the [next lesson](06c_linear_noise.ipynb) builds. That models the chance in the outbreak
# itself, and needs no invented $V$.

# %% tags=["nbval-ignore-output"]
priors = true_values | {"r0": stats.uniform(1, 2), "infectious_period": stats.uniform(1, 19)}
unknown_start = {"initial_infected": stats.loguniform(1, 10_000)}
counts = el.Counts(cases, step=7)
with warnings.catch_warnings(action="ignore", category=el.FitWarning):
    theirs = el.fit(sitr, counts, priors, method="enkf", draws=M, rng=rng)
    default = el.fit(sitr, counts, priors | unknown_start, rng=rng)

ours = pd.DataFrame({"r0": updated[-1, :, R0], "infectious_period": updated[-1, :, PERIOD]})
draws = {"our EnKF": ours, "epilit's EnKF": theirs.draws, "epilit's default": default.draws}
rows = {name: table[ours.columns].agg(["mean", "std"]).unstack() for name, table in draws.items()}

assert abs(ours["r0"].mean() - theirs.draws["r0"].mean()) < 0.13
assert 0.5 < ours["r0"].std() / theirs.draws["r0"].std() < 1.6
assert ours["r0"].std() > 5 * default.draws["r0"].std()
pd.DataFrame(rows).T

# %% [markdown]
# The two EnKFs agree to well within their spread. They differ in details: epilit also follows $T$
# and $R$, and obeys the paper's rule for step 5, which replaces a stray value by the members' mean
# or median, where we clip it. Both are many times vaguer about $R_0$ than the default. Why? There
# are three suspects. These counts have no error at all, and we told the filter that they had one of
# about 14%. Inflation adds doubt every week. And the contest is unfair: the default was told that
# no one is immune at the start, while the EnKF allows up to 10%. Let us remove each in turn.

# %% tags=["nbval-ignore-output"]
settings = {
    "the paper's settings": {},
    "a hundredth of V": {"error_factor": 0.01},
    "no inflation": {"inflation": 1},
    "99% or more susceptible": {"least_susceptible": 0.99},
    "all three changes": {"error_factor": 0.01, "inflation": 1, "least_susceptible": 0.99},
}
estimates = {}
for name, options in settings.items():
    _, moved, _ = enkf(cases, rng, **options)
    final_r0 = moved[-1, :, R0]
    estimates[name] = {"mean of R0": final_r0.mean(), "its sd": final_r0.std()}
estimates = pd.DataFrame(estimates).T

sds = estimates["its sd"]
assert sds["99% or more susceptible"] < sds["a hundredth of V"]
assert sds["a hundredth of V"] > 0.4 * sds["the paper's settings"]
assert default.draws["r0"].std() < sds["all three changes"] < 0.45 * sds["the paper's settings"]
estimates

# %% [markdown]
# Cutting $V$ a hundredfold narrows the answer only modestly, and need not bring it nearer to the
# truth. The doubt about $S$ matters more, and it also helps to explain why $R_0$ ended high: if
# some people are immune, the same growth needs a higher $R_0$. With all three changes most of the
# gap closes. So the default's lead here owes more to the settings, and to what it was told, than to
# any weakness of the ensemble's update.
#
# In a small outbreak the paper's $V$ matters much more, since an sd of 100 drowns every early
# count.
#
# Here is epilit's code. It has a row for each part and a column for each member, the other way
# round from ours. Find the inflation, the perturbed counts and the gain. `theta` holds the
# parameters, and stacking it on the states `x` is the augmentation.

# %%
el.course.source("calibration/enkf.py", "estimate")

# %% [markdown]
# ### A real season
#
# Back to southern Germany, now with an SEIR model for its 23 million people. Few infections are
# reported, so the share that is becomes one more column of the ensemble, as does the number
# infected at the start. The periods and priors are assumed. We stop at weeks 5, 7 and 9, and
# forecast four weeks from the members.

# %%
seir = el.models.seir(23_231_411)
flu_priors = {
    "r0": stats.uniform(1, 1),
    "latent_period": 1.4,
    "infectious_period": 1.5,
    "reporting": stats.uniform(0.0001, 0.002),
    "initial_infected": stats.uniform(100, 10_000),
}
forecasts = {}
for last in [5, 7, 9]:
    with warnings.catch_warnings(action="ignore", category=el.FitWarning):
        fit = el.fit(seir, germany[:last], flu_priors, method="enkf", draws=M, rng=rng)
    forecasts[last] = fit.forecast(4, rng=rng).samples

for last, samples in forecasts.items():
    low, high = np.quantile(samples, [0.05, 0.95], axis=0)
    happened = germany.values[last : last + 4]
    assert ((low < happened) & (happened < high)).sum() >= 3
    assert high[-1] > 10 * low[-1]
assert (np.diff(np.median(forecasts[9], axis=0)) < 0).all()

# %%
fig, axes = figure(1, 3, height=2.8, sharex=True, sharey=True)
season_weeks = np.arange(1, 17)
for ax, (last, samples) in zip(axes, forecasts.items(), strict=True):
    band(ax, season_weeks[last : last + 4], samples, label="forecast")
    ax.plot(season_weeks[:last], germany.values[:last], "o", color=INK, ms=4, label="seen")
    ax.plot(season_weeks[last:], germany.values[last:], "D", color=GREY, ms=3, label="to come")
    ax.set(title=f"From week {last}", xlabel="Week of 2007", xticks=season_weeks[3::4])
axes[0].set_ylabel("Cases a week")
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
described(
    fig,
    "Three four-week EnKF forecasts of influenza in southern Germany. Their wide bands hold the "
    "later counts, and the forecast from week 9 turns down with the season.",
)

# %% [markdown]
# The 90% bands hold all or nearly all of what happened, and the forecast from week 9 foresees the
# fall, which the trend could not. But do not be too impressed. Four weeks ahead, each 90% band
# spans more than a factor of ten. And the turn comes from running out of susceptibles, so it rests
# on our prior for the share reported, as in [lesson 0](00_start_here.ipynb). We chose that prior
# knowing the season.
#
# ## Where it fails: the filter stops listening
#
# Every update shrinks the ensemble, whether or not the count was a surprise. If the model is wrong,
# the members can close in on a wrong answer. Their small spread then gives a small gain, so the
# counts that should correct them are ignored. This is **filter divergence**.
#
# To provoke it, we simulate an outbreak in which $R_0$ falls from 1.6 to 0.8 after week 6, as under
# a lockdown, and returns to 1.6 after week 14. The filter's model still says that $R_0$ is
# constant.

# %%
state = {"I": 100}
pieces = []
for r0, length in [(1.6, 6), (0.8, 8), (1.6, 12)]:
    piece = el.simulate(sitr, true_values | {"r0": r0}, 7 * length, step=7, initial=state, rng=rng)
    state = {name: int(piece[name][0, -1]) for name in ["I", "T", "R"]}
    pieces.append(piece["cases"].values[0])
two_waves = np.concatenate(pieces)

runs = {inflation: enkf(two_waves, rng, inflation) for inflation in [1.0, 1.07]}

worst = {inflation: surprises.max() for inflation, (_, _, surprises) in runs.items()}
assert worst[1.0] > 4 and 2 < worst[1.07] < worst[1.0]

# %%
fig, axes = figure(2, 2, height=2.4, sharex=True, sharey="row")
wave_weeks = np.arange(1, len(two_waves) + 1)
for (top, bottom), inflation in zip(axes.T, runs, strict=True):
    predicted, _, surprises = runs[inflation]
    band(top, wave_weeks, predicted[:, :, CASES].T, label="predicted")
    top.plot(wave_weeks, two_waves, "o", color=INK, ms=3, label="count")
    top.set(title=f"Inflation {inflation:g}", ylim=(0, 1.6 * two_waves.max()))
    bottom.axhspan(-2, 2, color=GREY, alpha=0.2, lw=0)
    bottom.bar(wave_weeks, surprises, color=np.where(abs(surprises) > 2, RED, BLUE))
    bottom.set_xlabel("Week")
axes[0, 0].set_ylabel("Cases a week")
axes[1, 0].set_ylabel("Standardised innovation")
fig.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
described(
    fig,
    "Predictions and standardised innovations through two waves. Without inflation a narrow band "
    "stays far below the second wave for weeks, with a run of large positive innovations. With "
    "inflation of 1.07 they are smaller.",
)

# %% [markdown]
# The bands show the members' counts before each update, without the error $V$. With no inflation,
# the filter meets the second wave with a narrow band in the wrong place, and stays there for weeks.
# You could see this without knowing the truth. If a filter's model is right, its standardised
# innovations are independent, with mean 0 and variance 1, so about 95% lie in the grey strip. A run
# of large ones with the same sign is the mark of divergence. **Always plot them.**
#
# The paper's inflation softens the failure, and does not prevent it. Inflation only keeps the
# filter unsure; it does not say what has changed. The better cure is a model in which transmission
# can drift, which comes in [lesson 7a](07a_default_fit.ipynb).

# %% [markdown]
# **Exercise 5 (explore).** If a little inflation helps, is more better? Run `enkf` on `two_waves`
# with factors from 1 to 1.5. For each, find the mean square of the standardised innovations, and
# the typical sd of the members' predicted counts. Which factor would you choose?

# %% [markdown] tags=["solution", "nbval-ignore-output"]
# <details class="solution"><summary>Solution 5 (try the exercise first)</summary>
#
# The mean square should be near 1. It is far above that without inflation, and far below it at 1.5,
# where the predictions are so vague that no count could surprise them. The best factor lies
# between. But it was tuned to this outbreak's changes, and another outbreak would want another. A
# single factor is also too large in the quiet weeks, in order to be large enough at the turn.
#
# ```python
# tried = {}
# for factor in [1.0, 1.07, 1.15, 1.3, 1.5]:
#     ahead, _, errors = enkf(two_waves, np.random.default_rng(seed), factor)
#     typical_sd = np.median(ahead[:, :, CASES].std(axis=1))
#     tried[factor] = {"mean square": np.mean(errors**2), "sd of predictions, cases": typical_sd}
#
# assert tried[1.0]["mean square"] > 2 and tried[1.5]["mean square"] < 0.6
# pd.DataFrame(tried).T.rename_axis("inflation")
# ```
#
# Its output, in a stored run:
#
# ```text
#            mean square  sd of predictions, cases
# inflation
# 1                 10.5                       436
# 1.07              2.49                       507
# 1.15             0.595                       541
# 1.3              0.174                       990
# 1.5             0.0865                     1,651
# ```
#
# </details>

# %% [markdown]
# ## What to remember
#
# - The Kalman update is a regression. Each part of the state moves by its gain times the
#   innovation, and the gain is its covariance with the count over the count's variance.
# - For a linear Gaussian model the filter is exact, and its innovations give the likelihood.
# - The EnKF takes its covariances from simulated members, so it needs only a model that can be run.
#   Perturbed observations, or an adjustment, keep its spread right. Parameters ride along as
#   states.
# - Its answers depend on $V$ and the inflation, which are chosen by hand. Too much of either wastes
#   the data, and too little can make it diverge. The standardised innovations show which way you
#   have erred.
#
# But why choose the noise by hand? A stochastic epidemic model already says how much chance there
# is. [Lesson 6c](06c_linear_noise.ipynb) derives $F$ and $Q$ from its rates.
#
# ## References
#
# - Anderson JL (2001). An ensemble adjustment Kalman filter for data assimilation. *Monthly Weather
#   Review* 129:2884.
#   [doi:10.1175/1520-0493(2001)129<2884:AEAKFF>2.0.CO;2](https://doi.org/10.1175/1520-0493%282001%29129%3C2884:AEAKFF%3E2.0.CO;2)
# - Burgers G, van Leeuwen PJ, Evensen G (1998). Analysis scheme in the ensemble Kalman filter.
#   *Monthly Weather Review* 126:1719.
#   [doi:10.1175/1520-0493(1998)126<1719:ASITEK>2.0.CO;2](https://doi.org/10.1175/1520-0493%281998%29126%3C1719:ASITEK%3E2.0.CO;2)
# - Evensen G (1994). Sequential data assimilation with a nonlinear quasi-geostrophic model using
#   Monte Carlo methods to forecast error statistics. *Journal of Geophysical Research: Oceans*
#   99:10143. [doi:10.1029/94JC00572](https://doi.org/10.1029/94JC00572)
# - Kalman RE (1960). A new approach to linear filtering and prediction problems. *Journal of Basic
#   Engineering* 82:35. [doi:10.1115/1.3662552](https://doi.org/10.1115/1.3662552)
# - Paul M, Held L (2011). Predictive assessment of a non-linear random effects model for
#   multivariate time series of infectious disease counts. *Statistics in Medicine* 30:1118.
#   [doi:10.1002/sim.4177](https://doi.org/10.1002/sim.4177). The German counts are the Robert
#   Koch-Institut's, as compiled in the R package surveillance.
# - Shaman J, Karspeck A (2012). Forecasting seasonal outbreaks of influenza. *Proceedings of the
#   National Academy of Sciences* 109:20425.
#   [doi:10.1073/pnas.1208772109](https://doi.org/10.1073/pnas.1208772109)
# - Zimmer C, Yaesoubi R, Cohen T (2017). A likelihood approach for real-time calibration of
#   stochastic compartmental epidemic models. *PLoS Computational Biology* 13:e1005257.
#   [doi:10.1371/journal.pcbi.1005257](https://doi.org/10.1371/journal.pcbi.1005257)
