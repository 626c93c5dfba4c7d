"""The reader's figures in docs/figures.md: python tests/measure_reading.py"""

import io
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

import epilit as el

sys.path.append(str(Path(__file__).parent / "data"))
from test_habits import outcome

PEAK = """
import resource, sys, epilit
epilit.read_counts(sys.argv[1])
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024)
"""


def best_of_three(work):
    times = []
    for _ in range(3):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def scaling():
    rng = np.random.default_rng(1)
    days = pd.date_range("2020-01-01", periods=1000).strftime("%d/%m/%Y").to_numpy()
    for kind in ("regions", "line list"):
        seconds = []
        for rows in (100_000, 1_000_000):
            numbers = np.arange(rows)
            if kind == "regions":
                columns = {"date": days[numbers % 1000], "region": numbers // 1000}
                columns["cases"] = rng.poisson(50, rows)
                reader, arguments = el.read_counts, {"sum_over": "region"}
            else:
                columns = {"id": numbers, "onset": rng.choice(days, rows)}
                reader, arguments = el.read_line_list, {}
            text = pd.DataFrame(columns).to_csv(index=False) + "Source: Ministry\n"
            seconds.append(best_of_three(lambda: reader(io.StringIO(text), **arguments)))  # noqa: B023
        print(
            f"{kind}: {seconds[0]:.2f} s and {seconds[1]:.2f} s, {seconds[1] / seconds[0]:.1f} times"
        )


def stray_cell(folder):
    for place in ("C1", "Z1000000", "XFD1048576"):
        book = openpyxl.Workbook()
        for row in [["day", "cases"], [1, 5], [2, 3], [3, 9]]:
            book.active.append(row)
        book.active[place] = "stray"
        book.save(folder / "sheet.xlsx")
        done = subprocess.run(
            [sys.executable, "-c", PEAK, folder / "sheet.xlsx"], capture_output=True, text=True
        )
        print(f"a cell at {place}: {done.stdout.strip() or 'refused'} MB")


def command():
    for name in ("flu_southern_germany_2001_2008", "hus_germany_2011"):
        arguments = [sys.executable, "-m", "epilit", "read", name]
        seconds = best_of_three(lambda: subprocess.run(arguments, capture_output=True, check=True))  # noqa: B023
        print(f"epilit read {name}: {seconds:.2f} s")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as temporary:
        stray_cell(Path(temporary))
    command()
    scaling()
    print(pd.Series(map(outcome, range(100_000, 103_000))).value_counts())
