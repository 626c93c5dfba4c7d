"""Compile the kernels afresh, and print as JSON what their machine code is and how fast it runs.

Run it as a script; NUMBA_CPU_NAME and NUMBA_CPU_FEATURES choose the instruction set.
"""

import json
import os
import sys
import tempfile
import time


def main():
    from scipy import stats

    import epilit as el

    loops = el.course.reference("loops")
    model, truth = el.models.sitr(10_000), {"r0": 2, "infectious_period": 5, "treatment_period": 4}
    priors = truth | {"r0": stats.uniform(1, 2), "infectious_period": stats.uniform(1, 19)}
    seconds = {}

    def timed(name, work):
        for _ in range(4):
            began = time.perf_counter()
            result = work()
            seconds.setdefault(name, []).append(time.perf_counter() - began)
        return result

    runs = timed(
        "exact", lambda: el.simulate(model, truth, 140, step=7, runs=1000, initial={"I": 10}, rng=1)
    )
    counts, end = el.Counts(runs["cases"][0], 7), runs.isel(day=-1)
    timed(
        "fit", lambda: el.fit(model, counts, priors | {"initial_infected": 10}, rng=1).forecast(1)
    )
    an_event = min(seconds["exact"]) / float((9990 - end["S"] + end["T"] + 2 * end["R"]).sum())
    return {
        "vector share": loops.vector_shares(model),
        "share of the limit": loops.shares_of_the_limit(model, an_event),
        "ns an event": 1e9 * an_event,
        "fit, s": min(seconds["fit"]),
        "compilation, s": sum(times[0] - min(times) for times in seconds.values()),
    }


if __name__ == "__main__":
    sys.path.pop(0)  # this folder's modules must not shadow others
    with tempfile.TemporaryDirectory() as empty:
        os.environ |= {"NUMBA_CACHE_DIR": empty, "NUMBA_NUM_THREADS": "1"}
        print(json.dumps(main()))
