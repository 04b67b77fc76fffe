"""flowseq's own workbook: every scenario goes through it whole, and a fault is named by its sheet and cell."""

import datetime
import json
import zipfile

import floors
import pytest
import shops
import streams
import weeks
import xlsxwriter
from effort import EFFORT
from python_calamine import CalamineWorkbook
from samples import DATA

import flowseq
from flowseq.scenarios.format.dump import scenario_data
from flowseq.scenarios.sources import example_names
from flowseq.scenarios.workbook.writing import workbook_of

pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")

CASES = [*sorted(DATA.glob("cases/*.jsonl")), DATA / "streams/cases.jsonl"]


def assert_comes_back(read, source):
    scenario = flowseq.load(source)
    back = read(workbook_of(scenario), "shop.xlsx")
    assert scenario_data(back) == scenario_data(scenario)
    assert len(back.reading.warnings) <= len(scenario.reading.warnings)


@pytest.mark.parametrize("name", example_names())
def test_an_example_comes_back_the_same(read, name):
    assert_comes_back(read, name)


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_the_cases_come_back_the_same(read, path):
    for line in path.read_text(encoding="utf-8").splitlines()[: 25 * EFFORT]:
        assert_comes_back(read, json.loads(line)["scenario"])


@pytest.mark.parametrize("line", [weeks.random_week, floors.random_floor, shops.random_shop, streams.random_stream])
def test_random_lines_come_back_the_same(read, line):
    for seed in range(10 * EFFORT):
        assert_comes_back(read, line(seed))


def test_names_stay_text(read):
    names = ["=1+1", "007", "a, b", "1e3", "yes", "2027-03-01", "[x]", "-"]
    jobs = {name: {"times": [1, 2], "after": names[:index][-2:]} for index, name in enumerate(names)}
    assert_comes_back(read, {"name": "=A1", "stages": ["@saw", "1.10"], "jobs": jobs})


@pytest.fixture
def changed(cli):
    """Writes the template, changes cells as in Orders={"B3": ...}, and saves it with another program's habits."""

    def change(**sheets):
        cli("init", "shop.xlsx", "--force")
        with CalamineWorkbook.from_path("shop.xlsx") as old:
            rows = {name: old.get_sheet_by_name(name).to_python() for name in old.sheet_names}
        with xlsxwriter.Workbook("shop.xlsx") as new:
            shown_as = {datetime.date: "d.m.yyyy", datetime.datetime: "d.m.yyyy h:mm", datetime.time: "h:mm"}
            formats = {kind: new.add_format({"num_format": each}) for kind, each in shown_as.items()}
            for name, cells in rows.items():
                sheet = new.add_worksheet(name)
                for number, row in enumerate(cells):
                    for column, value in enumerate(row):
                        sheet.write(number, column, value, formats.get(type(value)))
                for place, value in sheets.get(name, {}).items():
                    sheet.write(place, value, formats.get(type(value), new.add_format()))
        return "shop.xlsx"

    return change


def test_the_template_has_notes_and_drop_down_lists_and_runs_without_a_doubt(cli, changed):
    cli("init", "new.xlsx")
    with zipfile.ZipFile("new.xlsx") as book:
        assert b"Routings!$A$2" in book.read("xl/worksheets/sheet1.xml")
        assert b"How many pieces" in book.read("xl/comments1.xml")
    assert not cli("simulate", "new.xlsx").stderr
    assert scenario_data(flowseq.load(changed())) == scenario_data(flowseq.load("workshop"))


def test_the_workbook_of_this_version_opens_whole():
    scenario = flowseq.load(DATA / "formats/workbook-1.xlsx")
    assert scenario_data(scenario) == scenario_data(flowseq.load(DATA / "formats/workbook-1.yaml"))


def test_a_changed_cell_changes_the_line(changed):
    scenario = flowseq.load(changed(Orders={"C2": 10}, Routings={"C2": "0.5 h", "C3": "-"}, Machines={"B2": 3}))
    assert (scenario.times[0][0], scenario.visits[1][0], scenario.stages[0].machines) == (15 + 10 * 30, False, 3)


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "message"),
    [
        ("Orders", "B3", "bnch", "order 'A-102' is for 'bnch', which is not under Routings; did you mean 'bench'"),
        ("Orders", "A3", "A-101", "there twice"),
        ("Orders", "C2", -4, "quantity"),
        ("Orders", "D2", "ASAP", "ASAP"),
        ("Orders", "D2", "03/04/2027", "3 April or 4 March"),
        ("Orders", "I2", "A-999", "A-999"),
        ("Orders", "C1", "quantiy", "did you mean 'quantity'"),
        ("Routings", "B2", "sow", "did you mean 'saw'"),
        ("Routings", "C2", "fast", "fast"),
        ("Routings", "C2", "", "is empty"),
        ("Machines", "B2", 0, "machines"),
        ("Machines", "K2", "fitter", "fitter"),
        ("Shifts", "B2", "Mon-Fry", "'fry' is not a day"),
        ("Shifts", "E2", "pain", "did you mean 'paint'"),
        ("Changeovers", "D2", "long", "long"),
        ("Settings", "B6", "speed", "speed"),
        ("Settings", "A2", "nome", "did you mean 'name'"),
    ],
)
def test_a_fault_is_named_by_its_sheet_and_cell(changed, sheet, cell, value, message):
    with pytest.raises(flowseq.InputError, match=f"sheet '{sheet}', cell {cell}: .*{message}"):
        flowseq.load(changed(**{sheet: {cell: value}}))


def test_a_column_that_is_not_read_is_named_unless_it_is_a_note(changed):
    warnings = flowseq.load(changed(Orders={"M1": "price", "M2": 7, "N1": "note", "N2": 8})).reading.warnings
    assert len(warnings) == 1 and "left out 'price';" in warnings[0]


@pytest.mark.parametrize(
    ("cell", "value", "doubt"), [("C3", "", "quantity: is empty"), ("D3", 46448, "due: 46448 .* the date 2027-03-02")]
)
def test_a_cell_that_may_be_a_slip_gets_a_warning(changed, cell, value, doubt):
    with pytest.warns(flowseq.InputWarning, match=f"cell {cell}: {doubt}"):
        flowseq.load(changed(Orders={cell: value}))
