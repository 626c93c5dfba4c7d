"""A known series, written in random mixtures of people's habits, comes back or draws a message."""

import csv
import io
import re
from dataclasses import dataclass, field

import numpy as np
import openpyxl
import pandas as pd
import pytest

import epilit as el
from epilit.support.errors import collecting_warnings

DAILY = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d %B %Y", "%Y-%m-%d (%a)", "%a %d %b %Y"]
DAILY += ["As of %b %d, %Y", "%d-%b", "%d/%m", "%B|%d", "%Y|%m|%d", "%d"]
WEEKLY = [
    "%Y-%m-%d",
    "Week ending %d %b %Y",
    "%G-W%V",
    "%G年第%V週",
    "%G.%V",
    "Week %V, %G",
    "%G|%V",
]
WEEKLY += ["W%V", "Week %V", "%V", "season|%V"]
NAMES = {"%B|%d": ["month", "day"], "%Y|%m|%d": ["year", "month", "day"], "%d": ["day"]}
NOTES = [["* Provisional data"], ["Data as of 25 March 2031"], ["Source: Ministry", " 2024"]]
NOTES += [["Updated March 25", " 2031"], ["# checked", "twice"], ["1) Some reports are late"]]
TOTALS = ["Total", "Total to 18 March 2031", "Summe", "合計", "", "All weeks"]


@dataclass
class Typed:
    """A file, what it says, and the arguments with which a user would read it at first."""

    rows: list
    values: np.ndarray
    dates: pd.DatetimeIndex
    form: str
    arguments: dict = field(default_factory=dict)
    slipped: bool = False  # whether it has a mistake that no argument mends


def random_file(rng):
    def chance(p):
        return rng.random() < p

    def pick(options):
        return options[rng.integers(len(options))]

    step = pick([1, 7])
    size = rng.integers(6, 25)
    bump = np.exp(-(np.linspace(-2, rng.uniform(0.5, 2), size) ** 2))
    values = rng.poisson(pick([8, 90, 4000]) * bump + 1).astype(float)
    monday = pd.Timestamp("2019-01-07") + pd.Timedelta(weeks=rng.integers(300))
    dates = pd.date_range(monday, periods=size, freq=f"{step}D")
    form = pick(DAILY if step == 1 else WEEKLY)
    labels = [day.strftime(form).replace("season", f"{monday:%G}").split("|") for day in dates]
    names = NAMES.get(form, ["year", "week"][-len(labels[0]) :] if "%V" in form else ["date"])
    file = Typed([], values, dates, form)
    if chance(0.1) and form == "%Y-%m-%d":
        slip = pd.Timedelta(days=pick([366, -365, 3653] + [1, -1] * (step == 7)))
        row = rng.integers(size)
        labels[row] = [(dates[row] + slip).strftime(form)]
        file.slipped = True

    thousands = pick(["", "", ",", ".", " "])

    def number(value):
        return f"{value:,.0f}".replace(",", thousands) + ("*" if chance(0.05) else "")

    cumulative = chance(0.15)
    shown = values.cumsum() if cumulative else values
    parts = {"": shown}
    if chance(0.35):
        first, second = np.floor(shown / 5), np.floor(shown / 3)
        parts = {pick(["North", "Somme"]): first, "South": second, "East": shown - first - second}
        parts |= {pick(["Total", "All regions"]): shown} if chance(0.4) else {}
        file.arguments["sum_over"] = "region"
    if cumulative and (len(parts) > 1 or chance(0.5)):
        file.arguments["cumulative"] = True
    periods = list(range(size))
    if chance(0.2) and not cumulative:
        absent = periods.pop(rng.integers(1, size - 1))
        values[absent] = np.nan
    for period in periods[:: pick([1, 1, -1])]:
        for name, part in parts.items():
            region = [name.lower() if chance(0.1) else name] if name else []
            file.rows.append([*labels[period], *region, number(part[period])])

    width = len(file.rows[0])

    def beside(label, value):
        return [label, *[""] * (width - 2), value]

    if chance(0.3):
        total = shown[-1] if cumulative else np.nansum(values)
        file.rows.insert(pick([0, len(file.rows)]), beside(pick(TOTALS), number(total)))
    if chance(0.1):
        file.rows.insert(0, beside(f"Before {dates[0]:%d %B %Y}", "250"))
    file.rows += [[]] * chance(0.3) + [pick(NOTES) for _ in range(rng.integers(3))]
    header = [*names, *["region"] * (len(parts) > 1), pick(["cases", "Cases", "Fälle", "ill"])]
    title = pick([[], [], [["Situation report of 25 March 2031"], []], [["Ward 4"]]])
    file.rows = [*title, header, *file.rows]
    return file


def saved(rows, kind):
    if kind != "xlsx":
        text = io.StringIO()
        csv.writer(text, delimiter=kind).writerows(rows)
        return text.getvalue().encode()
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([int(cell) if cell.isdecimal() else cell or None for cell in row])
    packed = io.BytesIO()
    book.save(packed)
    return packed.getvalue()


def answer(file, message):
    """The argument that a message asks for, as a user who knows the file would give it."""
    if "dayfirst=True" in message:
        return {"dayfirst": file.form.startswith("%d")}
    if "year=" in message:
        return {"year": int(file.dates[0].strftime("%G" if "%V" in file.form else "%Y"))}
    if "decimal='.'" in message:
        return {"decimal": "." if re.search(r"holds '\d+,", message) else ","}
    if "cumulative=True" in message and "cumulative" not in file.arguments:
        return {"cumulative": True}
    return {}


def read(content, arguments):
    """The counts if there are any, and all messages."""
    try:
        with collecting_warnings() as messages:
            return el.read_counts(io.BytesIO(content), **arguments), messages
    except el.InputError as error:
        return None, [str(error)]


def is_right(counts, file):
    if counts is None or not np.array_equal(counts.values, file.values, equal_nan=True):
        return False
    dated = isinstance(counts.start, pd.Timestamp)
    return counts.step == (file.dates[1] - file.dates[0]).days and (
        not dated or counts.start == file.dates[0]
    )


def outcome(seed):
    rng = np.random.default_rng(seed)
    file = random_file(rng)
    content = saved(file.rows, rng.choice([",", ",", ";", "\t", "xlsx"]))
    counts, messages = read(content, file.arguments)
    assert is_right(counts, file) or messages, f"seed {seed}: other numbers, in silence"
    if counts is not None:
        total = re.search(r"The file has (\d+) row", " ".join(counts.notes))[1]
        blank_end = file.rows[-1] == [] and content.startswith(b"PK")
        assert int(total) == len(file.rows) - blank_end, f"seed {seed}: a row is unaccounted for"
    if is_right(counts, file):
        return "right"
    for _ in range(3):
        file.arguments |= answer(file, " ".join(messages))
        counts, messages = read(content, file.arguments)
        assert is_right(counts, file) or messages, f"seed {seed}: a remedy leads to other numbers"
        if is_right(counts, file):
            return "right after its remedy"
    return "to be corrected"


@pytest.mark.long
@pytest.mark.parametrize("first", [0, 150])
def test_the_series_or_a_message_and_never_other_numbers(first):
    outcomes = pd.Series([outcome(seed) for seed in range(first, first + 150)])
    assert (outcomes == "right").mean() > 0.5 and (outcomes == "to be corrected").mean() < 0.1
