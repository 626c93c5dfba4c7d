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
# # 3. Back-calculation
#
# [Contents](contents.ipynb) · [Notation](notation.ipynb) · [Glossary](glossary.ipynb)
#
# Today's cases were infected days ago, and today's infections will show next week. **Can we run the
# incubation period backwards**, to see the infections behind the onsets?
#
# After this lesson you can:
#
# 1. find the chance that a person is in each compartment, by a matrix exponential;
# 2. back-calculate the number infected from the number who have fallen ill;
# 3. show that Bayes' theorem turns this estimate into the binomial of lesson 2;
# 4. reconstruct a curve of infections, and explain why that needs an assumption of smoothness.
#
# You need [lesson 2](02_seir_estimation.ipynb), and Bayes' theorem for discrete events. The first
# half follows supplement S4 of Thompson, Gilligan and Cunniffe (2016), with assumed parameter
# values.

# %% tags=["parameters"]
seed = 1
run_level = 1  # 1: 300 outbreaks in the comparison; 2: 3,000
population = 1000  # of the simulated Ebola outbreaks; the words describe these default values
r0 = 1.83

# %%
import warnings

import numpy as np
import pandas as pd
from scipy import linalg, stats

import epilit as el
from epilit.plots import BLUE, GREY, INK, RED, described, draw_cases, figure

el.course.begin(seed=seed, run_level=run_level, population=population, r0=r0)
rng = np.random.default_rng(seed)

# %% [markdown]
# ## The idea
#
# Some guests at a dinner were infected, and four days later 12 of them have fallen ill. From
# earlier outbreaks we know that 60% of infections show within four days. So the 12 are about 60% of
# the infected, who must number about $12/0.6 = 20$. Another 8 are still to come.
#
# That is **back-calculation**: divide the cases that you see by the share that has had time to
# show. We needed neither the number of guests nor how infectious the dish was. Brookmeyer and Gail
# (1988) developed the method for AIDS, whose incubation period lasts years, so that the cases were
# a small part of the infected.
#
# The dinner is easy because everyone was infected at once. In an outbreak, some infections are old
# and others are fresh. The share that has shown is an average over the times of infection, and our
# first job is to find it.
#
# ## Where is a random person now?
#
# Take the small line list of lesson 2 again: three cases among $N = 1000$ people, seen on day
# $T = 10$. A person exposed to these cases feels the force of infection
# $\lambda(t) = \beta I(t)/N$, whose integral is $\Lambda(t)$. The density of their time of
# infection is $f(t) = \lambda(t)\,e^{-\Lambda(t)}$. With $\gamma$ the rate of leaving E, lesson 2
# found the chances that they are now in S and in E:
#
# $$p_S = e^{-\Lambda(T)}, \qquad p_E = \int_0^T f(t)\,e^{-\gamma(T-t)}\,dt.$$
#
# Follow the same person further. To be in I, they must be infected at some time $t$, fall ill at
# some later time $u$, and not be removed before $T$. Each move that happened contributes its
# density, which is its rate times the chance of waiting that long. The move that has not happened
# contributes only the chance of waiting. With $\mu$ the rate of removal,
#
# $$p_I = \int_0^T \int_t^T f(t)\;\gamma e^{-\gamma(u-t)}\;e^{-\mu(T-u)}\,du\,dt.$$
#
# To be in R, they must also be removed at some time $v$ between $u$ and $T$:
#
# $$p_R = \int_0^T \int_t^T \int_u^T f(t)\;\gamma e^{-\gamma(u-t)}\;\mu e^{-\mu(v-u)}\,dv\,du\,dt.$$

# %% [markdown]
# **Exercise 1 (derivation).** Show that the four chances add up to 1. Start with the innermost
# integral of $p_R$. S4 prints $v - t$ where we have $v - u$: is the sum then too large or too
# small?

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 1 (try the exercise first)</summary>
#
# The integral of $\mu e^{-\mu(v-u)}$ from $u$ to $T$ is $1 - e^{-\mu(T-u)}$. When we add $p_I$, its
# factor $e^{-\mu(T-u)}$ makes that up to 1. The integral over $u$ is then easy:
#
# $$p_I + p_R = \int_0^T f(t)\,\big(1 - e^{-\gamma(T-t)}\big)\,dt.$$
#
# Adding $p_E$ leaves the integral of $f$ alone. Since $f$ is the derivative of $-e^{-\Lambda}$,
# that is $1 - e^{-\Lambda(T)} = 1 - p_S$, as required.
#
# The printed form starts the infectious period's clock at infection and not at onset. It multiplies
# the integrand of $p_R$ by $e^{-\mu(u-t)}$, which is below 1, so the sum is too small.
#
# </details>

# %% [markdown]
# ### A matrix does the integrals
#
# There is an easier way than triple integrals. In a short time $dt$, the chance $p_E$ gains
# $\lambda\,p_S\,dt$ from S and loses $\gamma\,p_E\,dt$ to I. The other three are alike:
#
# $$
# \begin{aligned}
# dp_S/dt &= -\lambda\,p_S, \\
# dp_E/dt &= \lambda\,p_S - \gamma\,p_E, \\
# dp_I/dt &= \gamma\,p_E - \mu\,p_I, \\
# dp_R/dt &= \mu\,p_I.
# \end{aligned}
# $$
#
# This works because the person's next move depends only on where they are now: they are a **Markov
# chain**. These are its **forward equations**. Write the four chances as a row $z$. The equations
# then read $dz/dt = zG$, with the matrix
#
# $$
# G = \begin{pmatrix}
# -\lambda & \lambda & 0 & 0 \\
# 0 & -\gamma & \gamma & 0 \\
# 0 & 0 & -\mu & \mu \\
# 0 & 0 & 0 & 0
# \end{pmatrix}.
# $$
#
# $G$ is the chain's **generator**. Row $i$ and column $j$ hold the rate of moving from $i$ to $j$,
# and the diagonal makes each row add up to zero, so that no probability is lost.
#
# If $z$ and $G$ were numbers, $d$ days would multiply $z$ by $e^{Gd}$. The same is true of
# matrices, if we define the **matrix exponential** by the usual series: the identity, plus $Gd$,
# plus $(Gd)^2/2$, and so on. Differentiating that series term by term multiplies it by $G$, just as
# the equation asks. It needs a constant $G$, so we take one stretch of constant $I(t)$ at a time.


# %%
def state_chances(cases, now, values, people):
    """The chances of being in S, E, I and R, for someone exposed to these cases."""
    gamma = 1 / values["latent_period"]
    mu = 1 / values["infectious_period"]
    events = np.concatenate([cases.onset, cases.removal])
    edges = np.unique([*events[events < now], now])
    chances = np.array([1.0, 0, 0, 0])
    for start, days in zip(edges[:-1], np.diff(edges), strict=True):
        infectious = np.sum((cases.onset <= start) & (start < cases.removal))
        hazard = values["r0"] * mu * infectious / people
        generator = np.array(
            [
                [-hazard, hazard, 0, 0],
                [0, -gamma, gamma, 0],
                [0, 0, -mu, mu],
                [0, 0, 0, 0],
            ]
        )
        chances = chances @ linalg.expm(generator * days)
    return chances


# %%
small_model = el.models.seir(1000)
small_values = {"r0": 2, "latent_period": 5, "infectious_period": 5}
small = el.LineList(onset=[0, 4, 7], removal=[6, 9, None])

plain = state_chances(small, 10, small_values, people=1000)
packaged = el.backcalculation.state_probabilities(small_model, small, small_values, at=10)
assert np.allclose(plain, packaged) and np.isclose(plain.sum(), 1)
pd.DataFrame({"plain code": plain, "epilit": packaged}).T

# %%
moments = np.linspace(0, 10, 101)
course = np.array([state_chances(small, t, small_values, people=1000) for t in moments])

fig, ax = figure(height=2.8)
names = ["R: removed", "I: ill", "E: hidden"]
ax.stackplot(moments, 1000 * course[:, [3, 2, 1]].T, labels=names, colors=[GREY, BLUE, RED])
ax.set(xlabel="Day", ylabel="chance, in thousandths", xlim=(0, 10))
ax.legend(loc="upper left", reverse=True)
described(
    fig,
    "The chances of being hidden, ill and removed, stacked, over ten days. At first nearly all of "
    "the infected are hidden; by day 10 a little over half have had symptoms.",
)

# %% [markdown]
# The height of the stack is the chance of having been infected. At first nearly all of it is
# hidden. By day 10, a little over half has shown.

# %% [markdown]
# **Exercise 2 (code).** The matrix makes other models easy. Split E into two stages, passed one
# after the other, so that the latent period is Erlang and keeps its mean $1/\gamma$. Write the
# generator for the states S, E1, E2, I and R.


# %% tags=["skeleton"]
def staged_generator(hazard, gamma, mu):
    leaving = np.array([hazard, ..., ..., mu, 0])  # the rate of leaving each state
    moves = ...  # row to column; np.diag(four_rates, 1) fills the line above the diagonal
    return moves - np.diag(leaving)


el.course.check(staged_generator)

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 2 (try the exercise first)</summary>
#
# Each stage lasts half of the latent period on average, so each is left at the rate $2\gamma$.
# Everyone who leaves a state enters the next, so the same rates stand just above the diagonal. The
# chance of being hidden is now the sum of two entries. epilit builds its generator in this way for
# any number of stages.
#
# ```python
# def staged_generator(hazard, gamma, mu):
#     leaving = np.array([hazard, 2 * gamma, 2 * gamma, mu, 0])
#     moves = np.diag(leaving[:-1], 1)
#     return moves - np.diag(leaving)
# ```
#
# </details>

# %% [markdown]
# ## Standard back-calculation
#
# We can now replace the dinner's 60%. The chance that someone has had symptoms, given that they are
# infected, is
#
# $$\pi = \frac{p_I + p_R}{p_E + p_I + p_R}.$$
#
# (S4 calls it $q$, and misprints its $p_E$ as $p_F$.) For our list, $\pi = 0.542$. Early in an
# outbreak, each of the three chances is almost proportional to $\beta/N$, which therefore cancels.
# So $\pi$ depends on *when* people were infected, and hardly at all on how many.
#
# The first case was not infected from within, so from here on we leave it out when we count people:
# there are $m = 2$ cases among $N = 999$. (The force of infection stays as it was, and $N - m$ is
# still 997.) If $n$ people are infected, and each has shown with the chance $\pi$, the chance of
# seeing $m$ cases is binomial:
#
# $$L(n) = \binom{n}{m}\,\pi^m\,(1-\pi)^{n-m}.$$
#
# Read as a function of the unknown $n$, this is called the **likelihood**. Here $L(2) = 0.29$,
# $L(3) = 0.40$ and $L(4) = 0.37$. The $n$ that makes the data likeliest is the **maximum likelihood
# estimate**. To find it in general, compare neighbours:
#
# $$\frac{L(n)}{L(n-1)} = \frac{n}{n-m}\,(1-\pi).$$
#
# This is at least 1 as long as $n(1-\pi) \ge n - m$, that is, as long as $n \le m/\pi$. So $L$
# rises up to $m/\pi$, rounded down, and then falls. We have recovered the rule of the dinner. Our
# estimate is $n = 3$, of whom $h = n - m = 1$ is hidden.
#
# For an interval, keep each $n$ whose likelihood is not far below the best. The usual rule keeps
# those with $2 \log (L_{\max}/L) \le 3.84$, or $L$ at least 0.147 of its maximum. The reason is
# that with much data $L$ is shaped like a normal curve, which falls to that height 1.96 standard
# deviations from its peak, and $1.96^2 = 3.84$. This is the 95% **likelihood-ratio interval**. With
# so few cases it is only approximate, so we shall test it.

# %%
p_s, p_e, p_i, p_r = plain
shown = (p_i + p_r) / (p_e + p_i + p_r)  # pi
m = len(small) - 1
h = np.arange(40)
likelihood = stats.binom.pmf(m, m + h, shown)
inside = h[2 * np.log(likelihood.max() / likelihood) <= 3.84]

standard = el.backcalculation.standard(small_model, small, small_values, at=10)
rows = {
    "plain code": [shown, likelihood.argmax(), inside[0], inside[-1]],
    "epilit": [standard.symptomatic_share, standard.estimate, standard.lower, standard.upper],
}
assert np.allclose(rows["plain code"], rows["epilit"])
assert np.allclose(likelihood[:3], [0.29, 0.40, 0.37], atol=0.005)
pd.DataFrame(rows, index=["share shown", "hidden", "lower", "upper"]).T

# %% [markdown]
# ## The extension, by Bayes' theorem
#
# Lesson 2 expected 2.56 hidden from the same list. Why do the answers differ? The likelihood uses
# only the timing of infection. The model also says how *many* infections to expect. Each of the $N$
# people is infected with the chance $1 - p_S$, so before we count the cases, $n$ has the **prior**
#
# $$P(n) = \binom{N}{n}\,(1-p_S)^n\,p_S^{N-n},$$
#
# whose mean is 5.6. (Here we pretend that the force of infection was fixed in advance, so that
# people are independent. In truth the cases made it. But lesson 2 showed that each person can be
# exposed to the list's curve alone, and we shall arrive at its exact answer.) In the same way, each
# person has had symptoms with the chance $p_I + p_R$, so
#
# $$P(m) = \binom{N}{m}\,(p_I+p_R)^m\,(p_S+p_E)^{N-m}.$$
#
# Bayes' theorem gives the **posterior**, $P(n \mid m) = L(n)\,P(n)/P(m)$. S4 leaves out the
# algebra, which has three steps. Write $h = n - m$, and the numerator in full:
#
# $$\binom{n}{m}\,\pi^m\,(1-\pi)^h \times \binom{N}{n}\,(1-p_S)^n\,p_S^{N-n}.$$
#
# **The powers.** Share out the $n$ factors of $1 - p_S$ between the cases and the hidden. By the
# definition of $\pi$, we have $\pi\,(1-p_S) = p_I + p_R$ and $(1-\pi)(1-p_S) = p_E$. So
#
# $$\pi^m\,(1-\pi)^h\,(1-p_S)^n = (p_I+p_R)^m\,p_E^h.$$
#
# **The coefficients.** Choosing the infected and then the cases among them is the same as choosing
# the cases and then the hidden among the rest:
#
# $$\binom{N}{n}\binom{n}{m} = \binom{N}{m}\binom{N-m}{h}.$$
#
# **The division.** Both $\binom{N}{m}$ and $(p_I+p_R)^m$ now cancel against $P(m)$, which leaves
#
# $$
# \begin{aligned}
# P(n \mid m) &= \binom{N-m}{h}\,\frac{p_E^h\;p_S^{N-m-h}}{(p_S+p_E)^{N-m}} \\
# &= \binom{N-m}{h}\,p^h\,(1-p)^{N-m-h},
# \end{aligned}
# $$
#
# with $p = p_E/(p_S+p_E)$. This is the binomial of lesson 2. It is Eq S2 of the supplement, which
# prints its two exponents the wrong way round, so that nearly everyone would be infected.

# %%
prior = stats.binom.pmf(m + h, 999, 1 - p_s)
chance_of_cases = stats.binom.pmf(m, 999, p_i + p_r)
posterior = likelihood * prior / chance_of_cases

columns = {
    "likelihood": likelihood[:8],
    "prior": prior[:8],
    "posterior": posterior[:8],
    "epilit, extended": el.backcalculation.extended(small_model, small, small_values, at=10)[:8],
    "lesson 2": el.hidden_infections(small_model, small, small_values, at=10).pmf[:8],
}
assert np.allclose(posterior[:8], columns["epilit, extended"])
assert np.allclose(posterior[:8], columns["lesson 2"])
pd.DataFrame(columns).rename_axis("hidden").T.round(3)

# %% [markdown]
# The likelihood favours one hidden infection and the prior three, and the posterior settles between
# them. epilit's code is the same three binomials, in logarithms so that large numbers do not
# underflow. Read its last four lines.

# %%
el.course.source("hidden/backcalculation.py", "extended")

# %% [markdown]
# ## Which is better?
#
# First, one simulated outbreak of Ebola up to the fourth death: that of lesson 2. The three panels
# are our counterparts of the paper's Figs S10A, S10B and S10C.

# %%
seir = el.models.seir(population)
ebola = {"r0": r0, "latent_period": 5.3, "infectious_period": 5.6}
outbreak = el.simulate_line_list(seir, ebola, removals=4, rng=seed + 2)
cases, now = outbreak.cases, outbreak.at

scaled = el.backcalculation.standard(seir, cases, ebola, at=now).likelihood
extended = el.backcalculation.extended(seir, cases, ebola, at=now)
binomial = el.hidden_infections(seir, cases, ebola, at=now).pmf
most = max(np.searchsorted(np.cumsum(pmf), 0.995) for pmf in [scaled, extended]) + 1
assert np.allclose(extended[:most], binomial[:most])

# %%
fig, (a, b, c) = figure(1, 3, height=3.3)
draw_cases(a, cases, now)
a.get_legend().remove()
a.set_title("A. The line list")
b.bar(np.arange(len(scaled[:most])), scaled[:most], color=GREY)
b.set(title="B. Standard", xlabel="Hidden infections", ylabel="likelihood, scaled to sum to 1")
c.bar(np.arange(len(extended[:most])), extended[:most], color=BLUE, label="extended")
c.plot(binomial[:most], "*", color=RED, label="lesson 2")
c.set(title="C. Extended", xlabel="Hidden infections", ylabel="probability")
c.legend(loc="upper right")
b.sharey(c)
c.set_ylim(0, 1.3 * max(scaled.max(), extended.max()))
described(
    fig,
    "Beside the list are the standard likelihood of each number hidden, and the extended "
    "distribution, on whose bars the binomial of lesson 2 sits exactly.",
)

# %% [markdown]
# In panel A, the coloured bars are the cases who are still ill. In panel C, the stars sit on the
# bars. In the paper's example, B is much wider than C. But one outbreak cannot say which estimate
# is better, so we try many. From the standard form we take its maximum likelihood estimate, and
# from the extended form its mean. We also ask what happens if we assume the wrong $R_0$, since the
# extended form leans on it.

# %%
factors = np.array([0.4, 0.5, 0.7, 1, 1.3, 1.6, 2])  # the assumed R0 over the true one
records = []
covered = []
for _ in range({1: 300, 2: 3000}[run_level]):
    trial = el.simulate_line_list(seir, ebola, removals=4, rng=rng)
    interval = el.backcalculation.standard(seir, trial.cases, ebola, at=trial.at)
    covered.append(interval.lower <= trial.hidden <= interval.upper)
    seen = len(trial.cases) - 1
    for factor in factors:
        assumed = ebola | {"r0": factor * r0}
        p_s, p_e, p_i, p_r = state_chances(trial.cases, trial.at, assumed, population)
        shown = (p_i + p_r) / (p_e + p_i + p_r)
        by_standard = np.floor(seen / shown) - seen
        by_extended = (population - 1 - seen) * p_e / (p_s + p_e)
        records.append([factor, by_standard - trial.hidden, by_extended - trial.hidden])

misses = pd.DataFrame(records, columns=["factor", "standard", "extended"]).set_index("factor")
errors = np.sqrt((misses**2).groupby("factor").mean())
assert errors.loc[1, "extended"] < errors.loc[1, "standard"]
assert errors.loc[1, "extended"] < errors.loc[2, "extended"]
if r0 >= 1.5:  # with a smaller R0 few are hidden, and the two lines can end close together
    assert errors.loc[2, "extended"] > errors.loc[2, "standard"]

# %% tags=["nbval-ignore-output"]
assert np.mean(covered) > 0.9
print(f"The standard 95% interval held the truth in {np.mean(covered):.0%} of the outbreaks.")

# %%
fig, ax = figure(height=2.8)
ax.plot(errors["standard"], "s-", color=GREY, label="standard")
ax.plot(errors["extended"], "o-", color=BLUE, label="extended")
ax.set(xlabel="Assumed $R_0$ over true $R_0$", ylabel="root mean square error, people")
ax.set_ylim(bottom=0)
ax.legend(loc="lower right")
described(
    fig,
    "The error in the number hidden against the assumed R0. The standard form's is flat. The "
    "extended form's is lower near the true value, and higher when that value is doubled.",
)

# %% [markdown]
# With the right $R_0$ the extended form wins, as it must: lesson 2 showed that no estimate from the
# list beats the mean of the exact distribution. But it borrows that precision from knowing $R_0$,
# and if we double Ebola's $R_0$ it is the worse of the two. The standard form does not care, and
# its interval is about as good as it claims.
#
# ## The classic use: a curve of infections
#
# So far the line list told us when infections were likely. With hundreds of cases we can drop the
# epidemic model altogether, and estimate the timing too. Let $x_s$ be the expected number of
# infections on day $s$, and $d_j$ the chance that onset comes $j$ days after infection. The onsets
# of day $t$ come from all the days up to it, so their expected number is
#
# $$\bar y_t = \sum_{s \le t} d_{t-s}\,x_s.$$
#
# Such a sum is a **convolution**: a copy of $x$ that is delayed and blurred. Finding $x$ from it is
# **deconvolution**. In code it is a matrix times $x$, with $d_{t-s}$ in row $t$ and column $s$, and
# `linalg.toeplitz` builds that matrix. If the infections are Poisson and each takes its own
# independent time to show, the observed counts $y_t$ are independent and Poisson with these means.
#
# ### The obvious way fails
#
# There is one equation for each day, and one unknown, so why not solve them? Suppose that a quarter
# of infections show on the same day, half on the next, and a quarter on the day after. With 100
# infections a day from day 1, we expect the onsets 25, 75, 100, 100 and so on. The first gives
# $x_1 = 25/0.25$. Knowing $x_1$, the second gives $x_2$, and so on down the list. Now let chance
# add just five cases to day 3.

# %%
toy_blur = linalg.toeplitz([0.25, 0.5, 0.25, 0, 0, 0, 0, 0], np.zeros(8))  # [t, s] is d[t - s]
expected = toy_blur @ np.full(8, 100)
observed = expected + np.array([0, 0, 5, 0, 0, 0, 0, 0])

solved = {
    "expected onsets": expected,
    "infections, solved from them": linalg.solve(toy_blur, expected),
    "observed onsets": observed,
    "infections, solved from those": linalg.solve(toy_blur, observed),
}
assert np.allclose(solved["infections, solved from those"][2:], [120, 60, 160, 20, 200, -20])
pd.DataFrame(solved, index=pd.RangeIndex(1, 9, name="day")).T

# %% [markdown]
# Five extra cases are well within the Poisson standard deviation of 10. To explain them, the
# solution adds 20 infections to day 3. Those would cause onsets on day 4 that we did not see, so it
# takes 40 from day 4, and then adds 60 to day 5. By day 8 the infections are negative.
#
# ### Why it fails
#
# Blurring wipes out fast wiggles. With these three weights, infections that alternate 150, 50, 150,
# 50 give exactly 100 onsets a day, just as a steady 100 do. To see how much of any wiggle survives,
# put a wave $\cos \omega s$ into the convolution. It repeats every $2\pi/\omega$ days, where $\pi$
# is for once the usual constant. The algebra is shortest with complex numbers: the cosine is the
# real part of $e^{i\omega s} = \cos \omega s + i \sin \omega s$, so we blur that, and keep the real
# part. With $j = t - s$,
#
# $$\sum_j d_j\,e^{i\omega(t-j)} = e^{i\omega t} \sum_j d_j\,e^{-i\omega j}.$$
#
# The same wave comes out, multiplied by the last sum, which does not depend on $t$. That shifts the
# wave in time, and multiplies its height by the sum's absolute value, the **gain**. A wave of two
# days has $e^{-i\omega j} = (-1)^j$, so our three weights give it the gain $1/4 - 1/2 + 1/4 = 0$,
# as we saw. To undo the blur we must divide by the gain, and that magnifies the noise in the counts
# as well.
#
# Here is the gain for an incubation period like that of SARS. We assume a gamma distribution with a
# mean of 4.4 days, and that an infection is equally likely at any time of its day. For a known
# truth, let infections double every six days until control begins on day 30, and then halve every
# four.

# %%
incubation = stats.gamma(4, scale=1.1)
lags = np.arange(50)
left_of_day = np.linspace(0.005, 0.995, 100)  # from the infection to the end of its day
shown_by = incubation.cdf(lags[:, None] + left_of_day).mean(axis=1)
delay = np.diff(shown_by, prepend=0)  # d[j]
blur = linalg.toeplitz(delay, np.zeros(50))

periods = np.geomspace(2, 60, 100)
omegas = 2 * np.pi / periods
gains = [abs(np.sum(delay * np.exp(-1j * omega * lags))) for omega in omegas]  # 1j is Python's i
assert np.allclose(np.interp([4, 7, 28], periods, gains), [0.05, 0.24, 0.88], atol=0.01)

day = np.arange(1, 51)
truth = 150 * 2.0 ** np.where(day < 30, (day - 30) / 6, (30 - day) / 4)
rippled = truth * (1 + 0.5 * np.cos(2 * np.pi * day / 4))
assert np.all(np.abs(blur @ (rippled - truth)) < np.sqrt(blur @ truth))

# %%
fig, (a, b, c) = figure(1, 3, height=3)
a.semilogx(periods, gains, color=INK)
a.set(title="What survives", xlabel="Period of the wave, days", ylabel="gain")
a.set_xticks([2, 4, 7, 14, 28, 56], labels=[2, 4, 7, 14, 28, 56])
a.minorticks_off()
for curve, colour, style in [(rippled, RED, "-"), (truth, BLUE, "--")]:
    b.plot(day, curve, style, color=colour)
    c.plot(day, blur @ curve, style, color=colour)
b.set(title="Two curves of infection", xlabel="Day", ylabel="people a day")
c.set(title="Their expected onsets", xlabel="Day", ylim=b.get_ylim())
described(
    fig,
    "The gain is near zero for waves of a few days and near one for waves of a month. A smooth "
    "curve of infections and one with a large four-day ripple give almost the same onsets.",
)

# %% [markdown]
# A wave of four weeks keeps 88% of its height, one of a week 24%, and one of four days only 5%. The
# two very different curves in the middle give onsets that differ by less than one Poisson
# standard deviation on every day. A problem in which a tiny change in the data can cause a huge
# change in the answer is called **ill-posed**. Better arithmetic cannot cure it, because the onsets
# hold almost no trace of the ripple. We must add an assumption, such as that infections change
# smoothly. That is called **regularisation**.
#
# ### Giving each case its day of infection
#
# Here is a method that at least keeps infections positive. Suppose that we have a guess at $x$. A
# case fell ill on day $t$: when were they infected? Day $s$ supplies $x_s\,d_{t-s}$ of that day's
# $\bar y_t$ expected onsets, so by Bayes' theorem
#
# $$P(\text{infected on } s \mid \text{onset on } t) = \frac{x_s\,d_{t-s}}{\bar y_t}.$$
#
# Share out the $y_t$ cases of each day in these proportions, and add up what day $s$ receives. That
# counts only infections that have shown by the last day, $T$, which are the share
# $\pi_s = d_0 + \dots + d_{T-s}$ of that day's. So divide by $\pi_s$, as at the dinner:
#
# $$x_s^\text{new} = \frac{1}{\pi_s} \sum_{t \ge s} y_t\,\frac{x_s\,d_{t-s}}{\bar y_t}.$$
#
# 1. Start from a flat curve.
# 2. Find the onsets $\bar y$ that the present curve predicts.
# 3. Share out the observed cases, add up by day of infection, and divide by the share shown.
# 4. Go back to step 2 with the new curve.
#
# In imaging this is the **Richardson-Lucy algorithm** (Richardson 1972), and in epidemiology
# **back-projection**. It is an instance of the **EM algorithm**, which alternates between filling
# in what is missing by its *expectation* and *maximising* the likelihood as if that were data.


# %%
def improve(infections, onsets):
    """One round of back-projection."""
    predicted = blur @ infections
    origin = blur * infections / predicted[:, None]  # [t, s]: infected on s, given onset on t
    received = onsets @ origin
    share_shown = blur.sum(axis=0)
    return received / share_shown


def back_project(onsets, rounds):
    infections = np.full(len(onsets), onsets.mean())
    for _ in range(rounds):
        infections = improve(infections, onsets) + 1e-12  # so that we never divide by zero
    return infections


onsets = rng.poisson(blur @ truth)
early = back_project(onsets, rounds=10)
late = back_project(onsets, rounds=3000)

# %%
fig, axes = figure(1, 2, height=3, sharey=True)
for ax, curve, title in zip(axes, [early, late], ["10 rounds", "3,000 rounds"], strict=True):
    ax.plot(day, onsets, ".", color=GREY, label="onsets")
    ax.plot(day, truth, color=INK, lw=1, label="true infections")
    ax.plot(day, curve, color=RED, label="back-projection")
    ax.set(title=title, xlabel="Day", ylim=(0, 350))
axes[0].set_ylabel("people a day")
axes[0].legend(loc="upper left")
described(
    fig,
    "Back-projection against the true infections. After ten rounds it is smooth and close. "
    "After 3,000 rounds it has broken up into tall spikes with gaps between them.",
)

# %% [markdown]
# After ten rounds the curve is good. After 3,000 it fits the counts better, and is useless. The
# slow waves, which have a large gain, are fitted first. The later rounds add the fast waves that
# explain the noise. Stopping early is thus a crude form of regularisation. But it took the true
# curve to show us that ten was a good place to stop.

# %% [markdown]
# **Exercise 3 (derivation).** The logarithm of the Poisson likelihood is
# $\sum_t (y_t \log \bar y_t - \bar y_t)$, plus terms without $x$. Differentiate it with respect to
# $x_s$. Show that if a round leaves a positive $x_s$ unchanged, that derivative is zero.

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 3 (try the exercise first)</summary>
#
# The derivative of $\bar y_t$ with respect to $x_s$ is $d_{t-s}$. By the chain rule, that of the
# log-likelihood is
#
# $$\sum_{t \ge s} \frac{y_t\,d_{t-s}}{\bar y_t} - \pi_s.$$
#
# A round multiplies $x_s$ by the first term divided by the second. So it raises $x_s$ where the
# derivative is positive, lowers it where that is negative, and leaves it alone only where that is
# zero. The spikes are therefore no fault of the algorithm. It is heading for the maximum likelihood
# estimate, and in an ill-posed problem that estimate is bad.
#
# </details>

# %% [markdown]
# **Exercise 4 (code).** Becker, Watson and Carlin (1991) regularise by smoothing the curve after
# every round, which is called the EMS algorithm. Write it. Give each day half of its own value and
# a quarter of each neighbour's. At the two ends, a day stands in for its missing neighbour.


# %% tags=["skeleton"]
def smoothed_projection(onsets, rounds):
    infections = np.full(len(onsets), onsets.mean())
    for _ in range(rounds):
        rough = ...  # one round of back-projection
        padded = np.concatenate([rough[:1], rough, rough[-1:]])
        weights = ...
        infections = np.convolve(padded, weights, "valid")
    return infections


el.course.check(smoothed_projection)

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 4 (try the exercise first)</summary>
#
# The smoothing is itself a blur, with the weights of our small example. It removes a wave of two
# days entirely and hardly touches a slow one. So each round takes away the fast waves that
# back-projection has begun to add, and the curve settles, however long we run. The price is a
# rounded peak, usually lower than the true one.
#
# ```python
# def smoothed_projection(onsets, rounds):
#     infections = np.full(len(onsets), onsets.mean())
#     for _ in range(rounds):
#         rough = improve(infections, onsets)
#         padded = np.concatenate([rough[:1], rough, rough[-1:]])
#         weights = [0.25, 0.5, 0.25]
#         infections = np.convolve(padded, weights, "valid")
#     return infections
#
#
# assert np.sqrt(np.mean((smoothed_projection(onsets, 1000) - truth)[:45] ** 2)) < 15
# ```
#
# </details>

# %% [markdown]
# ### epilit's curve
#
# Back-projection gives one curve, with no measure of doubt, and leaves us to choose the amount of
# smoothing. epilit's `infection_curve` states its assumption as a prior: the growth rate of
# infections changes by a small random amount each day. It tries twelve sizes for those changes,
# weighs each by how well it explains the counts, and returns many plausible curves.

# %%
with warnings.catch_warnings(action="ignore"):  # Poisson counts can look too scattered by chance
    curve = el.backcalculation.infection_curve(el.Counts(onsets), incubation, rng=rng)

fig = curve.plot()
ax = fig.axes[0]
lines = ax.plot(day, truth, color=INK, lw=1, label="true infections")
lines += ax.plot(day, early, "--", color=BLUE, label="back-projection, 10 rounds")
ax.legend(handles=lines, loc="upper left")
described(
    fig,
    "epilit's band of infections and the plain back-projection both follow the true curve, and "
    "peak near day 30, some days before the onsets do.",
)

# %% tags=["nbval-ignore-output"]
estimates = {
    "the onsets themselves": onsets,
    "back-projection, 10 rounds": early,
    "back-projection, 3,000 rounds": late,
    "epilit's median": curve.summary().loc[day, "median"].to_numpy(),
}
rows = {}
for name, estimate in estimates.items():
    miss = (estimate - truth)[:45]  # the last days have hardly shown
    rows[name] = {"peak day": day[estimate[:45].argmax()], "error": np.sqrt(np.mean(miss**2))}
scores = pd.DataFrame(rows).T
good = scores.loc[["back-projection, 10 rounds", "epilit's median"]]
assert (abs(good["peak day"] - 30) <= 4).all()
assert good["error"].max() < scores["error"].drop(good.index).min()
scores

# %% [markdown]
# The error is a root mean square, in people a day. Both regularised curves are far better than the
# other two, and epilit's is usually a little the better. Both put the turn near day 30, while the
# expected onsets peak only on day 33. Anyone who judged the control by the onsets would think that
# it took days to work.
#
# ## Where it fails: the last few days
#
# The last days are the ones that we most want to know, and their infections have hardly begun to
# show. Suppose that we look on day 32, two days after control began. To be generous, we give epilit
# the expected onsets, with no noise but rounding.

# %%
so_far = el.Counts(np.round(blur @ truth)[:32])
too_soon = el.backcalculation.infection_curve(so_far, incubation, rng=rng)
assert too_soon.summary().loc[32, "lower"] > truth[31] and (blur @ truth).argmax() + 1 == 33

fig = too_soon.plot()
ax = fig.axes[0]
lines = ax.plot(day[:32], truth[:32], color=INK, lw=1, label="true infections")
ax.set_ylim(0, 280)
ax.legend(handles=lines, loc="upper left")
described(
    fig,
    "Seen on day 32, the estimated infections go on rising through the last days, while the true "
    "infections have turned down and left the band.",
)

# %% [markdown]
# In the grey days, fewer than half of the infections have shown. There the method can only extend
# the trend. It misses the turn, and the truth leaves its 90% band: thirty days of steady growth
# have taught it that the curve is very smooth. Do not use the grey days to judge a new measure.
#
# ## A real outbreak
#
# Here is SARS in Hong Kong in 2003, with the onsets of its first 60 days. Real counts scatter more
# than Poisson ones, so we allow each an extra 15% of noise with `overdispersion`.

# %%
sars = el.datasets.load("sars_hong_kong_2003")
sars_curve = el.backcalculation.infection_curve(sars[:60], incubation, overdispersion=0.15, rng=rng)
described(
    sars_curve.plot(),
    "Daily onsets of SARS in Hong Kong, and the infections behind them. The infections have a "
    "sharp peak a few days before that of the onsets, and a very wide band in the last days.",
)

# %% [markdown]
# The infections have a narrower and slightly taller peak than the onsets, a few days earlier. That
# is what undoing a blur should give. So sharp a peak needs a rough curve, and so this time the band
# fans out in the grey days. There it says only that we do not know.

# %% [markdown]
# **Exercise 5 (explore).** On which day did the infections peak? Each row of `sars_curve.samples`
# is one plausible curve, over the days of `sars_curve.index`; leave out the days on which
# `sars_curve.seen` is below a half. Then repeat with an incubation period that is two days longer
# throughout, `stats.gamma(4, loc=2, scale=1.1)`. Which source of doubt matters more?

# %% [markdown] tags=["solution", "nbval-ignore-output"]
# <details class="solution"><summary>Solution 5 (try the exercise first)</summary>
#
# Find the peak of each curve, and count how often each day comes up. Under our assumption it is
# almost surely day 35 or 36, against day 38 for the onsets. The longer incubation period moves the
# whole answer two days earlier, which is more than the doubt that the samples show. The onsets
# cannot tell early infections with a long delay from late ones with a short delay. So the
# incubation period must come from other data, such as cases with a single known exposure.
#
# ```python
# peaks = {}
# for label, period in {"assumed": incubation, "longer": stats.gamma(4, loc=2, scale=1.1)}.items():
#     result = el.backcalculation.infection_curve(sars[:60], period, overdispersion=0.15, rng=seed)
#     usable = result.seen >= 0.5
#     peak_days = result.index[usable][result.samples[:, usable].argmax(axis=1)]
#     peaks[label] = peak_days.value_counts(normalize=True)
# assert peaks["assumed"][[35, 36]].sum() > 0.9 and peaks["longer"][[33, 34]].sum() > 0.9
# pd.DataFrame(peaks).fillna(0).sort_index().loc[32:37].T.round(2)
# ```
#
# Its output, in a stored run:
#
# ```text
# day       32   33   34   35   36   37
# assumed    0    0 0.01 0.44 0.54 0.02
# longer  0.01 0.42 0.55 0.02    0    0
# ```
#
# </details>

# %% [markdown]
# **Try it.** Change the day on which you look. How long after the peak of infections can you be
# sure of it?


# %% tags=["slider", "nbval-ignore-output"]
@el.course.slider(last_day=(30, 80, 2, 40))
def looking_on(last_day):
    known = el.backcalculation.infection_curve(
        sars[:last_day], incubation, overdispersion=0.15, rng=seed
    )
    return described(
        known.plot(),
        f"The SARS onsets of the first {last_day} days, and the daily infections estimated from "
        "them. The estimate is least certain for the last days.",
    )


# %% [markdown]
# ## What to remember
#
# - Back-calculation divides the cases by the share of infections that has had time to show. It
#   needs the timing of infection, and hardly depends on $R_0$ or $N$.
# - With a model's prior, Bayes' theorem turns it into the exact binomial of lesson 2. That is more
#   precise if $R_0$ is right, and can be worse if it is not.
# - A curve of infections is a deconvolution, which is ill-posed. Every usable answer rests on an
#   assumption of smoothness, so sharp turns get rounded, and the last days are a guess.
#
# We have applied Bayes' theorem to a whole number, by listing its values.
# [Lesson 3a](03a_bayes_and_metropolis.ipynb) applies it to a continuous parameter, and shows what
# to do when there are too many possibilities to list.
#
# ## References
#
# - Thompson RN, Gilligan CA, Cunniffe NJ (2016). Detecting presymptomatic infection is necessary to
#   forecast major epidemics in the earliest stages of infectious disease outbreaks. *PLoS
#   Computational Biology* 12:e1004836.
#   [doi:10.1371/journal.pcbi.1004836](https://doi.org/10.1371/journal.pcbi.1004836)
# - Brookmeyer R, Gail MH (1988). A method for obtaining short-term projections and lower bounds on
#   the size of the AIDS epidemic. *Journal of the American Statistical Association* 83:301.
#   [doi:10.1080/01621459.1988.10478599](https://doi.org/10.1080/01621459.1988.10478599)
# - Richardson WH (1972). Bayesian-based iterative method of image restoration. *Journal of the
#   Optical Society of America* 62:55.
#   [doi:10.1364/JOSA.62.000055](https://doi.org/10.1364/JOSA.62.000055)
# - Becker NG, Watson LF, Carlin JB (1991). A method of non-parametric back-projection and its
#   application to AIDS data. *Statistics in Medicine* 10:1527.
#   [doi:10.1002/sim.4780101005](https://doi.org/10.1002/sim.4780101005)
# - Cori A, Boëlle PY, Thomas G, Leung GM, Valleron AJ (2009). Temporal variability and social
#   heterogeneity in disease transmission: the case of SARS in Hong Kong. *PLoS Computational
#   Biology* 5:e1000471.
#   [doi:10.1371/journal.pcbi.1000471](https://doi.org/10.1371/journal.pcbi.1000471)
#
# The SARS data are from Cori and others (2009), as compiled in the R package EpiEstim.
