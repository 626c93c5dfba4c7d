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
# # 1. Models and simulation
#
# [Contents](contents.ipynb) · [Notation](notation.ipynb) · [Glossary](glossary.ipynb)
#
# One infectious traveller arrives in a town of a thousand. **What can happen?** Perhaps nothing;
# perhaps most of the town falls ill. A model that gives only one answer has missed the point.
#
# After this lesson you can:
#
# 1. turn assumptions about contacts into a model of random events, and simulate it exactly;
# 2. find the chance that an outbreak dies out, from a branching process;
# 3. derive the model's differential equations and its final size, and say when they apply;
# 4. give a period a realistic distribution, and say what that changes;
# 5. simulate millions of people by leaps, and measure the error.
#
# You need [lesson 0](00_start_here.ipynb), derivatives and integrals, and the Poisson and binomial
# distributions. The text's numbers are for the parameters below.

# %% tags=["parameters"]
seed = 1
run_level = 1  # 1 takes seconds; 2 uses ten times the runs
population = 1000
r0 = 2.0
infectious_period = 4.0

# %%
import numpy as np
import pandas as pd
from scipy import integrate, optimize, stats

import epilit as el
from epilit.plots import BLUE, GREEN, GREY, INK, RED, band, described, figure

el.course.begin(
    seed=seed,
    run_level=run_level,
    population=population,
    r0=r0,
    infectious_period=infectious_period,
)
rng = np.random.default_rng(seed)
runs = {1: 4000, 2: 40_000}[run_level]
as_written = (population, r0, infectious_period) == (1000, 2, 4)  # else claims go unchecked

# %% [markdown]
# ## From contacts to rates
#
# In the **SIR model** each of $N$ people is susceptible, infectious or removed (recovered and
# immune, or dead). The numbers $S$, $I$ and $R$ in these three **compartments** are the model's
# **state**.
#
# Suppose that you are susceptible, and meet 10 people a day, picked at random from the town. If 20
# of the 1,000 are infectious, you have $10 \times 0.02 = 0.2$ meetings a day with an infectious
# person. If one such meeting in twenty passes the infection on, your risk is 0.01 a day. This is
# the **force of infection** $\lambda$. The meetings a day and the chance for each only ever appear
# as their product, the **transmission rate** $\beta = 10 \times 0.05 = 0.5$ a day. So
#
# $$
# \lambda = \beta\,\frac{I}{N}.
# $$
#
# We have assumed **homogeneous mixing**: everyone is alike, and as likely to meet one person as
# another. It is never true, and often a useful start.
#
# To say that an event has the **rate** $a$ means that it happens in the next short time $dt$ with
# probability $a\,dt$, whatever happened before. Each of the $S$ susceptible people is infected at
# the rate $\lambda$, so infections happen at the rate $\lambda S$. Let each infectious person be
# removed at the rate $\mu$. Then the whole model is this table:
#
# | Event | Change | Rate, a day |
# |---|---|---|
# | 1. infection | $S \to S-1,\ I \to I+1$ | $a_1 = \beta S I / N$ |
# | 2. removal | $I \to I-1,\ R \to R+1$ | $a_2 = \mu I$ |
#
# The rates depend on the present state alone, which makes this a **continuous-time Markov chain**.
#
# How long do we wait for an event of constant rate $a$? Let $F(t)$ be the chance that it has not
# happened by time $t$. To last until $t + dt$, we must last until $t$ and then for $dt$ more, so
# $F(t + dt) = F(t)\,(1 - a\,dt)$. Subtract $F(t)$ and divide by $dt$:
#
# $$
# \frac{dF}{dt} = -aF, \quad\text{so}\quad F(t) = e^{-at},
# $$
#
# since $F(0) = 1$. The wait has the **exponential distribution**, with density $a e^{-at}$ and mean
# $1/a$. So a case is infectious for $1/\mu$ days on average, here 4. While nearly everyone is
# susceptible it infects $\beta$ people a day, and so $R_0 = \beta/\mu = 2$ in all. Here is the
# model in epilit. We come to the equations under its diagram later in this lesson.

# %%
sir = el.models.sir(population)
parameters = {"r0": r0, "infectious_period": infectious_period}
mu = 1 / infectious_period
beta = r0 * mu
assert np.isclose(sir.transmission_rate(parameters), beta)
sir

# %% [markdown]
# ## Exact simulation
#
# Say that $S = 900$ and $I = 20$. Infections happen at the rate $0.5 \times 900 \times 20/1000 = 9$
# a day, and removals at $0.25 \times 20 = 5$ a day. Think of two alarm clocks, each set to an
# independent exponential time. Only the first to ring matters, because it changes the state, and
# with it the rates. When does it ring, and which is it? This is the problem of **competing
# exponentials**.
#
# *When?* No clock has rung by time $t$ with the chance $e^{-9t} e^{-5t} = e^{-14t}$. So the wait is
# exponential, with the sum of the rates, and lasts 1/14 of a day on average.
#
# *Which?* Take any number of clocks, with rates $a_k$ and total $a$. For clock $k$ to ring first,
# between $t$ and $t + dt$, all must be silent until $t$, and then it must ring. That has the chance
#
# $$
# e^{-at} \times a_k\,dt = \frac{a_k}{a} \times a\,e^{-at}\,dt.
# $$
#
# The right side is a probability for $k$ times the density of the wait. So the event is of kind $k$
# with the chance $a_k/a$, *independently* of how long we waited. Here it is an infection with the
# chance 9/14.
#
# Each answer can be drawn with one random number, uniform between 0 and 1. The wait
# $-(\log u_1)/a$ is longer than $t$ just when $u_1 < e^{-at}$, which has the chance $e^{-at}$, as
# it should. For the kind, cut the interval from 0 to 1 into pieces of lengths $a_k/a$, and see in
# which piece $u_2$ falls. This is **Gillespie's algorithm** (Gillespie 1977):
#
# 1. Find each rate $a_k$ in the present state, and their sum $a$. If $a = 0$, stop.
# 2. Draw $u_1$, and add $-(\log u_1)/a$ to the time. If that passes the end, stop.
# 3. Draw $u_2$, and choose the event $k$ for which
#    $a_1 + \dots + a_{k-1} < u_2\,a \le a_1 + \dots + a_k$.
# 4. Make that event's change to the state, and go back to step 1.
#
# There is no time step, and so no error from one. Zimmer, Yaesoubi and Cohen (2017), whose methods
# fill later lessons, give the algorithm in their supplement S1.1, Fig SI 1. Beware of a misprint in
# its step 3: the upper sum runs from the chosen event to the *last*, where it should run from the
# first to the chosen one. As printed, in our example an infection would pass the test for every
# $u_2$, and a removal for none. (That text also uses "force of infection" for the total rate
# $\lambda S$.)


# %%
def gillespie(rng):
    """One outbreak from one case, to its end: a row (time, S, I) for each state that it visits."""
    time, susceptible, infectious = 0.0, population - 1, 1
    history = [(time, susceptible, infectious)]
    while infectious > 0:
        infection_rate = beta * susceptible * infectious / population
        removal_rate = mu * infectious
        total_rate = infection_rate + removal_rate

        time += -np.log(1 - rng.random()) / total_rate  # 1 - u is uniform too, and never 0
        if rng.random() * total_rate < infection_rate:
            susceptible -= 1
            infectious += 1
        else:
            infectious -= 1
        history.append((time, susceptible, infectious))
    return np.array(history)


histories = [gillespie(rng) for _ in range(runs // 8)]

# %%
fig, (left, right) = figure(1, 2)
for history in histories[:40]:
    time, _, infectious = history.T
    right.step(time, infectious, where="post", color=BLUE, lw=0.6, alpha=0.6)
end_days = [history[-1, 0] for history in histories[:40]]
right.plot(end_days, np.zeros(40), "|", color=RED, ms=10, label="the end of an outbreak")
right.legend(loc="upper right")

longest = max(histories[:40], key=len)
time, _, infectious = longest[:30].T
left.step(time, infectious, ".-", where="post", color=BLUE)
left.set(title="The first events of one outbreak", xlabel="Day", ylabel="people infectious")
left.yaxis.get_major_locator().set_params(integer=True)
right.set(title="Forty outbreaks", xlabel="Day", ylabel="people infectious")
described(
    fig,
    "Left, the number infectious steps up and down by one, at random times. Right, of forty "
    "outbreaks some end at once, and the others make waves of similar height at different times.",
)

# %% [markdown]
# On the left, each step up is an infection and each step down a removal. The steps come faster when
# more people are infectious. On the right, forty outbreaks with the very same parameters go quite
# different ways. The red marks show when each ends: many are over within days, too small to see.
#
# `el.simulate` runs the same algorithm for any model. It uses other random numbers, so we ask
# whether the two give the same *distribution* of the number ever infected, the **final size**. A
# simulation starts from one case unless told otherwise, and records the state every `step` days. So
# `exact["S"].values` has a row for each run and a column for each record. We need only one record,
# on day 1,000, long after the end.

# %%
plain_size = np.array([population - history[-1, 1] for history in histories])
exact = el.simulate(sir, parameters, days=1000, step=1000, runs=runs, rng=rng)
final_size = population - exact["S"].values[:, -1]
assert stats.ks_2samp(plain_size, final_size).pvalue > 1e-5  # a test for any difference

bins = np.linspace(0, population, 41)
fig, ax = figure(height=2.8)
for size, label, style in [
    (final_size, "epilit", {"color": BLUE}),
    (plain_size, "our code", {"color": RED, "histtype": "step", "lw": 1.5}),
]:
    ax.hist(size, bins, weights=np.full(len(size), 1 / len(size)), label=label, **style)
ax.set(xlabel="People ever infected", ylabel="share of outbreaks")
ax.legend()
described(
    fig,
    "Histograms of the final size from our code and from epilit agree. Half of the outbreaks are "
    "tiny, and the others infect about 800 people, with almost none between.",
)

# %% [markdown]
# They agree, and the shape is striking. About half are **minor outbreaks** of a few cases. The
# others are **major outbreaks** of about 800. The mean, near 400, is a size that almost never
# happens. The next sections explain both numbers: the half, and the 800.
#
# Here is epilit's inner loop. It runs many outbreaks side by side, in *lanes*, and draws its random
# numbers in batches. Read the four lines of the last inner loop. `_WAIT` gets $\log u_1$ and
# `_PICK` gets $u_2$. Then `call(event, x)` does our steps 1, 3 and 4, and the last line is step 2,
# on a clock that counts down.

# %%
el.course.source("kernels/gillespie.py", "advance")

# %% [markdown]
# **Exercise 1 (code).** Our code knows only two kinds of event. Write steps 2 and 3 for any number.
# Given an array of rates and the two uniform numbers, return the wait and the event's position,
# counted from 0. `np.cumsum` gives running sums.


# %% tags=["skeleton"]
def next_event(rates, u1, u2):
    wait = ...
    event = ...
    return wait, event


el.course.check(next_event)

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 1 (try the exercise first)</summary>
#
# The wait is step 2, with the sum of all the rates. For the event, take the rates 2, 0, 3, 5 as an
# example. Their running sums are 2, 2, 5, 10. These are the right-hand ends of four
# pieces that cover the interval from 0 to the total. The point $u_2\,a$ lies in the first piece
# whose end is not below it, so its position is the number of ends that *are* below it. An event of
# rate 0 has a piece of no length, and is never chosen.
#
# ```python
# def next_event(rates, u1, u2):
#     total = rates.sum()
#     wait = -np.log(u1) / total
#     event = np.sum(np.cumsum(rates) < u2 * total)
#     return wait, event
# ```
#
# </details>

# %% [markdown]
# ## Will it take off? Branching processes
#
# While cases are few, $S/N$ is nearly 1, and cases do not compete for people to infect. Each then
# infects a random number $Z$ of others, its *offspring*, independently and with the same
# **offspring distribution**. Such a family tree is a **branching process**. The first case is
# generation 0, its offspring are generation 1, and so on.
#
# Follow one case. Two clocks compete: it infects at the rate $\beta$, and is removed at the rate
# $\mu$. The next event is an infection with the chance $p = \beta/(\beta + \mu)$, here 2/3, and
# then the same race starts afresh. To have exactly $j$ offspring, it must win $j$ times and then
# lose:
#
# $$
# P(Z = j) = p^j\,(1 - p).
# $$
#
# This is the **geometric distribution**, with the mean $p/(1-p) = \beta/\mu = R_0$. Although the
# mean is 2, a third of cases infect no one.
#
# Let $q_n$ be the chance that generation $n$ is empty. Then $q_0 = 0$ and $q_1 = 1/3$. For $q_2$,
# the first case may have any number $j$ of offspring, provided that none of them has any, which has
# the chance $q_1^j$. The same holds at each depth: the tree is over by generation $n + 1$ if each
# of the $j$ independent trees that start in generation 1 is over within $n$ generations. So
#
# $$
# q_{n+1} = \sum_{j=0}^\infty P(Z = j)\,q_n^{\,j} = G(q_n).
# $$
#
# The function $G(z) = \sum_j P(Z = j)\,z^j$, the mean of $z^Z$, is the **probability generating
# function** of $Z$. For us it is a geometric series. Sum it, divide above and below by $1 - p$, and
# use $p/(1-p) = R_0$ and $1/(1-p) = 1 + R_0$:
#
# $$
# G(z) = \frac{1 - p}{1 - pz} = \frac{1}{1 + R_0\,(1 - z)}.
# $$


# %%
def generating_function(z, r0):
    return 1 / (1 + r0 * (1 - z))


z = np.linspace(0, 1, 101)
fig, axes = figure(1, 2, height=3.4, sharey=True)
for ax, mean in zip(axes, [2.0, 0.8], strict=True):
    ax.plot(z, generating_function(z, mean), color=BLUE, label="G(z)")
    ax.plot(z, z, color=GREY, label="z")
    ended = [0.0]
    for _ in range(30):
        ended.append(generating_function(ended[-1], mean))
    ax.step(ended, ended, where="pre", color=RED, lw=1, label="one step a generation")
    ax.set(title=f"$R_0$ = {mean}", xlabel="z, the chance of having ended")
axes[0].set_ylabel("the chance a generation later")
axes[0].legend()
described(
    fig,
    "A staircase climbs from zero between the generating function and the diagonal. For R0 of 2 it "
    "stops where they cross, at one half. For R0 of 0.8 it goes on towards one.",
)

# %% [markdown]
# The red staircase goes up to the curve to find $q_{n+1}$, and across to the diagonal to use it as
# the next input. It climbs through 1/3, 3/7, 7/15, and so on. Since $G$ is increasing, it can never
# pass a point where the curve meets the diagonal. So its limit, the **extinction probability** $q$,
# is the *smallest* solution of
#
# $$
# q = G(q)
# $$
#
# between 0 and 1. Now $G(1) = 1$ always, since the probabilities add up to 1. The curve bends
# upwards, as each power of $z$ does, and its slope at 1 is $\sum_j j\,P(Z = j) = R_0$. If that
# slope is above 1, the curve comes up to the corner from below the diagonal. It started at $G(0)$,
# above the diagonal, so it must have crossed earlier. Otherwise it stays above all the way. This is
# the **threshold theorem**: with $R_0 \le 1$ every chain dies out, and with $R_0 > 1$ it *may* take
# off. (The one exception is a tree in which every case infects exactly one other.)
#
# For our $G$, the equation is $q\,(1 + R_0 - R_0 q) = 1$, which factors as
# $(R_0 q - 1)(q - 1) = 0$. Hence $q = 1/R_0$ if $R_0 > 1$. That is the half that we saw. In a
# finite town every outbreak ends at last, so we compare $q$ with the share of *minor* outbreaks,
# taken as those that infect less than a tenth of the people.

# %% tags=["nbval-ignore-output"]
minor = final_size < 0.1 * population
print(f"Minor: {minor.mean():.3f} ± {stats.sem(minor):.3f}. Theory: {min(1, 1 / r0):.3f}.")
if as_written:
    assert abs(minor.mean() - 1 / r0) < 5 * stats.sem(minor)

# %% [markdown]
# The number after ± is the **Monte Carlo error**, the standard error that comes from making only so
# many runs. A gap of one or two such errors means nothing.

# %% [markdown]
# **Exercise 2 (explore).** Three travellers arrive rather than one. Predict the chance that the
# outbreak stays minor, and check it by simulation, with `initial={"I": 3}`. How many travellers
# make a major outbreak at least 99% sure?

# %% [markdown] tags=["solution", "nbval-ignore-output"]
# <details class="solution"><summary>Solution 2 (try the exercise first)</summary>
#
# Three independent chains must all die out, which has the chance $q^3 = 1/8$. For 99% we need
# $q^m \le 0.01$, and the least such number of travellers is $m = 7$, since $2^7 = 128$. Chance
# decides an outbreak's fate only while its cases can be counted on the fingers, unless $R_0$ is
# close to 1.
#
# ```python
# three = el.simulate(sir, parameters, 1000, step=1000, runs=runs, initial={"I": 3}, rng=seed)
# died = three["R"].values[:, 0] < 0.1 * population
# print(f"Predicted {min(1, 1 / r0) ** 3:.3f}; simulated {died.mean():.3f} ± {stats.sem(died):.3f}")
# if as_written:
#     assert abs(died.mean() - 1 / 8) < 5 * stats.sem(died)
# ```
#
# Its output, in a stored run:
#
# ```text
# Predicted 0.125; simulated 0.120 ± 0.005
# ```
#
# </details>

# %% [markdown]
# **Try it.** Move $R_0$ down through 1, and add first cases. Near the threshold the two humps
# merge. There the branching process is a poor guide for so small a town, since even a chain that
# dies out may use up enough susceptible people to matter.


# %% tags=["slider", "nbval-ignore-output"]
@el.course.slider(r0=(0.5, 4.0, 0.1, r0), first_cases=(1, 10, 1, 1))
def final_sizes(r0, first_cases):
    chosen = parameters | {"r0": r0}
    start = {"I": first_cases}
    sample = el.simulate(sir, chosen, 1000, step=1000, runs=runs, initial=start, rng=seed)
    fig, ax = figure(height=2.4)
    ax.hist(sample["R"][:, 0], bins=40, range=(0, population))
    ax.set(xlabel="People ever infected", ylabel="outbreaks")
    return described(
        fig,
        "A histogram of final sizes for the chosen R0 and first cases. Well above the threshold it "
        "has a separate hump of major outbreaks.",
    )


# %% [markdown]
# ## Many cases: the differential equations
#
# In a short time $dt$, an infection lowers $S$ by one with the chance $a_1\,dt$. So the expected
# change of $S$ is $-a_1\,dt$. Likewise that of $I$ is $(a_1 - a_2)\,dt$, and that of $R$ is
# $a_2\,dt$. If we pretend that each change always equals its expectation, we get the model's
# **ordinary differential equations** (ODE):
#
# $$
# \begin{aligned}
# dS/dt &= -\beta S I/N, \\
# dI/dt &= \beta S I/N - \mu I, \\
# dR/dt &= \mu I.
# \end{aligned}
# $$
#
# The same recipe serves any model. Write what an event adds to $(S, I, R)$ as a vector, here
# $\nu_1 = (-1, 1, 0)$ and $\nu_2 = (0, -1, 1)$. Then the state's derivative is $\sum_k a_k \nu_k$.
#
# The second equation is $dI/dt = (\beta S/N - \mu)\,I$, so the growth rate of $I$ is
# $\beta S/N - \mu$. At the start that is $r = \beta - \mu = 0.25$ a day, the exponential growth of
# lesson 0. It falls to zero, and $I$ peaks, when $S/N = 1/R_0$.
#
# When is the pretence fair? Over a time in which the rates change little, the number of events is
# nearly Poisson, so its standard deviation is the square root of its mean. A hundred expected
# infections vary by 10%, and ten thousand by 1%. If $N$ grows while the *shares* in each
# compartment at the start stay fixed, the noise in those shares shrinks like $1/\sqrt{N}$. The
# random path tends to the ODE's, over any fixed span of time. This law of large numbers is
# **Kurtz's theorem** (Kurtz 1970). To try it, we divide the equations by $N$, which turns them into
# equations for the shares, and solve them.


# %%
def slopes(time, shares):
    """The ODE, for the shares S/N and I/N."""
    susceptible, infectious = shares
    infections = beta * susceptible * infectious
    removals = mu * infectious
    return [-infections, infections - removals]


days = np.arange(1, 81)
solved, simulated = {}, {}
for people, first in [(1000, 10), (100_000, 1000), (100_000, 1)]:
    start = [1 - first / people, first / people]
    path = integrate.solve_ivp(slopes, (0, 80), start, t_eval=days, rtol=1e-9, atol=1e-12)
    solved[people, first] = path.y[1]

    town = el.models.sir(people)
    sample = el.simulate(town, parameters, 80, runs=200, initial={"I": first}, rng=rng)
    simulated[people, first] = sample["I"].values / people

ode = el.simulate(el.models.sir(1000), parameters, 80, initial={"I": 10}, method="ode")
print(f"The ODE's peak from 10 cases in 1,000: ours {1000 * solved[1000, 10].max():.2f}, ", end="")
print(f"epilit's {ode['I'].values.max():.2f}.")

# %%
fig, axes = figure(1, 3, sharey=True)
for ax, (people, first) in zip(axes, solved, strict=True):
    shares = simulated[people, first]
    ax.plot(days, shares[:30].T, color=BLUE, lw=0.6, alpha=0.5)
    ax.plot(days, solved[people, first], color=RED, label="ODE")
    ax.plot(days, shares.mean(axis=0), "--", color=INK, label="mean of runs")
    ax.set(title=f"{first:,} in {people:,} at first", xlabel="Day")
axes[0].set_ylabel("share infectious")
axes[1].legend()

if as_written:
    assert 6 < simulated[1000, 10][:, 15].std() / simulated[100_000, 1000][:, 15].std() < 16
    assert simulated[100_000, 1].mean(axis=0).max() < 0.65 * solved[100_000, 1].max()
described(
    fig,
    "Exact runs beside the ODE. From ten cases they scatter, and from a thousand they lie "
    "on it. From one case in a large town they die out or come early or late; their mean is low.",
)

# %% [markdown]
# From the left panel to the middle one, a hundred times the people give a tenth of the noise. But
# on the right the ODE **fails**, in just as large a town. It knows nothing of the runs that die
# out. The others have its shape, but are early or late by days, according to the luck of their
# first few cases. Nor is the ODE the mean of the runs. The mean of the product $SI$ is not the
# product of the means, so the means do not obey these equations. What must be large is the number
# of *cases*, and not merely the population.
#
# Between the ODE and exact simulation lies the *linear noise approximation*, which puts a variance
# around the ODE's path. [Lesson 6c](06c_linear_noise.ipynb) derives it.
#
# ## How many in the end? The final size
#
# The ODE has no simple formula for $I(t)$, but we can find where it ends. Its first equation is
# $dS/dt = -\lambda S$. Divide by $S$, and integrate over the whole outbreak:
#
# $$
# \log \frac{S(\infty)}{S(0)} = -\int_0^\infty \lambda\,dt = -\Lambda.
# $$
#
# So a susceptible person escapes infection with the chance $e^{-\Lambda}$, where $\Lambda$ is the
# **cumulative force of infection**. Since $\lambda = \beta I/N$, we need $\int I\,dt$, the total of
# days spent infectious. Let $f$ be the share of people ever infected, also called the **attack
# rate**. Those $fN$ people are infectious for $1/\mu$ days each on average, so the total is
# $fN/\mu$. (Integrating the third equation says the same.) Therefore
#
# $$
# \Lambda = \frac{\beta}{N} \cdot \frac{fN}{\mu} = R_0 f.
# $$
#
# Lastly $S(\infty) = (1 - f)N$, and $S(0)$ is nearly $N$ if the first cases are few. This gives the
# **final size equation** (Kermack and McKendrick 1927):
#
# $$
# 1 - f = e^{-R_0 f}.
# $$
#
# In words, the share that escapes equals the chance of escaping everyone who did not. One solution
# is $f = 0$, the minor outbreak. If $R_0 > 1$ there is one other, which we find numerically.


# %% tags=["nbval-ignore-output"]
def attack_rate(r0):
    """The largest solution of the final size equation."""
    if r0 <= 1:
        return 0.0
    return optimize.brentq(lambda share: 1 - share - np.exp(-r0 * share), 1e-9, 1)


rows = {}
for mean in [1.5, 2.0, 3.0]:
    sample = el.simulate(sir, parameters | {"r0": mean}, 1000, step=1000, runs=runs, rng=rng)
    share = sample["R"].values[:, 0] / population
    rows[mean] = {
        "equation": attack_rate(mean),
        "mean of major outbreaks": share[share > 0.1].mean(),
        "their sd": share[share > 0.1].std(),
        "infected by the peak": 1 - 1 / mean,
    }
sizes = pd.DataFrame(rows).T.rename_axis("R0")
if as_written:
    assert np.allclose(sizes["equation"], sizes["mean of major outbreaks"], atol=0.025)
sizes

# %% [markdown]
# For $R_0 = 2$ the equation gives 0.797, which is the 800 that we saw. Compare it with the last
# column. The wave turns when the share $1 - 1/R_0$ has been infected, the **herd immunity
# threshold**. But at that moment more people are infectious than ever before, and they go on
# infecting as the wave falls. The excess, here 30% of the town, is the **overshoot**.

# %% [markdown]
# **Exercise 3 (derivation).** A share $v$ of the town is made immune by a vaccine before the
# traveller comes. Derive the equation for the share $f$ of the *whole town* that is infected. What
# is the least $v$ that rules out a major outbreak? With $R_0 = 2$ and $v = 0.25$, how many
# infections does each dose prevent, if there is a major outbreak either way? The table has what you
# need.

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 3 (try the exercise first)</summary>
#
# Nothing changes in $\Lambda = R_0 f$. But now $S(0) = (1 - v)N$ and $S(\infty) = (1 - v - f)N$, so
#
# $$
# 1 - v - f = (1 - v)\,e^{-R_0 f}.
# $$
#
# Write $f = (1 - v) f'$, where $f'$ is the attack rate among the unvaccinated. Dividing by $1 - v$
# gives $1 - f' = e^{-R_0 (1 - v) f'}$, the old equation with $R_0 (1 - v)$ in place of $R_0$. It
# has no positive solution once $R_0 (1 - v) \le 1$, that is, once $v \ge 1 - 1/R_0$. Vaccination
# reaches the herd immunity threshold with no overshoot.
#
# With $v = 0.25$ the reproduction number is 1.5, so $f' = 0.583$ and $f = 0.437$. So 250 doses cut
# the infections from 797 to 437, by 1.4 for each dose. That is more than one, because the
# vaccinated also protect others.
#
# </details>

# %% [markdown]
# ## More realistic periods
#
# A constant rate of removal has an odd consequence. Someone who has been ill for a week is no
# nearer recovery than someone who fell ill this morning: the exponential distribution is
# **memoryless**. With a mean of 4 days, 22% of cases are over within one day, and 8% last more than
# ten. Real periods tend to cluster more closely around their mean.
#
# We can mend this and still have a Markov chain. Split I into $n$ **stages** $I_1, \dots, I_n$, all
# equally infectious, which a case passes through in turn, leaving each at the rate $n\mu$. The
# period $D$ is then the sum of $n$ independent exponential times, each with the mean $1/(n\mu)$ and
# the variance $1/(n\mu)^2$. So $D$ still has the mean $1/\mu$, but its variance is only
# $1/(n\mu^2)$. This is the **Erlang distribution**, a gamma distribution with the whole-number
# shape $n$, and the device is the **linear chain trick**. The stages are arithmetic, and need not
# match anything in the body.

# %%
length = np.linspace(0, 3 * infectious_period, 200)
stage_colours = {1: BLUE, 3: GREEN, 20: RED}

fig, (left, right) = figure(1, 2)
for stages, colour in stage_colours.items():
    period = stats.gamma(stages, scale=infectious_period / stages)
    left.plot(length, period.pdf(length), color=colour, label=f"n = {stages}")

    staged = el.models.sir(population, stages={"I": stages})
    wave = el.simulate(staged, parameters, 60, step=0.25, method="ode")
    right.plot(wave["day"], wave["I"][0], color=colour)
left.set(title="The infectious period", xlabel="Days", ylabel="density")
right.set(title="The ODE's wave", xlabel="Day", ylabel="people infectious")
left.legend()
described(
    fig,
    "With 1, 3 and 20 stages, the infectious period clusters more tightly about the same mean, "
    "and the wave comes earlier and peaks higher.",
)

# %% [markdown]
# All three have the same $R_0$ and the same mean period, yet the waves differ greatly. Let us see
# what happens to each of our three results.
#
# **The final size** stays the same. Its derivation used only the *mean* of the period.
#
# **Extinction** becomes rarer. Within one stage, infection at the rate $\beta$ races against moving
# on at the rate $n\mu$. So that stage's offspring are geometric, with the mean
# $\beta/(n\mu) = R_0/n$. A case's offspring are the sum over $n$ independent stages. The generating
# function of such a sum is the product of theirs, because $z^{Z_1 + Z_2} = z^{Z_1} z^{Z_2}$, and
# the mean of a product of independent factors is the product of their means. Hence
#
# $$
# G(z) = \left(1 + \frac{R_0}{n}\,(1 - z)\right)^{-n}.
# $$
#
# This is the generating function of the **negative binomial distribution**. As $n$ grows it tends
# to $e^{-R_0 (1 - z)}$, that of the Poisson. The chance of infecting no one, $G(0)$, falls from 1/3
# towards $e^{-2} = 0.14$, because hardly anyone now recovers at once.
#
# **Growth** becomes faster. Early on $S \approx N$, and every stage grows like $e^{rt}$, so that
# $dI_j/dt = r I_j$. Each stage's equation then reads $r I_j = \text{inflow} - n\mu I_j$, which
# gives $I_j = \text{inflow}/(r + n\mu)$. Its outflow $n\mu I_j$ is thus its inflow divided by
# $1 + r/(n\mu)$. The first stage's inflow is $\beta I$, where $I$ is the total of the stages. Each
# stage's outflow is the next one's inflow, so the last one's outflow is
# $\beta I\,(1 + r/(n\mu))^{-n}$. The total grows by what enters the first stage less what leaves
# the last: $rI = \beta I - \beta I\,(1 + r/(n\mu))^{-n}$. Divide by $\beta I$, and rearrange:
#
# $$
# 1 - \frac{r}{\beta} = \left(1 + \frac{r}{n\mu}\right)^{-n}.
# $$
#
# Call the left side $z$. Then $r = \beta\,(1 - z)$, so $r/(n\mu) = (R_0/n)(1 - z)$, and the
# equation is $z = G(z)$ again! Growth needs $z < 1$, and for $R_0 > 1$ that solution is $q$. So in
# this model $r = \beta\,(1 - q)$, and one calculation gives both. We find $q$ by climbing the
# staircase, and compare all three results with epilit's simulations.


# %% tags=["nbval-ignore-output"]
def extinction_probability(r0, stages):
    ended = 0.0
    for _ in range(2000):
        ended = (1 + r0 * (1 - ended) / stages) ** -stages
    return ended


rows = {}
for stages in stage_colours:
    staged = el.models.sir(population, stages={"I": stages})
    sample = el.simulate(staged, parameters, 1000, step=1000, runs=runs, rng=rng)
    share = sample["R"].values[:, 0] / population

    vast = el.models.sir(10**9, stages={"I": stages})  # so that S stays near N
    early = el.simulate(vast, parameters, 20, method="ode")["I"].values[0]

    q = extinction_probability(r0, stages)
    rows[stages] = {
        "q": q,
        "minor in runs": np.mean(share < 0.1),
        "r": beta * (1 - q),
        "r in the ODE": np.log(early[-1] / early[-2]),
        "size if major": pd.Series(share[share >= 0.1]).mean(),
    }
erlang = pd.DataFrame(rows).T.rename_axis("stages")
if as_written:
    assert np.allclose(erlang["q"], erlang["minor in runs"], atol=0.04)
    assert np.allclose(erlang["r"], erlang["r in the ODE"], atol=0.002)
    assert np.allclose(erlang["size if major"], attack_rate(r0), atol=0.01)
erlang

# %% [markdown]
# With twenty stages, extinction is less than half as likely, and the growth rate is more than 50%
# higher. Why faster, with the same number of offspring? With exponential periods, much of the
# infecting is done late, by the few who stay infectious for long. With regular periods it is done
# sooner.
#
# This matters for inference, which runs the other way, from an observed $r$ to $R_0$. A wrong shape
# for the periods gives a wrong $R_0$, however good the fit (Wearing, Rohani and Keeling 2005). Mind
# that the direction depends on the period. A *latent* period, during which a case infects no one,
# has no effect on $q$, and making it more regular slows growth.

# %% [markdown]
# **Exercise 4 (explore).** The negative binomial $G$ makes sense for any $n > 0$. With $n$ below 1
# it describes **superspreading**: most cases infect no one, and a few infect many. For SARS in
# Singapore, Lloyd-Smith and others (2005) estimated a mean of about 1.6 and $n = 0.16$, which they
# call $k$. Find the share of cases that infect no one, and $q$. Compare them with $n = 1$. If five
# introductions have all died out, may you conclude that $R_0 < 1$?

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 4 (try the exercise first)</summary>
#
# The share is $G(0) = (1 + 1.6/0.16)^{-0.16} = 0.68$, against 0.38 for $n = 1$. The extinction
# probability rises from 0.625 to about 0.88. So five introductions all die out with the chance
# $q^5$, which is more than a half, although $R_0$ is well above 1. You may not conclude it. For the
# same mean, such variation makes major outbreaks rarer, and a run of good luck easy to mistake for
# safety.
#
# ```python
# for shape in [1, 0.16]:
#     no_one = (1 + 1.6 / shape) ** -shape
#     dies = extinction_probability(1.6, shape)
#     print(f"n = {shape}: G(0) = {no_one:.2f}, q = {dies:.3f}, and five die out {dies**5:.2f}")
# ```
#
# Its output, in a stored run:
#
# ```text
# n = 1: G(0) = 0.38, q = 0.625, and five die out 0.10
# n = 0.16: G(0) = 0.68, q = 0.884, and five die out 0.54
# ```
#
# </details>

# %% [markdown]
# ## Millions of people: leaps
#
# Exact simulation pays for every event, and a major outbreak among 23 million people has some 37
# million of them. **Tau-leaping** (Gillespie 2001) holds the rates still for a time $\tau$, and
# draws the numbers of events all at once. Its cost hardly depends on $N$. Gillespie drew Poisson
# numbers, which can remove more people than there are. Binomial numbers cannot, so one leap is:
#
# 1. Find $\lambda = \beta I/N$.
# 2. Each susceptible person is infected with the chance $1 - e^{-\lambda\tau}$. Draw how many.
# 3. Each infectious person is removed with the chance $1 - e^{-\mu\tau}$. Draw how many.
# 4. Make both changes, and add $\tau$ to the time.
#
# It is tempting to leap a day at a time, since data come by the day. The final size equation lets
# us see whether that is good enough, in a city of a million with 100 first cases.


# %%
def attack_rate_by_leaps(people, tau, rng):
    """The share ever infected in one outbreak from 100 cases."""
    susceptible, infectious = people - 100, 100
    while infectious > 0:
        force = beta * infectious / people
        infections = rng.binomial(susceptible, 1 - np.exp(-force * tau))
        removals = rng.binomial(infectious, 1 - np.exp(-mu * tau))
        susceptible -= infections
        infectious += infections - removals
    return 1 - susceptible / people


million = 1_000_000
city = el.models.sir(million)
rows = {}
for tau in [2, 1, 0.5, 0.25, 0.1]:
    ours = [attack_rate_by_leaps(million, tau, rng) for _ in range(20)]
    options = {"method": "tau", "tau": tau, "initial": {"I": 100}, "runs": 20}
    sample = el.simulate(city, parameters, 400, step=400, rng=rng, **options)
    rows[tau] = {"ours": np.mean(ours), "epilit": sample["R"].values.mean() / million}
leaps = pd.DataFrame(rows).T

# %%
fig, ax = figure(height=2.8)
ax.axhline(attack_rate(r0), color=INK, ls="--", lw=1, label="final size equation")
ax.plot(leaps.index, leaps["ours"], "o-", color=RED, label="our leaps")
ax.plot(leaps.index, leaps["epilit"], "s-", color=BLUE, label="epilit's leaps")
ax.set(xlabel="Length of a leap, days", ylabel="share ever infected", xlim=(0, None))
ax.legend()

if as_written:
    error = leaps - attack_rate(r0)
    assert 0.05 < error["ours"][1] < 0.065 and abs(error["epilit"][1]) < 0.005
described(
    fig,
    "The final size against the length of a leap. Our leaps exceed the true value roughly in "
    "proportion to their length, by six points at one day. epilit's stay close to it.",
)

# %% [markdown]
# It is not good enough. Daily leaps infect nearly 60,000 people too many, six points of the attack
# rate, and more runs would not help. Halving the leap about halves the error, so the method is
# of **first order**.
#
# epilit's `method="tau"` takes the events in turn: half a leap of infections, a whole leap of
# removals, and the other half of the infections. This symmetric order is **Strang splitting**. Each
# turn also allows for the newly infected infecting others within it. Together these cancel the
# leading error, and what is left is of **second order**, proportional to $\tau^2$ for short leaps.
#
# It is still an approximation, and the final size flatters it. Here is its error in the number
# infectious on day 20, in a population so vast that the ODE is right. Each halving of $\tau$ now
# cuts the error to under a quarter, but leaps of two days are far off. By default epilit takes a
# leap that suits the model's fastest rate. Whenever you leap, halve $\tau$ once, and see that the
# answer to *your* question stays put.

# %% tags=["nbval-ignore-output"]
vast = el.models.sir(10**9)
options = {"days": 20, "step": 20, "initial": {"I": 10**5}}
right_answer = el.simulate(vast, parameters, method="ode", **options)["I"].item()

errors = {}
for tau in [2, 1, 0.5]:
    sample = el.simulate(vast, parameters, method="tau", tau=tau, runs=400, rng=rng, **options)
    errors[tau] = sample["I"].values.mean() / right_answer - 1
    print(f"With tau = {tau}: {errors[tau]:+.1%}")
if as_written:
    assert abs(errors[2]) > 0.1
    assert abs(errors[2]) > 4 * abs(errors[1])
    assert abs(errors[1]) > 4 * abs(errors[0.5])

# %% [markdown]
# **Exercise 5 (derivation).** Explain the error of our leaps. For how many leaps is a case
# infectious, on average? So what is the $R_0$ that we really simulated, and what is its error for
# small $\tau$? Put it into `attack_rate`, and compare with the figure.

# %% [markdown] tags=["solution", "nbval-ignore-output"]
# <details class="solution"><summary>Solution 5 (try the exercise first)</summary>
#
# A new case counts as infectious for the whole of the next leap. At the end of each leap it is gone
# with the chance $c = 1 - e^{-\mu\tau}$. So the number of its leaps is 1, 2, 3, … with the chances
# $c, (1-c)c, (1-c)^2 c, \dots$, and has the mean $1/c$. In effect we have rounded each period *up*
# to a whole number of leaps. Each leap adds $\beta\tau/N$ to $\Lambda$, so we simulated
#
# $$
# R_0' = \frac{\beta\tau}{1 - e^{-\mu\tau}} \approx R_0 \left(1 + \frac{\mu\tau}{2}\right),
# $$
#
# where we used $1 - e^{-x} \approx x\,(1 - x/2)$. The error is proportional to $\tau$. For one day
# $R_0' = 2.26$, and the final size equation with that value gives what our leaps gave.
#
# ```python
# simulated_r0 = beta * leaps.index / (1 - np.exp(-mu * leaps.index))
# leaps[["ours"]].assign(predicted=[attack_rate(value) for value in simulated_r0])
# ```
#
# Its output, in a stored run:
#
# ```text
#       ours  predicted
# 2    0.898      0.898
# 1    0.855      0.855
# 0.5  0.829      0.828
# 0.25 0.813      0.813
# 0.1  0.803      0.804
# ```
#
# </details>

# %% [markdown]
# ## A real outbreak
#
# In 2009 pandemic influenza went through a school in Pennsylvania (Cauchemez and others 2011).
# Could such a model have made its counts? People are not infectious the moment that they catch
# influenza, so we use the SEIR model of lesson 0. Infection now adds to $E$, and a third event,
# $E \to E-1,\ I \to I+1$, has the rate $\gamma E$, where $1/\gamma$ is the mean latent period.
# Every value below is assumed, among them 400 pupils, four of them infectious at the start. Half of
# the infections are reported, on the day that they enter I. We keep only the outbreaks that infect
# over a tenth of the pupils, since a minor one would never have been studied.

# %%
school = el.datasets.load("flu_pennsylvania_2009")
flu = {"r0": 2.0, "latent_period": 1.4, "infectious_period": 1.5, "reporting": 0.5}
sample = el.simulate(el.models.seir(400), flu, len(school), runs=runs, initial={"I": 4}, rng=rng)
ever_infected = 400 - sample["S"].values[:, -1]
took_off = sample["cases"].values[ever_infected > 40]
lowest, highest = np.quantile(took_off, [0.05, 0.95], axis=0)
assert np.mean((lowest <= school.values) & (school.values <= highest)) >= 0.9

fig, ax = figure()
band(ax, school.index, took_off, label="major outbreaks: median, 50% and 90%")
ax.plot(school.index, took_off[0], color=GREY, lw=1, label="one of them")
ax.plot(school.index, school.values, "o", color=INK, ms=4, label="reported")
ax.set(xlabel="Date of onset", ylabel="cases a day")
fig.legend(loc="outside upper center", ncols=3)
described(
    fig,
    "Daily onsets in the school over the band of simulated outbreaks. They lie within it, and are "
    "about as ragged as a single simulation.",
)

# %% [markdown]
# The counts lie within the band, and are about as ragged as a single simulation. So much of their
# jitter needs no explanation but chance. That does not show that our guesses are right. The band is
# wide, other values would cover the counts too, and pupils meet in classes rather than at random.
# To learn which values the counts support we must infer them, which is the work of the rest of the
# course.
#
# ## Declare your own model
#
# To epilit a model is just its table of events, and which of them is counted. Here 40% of
# infections stay mild and unreported (M), and are half as infectious. The others have an Erlang
# period.

# %%
mild = el.Model(
    population,
    observed=("E", "I"),
    flows=[
        el.Infection("S", "E", by={"M": 0.5, "I": 1.0}),
        el.Progression("E", "I", period="latent_period", share=0.6),
        el.Progression("E", "M", period="latent_period", share=0.4),
        el.Progression("M", "R", period="infectious_period"),
        el.Progression("I", "R", period="infectious_period", stages=3),
    ],
)
mild

# %% [markdown]
# $R_0$ is still the mean number of offspring. Add up, over the routes that a case may take, the
# route's chance times its rate of infecting times its length: $0.6 \times \beta \times 4$ for I,
# and $0.4 \times 0.5\beta \times 4$ for M. So $R_0 = 3.2\,\beta$. You give $R_0$, and epilit solves
# for $\beta$. With several kinds of new infection, such as in children and in adults, these sums
# fill the **next-generation matrix**, and $R_0$ is its largest eigenvalue.

# %%
by_hand = r0 / ((0.6 * 1.0 + 0.4 * 0.5) * infectious_period)
by_epilit = mild.transmission_rate(parameters | {"latent_period": 2})
print(f"The transmission rate: {by_hand:.3f} by hand, and {by_epilit:.3f} by epilit.")

# %% [markdown]
# ## What to remember
#
# - A model is a list of events with rates. Gillespie's algorithm draws the wait from the total
#   rate, and the event in proportion to its own.
# - The first cases form a branching process. It dies out with the chance $q$, the smallest solution
#   of $q = G(q)$. That is $1/R_0$ for an exponential infectious period, but not in general.
# - The ODE describes many cases well, and the first few badly, however large the population.
# - A major outbreak infects the share $f$ that solves $1 - f = e^{-R_0 f}$.
# - The shape of the infectious period changes extinction and growth, but not the final size.
# - Leaps are fast and approximate. Halve the leap to see the error.
#
# Those first few cases, when everything is still open, are where
# [lesson 2](02_seir_estimation.ipynb) starts.
#
# ## References
#
# - Cauchemez S, Bhattarai A, Marchbanks TL, and others (2011). Role of social networks in shaping
#   disease transmission during a community outbreak of 2009 H1N1 pandemic influenza. *PNAS*
#   108:2825. [doi:10.1073/pnas.1008895108](https://doi.org/10.1073/pnas.1008895108)
# - Gillespie DT (1977). Exact stochastic simulation of coupled chemical reactions. *Journal of
#   Physical Chemistry* 81:2340. [doi:10.1021/j100540a008](https://doi.org/10.1021/j100540a008)
# - Gillespie DT (2001). Approximate accelerated stochastic simulation of chemically reacting
#   systems. *Journal of Chemical Physics* 115:1716.
#   [doi:10.1063/1.1378322](https://doi.org/10.1063/1.1378322)
# - Kermack WO, McKendrick AG (1927). A contribution to the mathematical theory of epidemics.
#   *Proceedings of the Royal Society A* 115:700.
#   [doi:10.1098/rspa.1927.0118](https://doi.org/10.1098/rspa.1927.0118)
# - Kurtz TG (1970). Solutions of ordinary differential equations as limits of pure jump Markov
#   processes. *Journal of Applied Probability* 7:49.
#   [doi:10.2307/3212147](https://doi.org/10.2307/3212147)
# - Lloyd-Smith JO, Schreiber SJ, Kopp PE, Getz WM (2005). Superspreading and the effect of
#   individual variation on disease emergence. *Nature* 438:355.
#   [doi:10.1038/nature04153](https://doi.org/10.1038/nature04153)
# - Wearing HJ, Rohani P, Keeling MJ (2005). Appropriate models for the management of infectious
#   diseases. *PLoS Medicine* 2:e174.
#   [doi:10.1371/journal.pmed.0020174](https://doi.org/10.1371/journal.pmed.0020174)
# - Zimmer C, Yaesoubi R, Cohen T (2017). A likelihood approach for real-time calibration of
#   stochastic compartmental epidemic models. *PLoS Computational Biology* 13:e1005257.
#   [doi:10.1371/journal.pcbi.1005257](https://doi.org/10.1371/journal.pcbi.1005257)
#
# Data: Cauchemez and others (2011), compiled in the R package EpiEstim.
