"""What calamine does not tell of a workbook: errors, formulas without a result, hidden and merged cells."""

import io
import posixpath
import re
import zipfile
from dataclasses import dataclass, field
from html import unescape

from ..grid import Fault

Cell = tuple[int, int]  # row and column, from 0
_MOST_SPANNED = 100_000


@dataclass
class Marks:
    extent: Cell = (0, 0)  # the rows and columns up to the last value
    faults: dict[Cell, Fault] = field(default_factory=dict)
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)  # the first and the last cell
    hidden_rows: set[int] = field(default_factory=set)  # these two count from 1
    hidden_columns: set[int] = field(default_factory=set)


def marks_of(content: bytes) -> dict[str, Marks]:
    """By the sheet's name."""
    if not content.startswith(b"PK"):
        return _of_xls(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "content.xml" in archive.namelist():
            return _of_ods(archive.read("content.xml").decode(errors="replace"))
        return _of_xlsx(archive)


def _attribute(tag: str, name: str) -> str:
    match = re.search(rf"""[\s:]{name}\s*=\s*(["'])(.*?)\1""", tag, re.DOTALL)
    return unescape(match[2]) if match else ""


def _tags(xml: str, name: str) -> list[str]:
    return re.findall(rf"<(?:\w+:)?{name}\s[^>]*>", xml)


def _cell(reference: str) -> Cell:
    letters = reference.rstrip("0123456789")
    column = sum((ord(letter) - 64) * 26**power for power, letter in enumerate(letters[::-1]))
    return int(reference[len(letters) :] or 1) - 1, column - 1


def _of_xlsx(archive: zipfile.ZipFile) -> dict[str, Marks]:
    texts = {
        name.casefold(): archive.read(name).decode(errors="replace")
        for name in archive.namelist()
        if name.endswith((".xml", ".rels"))
    }
    book = texts.get("xl/workbook.xml", "")
    links = {
        _attribute(tag, "Id"): _attribute(tag, "Target")
        for tag in _tags(texts.get("xl/_rels/workbook.xml.rels", ""), "Relationship")
    }
    # Programs that write formulas without working them out store a 0, and ask for a calculation on opening.
    awaits_calculation = any(_attribute(tag, "fullCalcOnLoad") in ("1", "true") for tag in _tags(book, "calcPr"))
    found = {}
    for tag in _tags(book, "sheet"):
        path = posixpath.normpath(posixpath.join("/xl", links.get(_attribute(tag, "id"), "")))
        found[_attribute(tag, "name")] = _of_xlsx_sheet(texts.get(path.lstrip("/").casefold(), ""), awaits_calculation)
    return found


def _of_xlsx_sheet(xml: str, awaits_calculation: bool) -> Marks:
    marks = Marks(_xlsx_extent(xml))
    for tag in _tags(xml, "mergeCell"):
        first, _, last = _attribute(tag, "ref").partition(":")
        marks.merged.append((_cell(first), _cell(last or first)))
    for tag in _tags(xml, "(?:row|col)") if "hidden" in xml else ():
        if _attribute(tag, "hidden") in ("1", "true"):
            marks.hidden_rows.add(int(_attribute(tag, "r") or 0))
            marks.hidden_columns.update(
                range(int(_attribute(tag, "min") or 1), min(2**14, int(_attribute(tag, "max") or 0)) + 1)
            )
    if re.search(r"""<(?:\w+:)?f[\s>/]|\st=["']e["']""", xml):
        marks.faults = _xlsx_faults(xml, awaits_calculation)
    return marks


def _xlsx_extent(xml: str) -> Cell:
    filled = re.findall(r"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]+)([0-9]+)["'][^>/]*>""", xml)
    last_row = max(map(int, {row for _, row in filled}), default=0)
    return last_row, max((_cell(column)[1] + 1 for column in {column for column, _ in filled}), default=0)


def _xlsx_faults(xml: str, awaits_calculation: bool) -> dict[Cell, Fault]:
    faults, results = {}, {}
    for tag, inside in re.findall(r"(<(?:\w+:)?c\s[^>]*[^>/]>)(.*?)</(?:\w+:)?c>", xml, re.DOTALL):
        value = re.search(r"<(?:\w+:)?v(?:\s[^>]*)?>([^<]*)", inside)
        if '"e"' in tag or "'e'" in tag:
            faults[_cell(_attribute(tag, "r"))] = Fault(unescape(value[1]) if value else "#N/A")
        elif re.search(r"<(?:\w+:)?f[\s>/]", inside) and _attribute(tag, "t") in ("", "n"):
            results[_cell(_attribute(tag, "r"))] = value[1] if value else ""
    are_all_blank = awaits_calculation and set(results.values()) <= {"", "0"}
    return faults | {cell: Fault("=…") for cell, result in results.items() if not result or are_all_blank}


def _of_ods(xml: str) -> dict[str, Marks]:
    found: dict[str, Marks] = {}
    marks, row, rows, column, declared = Marks(), 0, 0, 0, 0
    for match in re.finditer(r"<table:(table|table-row|table-column|table-cell|covered-table-cell)([\s/][^>]*)?>", xml):
        kind, tag = match[1], match[2] or ""
        count = int(_attribute(tag, "number-(?:rows|columns)-repeated") or 1) if "repeated" in tag else 1
        is_hidden = "visibility" in tag and _attribute(tag, "visibility") != "visible"
        if kind == "table":
            marks, row, rows, declared = found.setdefault(_attribute(tag, "name"), Marks()), 0, 0, 0
        elif kind == "table-column":
            marks.hidden_columns.update(range(declared + 1, declared + 1 + min(_MOST_SPANNED, count * is_hidden)))
            declared += count
        elif kind == "table-row":
            row, rows, column = row + rows, count, 0
            marks.hidden_rows.update(range(row + 1, row + 1 + min(_MOST_SPANNED, count * is_hidden)))
        else:
            if "value" in tag:
                marks.extent = max(marks.extent[0], row + rows), max(marks.extent[1], column + count)
            _mark_ods_cell(marks, (row, column), tag, xml[match.end() : match.end() + 80])
            column += count
    return found


def _mark_ods_cell(marks: Marks, cell: Cell, tag: str, text: str) -> None:
    if "spanned" in tag:
        rows, columns = (int(_attribute(tag, f"number-{way}-spanned") or 1) for way in ("rows", "columns"))
        marks.merged.append((cell, (cell[0] + rows - 1, cell[1] + columns - 1)))
    if 'value-type="error"' in tag:
        shown = re.search(r"<text:p>([^<]+)", text)
        marks.faults[cell] = Fault(unescape(shown[1]) if shown else "#N/A")
    elif "formula=" in tag and "value" not in tag and tag.endswith("/"):
        marks.faults[cell] = Fault("=…")


def _of_xls(content: bytes) -> dict[str, Marks]:
    import xlrd

    found = {}
    for sheet in xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    ).sheets():
        found[sheet.name] = Marks(
            extent=(sheet.nrows, sheet.ncols),
            faults={
                (row, column): Fault(xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#N/A"))
                for row in range(sheet.nrows)
                for column, kind in enumerate(sheet.row_types(row))
                if kind == xlrd.XL_CELL_ERROR
            },
            merged=[((top, left), (bottom - 1, right - 1)) for top, bottom, left, right in sheet.merged_cells],
            hidden_rows={row + 1 for row, info in sheet.rowinfo_map.items() if info.hidden},
            hidden_columns={column + 1 for column, info in sheet.colinfo_map.items() if info.hidden},
        )
    return found
