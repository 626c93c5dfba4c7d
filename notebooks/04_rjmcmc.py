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
# # 4. Infectious before symptoms: reversible jumps
#
# [Contents](contents.ipynb) · [Notation](notation.ipynb) · [Glossary](glossary.ipynb)
#
# With many diseases, people infect others before they feel ill. The hidden can then have infected
# more hidden people. **How many are there, when we cannot even see who is infectious?**
#
# After this lesson you can:
#
# 1. write a Markov chain whose number of unknowns changes, and derive its acceptance ratio;
# 2. write down the likelihood of a fully observed epidemic;
# 3. use the two to sample the unseen history of an outbreak, and check the result;
# 4. say how well the risk of a major outbreak can be known when people infect before symptoms.
#
# You need the hazards of [lesson 2](02_seir_estimation.ipynb), the forward equations of
# [lesson 3](03_backcalculation.ipynb), and Metropolis-Hastings from
# [lesson 3a](03a_bayes_and_metropolis.ipynb). We follow supplement S2 of Thompson, Gilligan and
# Cunniffe (2016), with assumed parameter values.

# %% tags=["parameters"]
seed = 1
run_level = 1  # 2 runs the plain sampler and the study ten times as long
population = 1000  # this and r0 are for the simulated outbreaks of "True against estimated risk"
r0 = 1.83

# %%
import numpy as np
import pandas as pd
from scipy import stats

import epilit as el
from epilit.plots import BLUE, GREY, INK, ORANGE, RED, SKY, described, figure

el.course.begin(seed=seed, run_level=run_level, population=population, r0=r0)
rng = np.random.default_rng(seed)
effort = {1: 1, 2: 10}[run_level]
as_written = (population, r0) == (1000, 1.83)  # else the claims that rest on them go unchecked

# %% [markdown]
# ## Why the binomial fails
#
# In the SEAIR model, everyone passes from E through a compartment A, where they are infectious and
# have no symptoms yet, and only then to I. They leave E at the rate $\gamma$, A at the rate
# $\rho$ and I at the rate $\mu$. The force of infection is $\lambda = \beta\,(A + I)/N$. A case
# infects during both A and I, so $R_0 = \beta\,(1/\rho + 1/\mu)$. The hidden are now those in E
# and those in A.
#
# Lesson 2 rested on the line list fixing $\lambda(t)$. Now it does not, because we cannot see $A$.
# If one healthy-looking person is in A, all the others are likelier to be infected, so they are no
# longer independent.
#
# Our plan is to treat the unseen times as unknowns, and sample them by Metropolis-Hastings. But
# lesson 3a always had a fixed number of unknowns. Here each hidden person brings one or two times,
# and how many such people there are is the very question. We first meet this difficulty alone, in a
# problem whose answer we know.
#
# ## The smallest jump
#
# Forget A for now. One person has nursed a patient for $T = 10$ days, under a constant hazard of
# $\lambda = 0.1$ a day, and has no symptoms. The rate of falling ill is $\gamma = 0.2$. Is the
# nurse infected? There are two kinds of explanation.
#
# - **Not infected.** This has no unknowns, and the probability $L_0 = e^{-\lambda T}$.
# - **Infected at a time $e$, and not yet ill.** This has one unknown, and the density
#   $L_1(e) = \lambda e^{-\lambda e}\,e^{-\gamma(T-e)}$. (A lone $e$ is the time, as in the paper.)
#
# In lesson 2's terms, $L_0$ is $p_S = 0.368$, and the integral of $L_1$ is $p_E = 0.233$. So the
# answer is $p_E/(p_S+p_E) = 0.387$.
#
# A chain for this needs two moves. When the nurse is not infected, propose a **birth**: a time $e$,
# uniform between 0 and $T$. When the nurse is infected, propose a **death**: remove that time. (The
# names refer to the unknown, not to the nurse.) The obvious rule accepts a birth with the chance
# $L_1(e)/L_0$, and a death with the inverse, each capped at 1.
#
# That rule must be wrong, and units show why. $L_0$ is a probability, but $L_1$ is a probability
# *per day*. Measure time in hours, and their ratio becomes 24 times smaller, though nothing about
# the nurse has changed.
#
# ### Getting it right
#
# Cut the ten days into slots of a tiny width $\Delta$. There are now finitely many states, each
# with a true probability, and lesson 3a applies as it stands. Let $g(e) = 1/T$ be the density of
# the proposed time.
#
# | | Not infected | Infected in the slot at $e$ |
# |---|---|---|
# | Weight of the state | $L_0$ | $L_1(e)\,\Delta$ |
# | Chance of proposing the other | $g(e)\,\Delta$ | 1 |
#
# Detailed balance asks that the flows each way be equal:
#
# $$L_0\;g(e)\,\Delta\;\alpha_\text{birth} = L_1(e)\,\Delta\;\alpha_\text{death}.$$
#
# The width cancels, so we may let it shrink to nothing. The equation holds if we take
#
# $$
# \begin{aligned}
# \alpha_\text{birth} &= \min\Big(1,\ \frac{L_1(e)}{L_0\;g(e)}\Big), \\
# \alpha_\text{death} &= \min\Big(1,\ \frac{L_0\;g(e)}{L_1(e)}\Big),
# \end{aligned}
# $$
#
# because both flows are then the smaller of $L_0\,g(e)\,\Delta$ and $L_1(e)\,\Delta$. The density
# $g$ is also per day, so the units cancel too. Notice that a death draws nothing, and yet it needs
# $g$, at the time that it removes: the density with which a birth would put that time back.
#
# A move between spaces of different dimension, paired with its reverse in this way, is a
# **reversible jump** (Green 1995), and the method is **RJMCMC**. Let us run both rules.


# %%
def nurse_chain(steps, proposal_density):
    """The time of infection at each step; NaN when there is none."""
    not_infected = np.exp(-0.1 * 10)
    time = np.nan
    trace = np.empty(steps)
    for step in range(steps):
        birth = np.isnan(time)
        e = 10 * rng.random() if birth else time
        infected = 0.1 * np.exp(-0.1 * e) * np.exp(-0.2 * (10 - e))
        ratio = infected / (not_infected * proposal_density)
        if birth and rng.random() < ratio:
            time = e
        elif not birth and rng.random() < 1 / ratio:
            time = np.nan
        trace[step] = time
    return trace


naive = nurse_chain(20_000, proposal_density=1)  # the same as leaving g out
proper = nurse_chain(20_000, proposal_density=1 / 10)
assert abs(np.isfinite(proper).mean() - 0.387) < 0.01 and np.isfinite(naive).mean() < 0.08

# %%
fig, (left, right) = figure(1, 2, height=3)
left.plot(np.nan_to_num(proper[:40], nan=-3), "o-", ms=4, lw=0.5)
left.set(title="The first steps", xlabel="Step", ylabel="day of infection")
left.set_yticks([-3, 0, 5, 10], labels=["none", 0, 5, 10])

for trace, colour, name in [(proper, SKY, "with g"), (naive, RED, "without g")]:
    drawn = trace[np.isfinite(trace)]
    label = f"{name}: infected in {len(drawn) / len(trace):.0%}"
    weights = np.full(len(drawn), 1 / len(trace))
    right.hist(drawn, bins=np.arange(11), weights=weights, color=colour, label=label)
days = np.linspace(0, 10, 50)
density = 0.1 * np.exp(-0.1 * days - 0.2 * (10 - days)) / (0.368 + 0.233)
right.plot(days, density, color=INK, label="exact: 38.7%")
right.set(title="Where it spends its time", xlabel="Day of infection", ylabel="probability a day")
right.set_ylim(0, 0.09)
right.legend(loc="upper left")
described(
    fig,
    "The chain jumps between no infection and a day of infection. With the proposal's density, its "
    "histogram matches the exact curve. Without it, the histogram is far too low.",
)

# %% [markdown]
# The proper chain is infected for the right share of its steps, and at the right times. The naive
# one runs just as smoothly and is over six times too low. R-hat would not notice, since several
# naive chains would agree with each other. Only a known answer catches such a mistake.

# %% [markdown]
# **Exercise 1 (derivation).** Use detailed balance to find the share of its steps in which the
# naive chain is infected. What would it be if we measured time in hours?

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 1 (try the exercise first)</summary>
#
# Let the naive chain give the weight $W_0$ to no infection, and the density $W_1(e)$ to infection
# at $e$. It still proposes with $g$, so detailed balance reads
#
# $$W_0\,g(e)\,\min\Big(1, \frac{L_1(e)}{L_0}\Big) = W_1(e)\,\min\Big(1, \frac{L_0}{L_1(e)}\Big).$$
#
# Whichever of $L_0$ and $L_1$ is larger, the first minimum over the second is $L_1(e)/L_0$. So
# $W_0 = L_0$ and $W_1(e) = L_1(e)\,g(e)$ solve it. Integrating over $e$, infection has the total
# weight $p_E/T$ and not $p_E$. Its share is $0.0233/(0.368 + 0.0233) = 0.06$. In hours, $T$ is 240
# while $p_S$ and $p_E$ are unchanged, so the share falls to 0.003.
#
# </details>

# %% [markdown]
# **Exercise 2 (code).** Late infections are the likelier, so let us propose them more often: draw
# $u$ uniformly between 0 and 1, and put $e = 10\sqrt{u}$. Find the density of $e$, and complete the
# two chances of acceptance.


# %% tags=["skeleton"]
def late_chances(e, not_infected, infected):
    """The chances of accepting a birth at e and a death of e, given L0 and L1(e)."""
    proposal_density = ...
    ratio = infected / (not_infected * proposal_density)
    return min(1, ratio), ...


el.course.check(late_chances)

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 2 (try the exercise first)</summary>
#
# The proposed time is below $e$ when $u < e^2/100$, so its density is the derivative of that,
# $g(e) = e/50$. The death uses the inverse of the birth's ratio.
#
# Green's general recipe says the same in another way. It divides by the density of the number that
# was drawn, $u$, which is 1, and multiplies by the **Jacobian** of the map from $u$ to the new
# unknown, $de/du = 50/e$. In the rest of this lesson we work with the density of the new times
# themselves, so no Jacobian appears.
#
# ```python
# def late_chances(e, not_infected, infected):
#     proposal_density = e / 50
#     ratio = infected / (not_infected * proposal_density)
#     return min(1, ratio), min(1, 1 / ratio)
# ```
#
# </details>

# %% [markdown]
# ## If we knew everything
#
# Return to the three cases of lesson 2, among $N = 1000$ people on day $T = 10$. We keep $R_0 = 2$
# and $\beta = 0.4$, and now suppose mean times of 3 days in E, 2 in A and 3 in I.
#
# A **history** says when each person $j$ was infected ($e_j$) and when they entered A ($a_j$, which
# here follows S2 and is a time, not a rate). We keep a row for each infected person, with these two
# times, the onset and the removal, and $\infty$ for "not yet". The first case, too, was infectious
# before its onset on day 0. It entered A at some time $t_0 < 0$, where our history begins. (S2's
# formulas start at 0. Letting the first case infect earlier is epilit's `first_case="infected"`.)
# Here is one history that fits the list, with two hidden people.

# %%
small_model = el.models.seair(1000)
small_values = {"r0": 2, "latent_period": 3, "presymptomatic_period": 2, "infectious_period": 3}
small = el.LineList(onset=[0, 4, 7], removal=[6, 9, None])
people, now = 1000, 10
beta, gamma, rho = 0.4, 1 / 3, 1 / 2

INFECTED, INFECTIOUS, ONSET = 0, 1, 2  # the columns; the last is the removal
example = np.array(
    [
        [-1.5, -1.5, 0, 6],  # the first case, whose time in E does not matter
        [1, 2.5, 4, 9],
        [3, 5.5, 7, np.inf],
        [5, 8.5, np.inf, np.inf],  # hidden in A
        [9.5, np.inf, np.inf, np.inf],  # hidden in E
    ]
)

# %%
fig, ax = figure(height=2.6)
until_now = np.minimum(example, now)
spells = {"E: unseen": SKY, "A: unseen, infectious": ORANGE, "I: on the list, infectious": INK}
for column, (name, colour) in enumerate(spells.items()):
    ax.hlines(range(1, 6), until_now[:, column], until_now[:, column + 1], colour, lw=9, label=name)
ax.axvline(now, color=GREY, ls="--", lw=1)
ax.set(xlabel="Day", ylabel="person", yticks=range(1, 6), ylim=(0.5, 5.5))
ax.legend(loc="upper left")
described(
    fig,
    "One history of five people, with their spells in E, A and I. Three have reached I and are on "
    "the list. On day 10 the fourth is in A and the fifth in E.",
)

# %% [markdown]
# How probable is this history? Lesson 2 gave the two rules that we need. A wait under some hazard
# contributes $e^{-\text{cumulative hazard}}$. If the wait ends in an event, that contributes the
# hazard at that moment as well. We apply them to each person's waits in turn.
#
# **Waiting in S.** Someone infected at $e_j$ contributes $\lambda(e_j)\,e^{-\Lambda(e_j)}$, and
# someone never infected $e^{-\Lambda(T)}$. When we multiply these, the exponents add. At each
# moment, every one of the $S(t)$ people still waiting adds $\lambda(t)\,dt$, so the product is
#
# $$L_S = \prod_j \lambda(e_j) \;\times\; \exp\Big(-\frac{\beta}{N}\int_{t_0}^T (A+I)\,S\,dt\Big).$$
#
# The product runs over the infected, apart from the first case. The integral counts **pair-days**:
# for each pair of people, the time for which one was infectious while the other was susceptible.
#
# **Waiting in E.** Someone who left contributes $\gamma\,e^{-\gamma(a_j - e_j)}$, and someone still
# there $e^{-\gamma(T - e_j)}$. If $n_\gamma$ people have left E, and $D_E$ is the total of days
# spent in it, the product is $\gamma^{n_\gamma}\,e^{-\gamma D_E}$.
#
# **Waiting in A.** In the same way this gives $\rho^m\,e^{-\rho D_A}$, since those who have left A
# are the $m$ cases.
#
# **Waiting in I.** The list fixes these waits, so their factor is the same in every history. With
# known parameters it cancels from every ratio, and so does $\rho^m$. We drop both, which leaves
#
# $$L = L_S \times \gamma^{n_\gamma}\,e^{-\gamma D_E} \times e^{-\rho D_A}.$$
#
# This is the **complete-data likelihood**. It is that of step 3 in S2, with like factors collected.
# (S2's $\beta$ is our $\beta/N$, and its $\mu_1$ is our $\rho$.)
#
# Read its parts from the picture. At the four infections, 1, 2, 2 and 2 people were infectious.
# There are 20 infectious days, felt in full by the 995 who escaped. The other four felt 2.5, 5, 9
# and 19 of them before their own infection, which makes 19,935.5 pair-days. Three people have left
# E, $D_E = 8$ and $D_A = 6$.


# %%
def log_likelihood(history):
    # Cut every spell off at T. One that has not begun then lasts no time at all.
    infected, infectious, onset, removal = np.minimum(history, now).T
    infections = infected[1:, None]  # a row for each infection, against a column for each source
    sources = np.sum((infectious < infections) & (infections <= removal), axis=1)  # A + I
    if not sources.all():
        return -np.inf  # someone was infected when no one was infectious

    escaped = people - len(history)
    felt_in_full = np.sum(removal - infectious)
    felt_before_infection = np.minimum(removal, infections) - np.minimum(infectious, infections)
    pair_days = escaped * felt_in_full + np.sum(felt_before_infection)
    in_s = np.sum(np.log(beta * sources / people)) - beta * pair_days / people

    left_e = np.sum(infectious[1:] < now)
    in_e = left_e * np.log(gamma) - gamma * np.sum(infectious - infected)
    in_a = -rho * np.sum(onset - infectious)
    return in_s + in_e + in_a


by_hand = np.log(0.0004**4 * 1 * 2 * 2 * 2) - 0.0004 * 19_935.5
by_hand += 3 * np.log(gamma) - gamma * 8 - rho * 6
assert np.isclose(log_likelihood(example), by_hand)
print(f"log L is {log_likelihood(example):.3f} by the code, and {by_hand:.3f} by hand.")

# %% [markdown]
# **Exercise 3 (derivation).** Suppose that we really had seen this history, and did not know
# $\beta$. Find the value that maximises $L$, in general and for the example.

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 3 (try the exercise first)</summary>
#
# Only $L_S$ holds $\beta$. With $n$ infections and $D$ pair-days, its logarithm is
# $n \log \beta - \beta D/N$, plus a constant. The derivative $n/\beta - D/N$ is zero at
# $\beta = nN/D$. While nearly everyone is susceptible, $D/N$ is about the number of infectious
# days, so this is simply infections per infectious day: here $4/19.94 = 0.20$. Inference is that
# easy with complete data, and [lesson 6](06_gibbs_posteriors.ipynb) makes use of it.
#
# </details>

# %% [markdown]
# ## Wandering among histories
#
# $L$ is the joint density of the list and the unseen times. By Bayes' rule, the posterior of the
# unseen times is $L$ divided by the density of the list alone. To find that denominator, we would
# have to integrate $L$ over all the times, for every number of hidden people. Metropolis-Hastings
# does not need it. So we let a chain wander among histories, and simply count the hidden people in
# each. Adding unseen quantities to the unknowns, because the likelihood is easy once they are
# there, is called **data augmentation** (Tanner and Wong 1987). O'Neill and Roberts (1999) is a
# standard account of it for epidemics.
#
# S2 has four kinds of move. For each we need the Hastings ratio, $g_\text{back}/g_\text{forth}$.
# Here $g_\text{forth}$ multiplies the chance or density of every choice that led to the proposal,
# and $g_\text{back}$ does so for the choices that would undo it. S2 calls them $p_p$ and $p_r$.
#
# ### Two shifts
#
# **Move 1** picks an infected person, not the first, and redraws $e_j$ uniformly between $t_0$ and
# $a_j$ (or $T$, if they are still in E). To undo it, we must pick the same person among as many,
# and draw the old time from the same interval. So the two $g$ are equal, and the ratio is 1.
#
# **Move 2** picks someone who has entered A, and redraws $a_j$ uniformly between $e_j$ and their
# onset (or $T$). Again the ratio is 1. The first case needs its own rule, because $t_0$ has no
# lower limit. We draw it from the density of the time in A, $g(t_0) = \rho\,e^{\rho t_0}$. The
# ratio is then $g(\text{old})/g(\text{new})$, whose logarithm is $\rho\,(\text{old} - \text{new})$.
#
# A shift may leave someone infected when no one was infectious. Then $L = 0$, and it is refused.
# Each function below returns a new history and the logarithm of its Hastings ratio.


# %%
def shift_infection(history):
    new = history.copy()
    person = rng.integers(1, len(history))
    latest = min(history[person, INFECTIOUS], now)
    new[person, INFECTED] = rng.uniform(history[0, INFECTIOUS], latest)
    return new, 0.0


def shift_entry(history):
    new = history.copy()
    person = rng.choice(np.flatnonzero(history[:, INFECTIOUS] < now))
    if person == 0:
        new[0, [INFECTED, INFECTIOUS]] = -rng.exponential(1 / rho)
        return new, rho * (history[0, INFECTIOUS] - new[0, INFECTIOUS])
    latest = min(history[person, ONSET], now)
    new[person, INFECTIOUS] = rng.uniform(history[person, INFECTED], latest)
    return new, 0.0


# %% [markdown]
# ### A birth and a death
#
# **Move 3** infects a susceptible person, and **move 4** undoes the infection of a hidden one. Each
# first tosses a coin, to act on E or on A. Let $n_S$, $n_E$ and $n_A$ be the numbers in S, E and A
# on day $T$, before the move.
#
# Take a birth into E. We choose move 3, then E, then one of the $n_S$ susceptibles, and then a time
# with the density $g = 1/(T - t_0)$. To undo it we must choose move 4, then E, and then that person
# among the $n_E + 1$ who are now there:
#
# $$
# \begin{aligned}
# g_\text{forth} &= \frac14 \times \frac12 \times \frac{1}{n_S} \times g, \\
# g_\text{back} &= \frac14 \times \frac12 \times \frac{1}{n_E+1}.
# \end{aligned}
# $$
#
# So the Hastings ratio of the birth is $n_S/\big((n_E+1)\,g\big)$. This is the nurse's $1/g$, times
# a factor that counts people. The factor matters: $L$ is the density for one *named* person being
# infected, which is tiny, and there are $n_S$ people who could have been chosen. In our example the
# ratio is $995 \times 11.5/2$, or about 5,700.
#
# A death is that birth run backwards, so its ratio is the inverse. We must only remember that the
# birth would start from the state *after* the death, with $n_S + 1$ susceptible and $n_E - 1$ in E.
# That gives $n_E\,g/(n_S+1)$. If there is no one to remove, the chain stays where it is, and the
# step still counts.
#
# A birth into A has $n_A$ in place of $n_E$, and needs two times. S2 draws them in either order,
# with equal chance:
#
# - first $e$ between $t_0$ and $T$, and then $a$ between $e$ and $T$; or
# - first $a$ between $t_0$ and $T$, and then $e$ between $t_0$ and $a$.
#
# Each order has the density one over the product of its two intervals. Both can give the same pair,
# and the history does not record which did. So the density of the pair is the mean of the two:
#
# $$g(e, a) = \frac12\,\frac1{T-t_0}\,\Big(\frac1{T-e} + \frac1{a-t_0}\Big).$$
#
# S2 works out only the case of one time. The death from A needs this same mean.


# %%
def hidden_in(history, in_a):
    """The rows of the people who are hidden in A, or else in E."""
    no_symptoms = history[:, ONSET] > now
    entered_a = history[:, INFECTIOUS] < now
    return np.flatnonzero(no_symptoms & (entered_a == in_a))


def density_of_times(e, a, start):
    if a > now:  # only one time was drawn
        return 1 / (now - start)
    return (1 / (now - e) + 1 / (a - start)) / (2 * (now - start))


def birth(history):
    start = history[0, INFECTIOUS]
    in_a = rng.random() < 0.5
    first = rng.uniform(start, now)
    if not in_a:
        e, a = first, np.inf
    elif rng.random() < 0.5:
        e, a = first, rng.uniform(first, now)
    else:
        e, a = rng.uniform(start, first), first
    forth = density_of_times(e, a, start) / (people - len(history))
    back = 1 / (len(hidden_in(history, in_a)) + 1)
    return np.vstack([history, [e, a, np.inf, np.inf]]), np.log(back / forth)


def death(history):
    candidates = hidden_in(history, in_a=rng.random() < 0.5)
    if len(candidates) == 0:
        return history, 0.0
    person = rng.choice(candidates)
    e, a = history[person, [INFECTED, INFECTIOUS]]
    forth = 1 / len(candidates)
    back = density_of_times(e, a, history[0, INFECTIOUS]) / (people - len(history) + 1)
    return np.delete(history, person, axis=0), np.log(back / forth)


# %% [markdown]
# **Exercise 4 (code).** Invent a fifth move. A *promotion* picks one of the people in E, and gives
# them a time $a$, uniform between their $e$ and $T$. Its reverse, a *demotion*, picks one of the
# hidden people in A and removes their $a$. The two are tried equally often. Write their Hastings
# ratios, in terms of the numbers before the move.


# %% tags=["skeleton"]
def fifth_ratios(n_e, n_a, days_left):
    """g_back / g_forth for each move, for a person who was infected days_left before T."""
    promotion = ...
    demotion = ...
    return promotion, demotion


el.course.check(fifth_ratios)

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 4 (try the exercise first)</summary>
#
# A promotion picks one of $n_E$ people and a time with the density $1/(T-e)$. The way back picks
# one of the $n_A + 1$ who are then in A, and draws nothing. So its ratio is $n_E\,(T-e)/(n_A+1)$.
#
# A demotion picks one of $n_A$. The way back picks one of the $n_E + 1$ who are then in E, and
# draws the time. So its ratio is $n_A/\big((n_E+1)(T-e)\big)$. No one enters or leaves S, so $n_S$
# does not appear. The ratios of a move and of its undoing multiply to 1, which is a good test of
# any pair of jumps.
#
# ```python
# def fifth_ratios(n_e, n_a, days_left):
#     promotion = n_e * days_left / (n_a + 1)
#     demotion = n_a / ((n_e + 1) * days_left)
#     return promotion, demotion
# ```
#
# </details>

# %% [markdown]
# ### The algorithm
#
# 1. Start from any history with $L > 0$.
# 2. Choose one of the four moves, each with the chance 1/4, and make its proposal.
# 3. Accept it with the chance $\alpha$ below. Otherwise keep the old history.
# 4. Record the number hidden, and go back to step 2.
#
# $$
# \alpha = \min\Big(1,\ \frac{L(\text{new})}{L(\text{old})}\;
# \frac{g_\text{back}}{g_\text{forth}}\Big)
# $$
#
# Each shift is in detailed balance with itself, and births are with deaths, so the posterior is the
# stationary distribution. Births and deaths lead to any number hidden, and shifts to any times.

# %%
moves = [shift_infection, shift_entry, birth, death]
history = example
current = log_likelihood(history)
plain = np.empty(40_000 * effort, dtype=int)
for step in range(len(plain)):
    proposal, log_hastings = moves[rng.integers(4)](history)
    proposed = log_likelihood(proposal)
    if np.log(rng.random()) < proposed - current + log_hastings:
        history, current = proposal, proposed
    plain[step] = len(history) - len(small)
kept = plain[2000:]  # after burn-in

# %% [markdown]
# ## Is it right?
#
# The paper runs 100,000 jumps, drops the first half, and judges convergence by eye. With
# `method="rjmcmc"`, epilit runs four such chains and reports the diagnostics of lesson 3a. The
# times come and go, so it watches quantities that every history has: the numbers in E and A.

# %% tags=["nbval-ignore-output"]
reading = {"at": now, "first_case": "infected"}
jumps = el.hidden_infections(small_model, small, small_values, method="rjmcmc", rng=rng, **reading)
assert (jumps.diagnostics["r_hat"] < 1.02).all() and (jumps.diagnostics["ess"] > 1000).all()
jumps.diagnostics

# %% [markdown]
# The chains agree. Their 200,000 kept jumps are worth only about 2,000 independent draws, since
# a jump changes at most one person.
#
# As the nurse showed, agreement does not prove that the ratios are right. For that we want an exact
# answer. The paper's supplement S1 rightly says that SEAIR has no formula like the binomial, but
# there is an algorithm. The list gives $I$ and $R$ at every moment. So the hidden pair $(E, A)$
# fixes $S$, and with it the rate of every event: we need not know *when* anyone was infected. Early
# in an outbreak the pair stays on a small grid. For each grid point, we carry forward in time the
# probability of being there *and* of the list so far.
#
# 1. Start when the first case enters A, with $(E, A) = (0, 1)$ and no one in I. We do not know how
#    long that was before its onset, so we run step 2 for every length of time and add the results.
# 2. Between onsets, solve the forward equations, as in lesson 3. Infections raise $E$ at the rate
#    $\beta\,(A+I)\,S/N$, and people move from E to A at the rate $\gamma E$. Onsets would come at
#    the rate $\rho A$, but we saw none, so that probability leaves the grid.
# 3. At an onset, multiply each point's probability by the hazard $\rho A$, and lower its $A$ by
#    one. On day 0 the onset must be the first case's own, so the factor is only $\rho$.
# 4. At $T$, rescale the probabilities to add up to 1. Their sum before that is, up to a constant
#    factor, the denominator that the chain avoided.
#
# This is a **forward filter**. It is epilit's default for SEAIR when the times and parameters are
# known, and it shares no ratio with the samplers.

# %% tags=["nbval-ignore-output"]
exact = el.hidden_infections(small_model, small, small_values, **reading)
batch_means = kept.reshape(20, -1).mean(axis=1)  # long batches are nearly independent
assert abs(kept.mean() - exact.mean) < 5 * stats.sem(batch_means)
assert np.abs(jumps.pmf[:15] - exact.pmf[:15]).sum() / 2 < 0.04 and exact.mean > 3.5

print(f"Plain chain:    {kept.mean():.2f} hidden, give or take {stats.sem(batch_means):.2f}")
print(f"epilit's chain: {jumps.mean:.2f}")
print(f"Exact filter:   {exact.mean:.2f}")

# %%
fig, (left, right) = figure(1, 2)
left.plot(plain[:5000], lw=0.6)
left.set(title="The plain chain's first jumps", xlabel="Jump", ylabel="hidden infections")
left.locator_params(axis="y", integer=True)
right.bar(np.arange(15), exact.pmf[:15], color=SKY, label="exact filter")
right.plot(np.bincount(kept, minlength=15)[:15] / len(kept), "o", color=INK, label="plain chain")
right.plot(jumps.pmf[:15], "x", color=RED, label="epilit's chain")
right.set(title="Its target", xlabel="Hidden infections", ylabel="probability")
right.set_xticks(range(0, 15, 2))
right.legend()
described(
    fig,
    "The number hidden wanders up and down by one at a time. Its histogram, from the plain chain "
    "and from epilit's, lies close to the bars of the exact filter.",
)

# %% [markdown]
# All three agree. The same list hid 2.56 people in lesson 2, with the same $R_0$ and the same mean
# time from infection to symptoms. It now hides more, because infection runs ahead of the onsets.
#
# epilit does not simply count, as we did. Once a history says who was infectious and when,
# $\lambda(t)$ is known again, and the number in E is lesson 2's binomial. epilit averages these
# binomials over the histories. Replacing a draw by its exact distribution, given the rest, is
# called **Rao-Blackwellisation**. It has the same target, and less noise. The counts themselves are
# in the result's `trace`.
#
# epilit's moves are ours, compiled, in the function `jump` of `kernels/jumps.py`. Below is its
# $g(e, a)$, in which `_LEFT_E` marks our $a$. The kernel computes only the terms of $L$ that a move
# changes, and it moves $t_0$ in steps of its own.

# %%
el.course.source("kernels/jumps.py", "_log_proposal")

# %% [markdown]
# Both methods give the joint distribution of $E$ and $A$. It shows the dependence that broke the
# binomial: the more people are in A, the more we expect in E.

# %%
joint = exact.joint().pivot(index="A", columns="E", values="probability").fillna(0)
mean_e = (joint @ joint.columns.to_numpy() / joint.sum(axis=1)).loc[:5]
assert mean_e.is_monotonic_increasing

fig, ax = figure(height=3)
corner = joint.loc[:5, :9]
mesh = ax.pcolormesh(corner.columns, corner.index, corner, cmap="Blues")
fig.colorbar(mesh, label="probability")
ax.plot(mean_e, mean_e.index, "o-", color=RED, label="mean of E, given A")
ax.set(xlabel="People in E", ylabel="people in A")
ax.legend(loc="upper right")
described(
    fig,
    "The joint probability of the numbers in E and in A, highest where both are small. The mean "
    "number in E rises steadily with the number in A.",
)

# %% [markdown]
# **Exercise 5 (explore).** The filter's result has a `log_likelihood`, from the sum in its step 4:
# that of the list alone, with all histories summed out. Compute it for $R_0$ from 0.25 to 4. Which
# value do the three cases favour, and how strongly? Compare it with exercise 3.

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 5 (try the exercise first)</summary>
#
# The likelihood peaks near $R_0 = 1$, and is very flat: it is above a tenth of its maximum from
# 0.25 to 3. (At 4, epilit warns that the list has too few cases.) The one history of exercise 3
# gave $\beta = 0.2$, which is also $R_0 = 1$, but it claimed four infections as evidence where we
# have seen only two. Three cases say little about $R_0$, which is why we had to assume it.
#
# ```python
# logs = {}
# for value in [0.25, 0.5, 1, 1.5, 2, 2.5, 3, 4]:
#     result = el.hidden_infections(small_model, small, small_values | {"r0": value}, **reading)
#     logs[value] = result.log_likelihood
# relative = np.exp(pd.Series(logs) - max(logs.values()))
# assert relative.idxmax() == 1 and (relative.loc[:3] > 0.1).all()
# relative.to_frame("relative likelihood").rename_axis("R0").T
# ```
#
# Its output, in a stored run:
#
# ```text
# FitWarning: constant transmission misses this list: it has fewer cases than chance explains, as if transmission changed around day 0, so this answer may be far too high. Check r0 and that the list is complete, and give transmission={date: prior} or transmission='unknown'
# R0                   0.25  0.5   1     1.5   2     2.5   3     4
# relative likelihood 0.306 0.714     1 0.811 0.531 0.311  0.17 0.045
# ```
#
# </details>

# %% [markdown]
# ### The paper's own check
#
# S2 reports another test: with no time in A, the results match those for SEIR. We approach that
# limit on our list. We shorten the time in A and lengthen that in I, so that $R_0$ and $\beta$ stay
# as they are. The limit is then the binomial of lesson 2, for a latent period of 3 days. We measure
# the gap by the **total variation distance**, which is half the sum of the absolute differences
# between two distributions' probabilities, and the most by which they can disagree on any event.
#
# An average of binomials would pass this test even with a wrong ratio for births into E. So we also
# test the sampler's own counts.

# %% tags=["nbval-ignore-output"]
as_seir = {"r0": 2, "latent_period": 3, "infectious_period": 5}
binomial = el.hidden_infections(el.models.seir(1000), small, as_seir, at=now).pmf


def distance_from_binomial(pmf):
    return np.abs(pmf[:20] - binomial[:20]).sum() / 2  # larger numbers are all but impossible


rows = {}
for days_in_a in [2, 1, 0.3, 0.1, 0.03, 0.01]:
    brief = small_values | {"presymptomatic_period": days_in_a, "infectious_period": 5 - days_in_a}
    filtered = el.hidden_infections(small_model, small, brief, **reading)
    sampled = el.hidden_infections(small_model, small, brief, method="rjmcmc", rng=rng, **reading)
    counts = sampled.trace["E"] + sampled.trace["A"]
    counted = np.bincount(counts.to_numpy(dtype=int), minlength=20) / len(counts)
    rows[days_in_a] = {
        "exact filter": distance_from_binomial(filtered.pmf),
        "averaged": distance_from_binomial(sampled.pmf),
        "counted": distance_from_binomial(counted),
        "accepted": sampled.acceptance["move E to A"],
    }
limit = pd.DataFrame(rows).T
assert limit["exact filter"].is_monotonic_decreasing
assert (limit.loc[0.01, ["exact filter", "averaged"]] < 0.015).all()
assert limit.loc[0.01, "counted"] < 0.06
assert limit.loc[0.01, "accepted"] < 0.05

# %%
fig, (left, right) = figure(1, 2, height=3, sharex=True)
left.loglog(limit["exact filter"], "-", color=BLUE, label="exact filter")
left.loglog(limit["averaged"], "x", color=RED, label="RJMCMC, averaged")
left.loglog(limit["counted"], "o", color=INK, fillstyle="none", label="RJMCMC, counted")
left.set(title="SEAIR tends to SEIR", xlabel="Mean days in A", ylabel="distance from the binomial")
left.legend()
right.plot(limit["accepted"], "o-", color=INK)
right.set(title="Move 2 begins to fail", xlabel="Mean days in A", ylabel="share accepted")
right.set_ylim(0, 1)
described(
    fig,
    "As the time in A shrinks from 2 days to 0.01, the distance from the binomial falls in "
    "proportion, until noise stops that of the sampler's counts. The share of move 2 that is "
    "accepted nears zero.",
)

# %% [markdown]
# The distance falls about in proportion to the time in A, and epilit's average follows the filter.
# The counts follow it down to roughly 0.01, which is the noise in a histogram of so many draws.
#
# The right panel shows a weakness. When A is brief, $a_j$ must lie just before the onset, and a
# uniform proposal rarely lands there. It does little harm here, where A hardly matters. But look at
# each kind of move in `acceptance`, since a good overall rate can hide one that never succeeds.
#
# ## True against estimated risk
#
# Now for the paper's question. The risk follows from the hidden state as in lesson 2, with one
# change: someone in I has already used up their time in A, and so starts a weaker chain than
# someone in E or A. Let their chain die out with the chance $q_I$, and that of someone in E or A
# with the chance $q$. Ask what happens next to each. Either they move on, or they infect someone,
# and then both that new chain and the rest of their own must die out:
#
# $$
# \begin{aligned}
# q_I &= \frac{\mu}{\beta+\mu} + \frac{\beta}{\beta+\mu}\,q\,q_I, \\
# q &= \frac{\rho}{\beta+\rho}\,q_I + \frac{\beta}{\beta+\rho}\,q^2.
# \end{aligned}
# $$
#
# As in lesson 1 we want the smallest solution, and find it by iterating from 0. The true risk is
# then $1 - q^{E+A}\,q_I^{\,I}$, and the estimated risk is its average over $(E, A)$.

# %%
mu = 1 / 3
q, q_ill = 0, 0
for _ in range(200):
    q_ill = (mu + beta * q * q_ill) / (beta + mu)
    q = (rho * q_ill + beta * q**2) / (beta + rho)

states = exact.joint()
true_risks = 1 - q ** (states["E"] + states["A"]) * q_ill ** states["I"]
plain_risk = np.sum(states["probability"] * true_risks)
epilit_risk = exact.major_outbreak_probability()
assert q < q_ill and abs(plain_risk - epilit_risk) < 0.005
print(f"For the small list, q = {q:.3f} and q_I = {q_ill:.3f}.")
print(f"The estimated risk is {plain_risk:.3f}, and by epilit {epilit_risk:.3f}.")

# %% [markdown]
# epilit's risk is a little lower, because it lets the susceptibles run out. Next comes a simulated
# outbreak, seen at the fourth removal, so that we know the truth.

# %% tags=["nbval-ignore-output"]
seair = el.models.seair(population)
values = {"r0": r0, "latent_period": 3.3, "presymptomatic_period": 2.0, "infectious_period": 3.6}
outbreak = el.simulate_line_list(seair, values, removals=4, first_case="infected", rng=seed + 2)

rows = {"the truth": [outbreak.hidden, float(outbreak.major_outbreak_probability())]}
for method in ["rjmcmc", "exact"]:
    found = el.hidden_infections(
        seair, outbreak.cases, values, at=outbreak.at, first_case="infected", method=method, rng=rng
    )
    rows[method] = [found.mean, float(found.major_outbreak_probability())]
assert abs(rows["rjmcmc"][1] - rows["exact"][1]) < 0.05
pd.DataFrame(rows, index=["hidden", "risk"]).T

# %% [markdown]
# The paper gives its results for SEAIR in Figs 4B and S8B. The supplement does not say what
# settings they have, so for our counterpart we vary how much of the 5.6 infectious days comes
# before symptoms, and keep the latent period at 3.3 days. The first panel has none, and is SEIR. We
# estimate each outbreak with the filter, which has the sampler's target and is quicker.

# %%
settings = {0: (el.models.seir(population), {"r0": r0, "latent_period": 3.3})}
for days_in_a in [0.5, 2, 4]:
    settings[days_in_a] = (seair, values | {"presymptomatic_period": days_in_a})

studies = {}
for days_in_a, (model, given) in settings.items():
    studies[days_in_a] = el.studies.outbreak_risk(
        model,
        given | {"infectious_period": 5.6 - days_in_a},
        outbreaks=200 * effort,
        first_case="infected",
        rng=rng,
    )

# %%
fig, axes = figure(2, 2, height=2.8, sharex=True, sharey=True)
for ax, (days_in_a, study) in zip(axes.flat, studies.items(), strict=True):
    ax.plot(study["true_risk"], study["estimated_risk"], ".", alpha=0.4, color=BLUE)
    ax.plot([0, 1], [0, 1], color=INK, ls="--", lw=1)
    ax.set(title=f"{days_in_a} of the 5.6 days in A", xlabel="True risk", ylabel="estimated risk")
    ax.label_outer()
described(
    fig,
    "Estimated against true risk, for four lengths of the infectious time before symptoms. Low "
    "true risks are overestimated in every panel, and most of all when that time is longest.",
)

# %% tags=["nbval-ignore-output"]
rows = {}
for days_in_a, study in studies.items():
    gap = study["estimated_risk"] - study["true_risk"]
    uniform = stats.kstest(study["rank"], "uniform").pvalue
    # A true risk lies between 0 and 1, so with the mean p its variance is at most p (1 - p).
    variance = np.mean(study["estimated_risk"] * (1 - study["estimated_risk"]))
    assert uniform > 1e-5 and gap.mean() ** 2 < 4**2 * variance / len(gap) + 1e-4
    rows[days_in_a] = {
        "mean hidden": study["hidden"].mean(),
        "mean true risk": study["true_risk"].mean(),
        "mean estimate": study["estimated_risk"].mean(),
        "root mean square gap": np.sqrt(np.mean(gap**2)),
        "p-value of ranks": uniform,
    }
if as_written:
    assert rows[4]["mean hidden"] > rows[0]["mean hidden"]
    assert studies[4]["estimated_risk"].std() < studies[0]["estimated_risk"].std()
if as_written and run_level == 2:
    assert rows[4]["root mean square gap"] > rows[0]["root mean square gap"]
pd.DataFrame(rows).T.rename_axis("days in A")

# %% [markdown]
# Lesson 2's conclusion stands. The truth's ranks are uniform (no p-value is tiny), and the
# estimates are right on average. Yet in every panel, outbreaks that are over or nearly so can look
# dangerous. With half a day in A, the picture is much like that for SEIR. As more of the infectious
# time comes before symptoms, more people are hidden and the list says less. The estimates then
# crowd together near the top, whatever the truth, and the gap grows. With 200 outbreaks the gaps
# are noisy, so use `run_level` 2 to compare them. All this is for $R_0 = 1.83$. At 3 nearly every
# outbreak is dangerous and looks it, and at 1.2 the estimates gather nearer the middle.
#
# ## A real outbreak, and a chain that is too short
#
# So why sample at all? Because the filter needs exact times and fixed parameters, and real data
# have neither. A chain simply treats them as more unknowns, with moves of their own. Lesson 2's
# estimates for the measles in Hagelloch came from such a chain, as an average of binomials. Here is
# that outbreak on 11 November 1861, supposing two infectious days before symptoms, with a prior on
# $R_0$. The first try is far too short, and epilit says so.

# %% tags=["nbval-ignore-output"]
measles = el.datasets.load("measles_hagelloch_1861")
village = el.models.seair(188)
priors = {
    "r0": stats.loguniform(1, 30),
    "latent_period": 8,
    "presymptomatic_period": 2,
    "infectious_period": 7,
}
options = {"at": "1861-11-11", "index_cases": 2, "first_case": "infected", "method": "rjmcmc"}
short = el.hidden_infections(village, measles, priors, jumps=2000, rng=rng, **options)
assert "convergence" in [caution.kind for caution in short.cautions]

# %% tags=["nbval-ignore-output"]
long = el.hidden_infections(village, measles, priors, jumps=400_000, rng=rng, **options)
low, high = long.trace["r0"].quantile([0.05, 0.95])
print(f"R0 lies between {low:.1f} and {high:.1f}, with probability 90%.")
summary = long.summary()
assert 9 < summary.loc["hidden", "mean"] < 15
assert summary.loc["E", "mean"] > summary.loc["A", "mean"]
assert long.trace["r0"].corr(long.trace["E"]) > 0.5
summary.round(1)

# %%
fig, (left, right) = figure(1, 2, height=3)
for _, chain in short.trace.groupby("chain"):
    left.plot((chain["E"] + chain["A"]).to_numpy(), lw=1)
left.set(title="Four short chains", xlabel="Record, one in 25 jumps", ylabel="hidden infections")
right.plot(long.trace["r0"], long.trace["E"] + long.trace["A"], ".", ms=2, alpha=0.2)
right.set(title="The long chains", xlabel="$R_0$", ylabel="hidden infections")
described(
    fig,
    "Four short chains each drift slowly over a part of the range. In the long "
    "chains, the number hidden and the reproduction number lie along a rising ridge.",
)

# %% [markdown]
# Seven cases stand for about a dozen more, most of them still in E. The right panel shows why
# their 90% interval (`lower` to `upper`) is wide, and why the chain is slow. A large $R_0$ makes
# many hidden infections likely, and many hidden infections make a large $R_0$ likely. Each can move
# only a little until the other has caught up, so the chain creeps along this ridge.
#
# That is the usual way in which data augmentation fails, and it gets worse as an outbreak grows.
# Each jump changes one person, while the number of unseen times rises with the cases. For thousands
# of cases we work with counts, as the later lessons do. And the caution of lesson 2 still holds:
# the model knows nothing of classrooms.

# %% [markdown]
# ## What to remember
#
# - When the likelihood is easy given unseen events, sample the events. Each event contributes its
#   hazard, and each wait its chance of survival.
# - A jump that adds an unknown is Metropolis-Hastings with careful counting. Its ratio holds the
#   density of the new times, over every way to propose them, and the numbers of people to pick
#   from, there and back.
# - A wrong ratio gives a chain that converges, to the wrong answer. Check against an exact result
#   or a limit that you know, as well as with R-hat.
# - Infection before symptoms hides more people, and the risk can still be far from its estimate.
#
# So far $R_0$ was given, or nearly so. [Lesson 5](05_reproduction_number.ipynb) estimates it.
#
# ## References
#
# - Thompson RN, Gilligan CA, Cunniffe NJ (2016). Detecting presymptomatic infection is necessary to
#   forecast major epidemics in the earliest stages of infectious disease outbreaks. *PLoS
#   Computational Biology* 12:e1004836.
#   [doi:10.1371/journal.pcbi.1004836](https://doi.org/10.1371/journal.pcbi.1004836)
# - Green PJ (1995). Reversible jump Markov chain Monte Carlo computation and Bayesian model
#   determination. *Biometrika* 82:711.
#   [doi:10.1093/biomet/82.4.711](https://doi.org/10.1093/biomet/82.4.711)
# - Tanner MA, Wong WH (1987). The calculation of posterior distributions by data augmentation.
#   *Journal of the American Statistical Association* 82:528.
#   [doi:10.1080/01621459.1987.10478458](https://doi.org/10.1080/01621459.1987.10478458)
# - O'Neill PD, Roberts GO (1999). Bayesian inference for partially observed stochastic epidemics.
#   *Journal of the Royal Statistical Society, Series A* 162:121.
#   [doi:10.1111/1467-985X.00125](https://doi.org/10.1111/1467-985X.00125)
# - Neal PJ, Roberts GO (2004). Statistical inference and model selection for the 1861 Hagelloch
#   measles epidemic. *Biostatistics* 5:249.
#   [doi:10.1093/biostatistics/5.2.249](https://doi.org/10.1093/biostatistics/5.2.249)
#
# The measles data are from Pfeilsticker (1863) and Oesterle (1992), as compiled in the R package
# surveillance, with removals as in Neal and Roberts (2004).
