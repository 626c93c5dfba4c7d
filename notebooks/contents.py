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
# # Contents
#
# An outbreak has begun, and you have its first case reports. How many are infected that you cannot
# see? Will it take off? What is R0, and what comes next? This course teaches you to answer those
# questions, and to know when not to trust the answer.
#
# You need Python, calculus and basic probability. Each lesson starts from a question, derives a
# method, and writes it in plain code beside epilit's. It then tries the method on a known truth and
# on a real outbreak, and shows where it fails. **Begin with [lesson 0](00_start_here.ipynb).**
#
# The hours below are a guess, and include the exercises. All lessons share one
# [table of notation](notation.ipynb) and one [glossary](glossary.ipynb).
#
# ## Outbreaks, and chance
#
# | Lesson | The question | Needs | Hours |
# |---|---|---|---|
# | [0. Start here](00_start_here.ipynb) | How bad will the next month be? |  | 1 |
# | [1. Models and simulation](01_models_and_simulation.ipynb) | What can one case lead to? | 0 | 1½ |
#
# ## A list of single cases
#
# Lessons 2, 3 and 4 follow Thompson, Gilligan and Cunniffe (2016). Lesson 3a is the way into all the
# later inference.
#
# | Lesson | The question | Needs | Hours |
# |---|---|---|---|
# | [2. Hidden infections](02_seir_estimation.ipynb) | How many are incubating, and will it take off? | 1 | 2 |
# | [3. Back-calculation](03_backcalculation.ipynb) | Can we run the incubation period backwards? | 2 | 1½ |
# | [3a. Bayes and Metropolis](03a_bayes_and_metropolis.ipynb) | How sure are we that R0 is above 1? | 1 | 2½ |
# | [4. Reversible jumps](04_rjmcmc.ipynb) | What if the hidden are infectious? | 2, 3a | 2½ |
#
# ## The first counts
#
# These follow Boonpatcharanon, Heffernan and Jankowski (2022).
#
# | Lesson | The question | Needs | Hours |
# |---|---|---|---|
# | [5. Estimating R0](05_reproduction_number.ipynb) | Which quick estimate can I trust? | 1, 3a | 2½ |
# | [6. Gibbs sampling](06_gibbs_posteriors.ipynb) | What do counts say if the periods are unknown? | 4, 5 | 2½ |
#
# ## Fitting in real time
#
# Lessons 6a to 7, and lesson 8, follow Zimmer, Yaesoubi and Cohen (2017).
#
# | Lesson | The question | Needs | Hours |
# |---|---|---|---|
# | [6a. The particle filter](06a_particle_filter.ipynb) | How many are infectious today? | 1, 3a | 3 |
# | [6b. Kalman filters](06b_kalman_filters.ipynb) | How far should a count move my estimate? | 6a | 2½ |
# | [6c. The linear noise approximation](06c_linear_noise.ipynb) | Is the model wrong, or was that chance? | 6b | 2½ |
# | [7. The filters compared](07_filters.ipynb) | What does each filter's shortcut cost? | 6c | 2 |
# | [7a. The default fit](07a_default_fit.ipynb) | Which of the fit's numbers may I believe? | 6c | 2½ |
# | [7b. Counts as they arrive](07b_counts_as_they_arrive.ipynb) | Is it falling, or are the reports late? | 5, 7a | 2 |
#
# ## Forecasting, and speed
#
# | Lesson | The question | Needs | Hours |
# |---|---|---|---|
# | [8. Which method to trust](08_forecast_evaluation.ipynb) | How do I keep score? | 7 | 2½ |
# | [8a. Forecasting a season](08a_forecasting_a_season.ipynb) | How many cases in the next four weeks? | 7a, 8 | 2 |
# | [9. Timing](09_timing.ipynb) | Why does this take seconds? | 1, 7 | 1½ |
#
# ## How to work through a lesson
#
# - In JupyterLab, run the cells in order with Shift and Enter. The first use of each method compiles
#   it, which takes some seconds, once. After that a lesson runs in under a minute.
# - Do each exercise as you come to it. Where you fill in the blanks (`...`) of a skeleton, run its
#   cell: a check tells you whether your answer works, or gives you a hint.
# - A line that starts with `assert` checks a claim of the text, and is silent if it holds.
# - Change `seed` in a lesson's first cell of code to see what is chance. Set `run_level` to 2 to run
#   its studies in full, which takes minutes.
# - Open the files that end in `.ipynb`. Each has a twin that ends in `.py`, which holds the same
#   cells as plain text for version control, and which JupyterLab updates when you save.

# %% [markdown] tags=["about-solutions"]
# Under each exercise is its solution, folded. Click its title once to open it, and again to close
# it. To run its code, copy that into a new cell. A double click, or a search that stops inside a
# solution, shows its source instead: click in that, and press Shift and Enter to fold it again.

# %% [markdown]
# ## Your own data
#
# The notebooks [for counts](report_counts.ipynb) and [for a line list](report_line_list.ipynb) turn
# your file into a report: put its path in their first cell of code. The command `epilit report` runs
# them for you, and `epilit site` writes this course as web pages, with the manual.
