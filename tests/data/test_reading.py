import datetime as dt
import gzip
import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import epilit as el
from epilit.data.reading import grid

pytestmark = pytest.mark.filterwarnings("ignore::epilit.errors.DataWarning")
NAN = np.nan
CLEAN = "date,cases\n2024-03-12,5\n2024-03-13,1200\n2024-03-15,0\n"


def read(content, **arguments):
    return el.read_counts(
        io.BytesIO(content.encode() if isinstance(content, str) else content), **arguments
    )


def check(counts, values=(5, 1200, NAN, 0), start="2024-03-12", step=1):
    np.testing.assert_array_equal(counts.values, values)
    assert counts.step == step and counts.start == (
        pd.Timestamp(start) if isinstance(start, str) else start
    )


def zipped(**members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_", "."), content)
    return packed.getvalue()


def workbook(engine="openpyxl", **sheets):
    packed = io.BytesIO()
    with pd.ExcelWriter(packed, engine=engine) as writer:
        for name, rows in sheets.items():
            pd.DataFrame([[*row, None, None][:2] for row in rows]).to_excel(
                writer, sheet_name=name, header=False, index=False
            )
    return packed.getvalue()


ROWS = [
    ["Cases by day"],
    [],
    ["Date", "New cases"],
    [dt.date(2024, 3, 12), 5],
    ["13/03/2024", "1,200"],
    [45366, 0],
    ["Total", 1205],
]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace("\n", "\r").encode("utf-16"),
        CLEAN.replace("\n", "\r\n").encode("utf-16-be"),
        ("sep=;\n" + CLEAN.replace(",", ";")).encode("utf-8-sig"),
        "Fälle, täglich\n\nDatum;Fälle\n12.03.2024;5\n13.03.2024;1.200\n15.03.2024;0\nSumme;1.205\n".encode(
            "cp1252"
        ),
        "Дата\tСлучаи заболевания\n12.03.2024\t5\n13.03.2024\t1 200\n15.03.2024\t0\n".encode(
            "cp1251"
        ),
        '# a "comment, with commas\nGenerated,2024-04-01\n DATE , Cases \n3/15/24,0\n# more\n3/12/24,5.0\n\n3/13/24,"1,200"\nSource: a, b, c\n',
        "2024-03-12T23:30:00-05:00,5\n2024-03-13 08:00,1200\n2024-03-14,NA\n20240315,0",
        'jour,cas\n12 mars 2024,5\n"Wed, March 13th, 2024",1200\n15-Mar-24,0\n,\n',
        "year,month,day,cases\n2024,3,12,5\n2024,3,13,1200\n2024,3,15,0\n",
        ",date,cases\n0,2024-03-12,5\n1,2024-03-13,1200\n,date,cases\n2,2024-03-15,0\n",
        "date,cases\n24-03-12,5\n24-03-13,1200\n24-03-15,0\n",
        '"report\ndate","new\ncases"\n2024-03-12,5\n2024-03-13,1200\n2024-03-15,0\n',
        "place,3/12/24,3/13/24,3/15/24\nNA,5,1200,0\n",
        gzip.compress(CLEAN.encode(), mtime=0),
        zipped(readme_txt="hello", cases_csv=CLEAN),
        workbook(notes=[["About"], ["Made", 2024]], data=ROWS),
        workbook("odf", data=ROWS),
        zipped(cases_xlsx=workbook(data=ROWS)),
    ],
    ids=lambda _: "",
)
def test_forms_of_one_series(content):
    check(read(content))


def test_frames_series_and_parquet(tmp_path):
    counts = read(CLEAN)
    frame = counts.to_series().dropna().astype("Int64").to_frame()
    frame.to_parquet(tmp_path / "a.parquet")
    for source in (
        counts.to_series(),
        frame,
        frame.reset_index(),
        frame.to_period("D"),
        tmp_path / "a.parquet",
    ):
        check(el.read_counts(source))
    check(el.read_counts(pd.Series([1.234, 2.0]), step=7), [1.234, 2], 7, 7)
    check(el.read_counts(el.Counts([1, 0, 3], 7).to_series()), [1, 0, 3], 7, 7)


@pytest.mark.parametrize(
    ("content", "arguments", "values", "start", "step"),
    [
        ("week,cases\n2020-W53,1\n2021-W02,3\n", {}, [1, NAN, 3], "2020-12-28", 7),
        ("yearweek,cases\n202011,4\n202012,2\n", {}, [4, 2], "2020-03-09", 7),
        ("year,week,cases\n2014,53,1\n2015,1,3\n", {}, [1, 3], "2014-12-28", 7),
        ("MMWR year,MMWR week,cases\n2020,40,1\n2020,41,3\n", {}, [1, 3], "2020-09-27", 7),
        ("year,week,cases\n2020,40,1\n", {"calendar": "mmwr"}, [1], "2020-09-27", 7),
        ("week ending,cases\n2024-01-06,1\n2024-01-13,3\n", {}, [1, 3], "2024-01-06", 7),
        ("week,cases\n1,1\n3,3\n", {}, [1, NAN, 3], 1, 7),
        ("day,cases\n0,4\n1,-2\n3,1\n", {}, [4, -2, NAN, 1], 0, 1),
        ("3\n1\n\n2\n\n", {"step": 1}, [3, 1, NAN, 2], 1, 1),
        ("date,cases\n01/02/2024,1\n02/02/2024,3\n", {"dayfirst": True}, [1, 3], "2024-02-01", 1),
        ("day,total\n1,2\n2,5\n4,9\n5,8\n", {"cumulative": True}, [2, 3, NAN, 4, -1], 1, 1),
        ("day;rate\n1;1,5\n2;2\n", {}, [1.5, 2], 1, 1),
        ("day,cases\n1,<5\n2,7\n", {"missing": "<5"}, [NAN, 7], 1, 1),
        ("day,cases\n1,1.200\n2,2.000\n", {"decimal": ","}, [1200, 2000], 1, 1),
    ],
)
def test_weeks_days_and_arguments(content, arguments, values, start, step):
    check(read(content, **arguments), values, start, step)


LONG = (
    "day,code,cases\n1,01,1\n2,01,2\n1,1,10\n2,1,20\n1,NA,100\n2,NA,\n1,2A,7\n2,2A,7\n1,Total,118\n"
)


def test_codes_stay_text_and_regions_add_up():
    check(read(LONG, where={"Code": "01"}), [1, 2], 1)
    check(read(LONG, where={"code": "NA"}), [100, NAN], 1)
    check(read(LONG, where={"code": ["1", "2A"]}, sum_over="code"), [17, 27], 1)
    with pytest.warns(el.DataWarning, match="lack a count for some group"):
        check(read(LONG, sum_over="code"), [118, NAN], 1)
    late = "state,2024-03-12,2024-03-13\na,1,3\nb,,4\n"
    check(read(late, sum_over="state", cumulative=True), [1, 6])
    check(
        read("ort,tag,cases\nŁódź,1,4\nŁódź,2,1\n".encode("cp1250"), where={"ort": "Łódź"}),
        [4, 1],
        1,
    )


@pytest.mark.parametrize(
    ("content", "arguments", "message"),
    [
        (CLEAN, {"count": "case"}, "no column 'case'.*the file has 'date', 'cases'"),
        (LONG, {}, "several rows.*'code'.*where=.*sum_over="),
        (LONG, {"where": {"code": "3"}}, "no row has code = '3'; it has '01', '1'"),
        (
            "day,a,cases\n1,x,30\n1,y,40\n1,US,70\n2,x,9\n2,y,20\n2,US,29\n",
            {"sum_over": "a"},
            "equals the sum",
        ),
        (CLEAN + "2024-03-15,0\n", {}, "rows 4, 5.*remove the repeat"),
        ("date,cases\n01/02/2024,1\n02/02/2024,3\n", {}, "row 2.*dayfirst=True"),
        ("date,cases\n13/02/2024,1\n02/14/2024,3\n", {}, "not a date like the others"),
        (CLEAN + "20200-03-16,4\n", {}, "row 5.*'20200-03-16'"),
        (CLEAN + "1824-03-16,4\n", {}, "150 years; check row 5"),
        (CLEAN + "2024-03-16,1,400\n", {}, "more cells than column names in row 5"),
        (CLEAN + "2024-03-16,many\n", {}, r"row 5.*'many'.*missing=\['many'\]"),
        (CLEAN + '2024-03-16,"4\n', {}, "never closed"),
        ("day,cases\n1,1.200\n2,2.000\n", {}, "decimal='.' if .* or decimal=','"),
        ("date,a,b\n2024-03-12,1,2\n2024-03-13,1,2\n", {}, "count="),
        ("date,cases\n2024-01-01,1\n2024-02-01,2\n2024-03-01,2\n", {"step": 7}, "monthly"),
        ("date,cases\n2024-01,1\n2024-02,2\n", {}, "a month or a week"),
        ("day,cases\n0,1\n7,1\n14,1\n22,1\n29,1\n", {}, "row 5 is 8 days after"),
        ("week,cases\n51,1\n52,2\n1,2\n2,1\n", {}, "start again at a new year"),
        ("year,week,cases\n2019,53,1\n2019,52,1\n", {}, "'2019-W53'"),
        ("1\n2\n", {}, "step=1 if .* days"),
        ("", {}, "no table"),
        ("date,cases\n", {}, "no table"),
        (bytes(range(256)) * 9, {}, "not a table"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], {}, "cannot be read"),
        (zipped(a_csv=CLEAN, b_csv=CLEAN), {}, "'a.csv', 'b.csv'; name one with sheet="),
        (workbook(a=ROWS, b=ROWS), {}, "sheet 'a' and the sheet 'b'; choose with sheet="),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_questions_and_refusals(content, arguments, message):
    with pytest.raises(el.InputError, match=message):
        read(content, **arguments)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("day,cases\n" + "".join(f"{d},{d * d}\n" for d in range(9)), "cumulative=True"),
        ("day,cases\n1,4\n2,-1\n", "1 negative count"),
        ("day,cases\n1,4.5\n2,1\n", "not whole numbers"),
        (CLEAN + "2042-03-16,4\n", "mistyped year"),
        (CLEAN + ",4\n", "row 5 with a count and no date"),
    ],
)
def test_doubts_are_warned_of_and_noted(content, message):
    with pytest.warns(el.DataWarning, match=message):
        assert message.lower() in " ".join(read(content).notes).lower()


def test_the_notes_say_what_was_decided():
    notes = " ".join(read(workbook(a=[[1]], b=ROWS), sheet=2).notes)
    for part in [
        "sheet 'b'",
        "header in row 3",
        "'New cases'",
        "day first",
        "totals: row 7",
        "4 periods of 1 day",
    ]:
        assert part in notes


def test_limits(monkeypatch):
    monkeypatch.setitem(grid.MOST, "bytes", 100_000)
    monkeypatch.setitem(grid.MOST, "rows", 1000)
    for content, what in [
        (gzip.compress(b"1" * 10**6), "bytes"),
        (zipped(a_csv="1" * 10**6), "bytes"),
        ("1\n" * 2000, "rows"),
    ]:
        with pytest.raises(el.InputError, match=f"more than [0-9,]+ {what}"):
            read(content, step=1)


@pytest.mark.long
@settings(max_examples=300)
@given(st.data())
def test_random_series_in_random_forms(data):
    def pick(*options):
        return data.draw(st.sampled_from(options))

    values = [
        1,
        *data.draw(
            st.lists(st.none() | st.integers(0, 9) | st.integers(0, 10**7), min_size=1, max_size=30)
        ),
        2,
    ]
    step = pick(1, 7)
    start = pd.Timestamp(data.draw(st.dates(dt.date(1950, 1, 1), dt.date(2024, 1, 1))))
    form = pick(
        "%Y-%m-%d",
        "%Y/%m/%d %H:%M",
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d.%m.%y",
        "%d %B %Y",
        "%b %d, %Y",
        "%Y%m%d",
        "%G-W%V",
    )
    if "W" in form:
        step, start = 7, start - pd.Timedelta(days=start.weekday())
    mark = pick(",", ";", "\t")
    thousands = pick("", ",", ".", " ", "'")
    absent = pick("", "NA", "-")
    rows = [
        [
            (start + pd.Timedelta(days=step * i)).strftime(form),
            absent if v is None else f"{v:,}".replace(",", thousands),
        ]
        for i, v in enumerate(values)
    ]
    rows = [
        *pick([], [["Weekly report, by date"], []]),
        *pick([], [["Date", "Cases"]], [["dátum", "esetszám"]]),
        *data.draw(st.permutations(rows)),
        *pick([], [["Total", "9"]], [[]]),
    ]
    flip, end = pick(1, -1), pick("\n", "\r\n", "\r")
    text = end.join(mark.join(f'"{c}"' if mark in c else c for c in row[::flip]) for row in rows)
    content = text.encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252"))
    try:
        counts = read(content)
    except el.InputError as question:  # a question is allowed only where its answer settles it
        assert "dayfirst=True" in str(question) or "decimal=" in str(question)
        counts = read(
            content, dayfirst=form.startswith("%d"), decimal="," if thousands == "." else "."
        )
    check(counts, np.array(values, dtype=float), start, step)


def test_a_line_list():
    text = "id;Date of onset;died\n1;02/03/2024;14/03/2024\n2;;\n3;05/03/2024;\n\n4;05/03/2024;?\n5;06/03/2024;01/03/2024\n"
    with pytest.raises(el.InputError, match=r"before onset in row 7.*early_removal"):
        el.read_line_list(io.StringIO(text), removal="died")
    with pytest.warns(el.DataWarning, match="no onset.*row 3"):
        cases = el.read_line_list(io.StringIO(text), removal="died", early_removal="unknown")
    np.testing.assert_array_equal(cases.removal, [12, np.inf, NAN, NAN])
    check(cases.to_counts(), [1, 0, 0, 2, 1], "2024-03-02")
    assert cases.resolution == 1 and cases.rows.tolist() == [2, 4, 6, 7]
    exact = el.read_line_list(pd.DataFrame({"onset": [0, 6.1], "removal": [7.2, None]}))
    assert (
        exact.resolution == 0
        and exact.onset.tolist() == [0, 6.1]
        and exact.removal.tolist() == [7.2, np.inf]
    )


def test_agency_files(shared):
    for name, expected in json.loads((shared / "agency" / "expected.json").read_text()).items():
        found = getattr(el, expected["reader"])(shared / "agency" / name, **expected["arguments"])
        counts = found.to_counts() if isinstance(found, el.LineList) else found
        y, ends = counts.values, [counts.index[0], counts.index[-1]]
        have = (y > 0) if isinstance(found, el.LineList) else ~np.isnan(y)
        assert [f"{e:%Y-%m-%d}" if isinstance(e, pd.Timestamp) else e for e in ends] == [
            expected["first"],
            expected["last"],
        ], name
        got = [counts.step, len(y), have.sum(), round(np.nansum(y), 1), (y < 0).sum()]
        assert got == [
            expected[k]
            for k in ("step_days", "periods", "periods_with_value", "total", "negative_periods")
        ], name
