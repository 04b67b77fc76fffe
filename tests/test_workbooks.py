"""xlsx, xls and ods: sheets, and what a cell holds beyond its value."""

import datetime
import io

import pytest
import xlsxwriter
import xlwt
from odf import opendocument, table, text
from tables import CELLS, TIMES, ods, xls, xlsx

import flowseq

pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")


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
def test_a_duration_of_days_keeps_its_days_in_any_format(read, shown_as):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet, style = book.add_worksheet(), book.add_format({"num_format": shown_as})
        sheet.write_column(0, 0, ["job", "A", "B", "C", "D"])
        sheet.write(0, 1, "cure")
        sheet.write_column(1, 1, [0.5, 1, 1.25, 70.5], style)
    assert read(content.getvalue()).times == [[720, 1440, 1800, 101_520]]
