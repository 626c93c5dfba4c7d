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
# # Notation
#
# [Contents](contents.ipynb) · [Glossary](glossary.ipynb)
#
# These symbols run through the course. There are more ideas than letters, so a lesson may borrow one
# for a while, and then defines it there. Time is in days, and a rate is for one day.
#
# | Symbol | Meaning | First in lesson |
# |---|---|---|
# | $N$ | The population | 0 |
# | $S, E, A, I, R$ | People susceptible, exposed, infectious before symptoms, infectious, removed | 0, 4 |
# | $t, T$ | Time, or the number of a period; the time of an estimate | 0 |
# | $y_t$, $y_{1:t}$ | The count of period $t$, such as a week; the counts so far | 0 |
# | $r$ | The growth rate | 0 |
# | $R_0$ | People infected by one case, if no one is immune | 0 |
# | $R_\mathrm{eff}$, $R_t$ | The same as things stand; its value at time $t$ | 0 |
# | $\kappa$ | The share of infections that are reported | 0 |
# | $\beta$ | The rate at which one infectious person infects, if all are susceptible | 1 |
# | $\gamma, \rho, \mu$ | The rates of leaving E, A and I: one over the mean period | 1 |
# | $\lambda$, $\Lambda$ | The force of infection on one susceptible person; its integral over time | 1 |
# | $a_k$, $\nu_k$ | The rate of events of kind $k$; what one of them adds to the state | 1 |
# | $q$ | The chance that a chain of infection dies out | 1 |
# | $n$, $\tau$ | The stages of an Erlang period; the length of a leap | 1 |
# | $m, h$ | The numbers of known cases and of hidden infections | 2 |
# | $p_S, p_E$ | The chances that one person is now in S, and in E | 2 |
# | $L$, $\ell$ | The likelihood and its logarithm | 3, 3a |
# | $\theta$ | The unknown parameters | 3a |
# | $p(\theta)$, $p(\theta \mid y)$ | The prior and the posterior; $p(\cdot)$ is any probability or density | 3a |
# | $\pi$ | The distribution from which a chain should draw | 3a |
# | $g$, $\alpha$ | A proposal's density; the chance of accepting a proposal | 3a |
# | $M$, $W_j$ | The number of draws, particles or members; the weight of number $j$ | 3a |
# | $M_\mathrm{eff}$, $\hat R$ | The effective sample size; R-hat, which compares chains | 3a |
# | $w_s$ | The share of generation intervals, or serial intervals, that last $s$ periods | 3a, 5 |
# | $D_t$ | In lessons 3a, 5 and 7b, the total infectiousness of earlier cases | 3a |
# | $X_t$ | The hidden state: how many are in each compartment | 6a |
# | $C$, $C_t$ | The counter of a period's true cases, reported or not | 6a |
# | $\hat L$ | An estimate of the likelihood | 6a |
# | $x$, $P$ | The mean and the covariance of the state | 6b |
# | $F$, $Q$ | The matrix that moves the state on by a period; the covariance that chance adds | 6b |
# | $H$, $V$ | The row that turns a state into its expected count; the variance of the count's error | 6b |
# | $e_t$, $D$ | In the filters, the innovation and its variance | 6b |
# | $K$ | The Kalman gain | 6b |
# | $f$, $J$ | The state's rates of change; their derivatives, the Jacobian | 6c |
# | $B$ | The covariance that events add to the state in a day | 6c |
# | $\phi$ | The overdispersion: a count's extra coefficient of variation | 7a |
# | $z$, $\sigma$ | The logarithm of the factor on transmission; the size of its daily drift | 7a |
# | $F_d$ | The chance that a report is at most $d$ days late | 7b |
