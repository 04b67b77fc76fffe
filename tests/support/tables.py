"""One small line, and the files that hold it."""

import datetime
import io

import xlsxwriter
import xlwt
from odf import opendocument, table, text
from python_calamine import CalamineWorkbook

TIMES = [[5, 2, 7, 1], [3, 8, 4, 6], [9, 1, 2, 4]]  # a row a stage
HEADER, JOBS = "job,cut,weld,paint\n", "A,5,3,9\nB,2,8,1\nC,7,4,2\nD,1,6,4\n"
TABLE = HEADER + JOBS
BARE = "5 3 9\n2 8 1\n7 4 2\n1 6 4\n"
BY_STAGE = "5 2 7 1\n3 8 4 6\n9 1 2 4\n"
ROWS = [[5, 3, 9], [2, 8, 1], [7, 4, 2], [1, 6, 4]]
CELLS = [["job", "cut", "weld", "paint"], *([name, *row] for name, row in zip("ABCD", ROWS, strict=True))]
OPERATIONS = "".join(
    f"{row[0]},{stage},{time}\n" for row in CELLS[1:] for stage, time in zip(CELLS[0][1:], row[1:], strict=True)
)
TAILLARD = "number of jobs, number of machines, initial seed, upper bound and lower bound :\n"
TAILLARD += " 4 3 12345 30 25\nprocessing times :\n"


def pairs(first):
    return "".join(" ".join(f"{first + stage} {time}" for stage, time in enumerate(row)) + "\n" for row in ROWS)


def xlsx(sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        clock = book.add_format({"num_format": "[h]:mm:ss"})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                for column, cell in enumerate(row):
                    sheet.write(number + 1, column + 1, cell, clock if isinstance(cell, datetime.timedelta) else None)
    return content.getvalue()


def xls():
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Times")
    for number, row in enumerate(CELLS):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell)
    book.save(content)
    return content.getvalue()


def ods(repeats=1):
    book, sheet, content = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Times"), io.BytesIO()
    for row in CELLS:
        sheet.addElement(line := table.TableRow(numberrowsrepeated=repeats))
        for value in row:
            cell = (
                table.TableCell(valuetype="string")
                if isinstance(value, str)
                else table.TableCell(valuetype="float", value=value)
            )
            cell.addElement(text.P(text=str(value)))
            line.addElement(cell)
    book.spreadsheet.addElement(sheet)
    book.write(content)
    return content.getvalue()


def fill_in(path, sheet, job, **cells):
    """Write into a job's row of a work list. Columns go by the first word of their headings."""
    with CalamineWorkbook.from_path(path) as old:
        sheets = {name: old.get_sheet_by_name(name).to_python() for name in old.sheet_names}
    headings = [heading.split()[0] for heading in sheets[sheet][0]]
    for heading, value in cells.items():
        next(row for row in sheets[sheet] if row[1] == job)[headings.index(heading)] = value
    with xlsxwriter.Workbook(path) as new:
        for name, rows in sheets.items():
            written = new.add_worksheet(name)
            for number, row in enumerate(rows):
                written.write_row(number, 0, row)
