"""Files as people type them: each gives its series or a message, never other numbers."""

import datetime as dt
import io
import re
import tracemalloc

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import TYPED
from odf import opendocument, table, text

import epilit as el

pytestmark = pytest.mark.filterwarnings("error::epilit.DataWarning")
NAN = np.nan
Y = [3, 8, 5, 20, 14, 41, 33, 60, 52, 30, 25, 12, 9, 4]
DAYS = pd.date_range("2024-03-04", periods=len(Y))
same = np.testing.assert_array_equal


def written(labels, values=Y, header="date,cases"):
    rows = [f'"{label}",{value}' for label, value in zip(labels, values, strict=True)]
    return "\n".join([header, *rows]) + "\n"


CLEAN = written(DAYS.strftime("%Y-%m-%d"))


def source(given):
    """A file of the samples by its name, or else this text."""
    return io.StringIO(given) if "\n" in given else TYPED / given


def read(given, **arguments):
    return el.read_counts(source(given), **arguments)


def read_list(given, **arguments):
    return el.read_line_list(source(given), **arguments)


def warned(message, reader, given, arguments):
    """The result of a reading, one of whose warnings must match."""
    with pytest.warns(el.DataWarning) as caught:
        result = reader(given, **arguments)
    assert any(re.search(message, str(warning.message)) for warning in caught)
    return result


def short(value):
    return value[-25:] if isinstance(value, str) else ""


@pytest.mark.parametrize(
    ("given", "note"),
    [
        ("total_row_with_date.csv", "totals: row 16 ('Total to 18 March 2024, 316')"),
        ("footnote_as_of.csv", "row 16 ('Data as of 25 March 2024')"),
        ("footnote_source.csv", "2 note(s)"),
        ("weekday_after.csv", "14 used and 0 left out"),
        (CLEAN + "合計,316\n", "totals: row 16"),
        (CLEAN + ",316\n", "totals: row 16"),
        (CLEAN + "Sum 4-17 March 2024,316\n", "totals: row 16"),
        (CLEAN.replace("cases\n", "cases\nTotal,316\n"), "totals: row 2"),
        (CLEAN.replace('"2024-03-11', 'Week 10,124\n"2024-03-11') + "Week 11,192\n", "rows 9, 17"),
        (CLEAN + "\n25 March 2024\n", "row 17 ('25 March 2024')"),
        (CLEAN + "Data as of March 25, 2024\n", "row 16"),
        (CLEAN + "1) Provisional, and may change\nUpdated: 2024-03-25\n", "rows 16, 17"),
        (CLEAN + "# 2024-03-18,7\n#2024-03-19,2\n", "2 comment(s)"),
        (CLEAN.replace('17"', '17*"'), "14 used"),
        ("As of 2024-03-25\n\n" + CLEAN.replace("date,cases", "dátum,eset"), "above the table"),
        (written(DAYS.strftime("As of %d %B %Y")), "14 used"),
        (written(DAYS.strftime("%A %d/%m/%Y")), "day first"),
        (written(f"{day:%Y/%m/%d}({'月火水木金土日'[day.weekday()]})" for day in DAYS), "14 used"),
        (
            written(
                f"{['пн', 'вт', 'ср', 'чт', 'пт', 'сб', 'вс'][d.weekday()]} {d:%d.%m.%Y}"
                for d in DAYS
            ),
            "14 used",
        ),
    ],
    ids=short,
)
def test_daily_files_that_need_no_word(given, note):
    counts = read(given)
    same(counts.values, Y)
    assert counts.index.equals(DAYS.as_unit("s")) and note in " ".join(counts.notes)


@pytest.mark.parametrize(
    ("given", "arguments", "start"),
    [
        ("ew.csv", {"date": "EW"}, 1),
        ("ew.csv", {"date": "EW", "step": 7}, 1),
        ("w05.csv", {}, 1),
        ("w05.csv", {"year": 2024}, "2024-01-01"),
        ("japanese_week.csv", {}, "2024-01-01"),
        ("year_dot_week.csv", {}, "2024-01-01"),
        ("weeks_season_year.csv", {"year": 2023}, "2023-11-27"),
        (written(range(1, 15), header="period,cases"), {"date": "period", "step": 7}, 1),
        (written((f"Week {week}" for week in range(5, 19)), header="when,cases"), {}, 29),
        (written(f"KW {week}/2024" for week in range(1, 15)), {}, "2024-01-01"),
        (written((f"2024.{week}" for week in range(1, 15)), header="week,n"), {}, "2024-01-01"),
        (written((2024 + w / 100 for w in range(7, 21)), header="week,n"), {}, "2024-02-12"),
        (
            "year,week,cases\n"
            + "".join(f"{'' if w else 2024},W{w + 1},{y}\n" for w, y in enumerate(Y)),
            {},
            "2024-01-01",
        ),
        (
            written(
                f"{day:%d %b} – {day + pd.Timedelta(days=6):%d %b %Y}"
                for day in pd.date_range("2024-01-01", periods=14, freq="7D")
            ),
            {},
            "2024-01-07",
        ),
    ],
    ids=short,
)
def test_weeks_in_many_spellings(given, arguments, start):
    counts = read(given, **arguments)
    same(counts.values, Y)
    assert counts.step == 7
    assert counts.start == (pd.Timestamp(start) if isinstance(start, str) else start)


def test_a_labelled_week_that_is_absent_stays_absent():
    same(read("week,cases\nW01,3\nW02,9\nW04,5\n", step=7).values, [3, 9, NAN, 5])


def test_the_year_leads_to_the_right_series():
    for name, first in [("no_year.csv", "2024-03-04"), ("month_day_no_year.csv", "2024-03-25")]:
        counts = read(name, year=2024)
        same(counts.values, Y)
        assert counts.start == pd.Timestamp(first)
    same(read("weeks_wrap_no_52.csv", year=2023).values, [*Y[:6], NAN, *Y[6:]])
    over_new_year = pd.date_range("2023-12-25", periods=14)
    for form in ("%d %b", "%d/%m", "%d.%m."):
        for flip in (1, -1):
            counts = read(written(over_new_year.strftime(form)[::flip], Y[::flip]), year=2023)
            same(counts.values, Y)
            assert counts.start == over_new_year[0]
    cases = read_list("onset,removal\n30 Dec,4 Jan\n27 Dec,2 Jan\n", year=2023)
    assert cases.origin == pd.Timestamp("2023-12-27") and cases.removal.tolist() == [8, 6]


@pytest.mark.parametrize(
    ("given", "arguments", "message"),
    [
        ("weeks_wrap_no_52.csv", {}, "new year.*year="),
        ("weeks_season_year.csv", {}, "new year, but 'year' stays 2023"),
        ("month_day_no_year.csv", {}, "the year is missing.*year="),
        ("no_year.csv", {}, "the year is missing.*year="),
        ("monthly_year_month.csv", {"count": "cases", "step": 7}, "monthly"),
        ("merged_header.xlsx", {"count": "Cases"}, "'Cases New', 'Cases Total', 'Deaths New'"),
        ("when,cases\nJan,3\nFeb,9\nMar,4\n", {"step": 1}, "monthly"),
        ("when,cases\nJan-24,3\nFeb-24,9\nMar-24,4\n", {"step": 7}, "monthly"),
        (CLEAN.replace("2024-03-09", "9-10 March 2024"), {}, "row 7.*not a date like the others"),
        (CLEAN.replace('"2024-03-09"', "########"), {}, "row 7.*not a date like the others"),
        (CLEAN + "\ndate,deaths\n2024-03-18,1\n", {}, "row 17.*another table"),
        ("date,cases,\n2024-03-01,3,\n2024-03-02,1,400\n2024-03-03,9,\n", {}, "more cells.*row 3"),
        ("\n" + CLEAN, {"header": 1}, "row 1 is blank"),
        ("day,cases\n1,2.000\n2,1500\n", {}, "decimal="),
        (written([*range(1, 53), 1, 2], range(54), "week,cases"), {}, "week 1 .after a new year"),
    ],
    ids=short,
)
def test_refusals_name_the_cause(given, arguments, message):
    with pytest.raises(el.InputError, match=message):
        read(given, **arguments)


@pytest.mark.parametrize(
    ("given", "arguments", "message", "values"),
    [
        ("before_row.csv", {}, "'Before 3 March 2024'.*250 was left out", Y),
        ("weekly_one_day_late.csv", {}, "row 6, a day or two off", Y),
        ("weekly_one_day_late.csv", {"step": 7}, "row 6, a day or two off", Y),
        ("weekly_one_day_late.csv", {"absent": "zero"}, "row 6, a day or two off", Y),
        ("no_year.csv", {"step": 1}, "the year is missing", Y),
        ("month_day_no_year.csv", {"step": 1}, "the year is missing", Y),
        ("somme.csv", {"sum_over": "region"}, "'Somme'.*not the sum", 7 * np.array(Y)),
        ("cumulative_one_revision.csv", {}, "running total.*give cumulative=True", None),
        ("line_list_as_counts.csv", {}, "--line-list", [1, 1, 1, 0, 0, 1]),
        (CLEAN + "Total,300\n", {}, "'300' as a total, which is not the sum", Y),
        (CLEAN + "2024-03-18,316\n", {}, "period 15 .*316, is the sum of all the others", None),
        (CLEAN + "2024-04-18,3\n", {}, r"row 16 \(2024-04-18\).*mistyped", None),
        (CLEAN + "2024-03-18,\n2024-03-19,\n", {}, r"last 2 periods.*counts\[:-2\]", None),
        (CLEAN.replace("03-10", "03-01"), {}, "row 8 has 2024-03-01 after 2024-03-09", None),
        (written([*range(22, 32), 1, 2, 3, 4], header="day,cases"), {}, "new month or year", None),
        (
            written(DAYS.date, [12, 15, 31, 30, 44, 80, 99, 130, 150, 161, 170, 171, 175, 177]),
            {},
            "running total",
            None,
        ),
        (written(range(1, 15), header="period,cases"), {"date": "period"}, "step=7 if", Y),
        (
            written(f"sitrep {n}" for n in range(14)).replace("date", "x"),
            {"step": 7},
            "not read",
            Y,
        ),
        ("date,sex,kg\n2024-03-01,f,61\n2024-03-02,m,80\n", {}, "count='rows'", None),
        ("Before 4 March 2024,250\n" + CLEAN.partition("\n")[2], {}, "250 was left out", Y),
        ("3\n8\n5\n9\n25\n", {"step": 1}, "is the sum of all the others", None),
    ],
    ids=short,
)
def test_doubts_are_warned_of(given, arguments, message, values):
    counts = warned(message, read, given, arguments)
    if values is not None:
        same(counts.values, values)


def test_remedies_lead_to_the_right_answer_without_a_warning():
    places = ["Somme", "Oise", "Aisne"]
    assert read("somme.csv", sum_over="region", where={"region": places}).values[0] == 21
    assert read("line_list_as_counts.csv", count="rows").values.sum() == 4
    assert len(read_list("line_list_as_counts.csv")) == 4
    same(read("counts_as_line_list.csv").values, Y)
    same(read("merged_header.xlsx", count="Cases New").values, Y)
    same(read("merged_header.xlsx", count="New (column 2)").values, Y)
    assert len(read_list("line_list_1900.csv", missing="1900-01-01")) == 2
    roster = {"onset": "start_illness", "removal": "end_illness"}
    assert len(read_list("roster_zero_not_ill.csv", missing=0, **roster)) == 8
    assert (
        read("roster_zero_not_ill.csv", date="start_illness", count="rows", missing=0).values.sum()
        == 8
    )


def test_a_footnote_mark_keeps_its_count():
    counts = read("star.csv")
    assert counts.values[-1] == 12 and "'12*' is read as 12" in " ".join(counts.notes)
    assert np.isnan(read("star.csv", missing=["12*"]).values[-1])
    same(read('day,cases\n1,"1,200†"\n2,7¹\n3,9 (p)\n').values, [1200, 7, 9])


@pytest.mark.parametrize(
    ("name", "arguments", "median"),
    [("footnote_as_of.csv", {}, 10), ("month_day_no_year.csv", {"year": 2024}, 10)],
)
@pytest.mark.filterwarnings("ignore::epilit.FitWarning")
@pytest.mark.slow
def test_the_forecast_follows_the_last_count(name, arguments, median):
    counts = read(name, **arguments)
    forecast = el.fit(el.models.seir(500_000), counts, el.presets.influenza(), rng=1).forecast(
        7, rng=1
    )
    assert forecast.index[0] == counts.start + pd.Timedelta(days=14)
    assert median / 2 <= np.median(forecast.samples.sum(axis=1)) <= 2 * median


def regions(rows):
    return "day,region,cases\n" + "".join(f"{d},{name},{y}\n" for d, name, y in rows)


def test_groups_and_their_totals():
    counts = read("region_case.csv", sum_over="region")
    assert counts.values[0] == 84 and "'north' as 'North'" in " ".join(counts.notes)
    parts = [
        (d, name, k * y) for d, y in enumerate(Y, 1) for name, k in [("A", 1), ("B", 2), ("C", 4)]
    ]

    def plus(name, factor):
        return [(d, name, factor * y) for d, y in enumerate(Y, 1)]

    for totals in [
        plus("Somme", 7),
        plus("All regions", 7),
        plus("A+B total", 3) + plus("C total", 4),
    ]:
        same(read(regions(parts + totals), sum_over="region").values, 7 * np.array(Y))
    with pytest.warns(el.DataWarning, match="'Total'.*not the sum.*left out"):
        same(read(regions(parts + plus("Total", 8)), sum_over="region").values, 7 * np.array(Y))
    with pytest.warns(el.DataWarning, match=r"for some group \('B'\)"):
        read(regions(parts).replace("2,B,16\n", "", 1), sum_over="region")
    misspelt = read(regions(parts).replace("2,B,", "2,Bb,", 1), sum_over="region")
    same(misspelt.values, 7 * np.array(Y))


def test_merged_cells():
    same(read("merged_date.xlsx", sum_over="Region").values, [6, 16, 10, 40, 28])
    same(read("merged_region.xlsx", where={"Region": "North"}).values, Y[:5])
    for name, arguments in [
        ("merged_date.xlsx", {"sum_over": "Region"}),
        ("merged_region.xlsx", {"where": {"Region": "South"}}),
    ]:
        saved_as_text = pd.read_excel(TYPED / name, engine="calamine").to_csv(index=False)
        with pytest.warns(el.DataWarning, match="repeat the one above"):
            same(read(saved_as_text, **arguments).values, read(name, **arguments).values)
    two_rows = pd.read_excel(TYPED / "merged_header.xlsx", header=None, engine="calamine").to_csv(
        header=False, index=False
    )
    same(read(two_rows, count="Cases New").values, Y)


def sheet(cells, merges=()):
    book = openpyxl.Workbook()
    for place, value in cells.items():
        book.active[place] = value
    for merge in merges:
        book.active.merge_cells(merge)
    saved = io.BytesIO()
    book.save(saved)
    return io.BytesIO(saved.getvalue())


SMALL = {"A1": "day", "B1": "cases", "A2": 1, "B2": 5, "A3": 2, "B3": 30, "A4": 3, "A5": 4, "B5": 7}


def test_a_merged_count_is_counted_once():
    with pytest.warns(el.DataWarning, match="merged over rows 3, 4.*pooled"):
        counts = el.read_counts(sheet(SMALL, ["B3:B4"]), absent="pooled")
    same(counts.values, [5, NAN, 30, 7])
    assert counts.spans[2] == 2


def ods(rows):
    """Each row is (repeats, [(value, attributes), ...])."""
    book = opendocument.OpenDocumentSpreadsheet()
    grid = table.Table(name="data")
    for repeats, cells in rows:
        row = table.TableRow(numberrowsrepeated=repeats)
        for value, attributes in cells:
            kind = {} if value is None else {"valuetype": "string"}
            cell = table.TableCell(**kind, **attributes)
            if value is not None:
                cell.addElement(text.P(text=str(value)))
            row.addElement(cell)
        grid.addElement(row)
    book.spreadsheet.addElement(grid)
    saved = io.BytesIO()
    book.write(saved)
    return io.BytesIO(saved.getvalue())


def line(*values):
    return (1, [(value, {}) for value in values])


def test_merged_cells_in_ods():
    tall = (1, [("North", {"numberrowsspanned": 2}), (1, {}), (5, {})])
    rows = [line("region", "day", "cases"), tall, line(None, 2, 3), line("South", 1, 9)]
    same(el.read_counts(ods(rows), where={"region": "north"}).values, [5, 3])


FAR_ODS = [(1_000_000, [(None, {})]), (1, [(None, {"numbercolumnsrepeated": 16_000}), ("x!", {})])]


@pytest.mark.parametrize(
    ("make", "row"),
    [
        (lambda: sheet(SMALL | {"B4": 1, "XFD1048576": "x!"}), 1_048_576),
        (lambda: sheet(SMALL | {"B4": 1, "Z1000000": "x!"}), 1_000_000),
        (lambda: sheet(SMALL | {"B4": 1, "XFD3": "x!", "A900000": "end"}), 3),
        (
            lambda: ods([line("day", "cases"), *map(line, [1, 2, 3, 4], [5, 30, 1, 7]), *FAR_ODS]),
            1_000_006,
        ),
        (
            lambda: io.StringIO(
                "day,cases\n1,5\n2,30\n3,1\n4,7\n" + "\n" * 9994 + "," * 16_000 + "x!"
            ),
            10_000,
        ),
    ],
)
def test_a_stray_cell_far_away_costs_little_and_is_accounted_for(make, row):
    file = make()
    tracemalloc.start()
    try:
        counts = el.read_counts(file)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    same(counts.values, [5, 30, 1, 7])
    assert peak < 20e6 and f"beside the table: row {row} ('x!')" in " ".join(counts.notes)


def test_cells_that_are_scattered_over_a_whole_sheet_are_refused():
    letters = map(openpyxl.utils.get_column_letter, range(1, 16_000, 8))
    with pytest.raises(el.InputError, match="more than 200,000,000 cells"):
        el.read_counts(sheet({f"{letter}{500 * i}": 1 for i, letter in enumerate(letters, 1)}))


@pytest.mark.parametrize(
    ("given", "arguments", "message"),
    [
        ("line_list_1900.csv", {}, r"row 3 \(1900-01-01\).*mistyped year"),
        (
            "roster_zero_not_ill.csv",
            {"onset": "start_illness", "removal": "end_illness"},
            "missing=0",
        ),
        ("onset\n3\n99\n5\n99\n99\n4\n", {}, "missing=99"),
        ("onset,removal\n2024-03-01,2042-03-09\n2024-03-02,\n", {}, "row 2, the removal.*mistyped"),
        (CLEAN.replace("cases", "ill"), {}, "'ill' looks like numbers of cases"),
        ("id,onset\n1,2024-03-01\n2,2024-03-02\nTotal,3\n", {}, "not the 2 cases"),
    ],
    ids=short,
)
def test_doubts_about_a_line_list(given, arguments, message):
    warned(message, read_list, given, arguments)


def test_counts_are_refused_as_a_line_list():
    with pytest.raises(el.InputError, match=r"'cases' looks like numbers of cases \(316 in all\)"):
        read_list("counts_as_line_list.csv")


def test_days_and_months_that_excel_swapped_are_swapped_back():
    with pytest.warns(el.DataWarning, match="span 265 days, and swapped back 13"):
        same(read_list("line_list_excel_swapped.xlsx").onset, range(14))
    all_typed = {"A1": "onset"} | {f"A{day}": dt.date(2024, day, 3) for day in range(2, 9)}
    with pytest.warns(el.DataWarning, match="swapped day and month.*left as they stand"):
        el.read_line_list(sheet(all_typed))


@pytest.mark.parametrize(
    "given",
    [
        "line_list_hash_ids.csv",
        "#id,onset\n#A,2024-03-04\n#B,2024-03-05\n#C,2024-03-06\n",
        "id,onset\n1,2024-03-04\n# a,2024-03-01\n2,2024-03-05\n3,2024-03-06\n\nUpdated,2024-03-25\n",
        "id,onset\na,4\nb,5\nc,6\nTotal,3\n",
        "id,onset\na,2024-03-04\nb,2024-03-05\nc,2024-03-06\n* Provisional\nSource: a, 2024\n",
    ],
    ids=short,
)
def test_lists_of_three_cases(given):
    same(np.diff(read_list(given).onset), [1, 1])


def test_vintages_share_the_rules():
    rows = "as_of;week;region;cases\n" + "".join(
        f"17.01.2024;2024 W0{week};{name};{value}\n"
        for week, values in [(1, ["1.200", "300*", "1.500"]), (2, ["40", "5", "45"])]
        for name, value in zip(["a" if week == 1 else "A", "b", "Total"], values, strict=True)
    )
    found = el.read_vintages(
        source(rows + "Source: a; 2024\n"), date="week", as_of="as_of", sum_over="region"
    )
    same(found.counts.values, [1500, 45])
    assert "4 used and 3 left out" in " ".join(found.notes)


SMALLER = "date,cases\n2024-03-04,3\n2024-03-05,5\n"
LIST = "id,onset\n1,2024-03-04\n2,2024-03-05\n3,2024-03-05\n"
WIDE = "region,2024-03-04,2024-03-05,2024-03-06\nN,3,5,2\nS,1,2,1\n"


@pytest.mark.parametrize(
    ("given", "arguments", "values", "start"),
    [
        ("Datum;Fälle\n30.10;3\n31.10;5\n1.11;2\n", {"year": 2024}, [3, 5, 2], "2024-10-30"),
        ("week,n\nFeb 26-Mar 3,3\nMar 4-Mar 10,5\n", {"year": 2024}, [3, 5], "2024-03-03"),
        ("week,n\n26 Feb-3 Mar 2024,3\n4-10 Mar 2024,5\n", {}, [3, 5], "2024-03-03"),
        ("week,n\n30 Dec - 5 Jan,3\n6 Jan - 12 Jan,5\n", {"year": 2024}, [3, 5], "2025-01-05"),
        ("KW;n\n10.2024;3\n11.2024;5\n", {}, [3, 5], "2024-03-04"),
        ("week,n\nWeek 10 (2024),3\nWeek 11 (2024),5\n", {}, [3, 5], "2024-03-04"),
        (
            "week,n\nw/e 10 March 2024,3\n17 March 2024,5\n24 March 2024,2\n",
            {},
            [3, 5, 2],
            "2024-03-10",
        ),
        (
            "season,week,n\n2023/24,51,3\n2023/24,52,5\n2023/24,1,2\n",
            {"year": 2023},
            [3, 5, 2],
            "2023-12-18",
        ),
        ("date,n\n2024년 03월 04일,3\n2024년 03월 05일,5\n", {}, [3, 5], "2024-03-04"),
        ("day,n\nDay -1,3\nDay 0,5\nDay 1,2\n", {}, [3, 5, 2], -1),
        ("day,n\n1,3\n2,5\nWeek 1,8\n3,2\n", {}, [3, 5, 2], 1),
        (WIDE + "Source: Ministry, 2024\n", {"sum_over": "region"}, [4, 7, 3], "2024-03-04"),
        ("day,in,n\n1,São Paulo,3\n2,Sao-Paulo,5\n", {"where": {"in": "São Paulo"}}, [3, 5], 1),
    ],
    ids=short,
)
def test_more_spellings(given, arguments, values, start):
    counts = read(given, **arguments)
    same(counts.values, values)
    assert counts.start == (pd.Timestamp(start) if isinstance(start, str) else start)


@pytest.mark.parametrize(
    ("given", "arguments", "message"),
    [
        (CLEAN + "As of 18 March 2024,4\n", {}, "count of 4 was left out"),
        (CLEAN + "Week ending 24 March 2024,60\n", {}, "other rows are days"),
        (
            "date,in,n\n" + "".join(f"2024-03-0{d},N,3\n" for d in (1, 2, 3)) + "2024-03-04,〃,5\n",
            {"where": {"in": "N"}},
            "'〃', and was left out",
        ),
        ("day,cases\nD-3,2\nD-2,3\nD-1,9\n", {"step": 1}, "labels in 'day'.*not read"),
        (CLEAN + "Late reports,1950\n", {}, "count of 1950 was left out"),
        (CLEAN.replace(",14", ",9999"), {}, "missing=9999"),
        (WIDE + "National,4,7,3\n", {"sum_over": "region"}, "'National' equals the sum"),
        (WIDE + "Average,2,3,1\n", {"sum_over": "region"}, "'Average'.*summary"),
        (WIDE.replace("03-06", "03-06 provisional"), {"sum_over": "region"}, "left out"),
        ("date,cases,note\n2024-03-04,3,\n2024-03-05,1,200\n", {}, "put quotes"),
        (
            "date,in,n\n" + "".join(f"2024-03-0{d},N{' (new)' * (d > 3)},3\n" for d in range(1, 5)),
            {"where": {"in": "N"}},
            "'N .new.'",
        ),
        (
            written(DAYS.date, [10, 30, 28, 44, 70, 90, 140, 138, 170, 210, 238, 244, 247, 249]),
            {},
            "running total",
        ),
        (
            written(DAYS.date, [10, 30, 44, 70, 90, 140, 170, 9, 21, 40, 44, 57, 60, 61]),
            {},
            "running total",
        ),
        (LIST + "Index,2024-03-01\n", {}, "'Index', unlike the other rows"),
        (LIST + "3,2024-03-05\n", {}, "row 5 repeat"),
    ],
    ids=short,
)
def test_more_doubts(given, arguments, message):
    warned(message, read, given, arguments)


def test_a_mistyped_date_is_no_total_by_chance():
    with pytest.raises(el.InputError, match="'2024-03-66', which is not a date"):
        read(SMALLER + "2024-03-66,12\n2024-03-07,4\n")


def test_a_case_that_is_named_like_a_note_stays():
    assert len(read_list("name,onset\nAnn,2024-03-05\nSource patient,2024-03-04\n")) == 2
    assert len(read_list(LIST + "\nExported,2024-03-25\n")) == 3


def test_a_case_or_a_count_that_is_merged_over_rows_counts_once():
    cells = {"A1": "id", "B1": "onset", "C1": "sign", "A2": 1, "B2": 4, "C2": "fever", "C3": "rash"}
    cells |= {"A4": 2, "B4": 5, "C4": "fever"}
    same(el.read_line_list(sheet(cells, ["A2:A3", "B2:B3"])).onset, [4, 5])
    by_place = cells | {"A1": "district name", "B3": 4}
    assert len(el.read_line_list(sheet(by_place, ["A2:A3"]))) == 3
    tall = {"A1": "day", "B1": "cases", "A2": 1, "B2": 5, "A4": 2, "B4": 3}
    same(el.read_counts(sheet(tall, ["A2:A3", "B2:B3"])).values, [5, 3])
    wide = {"A1": "region", "B1": "2024-03-04", "C1": "2024-03-05", "A2": "N", "B2": 3, "C2": 12}
    wide |= {"A3": "S", "B3": 1}
    with pytest.warns(el.DataWarning, match="merged over rows 2, 3"):
        same(
            el.read_counts(sheet(wide, ["C2:C3"]), sum_over="region", absent="zero").values, [4, 12]
        )
    with pytest.raises(el.InputError, match="merged over several dates"):
        el.read_counts(sheet(wide, ["B3:C3"]), sum_over="region")


def test_every_column_is_accounted_for():
    notes = read("date,cases,deaths,by,\n2024-03-01,3,0,x1,\n2024-03-02,1,1,x2,\n").notes
    assert "Not used, 1 column(s) of other numbers: 'deaths'." in notes
    assert "Not used, 1 column(s) of text: 'by'." in notes
