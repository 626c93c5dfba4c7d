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
# # 9. Timing: why this takes seconds
#
# [Contents](contents.ipynb) · [Notation](notation.ipynb) · [Glossary](glossary.ipynb)
#
# You have an hour before the meeting, fifty regions to forecast, and a backtest to run for each.
# Zimmer et al. (2017) needed minutes for one fit of their method, and the last two lessons made
# hundreds of fits while you waited. **Where does the speed come from, and how long will your own
# problem take?**
#
# There is no single trick. A processor has several ways of being fast, and ordinary Python makes
# poor use of them. We take them one at a time, each with an experiment and a **cost model**: a
# rough formula for the time. After this lesson you can:
#
# 1. time a computation fairly;
# 2. say what compiling saves, and when it pays;
# 3. run many simulations in step, with arithmetic in place of `if`;
# 4. tell when memory, and not arithmetic, sets the pace;
# 5. predict the gain from more cores, and keep random results the same on any number of them;
# 6. predict how a fit's cost grows.
#
# You need Gillespie's algorithm from [lesson 1](01_models_and_simulation.ipynb), and the names of
# the methods in [lesson 7](07_filters.ipynb). Every time below is measured as the notebook runs, so
# yours will differ. Close other programs, and look at ratios.

# %% tags=["parameters"]
seed = 1
run_level = 1  # 1: rough figures; 2: larger work and more rounds, in a few minutes

# %% tags=["nbval-ignore-output"]
import math
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numba
import numpy as np
import pandas as pd
from scipy import stats

import epilit as el
from epilit.plots import BLUE, GREY, INK, RED, SKY, described, figure

el.course.begin(seed=seed, run_level=run_level)
timing, benchmarks = el.course.reference("timing"), el.course.reference("benchmarks")
full = run_level == 2
ROUNDS = 7 if full else 3
print(timing.machine())

# %% [markdown]
# ## Timing fairly
#
# Our unit is the **nanosecond** (ns), a billionth of a second. A processor works in beats, called
# **cycles**, of which it has about three in a nanosecond.
#
# Our work is Gillespie's algorithm for an SIR outbreak among 1,000 people, of whom 10 are
# infectious at first, with $R_0 = 2$. About 800 are infected and removed, so a run has about 1,600
# events.

# %%
N, FIRST, BETA, GAMMA = 1000, 10, 0.4, 0.2


def outbreaks(runs, rng):
    """The number ever infected in each run, and the day on which it ends."""
    sizes, last_days = np.zeros(runs), np.zeros(runs)
    for run in range(runs):
        s, i, day = N - FIRST, FIRST, 0.0
        while i > 0:
            infection = BETA * s * i / N
            total = infection + GAMMA * i
            day -= math.log(1 - rng.random()) / total
            if rng.random() * total < infection:
                s, i = s - 1, i + 1
            else:
                i = i - 1
        sizes[run], last_days[run] = N - s, day
    return sizes, last_days


def events_in(sizes):
    """Everyone infected is removed, and all but the first were infected in the run."""
    return np.sum(2 * sizes - FIRST)


# %% [markdown]
# Let us time exactly the same work, with the same random numbers, a hundred times.

# %%
milliseconds = []
for _ in range(100):
    same_numbers = np.random.default_rng(seed)
    began = time.perf_counter()
    outbreaks(2, same_numbers)
    milliseconds.append(1000 * (time.perf_counter() - began))

fig, ax = figure(height=2.4)
ax.plot(milliseconds, ".", color=BLUE)
ax.axhline(min(milliseconds), color=INK, lw=1, label="the best")
ax.axhline(np.mean(milliseconds), color=RED, ls="--", lw=1, label="the mean")
ax.set(xlabel="Repeat", ylabel="Time, ms", ylim=(0, 1.25 * max(milliseconds)))
ax.legend(ncols=2, loc="upper right")
described(
    fig,
    "The times of a hundred repeats of identical work, with lines at the best and the mean. The "
    "times differ, and none lies below the floor that the best one marks.",
)

# %% [markdown]
# The work never changed, but the time did. Other programs take turns on the processor, and its
# speed varies with its temperature. On a quiet computer the points hug a floor, and on a busy one
# many lie far above it. Such noise mostly *adds* time, which gives us our rules:
#
# 1. **Warm up.** Run the work once before timing it, since a first call may load or compile code.
# 2. **Take the best** of several runs of the same work.
# 3. **Let rivals take turns**, so that a busy spell harms them alike.
# 4. **Check that they give the same answer.** It is easy to be fast and wrong.
# 5. **Divide by the amount of work**, such as the number of events.
#
# `timing.race` does the first three. It takes a dict of functions, and returns their best times and
# their results; `partial(f, x)` makes a function that calls `f(x)`. It measures **wall time**, that
# of a clock on the wall. `time.process_time` would give **processor time**, which leaves out
# waiting but adds up all cores.
#
# ## The interpreter and the compiler
#
# Python is run by an **interpreter**, a program that reads our code in small steps. For `BETA * s`
# it must look up the name `BETA`, find out the types of both objects, choose the multiplication
# that suits them, and make an object for the result. The multiplication itself takes about a
# nanosecond, and the paperwork ten or more. An event has some 20 operations and calls. At 10 to 50
# ns each, we expect 200 to 1,000 ns an event.
#
# A **compiler** does the paperwork once. At a function's first call, numba (Lam et al. 2015) sees
# the types of its arguments, works out those of all other variables, and writes **machine code**,
# the processor's own instructions. This is **just-in-time compilation**. We need not change a line.
# (The option `nogil` will matter when we come to threads.)

# %% tags=["nbval-ignore-output"]
compiled_outbreaks = numba.njit(outbreaks, nogil=True)
compiling = timing.once(partial(compiled_outbreaks, 1, np.random.default_rng(seed)))

works = {
    "Python": lambda: outbreaks(20, np.random.default_rng(seed))[0],
    "compiled": lambda: compiled_outbreaks(20, np.random.default_rng(seed))[0],
}
seconds, sizes = timing.race(works, ROUNDS)
assert np.array_equal(sizes["Python"], sizes["compiled"])
ns_an_event = 1e9 * seconds / events_in(sizes["Python"])
print(f"Compiling took {compiling:.1f} s.")
ns_an_event.to_frame("ns an event")

# %% [markdown]
# The outbreaks are identical, and the compiled ones typically come tens of times sooner, or more.
# But compiling has a price of its own. epilit keeps its compiled functions, called **kernels**, on
# disk, which is why a method is slow only the first time that you use it.

# %% [markdown]
# **Exercise 1 (derivation).** Compiling takes the time $C$. An event then takes $c$, against $p$ in
# Python. From how many events does compiling pay? Work it out for $C$ = 1 s, $p$ = 600 ns and $c$ =
# 20 ns. What would you gain, at that number of events, from a compiler whose code was twice as
# fast?

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 1 (try the exercise first)</summary>
#
# For $n$ events, the times are $np$ and $C + nc$. They are equal at $n = C/(p - c)$, here
# $10^9/580$, or 1.7 million events: about 1,100 of our outbreaks. At that point the compiled events
# take only 0.034 s of the 1.034 s, so halving them saves under 2%. Until the work is much larger,
# it is the fixed cost that needs attention.
#
# </details>

# %% [markdown]
# ## Many runs in step
#
# Compiled code still leaves most of the processor idle, for two reasons.
#
# - It is built like an assembly line, or **pipeline**. A multiplication takes about 4 cycles to come
#   out, its **latency**, but about two new ones can start in each cycle. That helps only if they do
#   not need each other's results.
# - One instruction can act on a **vector** of several numbers: 2 with NEON, as on phones and Apple's
#   computers, 4 with AVX2, as on most other laptops, and 8 with AVX-512. This is **SIMD**, for single
#   instruction, multiple data. Each place in the vector is a **lane**.
#
# One outbreak can use neither well, because each event needs the one before. But we seldom want one
# outbreak. We want thousands of runs, particles or draws, and those are independent.
#
# See it first without chance. Each run is logistic growth of an infected share $x$, in small steps
# $x \leftarrow x + g\,x\,(1 - x)$, with $g$ the growth in one step. These two functions differ only
# in the order of their loops.

# %%
GROWTH = 1e-4


@numba.njit
def one_by_one(shares, steps):
    for run in range(len(shares)):
        for _ in range(steps):
            shares[run] += GROWTH * shares[run] * (1 - shares[run])
    return shares


@numba.njit
def in_step(shares, steps):
    for _ in range(steps):
        for run in range(len(shares)):
            shares[run] += GROWTH * shares[run] * (1 - shares[run])
    return shares


# %% [markdown]
# Predict before measuring. In the first, a step must wait for two multiplications and an addition
# in a row: 12 cycles, or 4 ns. In the second, nothing in the inner loop waits. Its four operations,
# at two instructions a cycle and four lanes each, need half a cycle, or 0.17 ns. So we expect a
# gain of about 24, for the very same arithmetic.

# %% tags=["nbval-ignore-output"]
start, steps = np.linspace(0.01, 0.1, 512), 2000
works = {
    "one by one": lambda: one_by_one(start.copy(), steps),
    "in step": lambda: in_step(start.copy(), steps),
}
seconds, ends = timing.race(works, 3 * ROUNDS)
assert np.array_equal(ends["one by one"], ends["in step"])
in_the_code = [timing.multiplications(one_by_one), timing.multiplications(in_step)]
table = pd.DataFrame(in_the_code, seconds.index).add_prefix("multiplications ")
table.assign(**{"ns a step": 1e9 * seconds / (len(start) * steps)})

# %% [markdown]
# The first two columns count instructions in the machine code. There may be more than our two
# multiplications, since a compiler often writes out several turns of a loop. It has **vectorised**
# the second function, and kept some single instructions for the runs that are left over at the end.
# A cost model this crude is doing well if it comes within a factor of a few.
#
# ### Arithmetic in place of `if`
#
# Gillespie's algorithm has an obstacle. All lanes must obey the same instruction, but one run's
# next event is an infection and another's a removal. Even for one run, that `if` is costly. The
# processor guesses which way a **branch** will go, to keep its pipeline full, and a wrong guess
# wastes some 15 cycles. A random event is often guessed wrongly.
#
# The remedy is a **mask**: a comparison that gives 1 or 0 in each lane. Suppose that three runs
# have 900, 700 and 400 susceptible people, and that only the first and third draw an infection. The
# mask is (1, 0, 1), and subtracting it gives 899, 700 and 399. Likewise `np.where(mask, a, b)`
# works out both `a` and `b`, and keeps one in each lane. A run that has ended stays in its lane,
# with a mask of 0 for every event.


# %%
def lanes(runs, rng):
    """As `outbreaks`, but with one event in every run at a time."""
    s, i, day = np.full(runs, N - FIRST), np.full(runs, FIRST), np.zeros(runs)
    while i.any():
        going = i > 0
        infection = BETA * s * i / N
        total = np.where(going, infection + GAMMA * i, 1.0)  # never divide by 0
        day -= going * np.log(1 - rng.random(runs)) / total
        infected = going & (rng.random(runs) * total < infection)
        removed = going & ~infected
        s = s - infected
        i = i + infected - removed
    return N - s, day


# %% [markdown]
# This is NumPy, not compiled. Each line costs the interpreter the same however many lanes there
# are, and then a fast loop runs over the lanes. If a pass through the `while` costs $a + bM$ for
# $M$ lanes, one event costs $a/M + b$. We find $a$ and $b$ from the narrowest and the widest trial,
# and see whether the formula gives the others.


# %% tags=["nbval-ignore-output"]
def sizes_in_lanes(runs):
    return lanes(runs, np.random.default_rng(seed))[0]


widths = np.array([1, 8, 64, 512, 2048])
works = {width: partial(sizes_in_lanes, width) for width in widths}
seconds, numpy_sizes = timing.race(works, ROUNDS)
passes = np.array([events_in(sizes.max()) for sizes in numpy_sizes.values()])
a_pass = 1e9 * seconds.to_numpy() / passes
each_lane = (a_pass[-1] - a_pass[0]) / (widths[-1] - widths[0])
fixed = a_pass[0] - each_lane
print(f"a = {fixed:,.0f} ns and b = {each_lane:.0f} ns")

# %%
fig, ax = figure(height=2.8)
smooth = np.geomspace(1, widths[-1])
ax.loglog(smooth, fixed / smooth + each_lane, color=SKY, label="a / M + b")
ax.loglog(widths, a_pass / widths, "o", color=BLUE, label="NumPy, in step")
ax.axhline(ns_an_event["Python"], color=GREY, ls=":", label="Python, one by one")
ax.axhline(ns_an_event["compiled"], color=RED, ls="--", label="compiled, one by one")
ax.set(xlabel="Lanes, M", ylabel="ns an event")
ax.legend(ncols=2)
described(
    fig,
    "The cost of an event against the number of lanes in NumPy. It starts far above plain Python's, "
    "falls in proportion to the lanes, and starts to level off in the region of the compiled loop's.",
)

# %% [markdown]
# With one lane, NumPy is far *slower* than plain Python. With thousands, the interpreter's share
# fades, and NumPy comes into the same range as the compiled loop: either may win. It gets little
# further, because every operation makes its own trip through its arrays and writes a new one. To
# have both gains, we need lanes *within* compiled code.

# %% [markdown]
# **Exercise 2 (code).** The SITR model of [lesson 6a](06a_particle_filter.ipynb) has three kinds of
# event: infection (S to I), treatment (I to T) and recovery (T to R). Write one event for all
# lanes, with no `if` and no loop. `rates` has a row for each kind, in that order, and a column for
# each lane. `pick` is uniform between 0 and their sum: the first part of that range means an
# infection, the next a treatment, and the rest a recovery. In a run that has ended, all rates and
# the pick are 0, and nothing may happen.


# %% tags=["skeleton"]
def sitr_event(s, i, t, rates, pick):
    infected = pick < rates[0]
    treated = ...  # a mask
    recovered = ...  # another
    return s - infected, i + infected - treated, t + treated - recovered


el.course.check(sitr_event)

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 2 (try the exercise first)</summary>
#
# Compare the pick with the running sums of the rates. An event happens if the pick is below its own
# sum and not below the one before. It is tempting to call a recovery "neither of the others", but
# then a run that has ended would go on recovering people. Comparing with the total prevents that,
# since 0 is not below 0.
#
# ```python
# def sitr_event(s, i, t, rates, pick):
#     infection, treatment, recovery = rates
#     infected = pick < infection
#     treated = (pick >= infection) & (pick < infection + treatment)
#     recovered = (pick >= infection + treatment) & (pick < infection + treatment + recovery)
#     return s - infected, i + infected - treated, t + treated - recovered
# ```
#
# </details>

# %% [markdown]
# ### Idle lanes
#
# Lanes in step all wait for the longest run. The share of useful work is then the mean length of a
# run over the longest. From a single case with $R_0 = 2$, half of the outbreaks die out almost at
# once ([lesson 1](01_models_and_simulation.ipynb)), so half of the lanes would do nothing. The cure
# is to **refill** a lane with the next run as soon as it is free. We can count the gain without a
# clock.

# %% tags=["nbval-ignore-output"]
sir, truth = el.models.sir(N), {"r0": BETA / GAMMA, "infectious_period": 1 / GAMMA}
from_one = el.simulate(sir, truth, 1000, step=1000, runs=1600, initial={"I": 1}, rng=seed)
lengths = 2 * from_one["R"].to_numpy()[:, -1] - 1  # events in each run


def schedule(lengths, width, refill):
    """Each run's lane and start, in passes."""
    free_at = np.zeros(width)
    plan = []
    for run, length in enumerate(lengths):
        if not refill and run % width == 0:
            free_at[:] = free_at.max()  # all wait for the slowest
        lane = free_at.argmin()
        plan.append((lane, free_at[lane]))
        free_at[lane] += length
    return np.transpose(plan)


useful = {}
for name, refill in {"In batches": False, "Refilled": True}.items():
    _, starts = schedule(lengths, 16, refill)
    useful[name] = lengths.sum() / (16 * (starts + lengths).max())
assert 0.4 < useful["In batches"] < 0.55 and useful["Refilled"] > 0.96
pd.Series(useful).to_frame("useful share of 16 lanes")

# %%
fig, axes = figure(2, 1, height=1.6, sharex=True)
for ax, name, refill in zip(axes, useful, [False, True], strict=True):
    lane, starts = schedule(lengths[:48], 8, refill)
    ax.barh(lane + 1, lengths[:48], left=starts, color=BLUE, edgecolor="white")
    ax.set(title=name, ylabel="Lane", yticks=[1, 8])
    ax.grid(False)
axes[1].set_xlabel("Passes, each of one event in every lane")
described(
    fig,
    "The same 48 runs as bars in eight lanes. In batches, white gaps show lanes that wait for the "
    "longest run. Refilled, the bars are packed together and the work ends sooner.",
)

# %% [markdown]
# Each bar is a major outbreak, and the minor ones are too short to see. White is waste.
#
# epilit's kernel does all of this. It is compiled, has 16 or 32 lanes, uses masks, and refills.
# Here is its inner loop. A row such as `x[own + _WAIT]` is a whole vector, with a number for each
# lane. First it draws the random numbers for a batch of events. Even the logarithm is its own,
# `short_log`, since the usual one takes a single number. `call(event, x)` is your exercise 2,
# written out for the model at hand. `_WAIT` holds the logarithm of a uniform number, which is
# negative, so adding it over the total rate counts down the time to the lane's next record. The
# only `if` asks whether any lane has reached that time.

# %%
el.course.source("kernels/gillespie.py", "advance")

# %% [markdown]
# Now all four ways side by side, on one core; `timing.threads(1)` keeps epilit to that. They use
# their random numbers differently, so we can ask only that their outbreaks have the same
# distribution.


# %% tags=["nbval-ignore-output"]
def with_epilit(runs):
    with timing.threads(1):
        found = el.simulate(sir, truth, 1000, step=1000, runs=runs, initial={"I": FIRST}, rng=seed)
    return found["R"].to_numpy()[:, -1]


works = {
    "Python": lambda: outbreaks(60, np.random.default_rng(seed))[0],
    "NumPy, in step": partial(sizes_in_lanes, 2048),
    "compiled": lambda: compiled_outbreaks(2048, np.random.default_rng(seed))[0],
    "epilit: compiled, in step": partial(with_epilit, 20_000),
}
seconds, sizes = timing.race(works, ROUNDS)
ladder = pd.DataFrame({"ns an event": 1e9 * seconds / [events_in(own) for own in sizes.values()]})
ladder["times as fast as Python"] = ladder["ns an event"].iloc[0] / ladder["ns an event"]
ladder["median size"] = [np.median(own) for own in sizes.values()]
for own in sizes.values():
    assert stats.ks_2samp(own, sizes["epilit: compiled, in step"]).pvalue > 1e-5
ladder

# %% [markdown]
# Expect Python to be slowest by far, and epilit fastest. Compiling and running in step each remove
# most of the interpreter's cost. Only together do they keep the pipeline and the vectors full.
#
# ## Memory
#
# If lanes are so good, why not take a million? Because the numbers must reach the processor. Main
# memory is slow, so the processor keeps copies of what it has lately used in small, fast
# **caches**. Typical figures for one core are:
#
# | Where | Holds | Wait for a number |
# |---|---|---|
# | Level 1 cache | 32 to 128 kB | 1 ns |
# | Level 2 cache | About 1 MB | 4 ns |
# | Level 3 cache, shared by cores | Tens of MB | 15 ns |
# | Main memory | Many GB | 100 ns |
#
# When we read an array in order, the processor fetches ahead and hides the wait. What remains is
# the **bandwidth**, perhaps 20 bytes a nanosecond from main memory. A step of `in_step` reads 8
# bytes and writes 8, which then takes 0.8 ns, against 0.17 ns for its arithmetic. The two overlap,
# so the slower sets the pace:
#
# $$
# \text{time} \approx \max\left( \frac{\text{operations}}{\text{their rate}},\
# \frac{\text{bytes}}{\text{bandwidth}} \right).
# $$
#
# This is the **roofline model** (Williams et al. 2009).
#
# **Layout** matters too. Memory moves in **cache lines**, usually of 64 bytes, or eight numbers.
# Suppose that a model has eight compartments, and that we update one of them in all runs. With a
# row for each compartment, its numbers are neighbours. With a row for each run, they lie 64 bytes
# apart: we fetch eight numbers for each that we use, and cannot load a vector in one piece. The two
# layouts are known as a **structure of arrays** and an **array of structures**. We try both, for
# ever more runs.

# %%
ns_a_step = {}
for runs in 4 ** np.arange(2, 13):
    steps = max(2**21 // runs, 2)
    works = {"a row for each compartment": partial(in_step, np.full(runs, 0.01), steps)}
    if runs <= 4**10:  # it needs eight times the memory
        first_column = np.full((runs, 8), 0.01)[:, 0]
        works["a row for each run"] = partial(in_step, first_column, steps)
    ns_a_step[runs] = 1e9 * timing.race(works, ROUNDS)[0] / (runs * steps)
ns_a_step = pd.DataFrame(ns_a_step).T

fig, ax = figure(height=2.8)
for layout, marker in zip(ns_a_step, "os", strict=True):
    ax.loglog(ns_a_step[layout], marker=marker, label=layout)
ax.set(xlabel="Runs in step", ylabel="ns a step")
ax.legend()
described(
    fig,
    "The cost of a step against the number of runs, for two layouts. With a row for each compartment "
    "it is lowest for middling numbers. A row for each run costs more, most of all for many runs.",
)

# %% [markdown]
# Expect a valley. On the left there are too few runs to keep the pipeline full. On the right they
# no longer fit in a cache, and each step must fetch them again; where that starts depends on your
# processor. With a row for each run, the valley is shallower, because the vectors go unused, and
# the runs outgrow each cache eight times sooner.
#
# So epilit stores a row for each compartment, and takes only a few lanes at a time through *all*
# their steps. Thirty-two lanes of 20 rows are 5 kB, which stays in the level 1 cache. This is
# called **blocking**.

# %% [markdown]
# **Exercise 3 (code).** Get the speed of the valley for millions of runs. `advance(shares, steps)`
# is a function such as `in_step`, which changes its array in place. Call it on blocks of `size`
# runs, of which the last may be shorter.


# %% tags=["skeleton"]
def in_blocks(advance, shares, steps, size):
    firsts = ...  # the first run of each block
    for first in firsts:
        end = ...  # one past its last run
        advance(shares[first:end], ...)
    return shares


el.course.check(in_blocks)

# %% [markdown] tags=["solution", "nbval-ignore-output"]
# <details class="solution"><summary>Solution 3 (try the exercise first)</summary>
#
# A slice shares its array's memory, so changing it changes `shares`. Each number now comes from
# main memory once, and not once a step, which divides the bytes of the roofline model by the number
# of steps. A block of 4,096 runs is 32 kB. Much smaller ones would pay the interpreter for too many
# calls.
#
# ```python
# def in_blocks(advance, shares, steps, size):
#     firsts = range(0, len(shares), size)
#     for first in firsts:
#         end = min(first + size, len(shares))
#         advance(shares[first:end], steps)
#     return shares
#
#
# millions = np.full(4**12, 0.01)
# rivals = {
#     "all at once": partial(in_step, millions, 20),
#     "in blocks": partial(in_blocks, in_step, millions, 20, 4096),
# }
# timing.race(rivals, rounds=1)[0].to_frame("seconds")
# ```
#
# Its output, in a stored run:
#
# ```text
#              seconds
# all at once    0.198
# in blocks      0.059
# ```
#
# </details>

# %% [markdown]
# ## Threads
#
# So far we have used one **core**, one of the several complete processors on a chip. A **thread**
# is a line of work that can run on a core of its own, and shares the program's memory with the
# others.
#
# Suppose that a job takes 10 s, of which 1 s, for reading and checking the data, cannot be shared
# out. On 2 cores it takes $1 + 9/2 = 5.5$ s, on 8 cores 2.1 s, and on any number at least 1 s. In
# general, let the share $f$ of the time be **serial**. On $n$ cores, a time of 1 becomes
# $f + (1 - f)/n$, so
#
# $$
# \text{speed-up} = \frac{1}{f + (1 - f)/n} < \frac{1}{f}.
# $$
#
# This is **Amdahl's law** (Amdahl 1967). It holds for any improvement of one part of a job. That is
# why you should find out where the time goes before you make anything faster.

# %%
cores = 2 ** np.arange(7)
fig, ax = figure(height=2.8)
for serial, marker in zip([0, 0.02, 0.1, 0.5], "os^D", strict=True):
    speed_up = 1 / (serial + (1 - serial) / cores)
    ax.loglog(cores, speed_up, marker=marker, ms=4, label=f"{serial:.0%} serial")
ax.set(xlabel="Cores", ylabel="Speed-up")
ax.set_xticks(cores, cores)
ax.set_yticks(cores, cores)
ax.minorticks_off()
ax.legend()
described(
    fig,
    "Amdahl's law for up to 64 cores. With no serial work the speed-up equals the cores. With 10% it "
    "stays below 10, and with 50% below 2.",
)

# %% [markdown]
# **Exercise 4 (derivation).** A fit is 1.6 times as fast on two cores as on one. Solve Amdahl's law
# for $f$. What would 16 cores give? You have 50 regions to fit on those 16 cores: is there a better
# plan?

# %% [markdown] tags=["solution"]
# <details class="solution"><summary>Solution 4 (try the exercise first)</summary>
#
# Call the speed-up $u$. Then $1/u = f + (1 - f)/n$, so $n/u = f(n - 1) + 1$, and
# $f = (n/u - 1)/(n - 1)$. Here $f = 0.25$, and 16 cores give $1/(0.25 + 0.75/16) = 3.4$. It is
# better to give each core whole regions, so that the serial parts run side by side as well. Fifty
# regions take four rounds, a speed-up of $50/4 = 12.5$. That is what epilit does with many places,
# in separate processes.
#
# </details>

# %% [markdown]
# ### The global interpreter lock
#
# In the usual Python, only one thread at a time may use the interpreter. It must hold the **global
# interpreter lock**, or GIL. For pure Python, then, $f = 1$. Compiled code that touches no Python
# object can let go of the lock, and that is what `nogil=True` asked for.


# %% tags=["nbval-ignore-output"]
def four_jobs(simulate, runs, threads):
    streams = np.random.default_rng(seed).spawn(4)
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(partial(simulate, runs), streams))


rivals = {"Python": (outbreaks, 5), "compiled, without the lock": (compiled_outbreaks, 200)}
gains = {}
for name, (simulate, runs) in rivals.items():
    works = {threads: partial(four_jobs, simulate, runs, threads) for threads in [1, 2]}
    seconds, _ = timing.race(works, 3 * ROUNDS)
    gains[name] = seconds[1] / seconds[2]
gains["epilit"] = benchmarks.two_threads(seed, full).loc[2, "speed-up"]
pd.Series(gains).to_frame("speed-up from a second thread")

# %% [markdown]
# With two cores free, expect about 1 for Python and nearly 2 for the others. If all are near 1,
# your second core was busy, or there is none.
#
# ### Random numbers that belong to runs
#
# A random generator gives a fixed sequence, or **stream**, of numbers. If threads share one, then
# who gets which number depends on the accidents of timing, and a seed no longer fixes the result.
# The obvious remedy is a stream for each thread. But then the result depends on how many threads
# there are, so your colleague's computer gives other numbers. The right remedy is **a stream for
# each run**, made from the seed and the run's number. Here are six runs, dealt out to the threads
# in turn.


# %% tags=["nbval-ignore-output"]
def six_runs(threads, owner):
    of_threads = [np.random.default_rng([seed, thread]) for thread in range(threads)]
    sizes = []
    for run in range(6):
        of_run = np.random.default_rng([seed, run])
        stream = of_run if owner == "run" else of_threads[run % threads]
        sizes.append(int(compiled_outbreaks(1, stream)[0][0]))
    return sizes


dealt = {(owner, n): six_runs(n, owner) for owner in ["thread", "run"] for n in [1, 2, 3]}
assert dealt["thread", 1] != dealt["thread", 2] != dealt["thread", 3] != dealt["thread", 1]
assert dealt["run", 1] == dealt["run", 2] == dealt["run", 3]
pd.DataFrame(dealt).T.rename_axis(index=["a stream for each", "threads"], columns="size of run")

# %% [markdown]
# The first three rows differ from each other, and the last three are the same. epilit gives each
# run its own stream of the generator xoshiro256++ (Blackman and Vigna 2021), whose state is only
# four numbers and so fits in a lane. A run is then the same in whichever lane or thread it lands.
# The race of two threads above checked that.
#
# ## Against other packages
#
# Beating our own slow code proves little. rebop (in Rust) and GillesPy2 (in C++) are compiled
# simulators, and pypomp has a compiled particle filter. They join these races if they are
# installed; otherwise the cell says so, and times epilit alone. First, exact runs of the SITR model
# on one core. The rivals get one long run, so that the cost of calling them from Python does not
# count. The last column is each time divided by the first row's.

# %% tags=["nbval-ignore-output"]
exact = benchmarks.exact_events(seed, full)
exact

# %% [markdown]
# Compare epilit's two rows. On one long run it has no use for its lanes, and is about level with
# other good compiled code, such as rebop's. Its whole gain comes from running many in step. A
# particle filter is just such work: here, 10,000 particles follow 20 weeks of an SEIR outbreak, in
# leaps of a quarter of a day. Two such filters run at once, and may use two cores.

# %% tags=["nbval-ignore-output"]
benchmarks.particle_filters(seed, full)

# %% [markdown]
# **Exercise 5 (explore).** From the first of these tables, predict the time for 100 exact SITR runs
# among a million people, on one core. About 80% are infected. Then measure it, with the parameters
# `benchmarks.SITR`, 1,000 infectious at first, and 140 days. Why might you be out?

# %% [markdown] tags=["solution", "nbval-ignore-output"]
# <details class="solution"><summary>Solution 5 (try the exercise first)</summary>
#
# Each person infected has three events, so there are $100 \times 800{,}000 \times 3$, or 240
# million. At 2 ns each that is half a second. The last round leaves lanes idle: 100 equally long
# runs take as long as 128 in 32 lanes, or 112 in 16. On the other hand, long runs spend less of
# their time on starting and on storing results. And one measurement is not the best of several.
#
# ```python
# predicted = 100 * 800_000 * 3 * exact["ns an event"].iloc[0] / 1e9
# million = el.models.sitr(10**6)
# options = {"step": 7, "runs": 100, "initial": {"I": 1000}, "rng": seed}
# with timing.threads(1):
#     measured = timing.once(partial(el.simulate, million, benchmarks.SITR, 140, **options))
# print(f"Predicted {predicted:.2f} s; measured {measured:.2f} s.")
# ```
#
# Its output, in a stored run:
#
# ```text
# Predicted 0.70 s; measured 0.78 s.
# ```
#
# </details>

# %% [markdown]
# ## The methods of the course
#
# Zimmer et al. (2017, S1.4, Table 1) timed their four methods on severe outbreaks among 10,000
# people, with the counts up to five different weeks. We do the same, with 1,000 draws and one
# thread. Each entry is the mean and the standard deviation over outbreaks, which is how we read the
# paper's sign ±. **The paper's times are in seconds, and ours in milliseconds.** I.Poi first needs
# 1,000 runs for each draw, which took the authors about 100 minutes, and which neither column
# includes.

# %% tags=["nbval-ignore-output"]
count, runs = (50, 1000) if full else (5, 20)
seconds, a_million = benchmarks.zimmer_times(seed, outbreaks=count, runs=runs)
print(f"{count} outbreaks.")
print(f"I.Poi's million runs take {a_million:.0f} s, to judge by {1000 * runs:,}.")
benchmarks.beside_published(seconds)

# %% [markdown]
# This is not a fair race, by our own rules. The machines are years apart, the languages differ, and
# the authors say that they did not aim for speed. Compare the patterns. Their times grow steadily
# with the length of the series. Ours are of whole calls of `el.fit`, which have a fixed cost for
# checking the input, drawing from the priors and building the result. The larger that cost's share,
# the less the length of the series matters. That is Amdahl's law again: make the loop fast enough,
# and everything else is what you wait for.
#
# ## How the cost grows
#
# All our tricks divide the time by a constant. The algorithm decides how the time *grows*:
#
# | Method | Work is proportional to |
# |---|---|
# | Exact simulation | runs × events, and so to the people infected |
# | Leaps | runs × leaps × kinds of event, in any population |
# | The default fit | draws × periods × the work on a covariance matrix |
#
# A covariance matrix has an entry for each pair of compartments, so ten times the compartments make
# a hundred times the entries to work on. Let us measure. The first panel is for 200 exact runs, and
# the others for the default fit; the last splits an SEIR model into age groups.

# %%
costs = benchmarks.growth(seed, full)
fig, axes = figure(2, 4, height=2.1, sharex="col", sharey="row")
for (top, bottom), name in zip(axes.T, costs.index.unique("what grows"), strict=True):
    own = costs.loc[name]
    in_proportion = own["seconds"].iloc[-1] * own.index / own.index[-1]
    top.loglog(own.index, in_proportion, color=GREY, ls=":")
    top.loglog(own["seconds"], "o-", color=BLUE)
    bottom.loglog(own["MB"], "o-", color=RED)
    bottom.set_xlabel(name)
    bottom.set_xticks(own.index, [f"{size:,}" for size in own.index], size=8)
    bottom.set_xticks([], minor=True)
axes[0, 0].set_ylabel("Seconds")
axes[1, 0].set_ylabel("Peak memory, MB")
described(
    fig,
    "Time and memory against people, periods, draws and compartments, on logarithmic axes. Time rises "
    "with each. Memory rises with periods and draws, and not with people.",
)

# %% [markdown]
# The dotted lines show a cost in proportion to the size. Small problems mostly lie above them,
# because of the fixed cost of a call. That cost also hides the steep growth with compartments,
# while they are few; `run_level` 2 goes on to 40, where it starts to tell. The lower row is the
# memory that arrays took. It does not grow with the people, whom a simulation only counts.
#
# Erlang stages cost more than other compartments. With $k$ stages in each period, the covariance
# matrix has about $k^2$ times the entries. Each stage also lasts only $1/k$ as long, so the steps must
# be $k$ times as many, and the work grows as $k^3$. No method here escapes that, but epilit lowers
# its constant. From eight stages on, it carries the covariance in leaps that are two stages long.
# Only the means, which are few, take short steps. A fit's fixed cost also hides some of the growth.

# %% tags=["nbval-ignore-output"]
benchmarks.stages(seed, full)

# %% [markdown]
# A cost model holds only while the algorithm stays the same. These series all have many cases. With
# few, the default fit needs a particle filter, since a mean and a covariance cannot describe an
# outbreak that may die out. So a short series with few cases can take *longer* than a long one with
# many. Here are the same ten days, with few cases and with a hundred times as many.

# %% tags=["nbval-ignore-output"]
few = np.array([1, 1, 2, 1, 2, 2, 3, 2, 4, 4])
priors = {"r0": stats.uniform(1, 3), "latent_period": 2, "infectious_period": 3}
works = {}
for factor in [1, 100]:
    counts = el.Counts(factor * few, 1)
    assumed = priors | {"initial_infected": 3 * factor, "overdispersion": 0.2}
    name = f"{factor * few.sum():,} cases"
    works[name] = partial(el.fit, el.models.seir(10**6), counts, assumed, rng=seed)
seconds, results = timing.race(works, rounds=2)
routes = [result.diagnostics["route"] for result in results.values()]
assert routes == ["particles", "lna"]
pd.DataFrame({"seconds": seconds, "route": routes})

# %% [markdown]
# **Exercise 6 (explore).** Leaps cost about the same in any population, and exact runs do not. Use
# `timing.race` to find roughly the population above which `el.simulate` is faster with
# `method="tau"` than with `method="exact"`. Take about a hundred SIR runs, with the parameters
# `truth`.

# %% [markdown] tags=["solution", "nbval-ignore-output"]
# <details class="solution"><summary>Solution 6 (try the exercise first)</summary>
#
# The exact time grows with the population, and that of the leaps hardly does. Do not expect a sharp
# crossing, though. Up to a few thousand people both times are mostly the fixed cost of a call, and
# noise may put either ahead. There you may as well be exact. From some tens of thousands, leaps are
# several times as fast, and their lead goes on growing with the population.
#
# ```python
# by_size = {}
# for people in [300, 3000, 30_000, 300_000]:
#     options = {"step": 7, "runs": 128, "initial": {"I": 10}, "rng": seed}
#     simulation = partial(el.simulate, el.models.sir(people), truth, 140, **options)
#     rivals = {method: partial(simulation, method=method) for method in ["exact", "tau"]}
#     by_size[people] = 1000 * timing.race(rivals, rounds=2)[0]
# pd.DataFrame(by_size).T.rename_axis(index="people", columns="ms")
# ```
#
# Its output, in a stored run:
#
# ```text
# ms      exact  tau
# people
# 300      3.36 3.59
# 3000     4.18 3.28
# 30000    13.2  3.5
# 300000   81.5 3.22
# ```
#
# </details>

# %% [markdown]
# A change of algorithm also gave this course one of its largest gains. Particle MCMC
# ([lesson 6a](06a_particle_filter.ipynb)) simulates a whole crowd of outbreaks for each value of
# the parameters that it tries. The linear noise approximation ([lesson 6c](06c_linear_noise.ipynb))
# carries one mean and one covariance in their place. No number of lanes makes up for work that need
# not be done.
#
# So, back to the meeting. Here is the default fit, on simulated counts and on a real season.

# %% tags=["nbval-ignore-output"]
fits = benchmarks.default_fits(seed, full)
a_fit = fits.loc["the influenza preset, 20 weeks", "seconds"]
print(f"Fifty regions from 20 origins are 1,000 fits: about {1000 * a_fit / 60:.1f} minutes.")
fits

# %% [markdown]
# The season's first weeks have few cases, so its fit is corrected by particles, and those take nearly
# all of its time. Even without a correction, the check by particles can take longer than the fit,
# whatever the number of draws. Forecasts and their scores come on top of that, so time one whole region before
# you promise fifty.
#
# ## What to remember
#
# - Warm up, take the best of several runs, and check that rivals agree. Predict a time before you
#   measure it.
# - Compiling removes the interpreter's paperwork, at a fixed price.
# - Vectorise across runs, not within one. Use masks for branches, and refill idle lanes.
# - Keep numbers that are used together side by side, in blocks that fit the cache.
# - The serial share limits what cores can give. Give each run its own random stream.
# - A better algorithm beats a faster loop.
#
# That ends the course. The notebooks [report_counts](report_counts.ipynb) and
# [report_line_list](report_line_list.ipynb) apply it to your own file. The manual's page of
# measured figures has more races, and says how near the kernels come to the processor's limit.
#
# ## References
#
# - Amdahl GM (1967). Validity of the single processor approach to achieving large scale computing
#   capabilities. *AFIPS Conference Proceedings* 30:483.
#   [doi:10.1145/1465482.1465560](https://doi.org/10.1145/1465482.1465560)
# - Blackman D, Vigna S (2021). Scrambled linear pseudorandom number generators. *ACM Transactions on
#   Mathematical Software* 47:36. [doi:10.1145/3460772](https://doi.org/10.1145/3460772)
# - Lam SK, Pitrou A, Seibert S (2015). Numba: a LLVM-based Python JIT compiler. *Proceedings of the
#   Second Workshop on the LLVM Compiler Infrastructure in HPC*, article 7.
#   [doi:10.1145/2833157.2833162](https://doi.org/10.1145/2833157.2833162)
# - Williams S, Waterman A, Patterson D (2009). Roofline: an insightful visual performance model for
#   multicore architectures. *Communications of the ACM* 52(4):65.
#   [doi:10.1145/1498765.1498785](https://doi.org/10.1145/1498765.1498785)
# - Zimmer C, Yaesoubi R, Cohen T (2017). A likelihood approach for real-time calibration of stochastic
#   compartmental epidemic models. *PLoS Computational Biology* 13:e1005257.
#   [doi:10.1371/journal.pcbi.1005257](https://doi.org/10.1371/journal.pcbi.1005257)
#
# The influenza counts are from the Robert Koch-Institut and Paul and Held (2011), as compiled in
# the R package surveillance.
