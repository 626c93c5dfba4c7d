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
# # Glossary
#
# [Contents](contents.ipynb) · [Notation](notation.ipynb)
#
# Each term links to the lessons that teach it.

# %% [markdown]
# ## A
#
# **Adaptive importance sampling.** Importance sampling in rounds, each with a proposal fitted to the
# weighted draws before it. Lesson [7a](07a_default_fit.ipynb).
#
# **Amdahl's law.** The share of a job that cannot be shared out limits the gain from any number of
# cores. Lesson [9](09_timing.ipynb).
#
# **Attack rate.** The share of a population that is ever infected in an outbreak. Lessons
# [1](01_models_and_simulation.ipynb), [7](07_filters.ipynb).

# %% [markdown]
# ## B
#
# **Back-calculation.** Estimating infections from the cases seen so far and the distribution of the
# incubation period. Lesson [3](03_backcalculation.ipynb).
#
# **Back-projection.** Deconvolution by repeatedly sharing out each day's cases among their possible
# days of infection. Also called the Richardson-Lucy algorithm. Lesson
# [3](03_backcalculation.ipynb).
#
# **Backtest.** Forecasting from past dates with the counts up to each, and comparing with what
# followed. Lessons [0](00_start_here.ipynb), [7b](07b_counts_as_they_arrive.ipynb),
# [8](08_forecast_evaluation.ipynb).
#
# **Basic reproduction number.** The mean number of people whom one case infects if no one is
# immune. Lesson [0](00_start_here.ipynb).
#
# **Belief.** A filter's summary of what the counts so far say about the hidden state, such as a
# point, a mean and a covariance, or a set of particles. Lesson [7](07_filters.ipynb).
#
# **Bias.** An estimator's mean error. Lesson [5](05_reproduction_number.ipynb).
#
# **Binomial thinning.** Keeping each event independently with the same chance, as when only a share
# of cases is reported. Lesson [7a](07a_default_fit.ipynb).
#
# **Birth and death moves.** The reversible jumps that add an unknown, such as a hidden infection,
# and remove one. Lesson [4](04_rjmcmc.ipynb).
#
# **Blocking.** Taking a few runs at a time through all their steps, so that their numbers stay in
# the cache. Lesson [9](09_timing.ipynb).
#
# **Branching process.** A family tree in which each case independently infects a random number of
# others. It describes an outbreak while nearly everyone is susceptible. Lesson
# [1](01_models_and_simulation.ipynb).
#
# **Brier score.** The squared gap between the probability given to an event and its outcome,
# counted as one or zero. Lesson [8](08_forecast_evaluation.ipynb).
#
# **Burn-in.** The first stretch of a chain, which still shows where it started and is thrown away.
# Lesson [3a](03a_bayes_and_metropolis.ipynb).

# %% [markdown]
# ## C
#
# **Cache.** A small, fast memory in which the processor keeps copies of what it has lately used.
# Lesson [9](09_timing.ipynb).
#
# **Calibration.** Said of probabilities that come true as often as they claim. Lessons
# [2](02_seir_estimation.ipynb), [8](08_forecast_evaluation.ipynb).
#
# **Chain ladder.** A nowcast that multiplies each incomplete count by the factors by which earlier
# counts grew at the same ages. Lesson [7b](07b_counts_as_they_arrive.ipynb).
#
# **Competing exponentials.** Independent exponential waits, of which only the first to end counts.
# It ends at the sum of the rates, and each wins in proportion to its own. Lesson
# [1](01_models_and_simulation.ipynb).
#
# **Complete-data likelihood.** The density of a whole history: a hazard for each event, and a
# chance of survival for each wait. Lesson [4](04_rjmcmc.ipynb).
#
# **Conditional independence.** Independence that holds once something else is known, as it does
# between people without symptoms once the number infectious is known at all times. Lesson
# [2](02_seir_estimation.ipynb).
#
# **Conjugate prior.** A prior whose posterior stays in the same family of distributions, so that it
# is known exactly. Lesson [3a](03a_bayes_and_metropolis.ipynb).
#
# **Continuous ranked probability score (CRPS).** A proper score for a whole distribution: the mean
# distance of its draws from the truth, less half of their mean distance from each other. Lesson
# [8](08_forecast_evaluation.ipynb).
#
# **Convolution.** A sum that delays and blurs one curve by a distribution, as the incubation period
# turns infections into onsets. Lesson [3](03_backcalculation.ipynb).
#
# **Cost model.** A rough formula for the time that a computation takes. Lesson
# [9](09_timing.ipynb).
#
# **Counter.** An extra part of the state that adds up the observed events, and is set to zero at
# the start of each period. Lesson [6c](06c_linear_noise.ipynb).
#
# **Covariance matrix.** The table of the covariances of every pair of parts of a state, with their
# variances on its diagonal. Lesson [6b](06b_kalman_filters.ipynb).
#
# **Coverage.** The share of intervals that hold the true value. Lessons
# [3a](03a_bayes_and_metropolis.ipynb), [6c](06c_linear_noise.ipynb),
# [8](08_forecast_evaluation.ipynb).
#
# **Credible interval.** A range that holds a stated share of the posterior. Lesson
# [3a](03a_bayes_and_metropolis.ipynb).
#
# **Cumulative hazard.** The integral of a hazard over time. The chance of escape is the exponential
# of minus it. Lesson [2](02_seir_estimation.ipynb).

# %% [markdown]
# ## D
#
# **Damped trend.** A forecast that carries on the last change, but keeps only a share of it from
# each period to the next. Lesson [8a](08a_forecasting_a_season.ipynb).
#
# **Data augmentation.** Treating unseen events as further unknowns to be sampled, because the
# likelihood is easy once they are given. Lesson [4](04_rjmcmc.ipynb).
#
# **Deconvolution.** Recovering a curve from its delayed and blurred copy. Lesson
# [3](03_backcalculation.ipynb).
#
# **Delta method.** Finding the spread of a function of a random number by replacing the function
# with its tangent. Lesson [8a](08a_forecasting_a_season.ipynb).
#
# **Depletion of susceptibles.** The fall in the number of people who can be infected as an epidemic
# goes on, which slows it and can turn it. Lesson [0](00_start_here.ipynb).
#
# **Detailed balance.** The property that every move of a chain is as frequent as its reverse. It
# makes the target a stationary distribution: one that a step leaves unchanged. Lesson
# [3a](03a_bayes_and_metropolis.ipynb).
#
# **Development factor.** The factor by which a count grows from one delay to the next. Lesson
# [7b](07b_counts_as_they_arrive.ipynb).
#
# **Doubling time.** The time in which incidence doubles under exponential growth. Lesson
# [0](00_start_here.ipynb).
#
# **Drift.** In epilit, the size of the daily steps of a random walk in the logarithm of
# transmission. Lesson [7a](07a_default_fit.ipynb).

# %% [markdown]
# ## E
#
# **Effective reproduction number.** The mean number of people whom one case infects as things
# stand. Cases rise while it is above one. Lesson [0](00_start_here.ipynb).
#
# **Effective sample size.** The number of independent, equally weighted draws that some weighted or
# correlated draws are worth. Lesson [3a](03a_bayes_and_metropolis.ipynb).
#
# **EM algorithm.** A way to maximise a likelihood by alternately filling in missing data with their
# expectation and maximising as if they were observed. Lesson [3](03_backcalculation.ipynb).
#
# **Ensemble adjustment Kalman filter (EAKF).** An ensemble Kalman filter that shifts and shrinks
# its members to the right mean and spread, without random copies of the count. Lesson
# [6b](06b_kalman_filters.ipynb).
#
# **Ensemble forecast.** A combination of several forecasts, which are called its members. Lesson
# [8a](08a_forecasting_a_season.ipynb).
#
# **Ensemble Kalman filter (EnKF).** A filter that runs many possible states, its members, through
# the model, and moves each by a Kalman update whose covariances come from the members. Lesson
# [6b](06b_kalman_filters.ipynb).
#
# **Estimated risk.** The true risk averaged over the hidden states that the line list allows.
# Lesson [2](02_seir_estimation.ipynb).
#
# **Euler-Lotka equation.** The link between the growth rate, the generation interval's distribution
# and the reproduction number. Lesson [5](05_reproduction_number.ipynb).
#
# **Evidence.** The probability that a model, with its priors, gives to the data that were seen.
# Lessons [0](00_start_here.ipynb), [3a](03a_bayes_and_metropolis.ipynb),
# [7a](07a_default_fit.ipynb).
#
# **Extended Kalman filter.** A Kalman filter for a nonlinear model, which it replaces by a
# straight-line approximation about the latest mean. Lesson [6c](06c_linear_noise.ipynb).
#
# **Extinction probability.** The chance that the chain of infection from one case dies out rather
# than taking off. Lesson [1](01_models_and_simulation.ipynb).

# %% [markdown]
# ## F
#
# **Filter.** A method that carries a belief about the present state, and for each new count
# predicts it, scores it and updates the belief. Lesson [6a](06a_particle_filter.ipynb).
#
# **Filter divergence.** The failure in which a filter becomes so sure of a wrong state that it
# ignores the counts that should correct it. Lesson [6b](06b_kalman_filters.ipynb).
#
# **Final size.** The number of people ever infected in an outbreak. As a share of the population it
# is the attack rate. Lesson [1](01_models_and_simulation.ipynb).
#
# **Fisher information.** How sharply data fix a parameter: the expected curvature of the
# log-likelihood. With much data, the posterior's variance is one over it. Lesson
# [7](07_filters.ipynb).
#
# **Flat forecast.** The forecast that next week will be like this week, give or take the changes
# seen so far. Lessons [8](08_forecast_evaluation.ipynb), [8a](08a_forecasting_a_season.ipynb).
#
# **Force of infection.** The rate at which one susceptible person is infected. Lesson
# [1](01_models_and_simulation.ipynb).
#
# **Forecast hub.** A project that collects many teams' forecasts in one format, combines them, and
# scores them when the counts come in. Lesson [8a](08a_forecasting_a_season.ipynb).
#
# **Forward algorithm.** The exact filter for a model with few enough states to list. Lesson
# [6a](06a_particle_filter.ipynb).
#
# **Forward equations.** The differential equations for the probability of each state of a Markov
# chain. Lesson [3](03_backcalculation.ipynb).
#
# **Forward filter.** An exact calculation that carries the probability of every hidden state
# forward in time, and reweights it by what is seen. Lesson [4](04_rjmcmc.ipynb).
#
# **Full conditional.** The distribution of one unknown, given the data and all the other unknowns.
# Lesson [6](06_gibbs_posteriors.ipynb).

# %% [markdown]
# ## G
#
# **Generation interval, or generation time.** The time from a person's infection to an infection
# that they cause. Lessons [0](00_start_here.ipynb), [5](05_reproduction_number.ipynb).
#
# **Generator.** The matrix of the rates at which a Markov chain moves between its states, with a
# diagonal that makes each row add up to zero. Lesson [3](03_backcalculation.ipynb).
#
# **Gibbs sampler.** A Markov chain that draws each unknown in turn from its full conditional. Each
# step is a Metropolis-Hastings step that is always accepted. Lesson [6](06_gibbs_posteriors.ipynb).
#
# **Gillespie's algorithm.** Exact simulation of a model of random events, by drawing the wait to
# the next event and then its kind. Lesson [1](01_models_and_simulation.ipynb).
#
# **Global interpreter lock.** The rule that only one thread at a time may use Python's interpreter.
# Compiled code can let go of it. Lesson [9](09_timing.ipynb).
#
# **Growth rate.** The slope of the logarithm of incidence against time. It is constant under
# exponential growth. Lesson [0](00_start_here.ipynb).

# %% [markdown]
# ## H
#
# **Hastings ratio.** The density of proposing the way back, over that of proposing the way there.
# It corrects for a lopsided proposal. Lesson [3a](03a_bayes_and_metropolis.ipynb).
#
# **Hazard.** The rate at which an event happens to someone to whom it has not happened yet. Lesson
# [2](02_seir_estimation.ipynb).
#
# **Herd immunity threshold.** The share immune at which one case infects just one other on average.
# Lesson [1](01_models_and_simulation.ipynb).
#
# **Hidden infections.** People who are infected and have had no symptoms yet. Lesson
# [2](02_seir_estimation.ipynb).
#
# **History.** The times of all events of an outbreak, seen and unseen, for each infected person.
# Lesson [4](04_rjmcmc.ipynb).
#
# **Homogeneous mixing.** The assumption that everyone is alike, and as likely to meet one person as
# another. Lesson [1](01_models_and_simulation.ipynb).
#
# **Horizon.** How many periods after its origin a forecast looks. The US hubs number the first of
# them 0. Lesson [8a](08a_forecasting_a_season.ipynb).
#
# **Hypergeometric distribution.** The distribution of the number of marked items in a sample drawn
# without replacement, such as the infected among those tested. Lesson
# [2](02_seir_estimation.ipynb).

# %% [markdown]
# ## I
#
# **I.Poi.** A benchmark that takes each count to be Poisson about its mean over many simulations,
# independently of the other counts. Lesson [6c](06c_linear_noise.ipynb).
#
# **ID and IDEA.** Estimators of the basic reproduction number that fit a curve, starting from one
# case, to counts against time in generations. IDEA lets the growth fade. Lesson
# [5](05_reproduction_number.ipynb).
#
# **Identifiable.** Said of a parameter whose value the data can determine. Lessons
# [0](00_start_here.ipynb), [7a](07a_default_fit.ipynb).
#
# **Ill-posed problem.** One in which a tiny change in the data can cause a huge change in the
# answer. Lesson [3](03_backcalculation.ipynb).
#
# **Importance sampling.** Drawing from a proposal, and weighing each draw by the target's density
# over the proposal's. Lesson [3a](03a_bayes_and_metropolis.ipynb).
#
# **Importance sampling squared.** Importance sampling whose weights use an unbiased estimate of the
# likelihood, such as a particle filter's. Lesson [7a](07a_default_fit.ipynb).
#
# **Imported case.** A case infected outside the population under study, for example abroad or by an
# animal. Lesson [7b](07b_counts_as_they_arrive.ipynb).
#
# **Incidence.** The number of new cases in each period. Lessons [0](00_start_here.ipynb),
# [5](05_reproduction_number.ipynb).
#
# **Increment.** The change in a quantity over one step. Lesson [6c](06c_linear_noise.ipynb).
#
# **Incubation period.** The time from infection to the onset of symptoms. Lessons
# [2](02_seir_estimation.ipynb), [5](05_reproduction_number.ipynb).
#
# **Inflation.** Stretching an ensemble about its mean, to stand in for the chance and the errors
# that its model leaves out. Lesson [6b](06b_kalman_filters.ipynb).
#
# **Inflection point.** The time of the most new cases, where the curve of total cases stops bending
# upwards. Lesson [6](06_gibbs_posteriors.ipynb).
#
# **Innovation.** A count less its prediction from the earlier counts. Divided by its predicted
# standard deviation, it is the standardised innovation. Lesson [6b](06b_kalman_filters.ipynb).
#
# **Instantaneous reproduction number.** The number of people whom one case would infect, if
# conditions stayed as they are now. Lesson [7b](07b_counts_as_they_arrive.ipynb).
#
# **Integrated relative error (IRE).** The mean distance of a method's draws from the truth, divided
# by the truth. It rewards overconfidence. Its median over outbreaks is the mIRE. Lesson
# [8](08_forecast_evaluation.ipynb).
#
# **Interval score.** A proper score for one interval: its width, plus a penalty in proportion to
# any miss. Lesson [8](08_forecast_evaluation.ipynb).
#
# **Iterated filtering.** Maximising a likelihood by repeated particle filters whose parameters take
# ever smaller random steps. Its usual form is IF2. Lessons [5](05_reproduction_number.ipynb),
# [6a](06a_particle_filter.ipynb).

# %% [markdown]
# ## J
#
# **Jacobian.** The matrix that says how an excess in each part of the state changes the rate of
# change of each part. Lesson [6c](06c_linear_noise.ipynb).
#
# **Just-in-time compilation.** Turning a function into the processor's own instructions at its
# first call, once the types of its arguments are known. Lesson [9](09_timing.ipynb).

# %% [markdown]
# ## K
#
# **Kalman filter.** The exact filter for a linear Gaussian state-space model. It carries only a
# mean and a covariance. Lesson [6b](06b_kalman_filters.ipynb).
#
# **Kalman gain.** How far the estimate of each part of the state moves for one unexpected case. It
# is the slope of that part's regression on the count. Lesson [6b](06b_kalman_filters.ipynb).
#
# **Kernel.** One of epilit's compiled inner functions. Jupyter uses the same word for the process
# that runs a notebook. Lesson [9](09_timing.ipynb).

# %% [markdown]
# ## L
#
# **Lane.** One place in a vector of numbers that are worked on together. In epilit, each lane holds
# one run or draw. Lesson [9](09_timing.ipynb).
#
# **Latent period.** The time from infection to becoming infectious. Lesson
# [2](02_seir_estimation.ipynb).
#
# **Latent variable.** A quantity in a model that is not seen, such as a time of infection. A
# sampler can treat it as one more unknown. Lesson [6](06_gibbs_posteriors.ipynb).
#
# **Law of total variance.** A variance is the variance of a conditional mean plus the mean of the
# conditional variance. Lesson [7a](07a_default_fit.ipynb).
#
# **Leakage.** Any path by which later data reach a forecast that is being tested, including choices
# made after seeing them. Lesson [8a](08a_forecasting_a_season.ipynb).
#
# **Likelihood.** The probability of the data that were seen, read as a function of the unknown
# parameters. Lesson [3a](03a_bayes_and_metropolis.ipynb).
#
# **Likelihood-ratio interval.** The values of an unknown whose likelihood is not far below the
# greatest. Lesson [3](03_backcalculation.ipynb).
#
# **Line list.** A table with a row for each case, giving at least the onset of symptoms and, if
# known, the removal. Lesson [2](02_seir_estimation.ipynb).
#
# **Linear chain trick.** Splitting a compartment into equal exponential stages, which gives its
# period an Erlang distribution. Lesson [1](01_models_and_simulation.ipynb).
#
# **Linear Gaussian state-space model.** A model in which the next state and the count are linear in
# the present state, plus independent Gaussian noise. Lesson [6b](06b_kalman_filters.ipynb).
#
# **Linear noise approximation (LNA).** A Gaussian approximation to a stochastic model. Its mean
# follows the model's differential equations, and its covariance follows one more, made from the
# same rates. Lesson [6c](06c_linear_noise.ipynb).
#
# **Linear pool.** A combination of forecasts that averages their probabilities. Lesson
# [8a](08a_forecasting_a_season.ipynb).
#
# **Local linear trend.** A state-space model with a level and a slope, in which the slope changes
# by chance. Lesson [6b](06b_kalman_filters.ipynb).

# %% [markdown]
# ## M
#
# **Major outbreak.** One that takes off and infects a sizeable share of the population, unlike a
# minor one, which dies out after a few cases. Lesson [1](01_models_and_simulation.ipynb).
#
# **Mask.** A comparison that gives 1 or 0 in each lane, so that arithmetic can stand in for a
# branch. Lesson [9](09_timing.ipynb).
#
# **Matrix exponential.** The exponential series applied to a matrix. It solves the forward
# equations while the rates are constant. Lesson [3](03_backcalculation.ipynb).
#
# **Mean squared error.** The mean of an estimator's squared error: its squared bias plus its
# variance. Lesson [5](05_reproduction_number.ipynb).
#
# **Metropolis-Hastings.** A Markov chain that proposes a move and accepts it with a chance chosen
# to make the target its stationary distribution. Lesson [3a](03a_bayes_and_metropolis.ipynb).
#
# **Metropolis-within-Gibbs.** A Gibbs sampler that takes a Metropolis-Hastings step wherever a full
# conditional cannot be drawn from. Lesson [6](06_gibbs_posteriors.ipynb).
#
# **Midpoint rule.** A way to solve a differential equation: go half a step, find the slopes there,
# and use them for the whole step. Lesson [7a](07a_default_fit.ipynb).
#
# **Misspecified model.** A model that differs from the process which made the data. Lesson
# [8](08_forecast_evaluation.ipynb).
#
# **Mixing.** How quickly a Markov chain forgets where it was. Lesson
# [6](06_gibbs_posteriors.ipynb).
#
# **Monte Carlo error.** The standard error that comes from using only a finite number of random
# draws. Lesson [0](00_start_here.ipynb).
#
# **MSS.** Multiple shooting for stochastic systems: a filter that restarts the linear noise
# approximation each period from an estimate of the state, which it takes as exact. Lesson
# [6c](06c_linear_noise.ipynb).
#
# **Multiple shooting.** Fitting differential equations by cutting a series into pieces and solving
# each from its own start. Lesson [6c](06c_linear_noise.ipynb).

# %% [markdown]
# ## N
#
# **Negative binomial.** The distribution of a Poisson count whose mean is itself drawn from a gamma
# distribution; also called the gamma-Poisson mixture. Lesson [7a](07a_default_fit.ipynb).
#
# **Non-centred move.** A move that changes a parameter together with the unseen quantities that
# depend on it. Lesson [6](06_gibbs_posteriors.ipynb).
#
# **Nowcasting.** Estimating what the counts of recent days will come to, once late reports are in.
# Lesson [7b](07b_counts_as_they_arrive.ipynb).

# %% [markdown]
# ## O
#
# **Observation model.** The part of a state-space model that gives the chance of a count, given the
# state. Lessons [6a](06a_particle_filter.ipynb), [7a](07a_default_fit.ipynb).
#
# **Offspring distribution.** The distribution of the number of people whom one case infects. Lesson
# [1](01_models_and_simulation.ipynb).
#
# **Origin.** The last period whose count a forecast knows. Lesson
# [8a](08a_forecasting_a_season.ipynb).
#
# **Overdispersion.** Variance in counts beyond that of the binomial or the Poisson, as when
# reporting varies from week to week. Lesson [7a](07a_default_fit.ipynb).
#
# **Overshoot.** The infections that happen after the herd immunity threshold has been reached.
# Lesson [1](01_models_and_simulation.ipynb).

# %% [markdown]
# ## P
#
# **Pair-days.** The time for which one person was infectious while another was susceptible, added
# over all pairs of people. Lesson [4](04_rjmcmc.ipynb).
#
# **Particle filter.** A filter whose belief is many simulated states, which are weighed by each
# count and resampled. The bootstrap filter simulates them blindly; a guided one looks at the count
# first. Lesson [6a](06a_particle_filter.ipynb).
#
# **Particle MCMC.** Markov chain Monte Carlo that uses a particle filter, as by putting its
# estimate of the likelihood into Metropolis-Hastings. Lesson [6a](06a_particle_filter.ipynb).
#
# **Path degeneracy.** The descent of all particles from a few ancestors, after repeated resampling.
# Lesson [6a](06a_particle_filter.ipynb).
#
# **Perturbed observations.** Giving each member of an ensemble its own noisy copy of the count, so
# that the update leaves the right spread. Lesson [6b](06b_kalman_filters.ipynb).
#
# **Plug-and-play.** Said of a method that needs only to simulate the model. Lessons
# [5](05_reproduction_number.ipynb), [6a](06a_particle_filter.ipynb).
#
# **Pooled count.** A count that covers several periods, because those before it had no report.
# Lesson [7b](07b_counts_as_they_arrive.ipynb).
#
# **Pooling.** Fitting one set of coefficients to the examples of all places. Lesson
# [8a](08a_forecasting_a_season.ipynb).
#
# **Posterior.** The distribution of the parameters once the data are taken into account. Lessons
# [0](00_start_here.ipynb), [3a](03a_bayes_and_metropolis.ipynb).
#
# **Posterior predictive check.** Comparing the data with simulations from the fitted model, either
# one step ahead or as whole replicated series. Lesson [7a](07a_default_fit.ipynb).
#
# **Posterior predictive p-value.** The share of replicated series in which a chosen feature is at
# least as large as in the data. Lesson [7a](07a_default_fit.ipynb).
#
# **Precision.** One over a variance. Lesson [6b](06b_kalman_filters.ipynb).
#
# **Prediction error decomposition.** The log-likelihood written as a sum over the counts, each
# scored by its innovation and that innovation's variance. Lesson [6b](06b_kalman_filters.ipynb).
#
# **Prediction interval.** A range that holds a future observation with a stated probability. Lesson
# [0](00_start_here.ipynb).
#
# **Predictive likelihood.** The chance of a count, given the counts before it. A filter finds it at
# each step, and the product of them all is the likelihood. Lesson [6a](06a_particle_filter.ipynb).
#
# **Prior.** A probability distribution for what is believed of a parameter before the data are
# seen. Lessons [0](00_start_here.ipynb), [3a](03a_bayes_and_metropolis.ipynb).
#
# **Prior predictive check.** Simulating data from parameters drawn from the prior, to see whether
# the prior is plausible. Lesson [7a](07a_default_fit.ipynb).
#
# **Prior reweighting.** Getting the posterior under a second prior by weighting existing draws by
# the ratio of the priors. Lesson [6](06_gibbs_posteriors.ipynb).
#
# **Probability generating function.** The power series whose coefficients are the probabilities of
# a count's values. Lesson [1](01_models_and_simulation.ipynb).
#
# **Process model.** The part of a state-space model that says how the hidden state moves. Lesson
# [6a](06a_particle_filter.ipynb).
#
# **Proper scoring rule.** A penalty for forecasts whose expected value is least when you report
# what you believe. Lesson [8](08_forecast_evaluation.ipynb).
#
# **Pseudo-marginal method.** Metropolis-Hastings with an unbiased estimate in the place of the
# likelihood. Its target is still the exact posterior. Lesson [6a](06a_particle_filter.ipynb).

# %% [markdown]
# ## Q
#
# **Quantile averaging.** A combination of forecasts that averages their quantiles at each level. It
# is also called Vincentisation. Lesson [8a](08a_forecasting_a_season.ipynb).

# %% [markdown]
# ## R
#
# **R-hat.** A comparison of the spread of several chains together with the spread within each. It
# is near one when they agree. Lesson [3a](03a_bayes_and_metropolis.ipynb).
#
# **Random stream.** The fixed sequence of numbers that a generator gives. With one for each run,
# results do not depend on threads. Lesson [9](09_timing.ipynb).
#
# **Rank.** The probability that a distribution puts below the truth, with ties split at random.
# Over many trials it is uniform if the distributions are right. Lessons
# [2](02_seir_estimation.ipynb), [8](08_forecast_evaluation.ipynb).
#
# **Rao-Blackwellisation.** Replacing a sampled quantity by its exact distribution given the rest of
# the sample, which keeps the target and lowers the noise. Lesson [4](04_rjmcmc.ipynb).
#
# **Referee.** A slow but exact method, against which an approximation is judged on the same counts
# and the same model. Lesson [7](07_filters.ipynb).
#
# **Regularisation.** An added assumption, such as smoothness, that makes an ill-posed problem
# stable. Lesson [3](03_backcalculation.ipynb).
#
# **Regularised particle filter.** A particle filter that adds a small random jitter after
# resampling, to keep the particles different. Lesson [6a](06a_particle_filter.ipynb).
#
# **Rejection sampling.** Drawing from a simple distribution, and keeping each draw with a chance
# that makes the kept ones exact draws from the target. Lesson [3a](03a_bayes_and_metropolis.ipynb).
#
# **Relative WIS.** A method's mean weighted interval score over the baseline's, on the same
# forecasts. Below 1, the method is better. Lesson [8a](08a_forecasting_a_season.ipynb).
#
# **Renewal equation.** New infections are the reproduction number times past infections, weighted
# by the generation interval's distribution. Lessons [5](05_reproduction_number.ipynb),
# [7b](07b_counts_as_they_arrive.ipynb).
#
# **Reporting delay.** The time from an event, such as the onset of symptoms, to the arrival of its
# report. Lesson [7b](07b_counts_as_they_arrive.ipynb).
#
# **Reporting triangle.** A table of cases by date and by delay, whose corner of recent dates and
# long delays is still unknown. Lesson [7b](07b_counts_as_they_arrive.ipynb).
#
# **Resampling.** Drawing particles in proportion to their weights, so that good ones are copied and
# poor ones dropped. Lesson [6a](06a_particle_filter.ipynb).
#
# **Reverse-time hazard.** The chance that a delay is exactly a given length, among the delays that
# are no longer than that. Lesson [7b](07b_counts_as_they_arrive.ipynb).
#
# **Reversible jump.** A Metropolis-Hastings move that changes the number of unknowns, paired with
# the move that undoes it. A chain with such moves is called RJMCMC. Lesson [4](04_rjmcmc.ipynb).
#
# **Ridge.** A long, thin region of high posterior, along which parameters trade off against each
# other. Lessons [6](06_gibbs_posteriors.ipynb), [7a](07a_default_fit.ipynb).
#
# **Ridge regression.** Least squares with a penalty for large coefficients, which keeps them from
# fitting noise when examples are few. Lesson [8a](08a_forecasting_a_season.ipynb).
#
# **Right truncation.** The absence from the data of cases whose delay is too long for them to have
# been reported yet. Lesson [7b](07b_counts_as_they_arrive.ipynb).
#
# **Rolling-origin evaluation.** Replaying the past by forecasting from one date after another, each
# time with only the data up to that date. It is also called backtesting. Lesson
# [8a](08a_forecasting_a_season.ipynb).
#
# **Roofline model.** The rule that a loop takes as long as the slower of its arithmetic and its
# traffic with memory. Lesson [9](09_timing.ipynb).

# %% [markdown]
# ## S
#
# **Sampler.** The part of a method that finds which parameters have a high posterior probability.
# It can fail even when the likelihood is right. Lesson [7](07_filters.ipynb).
#
# **Sandwich formula.** The true variance of an estimate that was made with the wrong variances for
# the data. Lesson [7](07_filters.ipynb).
#
# **Scenario.** A class of simulated outbreaks, chosen by their attack rate and the week of their
# peak: mild, severe or extreme. Lesson [7](07_filters.ipynb).
#
# **Sellke's construction.** A way to build an epidemic in which each person draws a resistance in
# advance, and is infected when the cumulative force of infection reaches it. Lesson
# [2](02_seir_estimation.ipynb).
#
# **Sensitivity.** The chance that a test is positive for an infected person. Lesson
# [2](02_seir_estimation.ipynb).
#
# **Sensitivity analysis.** Changing an assumption to see whether the answer changes. Lessons
# [0](00_start_here.ipynb), [6](06_gibbs_posteriors.ipynb).
#
# **Sequential Bayes.** An estimator of the basic reproduction number that takes each count as
# Poisson about the last one, grown for a period, and updates a posterior on a grid. Lesson
# [5](05_reproduction_number.ipynb).
#
# **Sequential Monte Carlo sampler.** A method that carries a cloud of draws through a series of
# distributions, by weighing, resampling and moving them. Lesson [7a](07a_default_fit.ipynb).
#
# **Serial interval.** The time from one person's onset of symptoms to that of someone they infect.
# It can be negative. Lesson [5](05_reproduction_number.ipynb).
#
# **Sharpness.** How narrow forecasts are, whatever then happens. Lesson
# [8](08_forecast_evaluation.ipynb).
#
# **SIMD.** Single instruction, multiple data: one instruction of the processor acts on several
# numbers at once. Lesson [9](09_timing.ipynb).
#
# **Simulation study.** A test of methods on many simulated data sets, whose truth is known. Lesson
# [8](08_forecast_evaluation.ipynb).
#
# **Smoothing.** Estimating a past state from all the counts, later ones included. Forward
# filtering, backward sampling draws whole paths in this way. Lesson [7a](07a_default_fit.ipynb).
#
# **Specificity.** The chance that a test is negative for an uninfected person. Lesson
# [2](02_seir_estimation.ipynb).
#
# **State augmentation.** Treating unknown parameters as parts of the state, so that a filter
# estimates them too. Lesson [6b](06b_kalman_filters.ipynb).
#
# **State-space model.** A hidden state that moves as a Markov process, with observations that each
# depend only on the state at their time. Lesson [6a](06a_particle_filter.ipynb).
#
# **Superspreading.** Wide variation in the number whom cases infect, so that most infect no one and
# a few infect many. Lesson [1](01_models_and_simulation.ipynb).
#
# **Survival function.** The chance that an event has not yet happened, as a function of time.
# Lesson [2](02_seir_estimation.ipynb).
#
# **Sweep.** One pass of a sampler through all its unknowns. Lesson [6](06_gibbs_posteriors.ipynb).

# %% [markdown]
# ## T
#
# **Tau-leaping.** Approximate simulation that holds the rates still for a short time and draws the
# numbers of events at once. Lesson [1](01_models_and_simulation.ipynb).
#
# **Tempering.** Approaching the posterior in stages, by raising the likelihood to a power that
# climbs from zero to one. Lesson [7a](07a_default_fit.ipynb).
#
# **Thread.** A line of work that can run on a core of its own, and shares the program's memory with
# the others. Lesson [9](09_timing.ipynb).
#
# **Time at risk.** The person-time during which an event could have happened. Events over time at
# risk estimates their rate. Lesson [6](06_gibbs_posteriors.ipynb).
#
# **Total infectiousness.** Past counts, each weighted by the share of generation intervals that
# reach from it to the present period. Lessons [5](05_reproduction_number.ipynb),
# [7b](07b_counts_as_they_arrive.ipynb).
#
# **Total variation distance.** The most by which two distributions disagree on the probability of
# any event. Lesson [4](04_rjmcmc.ipynb).
#
# **True risk.** The chance of a major outbreak as stated by someone who can see the hidden
# infections. Lesson [2](02_seir_estimation.ipynb).

# %% [markdown]
# ## U
#
# **Underflow.** A number too small for the computer to hold becoming zero. Working in logarithms
# avoids it. Lesson [5](05_reproduction_number.ipynb).

# %% [markdown]
# ## V
#
# **Variance-stabilising transformation.** A function of the counts, such as a root or the
# logarithm, whose changes have much the same spread at every level. Lesson
# [8a](08a_forecasting_a_season.ipynb).
#
# **Vintages.** A series of counts as it was known on each date. Lesson
# [7b](07b_counts_as_they_arrive.ipynb).

# %% [markdown]
# ## W
#
# **Wall time.** The time that passes on a clock. Processor time leaves out waiting, but adds up all
# cores. Lesson [9](09_timing.ipynb).
#
# **Weakly identified.** Said of a parameter that the data could fix in principle, but say little
# about in practice. Lesson [6](06_gibbs_posteriors.ipynb).
#
# **Weight degeneracy.** The collapse of nearly all the weight on to a few draws. Lesson
# [6a](06a_particle_filter.ipynb).
#
# **Weighted interval score (WIS).** A weighted mean of the interval scores of several intervals and
# the error of the median. It approximates the CRPS. Lesson [8](08_forecast_evaluation.ipynb).
#
# **White-Pagano estimator.** The cases caused, over the total infectiousness that caused them: the
# maximum likelihood estimate for a Poisson branching process. Lesson
# [5](05_reproduction_number.ipynb).
