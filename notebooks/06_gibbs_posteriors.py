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
# [Contents](contents.ipynb) · [Notation](notation.ipynb) · [Glossary](glossary.ipynb)
#
# The quick formulas of lesson 5 each cut a corner, and each had to be told how long a generation
# takes. For a new disease, no one knows that. So take the same five weekly counts, 4, 13, 12, 55
# and 105. **What do they say about $R_0$ if we cut no corner, and admit that the periods are unknown
# too?** And how much of the answer is then just our prior?
#
# After this lesson you can:
#
# 1. write a Gibbs sampler, and show that it is Metropolis-Hastings that always accepts;
# 2. derive the gamma distribution of each rate of an epidemic, given all its events;
# 3. sample the unseen event times, by Metropolis steps within Gibbs;
# 4. recognise slow mixing, and design a move that cures it;
# 5. tell which parts of an answer come from the counts, and which from the prior.
#
# You need Metropolis-Hastings, conjugacy and the diagnostics of
# [lesson 3a](03a_bayes_and_metropolis.ipynb), data augmentation from [lesson 4](04_rjmcmc.ipynb),
# and the three models of [lesson 5](05_reproduction_number.ipynb). We follow the appendix of
# Boonpatcharanon, Heffernan and Jankowski (2022). The parameters of our simulated diseases are
# assumed.

# %% tags=["parameters"]
seed = 1
run_level = 1  # 1: one small outbreak of each kind in the comparison of priors; 2: six larger ones
population = 10_000

# %%
import warnings

import numpy as np
import pandas as pd
from scipy import stats

import epilit as el
from epilit.plots import BLUE, GREY, INK, RED, SKY, described, figure

el.course.begin(seed=seed, run_level=run_level, population=population)
rng = np.random.default_rng(seed)

# %% [markdown]
# ## Two numbers first
#
# One patient infected $n = 4$ other people. Was she very infectious for a short time, or mildly so
# for a long time? There are two unknowns: her transmission rate $\beta$, and the number of days $D$
# for which she was infectious. The count $n$ is Poisson with the mean $\beta D$.
#
# We will need the gamma distribution all through this lesson. $\text{Gamma}(\alpha, k)$, with the
# **shape** $\alpha$ and the **rate** $k$, has a density proportional to
# $\theta^{\alpha-1}e^{-k\theta}$, and the mean $\alpha/k$. (We borrow $\alpha$ from the appendix;
# here it is not a chance of acceptance.) With shape 1 it is the exponential distribution.
#
# Give $\beta$ the prior $\text{Gamma}(1, 3)$, with a mean of one infection in three days. Let $D$
# be exponential with a mean of 5 days. The posterior is the likelihood times the two priors:
#
# $$p(\beta, D \mid n) \propto (\beta D)^n e^{-\beta D} \cdot e^{-3\beta} \cdot e^{-D/5}.$$
#
# That is no standard distribution. But suppose that someone told us $D$. Then every factor without
# $\beta$ would be a constant, and we would be left with $\beta^n e^{-(3+D)\beta}$, which is a gamma
# density. If we were told $\beta$ instead, we would be left with $D^n e^{-(1/5+\beta)D}$. So
#
# $$
# \begin{aligned}
# \beta \mid D, n &\sim \text{Gamma}(n+1,\ 3 + D), \\
# D \mid \beta, n &\sim \text{Gamma}(n+1,\ 1/5 + \beta).
# \end{aligned}
# $$
#
# The distribution of one unknown, given the data and *all* the other unknowns, is its **full
# conditional**. To find it, write down the joint density and strike out each factor in which that
# unknown does not appear.
#
# No one will tell us $D$, so we guess: 20 days. Then $\beta$ is $\text{Gamma}(5, 23)$, and we might
# draw 0.3. Given that, $D$ is $\text{Gamma}(5, 0.5)$, and we might draw 8. Given that, we draw a new
# $\beta$, and so on. This is the **Gibbs sampler** (Geman and Geman 1984; Gelfand and Smith 1990):
#
# 1. Start from any values that are possible.
# 2. Draw each unknown in turn from its full conditional, given the *latest* values of the others.
#    One pass through them all is a **sweep**.
# 3. Record the values, and go back to step 2.
#
# NumPy asks for a gamma's *scale*, which is one over its rate.


# %%
def one_patient(infected, sweeps):
    """Draws of the transmission rate and of the days infectious."""
    days = 20.0
    draws = []
    for _ in range(sweeps):
        beta = rng.gamma(infected + 1, 1 / (3 + days))
        days = rng.gamma(infected + 1, 1 / (1 / 5 + beta))
        draws.append((beta, days))
    return pd.DataFrame(draws, columns=["beta", "days"])


few = one_patient(infected=4, sweeps=20_000)

# %% [markdown]
# This problem is small enough to check on a grid. We compute the joint density at every point, and
# sum over $D$ to get the exact posterior of $\beta$.

# %%
beta_grid = np.linspace(0.005, 4, 800)
days_grid = np.linspace(0.05, 60, 600)[:, None]
likelihood = stats.poisson.pmf(4, beta_grid * days_grid)
joint = likelihood * np.exp(-3 * beta_grid) * np.exp(-days_grid / 5)
exact = joint.sum(axis=0) / joint.sum()
assert abs(few["beta"].mean() - np.sum(beta_grid * exact)) < 0.03

# %%
fig, (left, right) = figure(1, 2, height=3)
left.contourf(beta_grid, days_grid[:, 0], joint, levels=8, cmap="Blues")
start = pd.DataFrame({"beta": [1.6], "days": [20.0]})  # any beta will do: it is redrawn first
path = pd.concat([start, few[:12]])
left.plot(path["beta"], path["days"], "o-", drawstyle="steps-post", color=RED, lw=1, ms=3)
left.annotate("start", (1.6, 20), (1.6, 21.5), ha="center")
left.set(title="The first 12 sweeps", xlim=(0, 2), ylim=(0, 30))
left.set(xlabel=r"$\beta$, a day", ylabel="Days infectious, $D$")
right.hist(few["beta"], np.linspace(0, 4, 81), density=True, color=SKY, label="Gibbs")
right.plot(beta_grid, exact / 0.005, color=INK, label="exact")
right.set(title="All 20,000", xlim=(0, 2), xlabel=r"$\beta$, a day", ylabel="Posterior density")
right.legend()
described(
    fig,
    "Left: the chain moves in horizontal and vertical steps over a curved posterior. Right: the "
    "histogram of its draws of the transmission rate matches the exact density.",
)

# %% [markdown]
# Each step is parallel to an axis, since it changes one unknown. The histogram matches the exact
# curve, though we never drew from that curve, tuned a step size or rejected anything.
#
# ### Why it works
#
# Recall that Metropolis-Hastings proposes a move from $x$ to $x'$ with the density $g(x' \mid x)$.
# It accepts with a chance of 1 or of the following ratio, whichever is smaller:
#
# $$\frac{p(x')\,g(x \mid x')}{p(x)\,g(x' \mid x)}.$$
#
# Here $p$ is the posterior; we leave the data out of the notation. Treat the draw of $\beta$ as a
# proposal, from $x = (\beta, D)$ to $x' = (\beta', D)$. Its density is the full conditional
# $p(\beta' \mid D)$, and that of the way back is $p(\beta \mid D)$. Any joint density splits as
# $p(\beta, D) = p(\beta \mid D)\,p(D)$. So the ratio is
#
# $$
# \frac{p(\beta' \mid D)\,p(D) \cdot p(\beta \mid D)}
# {p(\beta \mid D)\,p(D) \cdot p(\beta' \mid D)} = 1.
# $$
#
# **A Gibbs step is a Metropolis-Hastings step that is always accepted.** So it leaves the posterior
# unchanged, and so does the step for $D$, and so does one after the other. Nothing in the argument
# needs $\beta$ or $D$ to be a single number. Either could be a whole list.

# %% [markdown]
# **Exercise 1 (think).** To save time, a friend draws the new $\beta$ and the new $D$ at once, each
# given the other's value from the *previous* sweep. Where does the proof fail? What will the
# correlation between $\beta$ and $D$ be in your friend's draws?

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 1 (try the exercise first)</summary>
#
# The proof needed $D$ to be the same before and after the move, so that $p(D)$ and the conditionals
# cancelled. Now follow the dependence. The first $\beta$ leads to the second $D$, which leads to the
# third $\beta$. The first $D$ leads to the second $\beta$, and on to the third $D$. These are two
# separate Gibbs chains that never meet, and each recorded pair takes one number from each. So the
# correlation is zero, where it should be strongly negative. Each histogram alone looks perfect,
# which makes the mistake hard to spot, but anything that uses both, such as $\beta D$, is wrong.
#
# </details>

# %% [markdown]
# **Exercise 2 (code).** Contact tracers find each infectee only with the chance $\kappa$. They
# found $m = 4$, and the number missed, $h$, is a third unknown. Given $\beta$ and $D$, the numbers
# found and missed are independent and Poisson, with the means $\kappa\beta D$ and
# $(1-\kappa)\beta D$. Write down the joint density of $\beta$, $D$ and $h$, find the three full
# conditionals, and fill in one sweep. Draw from `generator`, in place of `rng`.


# %% tags=["skeleton"]
def sweep_with_missed(days, missed, found, kappa, generator):
    beta = ...
    days = ...
    missed = ...
    return beta, days, missed


el.course.check(sweep_with_missed)

# %% [markdown] tags=["solution", "nbval-ignore-output"]
# <details class="solution"><summary>Solution 2 (try the exercise first)</summary>
#
# Multiply the two Poisson probabilities and the two priors. The Poisson means add up to $\beta D$,
# so the joint density is proportional to
#
# $$\frac{(1-\kappa)^h}{h!}\,(\beta D)^{m+h} e^{-\beta D} \cdot e^{-3\beta} \cdot e^{-D/5}.$$
#
# In $\beta$ and $D$ this is what we had before, with $n = m + h$, so their conditionals are the
# same. The factors with $h$ are $((1-\kappa)\beta D)^h/h!$, which is Poisson with the mean
# $(1-\kappa)\beta D$. This is data augmentation in small: draw what is missing, and then carry on
# as if it had been seen. We check the chain on the grid, where only the number found enters.
#
# ```python
# def sweep_with_missed(days, missed, found, kappa, generator):
#     beta = generator.gamma(found + missed + 1, 1 / (3 + days))
#     days = generator.gamma(found + missed + 1, 1 / (1 / 5 + beta))
#     missed = generator.poisson((1 - kappa) * beta * days)
#     return beta, days, missed
#
#
# def mean_beta(found, kappa, sweeps=10_000):
#     generator = np.random.default_rng(seed)
#     days, missed = 20.0, 0
#     draws = []
#     for _ in range(sweeps):
#         beta, days, missed = sweep_with_missed(days, missed, found, kappa, generator)
#         draws.append(beta)
#     return np.mean(draws)
#
#
# chance_of_found = stats.poisson.pmf(4, 0.25 * beta_grid * days_grid)
# traced = chance_of_found * np.exp(-3 * beta_grid) * np.exp(-days_grid / 5)
# on_grid = np.sum(beta_grid * traced) / traced.sum()
# by_gibbs = mean_beta(found=4, kappa=0.25)
# assert abs(by_gibbs - on_grid) < 0.06
# print(f"Mean of beta if a quarter are found: {by_gibbs:.2f} by Gibbs, {on_grid:.2f} on the grid.")
# ```
#
# Its output, in a stored run:
#
# ```text
# Mean of beta if a quarter are found: 0.86 by Gibbs, 0.86 on the grid.
# ```
#
# </details>

# %% [markdown]
# ### Always accepting is not the same as moving far
#
# Now let the patient infect 100 people. That fixes the product $\beta D$ to within about 10%, but
# says little about how it splits. The posterior becomes a thin curved **ridge**. A step parallel to
# an axis must stay on the ridge, so it can change $\beta$ by only about 10%.

# %%
many = one_patient(infected=100, sweeps=20_000)
assert few["beta"].autocorr() < 0.5 < 0.75 < many["beta"].autocorr()

fig, axes = figure(1, 2, height=2.6)
for ax, infected, chain in zip(axes, [4, 100], [few, many], strict=True):
    ax.plot(chain["beta"][1000:1200].to_numpy(), lw=0.8)
    title = f"{infected} infected: autocorrelation {chain['beta'].autocorr():.2f}"
    ax.set(title=title, xlabel="Sweep", ylabel=r"$\beta$, a day")
described(
    fig,
    "Two traces of the transmission rate over 200 sweeps. With 4 infected it jumps quickly over "
    "its range. With 100 infected it wanders more slowly, and each draw is close to the last.",
)

# %% [markdown]
# The autocorrelation in each title is the correlation between one draw and the next. As in lesson
# 3a, the higher it is, the slower the chain's **mixing**. A larger count made it *worse*. Gibbs
# sampling is slow whenever each unknown, given the rest, is known much better than it is known
# overall. The cure is a move that changes several unknowns together, along the ridge.

# %% [markdown]
# **Exercise 3 (code).** Write such a move. Multiply $\beta$ by a random factor, and change $D$ so
# that $\beta D$ stays as it was. The factor will be drawn so that it is as likely as its inverse,
# which leads back. The move also keeps areas as they are, since it stretches one axis as much as it
# shrinks the other. So $g$ cancels, and the acceptance ratio is just the ratio of the posterior
# densities. Return its logarithm. Why does the function not need $n$?


# %% tags=["skeleton"]
def slide(beta, days, factor):
    new_beta = beta * factor
    new_days = ...
    log_ratio = ...  # the log posterior at the new point, less that at the old
    return new_beta, new_days, log_ratio


el.course.check(slide)

# %% [markdown] tags=["solution", "nbval-ignore-output"]
# <details class="solution"><summary>Solution 3 (try the exercise first)</summary>
#
# Divide $D$ by the factor. The likelihood depends only on $\beta D$, so it cancels, and $n$ with it.
# Only the priors remain. The move is therefore as free with 100 infections as with 4, and adding it
# to each sweep lowers the autocorrelation a good deal.
#
# ```python
# def slide(beta, days, factor):
#     new_beta = beta * factor
#     new_days = days / factor
#     log_ratio = -3 * (new_beta - beta) - (new_days - days) / 5
#     return new_beta, new_days, log_ratio
#
#
# def with_slides(infected, sweeps):
#     own = np.random.default_rng(seed)
#     days = 20.0
#     draws = []
#     for _ in range(sweeps):
#         beta = own.gamma(infected + 1, 1 / (3 + days))
#         days = own.gamma(infected + 1, 1 / (1 / 5 + beta))
#         new_beta, new_days, log_ratio = slide(beta, days, np.exp(own.normal(0, 0.6)))
#         if np.log(own.random()) < log_ratio:
#             beta, days = new_beta, new_days
#         draws.append(beta)
#     return pd.Series(draws)
#
#
# print(f"Autocorrelation with the move: {with_slides(100, 10_000).autocorr():.2f}")
# ```
#
# Its output, in a stored run:
#
# ```text
# Autocorrelation with the move: 0.54
# ```
#
# </details>

# %% [markdown]
# ## If we knew every event
#
# An epidemic is the same problem on a larger scale. In place of $\beta$ stand all the rates, and in
# place of $D$ the whole history of events. We begin with the rates, given the history.
#
# Here is a tiny SIR history, among $N = 10$ people, watched until day $T = 6$. The first case starts
# on day 0. There are infections on days 2 and 3, and a removal on day 5.
#
# | Days | $S$ | $I$ | Days × $SI/N$ | Days × $I$ | Ends with | Whose rate is |
# |---|---|---|---|---|---|---|
# | 0 to 2 | 9 | 1 | 1.8 | 2 | an infection | $0.9\beta$ |
# | 2 to 3 | 8 | 2 | 1.6 | 2 | an infection | $1.6\beta$ |
# | 3 to 5 | 7 | 3 | 4.2 | 6 | a removal | $3\mu$ |
# | 5 to 6 | 7 | 2 | 1.4 | 2 | nothing | |
# | Total | | | 9.0 | 12 | | |
#
# Lesson 4 derived the **complete-data likelihood** of such a history. Each event contributes its
# rate. Each quiet stretch contributes the chance that nothing happened in it, which is the
# exponential of minus its length times the total rate, $\beta SI/N + \mu I$. Here that makes
#
# $$
# \begin{aligned}
# L &= 0.9\beta \cdot 1.6\beta \cdot 3\mu \cdot e^{-9\beta - 12\mu} \\
# &\propto \beta^2 e^{-9\beta} \cdot \mu\,e^{-12\mu}.
# \end{aligned}
# $$
#
# It splits into a factor for each rate. Multiply the first by the prior $e^{-3\beta}$, and we have
# $\beta^2 e^{-12\beta}$, which is $\text{Gamma}(3, 12)$. With the prior $e^{-5\mu}$, the second
# gives $\text{Gamma}(2, 17)$.
#
# Now take SEAIR, as the appendix does in its section "Posterior distributions". The four kinds of
# event have the rates $\beta S(A+I)/N$, $\gamma E$, $\rho A$ and $\mu I$. Each is a parameter
# $\theta$ times a number $h_\theta(t)$ that the history fixes, such as $h_\mu(t) = I(t)$. Suppose
# that there are $n_\theta$ events of that kind, at the times $t_j$. Their part of the likelihood is
#
# $$\prod_{j=1}^{n_\theta} \theta\,h_\theta(t_j) \cdot \exp\Big(-\theta \int h_\theta(t)\,dt\Big),$$
#
# where $h_\theta$ is taken just before each event, and the integral runs from the start to $T$.
# Call that integral $Z_\theta$, the **time at risk**: in the table, $Z_\beta = 9$ and $Z_\mu = 12$.
# The product of the $h_\theta(t_j)$ does not contain $\theta$, and nor do the parts for the other
# kinds of event, so we strike them out. Multiply what is left by a gamma prior:
#
# $$
# \theta^{n_\theta} e^{-\theta Z_\theta} \cdot \theta^{\alpha-1} e^{-k_\theta\theta}
# = \theta^{\alpha + n_\theta - 1} e^{-(k_\theta + Z_\theta)\theta}.
# $$
#
# This is a gamma density again, so the prior is **conjugate**. The full conditional of each rate is
#
# $$\theta \mid \text{history} \sim \text{Gamma}(\alpha + n_\theta,\ k_\theta + Z_\theta).$$
#
# | Rate | $n_\theta$ counts | $Z_\theta$ | The appendix's $k_\theta$, with $\alpha = 1$ |
# |---|---|---|---|
# | $\beta$ | infections | $\int S(A+I)/N\,dt$ | 3 |
# | $\gamma$ | departures from E | $\int E\,dt$ | 3 |
# | $\rho$ | departures from A | $\int A\,dt$ | 2 |
# | $\mu$ | removals | $\int I\,dt$ | 5 |
#
# For SEIR and SIR, leave out what the model lacks. The mean is
# $(\alpha + n_\theta)/(k_\theta + Z_\theta)$: events over time at risk, as if the prior had added
# $\alpha$ events in $k_\theta$ days.

# %% [markdown]
# **Exercise 4 (derivation).** In SIR, $R_0 = \beta/\mu$. The appendix's priors make $\beta$ and
# $\mu$ independent and exponential, with the rates 3 and 5. Find the prior chance that $R_0 > x$,
# and from it the prior's median and central 90% interval. What is its mean?

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 4 (try the exercise first)</summary>
#
# Given $\mu$, the chance that $\beta > x\mu$ is $e^{-3x\mu}$. Average that over the prior of $\mu$:
#
# $$p(R_0 > x) = \int_0^\infty e^{-3x\mu} \cdot 5e^{-5\mu}\,d\mu = \frac{5}{3x + 5}.$$
#
# This is 1/2 at $x = 5/3$, the median. It is 0.95 at $x = 0.088$, and 0.05 at $x = 31.7$. The mean
# of a positive quantity is the integral of this chance over $x$, and that diverges like the integral
# of $1/x$. So two mild priors on rates make a very wild prior on $R_0$, with no finite mean. Counts
# cannot rule out that no one has yet been removed, so the posterior has no finite mean either. That
# is why this lesson reports medians.
#
# </details>

# %% [markdown]
# ### When did the first case begin?
#
# The appendix has one more unknown. The first case entered I some time $u$ before the counts began
# on day 0, and $u$ has the prior density $e^{-u}$. Let $t_1$ be the time of the next event of any
# kind. From $-u$ to $t_1$, we have $S = N-1$ and $I = 1$, so the total rate is
# $b = \beta(N-1)/N + \mu$. That quiet stretch is the only part of the likelihood with $u$ in it:
#
# $$p(u \mid \text{the rest}) \propto e^{-b(t_1 + u)}\,e^{-u} \propto e^{-(b+1)u}.$$
#
# So $u$ is exponential with the rate $b + 1$. But the start must come before the next event. With a
# latent period, that event can be an infection before day 0, not counted until later. Then $t_1$ is
# negative, and only $u > -t_1$ is allowed. epilit calls $u$ the `lead_time`. The plain sampler
# below fixes it at zero.
#
# ## But we know only counts
#
# The other half of a sweep should draw the history, given the rates and the counts. That full
# conditional is no standard distribution. We could simulate outbreaks until one matched every
# count, but with more than a few cases we would wait almost for ever.
#
# The proof above shows the way out. All that mattered was that each step left the posterior
# unchanged, and *any* Metropolis-Hastings step does that. So we use exact draws where we can, and
# Metropolis-Hastings steps where we cannot. This is **Metropolis-within-Gibbs**, which O'Neill and
# Roberts (1999) used for epidemics with unseen infection times.
#
# Take a small SIR outbreak among 60 people, with 2, 4 and 5 infections in three windows of four
# days. With the first case, that makes 12 people. Each has two unseen times, which the literature
# calls **latent variables**:
#
# - a time of infection, which must lie in the window in which they were counted;
# - a time of removal, which may lie after $T = 12$, if they are still infectious then.
#
# Write $d_j$ for the length of person $j$'s infectious period, and $I_j$ for the number infectious
# just before $j$ was infected. As a function of these times, the posterior is proportional to
#
# $$\prod_{j \ne \text{first}} I_j \cdot e^{-\beta Z_\beta} \cdot \prod_j \mu e^{-\mu d_j}.$$
#
# The first two factors are the infections' part of the likelihood. (The values of $S$ at the
# infections are 59, 58 and so on in any history, so they drop out.) The last is the removals' part.
# We now keep track of who is removed, so it is written person by person: the exponential density of
# each infectious period.
#
# To move person $j$, propose an infection time uniformly within their window, and a length $d_j'$
# from the exponential distribution with rate $\mu$. The uniform density is the same both ways, so
# it cancels: that is the appendix's section "Symmetric Proposal". The exponential density puts
# $e^{-\mu d_j}/e^{-\mu d_j'}$ into the acceptance ratio, which cancels the change in the last
# product. With primes for the proposed history, all that remains is
#
# $$\frac{\prod I_j'}{\prod I_j}\; e^{-\beta (Z_\beta' - Z_\beta)}.$$
#
# If anyone would be infected while no one is infectious, the ratio is zero. One sweep is then:
#
# 1. Draw $\beta$ from its gamma conditional.
# 2. Draw $\mu$ from its gamma conditional, which uses only what happened up to $T$.
# 3. Step 2 ignored the removals after $T$, so redraw them under the new $\mu$. An exponential period
#    has no memory, so each is $T$ plus a fresh exponential time.
# 4. For each person, propose new times, and accept or reject them.
#
# The function below does for any history what our table did for the tiny one. It sorts the events,
# and follows $S$ and $I$ from each to the next.


# %%
def infection_terms(infected, removed, people, end):
    """The log of the product of I at the infections, and the integral of S I / N."""
    times = np.concatenate([infected, np.minimum(removed, end)])
    order = np.argsort(times)
    is_infection = order < len(infected)
    infectious = np.cumsum(np.where(is_infection, 1, -1))  # just after each event
    susceptible = people - np.cumsum(is_infection)
    stretches = np.diff(times[order])
    at_risk = np.sum(stretches * susceptible[:-1] * infectious[:-1]) / people

    infectors = infectious[is_infection][1:] - 1  # no one infected the first case
    if infectors.min() < 1:
        return -np.inf, at_risk
    return np.log(infectors).sum(), at_risk


logs, at_risk = infection_terms([0, 2, 3], [5, 8, 9], people=10, end=6)
print(f"The tiny history: the product of I is {np.exp(logs):.0f}, and Z is {at_risk:.1f}.")

# %% [markdown]
# We use firmer priors than the appendix's, with shape 4, so that a short run will do. The chain
# starts with no one removed, which is always a possible history.

# %%
small = el.Counts([2, 4, 5], step=4)
people, end = 60, 12
alpha, k_beta, k_mu = 4, 10, 16
opens = np.repeat([0.0, 0, 4, 8], [1, 2, 4, 5])  # the start of each person's window
widths = np.repeat([0, 4], [1, 11])  # the first case stays on day 0
cases = len(opens)


def move_people(infected, removed, beta, mu):
    """Step 4: one Metropolis-Hastings step for each person."""
    logs, at_risk = infection_terms(infected, removed, people, end)
    for j in range(cases):
        new_infected, new_removed = infected.copy(), removed.copy()
        new_infected[j] = opens[j] + widths[j] * rng.random()
        new_removed[j] = new_infected[j] + rng.exponential(1 / mu)
        new_logs, new_at_risk = infection_terms(new_infected, new_removed, people, end)
        log_ratio = new_logs - logs - beta * (new_at_risk - at_risk)
        if np.log(rng.random()) < log_ratio:
            infected, removed = new_infected, new_removed
            logs, at_risk = new_logs, new_at_risk
    return infected, removed


# %%
infected = opens + widths * rng.random(cases)
removed = np.full(cases, end + 1.0)
rows = []
for _ in range(3200):
    _, at_risk = infection_terms(infected, removed, people, end)
    beta = rng.gamma(alpha + cases - 1, 1 / (k_beta + at_risk))  # step 1

    removals = np.sum(removed < end)
    days_infectious = np.sum(np.minimum(removed, end) - infected)
    mu = rng.gamma(alpha + removals, 1 / (k_mu + days_infectious))  # step 2

    later = end + rng.exponential(1 / mu, cases)
    removed = np.where(removed < end, removed, later)  # step 3
    infected, removed = move_people(infected, removed, beta, mu)  # step 4
    rows.append((beta / mu, removals))
plain = pd.DataFrame(rows[200:], columns=["r0", "removals"])  # after a burn-in

# %% [markdown]
# Now the same problem in epilit. It takes priors on periods, not on their rates. If a rate is
# $\text{Gamma}(\alpha, k)$, its period is *inverse gamma*, with shape $\alpha$ and scale $k$.

# %% tags=["nbval-ignore-output"]
priors = {
    "transmission_rate": stats.gamma(alpha, scale=1 / k_beta),
    "infectious_period": stats.invgamma(alpha, scale=k_mu),
}
fast = el.fit(el.models.sir(people), small, priors, method="gibbs", rng=rng)

both = pd.DataFrame({"plain": plain["r0"], "epilit": fast.draws["r0"]})
assert abs(np.log(both["plain"]).mean() - np.log(both["epilit"]).mean()) < 0.12
both.quantile([0.05, 0.25, 0.5, 0.75, 0.95]).rename_axis("Quantile of R0").T

# %%
by_removals = plain.groupby("removals")["r0"]
typical = by_removals.median()[by_removals.size() >= 30]
assert typical.iloc[0] > 1.5 * typical.iloc[-1]

fig, (left, right) = figure(1, 2, height=3)
edges = np.linspace(0, 30, 91)
left.hist(plain["r0"], edges, density=True, color=SKY, label="plain")
left.hist(fast.draws["r0"], edges, density=True, color=INK, histtype="step", label="epilit")
left.set(title="Two samplers", xlim=(0, 8), xlabel="$R_0$", ylabel="Posterior density")
left.legend()
scatter = np.linspace(-0.3, 0.3, len(plain))  # sideways, so that the draws can be seen
right.plot(plain["removals"] + scatter, plain["r0"], ".", ms=1.5, color=SKY)
right.plot(typical, "o-", color=INK, ms=4, label="median")
right.set(title="The plain sampler's draws", xlabel="People removed by day 12", ylabel="$R_0$")
right.set_ylim(0, 8)
right.legend()
described(
    fig,
    "Left: the plain sampler and epilit give the same skewed posterior of R0. Right: the draws of "
    "R0 fall steadily as the unseen number of removals rises.",
)

# %% [markdown]
# The two samplers agree. The right panel shows something that is easy to miss. The counts do not
# say *how many* people have been removed, and $R_0$ depends strongly on that number. A sampler that
# only moved a fixed set of removals about, between fixed bounds, would stay in one column of the
# picture. It would look healthy, and give whichever answer it had been started with. So the
# appendix's symmetric proposal is not enough alone. Our chain changes the number whenever a removal
# crosses $T$. With a latent period, the number of people infected but not yet counted is unknown as
# well, and needs the moves of lesson 4 that add and delete them.
#
# ### The real sampler
#
# Our step 4 sorts all the events again for each person, so a sweep's cost grows at least as the
# square of the number of cases. epilit also samples the *contacts*: who infected whom, and which
# contacts were wasted on someone already infected. Given those, a person need only be infected
# before their first contact, and stay infectious until their last. Checking such limits costs the
# same however large the outbreak is.
#
# epilit also slides along a ridge, as in Exercise 3: it stretches a mean period and everyone's own
# period by one factor. That is called a **non-centred** move (Papaspiliopoulos, Roberts and Sköld
# 2007).
#
# Here are its steps 1 to 3. `theta` holds $\beta$ and then the mean periods, which is why it stores
# `1 / rate`. Each row of `totals` holds $n_\theta$ and $Z_\theta$ for one rate. The branch under
# `prior.gamma[i, SHAPE] > 0` is our gamma draw. The next branch is Metropolis-within-Gibbs again,
# for a prior that is not conjugate. `renew_future` is step 3.

# %%
el.course.source("kernels/rates.py", "update")

# %% [markdown]
# ## What counts cannot identify
#
# Back to our five weeks, with the appendix's priors, which `el.presets.gamma_rates` supplies.
# epilit runs four chains from scattered starts. They should be impossible to tell apart, with an
# R-hat near 1 and some hundreds of effective draws (`ess`). The last row is for the number infected
# when the counts end. epilit may also warn that the counts say almost nothing about `lead_time`.
# That is true, and harmless, for we do not mean to quote it.

# %% tags=["nbval-ignore-output"]
sir = el.models.sir(population)
counts = el.Counts([4, 13, 12, 55, 105], step=7)
fit = el.fit(sir, counts, el.presets.gamma_rates(sir), method="gibbs", rng=rng)
fit.diagnostics

# %%
transmission = fit.draws["transmission_rate"]
removal = 1 / fit.draws["infectious_period"]
growth = transmission - removal
assert transmission.corr(removal) > 0.8

fig, (left, right) = figure(1, 2)
left.plot(fit.draws["r0"].to_numpy().reshape(4, -1).T, lw=0.5)
left.set(title="Four chains", xlabel="Draw", ylabel="$R_0$", yscale="log")
left.yaxis.set_major_formatter("{x:g}")
left.minorticks_off()
right.plot(removal, transmission, ".", ms=2, color=BLUE)
right.axline((0, growth.median()), slope=1, color=INK, ls="--", lw=1, label="constant growth rate")
right.set(title="Where they go", xlabel=r"Removal rate $\mu$, a day")
right.set_ylabel(r"Transmission rate $\beta$, a day")
right.legend()
described(
    fig,
    "Left: four overlapping traces of R0, mostly between 1 and 10 with some far higher spikes. "
    "Right: the draws of the two rates lie along a narrow line of slope one, on which growth is "
    "constant.",
)

# %% [markdown]
# The draws lie along a ridge. Counts fix the growth rate $r = \beta - \mu$, but fast transmission
# with fast removal looks much like slow with slow. Both $(\beta, \mu) = (0.16, 0.05)$ and
# $(0.41, 0.3)$ grow at 0.11 a day, and their values of $R_0$ are 3.2 and 1.4. This is lesson 5's
# $R_0 = 1 + rG$ again, with the generation interval $G = 1/\mu$ left free. The spikes in the traces
# are visits to the end of the ridge where $\mu$ is near zero.
#
# A parameter is **identifiable** if different values of it give different distributions of the
# data. Strictly, $\mu$ is: with higher rates there are more events behind the same growth, and the
# counts are more ragged. But five counts say little about raggedness, so it is only **weakly
# identified**. To see what the counts taught us, set each posterior beside its prior.

# %% tags=["nbval-ignore-output"]
prior_beta = rng.exponential(1 / 3, 100_000)
prior_mu = rng.exponential(1 / 5, 100_000)
quantities = {
    ("growth rate", "prior"): prior_beta - prior_mu,
    ("growth rate", "posterior"): growth,
    ("infectious period", "prior"): 1 / prior_mu,
    ("infectious period", "posterior"): 1 / removal,
    ("R0", "prior"): prior_beta / prior_mu,
    ("R0", "posterior"): fit.draws["r0"],
}
ranges = {key: np.quantile(drawn, [0.05, 0.5, 0.95]) for key, drawn in quantities.items()}
assert np.ptp(ranges["growth rate", "prior"]) > 10 * np.ptp(ranges["growth rate", "posterior"])
shortest, _, longest = ranges["infectious period", "posterior"]
assert longest > 10 * shortest
pd.DataFrame(ranges, ["5%", "median", "95%"]).T

# %% [markdown]
# The interval for the growth rate has shrunk more than tenfold. The infectious period has shifted
# upwards, in part because an outbreak with few removals is less likely to die out at the start. But
# it is still open by a factor of more than ten. So we learn that $R_0$ is above 1, and very little
# about how far above. Lesson 5's confident 1.6 came from assuming a period of 5 days.

# %% [markdown]
# **Exercise 5 (explore).** A study of households finds that the mean infectious period is 5 days,
# give or take 10%. Put `stats.lognorm(0.1, scale=5)` in place of the prior of `infectious_period`,
# and fit again. First predict the interval for $R_0$ from the table above.

# %% [markdown] tags=["solution", "nbval-ignore-output"]
# <details class="solution"><summary>Solution 5 (try the exercise first)</summary>
#
# With $G$ near 5, $R_0 = 1 + 5r$, so growth rates from about 0.09 to 0.15 predict about 1.45 to
# 1.75. The fit's interval is somewhat wider. $G$ is not known exactly, and a shorter period means
# more chance in the counts, so that they fix $r$ less well. But the long upper tail has gone, and we
# are back at the answer of lesson 5. One piece of evidence from outside cuts across the ridge.
#
# ```python
# informed = el.presets.gamma_rates(sir) | {"infectious_period": stats.lognorm(0.1, scale=5)}
# second = el.fit(sir, counts, informed, method="gibbs", sweeps=2500, rng=seed)
# second.summary().loc[["r0"], ["lower", "median", "upper"]]
# ```
#
# Its output, in a stored run:
#
# ```text
# FitWarning: the counts say almost nothing about 'infectious_period', 'lead_time': the posterior is merely the prior. Make sure that it rests on other evidence, and do not quote it as a finding
#            lower  median  upper
# parameter
# r0          1.32    1.56   1.85
# ```
#
# </details>

# %% [markdown]
# ## How much does the prior matter?
#
# To repeat an analysis under other reasonable priors is a **sensitivity analysis**. The appendix
# does one in its section "Sensitivity to Prior". It changes $k_\beta$ from 3 to 9/4, and $k_\mu$
# from 5 to 3. We call these the *main* and the *alternative* prior.
#
# We need not run the chains twice. The two posteriors have the same likelihood, so their ratio is
# proportional to the ratio of the priors. By the importance sampling of lesson 3a, draws made under
# the alternative prior serve for the main one, if each gets the weight
#
# $$W \propto \frac{e^{-3\beta}\,e^{-5\mu}}{e^{-9\beta/4}\,e^{-3\mu}} = e^{-0.75\beta - 2\mu}.$$
#
# This **prior reweighting** halves the work. It also gives both answers nearly the same Monte Carlo
# error, so that little of their difference is noise. It is safe only if the priors are close enough
# that no handful of draws takes most of the weight. That is why we sample under the alternative,
# which is the wider prior: the weights then have an upper limit. Let us check the result against the
# run that we already have under the main prior.


# %% tags=["nbval-ignore-output"]
def under_both_priors(draws):
    """The 5%, 50% and 95% points of R0 for each prior, from draws under the alternative."""
    weights = np.exp(-0.75 * draws["transmission_rate"] - 2 / draws["infectious_period"])
    levels = [0.05, 0.5, 0.95]
    return {
        "alternative": np.quantile(draws["r0"], levels),
        "main": np.quantile(draws["r0"], levels, weights=weights, method="inverted_cdf"),
    }


alternative = el.presets.gamma_rates(sir, "alternative")
other = el.fit(sir, counts, alternative, method="gibbs", rng=rng)
answers = under_both_priors(other.draws)
answers["main, from its own run"] = np.quantile(fit.draws["r0"], [0.05, 0.5, 0.95])
assert np.isclose(answers["main"][1], answers["main, from its own run"][1], rtol=0.2)
pd.DataFrame(answers, ["5%", "median", "95%"]).T

# %% [markdown]
# The appendix's Fig 8 compares the priors for SIR, SEIR and SEAIR outbreaks, each fitted with its
# own model, and marks the epidemic's **inflection point**. We take that to be the week with the most
# new cases, where the curve of total cases stops bending upwards.
#
# For our counterpart we simulate the three diseases of lesson 5, and fit after *every* week, from
# the first until one past the inflection point. The sampler must move every case, so we use a small
# town: 400 people, or 1,000 at `run_level` 2. From the large outbreaks we choose those that have a
# case in week 1 and that peak in the typical week, so that one line marks the point for all.

# %%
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
town, outbreaks, sweeps = {1: (400, 1, 2000), 2: (1000, 6, 3000)}[run_level]


def typical_outbreaks(model, disease):
    """Weekly counts (outbreak, week) of some large outbreaks, and the week of their peak."""
    weekly = el.simulate(model, disease, 210, step=7, runs=1500, rng=rng)["cases"].values
    weekly = weekly[(weekly.sum(axis=1) > town / 5) & (weekly[:, 0] > 0)]
    peaks = weekly.argmax(axis=1) + 1
    peak = int(np.median(peaks))
    return weekly[peaks == peak][:outbreaks], peak


# %%
rows = []
inflection = {}
options = {"method": "gibbs", "chains": 2, "sweeps": sweeps, "draws": 2000}
for name, disease in diseases.items():
    model = el.models.named(name, town)
    wide = el.presets.gamma_rates(model, "alternative")
    chosen, inflection[name] = typical_outbreaks(model, disease)
    for outbreak, series in enumerate(chosen):
        for week in range(1, inflection[name] + 2):
            with warnings.catch_warnings(action="ignore"):  # the figure shows poor chains
                found = el.fit(model, el.Counts(series[:week], step=7), wide, rng=rng, **options)
            r_hat = found.diagnostics.loc["r0", "r_hat"]
            for prior, points in under_both_priors(found.draws).items():
                rows.append((name, prior, outbreak, week, *points, r_hat))
columns = ["model", "prior", "outbreak", "week", "lower", "median", "upper", "r_hat"]
study = pd.DataFrame(rows, columns=columns)

# %%
fig, axes = figure(3, 2, height=2.3, sharex="row", sharey=True)
for row, (name, disease) in zip(axes, diseases.items(), strict=True):
    for ax, prior in zip(row, ["alternative", "main"], strict=True):
        part = study[(study["model"] == name) & (study["prior"] == prior)]
        x = part["week"] + 0.11 * (part["outbreak"] - (outbreaks - 1) / 2)
        ax.vlines(x, part["lower"], part["upper"], color=GREY, lw=1, label="90% interval")
        good = part["r_hat"] <= 1.05
        dots = {"ls": "", "marker": "o", "ms": 3.5, "color": INK}
        ax.plot(x[good], part["median"][good], label="median", **dots)
        ax.plot(x[~good], part["median"][~good], mfc="white", label="R-hat over 1.05", **dots)
        ax.axhline(disease["r0"], color=RED, lw=1, label="true $R_0$")
        ax.axvline(inflection[name], color=BLUE, lw=9, alpha=0.25, label="inflection point")
        ax.set(title=f"{name}, {prior} prior", yscale="log", xticks=part["week"].unique())
        ax.set_yticks([0.3, 1, 3, 10, 30, 100], ["0.3", "1", "3", "10", "30", "100"])
        ax.minorticks_off()
    row[0].set_ylabel("$R_0$")
for ax in axes[-1]:
    ax.set_xlabel("Weeks of counts")
fig.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
described(
    fig,
    "The posterior of R0 after each week, for SIR, SEIR and SEAIR in rows, with the alternative "
    "prior on the left and the main one on the right. The columns look alike. The intervals start "
    "very wide, and mostly narrow towards the inflection point, above all for SIR. The true R0 is "
    "a horizontal line.",
)

# %% [markdown]
# At `run_level` 2, each week has a bar for each outbreak. The table puts numbers on the figure.
# Each entry is a median over the fits in question.

# %% tags=["nbval-ignore-output"]
rows = {}
for name in diseases:
    part = study[study["model"] == name].set_index(["prior", "week", "outbreak"]).sort_index()
    shift = part.loc["alternative", "median"] / part.loc["main", "median"]
    width = part.loc["main", "upper"] / part.loc["main", "lower"]
    last_week = inflection[name] + 1
    over_truth = part.loc["main", "median"] / diseases[name]["r0"]
    rows[name] = {
        "alternative over main median, week 1": shift.loc[1].median(),
        "alternative over main median, last week": shift.loc[last_week].median(),
        "upper over lower end, week 1": width.loc[1].median(),
        "upper over lower end, last week": width.loc[last_week].median(),
        "median over true R0, all weeks": over_truth.median(),
    }
    assert 0.7 < shift.median() < 1.1 and width.loc[1].median() > 10
    if name == "SIR":  # the others vary too much from one outbreak to the next
        assert width.loc[1].median() > 2 * width.loc[last_week].median()
pd.DataFrame(rows).round(2)

# %% [markdown]
# Read the figure across, and then along.
#
# - **The two columns look alike**, as the appendix found. The alternative prior favours shorter
#   infectious periods, so its $R_0$ is mostly a little lower. The gap is small beside the intervals.
# - **The early intervals are huge.** Note the logarithmic scale. For the first weeks, the upper end
#   is set by the long tail that both priors share, and the medians often lie well above the truth.
# - **For SIR, and usually SEIR, the intervals narrow near the inflection point.** Growth slows when
#   susceptibles run short: the number infected stops rising when $R_0 S/N = 1$. New cases peak at
#   about that time. So the number of infections by the turn, which gives $S$, measures $R_0$ with
#   little help from the generation interval. This rests on our knowing $N$, on every case being
#   counted, and on no one changing their behaviour. And it comes too late for an early decision.
# - **SEAIR usually stays wider, and too high.** Its cases are counted two stages after infection.
#   With the lengths of both stages unknown, the counts say less about how many are still
#   susceptible.
# - **A hollow dot is a fit whose chains disagree.** That is common for SEIR and SEAIR: more periods
#   mean more ridges and more unseen people, and these runs are short. Such an interval can be far
#   too narrow, so take those rows as rough. For real work, raise `sweeps` until epilit's warning
#   about convergence goes.

# %% [markdown]
# **Exercise 6 (explore).** A colleague concludes that "the results do not depend on the prior".
# Test that on our five weeks of counts. Keep the prior of $\beta$, but give $\mu$ the prior
# $\text{Gamma}(20, 40)$, for an illness that lasts about two days. Would reweighting do here?

# %% [markdown] tags=["solution", "nbval-ignore-output"]
# <details class="solution"><summary>Solution 6 (try the exercise first)</summary>
#
# The median of $R_0$ falls to about 1.25, a far larger change than between the appendix's priors.
# Those are both exponential, with similar means, so their agreement shows only that *similar*
# priors give similar answers. A useful sensitivity analysis moves the prior along the ridge, as far
# as someone could reasonably believe. Reweighting would be poor here, since few of the old draws
# have so large a $\mu$, and those few would take all the weight. So we run the chains again.
#
# ```python
# brief = el.presets.gamma_rates(sir) | {"infectious_period": stats.invgamma(20, scale=40)}
# third = el.fit(sir, counts, brief, method="gibbs", sweeps=2500, rng=seed)
# assert third.draws["r0"].median() < 0.65 * fit.draws["r0"].median()
# third.summary().loc[["r0"], ["lower", "median", "upper"]]
# ```
#
# Its output, in a stored run:
#
# ```text
#            lower  median  upper
# parameter
# r0          1.05    1.26   1.54
# ```
#
# </details>

# %% [markdown]
# ## A real outbreak
#
# In 2009, pandemic influenza went through a school in Pennsylvania (Cauchemez et al. 2011). We fit
# SEIR to its first 14 days of onsets. This time we fix the periods, at assumed values that suit
# influenza. We also assume that 400 pupils were susceptible, and that every case was reported. A
# sampler without approximations is a good check on a faster method, so we run epilit's default too.
# The table gives the median of $R_0$, and its 90% interval.

# %% tags=["nbval-ignore-output"]
school = el.datasets.load("flu_pennsylvania_2009")
pupils = el.models.seir(400)
known = {"r0": stats.loguniform(0.5, 6), "latent_period": 1.4, "infectious_period": 1.5}
fits = {
    "Gibbs": el.fit(pupils, school[:14], known, method="gibbs", rng=rng),
    "default": el.fit(pupils, school[:14], known, rng=rng),
}
table = pd.DataFrame({label: found.summary().loc["r0"] for label, found in fits.items()}).T
assert np.isclose(*table["median"], rtol=0.1)
table[["lower", "median", "upper"]]

# %% [markdown]
# The two agree. Each Gibbs draw also holds the numbers exposed and infectious on day 14, so we can
# simulate onwards from it, and compare that forecast with what happened.

# %%
forecast = fits["Gibbs"].forecast(14, rng=rng)
assert np.median(forecast.samples.sum(axis=1)) > 1.5 * school.values[14:28].sum()
described(
    forecast.plot(truth=school),
    "The forecast expects many more days with high counts, but the real counts fall to almost "
    "zero within ten days, below its intervals.",
)

# %% [markdown]
# The forecast **fails**: the real outbreak ended far sooner. Perhaps fewer pupils were susceptible,
# or many infections went unreported, or their contacts changed. The sampler gave the exact posterior
# of a model that allows none of these. Exact computation does not rescue wrong assumptions.
#
# ## Reading the appendix
#
# The appendix writes $\gamma$ for our $\mu$, and $-\tau_1^I$ for our $u$. For our $\gamma$ it has
# $\alpha$ in its differential equations and $\sigma$ in its likelihood; they are one rate. If you
# work from it, correct these points.
#
# | Printed | Right |
# |---|---|
# | The gamma's $k$ is a "scale", and the mean is $k/\alpha$ | Its density has $e^{-k\theta}$, so $k$ is a rate and the mean is $\alpha/k$ |
# | Three shapes are $\alpha + m_k$, with the same number $m_k$, from products over $i = 2, \dots, m_k$ | Each is $\alpha$ plus the number of events of that kind up to $T$ |
# | The paragraph on $\rho$ ends by naming $\sigma$, and the removal rate is conditioned on itself | Each rate has its own conditional, given the others |
# | $S = N$ and $E = A = 0$ until the second case, so $u$ is exponential with rate $\beta + \mu + 1$ | $S = N - 1$, and only until the next event of any kind, where the exponential is cut off |
# | The proposal is symmetric | True for moving a time within fixed bounds, but the numbers of unseen events must change too |
#
# ## What to remember
#
# - A Gibbs step draws one unknown from its full conditional. It is Metropolis-Hastings with a ratio
#   of 1, and the two kinds of step can be mixed freely.
# - Given the events, each rate is gamma: add its events to the shape, and its time at risk to the
#   rate.
# - A sampler must be able to change the *number* of unseen events, not only their times.
# - Gibbs sampling crawls along ridges. Check several chains, and add moves that follow the ridge.
# - Early counts identify growth. For $R_0$, the periods must come from elsewhere.
# - Agreement between two similar priors does not show that the prior is harmless.
#
# Sampling every event stops being practical at thousands of cases, and our sampler needs every case
# to be reported. [Lesson 6a](06a_particle_filter.ipynb) turns to the particle filter, which needs
# only to simulate the model.
#
# ## References
#
# - Boonpatcharanon S, Heffernan JM, Jankowski H (2022). Estimating the basic reproduction number at
#   the beginning of an outbreak. *PLoS ONE* 17:e0269306.
#   [doi:10.1371/journal.pone.0269306](https://doi.org/10.1371/journal.pone.0269306)
# - Cauchemez S, Bhattarai A, Marchbanks TL, et al. (2011). Role of social networks in shaping
#   disease transmission during a community outbreak of 2009 H1N1 pandemic influenza. *Proceedings of
#   the National Academy of Sciences* 108:2825.
#   [doi:10.1073/pnas.1008895108](https://doi.org/10.1073/pnas.1008895108)
#   The source of the school's counts, as compiled in the R package EpiEstim.
# - Gelfand AE, Smith AFM (1990). Sampling-based approaches to calculating marginal densities.
#   *Journal of the American Statistical Association* 85:398.
#   [doi:10.1080/01621459.1990.10476213](https://doi.org/10.1080/01621459.1990.10476213)
# - Geman S, Geman D (1984). Stochastic relaxation, Gibbs distributions, and the Bayesian restoration
#   of images. *IEEE Transactions on Pattern Analysis and Machine Intelligence* 6:721.
#   [doi:10.1109/TPAMI.1984.4767596](https://doi.org/10.1109/TPAMI.1984.4767596)
# - O'Neill PD, Roberts GO (1999). Bayesian inference for partially observed stochastic epidemics.
#   *Journal of the Royal Statistical Society A* 162:121.
#   [doi:10.1111/1467-985X.00125](https://doi.org/10.1111/1467-985X.00125)
# - Papaspiliopoulos O, Roberts GO, Sköld M (2007). A general framework for the parametrization of
#   hierarchical models. *Statistical Science* 22:59.
#   [doi:10.1214/088342307000000014](https://doi.org/10.1214/088342307000000014)
