"""Time the kernels and the methods: ``python tests/measure_kernels.py [--full] [TABLE ...]``.

Other packages join the races if the extra ``peers`` is installed. For AVX2 alone, set
``NUMBA_CPU_NAME=znver3`` and an empty ``NUMBA_CPU_FEATURES``. Use a computer that is otherwise idle.
"""

import argparse

import epilit as el

TABLES = [
    "exact_events",
    "two_threads",
    "particle_filters",
    "posteriors",
    "inner_loops",
    "zimmer_table",
    "plain_filters",
    "default_fits",
    "stages",
    "hidden_infections",
    "estimators",
    "batch_overhead",
    "growth",
]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help=f"of {', '.join(TABLES)}")
    parser.add_argument("--full", action="store_true", help="larger work, and more rounds")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if unknown := set(options.tables) - set(TABLES):
        parser.error(f"no table {', '.join(sorted(unknown))}; choose from {', '.join(TABLES)}")

    benchmarks = el.course.reference("benchmarks")
    print(el.course.reference("timing").machine())
    for name in options.tables or TABLES:
        print(f"\n{name}")
        table = getattr(benchmarks, name)(options.seed, options.full)
        print(table.to_string(float_format="{:.4g}".format), flush=True)


if __name__ == "__main__":
    main()
