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
# # 2. Hidden infections and the risk of a major outbreak
#
# [Contents](contents.ipynb) · [Notation](notation.ipynb) · [Glossary](glossary.ipynb)
#
# Ebola has killed a fourth person in a community of a thousand. You know exactly when each case
# fell ill and died. But others may be incubating it. **How many, and will this take off?**
#
# After this lesson you can:
#
# 1. turn a force of infection into the chance of having escaped it;
# 2. derive the exact distribution of the number of hidden infections, and compute it;
# 3. turn that distribution into the risk of a major outbreak;
# 4. explain why the best possible estimate of the risk can be far off, and what testing adds.
#
# You need the SEIR model and the branching process of [lesson 1](01_models_and_simulation.ipynb).
# We follow supplement S1 of Thompson, Gilligan and Cunniffe (2016). We work from the supplements
# alone and assume the parameter values, so our figures are counterparts of the paper's and not
# copies.

# %% tags=["parameters"]
seed = 1
run_level = 1  # 1: 2,000 outbreaks; 2: 10,000
population = 1000  # of the simulated Ebola outbreaks; the words describe these default values
r0 = 1.83
removals = 4  # estimate at this death

# %%
import numpy as np
import pandas as pd
from scipy import stats

import epilit as el
from epilit.plots import BLUE, GREY, INK, RED, described, draw_cases, figure

el.course.begin(seed=seed, run_level=run_level, population=population, r0=r0, removals=removals)
rng = np.random.default_rng(seed)
outbreaks = {1: 2000, 2: 10_000}[run_level]

# %% [markdown]
# ## What we see, and what we don't
#
# A **line list** has a row for each case: the onset of symptoms, and the removal (death, recovery
# or isolation). The **incubation period** runs from infection to symptoms, and the **latent
# period** from infection to infectiousness. In the SEIR model the two are the same, so the list
# tells us $I(t)$, the number infectious, at every moment. It does not show the people in E, who are
# infected and look healthy. They are the **hidden infections**.
#
# We start with a list short enough to work by hand. There are $N = 1000$ people. The latent and
# infectious periods both have a mean of 5 days, and $R_0 = 2$, so the rates of leaving E and I are
# $\gamma = \mu = 0.2$ a day, and the transmission rate is $\beta = R_0\,\mu = 0.4$ a day. It is day
# $T = 10$, and there have been $m = 3$ cases.

# %%
small_model = el.models.seir(1000)
small_values = {"r0": 2, "latent_period": 5, "infectious_period": 5}
small = el.LineList(onset=[0, 4, 7], removal=[6, 9, None])


def stretches(cases, now):
    """The times at which I(t) changes, and its value from each of them to the next."""
    events = np.concatenate([cases.onset, cases.removal])
    edges = np.unique([*events[events < now], now])
    infectious = [np.sum((cases.onset <= t) & (t < cases.removal)) for t in edges[:-1]]
    return edges, np.array(infectious)


edges, infectious = stretches(small, now=10)

# %%
fig, (left, right) = figure(1, 2, height=2.8, sharex=True)
draw_cases(left, small, 10)
left.set_title("The line list")
right.stairs(infectious, edges, fill=True, color=BLUE, alpha=0.6)
right.set(title="What it tells us", xlabel="Day", ylabel="people infectious", yticks=[0, 1, 2])
described(fig, "Beside them, the number infectious steps between one and two over the ten days.")

# %% [markdown]
# One person is ill today. In lesson 1 the chain of infection from one case died out with the chance
# $q = 1/R_0$, so it is tempting to put the risk of a major outbreak at $1 - q = 50\%$. That forgets
# the hidden. The shaded area is 14 infectious days, and at 0.4 infections a day those should have
# caused about 5.6 infections. We have seen only two.
#
# It is also tempting to subtract, and expect 3.6 hidden. That is wrong too, because 5.6 is only an
# average: if few cases have appeared, the reason may be that few people were infected. To get it
# right, we follow one healthy-looking person through the ten days.
#
# ## From a hazard to the chance of escape
#
# A susceptible person feels the force of infection $\lambda(t) = \beta I(t)/N$. It is a **hazard**:
# if they are still susceptible at $t$, their chance of infection in the next short time $dt$ is
# $\lambda(t)\,dt$. For the first four days it is $0.0004$ a day. The chance of escaping one day is
# about $0.9996$, and of escaping all four about $0.9996^4 = 0.9984$.
#
# Now with letters. Let $p_S(t)$ be the chance of still being susceptible at $t$. To be susceptible
# at $t + dt$, one must be so at $t$ and then escape for $dt$:
#
# $$p_S(t + dt) = p_S(t)\,\big(1 - \lambda(t)\,dt\big).$$
#
# Subtract $p_S(t)$, divide by $dt$, and let $dt$ shrink. That gives $dp_S/dt = -\lambda\,p_S$,
# which says that $\log p_S$ has the slope $-\lambda$. Since $p_S(0) = 1$, integrating gives
#
# $$p_S(t) = e^{-\Lambda(t)}, \qquad \Lambda(t) = \int_0^t \lambda(s)\,ds.$$
#
# The chance that an event has not yet happened is called its **survival function**, and $\Lambda$
# is the **cumulative hazard**, which lesson 1 called the cumulative force of infection. Here
# $\Lambda$ is $\beta/N$ times the shaded area: $\Lambda(10) = 0.0004 \times 14 = 0.0056$, so
# $p_S = 0.9944$.
#
# The same argument fits any wait. Leaving E has the constant hazard $\gamma$, so the chance of
# still being in E after $u$ days there is $e^{-\gamma u}$.
#
# ## The chance of being hidden
#
# To be in E at the time $T$, our person must have done three things, for some time $t$:
#
# 1. escaped infection until $t$, with the chance $e^{-\Lambda(t)}$;
# 2. been infected between $t$ and $t + dt$, with the chance $\lambda(t)\,dt$;
# 3. stayed in E for the remaining $T - t$ days, with the chance $e^{-\gamma(T-t)}$.
#
# Multiply the three. Different times of infection exclude one another, so add over $t$:
#
# $$p_E = \int_0^T \lambda(t)\,e^{-\Lambda(t)}\,e^{-\gamma (T-t)}\,dt.$$
#
# In the picture, the outline is the product of the first two factors, and the shaded area is $p_E$.

# %%
hazards = 0.4 * infectious / 1000
cumulative = np.append(0, np.cumsum(hazards * np.diff(edges)))  # at each edge

times = np.arange(0.005, 10, 0.01)
hazard_then = hazards[np.searchsorted(edges, times) - 1]
infected_then = hazard_then * np.exp(-np.interp(times, edges, cumulative))
still_hidden = infected_then * np.exp(-0.2 * (10 - times))
assert np.isclose(cumulative[-1], 0.0056)
assert np.isclose(still_hidden.sum() * 0.01, 0.002556, atol=1e-6)

# %%
fig, ax = figure(height=2.8)
ax.plot(times, 1000 * infected_then, color=INK, label="infected then")
ax.fill_between(times, 1000 * still_hidden, color=RED, alpha=0.6, label="and still in E on day 10")
ax.set(xlabel="Day of infection", ylabel="chance a day, in thousandths", ylim=(0, 0.9))
ax.legend(loc="upper left")
described(
    fig,
    "The density of the time of infection steps up and down with the number infectious. The part "
    "of it that is still hidden on day 10 is small for early days and nearly all for the last.",
)

# %% [markdown]
# Old infections have mostly shown themselves, and recent ones have not. The shaded area is
# $0.002556$.
#
# We know one more thing about our person: they have no symptoms, so they are in S or in E. **Bayes'
# theorem** (the Bayes' rule of lesson 0) says that the chance of a cause, given an observation, is
# the chance of both divided by the chance of the observation. Everyone in E is without symptoms, so
# the chance of both is $p_E$:
#
# $$p = P(\text{in E} \mid \text{no symptoms}) = \frac{p_E}{p_S + p_E}.$$
#
# This is Eq S1 of the paper, whose $\beta$ is for one pair of people: ours divided by $N$. Here
# $p = 0.002556/0.99697 = 0.002564$. With 997 people without symptoms, we expect 2.56 hidden.
#
# ### The integral is a sum
#
# We need no numerical integration, because $\lambda$ is constant between the events of the list.
# Take one such stretch, of $d$ days, and let $p_S$ and $p_E$ be the chances at its start. There are
# two ways to be in E at its end. One is to be there already and stay, with the chance
# $p_E\,e^{-\gamma d}$. The other is to be susceptible at the start, be infected after $s$ days, and
# stay for the other $d - s$:
#
# $$
# \begin{aligned}
# & p_S \int_0^d \lambda e^{-\lambda s}\,e^{-\gamma(d-s)}\,ds \\
# &= p_S\,\lambda\,e^{-\gamma d} \int_0^d e^{(\gamma-\lambda)s}\,ds \\
# &= p_S\,\lambda\,e^{-\gamma d}\;\frac{e^{(\gamma-\lambda)d} - 1}{\gamma-\lambda} \\
# &= p_S\,\lambda\;\frac{e^{-\lambda d} - e^{-\gamma d}}{\gamma-\lambda}.
# \end{aligned}
# $$
#
# That gives an algorithm:
#
# 1. Start with $p_S = 1$ and $p_E = 0$.
# 2. For each stretch in turn, multiply $p_E$ by $e^{-\gamma d}$ and add the term above. Then
#    multiply $p_S$ by $e^{-\lambda d}$.
# 3. At the end, return $p = p_E/(p_S + p_E)$.


# %%
def chance_hidden(cases, now, values, people):
    """The chance p that someone without symptoms is infected."""
    beta = values["r0"] / values["infectious_period"]
    gamma = 1 / values["latent_period"]
    edges, infectious = stretches(cases, now)
    p_s, p_e = 1.0, 0.0
    for days, number in zip(np.diff(edges), infectious, strict=True):
        hazard = beta * number / people
        escape = np.exp(-hazard * days)
        stay = np.exp(-gamma * days)
        p_e = p_e * stay + p_s * hazard * (escape - stay) / (gamma - hazard)
        p_s = p_s * escape
    return p_e / (p_s + p_e)


p = chance_hidden(small, 10, small_values, people=1000)
print(f"p = {p:.6f}, so we expect {997 * p:.2f} hidden infections.")

# %% [markdown]
# **Exercise 1 (derivation).** (a) The update divides by zero if $\lambda = \gamma$. What should it
# be then? (b) Early in an outbreak, $\Lambda$ is tiny and $m$ is far below $N$. Show that the
# expected number hidden then hardly depends on $N$. Find what one case, infectious from day $u$ to
# day $v$, adds to it, and check the 2.56 by hand.

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 1 (try the exercise first)</summary>
#
# (a) Go back to the second line of the derivation. With $\lambda = \gamma$ the integrand is 1, so
# the integral is $d$, and the new term is $p_S\,\lambda\,d\,e^{-\gamma d}$.
#
# (b) If $\Lambda$ is tiny, both $e^{-\Lambda(t)}$ and $p_S + p_E$ are nearly 1. The $N$ that we
# multiply by then cancels the one in $\lambda = \beta I/N$:
#
# $$(N - m)\,p \approx \beta \int_0^T I(t)\,e^{-\gamma(T-t)}\,dt.$$
#
# $I(t)$ is a sum over cases, so the integral is too. A case who is infectious from $u$ to $v$ adds
# $(\beta/\gamma)\,(e^{-\gamma(T-v)} - e^{-\gamma(T-u)})$, with $v = T$ if they are still ill. Our
# three cases add 0.63, 1.04 and 0.90, which makes 2.57. So we need not know the population well,
# provided that it is large.
#
# </details>

# %% [markdown]
# ## From one person to everyone
#
# If the 997 people were independent, the number hidden would be binomial. But why should they be?
# Infection is the very thing that makes people depend on one another. The answer takes three steps.
#
# **First, give each person their luck in advance.** Before the outbreak, let each draw a latent
# period, an infectious period, and a *resistance* $Z$ from the exponential distribution with mean
# 1. All these draws are independent. A person is infected at the moment when $\Lambda(t)$ reaches
# their $Z$. Their chance of escape until $t$ is $P(Z > \Lambda(t)) = e^{-\Lambda(t)}$, as it should
# be, so this is the same model, built in another way. It is **Sellke's construction** (Sellke
# 1983).
#
# **Second, ask which draws would give our list.** The list fixes a curve $\Lambda(t)$. Expose each
# person, alone, to that curve. Ask whether their own draws make them do what the list says: fall
# ill and be removed at the listed times, or show nothing by $T$. If the outbreak gave our list,
# everyone passes this test, since that curve is what they felt. Conversely, suppose that everyone
# passes. The outbreak starts with the list's $I(t)$. It could depart from it only through an onset
# or a removal that is not on the list, or the lack of one that is. But until the first departure
# everyone has felt the list's curve, and so does just what the list says. There is no first
# departure.
#
# **Third, condition.** So the event "we see this list" is the same as "person 1 passes, and person
# 2 passes, and so on", where each test involves one person's draws alone. Its chance is therefore a
# product, with one factor for each person. For someone without symptoms the factor is $p_S + p_E$.
# Take two such people. In the chance of "this list, and both are in E", their two factors become
# $p_E$ and all others stay as they were. Divide that by the chance of the list, and the others
# cancel:
#
# $$P(\text{both in E} \mid \text{list}) = \frac{p_E\;p_E}{(p_S+p_E)(p_S+p_E)} = p^2.$$
#
# The same holds for any number of people, so they are **conditionally independent** given the list.
# People affect one another only through $I(t)$, and we have seen all of $I(t)$. The number hidden,
# $h$, therefore has the distribution
#
# $$P(h \mid \text{list}) = \binom{N-m}{h}\,p^h\,(1-p)^{N-m-h}.$$
#
# Here is our binomial, beside the result of epilit's `hidden_infections`.

# %%
numbers = np.arange(8)
binomial = stats.binom.pmf(numbers, 997, p)
small_hidden = el.hidden_infections(small_model, small, small_values, at=10)
assert np.allclose(binomial, small_hidden.pmf[:8], atol=1e-12)

columns = {"plain code": binomial, "epilit": small_hidden.pmf[:8]}
pd.DataFrame(columns).rename_axis("hidden").T

# %% [markdown]
# epilit's kernel makes the same update, and also allows a latent period of several stages. To read
# it, take `shape` to be 1, so that `j` and `back` are 0 and `stage[0]` is $p_E$. Then find `stay`
# and `escape`. Our fraction is in the line `new = (escape - stay) / gap`. Unless
# $(\gamma - \lambda)\,d$ is far from zero, the kernel sums a series for it, which is safe even at
# $\lambda = \gamma$. It applies Bayes' theorem after every stretch, not once at the end, so that
# nothing underflows.

# %%
el.course.source("kernels/exposed.py", "exposed_chance")

# %% [markdown]
# **Exercise 2 (think).** Are the people without symptoms still independent, given the list, in each
# of these outbreaks? (a) Children are twice as susceptible as adults, and we know who is a child.
# (b) Half of the cases are never reported. (c) $R_0$ is unknown.

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 2 (try the exercise first)</summary>
#
# (a) Yes. The list still fixes the hazard that each person felt. Children have a larger $p$, so the
# number hidden is a sum of two binomials.
#
# (b) No. The list no longer fixes $I(t)$, so the second step fails. One unreported case raises the
# hazard for everyone at once.
#
# (c) No. They are independent for each value of $R_0$, but finding one of them infected suggests a
# larger $R_0$, which makes the others likelier to be infected too. The number hidden is a mixture
# of binomials, which is wider than one binomial with the same mean.
#
# </details>

# %% [markdown]
# ## From hidden infections to risk
#
# Call an outbreak **major** if more than a tenth of people are ever infected. Each person in E will
# have a whole infectious period. So, in effect, will each person in I, since an exponential period
# has no memory. Each of these $h + I$ people thus starts a chain that dies out with the chance
# $q = 1/R_0$, and while susceptibles are plentiful the chains are independent. If we knew $h$, we
# would state the **true risk**, $1 - q^{I+h}$ (Whittle 1955). If $R_0 \le 1$, then $q = 1$.
#
# We do not know $h$, so we average over its distribution. The binomial theorem does the sum:
#
# $$
# \begin{aligned}
# & \sum_h \binom{N-m}{h}\,p^h (1-p)^{N-m-h}\,\big(1 - q^{I+h}\big) \\
# &= 1 - q^I \sum_h \binom{N-m}{h}\,(pq)^h (1-p)^{N-m-h} \\
# &= 1 - q^I\,(1 - p + pq)^{N-m}.
# \end{aligned}
# $$
#
# This is the **estimated risk**. The left panel shows the weights of the average, and the right one
# what is being averaged.

# %%
described(small_hidden.plot(), "The risk climbs steeply with the first few, and then flattens.")

# %% [markdown]
# Average the risks, and do not take the risk of the average. The curve bends downwards, so putting
# $h = 2.56$ into it overstates the risk: 92%, where the formula gives 86%.
#
# The branching formula ignores that susceptibles run out. The paper simulates futures instead, each
# from its own draw of $h$. We need only their final sizes, which allows a short cut. In Sellke's
# construction, you are infected in the end if the final $\Lambda$ exceeds your $Z$. That $\Lambda$
# is $\beta/N$ times the total of infectious time, whenever it was spent. So we can let the infected
# take turns. The one whose turn it is infects at the rate $\beta S/N$ and is removed at the rate
# $\mu$. The next event is thus an infection with the chance $R_\mathrm{eff}/(R_\mathrm{eff} + 1)$,
# where $R_\mathrm{eff} = R_0 S/N$.


# %%
def final_sizes(hidden):
    """A future of the small outbreak for each of these numbers of hidden infections."""
    ever_infected = 3 + hidden
    active = 1 + hidden  # in E or I
    while active.any():
        r_eff = 2 * (1000 - ever_infected) / 1000
        infection = rng.random(len(hidden)) < r_eff / (r_eff + 1)
        going = active > 0
        ever_infected = ever_infected + going * infection
        active = active + going * np.where(infection, 1, -1)
    return ever_infected


futures = 10_000
estimated_sizes = final_sizes(rng.binomial(997, p, futures))
true_sizes = final_sizes(np.zeros(futures, dtype=int))  # if in truth no one is hidden

# %% tags=["nbval-ignore-output"]
risks = {
    "plain formula": 1 - 0.5 * (1 - p + p * 0.5) ** 997,
    "plain simulation": np.mean(estimated_sizes > 100),
}
for method in ["branching", "simulation", "exact"]:
    risks[f"epilit, {method}"] = float(
        small_hidden.major_outbreak_probability(method=method, rng=rng)
    )
assert np.allclose(list(risks.values()), 0.857, atol=0.02)
assert np.isclose(1 - 0.5 ** (1 + 997 * p), 0.92, atol=0.005)
assert abs(np.mean(true_sizes > 100) - 0.5) < 0.03
pd.Series(risks).to_frame("estimated risk")

# %% [markdown]
# epilit's `"branching"` is our formula with $R_\mathrm{eff}$ in place of $R_0$, and its `"exact"`
# sums over all futures of the finite population. Here all five barely differ.
#
# Now suppose that in truth no one is hidden, which the binomial gives a chance of about 1 in 13.
# Compare the futures that we would forecast with those that start from the true state.

# %%
fig, axes = figure(1, 2, height=2.8, sharex=True, sharey=True)
panels = {"From the estimate": estimated_sizes, "From the truth, if none is hidden": true_sizes}
for ax, (title, sizes) in zip(axes, panels.items(), strict=True):
    shares = np.full(futures, 1 / futures)
    ax.hist(sizes, bins=np.arange(0, 1001, 25), weights=shares, color=BLUE)
    ax.axvline(100, color=INK, ls="--", lw=1)
    ax.text(130, 0.4, f"major: {np.mean(sizes > 100):.0%}")
    ax.set(title=title, xlabel="People ever infected")
axes[0].set_ylabel("share of futures")
described(
    fig,
    "Two histograms of the final size, each with one peak near zero and one near 800. About 86% of "
    "the futures from the estimate are major, and about half of those from the true state.",
)

# %% [markdown]
# We would announce 86% when the true risk is about 50%, with no error in our records, our model or
# our arithmetic. The paper's Fig 1 makes this point with an outbreak for which the two risks are
# 0.55 and 0.78.
#
# **Try it.** Waiting is one way to learn more. Suppose that the third case is removed on day 10,
# and that days then pass with no new case. Silence is evidence too.


# %% tags=["slider", "nbval-ignore-output"]
@el.course.slider(quiet_days=(0, 30, 1, 5))
def after_silence(quiet_days):
    ended = el.LineList(onset=[0, 4, 7], removal=[6, 9, 10])
    later = el.hidden_infections(small_model, ended, small_values, at=10 + quiet_days)
    return described(later.plot(), "Each quiet day moves the distribution towards zero.")


# %% [markdown]
# **Exercise 3 (explore).** After how many quiet days is the chance that anyone is still hidden
# below 1%? Predict it from the 2.56 that we expect on day 10, and then check with epilit.

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 3 (try the exercise first)</summary>
#
# With no one infectious, $p_S$ stays as it is and $p_E$ shrinks by $e^{-\gamma}$ a day. So the
# expected number after $d$ days is about $2.56\,e^{-0.2 d}$. When that is small, it is also the
# chance that there is anyone. It reaches 0.01 at $d = 5 \log 256 = 27.7$, so we wait 28 days. That
# is more than five mean latent periods, because the exponential distribution has a long tail.
#
# ```python
# all_removed = el.LineList(onset=[0, 4, 7], removal=[6, 9, 10])
# over = el.hidden_infections(small_model, all_removed, small_values, at=10).over_by_day(40)
# wait = np.argmax(over > 0.99)
# assert wait == 28
# print(f"{wait} quiet days")
# ```
#
# Its output, in a stored run:
#
# ```text
# 28 quiet days
# ```
#
# </details>

# %% [markdown]
# ## Right on average, wrong in the particular
#
# Was that example bad luck? Return to Ebola, for which we assume mean latent and infectious periods
# of 5.3 and 5.6 days. We simulate an outbreak up to the fourth death (or as `removals` says), so
# that we know the truth, and show the estimator only its line list.

# %% tags=["nbval-ignore-output"]
seir = el.models.seir(population)
ebola = {"r0": r0, "latent_period": 5.3, "infectious_period": 5.6}
outbreak = el.simulate_line_list(seir, ebola, removals=removals, rng=seed + 2)
cases, now = outbreak.cases, outbreak.at

hidden = el.hidden_infections(seir, cases, ebola, at=now)
expected = (population - len(cases)) * chance_hidden(cases, now, ebola, population)
assert np.isclose(expected, hidden.mean)
print(f"On day {now:.1f} there have been {len(cases)} cases.")
print(f"Estimate: {hidden.mean:.1f} hidden, a risk of {hidden.major_outbreak_probability():.3f}.")
print(f"Truth: {outbreak.hidden} hidden, a risk of {outbreak.major_outbreak_probability():.3f}.")

# %% [markdown]
# One outbreak proves nothing, so `studies.outbreak_risk` repeats this thousands of times, and finds
# both risks by the exact sum. We ask three things of the results.
#
# 1. **Is the binomial right?** The **rank** of the true number hidden is the probability that our
#    distribution puts below it, plus a random share of the probability on it. For the small list, a
#    truth of 1 would get a rank drawn evenly between 0.077 and $0.077 + 0.198$. Each number thus
#    owns a piece of the line from 0 to 1, as long as its probability. So if the truth behaves like
#    a draw from our distribution, the rank is uniform.
# 2. **Does 70% mean 70%?** Among the outbreaks with an estimate near 0.7, the true risk should
#    average 0.7. A forecast that passes such checks is **calibrated**.
# 3. **Is each estimate near its own true risk?** This is the paper's question, and the third panel
#    is our counterpart of its Fig 2, the result for SEIR.

# %%
study = el.studies.outbreak_risk(seir, ebola, outbreaks=outbreaks, removals=removals, rng=rng)
gap = study["estimated_risk"] - study["true_risk"]
tenths = study.groupby(pd.qcut(study["estimated_risk"], 10, duplicates="drop"), observed=True)
assert stats.kstest(study["rank"], "uniform").pvalue > 1e-4
rare = 5 / outbreaks  # if nearly all risks are close to 1, a few outbreaks make the whole gap
assert abs(gap.mean()) < 4.5 * gap.sem() + rare


def draw_risks(ax, study, title):
    ax.plot(study["true_risk"], study["estimated_risk"], ".", ms=4, alpha=0.2, color=BLUE)
    ax.plot([0, 1], [0, 1], color=INK, ls="--", lw=1)
    ax.set(title=title, xlabel="True risk", ylabel="estimated risk")


# %%
fig, (a, b, c) = figure(1, 3, height=3)
a.hist(study["rank"], bins=10, range=(0, 1), rwidth=0.92)
a.axhline(outbreaks / 10, color=INK, ls="--", lw=1)
a.set(title="1. Uniform ranks", xlabel="Rank of the truth", ylabel="outbreaks")
b.plot(tenths["estimated_risk"].mean(), tenths["true_risk"].mean(), "o", ms=4)
b.plot([0, 1], [0, 1], color=INK, ls="--", lw=1)
b.set(title="2. Right on average", xlabel="Estimated risk, in ten groups", ylabel="mean true risk")
draw_risks(c, study, "3. Often far off")
described(
    fig,
    "Three panels. The histogram of ranks is flat. The mean true risk in each group of estimates "
    "lies on the diagonal. Single estimates form tall columns above each value of the true risk.",
)

# %% tags=["nbval-ignore-output"]
print(f"The root mean square gap between the two risks is {np.sqrt(np.mean(gap**2)):.2f}.")
ended = study.loc[study["true_risk"] == 0, "estimated_risk"]
if len(ended) > 0:
    print(f"{len(ended)} outbreaks have already ended. Their mean estimate is {ended.mean():.2f}.")

# %% [markdown]
# The first two checks pass. In the third panel the points stand in columns, one for each true value
# of $E + I$. The column at zero holds outbreaks that are over, and many of them still look
# dangerous. This does not contradict the second panel. An outbreak that has ended leaves the same
# kind of list as one with a person or two in E, and both must get the same estimate. (With a larger
# `r0` or more `removals`, most outbreaks are already sure to take off, and the points crowd into
# the top right corner.)
#
# Could a cleverer method do better? Let $Y$ be the true risk, and $\bar Y$ its mean given the list,
# which is our estimate. Any other method turns the list into some number $c$. Write $Y - c$ as
# $(Y - \bar Y) + (\bar Y - c)$, square it, and average given the list. The cross term vanishes,
# since $Y - \bar Y$ has the mean zero, which leaves
#
# $$\text{mean of } (Y - c)^2 = \text{variance of } Y + (\bar Y - c)^2.$$
#
# That is least at $c = \bar Y$. **No method that sees only the list has a smaller mean squared
# error.** This is the paper's message: to do better, we need other data.
#
# ## What testing buys
#
# Test $n$ of the people without symptoms, chosen at random, with a perfect test, and find $x$
# infected. People are independent, so this tells us nothing about the other $N - m - n$, each of
# whom is still infected with the chance $p$. The estimated risk becomes
#
# $$1 - q^{I+x}\,(1 - p + pq)^{N-m-n}.$$
#
# We apply this to each outbreak of the study, and compare it with the branching formula's true
# risk. To measure only what we learn, we do not isolate the people whom we find. The number found
# is like the number of red balls in a handful taken from an urn: it has the **hypergeometric
# distribution**.

# %%
q = min(1, 1 / r0)
quiet = population - study["cases"]  # people without symptoms
ill = study["cases"] - removals
chance = study["expected"] / quiet  # p
true_risk = 1 - q ** (ill + study["hidden"])

errors = {}
for share in [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99, 1]:
    tested = np.round(share * quiet).astype(int)
    found = rng.hypergeometric(study["hidden"], quiet - study["hidden"], tested)
    estimate = 1 - q ** (ill + found) * (1 - chance + chance * q) ** (quiet - tested)
    errors[share] = np.sqrt(np.mean((estimate - true_risk) ** 2))
assert errors[0.5] ** 2 > (errors[0] / 2) ** 2 - rare / 2
assert errors[1] < 1e-12

# %%
fig, ax = figure(height=2.8)
ax.plot(list(errors), list(errors.values()), "o-")
ax.set(xlabel="Share of people without symptoms who are tested", ylabel="root mean square gap")
described(
    fig,
    "The gap between estimated and true risk against the share tested. It falls slowly at first, "
    "and drops to zero only as the share nears one.",
)

# %% [markdown]
# Testing closes the gap, but slowly: testing half of the people removes much less than half of it.
# After the tests, the variance of $h$ is $(N-m-n)\,p\,(1-p)$, so its standard deviation goes as the
# square root of the number *not* tested. Testing half leaves $\sqrt{1/2}$ of it, or 71%. A handful
# of infections hide well among a thousand people.
#
# Real tests err. The **sensitivity** is the chance that an infected person tests positive, and the
# **specificity** the chance that an uninfected one tests negative. Bayes' theorem handles any test:
# multiply the chance of each $h$ by the chance of the result if $h$ were true, and rescale so that
# the products add up to 1. That is what `after_testing` does. Here we test 400 people in the small
# outbreak.

# %%
results = {
    "before testing": small_hidden,
    "none of 400 positive": small_hidden.after_testing(400, 0),
    "two positive": small_hidden.after_testing(400, 2),
    "two positive, specificity 99%": small_hidden.after_testing(400, 2, specificity=0.99),
}
means = pd.Series({name: result.mean for name, result in results.items()})
assert np.isclose(means["two positive"], 2 + 597 * p)
assert means["two positive, specificity 99%"] < means["before testing"]
means.to_frame("mean hidden")

# %% [markdown]
# The last row is a warning. With a specificity of 99%, we expect four false positives among 400
# people, so a result of only two is, if anything, good news.

# %% [markdown]
# **Exercise 4 (code).** Write the update for a test that never gives a false positive but can miss
# an infection, when none of those tested is positive. If $h$ people are infected, the number $k$ of
# them in the sample is hypergeometric, and the test must have missed all $k$.


# %% tags=["skeleton"]
def after_negatives(before, quiet, tested, sensitivity):
    """before[h] is the chance of h hidden among the quiet people. Return it after the tests."""
    weights = np.zeros(len(before))
    for h in range(len(before)):
        k = np.arange(h + 1)
        in_sample = stats.hypergeom.pmf(k, quiet, h, tested)  # the chance of each k
        all_missed = ...  # for each k
        weights[h] = before[h] * np.sum(in_sample * all_missed)
    return ...


el.course.check(after_negatives)

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 4 (try the exercise first)</summary>
#
# The test misses one infected person with the chance $1 - \text{sensitivity}$, and all $k$ with
# that chance to the power $k$. We do not know $k$, so we average over it. The sum of the weights is
# the overall chance of no positive, which is the denominator of Bayes' theorem. Larger values of
# $h$ are less likely to give no positive, so the distribution moves towards zero.
#
# ```python
# def after_negatives(before, quiet, tested, sensitivity):
#     weights = np.zeros(len(before))
#     for h in range(len(before)):
#         k = np.arange(h + 1)
#         in_sample = stats.hypergeom.pmf(k, quiet, h, tested)
#         all_missed = (1 - sensitivity) ** k
#         weights[h] = before[h] * np.sum(in_sample * all_missed)
#     return weights / weights.sum()
# ```
#
# </details>

# %% [markdown]
# ## Other courses of infection
#
# The argument for independence needed only that the list fixes $I(t)$. So it survives two changes
# to the model, which are parts 2 and 3 of S1.
#
# **Symptoms before infectiousness.** In the SEUIR model, people in U have symptoms and do not yet
# infect. The formula holds if we know when each case moved from U to I, as the paper assumes and
# our simulated lists record. If we don't, epilit averages over those times.
#
# **Gamma periods.** Real incubation periods cluster about their mean, as the Erlang periods of
# lesson 1 do. That changes one factor in $p_E$, which you will find in exercise 5. It also gives a
# period a memory: a case who has been ill for long has little infectious time left. So epilit works
# out the chance of each stage of I from the time since onset, and counts only the stages to come.

# %%
seuir_values = {
    "r0": r0,
    "incubation_period": 3.3,
    "preinfectious_period": 2.0,
    "infectious_period": 5.6,
}
variants = {
    "SEUIR": (el.models.seuir(population), seuir_values),
    "Gamma periods, of four stages": (el.models.seir(population, stages={"E": 4, "I": 4}), ebola),
}
studies = {}
for name, (model, values) in variants.items():
    studies[name] = el.studies.outbreak_risk(
        model, values, outbreaks=outbreaks // 2, removals=removals, rng=rng
    )
    assert stats.kstest(studies[name]["rank"], "uniform").pvalue > 1e-4

# %%
fig, axes = figure(1, 2, height=3.2)
for ax, (name, result) in zip(axes, studies.items(), strict=True):
    draw_risks(ax, result, name)
described(
    fig,
    "Estimated against true risk for the SEUIR model and for gamma periods. In both, the estimates "
    "scatter widely about the diagonal wherever the true risk is not near one.",
)

# %% [markdown]
# The ranks are uniform in both, and both leave a gap. With gamma periods many points leave the
# columns, because the true risk now depends on how long each case has been ill. (For these periods
# the study uses the branching approximation.)

# %% [markdown]
# **Exercise 5 (code).** Find $p$ for the small list with any distribution of the latent period. Go
# back to the three factors of $p_E$, and add over the grid `times`, whose step is 0.01 days. The
# array `infected_then` already holds the first two factors. `latent` is a distribution from
# `scipy.stats`, with the methods `pdf`, `cdf` and `sf`.


# %% tags=["skeleton"]
def chance_for(latent):
    p_s = ...  # cumulative[-1] is the cumulative hazard on day 10
    third_factor = ...  # for an infection at each of the times
    p_e = np.sum(infected_then * third_factor) * 0.01
    return p_e / (p_s + p_e)


el.course.check(chance_for)

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 5 (try the exercise first)</summary>
#
# Someone infected at $t$ is still in E if their latent period is longer than $T - t$. So the third
# factor is the survival function, `sf`, of which $e^{-\gamma(T-t)}$ was the exponential case. Part
# 3 of S1 names the cumulative distribution function here, which is a slip: that is the chance of
# having *left* E. For this list, the gamma period hides more people than the exponential with the
# same mean, because few of the recent infections can have shown yet.
#
# ```python
# def chance_for(latent):
#     p_s = np.exp(-cumulative[-1])
#     third_factor = latent.sf(10 - times)
#     p_e = np.sum(infected_then * third_factor) * 0.01
#     return p_e / (p_s + p_e)
#
#
# assert chance_for(stats.gamma(4, scale=5 / 4)) > p
# ```
#
# </details>

# %% [markdown]
# ## A real outbreak, where the model breaks
#
# In 1861 measles went through the 188 children of Hagelloch, in Germany. Three things are harder
# than in our simulations. The dates are known only to the day, and each removal is an assumption:
# three days after the rash, or death if that came first. The first two cases are too close for one
# to have infected the other, so we say that both were infected elsewhere. And we do not know $R_0$,
# so we give it a wide prior, from 1 to 30 and uniform in its logarithm. epilit then averages the
# binomial over the times and the values of $R_0$ that fit the list, by a method that
# [lesson 4](04_rjmcmc.ipynb) explains; `sweeps` is the length of its run. We assume Erlang latent
# and infectious periods, with means of 10 and 7 days.
#
# No one recorded the true number hidden, but we can put a floor under it. Measles seldom shows in
# less than a week, so a child who fell ill in the week after an estimate was almost surely already
# infected on its date.

# %%
measles = el.datasets.load("measles_hagelloch_1861")
village = el.models.seir(188, stages={"E": 8, "I": 4})
assumed = {"r0": stats.loguniform(1, 30), "latent_period": 10, "infectious_period": 7}

rows = {}
lengths = {8: 36_000, 11: 14_000, 14: 9000, 17: 6000, 20: 6000}  # fewer cases need longer runs
for day, sweeps in lengths.items():
    on_day = el.hidden_infections(
        village, measles, assumed, at=day, index_cases=2, sweeps=sweeps, rng=rng
    )
    row = on_day.summary().loc["hidden"].to_dict()
    row["floor"] = np.sum((measles.onset > day) & (measles.onset <= day + 7))
    rows[measles.label(day)] = row
table = pd.DataFrame(rows).T
assert (table["floor"] < table["median"]).iloc[:3].all()
assert table["floor"].iloc[-1] > table["upper"].iloc[-1]

# %%
fig, ax = figure()
ax.vlines(table.index, table["lower"], table["upper"], color=GREY, lw=4, label="90% interval")
ax.plot(table["median"], "o", color=INK, label="median")
ax.plot(table["floor"], "^", color=RED, label="floor: fell ill within a week")
ax.set(xlabel="Date of the estimate", ylabel="children infected, without symptoms")
fig.legend(loc="outside upper center", ncols=3)
described(
    fig,
    "Estimates of the hidden measles infections on five dates in November 1861. The floor under "
    "the truth is below the median on the first three dates, and above the interval on the last.",
)

# %% [markdown]
# At first the floor does not contradict the estimates. Then even the floor climbs to the top of the
# interval, and far past it. The model has every child equally exposed to every case, but households
# and classrooms mattered in Hagelloch (Neal and Roberts 2004). One infectious child in a full
# classroom can infect a burst of others, which nothing in the line list foretells. Our distribution
# is exact for its model, and no better than that model.
#
# ## What to remember
#
# - A hazard $\lambda$ gives the chance of escape $e^{-\Lambda}$, where $\Lambda$ is its integral.
# - If the list fixes the hazard, people without symptoms are independent, and the number hidden is
#   binomial, with the chance $p_E/(p_S + p_E)$.
# - The estimated risk averages the true risk over that binomial. It is right on average, and can be
#   far off for the outbreak in front of you. Only new data help: tests, or waiting.
# - All this assumes complete records, even mixing and no infection before symptoms.
#
# There is an older way to count hidden infections, which needs neither $R_0$ nor $N$.
# [Lesson 3](03_backcalculation.ipynb) teaches it, and shows how the two are related.
#
# ## References
#
# - Thompson RN, Gilligan CA, Cunniffe NJ (2016). Detecting presymptomatic infection is necessary to
#   forecast major epidemics in the earliest stages of infectious disease outbreaks. *PLoS
#   Computational Biology* 12:e1004836.
#   [doi:10.1371/journal.pcbi.1004836](https://doi.org/10.1371/journal.pcbi.1004836)
# - Sellke T (1983). On the asymptotic distribution of the size of a stochastic epidemic. *Journal
#   of Applied Probability* 20:390.
# - Whittle P (1955). The outcome of a stochastic epidemic: a note on Bailey's paper. *Biometrika*
#   42:116. [doi:10.1093/biomet/42.1-2.116](https://doi.org/10.1093/biomet/42.1-2.116)
# - Neal PJ, Roberts GO (2004). Statistical inference and model selection for the 1861 Hagelloch
#   measles epidemic. *Biostatistics* 5:249.
#   [doi:10.1093/biostatistics/5.2.249](https://doi.org/10.1093/biostatistics/5.2.249)
#
# The measles data are from Pfeilsticker (1863) and Oesterle (1992), as compiled in the R package
# surveillance, with removals as in Neal and Roberts (2004).
