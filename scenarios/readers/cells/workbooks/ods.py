"""The marks of an ods file. All its sheets stand in one part, which is read at once."""

from collections import Counter
from itertools import islice, product
from xml.parsers import expat

from ..grid import Fault, is_an_error
from .archive import Archive, Attributes
from .marks import NEVER_CALCULATED, ROWS_AT_THE_TOP, Cell, Marks, Size

_MOST_REPEATED = 100_000  # rows, columns or cells that are marked for one element


class OdsScan:
    """Scans all sheets of an ods file. Elements are known by their usual prefixes, as calamine knows them."""

    counts_from_1904 = False

    def __init__(self, archive: Archive) -> None:
        archive.check_size(but_for=[])
        self.sheets: dict[str, Marks] = {}
        self._filled = Counter[str]()
        self._numbers_at_the_top = Counter[str]()
        self._name = ""
        self._marks = Marks()
        self._row = self._rows = 0  # the current element's first row, and how many it stands for
        self._column = self._columns = 0
        self._declared_columns = 0
        self._cell: Attributes = {}
        self._text: list[str] = []
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._on_element
        archive.read("content.xml", self._parser)

    def size_of(self, sheet: str) -> Size:
        return Size(self._filled[sheet], self._numbers_at_the_top[sheet])

    def marks_of(self, sheet: str) -> Marks:
        return self.sheets[sheet]

    def _on_element(self, tag: str, attributes: Attributes) -> None:
        if tag in ("table:table-cell", "table:covered-table-cell"):
            self._begin_cell(attributes)
        elif tag == "table:table-row":
            self._row += self._rows
            self._rows = int(attributes.get("table:number-rows-repeated", 1))
            self._column = self._columns = 0
            self._marks.hidden_rows.update(_hidden(attributes, self._row, self._rows))
        elif tag == "table:table-column":
            count = int(attributes.get("table:number-columns-repeated", 1))
            self._marks.hidden_columns.update(_hidden(attributes, self._declared_columns, count))
            self._declared_columns += count
        elif tag == "table:table":
            self._name = attributes.get("table:name", "")
            self._marks = self.sheets.setdefault(self._name, Marks())
            self._row = self._rows = self._declared_columns = 0

    def _begin_cell(self, cell: Attributes) -> None:
        self._column += self._columns
        self._columns = int(cell.get("table:number-columns-repeated", 1))
        marks = self._marks
        if "table:number-rows-spanned" in cell or "table:number-columns-spanned" in cell:
            rows, columns = (int(cell.get(f"table:number-{way}-spanned", 1)) for way in ("rows", "columns"))
            marks.merged.append(((self._row, self._column), (self._row + rows - 1, self._column + columns - 1)))
        has_formula = "table:formula" in cell
        if has_formula or "office:value-type" in cell or "office:value" in cell:
            marks.extent = self._row + self._rows, max(marks.extent[1], self._column + self._columns)
            self._filled[self._name] += self._rows * self._columns
        if self._row < ROWS_AT_THE_TOP and "office:value" in cell:
            self._numbers_at_the_top[self._name] += min(self._rows, ROWS_AT_THE_TOP) * self._columns
        if has_formula or cell.get("office:value") == "0" or "office:date-value" in cell or _says_error(cell):
            # what such a cell shows may differ from the value that it stores
            self._cell = cell
            self._text = []
            self._parser.CharacterDataHandler = self._text.append
            self._parser.EndElementHandler = self._on_end

    def _on_end(self, tag: str) -> None:
        if tag == "office:annotation":  # a comment, which stands before the cell's own text
            self._text.clear()
        if not tag.endswith("table-cell"):
            return
        self._parser.CharacterDataHandler = self._parser.EndElementHandler = None
        cell = self._cell
        shown = "".join(self._text).strip()
        if _says_error(cell) or is_an_error(shown):
            self._marks.faults |= dict.fromkeys(self._places(), Fault(shown or "#N/A"))
        elif "office:date-value" in cell and ":" in shown:
            self._marks.with_time_of_day.update(self._places())
        elif not shown and not any(key.startswith("office:") for key in cell):
            self._marks.faults |= dict.fromkeys(self._places(), NEVER_CALCULATED)

    def _places(self) -> list[Cell]:
        """List the cells that the current element stands for."""
        rows = range(self._row, self._row + min(self._rows, _MOST_REPEATED))
        columns = range(self._column, self._column + min(self._columns, _MOST_REPEATED))
        return list(islice(product(rows, columns), _MOST_REPEATED))


def _says_error(cell: Attributes) -> bool:
    return "error" in (cell.get("calcext:value-type"), cell.get("office:value-type"))


def _hidden(attributes: Attributes, before: int, count: int) -> range:
    """Return the numbers, from 1, of the rows or columns that an element hides."""
    if attributes.get("table:visibility", "visible") == "visible":
        return range(0)
    return range(before + 1, before + 1 + min(count, _MOST_REPEATED))
