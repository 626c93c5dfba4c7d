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
# # 7a. The default fit: reporting, drift, and what counts can tell
#
# [Contents](contents.ipynb) · [Notation](notation.ipynb) · [Glossary](glossary.ipynb)
#
# You have a few weeks of case counts. You know that most infections never reach the file, that some
# weeks are better recorded than others, and that people are changing their behaviour. `el.fit`
# returns an interval for $R_0$ all the same. **What did it assume, and which of its numbers may you
# believe?**
#
# After this lesson you can:
#
# 1. derive the mean and the variance of a reported count, with and without overdispersion;
# 2. write the default fit yourself: a filter for the likelihood, inside a sampler of parameters;
# 3. check an approximate posterior against the particle filter, and correct it;
# 4. say which parameters early counts determine, and which only repeat their priors;
# 5. let transmission drift, smooth it, and recognise what that can mistake for transmission;
# 6. check a model by simulating from its prior and from its posterior.
#
# You need importance sampling and Metropolis-Hastings
# ([lesson 3a](03a_bayes_and_metropolis.ipynb)), the particle filter
# ([lesson 6a](06a_particle_filter.ipynb)), the Kalman filter
# ([lesson 6b](06b_kalman_filters.ipynb)) and the linear noise approximation
# ([lesson 6c](06c_linear_noise.ipynb)).

# %% tags=["parameters"]
seed = 1
run_level = 1  # 1 takes seconds; 2 uses more outbreaks and more draws

# %%
import warnings

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

import epilit as el
from epilit.plots import BLUE, GREEN, GREY, INK, RED, band, described, figure

el.course.begin(seed=seed, run_level=run_level)
rng = np.random.default_rng(seed)
outbreaks = {1: 12, 2: 1000}[run_level]
plain_draws = {1: 400, 2: 2000}[run_level]
draws = {1: 2000, 2: 10_000}[run_level]

# %% [markdown]
# ## From infections to counts
#
# Our test bed is an SIR outbreak in a town of 100,000, counted by week. All its values are assumed:
# $R_0 = 1.6$, an infectious period of 4 days, and 100 people infectious at the start. Write $C$ for
# the true number of infections in a week and $y$ for the count in the file. The rule that turns $C$
# into $y$ is the **observation model**. Lesson 6c took $y = C$ exactly. We relax that in two steps.
#
# ### Some cases are missed
#
# Suppose that there are 1,000 infections, and that each is reported with the chance $\kappa = 0.2$,
# independently of the others. The count is then binomial, with the mean $1000 \times 0.2 = 200$ and
# the variance $1000 \times 0.2 \times 0.8 = 160$. Keeping each event by the toss of a coin is
# called **binomial thinning**, and was the model of lesson 6a. In general,
#
# $$
# \mathrm{E}[y \mid C] = \kappa C, \qquad \mathrm{Var}(y \mid C) = \kappa (1 - \kappa) C.
# $$
#
# But a filter never knows $C$. As in lesson 6c it has a prediction of this counter, with a mean
# $x_C$ and a variance $P_{CC}$. Say that $x_C = 1000$ and $P_{CC} = 100^2$. Now the count is
# uncertain for two reasons: we do not know how many were infected, and we do not know how the coins
# will fall. The **law of total variance** says that the two parts add:
#
# $$
# \mathrm{Var}(y) = \mathrm{Var}\big(\mathrm{E}[y \mid C]\big)
# + \mathrm{E}\big[\mathrm{Var}(y \mid C)\big].
# $$
#
# To see why, split the count's distance from its mean into $\mathrm{E}[y \mid C] - \mathrm{E}[y]$
# and $y - \mathrm{E}[y \mid C]$. Square the sum and take the mean. The two squares give the two
# terms. The cross term vanishes, because for each $C$ the first piece is a constant and the second
# has the mean zero.
#
# For thinning, the first term is $\mathrm{Var}(\kappa C) = \kappa^2 P_{CC}$ and the second is
# $\kappa (1 - \kappa) x_C$. Our count has the mean $\kappa x_C = 200$ and the variance
# $400 + 160 = 560$.
#
# ### Some weeks are better recorded than others
#
# Thinning leaves little error in a large count: around 2,000 reported cases its standard deviation
# is 40, or 2%. Real surveillance is seldom so steady. A clinic closes, a laboratory catches up, a
# news story sends people to the doctor. Such things act on all of a week's cases together, so they
# do not average out. Variance beyond the binomial's or the Poisson's is **overdispersion**.
#
# We give each week its own factor $G$ on reporting, drawn from a gamma distribution with the mean 1
# and the standard deviation $\phi$. Given $C$ and $G$, the count is Poisson with the mean
# $\kappa C G$. (For small $\kappa$ the Poisson is close to the binomial, and it still makes sense
# if $\kappa G$ is above 1.) A Poisson's variance equals its mean, so the law of total variance, now
# over $G$, gives
#
# $$
# \begin{aligned}
# \mathrm{Var}(y \mid C) &= \mathrm{Var}(\kappa C G) + \mathrm{E}[\kappa C G] \\
# &= \phi^2 (\kappa C)^2 + \kappa C.
# \end{aligned}
# $$
#
# The new term grows with the *square* of the mean. With $\phi = 0.2$, a count of 2,000 is uncertain
# by 20%, and so is a count of two million.
#
# This **gamma-Poisson mixture** has a closed form. Let $u = \kappa C$ be the expected count, and
# $k = 1/\phi^2$, which is both the shape and the rate of $G$. Average the Poisson's chance over
# $G$, using $\int_0^\infty G^{n-1} e^{-sG} dG = \Gamma(n) / s^n$:
#
# $$
# \begin{aligned}
# p(y \mid C) &= \int_0^\infty \frac{(uG)^y e^{-uG}}{y!} \,
# \frac{k^k G^{k-1} e^{-kG}}{\Gamma(k)} \, dG \\
# &= \frac{u^y k^k}{y! \, \Gamma(k)} \, \frac{\Gamma(y + k)}{(u + k)^{y + k}}.
# \end{aligned}
# $$
#
# This is the **negative binomial** distribution, which described superspreading in lesson 3a. Its
# variance is $u + u^2/k$, so for any variance above the mean we can solve for $k$. In epilit,
# $\kappa$ is `reporting` and $\phi$ is `overdispersion`. With $\phi = 0$ it thins binomially, and
# otherwise it uses this mixture.


# %%
def negative_binomial(mean, variance):
    """SciPy's distribution, from its first two moments."""
    shape = mean**2 / (variance - mean)
    return stats.nbinom(shape, shape / (shape + mean))


# %%
fig, axes = figure(1, 2, height=2.8)
for ax, infections in zip(axes, [50, 10_000], strict=True):
    expected = 0.2 * infections
    possible = np.arange(2.2 * expected + 4)
    thinned = stats.binom(infections, 0.2)
    overdispersed = negative_binomial(expected, expected + (0.2 * expected) ** 2)
    ax.step(possible, thinned.pmf(possible), where="mid", label="thinned")
    ax.step(possible, overdispersed.pmf(possible), where="mid", label="overdispersed")
    ax.set(title=f"{infections:,} infections", xlabel="Reported cases", ylabel="Probability")
axes[1].legend()
described(
    fig,
    "The distribution of a count under thinning and with overdispersion. For 50 infections the two "
    "are alike. For 10,000 the thinned count is a narrow spike, and the other is ten times as wide.",
)

# %% [markdown]
# For small counts the choice matters little. For large ones the two models differ tenfold in what
# they call a surprise.

# %% [markdown]
# **Exercise 1 (code).** Fill in the blanks, to simulate overdispersed counts in two steps. NumPy's
# `generator.gamma(shape, scale, size)` has the mean `shape * scale` and the variance
# `shape * scale**2`.


# %% tags=["skeleton"]
def report(infections, reporting, phi, generator):
    """A count for each entry of the array `infections`."""
    factors = ...  # one for each week, with the mean 1 and the standard deviation phi
    return generator.poisson(... * factors)


el.course.check(report)

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 1 (try the exercise first)</summary>
#
# A mean of 1 needs the scale to be one over the shape. The variance is then one over the shape too,
# so the shape is $1/\phi^2$ and the scale is $\phi^2$. Each week needs its own factor: one factor
# for all weeks would only be a different $\kappa$.
#
# ```python
# def report(infections, reporting, phi, generator):
#     """A count for each entry of the array `infections`."""
#     factors = generator.gamma(1 / phi**2, phi**2, len(infections))
#     return generator.poisson(reporting * infections * factors)
# ```
#
# </details>

# %% [markdown]
# ### What ignoring it costs
#
# We simulate many outbreaks with $\kappa = 0.2$ and $\phi = 0.2$, and fit each of them twice for
# $R_0$ and $\kappa$: once assuming plain thinning, and once with a prior on $\phi$. About 90% of
# honest 90% intervals should hold the true $R_0$. The helper `quiet_fit` keeps the warnings off the
# page; they stay in `fit.cautions`, where we count them.

# %%
population = 100_000
model = el.models.sir(population)
truth = {
    "r0": 1.6,
    "infectious_period": 4,
    "initial_infected": 100,
    "reporting": 0.2,
    "overdispersion": 0.2,
}
priors = {"r0": stats.uniform(1, 2), "reporting": stats.loguniform(0.05, 1)}


def quiet_fit(model, counts, parameters, draws=draws):
    with warnings.catch_warnings(action="ignore", category=el.FitWarning):
        return el.fit(model, counts, parameters, draws=draws, rng=rng)


def misses(fit):
    """Whether epilit warned that the model misses the data."""
    return any(caution.kind == "misses" for caution in fit.cautions)


# %% tags=["nbval-ignore-output"]
simulated = el.simulate(model, truth, days=84, step=7, runs=outbreaks, rng=rng)
rows = []
for cases in simulated["cases"].values:
    for name, phi in {"thinning alone": 0, "overdispersed": stats.uniform(0, 0.5)}.items():
        fit = quiet_fit(model, el.Counts(cases, 7), truth | priors | {"overdispersion": phi}, 300)
        lower, upper = fit.draws["r0"].quantile([0.05, 0.95])
        rows.append([name, upper - lower, lower < truth["r0"] < upper, misses(fit)])
study = pd.DataFrame(rows, columns=["model", "width", "holds the truth", "warned"])
study = study.groupby("model").mean()
assert study.loc["thinning alone", "holds the truth"] < 0.8
assert study.loc["overdispersed", "holds the truth"] > 0.6
assert study.loc["thinning alone", "warned"] > 0.6
study

# %% [markdown]
# The simpler model gives narrower intervals, and far too many of them are wrong. It reads each
# week's luck in reporting as news about the epidemic. (The last column is the share of fits in
# which epilit warned that the model misses the data.) Leaving a source of noise out of a model
# makes its answers look more precise than they are, a point that King et al. (2015) press for
# outbreaks of Ebola.
#
# ## The likelihood: predict, score, update
#
# The default fit begins with a fast approximation, which has two layers. The inner one takes
# parameters $\theta$ and returns their likelihood. The outer one searches over $\theta$. As in any
# filter, the likelihood is a product of
# one-step-ahead predictions, $L(\theta) = \prod_t p(y_t \mid y_{1:t-1}, \theta)$. This is the
# filter of lesson 6c with the covariance carried on. The state is again $(S, I, C)$, with a mean
# $x$ and a covariance $P$, but here the counter goes up with each *infection*. Each week:
#
# 1. **Predict.** Set the counter $C$ to zero, and move $x$ and $P$ on by the linear noise
#    approximation (as in Fearnhead et al. 2014). Read off the counter's mean $x_C$ and variance
#    $P_{CC}$.
# 2. **Score.** Find the count's mean, and its variance $D$. Take the chance of $y_t$ from the
#    negative binomial with those two moments.
# 3. **Update.** Add $K$ times the innovation to $x$, and take $KK^\top D$ from $P$.
#
# For step 2 we use the law of total variance once more, over $C$. Its first term is
# $\kappa^2 P_{CC}$, as before. Its second, which we call $V$, is the mean of
# $\kappa C + \phi^2 \kappa^2 C^2$. Since $\mathrm{E}[C^2] = x_C^2 + P_{CC}$,
#
# $$
# \begin{aligned}
# \mathrm{E}[y] &= \kappa x_C, \\
# D &= \kappa^2 P_{CC} + V, \\
# V &= \kappa x_C + \phi^2 \kappa^2 (x_C^2 + P_{CC}).
# \end{aligned}
# $$
#
# This is lesson 6b's $D = HPH^\top + V$, with $H = (0, 0, \kappa)$. So the gain $K = PH^\top / D$
# is the counter's column of $P$, times $\kappa / D$. Lesson 6c had $\kappa = 1$ and $V = 0$, and
# scored with a Gaussian.
#
# The count is not exactly negative binomial once $C$ is uncertain. We choose that shape because it
# has the right two moments and, unlike a Gaussian, lives on the whole numbers from zero up.
#
# Here is step 1, which solves lesson 6c's $dx/dt = f(x)$ and $dP/dt = JP + PJ^\top + B$. The
# changes $\nu_k$ are now $(-1, 1, 1)$ for an infection and $(0, -1, 0)$ for a removal. Since
# $f = \sum_k \nu_k a_k$, each column of $J$ is the same sum with the rates differentiated by one
# part of the state.
#
# The code differs from lesson 6c's in two ways, both for speed. The first axis of each array runs
# over draws of the parameters, so that one call filters hundreds. (Indexing with `None` adds an
# axis, so that each draw's number multiplies its own matrix.) And we take fixed steps by the
# **midpoint rule**: go half a step, find the slopes there, and use them for the whole step.

# %%
S, ILL, C = range(3)  # places in the state
INFECTION = np.array([-1, 1, 1])  # what one event adds to (S, I, C)
REMOVAL = np.array([0, -1, 0])


def lna_slopes(mean, covariance, beta, mu):
    """The rates of change of the mean (draw, 3) and of the covariance (draw, 3, 3)."""
    susceptible, infectious, _ = mean.T
    infections = beta * susceptible * infectious / population
    removals = mu * infectious
    mean_slope = np.outer(infections, INFECTION) + np.outer(removals, REMOVAL)

    jacobian = np.zeros_like(covariance)
    jacobian[:, :, S] = np.outer(beta * infectious / population, INFECTION)
    jacobian[:, :, ILL] = np.outer(beta * susceptible / population, INFECTION) + mu * REMOVAL
    amplified = jacobian @ covariance  # JP, whose transpose is the second term
    new_chance = infections[:, None, None] * np.outer(INFECTION, INFECTION)  # B
    new_chance += removals[:, None, None] * np.outer(REMOVAL, REMOVAL)
    return mean_slope, amplified + amplified.transpose(0, 2, 1) + new_chance


def a_week_later(mean, covariance, beta, mu, step=0.25):
    """Move both moments on by the midpoint rule."""
    for _ in range(round(7 / step)):
        mean_slope, covariance_slope = lna_slopes(mean, covariance, beta, mu)
        halfway = (mean + step / 2 * mean_slope, covariance + step / 2 * covariance_slope)
        mean_slope, covariance_slope = lna_slopes(*halfway, beta, mu)
        mean = mean + step * mean_slope
        covariance = covariance + step * covariance_slope
    return mean, covariance


# %% [markdown]
# And here is the whole filter. It takes arrays of $R_0$ and $\kappa$, and holds the other
# parameters at their true values.


# %%
def log_likelihood(counts, r0, reporting):
    mu = 1 / truth["infectious_period"]
    phi = truth["overdispersion"]
    seeds = truth["initial_infected"]
    mean = np.tile([population - seeds, seeds, 0.0], (len(r0), 1))
    covariance = np.zeros((len(r0), 3, 3))
    total = np.zeros(len(r0))
    for count in counts.values:
        # 1. Predict, from an empty counter.
        mean[:, C] = 0
        covariance[:, C, :] = 0
        covariance[:, :, C] = 0
        mean, covariance = a_week_later(mean, covariance, r0 * mu, mu)

        # 2. Score.
        expected = reporting * mean[:, C]
        from_state = reporting**2 * covariance[:, C, C]
        from_reporting = expected + phi**2 * (expected**2 + from_state)  # V
        variance = from_state + from_reporting  # D
        total += negative_binomial(expected, variance).logpmf(count)

        # 3. Update.
        gain = covariance[:, :, C] * (reporting / variance)[:, None]
        mean = mean + gain * (count - expected)[:, None]
        mean = mean.clip(0.01, population)  # a straight line can cross zero
        covariance = covariance - gain[:, :, None] * gain[:, None, :] * variance[:, None, None]
    return total


# %% [markdown]
# We try it on one outbreak that was simulated from the true values, and is written out here. As in
# lesson 6c, we fix every parameter, so that a fit's `log_evidence` is its log-likelihood, and take
# the particle filter as the reference.

# %% tags=["nbval-ignore-output"]
counts = el.Counts([124, 276, 784, 1502, 2688, 2647, 2102, 864, 504, 336, 142, 55], step=7)
r0_values = np.array([1.5, 1.55, 1.6, 1.65, 1.7])
compared = pd.DataFrame(index=pd.Index(r0_values, name="r0"))
compared["plain code"] = log_likelihood(counts, r0_values, truth["reporting"])
for r0 in r0_values:
    fixed = truth | {"r0": r0}
    compared.loc[r0, "epilit"] = quiet_fit(model, counts, fixed, 100).log_evidence
    reference = el.log_likelihood(model, counts, fixed, particles=2000, rng=rng)
    compared.loc[r0, "particle filter"] = float(reference)
assert (compared["plain code"] - compared["epilit"]).abs().max() < 0.5
assert (compared["particle filter"] - compared["epilit"]).abs().max() < 2
compared

# %% [markdown]
# The three agree closely. (The particle filter has Monte Carlo error, most of all far from the best
# value.) Ours and epilit's are not identical, for epilit refines step 3. A Gaussian belief about
# $C$ gives weight to negative numbers, which matters when cases are few. So epilit gives $C$ a
# gamma distribution with the predicted mean and variance, and updates that. It then moves the other
# compartments by regression on $C$, as the Kalman gain does, but bends the line where it would
# cross zero.

# %% [markdown]
# **Exercise 2 (derivation).** Write $c$ for $x_C$ and $v$ for $P_{CC}$, for short. Let $C$ be gamma
# with this mean and variance, so that its shape is $c^2/v$ and its rate is $c/v$. Let $y$ be
# Poisson with the mean $\kappa C$, which is the limit of small $\phi$. Find the posterior of $C$.
# Show that its mean is exactly the Kalman filter's. Is its variance?

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 2 (try the exercise first)</summary>
#
# The prior is proportional to $C^{c^2/v - 1} e^{-Cc/v}$, and the likelihood to $C^y e^{-\kappa C}$.
# Their product is a gamma density with the shape $c^2/v + y$ and the rate $c/v + \kappa$. Its mean
# is the shape over the rate:
#
# $$
# \frac{c^2 + v y}{c + \kappa v} = c + \frac{v}{c + \kappa v} (y - \kappa c).
# $$
#
# The Kalman gain is the covariance of $C$ and $y$ over the variance of $y$, which is
# $\kappa v / (\kappa^2 v + \kappa c)$. Cancel $\kappa$, and it is the factor above.
#
# The gamma's variance is its mean over its rate, $v (c^2 + vy) / (c + \kappa v)^2$. The Kalman
# filter's is $vc / (c + \kappa v)$, whatever the count. They agree only if $y = \kappa c$. After a
# low count the gamma's variance shrinks along with its mean, as befits a number that cannot be
# negative.
#
# </details>

# %% [markdown]
# This is epilit's step 2, with the update of $C$. Its `mean` is our $\kappa x_C$, `spread` is
# $\kappa^2 P_{CC}$ and `cv2` is $\phi^2$. The factor `base` is 1 with overdispersion and
# $1 - \kappa$ without. Skip the branches for a measurement (`limit`), for a number of people present
# (`is_prevalence`) and for an error of constant size (`noise`, which you can take to be zero). Then
# `variance` is our $D$, and `log_negative_binomial` is our score. The last statements
# find `ratio` and `shrink`, the factors by which the count changes the mean and the variance of
# $C$.

# %%
el.course.source("kernels/gamma_update.py", "_update")

# %% [markdown]
# ## The sampler: from prior to posterior in stages
#
# Now the outer layer. The obvious plan is importance sampling: draw from the prior, and weigh each
# draw by its likelihood. We first change coordinates, as epilit does. A standard normal number,
# passed through the normal distribution function and then through a prior's quantile function, is a
# draw from that prior. In these coordinates every prior is the same bell, with no edges to step
# over.


# %% tags=["nbval-ignore-output"]
def parameters_at(points):
    """R0 and the share reported, for points (draw, 2) whose prior is standard normal."""
    levels = stats.norm.cdf(points)
    return priors["r0"].ppf(levels[:, 0]), priors["reporting"].ppf(levels[:, 1])


def effective_size(log_weights):
    weights = special.softmax(log_weights)
    return 1 / np.sum(weights**2)


points = rng.standard_normal((plain_draws, 2))
scores = log_likelihood(counts, *parameters_at(points))  # one for each draw
print(f"{plain_draws} draws from the prior are worth {effective_size(scores):.1f}.")
assert effective_size(scores) < 0.05 * plain_draws

# %% [markdown]
# Nearly all the weight falls on a few draws, and that is with just two unknowns. The posterior is
# too small a target to hit from the prior in one throw. So we approach it through the distributions
#
# $$
# p_b(\theta) \propto p(\theta) \, L(\theta)^b,
# $$
#
# as the power $b$ climbs from 0, the prior, to 1, the posterior. This is **tempering**. Suppose
# that two draws have log-likelihoods 20 apart. At full power their weights differ by a factor of
# $e^{20}$, or 500 million. At $b = 0.05$ they differ by $e^1$, and both live on.
#
# If the draws follow $p_b$ and we want $p_{b'}$, the importance weight is the ratio of the two,
# which is $L^{b' - b}$: the prior cancels. That gives a **sequential Monte Carlo (SMC) sampler**
# (Del Moral et al. 2006). Start with $M$ draws from the prior, and repeat until $b = 1$:
#
# 1. **Choose** the rise in $b$ that leaves an effective sample of $M/2$, or go to 1 if that leaves
#    more.
# 2. **Weigh** each draw by its likelihood to the power of that rise.
# 3. **Resample**, so that good draws are copied and poor ones are dropped.
# 4. **Move** each draw by a few Metropolis steps whose target is the new $p_b$.
#
# Without step 4 we would only be choosing among the first draws. The moves spread the copies out,
# and they need no burn-in, because the draws already follow their target, up to Monte Carlo error.
# The cloud itself tells us how long a step should be, and in which direction.
#
# The sampler also yields lesson 3a's **evidence** $p(y) = \int p(\theta) L(\theta) d\theta$, the
# chance of the counts under the model as a whole. Write $Z_b = \int p(\theta) L(\theta)^b d\theta$.
# The mean weight in step 2 estimates $\int p_b L^{b' - b} d\theta = Z_{b'}/Z_b$. Multiplied over
# the stages, these ratios cancel down to $Z_1/Z_0$, which is $p(y)$ because $Z_0 = 1$.


# %%
def next_rise(scores, room):
    """The rise in the power that halves the effective sample, or all the room that is left."""

    def surplus(rise):
        return effective_size(rise * scores) - len(scores) / 2

    return room if surplus(room) > 0 else optimize.brentq(surplus, 0, room)


def move(points, scores, power):
    """One Metropolis step for each draw, with a proposal shaped like the cloud."""
    steps = rng.multivariate_normal([0, 0], np.cov(points.T), len(points))
    proposed = points + steps
    proposed_scores = log_likelihood(counts, *parameters_at(proposed))
    prior_gain = np.sum(points**2 - proposed**2, axis=1) / 2  # in the log of a normal density
    log_ratio = prior_gain + power * (proposed_scores - scores)
    accepted = np.log(rng.random(len(points))) < log_ratio
    points = np.where(accepted[:, None], proposed, points)
    scores = np.where(accepted, proposed_scores, scores)
    return points, scores


# %%
power = 0.0
log_evidence = 0.0
stages = {power: points}
while power < 1:
    rise = next_rise(scores, 1 - power)
    power += rise
    log_weights = rise * scores
    log_evidence += special.logsumexp(log_weights) - np.log(plain_draws)
    chosen = rng.choice(plain_draws, plain_draws, p=special.softmax(log_weights))
    points = points[chosen]
    scores = scores[chosen]
    for _ in range(4):
        points, scores = move(points, scores, power)
    stages[power] = points

# %%
powers = list(stages)
fig, axes = figure(1, 4, height=2.7, sharex=True, sharey=True)
for ax, stage in zip(axes, [0, 2, 4, -1], strict=True):
    ax.plot(*parameters_at(stages[powers[stage]]), ".", markersize=2.5, alpha=0.5)
    ax.plot(truth["r0"], truth["reporting"], "+", color=RED, markersize=10)
    ax.set(title=f"Power {powers[stage]:.2g}", xlabel="$R_0$", yscale="log")
axes[0].set_yticks([0.05, 0.2, 1], ["0.05", "0.2", "1"])
axes[0].set_ylabel("Share reported")
described(
    fig,
    "Draws of R0 and the share reported at four stages of tempering. They fill the prior's box at "
    "first, and contract stage by stage to a small cloud at the true values, marked by a cross.",
)

# %% [markdown]
# The cloud closes in on the truth, the red cross. Here is where it ends, beside `el.fit`.

# %% tags=["nbval-ignore-output"]
fit = el.fit(model, counts, truth | priors, draws=draws, rng=rng)
r0_draws, reporting_draws = parameters_at(points)
ours = pd.DataFrame({"r0": r0_draws, "reporting": reporting_draws})
both = pd.concat({"plain code": ours, "epilit": fit.draws[["r0", "reporting"]]}, axis=1)
assert abs(ours["r0"].mean() - fit.draws["r0"].mean()) < 0.015
assert abs(log_evidence - fit.log_evidence) < 1
print(f"Log evidence: {log_evidence:.1f} by plain code, {fit.log_evidence:.1f} by epilit")
both.quantile([0.05, 0.5, 0.95])

# %% [markdown]
# That is the first half of the default fit. The real sampler, in `epilit/engines/smc.py`, has better
# moves. It proposes fresh points from a mixture of t distributions that is fitted to the cloud, and
# it goes on moving until the copies have nearly forgotten where they began.
#
# ## Checking the approximation, and correcting it
#
# Our outbreak began with 100 people, so a mean and a covariance described it well. When an outbreak
# grows fast from a few people, they do not. The number infected is then very skewed, and a Gaussian
# filter can reject the parameters that really made the counts. The sampler cannot notice, because
# it only ever sees that filter's likelihood.
#
# Take the measles in Hagelloch of lesson 6c, now with overdispersion. We need an approximate
# posterior to correct. `el.fit` would correct its own before we saw it, so we use that of MSS. It
# adds shortcuts of its own to the linear noise approximation, but any rough posterior will do. With
# just one unknown, we can get the right answer by running the particle filter on a grid.

# %% tags=["nbval-ignore-output"]
hagelloch = el.models.seir(188)
measles = el.datasets.load("measles_hagelloch_1861").to_counts(7)[:6]
known = {"latent_period": 10, "infectious_period": 8, "lead_time": 10, "overdispersion": 0.2}
wide_prior = stats.uniform(1, 30)


def by_particles(r0_values, particles=200):
    """The log of an unbiased estimate of the likelihood, for each value of R0."""
    options = {"particles": particles, "repeats": 2, "rng": rng}
    with warnings.catch_warnings(action="ignore", category=el.FitWarning):  # noisy in the tails
        found = [
            el.log_likelihood(hagelloch, measles, known | {"r0": r0}, **options) for r0 in r0_values
        ]
    return np.array(found)


r0_grid = np.arange(3.5, 31)
exact = special.softmax(by_particles(r0_grid, particles=3000))
with warnings.catch_warnings(action="ignore", category=el.FitWarning):
    rough_fit = el.fit(hagelloch, measles, known | {"r0": wide_prior}, method="mss", rng=rng)
rough = rough_fit.draws["r0"].to_numpy()
assert rough.mean() < 7.5 and abs(exact @ r0_grid - 9.5) < 0.6
print(f"Mean of R0: {rough.mean():.1f} by the approximation, {exact @ r0_grid:.1f} by particles")

# %% [markdown]
# A grid will not do for the seven or more unknowns of a preset, so we turn to importance sampling. Draw $M$
# values $\theta_i$ from a proposal $q$, run a particle filter at each to get an estimate
# $\hat L(\theta_i)$ of the likelihood, and give it the weight
#
# $$
# w_i = \frac{p(\theta_i) \, \hat L(\theta_i)}{q(\theta_i)}.
# $$
#
# Does the filter's noise spoil this? Lesson 6a showed that $\hat L$ is unbiased: for each $\theta$,
# its mean is $L(\theta)$. So for any function $h$, we can average first over the filter's noise and
# then over the proposal:
#
# $$
# \begin{aligned}
# \mathrm{E}[w \, h(\theta)]
# &= \int \frac{p(\theta) \, L(\theta)}{q(\theta)} \, h(\theta) \, q(\theta) \, d\theta \\
# &= \int h(\theta) \, p(\theta) \, L(\theta) \, d\theta.
# \end{aligned}
# $$
#
# With $h = 1$, the mean weight estimates the marginal likelihood $p(y)$. So the ratio
# $\sum_i w_i h(\theta_i) / \sum_i w_i$ tends to the posterior mean of $h$ as $M$ grows. The noise
# makes the weights less even, but the target is the exact posterior. A particle filter is itself a
# kind of importance sampling, so the method is called
# **importance sampling squared** (Tran et al. 2013).
#
# There is one condition. The $q$ in the integral cancels only where it is above zero, and in
# practice only where draws really fall. So we compare three proposals:
#
# 1. A normal distribution with the approximate posterior's mean and standard deviation.
# 2. A t distribution, which has heavy tails, with the same centre and twice the scale.
# 3. A t distribution fitted to the weighted draws of the round before, repeated three times. This
#    is **adaptive importance sampling**.


# %% tags=["nbval-ignore-output"]
def weigh(proposal, size=150):
    """Draws of R0 from the proposal, and their log weights."""
    values = proposal.rvs(size, random_state=rng)
    values = values[(values > 2) & (values < 31)]  # elsewhere the posterior is 0, or all but 0
    return values, wide_prior.logpdf(values) + by_particles(values) - proposal.logpdf(values)


def moments(values, log_weights):
    weights = special.softmax(log_weights)
    mean = weights @ values
    return mean, np.sqrt(weights @ (values - mean) ** 2)


samples = {"as narrow": weigh(stats.norm(rough.mean(), rough.std()))}
latest = samples["twice as wide"] = weigh(stats.t(4, rough.mean(), 2 * rough.std()))
for _ in range(3):
    latest = weigh(stats.t(4, *moments(*latest)))
samples["adapted"] = latest

corrected = quiet_fit(hagelloch, measles, known | {"r0": wide_prior})
rows = {name: [*moments(*sample), effective_size(sample[1])] for name, sample in samples.items()}
rows["epilit"] = [*corrected.draws["r0"].agg(["mean", "std"]), corrected.effective_draws]
rows["grid"] = [*moments(r0_grid, np.log(exact)), np.nan]
proposals = pd.DataFrame(rows, index=["mean of R0", "sd", "effective draws"]).T
assert proposals.loc["as narrow", "mean of R0"] < 8
assert (abs(proposals.loc[["adapted", "epilit"], "mean of R0"] - 9.5) < 1.2).all()
proposals

# %%
fig, axes = figure(1, 3, height=2.7, sharex=True, sharey=True)
for ax, (name, (values, log_weights)) in zip(axes, samples.items(), strict=True):
    ax.fill_between(r0_grid, exact, color=GREY, alpha=0.4, step="mid", label="grid")
    weights = special.softmax(log_weights)
    ax.hist(values, np.arange(2, 32), weights=weights, histtype="step", label="weighted draws")
    ax.set(title=f"Proposal: {name}", xlabel="$R_0$", xlim=(2, 22))
axes[0].set_ylabel("Posterior probability")
axes[2].legend()
described(
    fig,
    "Weighted draws of R0 from three proposals, over the posterior from a grid. The narrow proposal "
    "misses everything above 8. The wider one reaches further, and the adapted one matches the grid.",
)

# %% [markdown]
# The narrow proposal fails, although its weights are correct. Hardly a draw reached the main mass, and no
# weight can make up for a draw that is not there. The effective sample size is computed from the
# draws that are there, so **it cannot show that a proposal missed a part of the posterior**. The
# wider proposal reaches further, with a few draws of large weight. Those tell the next round where
# to look, and the adapted proposal agrees with the grid.

# %% [markdown]
# **Exercise 3 (code).** We threw away all rounds but the last. **Adaptive multiple importance
# sampling** (Cornuet et al. 2012) keeps them. If rounds of equal size came from several proposals,
# it treats every draw as if it came from their equal mixture. Fill in the blanks.


# %% tags=["skeleton"]
def pooled_log_weights(values, log_targets, proposals):
    """`log_targets` is the log of prior times likelihood. Each proposal has a method `pdf`."""
    densities = np.array([proposal.pdf(values) for proposal in proposals])  # (proposal, draw)
    mixture = ...(densities, axis=...)  # one density for each draw
    return log_targets - ...(mixture)


el.course.check(pooled_log_weights)

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 3 (try the exercise first)</summary>
#
# The mixture's density is the mean of the proposals' densities, and it takes the place of $q$. This
# does more than save draws. A draw that fell far in the tail of an early proposal had a huge weight.
# Once a later proposal covers that place, the mixture's density there is no longer small, and the
# weight shrinks to match its neighbours'.
#
# ```python
# def pooled_log_weights(values, log_targets, proposals):
#     """`log_targets` is the log of prior times likelihood. Each proposal has a method `pdf`."""
#     densities = np.array([proposal.pdf(values) for proposal in proposals])  # (proposal, draw)
#     mixture = np.mean(densities, axis=0)  # one density for each draw
#     return log_targets - np.log(mixture)
# ```
#
# </details>

# %% [markdown]
# Now we have the whole default fit:
#
# 1. **Approximate.** Sample the posterior under the linear noise approximation.
# 2. **Check.** Run particle filters at two dozen points, inside that posterior and around it. If
#    both likelihoods give those points much the same weights, and agree on the marginal likelihood,
#    stop here.
# 3. **Correct.** Otherwise sample again by adaptive multiple importance sampling, with the particle
#    filter's likelihood, starting from a proposal that is twice as wide.
#
# To save time, the particles cover only the start and the periods in which the Gaussian is
# doubtful, such as those whose prediction is wide beside its mean. If they cannot follow the counts
# either, the fit raises a caution. `diagnostics` tells which route it took: `"lna"` if it stopped at
# step 2, and `"particles"` if it went on. The `distance` between the two posteriors is about 0 if
# they are the same, and 2 if they do not overlap. It is a noisy estimate, and can be just below 0.

# %% tags=["nbval-ignore-output"]
assert corrected.diagnostics["route"] == "particles"
pd.DataFrame({"the town": fit.diagnostics, "Hagelloch": corrected.diagnostics})

# %% [markdown]
# ## What the counts can tell, and what they cannot
#
# So far we have given the fit the true infectious period and the true start. No one has those. Can
# the counts supply them?
#
# Early on, almost everyone is susceptible, so $dI/dt = (\beta - \mu) I$. With $I_0$ people
# infectious at the start, reported cases come at the rate
#
# $$
# \kappa \beta I(t) = \kappa \beta I_0 \, e^{rt}, \qquad r = \mu (R_0 - 1).
# $$
#
# This curve has just two features: its growth rate $r$, and its height $\kappa \beta I_0$. We have
# four unknowns. $R_0 = 1.6$ with a period of 4 days gives $r = 0.15$ a day, and so does $R_0 = 1.9$
# with 6 days. A fifth of 100 first cases looks like a tenth of 200. Along such a line of equally
# good values the likelihood has a **ridge**, as in [lesson 6](06_gibbs_posteriors.ipynb).
#
# A parameter is **identifiable** if the data can single out its value. It is **structurally**
# unidentifiable if even perfect data could not, and **practically** unidentifiable if the data at
# hand are too few or too noisy (Raue et al. 2009). Lesson 6 called the second kind "weakly
# identified". On a pure exponential curve our trouble would be structural. In the full model, the
# bend of the curve and the size of its fluctuations do carry more information, but early noisy
# counts show little of either. We free all four parameters, and fit three weeks and then all
# twelve.

# %%
four_priors = priors | {
    "infectious_period": stats.uniform(2, 5),
    "initial_infected": stats.loguniform(10, 1000),
}
from_prior = {name: prior.rvs(draws, random_state=rng) for name, prior in four_priors.items()}
beliefs = {
    "prior": pd.DataFrame(from_prior),
    "3 weeks": quiet_fit(model, counts[:3], truth | four_priors).draws,
    "12 weeks": quiet_fit(model, counts, truth | four_priors).draws,
}

# %%
fig, (left, right) = figure(1, 2, height=3.5)
for (name, belief), colour in zip(beliefs.items(), ["#CCCCCC", BLUE, GREEN], strict=True):
    some = belief[:700]
    left.plot(some["infectious_period"], some["r0"], ".", color=colour, markersize=3, label=name)
    right.loglog(some["initial_infected"], some["reporting"], ".", color=colour, markersize=3)
left.plot(4, 1.6, "+", color=RED, markersize=14, markeredgewidth=2, label="truth")
right.plot(100, 0.2, "+", color=RED, markersize=14, markeredgewidth=2)
left.set(xlabel="Infectious period (days)", ylabel="$R_0$")
right.set(xlabel="People infectious at the start", ylabel="Share reported")
fig.legend(loc="outside upper center", ncols=4, markerscale=1.5)
described(
    fig,
    "Draws from the prior and after three and twelve weeks. R0 rises with the infectious period "
    "along a ridge that gets thinner but stays long. The share reported falls with the number first "
    "infected along a second ridge, which twelve weeks shorten to a patch.",
)

# %% [markdown]
# After three weeks, each ridge runs across the prior from one edge to the other. To put numbers on
# this, we divide the upper end of each 90% interval by its lower end. A ratio near 1 is a quantity
# that is known well.

# %% tags=["nbval-ignore-output"]
ratios = {}
for name, belief in beliefs.items():
    quantities = belief[list(four_priors)].copy()
    beta = belief["r0"] / belief["infectious_period"]
    quantities["growth rate"] = beta - 1 / belief["infectious_period"]
    quantities["height"] = belief["reporting"] * beta * belief["initial_infected"]
    ratios[name] = quantities.quantile(0.95) / quantities.quantile(0.05)
ratios = pd.DataFrame(ratios)
assert ratios.loc["infectious_period", "12 weeks"] > 2
assert ratios.loc["reporting", "3 weeks"] > 8 and ratios.loc["reporting", "12 weeks"] < 2
assert (ratios.loc[["growth rate", "height"], "3 weeks"] < 4).all()
ratios

# %% [markdown]
# Three counts teach us much about the growth rate and the height, and little about the period or
# the share reported. The interval for $R_0$ has narrowed too, but only because the prior confines
# the period to between 2 and 7 days. **An early estimate of $R_0$ is a measured growth rate
# combined with an assumed generation time.**
#
# The whole wave does tell us the share reported. The epidemic turned because it ran short of
# susceptible people, so a large part of the town must have been infected, and we know how many were
# counted. This rests on our knowing the population, that all were susceptible, and that nothing
# else caused the turn. Before the peak, the forecast of the turn comes from the prior on
# `reporting`, as in [lesson 0](00_start_here.ipynb). The period stays vague to the end.
#
# epilit warns if a posterior is almost exactly its prior. Silence is no proof of identifiability,
# since a parameter can inherit the prior of another.

# %% [markdown]
# **Exercise 4 (explore).** A study of households finds an infectious period between 6 and 7 days.
# (It is mistaken.) Predict from $r = \mu (R_0 - 1)$, with $r = 0.15$, what that prior does to
# $R_0$. Then fit all twelve weeks with it. Do the counts object?

# %% [markdown] tags=["solution", "nbval-ignore-output"]
# <details class="solution"><summary>Solution 4 (try the exercise first)</summary>
#
# We expect $R_0 \approx 1 + 0.15 \times 6.5 \approx 2$. The fit agrees, with a narrow interval
# that excludes the true 1.6. The counts hardly object: there is no warning that the model misses
# them, and the log evidence is close to that under a prior around the true period. We have only
# slid along the ridge. A good fit does not vouch for a prior.
#
# ```python
# for shortest in [3.5, 6]:
#     period = {"infectious_period": stats.uniform(shortest, 1)}
#     refit = quiet_fit(model, counts, truth | four_priors | period)
#     low, high = refit.draws["r0"].quantile([0.05, 0.95])
#     print(f"Period from {shortest} to {shortest + 1} days: R0 from {low:.2f} to {high:.2f}")
#     print(f"  log evidence {refit.log_evidence:.1f}; misses the data: {misses(refit)}")
# assert low > 1.7 and not misses(refit)
# ```
#
# Its output, in a stored run:
#
# ```text
# Period from 3.5 to 4.5 days: R0 from 1.50 to 1.68
#   log evidence -79.4; misses the data: False
# Period from 6 to 7 days: R0 from 1.88 to 2.10
#   log evidence -79.1; misses the data: False
# ```
#
# </details>

# %% [markdown]
# ## Transmission that drifts
#
# Overdispersion is noise that is forgotten by the next count. A change in behaviour is different:
# it changes infections, and those cause more. To allow for it we multiply $\beta$ by $e^{z}$, where
# $z$ starts at zero and wanders as a **random walk** (Dureau et al. 2013). Over a short time $dt$,
# it takes a normal step with the mean zero and the variance $\sigma^2 dt$.
#
# epilit calls $\sigma$ the **drift**. (In the theory of diffusions that word means the average
# trend; here it is the size of the random steps.) Variances add, so after $t$ days $z$ has the
# standard deviation $\sigma \sqrt{t}$. With $\sigma = 0.05$ that is 0.25 after 25 days:
# transmission may well be a quarter higher or lower by then. The option `drift_memory` adds a pull
# back to zero.
#
# The filter needs no new idea. We add $z$ to the state, and $\sigma^2$ a day to its variance. The
# Jacobian then makes $z$ and $C$ covary, so a count below its prediction lowers the estimate of $z$
# through the Kalman gain. The sampler learns $\sigma$ like any other parameter. `r0` now describes
# the start alone, and `fit.rt()` gives the reproduction number day by day, from the filter's state
# after that day's count.
#
# We test this on daily counts from a large country, in two stories. In the first, control cuts the
# reproduction number from 1.6 to 0.8 after day 20. In the second it is 0.9 throughout, but more
# testing raises the share reported from 10% to 50% between days 15 and 35.

# %%
country = el.models.sir(50_000_000)
days = np.arange(1, 46)
disease = {"infectious_period": 4}

before = el.simulate(country, disease | {"r0": 1.6}, 20, initial={"I": 200}, rng=rng)
at_the_cut = {name: int(before[name][0, -1]) for name in ["I", "R"]}
after = el.simulate(country, disease | {"r0": 0.8}, 25, initial=at_the_cut, rng=rng)
controlled = np.concatenate([before["cases"][0], after["cases"][0]])

fading = el.simulate(country, disease | {"r0": 0.9}, 45, initial={"I": 10_000}, rng=rng)
share_tested = np.exp(np.interp(days, [15, 35], np.log([0.1, 0.5])))
stories = {
    "Transmission is halved": (rng.binomial(controlled, 0.2), np.where(days <= 20, 1.6, 0.8)),
    "Only testing changes": (rng.binomial(fading["cases"][0], share_tested), np.full(45, 0.9)),
}

# %%
drifting = disease | {
    "r0": stats.uniform(0.5, 2),
    "reporting": 0.2,
    "initial_infected": stats.loguniform(10, 20_000),
    "overdispersion": stats.uniform(0, 0.3),
    "drift": stats.loguniform(0.01, 0.3),
}
story_fits = {}
for name, (cases, _) in stories.items():
    story_fits[name] = quiet_fit(country, el.Counts(cases), drifting)
halved, tested = (story_fit.rt()["median"] for story_fit in story_fits.values())
assert halved.loc[10:20].mean() > 1.4 and abs(halved.loc[30:].mean() - 0.8) < 0.1
assert tested.loc[25:35].mean() > 1.1

# %%
fig, axes = figure(2, 2, height=2.3, sharex=True, sharey="row")
for (top, bottom), (name, (cases, true_rt)) in zip(axes.T, stories.items(), strict=True):
    top.bar(days, cases, color=GREY)
    top.set_title(name)
    band(bottom, days, story_fits[name].state_draws["r_eff"], label="fit, with 50% and 90% bands")
    bottom.step(days, true_rt, color=RED, label="truth")
    bottom.set_xlabel("Day")
axes[0, 0].set_ylabel("Reported cases a day")
axes[1, 0].set_ylabel("$R_t$")
axes[1, 1].legend()
described(
    fig,
    "Daily counts and the fitted reproduction number in two simulated outbreaks. The fit follows a "
    "true fall from 1.6 to 0.8. When only testing rises, it wrongly puts the number above 1.",
)

# %% [markdown]
# On the left the fit finds the cut without being told of it. In this SIR model a count is of that
# day's infections, so the news comes at once. With a latent period it would come days later.
#
# **On the right the fit is wrong, and sure of itself.** For as long as testing expands, it says
# that a shrinking epidemic is growing. Its model holds the share reported constant, so a lasting
# rise in the counts can only be transmission. The counts alone can hardly tell the difference,
# because a real rise in transmission can give much the same curve. You need other data, such as the
# number of tests or admissions to hospital.
#
# ### Looking back: smoothing
#
# On which day did $R_t$ fall below 1? The filter is the wrong tool for that question. Its estimate
# for day 21 uses only the counts up to day 21, but if there is a latent period, that day's
# infections are counted days later. The distribution of a past state given *all* the counts is
# called the **smoothing** distribution.
#
# Take a random walk $z$ on its own. Suppose that after Monday's count the filter has the mean
# $m = 0$ and the variance $P = 0.03$, and that a day's step has the variance $\sigma^2 = 0.01$. Now
# we are told that Tuesday's value was $z' = -0.4$. That is Monday's value plus an independent step,
# so its variance is $0.03 + 0.01 = 0.04$, and its covariance with Monday's is just Monday's
# variance, $0.03$. So the slope of the regression is $3/4$, and our
# mean for Monday falls to $-0.3$. Its variance falls by the part that is explained, to
# $0.03 - (3/4)^2 \times 0.04 = 0.0075$. In general, with the slope $A = P / (P + \sigma^2)$,
#
# $$
# \mathrm{E}[z \mid z'] = m + A (z' - m), \qquad \mathrm{Var}(z \mid z') = (1 - A) P.
# $$
#
# Once Tuesday's state is given, the counts from Tuesday on add nothing about Monday, because they
# depend on Monday only through Tuesday. So we can draw the last state from the filter, then the
# state before it from this regression, and so on back to the start. That is **forward filtering,
# backward sampling** (Carter and Kohn 1994). Each draw is a whole path, given all the counts.
#
# epilit does this for $z$ and the compartments together, with matrices in place of $P$ and $A$.
# Where it uses particles, it traces one of them back through its ancestors. Here is an SEIR
# outbreak whose transmission is cut by 70% on day 21. We ask each smoothed path for the day from
# which its $R_t$ stays below 1 for a week, so that a brief dip does not count.

# %% tags=["nbval-ignore-output"]
latent = el.models.seir(50_000_000)
start = disease | {"latent_period": 3, "initial_infected": 5000, "reporting": 0.2}
start |= {"overdispersion": 0.1}
cut = el.simulate(latent, start | {"r0": 2}, 45, transmission={21: 0.3}, rng=rng)
unknown = {"r0": drifting["r0"], "drift": drifting["drift"]}
cut_fit = quiet_fit(latent, el.Counts(cut["cases"][0]), start | unknown)

filtered_day = (cut_fit.rt()["median"] < 1).idxmax()
weekly_highest = cut_fit.smoothed_draws["r_eff"].rolling(period=7).max()  # over the last 7 days
stays_below = weekly_highest < 1
assert stays_below.any("period").all()
crossings = stays_below.idxmax("period") - 6
early, smoothed_day, late = np.quantile(crossings, [0.05, 0.5, 0.95])
assert abs(smoothed_day - 21) <= 2 and filtered_day > smoothed_day
print(f"The filtered median falls below 1 on day {filtered_day:.0f}.")
print(f"The smoothed paths do on day {smoothed_day:.0f} (90%: {early:.0f} to {late:.0f}).")

# %%
fig, axes = figure(1, 2, height=2.8, sharey=True)
estimates = {"Filtered": cut_fit.state_draws, "Smoothed": cut_fit.smoothed_draws}
for ax, (name, states) in zip(axes, estimates.items(), strict=True):
    band(ax, days, states["r_eff"], label="fit, with 50% and 90% bands")
    ax.step(days, np.where(days < 21, 2, 0.6), where="mid", color=RED, label="truth")
    ax.set(title=name, xlabel="Day", ylim=(0, 4))
axes[0].set_ylabel("$R_t$")
axes[1].legend()
described(
    fig,
    "The filtered and the smoothed reproduction number around a fall from 2 to 0.6 on day 21. The "
    "filtered one falls days late. The smoothed one is narrower, and falls around the true day.",
)

# %% [markdown]
# The smoothed curve is narrower, and crosses 1 at about the right time. It also starts to fall
# *before* the cut. A random walk prefers several small steps to one large step, so it spreads the
# change over both sides. Do not read that as a sign that people acted before the rule came. On the
# last day the two curves are the same, for there are no later counts: smoothing improves the
# history, and not the forecast. `rt`, `growth` and `states` all take `smoothed=True`.

# %% [markdown]
# **Exercise 5 (derivation).** Given all the counts, Tuesday's value has the mean $m'$ and the
# variance $P'$. Find Monday's mean and variance given all the counts. Check that they are the
# filter's $m$ and $P$ if no count comes after Monday's.

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 5 (try the exercise first)</summary>
#
# Average the regression over $z'$. The mean is $m + A (m' - m)$. By the law of total variance, the
# variance is $(1 - A) P + A^2 P'$. These are the equations of the **Rauch-Tung-Striebel smoother**.
#
# With no later count, Tuesday's distribution is just the prediction, so $m' = m$ and
# $P' = P + \sigma^2$. The mean is then $m$. Since $A (P + \sigma^2) = P$, the variance is
# $(1 - A) P + A P = P$.
#
# </details>

# %% [markdown]
# ## A handful of cases
#
# Suppose that three weeks bring 2 cases, 1 case and none. Is the outbreak over? A mean and a
# variance cannot say, because the answer is the probability that *exactly* no one is infected. So
# if few are infected at the end of the counts, the default gives the last stretch to the particle
# filter, whose numbers of people are integers. It does so whatever its check says, unless the
# outbreak is clearly over.
#
# With so few counts we can find the exact answer by rejection: simulate from the prior, and keep
# only the runs that give these very counts. We assume a village of 500, one first case, and half of
# all infections reported.

# %% tags=["nbval-ignore-output"]
village = el.models.sir(500)
few = el.Counts([2, 1, 0], step=7)
assumed = {"infectious_period": 4, "reporting": 0.5}
r0_prior = stats.uniform(0.2, 1.8)

tried = r0_prior.rvs(200_000, random_state=rng)
runs = el.simulate(village, assumed | {"r0": tried}, 21, step=7, runs=len(tried), rng=rng)
kept = (runs["cases"].values == few.values).all(axis=1)
is_over = runs["I"].values[kept, -1] == 0

small_fit = quiet_fit(village, few, assumed | {"r0": r0_prior})
answers = pd.DataFrame(index=["mean of R0", "chance that it is over"])
answers["rejection"] = [tried[kept].mean(), is_over.mean()]
answers["epilit"] = [small_fit.draws["r0"].mean(), small_fit.over_probability()]
assert (answers["rejection"] - answers["epilit"]).abs().max() < 0.08
answers

# %% [markdown]
# The two agree. A week without a case leaves about one chance in ten that someone is still
# infectious.
#
# ## A real outbreak, and how to catch a wrong model
#
# With real counts there is no truth to compare with. But a model can be simulated, so we can ask
# whether it makes data like ours. We take the daily onsets of SARS in Hong Kong in 2003, an SEIR
# model with an assumed population of 6.8 million, and epilit's preset of priors. The preset allows
# for overdispersion and drift. It also expects 2% of counts to be `outliers`, which are scored by a
# heavy-tailed distribution and move the state little.
#
# ### Before fitting
#
# A **prior predictive check** draws parameters from the prior, and simulates a series from each
# (Gabry et al. 2019). Priors that look harmless one by one can be absurd together.

# %%
sars = el.datasets.load("sars_hong_kong_2003")
city = el.models.seir(6_800_000)
preset = el.presets.sars()


def replicate(parameters, runs):
    """Whole series of reported cases (run, day), each from its own parameters."""
    series = el.simulate(city, parameters, len(sars), runs=runs, method="tau", rng=rng)
    return series["cases"].values


prior_values = {}
for name, prior in preset.items():
    is_fixed = np.isscalar(prior)
    prior_values[name] = prior if is_fixed else prior.rvs(1000, random_state=rng)
prior_series = replicate(prior_values, 1000)
assert np.median(prior_series.sum(axis=1)) > 100 * sars.values.sum()
assert np.mean(prior_series.sum(axis=1) < sars.values.sum()) > 0.02

# %%
fig, ax = figure()
ax.plot(sars.index, prior_series[:40].T, color=BLUE, alpha=0.35, linewidth=0.7)
ax.plot(sars.index, sars.values, ".", color=INK, label="observed")
ax.set_yscale("symlog", linthresh=1)
ax.set(xlabel="Day", ylabel="Reported cases a day", ylim=(0, None))
fig.legend(loc="outside upper right")
described(
    fig,
    "Forty series simulated from the SARS priors, on a logarithmic scale, with the observed counts. "
    "Most reach many thousands of cases a day. The observed outbreak is among the smallest.",
)

# %% [markdown]
# The prior can make an outbreak as small as the real one, so it does not rule the data out. But it
# mostly expects a catastrophe, for nothing in it says that people will fight the disease. Remember
# that when you read a long forecast from few counts.
#
# ### After fitting
#
# We fit the preset, and also a model that we know to be wrong: the same without drift, as if
# isolation and quarantine had changed nothing. A **posterior predictive check** simulates from the
# fitted model, and there are two ways to do so.
#
# - **One step ahead.** Predict each count from the state that the filter had reached the day
#   before. `fit.check()` gives these intervals. It asks whether the model can follow the data.
# - **Whole series.** Take each posterior draw of the parameters, and simulate a **replicate** from
#   day 0, with no help from the counts. This asks whether the model could have made the data.

# %% tags=["nbval-ignore-output"]
sars_fits = {
    "Constant transmission": quiet_fit(city, sars, preset | {"drift": 0}),
    "Drifting transmission": quiet_fit(city, sars, preset),
}
replicates = {}
verdicts = {}
for name, sars_fit in sars_fits.items():
    replicates[name] = replicate(dict(sars_fit.draws), draws)
    verdicts[name] = {
        "median of R0": sars_fit.draws["r0"].median(),
        "share of counts in their 90% interval": sars_fit.check()["inside"].mean(),
        "median total of a replicate": np.median(replicates[name].sum(axis=1)),
        "log evidence": sars_fit.log_evidence,
    }
    print(f"{name}: epilit warns that it misses the data: {misses(sars_fit)}")
constant, with_drift = verdicts.values()
assert constant["share of counts in their 90% interval"] > 0.8
assert constant["median of R0"] < 1 and constant["median total of a replicate"] < 150
drifting_totals = replicates["Drifting transmission"].sum(axis=1)
assert 0.4 < np.mean(drifting_totals > 10 * sars.values.sum()) < 0.7
assert with_drift["log evidence"] > constant["log evidence"] + 20
print(f"The observed total is {sars.values.sum():,.0f}.")
pd.DataFrame(verdicts)

# %%
fig, axes = figure(2, 2, height=2.7, sharex=True, sharey="row")
for (top, bottom), (name, sars_fit) in zip(axes.T, sars_fits.items(), strict=True):
    ahead = sars_fit.check()
    top.fill_between(sars.index, ahead["lower"], ahead["upper"], color=BLUE, alpha=0.3, lw=0)
    top.set_title(f"{name}\nOne step ahead: 90% intervals")
    band(bottom, sars.index, replicates[name], GREEN)
    bottom.set_yscale("symlog", linthresh=1)
    bottom.set(title="Whole series: 50% and 90% bands", xlabel="Day", ylim=(0, 1e6))
for ax in axes.flat:
    ax.plot(sars.index, sars.values, ".", color=INK, markersize=3)
for ax in axes[:, 0]:
    ax.set_ylabel("Reported cases a day")
described(
    fig,
    "Two checks of two models of SARS. One step ahead, both follow most counts. Whole series from "
    "the constant model stay far below the outbreak. With drift, a very wide band covers it.",
)

# %% [markdown]
# Look first at the top left. Apart from the two surges, the wrong model follows the counts, and
# about 90% of them lie in their intervals. The filter corrects the state every day, so the model is
# never left to stray. (Both checks also flatter a little, because the parameters were fitted to
# these same counts.) This is why epilit does not only count the misses. It also looks for a count
# far beyond all predictions, and for errors that keep one sign.
#
# The bottom left is damning. To explain a rise and a fall with one number, the fit has settled on
# an $R_0$ below 1, and left to itself that model mostly fizzles out. It could follow the epidemic
# only by treating the rise as a long run of luck. The evidence agrees. Its logarithm is more than
# 20 higher with drift, a factor of over $e^{20}$.
#
# The model with drift is also caught out by the start of each surge, but recovers sooner. Its
# replicates cover the outbreak, but see how. Each of them draws a new random walk, so
# the band runs from nothing to a hundred thousand cases a day, and about half of them have over ten
# times the real total. Drift *describes* the change in transmission and does not explain it. That
# serves for next week's forecast, and says little of the months beyond.

# %% [markdown]
# **Exercise 6 (code).** Turn the picture into a number. Choose a **test statistic**, a feature of a
# series that you care about. The **posterior predictive p-value** is the share of replicates in
# which it is at least as large as in the data. Write it for the highest daily count, and apply it
# to both entries of `replicates`.


# %% tags=["skeleton"]
def peak_p_value(series, observed):
    """`series` is an array (replicate, day), and `observed` an array (day,)."""
    peaks = ...  # one for each replicate
    return np.mean(peaks >= ...)


el.course.check(peak_p_value)

# %% [markdown] tags=["solution", "nbval-ignore-output"]
# <details class="solution"><summary>Solution 6 (try the exercise first)</summary>
#
# Take the maximum along the days, and count. Hardly any replicate of the constant model reaches the
# observed peak, whereas half or more of those with drift do. A value near 0 or 1 marks a feature
# that the model cannot make. A middling one proves little: a vague model earns it easily, and the
# data have been used twice, to fit and to test.
#
# ```python
# def peak_p_value(series, observed):
#     """`series` is an array (replicate, day), and `observed` an array (day,)."""
#     peaks = series.max(axis=1)
#     return np.mean(peaks >= observed.max())
#
#
# p_values = {name: peak_p_value(series, sars.values) for name, series in replicates.items()}
# assert p_values["Constant transmission"] < 0.03 and p_values["Drifting transmission"] > 0.45
# pd.Series(p_values)
# ```
#
# Its output, in a stored run:
#
# ```text
# Constant transmission   0.001
# Drifting transmission   0.559
# dtype: float64
# ```
#
# </details>

# %% [markdown]
# **Exercise 7 (think).** A colleague adds the SARS counts up by week, and fits the model without
# drift. Nearly all the counts fall inside their intervals, and the estimate of $\phi$ is about 1.
# "So the model fits, and the data are just noisy." What has happened, and what would you look at?

# %% [markdown] tags=["solution", "nbval-ignore-output"]
# <details class="solution"><summary>Solution 7 (try the exercise first)</summary>
#
# Overdispersion has soaked up the epidemic. With $\phi = 1$ a count's standard deviation is at
# least its mean, so a nearly level curve covers everything from a few cases to hundreds. But noise
# in reporting is independent from week to week, and these errors are not: the counts are low, then
# high for weeks on end, then low. Look at the column `rank` of `fit.check()`, the share of
# predictions below each count. It should jump about between 0 and 1, and here it rises and falls
# with the outbreak. epilit's caution `edge` also says that $\phi$ is far in its prior's tail.
#
# ```python
# by_week = el.Counts(sars.values[:105].reshape(15, 7).sum(axis=1), step=7)
# level_fit = quiet_fit(city, by_week, preset | {"drift": 0})
# assert 0.7 < level_fit.draws["overdispersion"].median() < 1.3
# assert "edge" in [caution.kind for caution in level_fit.cautions]
# level_fit.check()
# ```
#
# Its output, in a stored run:
#
# ```text
#      observed  median  lower  upper  inside   rank
# day
# 7           4      87      3    619    True 0.0533
# 14          7      85      4    552    True 0.0788
# 21         24      79      4    450    True  0.211
# 28        149      74      3    412    True   0.72
# 35        158      70      4    372    True  0.764
# 42        430      74      4    347   False  0.975
# 49        225      77      4    346    True  0.853
# 56        180      77      4    380    True   0.81
# 63        105      67      4    350    True   0.64
# 70         63      68      4    372    True  0.474
# 77         47      64      4    379    True  0.415
# 84         33      51      2    359    True   0.38
# 91         23      46      2    347    True  0.304
# 98         11      42      2    337    True  0.197
# 105         6      34      1    289    True  0.162
# ```
#
# </details>

# %% [markdown]
# ## What to remember
#
# - A count is the true number, thinned and then blurred. The law of total variance gives its
#   variance. Without overdispersion, large counts seem far more exact than they are.
# - The default fit starts with a Gaussian filter inside a tempered SMC sampler. It checks that
#   against the particle filter, and corrects it by importance sampling where they differ.
# - Importance sampling stays exact with a noisy but unbiased likelihood. It fails in silence if its
#   proposal is too narrow, so start wide and adapt.
# - Early counts give a growth rate and a height. The period and the share reported come from the
#   priors, and $R_0$ and the forecast of the peak inherit them.
# - Drift absorbs any lasting change in the counts, whether or not transmission caused it.
# - A filtered estimate follows a change late. To date a change, use the smoothed paths.
# - Predictions one step ahead are an easy test. Simulate whole series too.
#
# We have taken each count to be final. The newest ones seldom are, and
# [lesson 7b](07b_counts_as_they_arrive.ipynb) deals with that.
#
# ## References
#
# - Carter CK, Kohn R (1994). On Gibbs sampling for state space models. *Biometrika* 81:541.
#   [doi:10.1093/biomet/81.3.541](https://doi.org/10.1093/biomet/81.3.541)
# - Cornuet J-M, Marin J-M, Mira A, Robert CP (2012). Adaptive multiple importance sampling.
#   *Scandinavian Journal of Statistics* 39:798.
#   [doi:10.1111/j.1467-9469.2011.00756.x](https://doi.org/10.1111/j.1467-9469.2011.00756.x)
# - Del Moral P, Doucet A, Jasra A (2006). Sequential Monte Carlo samplers. *Journal of the Royal
#   Statistical Society B* 68:411.
#   [doi:10.1111/j.1467-9868.2006.00553.x](https://doi.org/10.1111/j.1467-9868.2006.00553.x)
# - Dureau J, Kalogeropoulos K, Baguelin M (2013). Capturing the time-varying drivers of an epidemic
#   using stochastic dynamical systems. *Biostatistics* 14:541.
#   [doi:10.1093/biostatistics/kxs052](https://doi.org/10.1093/biostatistics/kxs052)
# - Fearnhead P, Giagos V, Sherlock C (2014). Inference for reaction networks using the linear noise
#   approximation. *Biometrics* 70:457. [doi:10.1111/biom.12152](https://doi.org/10.1111/biom.12152)
# - Gabry J, Simpson D, Vehtari A, Betancourt M, Gelman A (2019). Visualization in Bayesian
#   workflow. *Journal of the Royal Statistical Society A* 182:389.
#   [doi:10.1111/rssa.12378](https://doi.org/10.1111/rssa.12378)
# - King AA, Domenech de Cellès M, Magpantay FMG, Rohani P (2015). Avoidable errors in the modelling
#   of outbreaks of emerging pathogens, with special reference to Ebola. *Proceedings of the Royal
#   Society B* 282:20150347. [doi:10.1098/rspb.2015.0347](https://doi.org/10.1098/rspb.2015.0347)
# - Raue A, Kreutz C, Maiwald T, et al. (2009). Structural and practical identifiability analysis of
#   partially observed dynamical models by exploiting the profile likelihood. *Bioinformatics*
#   25:1923. [doi:10.1093/bioinformatics/btp358](https://doi.org/10.1093/bioinformatics/btp358)
# - Tran M-N, Scharth M, Pitt MK, Kohn R (2013). Importance sampling squared for Bayesian inference
#   in latent variable models. *arXiv* 1309.3339.
#   [doi:10.48550/arXiv.1309.3339](https://doi.org/10.48550/arXiv.1309.3339)
#
# The SARS counts are from Cori et al. (2009), *PLoS Computational Biology* 5:e1000471, as compiled
# in the R package EpiEstim.
