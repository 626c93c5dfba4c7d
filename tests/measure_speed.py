"""Time this checkout beside another, such as a release: ``python tests/measure_speed.py OTHER [WORK ...]``.

``git archive 55cc489 | tar -x -C OTHER`` makes the other. The two take turns, each in processes of
its own, and the best time counts. Without OTHER's name (``-``), only this checkout is timed.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from functools import partial
from pathlib import Path

HERE = Path(__file__).parents[1]
UNIT = ["-c", "import numba, scipy.stats, pandas, xarray, matplotlib.pyplot"]
SEASON = "flu_southern_germany_2001_2008 --start 2006-W40 --end 2007-W07 --horizon 4"
LINE_LIST = "measles_hagelloch_1861 --line-list --end 1861-11-11 --index-cases 2"
REPORTS = {"report": (SEASON, False), "cold report": (SEASON, True), "cold list": (LINE_LIST, True)}
FLU = {"r0": 1.6, "latent_period": 2, "infectious_period": 3, "initial_infected": 20}
FLU |= {"reporting": 0.3, "overdispersion": 0.1}


def by_age(el, groups):
    flows = []
    for own in range(groups):
        mixing = {f"I{other}": 3 if other == own else 1 for other in range(groups)}
        flows.append(el.Infection(f"S{own}", f"E{own}", by=mixing))
        flows.append(el.Progression(f"E{own}", f"I{own}", 2))
        flows.append(el.Progression(f"I{own}", f"R{own}", 3))
    sizes = {f"S{own}": 100_000 // groups for own in range(groups)}
    return el.Model(sizes, flows, observed=[(f"E{own}", f"I{own}") for own in range(groups)])


def works():
    """Each takes ``rng``."""
    from scipy import stats

    import epilit as el

    preset = el.presets.influenza()
    season = el.datasets.load("flu_southern_germany_2001_2008").between("2006-W40", "2007-W07")
    baltimore = el.datasets.load("flu_baltimore_1918")
    seir = el.models.seir(100_000)
    weekly = el.Counts(el.simulate(seir, FLU, 140, step=7, rng=1)["cases"][0])
    country = el.models.seir(10**7)
    slow = FLU | {"r0": 1.1, "initial_infected": 100}
    daily = el.Counts(el.simulate(country, slow, 1000, method="tau", rng=1)["cases"][0])
    r0 = {"r0": stats.uniform(1, 2)}
    by_groups = r0 | {"initial_infected": 20, "reporting": 0.3, "overdispersion": 0.1}
    sitr = el.models.sitr(10_000)
    priors = el.studies.scenarios.priors()
    severe = el.studies.scenario("severe", 1, rng=1).isel(run=0)
    to_peak = el.Counts(severe["cases"][: int(severe["peak"])])
    leaps = {"particles": 10_000, "repeats": 2, "tau": 0.25}
    return {
        "preset": partial(el.fit, el.models.seir(23_231_411), season, preset),
        "92 days": partial(el.fit, el.models.seir(600_000), baltimore, preset),
        "40 compartments": partial(el.fit, by_age(el, 10), weekly, by_groups),
        "1,000 periods": partial(el.fit, country, daily, slow | r0),
        **{m: partial(el.fit, sitr, to_peak, priors, method=m) for m in ("mss", "pf", "enkf")},
        "ipoi": partial(el.calibration.PoissonMeans, sitr, priors, len(to_peak) + 8, runs=100),
        "particles": partial(el.log_likelihood, seir, weekly, FLU, **leaps),
    }


def measure(name):
    """In the process that is timed."""
    warnings.simplefilter("ignore")
    work = works()[name]
    tracemalloc.start()
    effective = getattr(work(rng=1), "effective_draws", 0)
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    seconds = []
    while sum(seconds) < 2:
        began = time.perf_counter()
        work(rng=1)
        seconds.append(time.perf_counter() - began)
    print(json.dumps({"seconds": min(seconds), "effective draws": effective, "MB": megabytes}))


def in_a_process(checkout, name, threads):
    settings = {"PYTHONPATH": str(checkout), "NUMBA_NUM_THREADS": str(threads)}
    command = [sys.executable, __file__, "--measure", name]
    subprocess.check_output(command, env=os.environ | settings)  # to compile
    return json.loads(subprocess.check_output(command, env=os.environ | settings))


def whole_command(arguments, settings):
    """Its seconds, and the most memory that its processes held together."""
    import psutil

    most = 0
    began = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        process = subprocess.Popen(
            [sys.executable, *arguments],
            env=os.environ | settings,
            cwd=folder,
            stdout=subprocess.DEVNULL,
        )
        while process.poll() is None:
            try:
                parent = psutil.Process(process.pid)
                family = [parent, *parent.children(recursive=True)]
                most = max(most, sum(member.memory_info().rss for member in family))
                process.wait(0.25)  # seldom, as a look takes processor time
            except (psutil.NoSuchProcess, subprocess.TimeoutExpired):
                continue
    assert process.returncode == 0
    return {"seconds": time.perf_counter() - began, "MB": most / 1e6}


def report(checkout, name, _):
    """The command and the unit take turns too."""
    data, is_cold = REPORTS[name]
    arguments = ["-m", "epilit", "report", *data.split()]
    runs, units = [], []
    for _ in range(2 if is_cold else 4):
        with tempfile.TemporaryDirectory() as empty:
            cache = {"NUMBA_CACHE_DIR": empty} if is_cold else {}
            runs.append(whole_command(arguments, {"PYTHONPATH": str(checkout)} | cache))
        units.append(whole_command(UNIT, {})["seconds"])
    best = min(runs, key=lambda found: found["seconds"])
    return best | {"units": best["seconds"] / min(units)}


def main(other, *names):
    os.environ["EPILIT_PROGRESS"] = "0"
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    checkouts = {"this": HERE} | ({} if other == "-" else {"other": Path(other).absolute()})
    for name in names or [*works(), *REPORTS]:
        run = report if name in REPORTS else in_a_process
        for threads in (2, 1) if name == "92 days" else (2,):
            turns = [{k: run(path, name, threads) for k, path in checkouts.items()} for _ in "12"]
            for which in checkouts:
                best = min((turn[which] for turn in turns), key=lambda found: found["seconds"])
                figures = ", ".join(f"{value:.4g} {unit}" for unit, value in best.items())
                print(f"{name}, {threads} thread(s), {which}: {figures}", flush=True)


if __name__ == "__main__":
    measure(sys.argv[2]) if sys.argv[1] == "--measure" else main(*sys.argv[1:])
