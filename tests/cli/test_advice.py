"""Advice must work: it is followed here as a user would, by typing the flags that it names."""

import json
import re
import shlex

import numpy as np
import pytest
from helpers import ARRIVING, MISLEADING, TYPED

from epilit.cli import main
from epilit.cli.flags import as_flags, with_flags
from epilit.cli.options import make_parser
from epilit.data.reading.plan import Plan
from epilit.data.reading.steps import read

FILES = sorted(file for folder in (ARRIVING, MISLEADING, TYPED) for file in folder.iterdir())
FLAG = r"--[a-z-]+(?: (?:'[^']*'|(?!if |to |for |and |or |in |instead)[^ ,;]+|,(?= if)))?"


@pytest.fixture
def run(capsys, tmp_path):
    def run(file, flags=""):
        if isinstance(file, str):
            (tmp_path / "in.csv").write_text(file)
            file = tmp_path / "in.csv"
        status = main(["read", str(file), *shlex.split(flags)])
        printed = capsys.readouterr()
        messages = printed.err if status else printed.out.partition("Warning: ")[2]
        return printed.out, " ".join(messages.split())

    return run


def total(printed):
    return float(
        re.search(r"(?:Counts|LineList|\d): ([\d,.]+) ", " ".join(printed.split()))[1].replace(
            ",", ""
        )
    )


def offers(message):
    """The flags of each remedy."""
    found = re.findall(rf"(?:give|, or) ({FLAG}(?:(?: and)? {FLAG})*)", message)
    return [flags.replace(" and ", " ") for flags in found]


DAYS = "date,cases\n" + "".join(f"2024-03-{day:02},{{}}\n" for day in range(11, 17))
TWO = "day,area,cases\n1,a,30\n2,a,20\n3,a,25\n1,b,15\n3,b,19\n"
ADDED = "day,told,n\n" + "".join(
    f"{d},{d + a},{9 - 2 * a}\n" for d in range(1, 9) for a in range(4)
)


@pytest.mark.parametrize(
    ("file", "flags", "choice", "right"),
    [
        (MISLEADING / "reference_and_report.csv", "", "--as-of", 253),
        (MISLEADING / "renamed_group_totals.csv", "--cumulative", "--sum-over", 3617),
        (MISLEADING / "renamed_group_totals.csv", "--cumulative", "--where", 724),
        (MISLEADING / "line_list_with_ages.csv", "", "dt_onset", 90),
        (ARRIVING / "absent_days_are_zero.csv", "", "zero", None),
        (ARRIVING / "twice_weekly_reports.csv", "", "pooled", None),
        (ARRIVING / "imported_cases.csv", "", "--imported", None),
        (TYPED / "weeks_season_year.csv", "", "--year", 316),
        (TYPED / "roster_zero_not_ill.csv", "--line-list --onset start_illness", "--missing", 8),
        (TYPED / "line_list_as_counts.csv", "", "rows", 4),
        (DAYS.format(3, 12, 40, 71, 80, 82).replace("cases", "total"), "", "--cumulative", 82),
        (DAYS.format(3, "<5", 4, "n.k.", 8, 2), "--missing '<5'", "n.k.", 17),
        (DAYS.format(3, 9999, 4, 7, 8, 2), "", "--missing", 24),
        ("day,cases\n1,1.200\n2,2.000\n", "", "--decimal ,", 3200),
        ("date,cases\n01/02/2024,1\n02/02/2024,3\n", "", "--dayfirst", 4),
        ("period,cases\n2024-01,1\n2024-02,3\n", "", "month", 4),
        ("3\n9\n4\n", "", "--step 7", 16),
        ("day,n,abroad\n1,2,1\n2,1,3\n", "--imported abroad", "--local", 7),
        ("date,kg\n2024-03-14,61\n2024-03-14,80\n2024-03-15,7\n", "", "rows", 3),
        ("id,age,confirmed,day\nP1,3,1,1\nP2,50,0,1\nP3,7,1,2\n", "", "rows", 3),
        ("row,day,age,cases\n1,1,5,3\n2,1,9,4\n3,2,5,1\n4,2,9,8\n", "", "--sum-over age", 16),
        ("onset,removal\n3,9\n5,4\n", "--line-list", "--early-removal", 2),
        (TWO, "--sum-over area", "zero", 109),
        (ADDED, "--date day --as-of told", "--reported", 192),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_the_right_remedy_is_offered_and_gives_the_right_total(run, file, flags, choice, right):
    _, message = run(file, flags)
    [remedy] = [each for each in offers(message) if choice in each]
    instead = "instead" in message
    printed, again = run(file, f"{flags.partition('--as-of')[0] if instead else flags} {remedy}")
    right = right or np.loadtxt(file, delimiter=",", skiprows=1, usecols=1).sum()
    assert (
        total(printed) == right
        and not again.replace("the dates lie after today", "", 1)[:1].isalpha()
    )


def test_a_remedy_that_makes_things_worse_is_not_offered(run):
    _, message = run(MISLEADING / "renamed_group_totals.csv", "--sum-over area")
    assert offers(message) == ["--absent pooled", "--absent missing"]
    _, message = run(MISLEADING / "reference_and_report.csv")
    assert offers(message) == ["--as-of report_date --date reference_date"]


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.name)
def test_each_offer_is_taken_and_the_printed_arguments_repeat_the_reading(run, file):
    printed, message = run(file)
    for remedy in offers(message):
        if re.search(r"--(count|date|year|sum-over|where|missing|start|end|decimal)$", remedy):
            continue  # the user has to supply its value
        assert remedy not in offers(run(file, remedy)[1]), remedy
    if printed:
        [flags] = re.findall(r"epilit read \S+(.*)", printed)
        again, _ = run(file, flags)
        assert again.split("\n\n")[0] == printed.split("\n\n")[0] and flags in again


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::epilit.DataWarning")
def test_the_plan_of_each_agency_s_file_repeats_it(shared):
    for name, expected in json.loads((shared / "agency" / "expected.json").read_text()).items():
        given = Plan(expected["reader"] == "read_line_list").giving(**expected["arguments"])
        first = read(shared / "agency" / name, given)
        second = read(shared / "agency" / name, first.plan)
        assert repr(first.result) == repr(second.result) and first.plan == second.plan


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("where", {"a b": ["it's", "x=y"], "c": "-1"}),
        ("missing", ["-", "<5"]),
        ("count", ["a", "b c"]),
        ("dayfirst", False),
        ("incomplete", [0.9, 0.5]),
    ],
)
def test_an_argument_survives_the_shell(name, value):
    flags = as_flags(name, value)
    assert getattr(make_parser().parse_args(["report", "f", *shlex.split(flags)]), name) == value
    assert with_flags(f"give {name}={value!r}, if so") == f"give {flags}, if so"


@pytest.mark.parametrize(
    ("command", "kept"), [("read", "ac"), ("hub", "bc"), ("report", "abcd"), ("batch", "abcd")]
)
def test_a_command_names_only_its_own_flags(command, kept):
    remedies = [
        "a: --line-list",
        "b: incomplete=[1]",
        "c: use counts[1:] or --start",
        "d: index_cases=",
    ]
    said = with_flags("; ".join(["cause", *remedies, "in Python, raise draws="]), command)
    assert "".join(remedy[0] for remedy in said.split("; ")[1:]) == kept and "counts[" not in said
