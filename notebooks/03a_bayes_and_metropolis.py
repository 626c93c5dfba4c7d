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
# # 3a. Bayes and Metropolis, on one number
#
# [Contents](contents.ipynb) · [Notation](notation.ipynb) · [Glossary](glossary.ipynb)
#
# Contact tracers have followed the first five cases of a new disease. These people infected 2, 0,
# 3, 1 and 3 others, which is 1.8 each. An outbreak can grow only if $R_0$ is above 1. But five
# cases are very few. **How sure are you that $R_0$ is above 1?**
#
# This question has an exact answer, which we shall find with a pencil. Then we shall find it four
# more times with a computer. That may seem wasteful, but later problems have no exact answer, and
# the place to learn a method is where you can see at once whether it works.
#
# After this lesson you can:
#
# 1. write down a likelihood, and turn a prior into a posterior with Bayes' rule;
# 2. compute a posterior on a grid, by rejection and by importance sampling, and say when each
#    fails;
# 3. write the Metropolis-Hastings algorithm, and prove that it aims at the right distribution;
# 4. choose its step, and judge its output by traces, effective sample size and R-hat;
# 5. test a whole analysis on outbreaks whose truth you know.
#
# You need the meaning of $R_0$ from [lesson 1](01_models_and_simulation.ipynb), and the Poisson
# distribution. [Lesson 3](03_backcalculation.ipynb) used a likelihood and Bayes' rule for a number
# of hidden people; here the unknown is a parameter.

# %% tags=["parameters"]
seed = 1
run_level = 1  # 1: test the intervals on 300 simulated outbreaks; 2: on 4,000

# %%
import numpy as np
import pandas as pd
from scipy import stats

import epilit as el
from epilit.plots import BLUE, GREEN, GREY, INK, ORANGE, RED, described, figure

el.course.begin(seed=seed, run_level=run_level)
rng = np.random.default_rng(seed)

# %% [markdown]
# ## The likelihood
#
# We need a story of how the data came about. Suppose that each case infects a Poisson number of
# people with mean $R_0$, independently of the others. That is so if everyone is equally infectious
# for equally long, which is tidier than the SIR model of lesson 1. (We shall doubt it at the end.)
#
# If $R_0$ is 2, the chance that the first case infects exactly two people is
# $2^2 e^{-2}/2! = 0.271$. The chances of the other four numbers are 0.135, 0.180, 0.271 and 0.180.
# The cases are independent, so the chance of all five is the product, 0.000323. That is small, but
# so is the chance of any five particular numbers. It means something only beside the same chance
# for another $R_0$.

# %%
infected = np.array([2, 0, 3, 1, 3])
three = pd.DataFrame(index=pd.Index([1, 2, 3], name="R0"))
three["likelihood"] = [stats.poisson.pmf(infected, r0).prod() for r0 in three.index]
three

# %% [markdown]
# The data are about three and a half times as probable if $R_0$ is 2 as if it is 1.
#
# Now in letters. Write $\theta$ for whatever is unknown, here $R_0$, and $y$ for the data. The
# probability of the data that we saw, read as a function of $\theta$, is the **likelihood**,
# $L(\theta) = p(y \mid \theta)$. With $n$ cases, of whom number $i$ infected $y_i$ people,
#
# $$
# L(\theta) = \prod_{i=1}^n \frac{\theta^{y_i} e^{-\theta}}{y_i!}
# = \frac{\theta^{Y} e^{-n\theta}}{y_1! \cdots y_n!},
# $$
#
# where $Y = y_1 + \dots + y_n$ is the total, 9. The denominator does not depend on $\theta$, so it
# cancels from every comparison, and we may drop it. A product of many small chances soon falls
# below the smallest number that a computer holds, so programs use the **log-likelihood**:
#
# $$
# \ell(\theta) = Y \log\theta - n\theta + \text{constant}.
# $$
#
# Its derivative, $Y/\theta - n$, is zero at $\theta = Y/n = 1.8$. So the plain average is the
# **maximum likelihood estimate**, the value under which the data are most probable.
#
# ## Bayes' rule
#
# The likelihood is the probability of the data given $R_0$. We asked for the reverse: a probability
# about $R_0$ given the data. To get it we must say what we believed before the data came, which is
# the **prior**. Suppose for a moment that $R_0$ can only be 1, 2 or 3, each with probability 1/3.
# Imagine a great many new diseases, a third of each kind, and trace five cases of each. Keep those
# that gave our five numbers. Each kind is then present in proportion to its prior times its
# likelihood. Scaled to add up to 1, these products are the **posterior**.

# %%
three["prior"] = 1 / 3
three["product"] = three["prior"] * three["likelihood"]
three["posterior"] = three["product"] / three["product"].sum()
three

# %% [markdown]
# In letters, the probability of $\theta$ and $y$ together can be split in two ways, as
# $p(\theta)\, p(y \mid \theta)$ or as $p(y)\, p(\theta \mid y)$. Set them equal and divide by
# $p(y)$, and you have **Bayes' rule**:
#
# $$
# p(\theta \mid y) = \frac{L(\theta)\, p(\theta)}{p(y)}, \qquad
# p(y) = \int L(\theta)\, p(\theta)\, d\theta.
# $$
#
# For a continuous $\theta$ the prior and the posterior are densities, and the integral takes the
# place of our sum of three products. The denominator $p(y)$ is the **evidence**, or **marginal
# likelihood**. It only scales the posterior to an area of 1, so we often write
# $p(\theta \mid y) \propto L(\theta)\, p(\theta)$, where $\propto$ means "is proportional to". The
# numerator is easy to compute. The integral is what makes Bayesian inference hard.
#
# ### A prior that does the integral for us
#
# The gamma distribution with shape $a$ and rate $b$ has the mean $a/b$, the variance $a/b^2$, and a
# density proportional to $\theta^{a-1} e^{-b\theta}$. Take it as the prior, and multiply:
#
# $$
# \begin{aligned}
# p(\theta \mid y) &\propto \theta^{Y} e^{-n\theta} \times \theta^{a-1} e^{-b\theta} \\
# &= \theta^{(a+Y)-1} e^{-(b+n)\theta}.
# \end{aligned}
# $$
#
# This has the form of a gamma density again, and only one multiple of it has an area of 1. So the
# posterior is gamma, with shape $a + Y$ and rate $b + n$. A prior whose posterior stays in its own
# family is called **conjugate** to the likelihood. It acts like earlier data: $b$ imaginary cases
# who infected $a$ people.
#
# We take $a = 2$ and $b = 1$, a vague prior with a mean of 2. The posterior then has shape 11 and
# rate 6. A range that holds 90% of it is a 90% **credible interval**; we cut 5% from each end.

# %%
prior_shape, prior_rate = 2, 1
prior = stats.gamma(prior_shape, scale=1 / prior_rate)  # SciPy takes a scale, 1 / rate


def exact_posterior(total, cases):
    return stats.gamma(prior_shape + total, scale=1 / (prior_rate + cases))


exact = exact_posterior(infected.sum(), len(infected))
lower, upper = exact.interval(0.9)
print(f"R0 has mean {exact.mean():.2f} and sd {exact.std():.2f}.")
print(f"Its 90% credible interval is {lower:.2f} to {upper:.2f}.")
print(f"P(R0 > 1) was {prior.sf(1):.2f} before the data, and is now {exact.sf(1):.2f}.")

# %%
line = np.linspace(0.001, 6, 600)
scaled_likelihood = stats.gamma.pdf(line, infected.sum() + 1, scale=1 / len(infected))
fig, ax = figure(height=2.8)
ax.plot(line, prior.pdf(line), color=GREY, label="prior")
ax.plot(line, scaled_likelihood, "--", color=ORANGE, label="likelihood, scaled to an area of 1")
ax.plot(line, exact.pdf(line), color=BLUE, label="posterior")
ax.fill_between(line, exact.pdf(line), where=line > 1, color=BLUE, alpha=0.15, label="$R_0 > 1$")
ax.set(xlabel="$R_0$", ylabel="density")
ax.legend()
described(
    fig,
    "The prior, likelihood and posterior of R0. The prior is broad. The posterior is close to the "
    "likelihood, peaks near 1.7, and has 96% of its area above 1.",
)

# %% [markdown]
# There is the answer: given this model and this prior, we are 96% sure that $R_0$ is above 1. Even
# five cases outweigh so vague a prior.

# %% [markdown]
# **Exercise 1 (derivation).** Of 20 patients whose illness has ended, 8 died. Let $\theta$ be the
# chance of dying. The beta distribution has a density proportional to
# $\theta^{a-1}(1-\theta)^{b-1}$, and the mean $a/(a+b)$. Show that it is conjugate here. Find the
# posterior mean under a uniform prior, and write it as a weighted average of the prior's mean and
# the share who died.

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 1 (try the exercise first)</summary>
#
# If $Y$ of $n$ patients die independently, the likelihood is proportional to
# $\theta^Y (1-\theta)^{n-Y}$. Times the prior, that is $\theta^{a+Y-1}(1-\theta)^{b+n-Y-1}$: a beta
# density with the parameters $a + Y$ and $b + n - Y$. Its mean is
#
# $$
# \frac{a+Y}{a+b+n} = \frac{a+b}{a+b+n} \cdot \frac{a}{a+b} + \frac{n}{a+b+n} \cdot \frac{Y}{n}.
# $$
#
# So the prior counts as $a + b$ patients. The uniform prior has $a = b = 1$, and the mean is
# $9/22 = 0.41$: two parts of 0.5 to twenty parts of 0.4. As $n$ grows, the prior's part fades.
#
# </details>

# %% [markdown]
# ## A grid
#
# Conjugacy is luck. Change the prior or the story a little, and it is gone. From here on we pretend
# that we can only *evaluate* the likelihood and the prior, one $\theta$ at a time, and use the
# gamma posterior to mark our work.
#
# The first method is our table of three values, made longer. We cut the range from 0 to 8 into 80
# cells, and let the middle of each stand for it. Subtracting the largest logarithm before taking
# exponentials changes only the constant, and keeps the numbers in range.


# %%
def log_likelihood(r0, total=9, cases=5):
    return total * np.log(r0) - cases * r0


def log_prior(r0):
    return (prior_shape - 1) * np.log(r0) - prior_rate * r0


grid = np.arange(0.05, 8, 0.1)
logs = log_likelihood(grid) + log_prior(grid)
mass = np.exp(logs - logs.max())
mass = mass / mass.sum()

answers = pd.DataFrame(columns=["mean of R0", "P(R0 > 1)"], dtype=float)
answers.loc["exact"] = exact.mean(), exact.sf(1)
answers.loc["grid"] = mass @ grid, mass[grid > 1].sum()
assert np.allclose(answers.loc["grid"], answers.loc["exact"], atol=0.002)
answers

# %% [markdown]
# Eighty points are enough. For one or two unknowns a grid is hard to beat. But six unknowns would
# need $80^6$ points, which is 260 billion, and in the next lesson every hidden time of infection is
# an unknown.
#
# The way out is to describe the posterior by $M$ random **draws** from it,
# $\theta_1, \dots, \theta_M$. The posterior mean is then about their average, and the probability
# that $R_0 > 1$ is about the share of them above 1. This is the **Monte Carlo** method. An average
# of $M$ independent draws with standard deviation $\sigma$ has the standard deviation
# $\sigma/\sqrt{M}$, called its **Monte Carlo error**, however many unknowns there are. It remains
# to get the draws.
#
# ## Rejection sampling
#
# We can draw from the prior, and the posterior is the prior thinned in proportion to the
# likelihood. Let $L_{\max}$ be the likelihood's greatest value. **Rejection sampling** repeats:
#
# 1. Draw $\theta$ from the prior.
# 2. Draw $u$ uniformly between 0 and 1.
# 3. Keep $\theta$ if $u < L(\theta)/L_{\max}$. Otherwise throw it away.
#
# The density of drawing $\theta$ and then keeping it is $p(\theta)\, L(\theta)/L_{\max}$, which is
# proportional to the posterior. So the kept values are exact and independent draws, and we never
# needed the evidence. Try it on our five cases, and on 500 cases who infected 900 people.

# %%
tried = prior.rvs(4000, random_state=rng)
luck = rng.random(len(tried))


def chance_to_keep(r0, total, cases):
    highest = log_likelihood(total / cases, total, cases)
    return np.exp(log_likelihood(r0, total, cases) - highest)


kept = tried[luck < chance_to_keep(tried, 9, 5)]
answers.loc["rejection"] = kept.mean(), np.mean(kept > 1)
assert abs(kept.mean() - exact.mean()) < 4.5 * exact.std() / np.sqrt(len(kept))

# %%
fig, axes = figure(1, 2, height=2.8, sharey=True)
for ax, (total, cases), usual in zip(axes, [(9, 5), (900, 500)], [0.41, 0.045], strict=True):
    keep = luck < chance_to_keep(tried, total, cases)
    assert abs(keep.mean() - usual) < 5 * np.sqrt(usual / len(tried))
    ax.plot(tried[~keep], luck[~keep], ".", ms=2, color=GREY, alpha=0.5)
    ax.plot(tried[keep], luck[keep], ".", ms=2, color=BLUE)
    ax.plot(line, chance_to_keep(line, total, cases), color=INK, lw=1)
    ax.set(title=f"{cases} cases: {keep.mean():.0%} are kept", xlim=(0, 6))
    ax.set_xlabel("$R_0$, drawn from the prior")
axes[0].set_ylabel("uniform number $u$")
described(
    fig,
    "Draws from the prior against uniform numbers, kept if they lie under the likelihood. With 5 "
    "cases about four in ten are kept. With 500 cases the curve is a spike, and few are kept.",
)

# %% [markdown]
# The blue points, under the curve $L/L_{\max}$, are kept. Better data make a narrower likelihood,
# and more waste: with 500 cases we keep about 4.5% of the draws. With six unknowns, each as well
# determined as this one, we should keep $0.045^6$, less than one in a hundred million. We also had
# to know $L_{\max}$.
#
# ## Importance sampling
#
# Instead of keeping a draw with a certain chance, keep every draw and give it a **weight**. We may
# even draw from any density $g$ that we like, called the **proposal**, as long as it is positive
# wherever the posterior is. To find the posterior mean of some function $f(\theta)$, write it out
# by Bayes' rule, and multiply and divide by $g$ in both integrals:
#
# $$
# \frac{\int f\, L\, p \, d\theta}{\int L\, p \, d\theta}
# = \frac{\int f\, \frac{L p}{g}\, g \, d\theta}{\int \frac{L p}{g}\, g \, d\theta}.
# $$
#
# Here $p$ is the prior. The integral of anything times $g$ is its mean over draws from $g$. So we
# can estimate both integrals by averages, and the two factors $1/M$ cancel. That is **importance
# sampling**:
#
# 1. Draw $\theta_1, \dots, \theta_M$ from $g$.
# 2. Give draw $j$ the weight $W_j = L(\theta_j)\, p(\theta_j) / g(\theta_j)$.
# 3. Estimate the mean of $f$ by $\sum_j W_j f(\theta_j) / \sum_j W_j$.
#
# The weight makes up for drawing too often in some places and too seldom in others. If $g$ is the
# prior, it is simply the likelihood. If we keep all the constants, the average weight estimates the
# lower integral, which is the evidence.
#
# What are $M$ weighted draws worth? Scale the weights to add up to 1, and treat them as fixed. A
# weighted average of independent draws then has the variance $\sigma^2 \sum_j W_j^2$. A plain
# average of $M_\mathrm{eff}$ draws has $\sigma^2 / M_\mathrm{eff}$. Setting these equal, and
# undoing the scaling, gives the **effective sample size** (ESS):
#
# $$
# M_\mathrm{eff} = \frac{\left(\sum_j W_j\right)^2}{\sum_j W_j^2}.
# $$
#
# Four draws with the weights 1, 1, 1, 1 are worth 4. With 7, 1, 1, 1 they are worth $100/52 = 1.9$.
# The weights are not really fixed, so this is a rule of thumb, but a very useful one.


# %% tags=["nbval-ignore-output"]
def effective_size(weights):
    return weights.sum() ** 2 / np.sum(weights**2)


def weigh_prior_draws(total, cases):
    logs = log_likelihood(tried, total, cases)
    return np.exp(logs - logs.max())


for total, cases in [(9, 5), (900, 500)]:
    worth = effective_size(weigh_prior_draws(total, cases))
    print(f"{cases} cases: {len(tried):,} draws are worth {worth:,.0f}")
    assert (worth > len(tried) / 10) == (cases == 5)

weights = weigh_prior_draws(9, 5)
weighted_mean = np.average(tried, weights=weights)
answers.loc["importance"] = weighted_mean, np.average(tried > 1, weights=weights)
assert abs(weighted_mean - exact.mean()) < 4 * exact.std() / np.sqrt(effective_size(weights))

# %% [markdown]
# We no longer need $L_{\max}$, but the trouble is the same. Draws from the prior seldom land under
# a narrow likelihood, and the rest have next to no weight.

# %% [markdown]
# **Exercise 2 (code).** A better proposal cures this. Fill in the logarithm of the weight for any
# `proposal`, a SciPy distribution with the methods `rvs` and `logpdf`. The check will try one that
# is near the posterior for 500 cases. Should you make such a proposal a little too wide, or a
# little too narrow?


# %% tags=["skeleton"]
def importance_sample(proposal, total, cases, rng):
    draws = proposal.rvs(20_000, random_state=rng)
    log_weights = ...  # use log_likelihood, log_prior and the proposal
    return draws, np.exp(log_weights - log_weights.max())


el.course.check(importance_sample)

# %% [markdown] tags=["solution", "nbval-ignore-output"]
# <details class="solution"><summary>Solution 2 (try the exercise first)</summary>
#
# In logarithms, $L p / g$ is a sum and a difference. The draws are now worth about four fifths of
# their number. Err on the wide side. If $g$ has thinner tails than the posterior, then a rare draw
# far out gets an enormous weight. Worse, a run without such a draw looks healthy, and has simply
# missed the tails.
#
# ```python
# def importance_sample(proposal, total, cases, rng):
#     draws = proposal.rvs(20_000, random_state=rng)
#     log_weights = log_likelihood(draws, total, cases) + log_prior(draws) - proposal.logpdf(draws)
#     return draws, np.exp(log_weights - log_weights.max())
#
#
# _, near_weights = importance_sample(stats.gamma(400, scale=1.8 / 400), 900, 500, rng)
# print(f"{len(near_weights):,} draws are worth {effective_size(near_weights):,.0f}.")
# ```
#
# Its output, in a stored run:
#
# ```text
# 20,000 draws are worth 16,629.
# ```
#
# </details>

# %% [markdown]
# ## Metropolis-Hastings
#
# A good proposal needs us to know roughly where the posterior is, and that is what we set out to
# learn. So far every draw has started afresh. Why not stay near a good value once we have one? We
# shall take a random walk over $\theta$, arranged so that the time it spends in each place is
# proportional to the posterior there. A walk whose next step depends only on where it is now is a
# **Markov chain**, and the idea is called **Markov chain Monte Carlo** (MCMC).
#
# ### Three values again
#
# Round the posterior of our first table to 0.2, 0.6 and 0.2, for $R_0$ = 1, 2 and 3. At each step,
# toss a coin and propose the value to the left or to the right. If it is more probable than the
# present value, go. If it is less probable, go with a chance equal to the ratio of the two
# probabilities, and otherwise stay. A value off the end has probability 0, so it is refused.
#
# From 1, we move to 2 with the chance $1/2$. From 2, we propose 1 with the chance $1/2$ and accept
# with $0.2/0.6$, so we move with the chance $1/6$. Start a crowd of walkers at 1, and follow the
# share of them at each value.

# %%
moves = np.array(  # the chance of going from the row's value to the column's
    [
        [1 / 2, 1 / 2, 0],
        [1 / 6, 2 / 3, 1 / 6],
        [0, 1 / 2, 1 / 2],
    ]
)
crowd = [np.array([1.0, 0, 0])]
for _ in range(12):
    crowd.append(crowd[-1] @ moves)
assert np.allclose(crowd[-1], [0.2, 0.6, 0.2], atol=0.001)
pd.DataFrame(crowd, columns=three.index).rename_axis("step").loc[[0, 1, 2, 3, 6, 12]]

# %% [markdown]
# The crowd forgets its start and settles on the posterior. See why it stays there. In one step, a
# share $0.2 \times 1/2 = 0.1$ of the crowd goes from 1 to 2, and $0.6 \times 1/6 = 0.1$ goes from 2
# to 1. The walkers keep moving, but the flows cancel.
#
# ### The algorithm, and why it works
#
# Write $\pi(\theta)$ for the distribution that we want, the **target**. Let
# $g(\theta' \mid \theta)$ be the density of proposing $\theta'$ when at $\theta$. The
# **Metropolis-Hastings** algorithm starts anywhere that $\pi$ is positive, and repeats:
#
# 1. Draw a proposal $\theta'$ from $g(\theta' \mid \theta)$.
# 2. Compute the chance of accepting it, $\alpha(\theta, \theta')$, by the formula below.
# 3. With that chance, move to $\theta'$. Otherwise stay at $\theta$.
# 4. Record where you are, **whether or not you moved**.
#
# $$
# \alpha(\theta, \theta') = \min\left(1,\;
# \frac{\pi(\theta')}{\pi(\theta)}
# \cdot \frac{g(\theta \mid \theta')}{g(\theta' \mid \theta)}\right)
# $$
#
# The target appears only in a ratio. So the evidence cancels, and $L(\theta)\, p(\theta)$ will do
# for $\pi$. The second fraction is the **Hastings ratio**: the density of proposing the way back,
# over that of the way there. For a **symmetric** proposal, such as our coin or a normal step, it is
# 1. That case is due to Metropolis and others (1953), and the general one to Hastings (1970).
#
# Suppose that $\theta$ already has the distribution $\pi$. The flow from $\theta$ to another value
# $\theta'$ is the density of being at $\theta$, proposing $\theta'$ and accepting. Multiply the
# first two factors into the minimum:
#
# $$
# \begin{aligned}
# &\pi(\theta)\, g(\theta' \mid \theta)\, \alpha(\theta, \theta') \\
# &\quad = \min\big(\pi(\theta)\, g(\theta' \mid \theta),\;
# \pi(\theta')\, g(\theta \mid \theta')\big).
# \end{aligned}
# $$
#
# Swapping $\theta$ and $\theta'$ leaves the right side unchanged. So every move is exactly as
# frequent as its reverse, which is called **detailed balance**. Now add up over all $\theta'$: the
# whole flow out of $\theta$ equals the whole flow into it. After the step, then, the distribution
# is still $\pi$. A distribution that a step leaves unchanged is the chain's **stationary
# distribution**.
#
# That shows that the chain stays right once it is right. That it *becomes* right is a theorem which
# we shall not prove. If the chain can get from anywhere to any region that $\pi$ allows (it is
# **irreducible**), then averages along one long run tend to averages over $\pi$. If it also does
# not go round in a fixed cycle (it is **aperiodic**), its distribution tends to $\pi$, as our
# crowd's did. The theorem does not say how long this takes.
#
# Here is the algorithm with a normal step, which is called **random-walk Metropolis**. To accept
# with the chance $\alpha$, we ask whether a uniform number is below the ratio, in logarithms. A
# ratio above 1 always passes, so the minimum needs no code. The argument `step` is the standard
# deviation of the normal step, and a `height` is the logarithm of the target.


# %%
def log_posterior(r0, total=9, cases=5):
    """Up to a constant."""
    if r0 <= 0:
        return -np.inf
    return log_likelihood(r0, total, cases) + log_prior(r0)


def metropolis(log_target, start, step, length, rng):
    chain = np.empty(length)
    here = start
    height = log_target(here)
    for j in range(length):
        proposed = here + step * rng.normal()  # 1
        new_height = log_target(proposed)
        log_ratio = new_height - height  # 2
        if np.log(rng.random()) < log_ratio:  # 3
            here, height = proposed, new_height
        chain[j] = here  # 4
    return chain


chain = metropolis(log_posterior, start=2.0, step=1.3, length=20_000, rng=rng)
answers.loc["Metropolis"] = chain.mean(), np.mean(chain > 1)

# %%
fig, (left, right) = figure(1, 2, height=2.8, sharey=True, width_ratios=[2, 1])
left.step(range(150), chain[:150], color=BLUE, lw=1)
left.set(title="The first 150 steps", xlabel="Step", ylabel="$R_0$", ylim=(0, 4.5))
right.hist(chain, np.arange(0, 4.6, 0.1), density=True, orientation="horizontal", color=BLUE)
right.plot(exact.pdf(line), line, color=INK, label="exact")
right.set(title="All 20,000", xlabel="density")
right.legend()
described(
    fig,
    "On the left, a chain jumps about between 1 and 3, with flat stretches where it refused. On "
    "the right, the histogram of all its values follows the exact posterior density.",
)

# %% [markdown]
# A plot of the chain against the step is its **trace**. The flat stretches are refusals. The
# histogram follows the exact density, and all our methods agree to within Monte Carlo error:

# %% tags=["nbval-ignore-output"]
assert np.allclose(answers, answers.loc["exact"], atol=[0.07, 0.025])
answers

# %% [markdown]
# **Exercise 3 (derivation).** A friend finds the repeats wasteful, and records a value only when
# the chain has moved. What shares does the friend get in the example with three values? In general,
# let $v(\theta)$ be the chance of moving away from $\theta$. Use detailed balance to find the
# stationary distribution of the friend's record.

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 3 (try the exercise first)</summary>
#
# From 1 or 3 the only move is to 2, and from 2 the two ends are equally likely. So every second
# value is 2, and the shares are 0.25, 0.5 and 0.25, which is wrong.
#
# In general, the friend's record goes from $\theta$ to $\theta'$ with the density
# $g(\theta' \mid \theta)\, \alpha(\theta, \theta') / v(\theta)$. Multiply this by
# $\pi(\theta)\, v(\theta)$, and you have the flow that we showed to be the same both ways. So the
# record is in detailed balance with a distribution proportional to $\pi(\theta)\, v(\theta)$. Here
# $v$ is 1/2, 1/3 and 1/2. The products are 0.1, 0.2 and 0.1, in the proportions that we found. The
# repeats are not waste: they are how a value that is hard to leave gets its due.
#
# </details>

# %% [markdown]
# ### When the proposal is lopsided
#
# A normal step can propose a negative $R_0$. For a positive quantity it is natural to multiply
# instead: $\theta' = \theta e^{z}$, where $z$ is normal with mean 0. Write $p(z)$ for its density.
# Since $z = \log(\theta'/\theta)$, a short stretch $d\theta'$ comes from a stretch
# $dz = d\theta'/\theta'$, which has the chance $p(z)\, d\theta'/\theta'$. So
# $g(\theta' \mid \theta) = p(z)/\theta'$. The way back needs the step $-z$, which is just as
# likely, so
#
# $$
# \frac{g(\theta \mid \theta')}{g(\theta' \mid \theta)}
# = \frac{p(-z)/\theta}{p(z)/\theta'} = \frac{\theta'}{\theta}.
# $$
#
# What if we forget it? Then we accept by $\pi(\theta')/\pi(\theta)$ alone. But
#
# $$
# \frac{\pi(\theta')}{\pi(\theta)}
# = \frac{\pi(\theta')/\theta'}{\pi(\theta)/\theta} \cdot \frac{\theta'}{\theta},
# $$
#
# which is the right rule, Hastings ratio and all, for the target $\pi(\theta)/\theta$. So that is
# what we get: a gamma distribution with shape 10 instead of 11, as if one infection had been lost
# from the data.


# %%
def multiplying_chain(with_hastings, length, rng):
    chain = np.empty(length)
    here = 2.0
    for j in range(length):
        proposed = here * np.exp(0.7 * rng.normal())
        log_ratio = log_posterior(proposed) - log_posterior(here)
        if with_hastings:
            log_ratio += np.log(proposed / here)
        if np.log(rng.random()) < log_ratio:
            here = proposed
        chain[j] = here
    return chain


sound = multiplying_chain(True, 30_000, rng)
faulty = multiplying_chain(False, 30_000, rng)
assert abs(sound.mean() - 11 / 6) < 0.035 and abs(faulty.mean() - 10 / 6) < 0.035

# %%
fig, axes = figure(1, 2, height=2.6, sharey=True)
panels = [(sound, BLUE, "With the Hastings ratio"), (faulty, RED, "Without it")]
for ax, (draws, colour, title) in zip(axes, panels, strict=True):
    ax.hist(draws, np.arange(0, 4.6, 0.1), density=True, color=colour, alpha=0.7)
    ax.plot(line, exact.pdf(line), color=INK, label="exact")
    ax.set(title=f"{title}: mean {draws.mean():.2f}", xlabel="$R_0$", xlim=(0, 4.5))
axes[0].set_ylabel("density")
axes[0].legend()
described(
    fig,
    "Two histograms over the exact posterior. With the Hastings ratio the histogram matches it. "
    "Without the ratio the histogram looks just as smooth, but lies too far to the left.",
)

# %% [markdown]
# The faulty chain gives no error and a handsome histogram. Only the exact answer exposes it. This
# is the reason to try every new sampler on a problem that you can solve another way.

# %% [markdown]
# **Exercise 4 (code).** Propose $\theta'$ uniformly between $\theta/2$ and $2\theta$. Work out
# $g(\theta' \mid \theta)$ and the Hastings ratio, and finish one step of the chain. The function
# returns the value to record.


# %% tags=["skeleton"]
def uniform_step(here, rng):
    proposed = rng.uniform(here / 2, 2 * here)
    log_target_ratio = log_posterior(proposed) - log_posterior(here)
    log_hastings_ratio = ...
    if np.log(rng.random()) < log_target_ratio + log_hastings_ratio:
        return ...
    return ...


el.course.check(uniform_step)

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 4 (try the exercise first)</summary>
#
# The range has the length $1.5\,\theta$, so $g(\theta' \mid \theta) = 1/(1.5\,\theta)$. If
# $\theta'$ is within a factor of two of $\theta$, then $\theta$ is within a factor of two of
# $\theta'$. So the way back is always possible, with the density $1/(1.5\,\theta')$. The Hastings
# ratio is $\theta/\theta'$, the inverse of the one above. This proposal goes up twice as often as
# down, and the ratio corrects that by holding back moves upwards.
#
# ```python
# def uniform_step(here, rng):
#     proposed = rng.uniform(here / 2, 2 * here)
#     log_target_ratio = log_posterior(proposed) - log_posterior(here)
#     log_hastings_ratio = np.log(here / proposed)
#     if np.log(rng.random()) < log_target_ratio + log_hastings_ratio:
#         return proposed
#     return here
# ```
#
# </details>

# %% [markdown]
# ## Has the chain run long enough?
#
# ### The step, and the effective sample size
#
# Any size of step is right in the end, but we have only so long. And a chain's draws are not
# independent: each is near the last, or equal to it. The correlation $c_s$ between draws that are
# $s$ steps apart is the **autocorrelation** at lag $s$. A chain in which it dies quickly is said to
# **mix** well.
#
# The variance of a sum is the sum of the covariances of all pairs. Among $M$ draws of variance
# $\sigma^2$, there are $M$ pairs of a draw with itself, and $2(M - s)$ ordered pairs at lag $s$. So
# the variance of the chain's average is
#
# $$
# \frac{\sigma^2}{M^2}\Big(M + 2\sum_{s \ge 1} (M-s)\, c_s\Big)
# \approx \frac{\sigma^2}{M}\Big(1 + 2\sum_{s \ge 1} c_s\Big),
# $$
#
# if the correlation dies long before lag $M$. Set this equal to $\sigma^2/M_\mathrm{eff}$ as
# before, and you have the effective sample size of a chain:
#
# $$
# M_\mathrm{eff} = \frac{M}{1 + 2\sum_{s \ge 1} c_s}.
# $$
#
# Far lags hold only noise, so we stop the sum at the first negative estimate.


# %% tags=["nbval-ignore-output"]
def autocorrelation(chain, lag):
    centred = chain - chain.mean()
    return centred[lag:] @ centred[: len(chain) - lag] / (centred @ centred)


def effective_length(chain):
    summed = 0
    for lag in range(1, len(chain)):
        correlation = autocorrelation(chain, lag)
        if correlation < 0:
            break
        summed += correlation
    return len(chain) / (1 + 2 * summed)


chains = {step: metropolis(log_posterior, 2.0, step, 10_000, rng) for step in [0.05, 1.3, 30]}
tuning = pd.DataFrame(index=pd.Index(chains, name="size of step"))
tuning["share accepted"] = [np.mean(np.diff(draws) != 0) for draws in chains.values()]
tuning["effective draws"] = [effective_length(draws) for draws in chains.values()]
tuning["Monte Carlo error"] = exact.std() / np.sqrt(tuning["effective draws"])
short, middling, long = tuning["effective draws"]
assert middling > 4 * max(short, long) and 1200 < middling < 3000
assert np.allclose(tuning["share accepted"], [0.97, 0.44, 0.02], atol=0.03)
tuning

# %%
fig, axes = figure(3, 2, height=1.6, sharex="col", sharey="col", width_ratios=[2, 1])
for (left, right), (step, draws) in zip(axes, chains.items(), strict=True):
    left.plot(draws[:1000], color=BLUE, lw=0.7)
    left.set(title=f"Steps of size {step}", ylabel="$R_0$")
    right.fill_between(range(101), [autocorrelation(draws, lag) for lag in range(101)], color=BLUE)
    right.set_ylabel("autocorrelation")
left.set_xlabel("Step of the chain")
right.set_xlabel("Lag, in steps")
described(
    fig,
    "Traces and autocorrelations for three sizes of step. The smallest creeps, and the largest "
    "sticks for long stretches. Only with the middle one does the autocorrelation die within ten "
    "or so steps.",
)

# %% [markdown]
# Tiny steps are nearly all accepted, and go nowhere. Huge steps nearly all land where the posterior
# is negligible, so the chain sticks. A high **acceptance rate** is therefore no virtue. For a
# normal target in one dimension, the best step is about 2.4 standard deviations, and accepts 44%.
# With many unknowns moved at once, the best rate falls to about 23% (Roberts and Rosenthal 2001).
# Neither need be hit closely. Even our good chain takes about five steps to make one effective
# draw.
#
# ### Burn-in and R-hat
#
# So far we have started at a good value. From a poor one, the first draws show the start and not
# the posterior. We throw away this first stretch, the **burn-in**. To see how long it is, run
# several chains from starts that are far apart, and wait until you cannot tell them from each
# other.
#
# The statistic **R-hat**, written $\hat R$, puts a number on that. (It is no reproduction number.)
# Cut each chain in half, so that one which is still drifting disagrees with itself. Let $V_w$ be
# the average variance within a piece, $V_b$ the variance between the pieces' means, and $M$ the
# length of a piece. Then
#
# $$
# \hat R = \sqrt{\frac{(1 - 1/M)\, V_w + V_b}{V_w}}.
# $$
#
# The numerator estimates the variance of all the draws together. If each piece has seen the whole
# posterior, their means agree, and $\hat R$ is near 1. If not, it is larger.


# %% tags=["nbval-ignore-output"]
def r_hat(chains):
    """For an array (chain, step) with an even number of steps."""
    pieces = chains.reshape(2 * len(chains), -1)
    length = pieces.shape[1]
    within = pieces.var(axis=1, ddof=1).mean()
    between = pieces.mean(axis=1).var(ddof=1)
    return np.sqrt(((1 - 1 / length) * within + between) / within)


four = np.array([metropolis(log_posterior, start, 0.4, 5000, rng) for start in [0.1, 5, 10, 20]])
print(f"R-hat of the first 100 steps:      {r_hat(four[:, :100]):.3f}")
print(f"R-hat after a burn-in of 500 steps: {r_hat(four[:, 500:]):.3f}")
assert r_hat(four[:, :100]) > 1.5 and r_hat(four[:, 500:]) < 1.02

# %%
fig, ax = figure(height=2.6)
ax.axvspan(0, 500, color=GREY, alpha=0.15, label="burn-in, thrown away")
for draws, colour in zip(four, [BLUE, RED, GREEN, ORANGE], strict=True):
    ax.plot(draws[:900], color=colour, lw=0.8)
ax.set(xlabel="Step", ylabel="$R_0$")
ax.legend()
described(
    fig,
    "Four chains start at 0.1, 5, 10 and 20. Within a few hundred steps they have all come to the "
    "same band around 2, and from then on they cannot be told apart.",
)

# %% [markdown]
# Vehtari and others (2021) refine both diagnostics by working on the ranks of the draws. They
# advise at least four chains, $\hat R$ below 1.01, and 400 effective draws in all. epilit's chains
# report such rank-based figures in a result's `diagnostics`. Its own alarm is more lenient: it
# warns above 1.05, or below 200 effective draws.
#
# ## A real outbreak, beside epilit
#
# In April 2009, pandemic influenza reached a school in Pennsylvania (Cauchemez and others 2011). We
# take the number who fell ill on each of the first 14 days, $y_t$. These counts do not say who
# infected whom. But we know the **serial interval**, the time from one person's symptoms to those
# of someone whom they infect. It has a mean of 2.6 days and a standard deviation of 1.5.
#
# Let $w_s$ be the share of such intervals that last $s$ days. Someone who fell ill $s$ days ago
# causes on average $\theta w_s$ of today's cases. So today's count is Poisson with the mean
# $\theta D_t$, where
#
# $$
# D_t = w_1 y_{t-1} + w_2 y_{t-2} + \dots
# $$
#
# is the number of earlier cases, each counted by the part of their infecting that falls today. This
# is the model of Cori and others (2013). Here $\theta$ is the reproduction number over these two
# weeks. Like them, we take the interval to be one day plus a gamma time, and share it between the
# two nearest whole days: an interval of 2.3 days gives 0.7 to $w_2$ and 0.3 to $w_3$. The sum for
# $D_t$ is a convolution, which NumPy does for all days at once.

# %%
school = el.datasets.load("flu_pennsylvania_2009")
beyond_a_day = stats.gamma((1.6 / 1.5) ** 2, scale=1.5**2 / 1.6)  # mean 1.6 days, sd 1.5
intervals = 1 + beyond_a_day.ppf(np.arange(0.00005, 1, 0.0001))  # 10,000 typical ones
shares = np.zeros(len(school))  # w, for each lag
for lag in range(1, len(school)):
    part = np.maximum(1 - abs(intervals - lag), 0)  # of each interval, that goes to this lag
    shares[lag] = part.mean()
infectors = np.convolve(school.values, shares)[: len(school)]  # D, for each day

fortnight = slice(1, 14)  # the first day's case was infected elsewhere


def school_log_posterior(r):
    if r <= 0:
        return -np.inf
    each_day = stats.poisson.logpmf(school.values[fortnight], r * infectors[fortnight])
    return each_day.sum() + log_prior(r)


runs = [metropolis(school_log_posterior, start, 0.5, 2200, rng) for start in [0.5, 1, 3, 5]]
school_draws = np.array(runs)[:, 200:]

# %% [markdown]
# The sampler is unchanged; it only got another function. As it happens, this likelihood is
# proportional to $\theta^{\sum y_t} e^{-\theta \sum D_t}$, which is our old one with $\sum D_t$ in
# the place of $n$. So the posterior is gamma again, and that is how `reproduction.cori` computes
# it. We give it our prior, and one window over all 13 days.

# %% tags=["nbval-ignore-output"]
our_prior = {"prior_mean": prior.mean(), "prior_sd": prior.std()}
cori = el.reproduction.cori(school[:14], 2.6, 1.5, window=13, level=0.9, **our_prior).iloc[0]

compared = pd.DataFrame(columns=["mean", "sd", "lower", "upper"], dtype=float)
ends = np.quantile(school_draws, [0.05, 0.95])
compared.loc["our chains"] = school_draws.mean(), school_draws.std(), *ends
compared.loc["epilit"] = cori[compared.columns].astype(float)
effective = sum(effective_length(draws) for draws in school_draws)
error = school_draws.std() / np.sqrt(effective)
print(f"R-hat {r_hat(school_draws):.3f}; {effective:,.0f} effective draws; error {error:.3f}")
assert np.allclose(*compared.values, atol=4.5 * error * np.array([1, 1, 2.5, 2.5]))
compared

# %%
fig, (left, right) = figure(1, 2, height=2.8)
days = np.arange(1, len(school) + 1)
left.bar(days, school.values, color=np.where(days <= 14, BLUE, GREY))
left.set(title="The first 14 days are used", xlabel="Day (1 is 27 April)", ylabel="new cases")
right.hist(school_draws.ravel(), 35, density=True, color=BLUE, alpha=0.7, label="our chains")
cori_rate = cori["mean"] / cori["sd"] ** 2
from_cori = stats.gamma(cori["mean"] * cori_rate, scale=1 / cori_rate)
right.plot(line, from_cori.pdf(line), color=INK, label="epilit")
right.set(xlabel="Reproduction number", ylabel="density", xlim=(0.9, 2.8))
right.legend()
described(
    fig,
    "On the left, daily cases at the school rise to 13 and then fall. On the right, the histogram "
    "of our chains matches epilit's posterior for the first two weeks, which is centred on 1.7.",
)

# %% [markdown]
# The two agree: each case caused about 1.7 more, and we can be very sure that it was more than 1.
# Where no formula exists, epilit takes the steps that you have just written. Here is the test that
# its default fit uses, for many chains at once. It works on a scale where each prior is standard
# normal, so the log prior is minus half a square. And minus an exponential number is the log of a
# uniform one.

# %%
el.course.source("engines/smc.py", "accepted")

# %% [markdown]
# **Exercise 5 (explore).** More data should be better. Find the posterior from all 32 days, with
# `exact_posterior`. Explain what you get. Would another outbreak give much the same?

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 5 (try the exercise first)</summary>
#
# The posterior is narrower, and centred on 1. Once an outbreak is over, everyone has done all their
# infecting, so $\sum D_t$ is about the number of cases. And every case but the first was infected
# by one of them. So *any* finished outbreak of some size gives about 1. The model says that one
# number held throughout, when really it was above 1 and then below. The posterior cannot tell you
# that its model is wrong.
#
# ```python
# all_days = exact_posterior(school.values[1:].sum(), infectors[1:].sum())
# print(f"mean {all_days.mean():.2f}, sd {all_days.std():.2f}")
# assert abs(all_days.mean() - 1) < 0.03
# ```
#
# Its output, in a stored run:
#
# ```text
# mean 1.02, sd 0.09
# ```
#
# </details>

# %% [markdown]
# ## A known truth
#
# With real data we never learn the true value. So we test the whole analysis on simulated data.
# Draw a true $R_0$ from the prior, let 20 cases infect others, run a chain, and see whether its 90%
# interval holds the truth. The share of intervals that do is the **coverage**.
#
# It must be 90%. For among all the simulations that give the same data, the true values are
# distributed as the posterior: that is how we arrived at Bayes' rule. So the interval holds 90% of
# them, whatever the data. (This is an average over the prior. For one fixed $R_0$ it need not be
# exactly so.)
#
# We shall also break the model on purpose. In many outbreaks most cases infect no one and a few
# infect many: the **superspreading** of lesson 1. Lloyd-Smith and others (2005) give each case its
# own mean, drawn from a gamma distribution with mean $R_0$ and shape $k$. The number infected is
# then **negative binomial**, with the variance $R_0 + R_0^2/k$. For SARS in Singapore they estimate
# $k = 0.16$. We simulate that too, and analyse it as if it were Poisson.

# %%
outbreaks = {1: 300, 2: 4000}[run_level]
truths = prior.rvs(outbreaks, random_state=rng)
equal_means = np.tile(truths, (20, 1))  # (case, outbreak)
unequal_means = rng.gamma(0.16, equal_means / 0.16)
totals = {
    "Poisson": rng.poisson(equal_means).sum(axis=0),
    "Superspreading": rng.poisson(unequal_means).sum(axis=0),
}


def interval_by_chain(total):
    draws = metropolis(lambda r0: log_posterior(r0, total, 20), 2.0, 0.7, 1200, rng)
    return np.quantile(draws[200:], [0.05, 0.95])


def holds_truth(lower, upper):
    return (lower < truths) & (truths < upper)


found = {}
coverage = pd.DataFrame(columns=["by chains", "exact"], dtype=float)
for world, seen in totals.items():
    found[world] = np.array([interval_by_chain(total) for total in seen]).T
    by_formula = exact_posterior(seen, 20).interval(0.9)
    coverage.loc[world] = holds_truth(*found[world]).mean(), holds_truth(*by_formula).mean()

# %% tags=["nbval-ignore-output"]
coverage_error = np.sqrt(0.9 * 0.1 / outbreaks)
print(f"Coverage of 90% intervals. A true 0.9 is measured to about {coverage_error:.3f}.")
assert np.allclose(coverage.loc["Poisson"], 0.9, atol=4 * coverage_error + 0.01)
assert np.allclose(coverage.loc["Superspreading"], 0.41, atol=7 * coverage_error)
coverage

# %%
fig, axes = figure(1, 2, height=3, sharex=True, sharey=True)
for ax, (world, (lower, upper)) in zip(axes, found.items(), strict=True):
    held = holds_truth(lower, upper)
    for rows, colour, label in [(held, BLUE, "holds the truth"), (~held, RED, "misses it")]:
        shown = np.flatnonzero(rows[:120])
        ax.vlines(truths[shown], lower[shown], upper[shown], color=colour, lw=1.2, label=label)
    ax.axline((0, 0), slope=1, color=INK, lw=1)
    ax.set(title=f"{world}: {held.mean():.0%} hold", xlabel="True $R_0$", xlim=(0, 6), ylim=(0, 9))
axes[0].set_ylabel("90% interval for $R_0$")
axes[0].legend()
described(
    fig,
    "Intervals from 120 simulated outbreaks against the true R0. With Poisson data about nine in "
    "ten cross the diagonal. With superspreading they are as short but scatter widely, and about "
    "six in ten miss.",
)

# %% [markdown]
# ## Where it fails
#
# ### The model is wrong
#
# When the data come from the model, the intervals keep their promise. Under superspreading, only
# about four in ten hold the truth. The exact intervals fail just as the chains' do, so the sampler
# is not to blame, and no diagnostic of a chain would warn us. The Poisson likelihood takes 20 cases
# to say far more than they do. `reproduction.cori` rests on a Poisson likelihood too, so its
# intervals are too narrow for such a disease.

# %% [markdown]
# **Exercise 6 (explore).** Return to our five cases, and suppose that $k = 0.16$. The chance that a
# case infects $y_i$ people is now proportional to $\theta^{y_i} / (\theta + k)^{y_i + k}$, to which
# the gamma prior is not conjugate. Run `metropolis` on the new posterior. How sure are you now that
# $R_0 > 1$?

# %% [markdown] tags=["solution", "nbval-ignore-output"]
# <details class="solution"><summary>Solution 6 (try the exercise first)</summary>
#
# Multiplying over the cases gives $\ell(\theta) = Y \log\theta - (Y + nk)\log(\theta + k)$. The
# posterior is about twice as wide, so we take a longer step. The chance that $R_0 > 1$ falls from
# 96% to about 83%, where the prior alone gave 74%. Five such cases say little. Notice how little
# work the change was: the formula is lost, but the sampler needs only one new line.
#
# ```python
# def uneven_log_posterior(r0, k=0.16):
#     if r0 <= 0:
#         return -np.inf
#     return 9 * np.log(r0) - (9 + 5 * k) * np.log(r0 + k) + log_prior(r0)
#
#
# uneven = metropolis(uneven_log_posterior, 2.0, 2.5, 30_000, np.random.default_rng(seed))
# print(f"mean {uneven.mean():.2f}, sd {uneven.std():.2f}, P(R0 > 1) = {np.mean(uneven > 1):.2f}")
# assert abs(np.mean(uneven > 1) - 0.83) < 0.03
# ```
#
# Its output, in a stored run:
#
# ```text
# mean 2.09, sd 1.22, P(R0 > 1) = 0.83
# ```
#
# </details>

# %% [markdown]
# ### The chain has not seen everything
#
# Ten infectious people arrive in a town of 10,000, with a disease that is infectious for four days.
# We learn that there were 60 new infections on day 25, and we know nothing else. We take that count
# to be Poisson about the curve of the SIR equations of lesson 1, with a uniform prior on $R_0$ from
# 1 to 5. Two stories fit: a slow epidemic that is still rising, and a fast one that is nearly over.
# So the posterior has two peaks, or **modes**.

# %% tags=["nbval-ignore-output"]
r0_grid = np.linspace(1, 5, 801)
town = {"r0": r0_grid, "infectious_period": 4, "initial_infected": 10}
curves = el.simulate(el.models.sir(10_000), town, days=25, runs=len(r0_grid), method="ode")
on_day_25 = curves["cases"].values[:, -1]
town_logs = stats.poisson.logpmf(60, on_day_25)


def town_log_posterior(r0):
    return np.interp(r0, r0_grid, town_logs, left=-np.inf, right=-np.inf)


starts = [1.1, 1.3, 1.6, 1.8, 2.6, 4.0]
stuck = np.array([metropolis(town_log_posterior, start, 0.06, 4000, rng) for start in starts])
town_mass = np.exp(town_logs) / np.exp(town_logs).sum()
fast = town_mass[r0_grid > 2].sum()
print(f"R-hat of the four chains that start below 2: {r_hat(stuck[:4, 500:]):.3f}")
print(f"R-hat of all six: {r_hat(stuck[:, 500:]):.1f}")
print(f"The fast epidemic has a posterior probability of {fast:.2f}, by the grid.")
assert r_hat(stuck[:4, 500:]) < 1.02 and r_hat(stuck[:, 500:]) > 5 and fast > 0.6

# %%
fig, (left, right) = figure(1, 2, height=2.8, sharey=True, width_ratios=[2, 1])
for start, draws in zip(starts, stuck, strict=True):
    left.plot(draws[:600], color=BLUE if start < 2 else RED, lw=0.7)
left.set(title="Six chains", xlabel="Step", ylabel="$R_0$", ylim=(1, 4.1))
right.plot(town_mass / (r0_grid[1] - r0_grid[0]), r0_grid, color=INK)
right.set(title="The posterior, on a grid", xlabel="density")
described(
    fig,
    "The posterior has two narrow peaks, near 1.5 and 3. Four chains settle on the lower peak and "
    "two on the upper, and none ever crosses from one to the other.",
)

# %% [markdown]
# The four blue chains agree with each other, and their $\hat R$ is excellent. Yet they have missed
# the more probable story altogether: the upper peak is no taller, but it is more than twice as
# wide. In theory they will cross the valley one day, but not in our lifetime. Starts that are
# spread over the whole prior reveal the trouble. Pooling the six chains does not mend it, since
# their shares then reflect where we started them. We need a proposal that sometimes takes a long
# jump, or a method that begins with draws from all over the prior. A diagnostic can show that a
# chain has failed, but never that it has succeeded.
#
# ## What to remember
#
# - The posterior is proportional to the likelihood times the prior. A conjugate prior gives it
#   exactly, and so gives a test for any sampler.
# - Grids fail with many unknowns. Rejection and importance sampling fail when the proposal is far
#   from the posterior; the effective sample size of the weights measures how far.
# - Metropolis-Hastings needs the posterior only up to a constant. Detailed balance makes it the
#   stationary distribution. Record the repeats, and do not forget the Hastings ratio.
# - Run several chains from far apart, drop the burn-in, look at the traces, and report R-hat and
#   the effective sample size.
# - Diagnostics test the sampler and not the model. Simulate from a known truth, and from a world
#   that breaks your assumptions.
#
# Nothing in the proof of detailed balance needed $\theta$ to be one number. In
# [lesson 4](04_rjmcmc.ipynb) it is the whole hidden history of an outbreak, and even the number of
# unknowns is unknown.
#
# ## References
#
# - Cauchemez S, Bhattarai A, Marchbanks TL and others (2011). Role of social networks in shaping
#   disease transmission during a community outbreak of 2009 H1N1 pandemic influenza. *Proceedings
#   of the National Academy of Sciences* 108:2825.
#   [doi:10.1073/pnas.1008895108](https://doi.org/10.1073/pnas.1008895108). The school's data, as
#   compiled in the R package EpiEstim.
# - Cori A, Ferguson NM, Fraser C, Cauchemez S (2013). A new framework and software to estimate
#   time-varying reproduction numbers during epidemics. *American Journal of Epidemiology* 178:1505.
#   [doi:10.1093/aje/kwt133](https://doi.org/10.1093/aje/kwt133)
# - Hastings WK (1970). Monte Carlo sampling methods using Markov chains and their applications.
#   *Biometrika* 57:97. [doi:10.1093/biomet/57.1.97](https://doi.org/10.1093/biomet/57.1.97)
# - Lloyd-Smith JO, Schreiber SJ, Kopp PE, Getz WM (2005). Superspreading and the effect of
#   individual variation on disease emergence. *Nature* 438:355.
#   [doi:10.1038/nature04153](https://doi.org/10.1038/nature04153)
# - Metropolis N, Rosenbluth AW, Rosenbluth MN, Teller AH, Teller E (1953). Equation of state
#   calculations by fast computing machines. *Journal of Chemical Physics* 21:1087.
#   [doi:10.1063/1.1699114](https://doi.org/10.1063/1.1699114)
# - Roberts GO, Rosenthal JS (2001). Optimal scaling for various Metropolis-Hastings algorithms.
#   *Statistical Science* 16:351. [doi:10.1214/ss/1015346320](https://doi.org/10.1214/ss/1015346320)
# - Vehtari A, Gelman A, Simpson D, Carpenter B, Bürkner PC (2021). Rank-normalization, folding, and
#   localization: an improved R-hat for assessing convergence of MCMC. *Bayesian Analysis* 16:667.
#   [doi:10.1214/20-BA1221](https://doi.org/10.1214/20-BA1221)
