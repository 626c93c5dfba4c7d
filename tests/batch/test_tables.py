"""A batch's table and its groups are read as the data are."""

import datetime as dt

import openpyxl
import pytest
from helpers import TYPED

import epilit as el
from epilit.batch.plan import find_notebook, plan

REPORT = find_notebook("report_counts")
COMMON = {"data": str(TYPED / "batch_counts.csv")}


def column(table, name, by="region"):
    return [run.parameters.get(name) for run in plan(REPORT, COMMON, by, table)]


@pytest.fixture
def table(tmp_path):
    def write(text):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return tmp_path / "table.csv"

    return write


def test_populations_with_separators():
    assert column(TYPED / "batch_population_de.csv", "population") == [500_000]
    assert column(TYPED / "batch_population_commas.csv", "population") == [500_000, 1_200_000]


@pytest.mark.parametrize(
    ("text", "name", "values"),
    [
        (
            "Census\n\nRegion;Population\na;500.000*\n# b;9\nc;80000\nd;NA\n",
            "population",
            [500_000, 80_000, None],
        ),
        ("region;generation time\na;2,5\nb;3\n", "generation_time", [2.5, 3]),
        ("region;generation_time\na;2.500\nb;3.000\nSource: a;2021\n", "generation_time", [2.5, 3]),
        ("region,generation_time\na,2.125\nb,3\n", "generation_time", [2.125, 3]),
        (
            "region;priors.r0\na;1,5\nb;uniform(1, 2)\n",
            "priors",
            [{"r0": 1.5}, {"r0": "uniform(1, 2)"}],
        ),
        ('region,incomplete\na,"0.9,0.6"\nb,0.5\n', "incomplete", ["0.9,0.6", 0.5]),
        ("region,end\na,13.01.2024\nb,2024-W05\nc,12\n", "end", ["2024-01-13", "2024-W05", 12]),
        ("region,disease\nNA,mpox\n01,None\n", "where", [{"region": "NA"}, {"region": "01"}]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*takes the common value")
def test_cells(table, text, name, values):
    assert column(table(text), name) == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("region,population\na,500.000\n", "row 2.*without thousands separators"),
        ("region,population\na,500.250\nb,80000\n", "row 2.*without thousands separators"),
        ("region,population\na,5\n,6\n", "'region' is blank in row 3"),
        ("region,end\na,01/02/2024\n", "dayfirst"),
        ("region,population\nNorth,5\nnorth,6\n", "two runs are named 'North'"),
    ],
)
def test_what_is_ambiguous_is_refused(table, text, message):
    with pytest.raises(el.InputError, match=message):
        column(table(text), "population")


def test_a_merged_cell_sets_all_its_rows(tmp_path):
    book = openpyxl.Workbook()
    for row in [["region", "end"], ["a", dt.date(2024, 2, 3)], ["b"]]:
        book.active.append(row)
    book.active.merge_cells("B2:B3")
    book.save(tmp_path / "table.xlsx")
    assert column(tmp_path / "table.xlsx", "end") == ["2024-02-03"] * 2


def test_a_group_in_two_spellings_is_one_run():
    runs = plan(REPORT, {"data": str(TYPED / "region_case.csv")}, "region", None)
    assert [run.name for run in runs] == ["North", "South", "East"]
