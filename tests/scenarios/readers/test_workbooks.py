"""xlsx, xls and ods: sheets, and what a cell holds beyond its value."""

import datetime
import io
import re
import zipfile

import pytest
import xlsxwriter
import xlwt
from odf import opendocument, table, text
from samples import DATA
from tables import CELLS, TIMES, ods, xls, xlsx

import flowseq
from flowseq.scenarios import limits
from flowseq.scenarios.readers.cells.workbooks.xlsx import XlsxScan

pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")
FAULTS = DATA / "faults"


def test_workbooks_and_their_sheets(read):
    assert read(xls(), "line.xls").times == read(ods(), "line.ods").times == TIMES
    book = xlsx({"Notes": [["Read me"]], "Times": CELLS, "Other": [["job", "saw", "drill"], ["X", 1, 2], ["Y", 3, 4]]})
    assert read(book, "line.xlsx").times == TIMES
    assert "--sheet" in read(book, "line.xlsx").reading.warnings[0]
    assert read(book, "line.xlsx", sheet="other").times == [[1, 3], [2, 4]]


def test_time_cells_and_float_noise(read):
    hours = [["job", "a"], ["A", datetime.timedelta(hours=26)], ["B", datetime.timedelta(seconds=90)]]
    scenario = read(xlsx({"S": hours}), "line.xlsx")
    assert (scenario.times, scenario.unit) == ([[1560, 1.5]], "min")
    assert read(xlsx({"S": [["job", "a"], ["A", 0.1 + 0.2], ["B", 0.7 + 0.1]]}), "line.xlsx").scale == 10


def test_a_workbook_names_the_cell(read):
    with pytest.raises(flowseq.InputError, match="sheet 'S', cell D3: b: is empty"):
        read(xlsx({"S": [["job", "a", "b"], ["A", 1, None], ["B", 2, 3]]}), "line.xlsx")


def marked_xlsx(merged=(), hidden_row=None, hidden_column=None, rows=CELLS):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for area in merged:
            sheet.merge_range(*area, "")
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        if hidden_row:
            sheet.set_row(hidden_row, options={"hidden": True})
        if hidden_column:
            sheet.set_column(hidden_column, hidden_column, options={"hidden": True})
    return content.getvalue()


def marked_xls(merged=(), hidden_row=None, hidden_column=None, rows=CELLS):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Times", cell_overwrite_ok=True)
    for top, left, bottom, right in merged:
        sheet.merge(top, bottom, left, right)
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            if cell == "#DIV/0!":
                sheet.row(number).set_cell_error(column, cell)
            elif cell is not None:
                sheet.write(number, column, cell)
    if hidden_row:
        sheet.row(hidden_row).hidden = True
    if hidden_column:
        sheet.col(hidden_column).hidden = True
    book.save(content)
    return content.getvalue()


def marked_ods(merged=(), hidden_row=None, hidden_column=None, rows=CELLS):
    book, sheet, content = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Times"), io.BytesIO()
    for column in range(len(rows[0])):
        sheet.addElement(table.TableColumn(visibility="collapse" if column == hidden_column else "visible"))
    for number, row in enumerate(rows):
        sheet.addElement(line := table.TableRow(visibility="filter" if number == hidden_row else "visible"))
        for column, value in enumerate(row):
            kind = {"valuetype": "string"} if isinstance(value, str) else {"valuetype": "float", "value": value}
            line.addElement(cell := table.CoveredTableCell() if value is None else table.TableCell(**kind))
            if value is not None:
                cell.addElement(text.P(text=str(value)))
            for top, left, bottom, right in merged:
                if (top, left) == (number, column):
                    cell.setAttribute("numberrowsspanned", bottom - top + 1)
                    cell.setAttribute("numbercolumnsspanned", right - left + 1)
    book.spreadsheet.addElement(sheet)
    book.write(content)
    return content.getvalue()


every_format = pytest.mark.parametrize("book", [marked_xlsx, marked_xls, marked_ods])


@every_format
def test_hidden_rows_and_columns_are_read_with_a_warning(read, book):
    content = book(hidden_row=2, hidden_column=3)
    rows, columns = read(content).reading.warnings
    assert "cell A3: the hidden row" in rows and "cell D1: paint is hidden" in columns
    settled = read(content, rows="visible", columns="cut,weld")
    assert (settled.times, settled.reading.warnings) == ([[5, 7, 1], [3, 4, 6]], ())


@every_format
def test_a_merged_cell_holds_for_all_that_it_covers(read, book):
    rows = [
        ["job", "saw", None, "due"],
        [None, "setup", "run", None],
        ["A", 1, 2, 30],
        ["B", 3, 4, None],
        ["C", 5, 6, 50],
    ]
    scenario = read(book(merged=[(0, 0, 1, 0), (0, 1, 0, 2), (0, 3, 1, 3), (2, 3, 3, 3)], rows=rows))
    assert (scenario.times, [job.due for job in scenario.jobs]) == ([[3, 7, 11]], [30, 30, 50])


@every_format
def test_an_error_is_no_empty_cell(read, book):
    with pytest.raises(flowseq.InputError, match="cell C6: weld: holds the error #DIV/0!"):
        read(book(rows=[*CELLS, ["E", 1, "#DIV/0!", 2]]), skip="empty")


def test_a_formula_counts_once_it_has_been_calculated(read):
    with pytest.raises(flowseq.InputError, match="cell C6: weld: is a formula that has never been calculated"):
        read(marked_xlsx(rows=[*CELLS, ["E", 1, "=B6*2", 2]]))


@pytest.mark.parametrize("shown_as", ["[h]:mm", "h:mm", "d.hh:mm", "dd hh:mm:ss"])
@pytest.mark.parametrize("date_1904", [False, True])
def test_a_duration_of_days_keeps_its_days_in_any_format(read, shown_as, date_1904):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "date_1904": date_1904}) as book:
        sheet, style = book.add_worksheet(), book.add_format({"num_format": shown_as})
        sheet.write_column(0, 0, ["job", "A", "B", "C", "D"])
        sheet.write(0, 1, "cure")
        sheet.write_column(1, 1, [0.5, 1, 1.25, 400.5], style)
    assert read(content.getvalue()).times == [[720, 1440, 1800, 576_720]]


@pytest.mark.parametrize("name", ["error-as-zero.ods", "error-backslash-paths.xlsx", "error-without-references.xlsx"])
def test_an_error_is_found_however_the_file_is_written(name):
    with pytest.raises(flowseq.InputError, match="cell D3: due: holds the error #DIV/0!"):
        flowseq.load(FAULTS / "workbooks" / name)


def test_a_hidden_row_without_a_number_and_long_times_from_1904():
    assert (
        "cell A3: the hidden row"
        in flowseq.load(FAULTS / "workbooks/hidden-without-references.xlsx").reading.warnings[0]
    )
    assert flowseq.load(FAULTS / "workbooks/long-time-1904.xlsx").times == [[1800, 720, 180], [360, 1440, 360]]


def rewritten(content, change):
    """A workbook with each part's name and text changed."""
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(result, "w") as new:
        for name in old.namelist():
            new.writestr(*change(name, old.read(name).decode()))
    return result.getvalue()


DIALECTS = {
    "no references": lambda name, xml: (name, re.sub(r' r="\w+"', "", xml)),
    "single quotes": lambda name, xml: (name, xml.replace('"', "'")),
    "prefixes": lambda name, xml: (
        name,
        re.sub(r"<(/?)(\w+[ />])", r"<\1x:\2", xml).replace("xmlns=", "xmlns:x=") if "/sheet" in name else xml,
    ),
    "indented": lambda name, xml: (name, re.sub("><(?=/?(?:c|v|f|row)[ >])", ">\n  <", xml)),
    "backslashes": lambda name, xml: (name.replace("/", "\\"), xml),
    "capitals": lambda name, xml: (name.replace("sheet1", "Sheet1"), xml),
    "absolute targets": lambda name, xml: (name, xml.replace('Target="worksheets', 'Target="/xl/worksheets')),
    "a comment": lambda name, xml: (name, xml.replace("<sheetData>", '<sheetData><!-- <row r="2" hidden="1"/> -->')),
}


@pytest.mark.parametrize("dialect", DIALECTS.values(), ids=DIALECTS)
def test_marks_are_found_in_any_dialect_of_xlsx(read, dialect):
    (warning,) = read(rewritten(marked_xlsx(hidden_row=2), dialect)).reading.warnings
    assert "cell A3: the hidden rows 3 were" in warning
    with pytest.raises(flowseq.InputError, match="cell C6: weld: is a formula that has never been calculated"):
        read(rewritten(marked_xlsx(rows=[*CELLS, ["E", 1, "=B6*2", 2]]), dialect))


def test_a_far_off_cell_is_refused_even_if_only_its_row_says_where_it_is(read):
    far = '<row r="1000000">' + "<c><v>1</v></c>" * 100 + "</row></sheetData>"
    with pytest.raises(flowseq.InputError, match="spans 1,000,000 rows and 100 columns"):
        read(rewritten(marked_xlsx(), lambda name, xml: (name, xml.replace("</sheetData>", far))))


DUE_AT = [datetime.datetime(2027, 3, 1, 22), datetime.datetime(2027, 3, 2), datetime.date(2027, 3, 2)]
DUE_FORMATS = ["dd.mm.yyyy hh:mm", "m/d/yy h:mm", 'dd.mm.yyyy "hall"']
HEADINGS = ["job", "cut (min)", "due"]


def dated_xlsx(date_1904):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "date_1904": date_1904}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADINGS)
        for row, (due, shown_as) in enumerate(zip(DUE_AT, DUE_FORMATS, strict=True), start=1):
            sheet.write_row(row, 0, [f"J{row}", 5])
            sheet.write_datetime(row, 2, due, book.add_format({"num_format": shown_as}))
    return content.getvalue()


def dated_xls(date_1904):
    book, content = xlwt.Workbook(), io.BytesIO()
    book.dates_1904 = date_1904
    sheet = book.add_sheet("Times")
    for column, heading in enumerate(HEADINGS):
        sheet.write(0, column, heading)
    for row, (due, shown_as) in enumerate(zip(DUE_AT, DUE_FORMATS, strict=True), start=1):
        sheet.write(row, 0, f"J{row}")
        sheet.write(row, 1, 5)
        sheet.write(row, 2, due, xlwt.easyxf(num_format_str=shown_as))
    book.save(content)
    return content.getvalue()


def dated_ods(_):
    """A date's value has no time at 00:00, and only its text shows that it has one."""
    values = iter(["2027-03-01T22:00:00", "2027-03-02", "2027-03-02"])
    rows = [HEADINGS, ["J1", 5, "due 22:00"], ["J2", 5, "due 00:00"], ["J3", 5, "due "]]

    def as_a_date(_):
        return f'value-type="date" office:date-value="{next(values)}"><text:p>'

    return rewritten(
        marked_ods(rows=rows), lambda name, xml: (name, re.sub('value-type="string"><text:p>due ', as_a_date, xml))
    )


@pytest.mark.parametrize("book", [dated_xlsx, dated_xls, dated_ods])
@pytest.mark.parametrize("date_1904", [False, True])
def test_a_due_time_of_midnight_is_not_a_day_without_a_time(read, book, date_1904):
    assert read(book(date_1904), start="2027-03-01 00:00").due_dates == [22 * 60, 24 * 60, 48 * 60]


def test_a_workbook_gives_the_tardiness_of_its_csv_twin():
    choices = {"start": "2027-03-01 06:00", "set": {"objective": "tardiness"}}
    assert [flowseq.run(FAULTS / f"clocks/midnight.{kind}", **choices).value for kind in ("xlsx", "csv")] == [620, 620]


def test_date_cells_beside_dates_as_text_may_have_been_swapped(read):
    rows = [HEADINGS, ["A", 5, datetime.date(2027, 3, 4)], ["B", 6, "13/04/2027"]]
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "default_date_format": "m/d/yyyy"}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    assert "swapped day and month" in read(content.getvalue(), start="2027-03-01").reading.warnings[0]


@pytest.mark.parametrize("choices", [{}, {"sheet": "Times"}])
def test_a_sheet_too_large_for_a_line_is_not_read_for_anothers_sake(read, monkeypatch, choices):
    monkeypatch.setattr(limits, "OPERATIONS", 1000)
    scanned, marks_of = [], XlsxScan.marks_of
    monkeypatch.setattr(XlsxScan, "marks_of", lambda scan, name: scanned.append(name) or marks_of(scan, name))
    scenario = read(xlsx({"Log": [[1, 2, 3]] * 500, "Times": CELLS}), **choices)
    assert (scenario.times, set(scanned)) == (TIMES, {"Times"})
    assert ["'Log'" in warning for warning in scenario.reading.warnings] == ([] if choices else [True])


def test_a_name_like_a_formula_is_text_in_the_work_lists_whatever_the_writer_would_make_of_it(cli, monkeypatch):
    """XlsxWriter 3.1 takes {=1+1} for a formula in `write`, even if it is told to take no text for one."""
    monkeypatch.setattr("xlsxwriter.worksheet.Worksheet.write", xlsxwriter.worksheet.Worksheet.write_formula)
    cli("run", "levin-1", "--set", 'stages.1.machines=["{=1+1}"]', "--timetable", "work.xlsx")
    with zipfile.ZipFile("work.xlsx") as book:
        assert b"<f" not in book.read("xl/worksheets/sheet1.xml")
        assert b"{=1+1}" in book.read("xl/sharedStrings.xml")
