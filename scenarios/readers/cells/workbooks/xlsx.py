"""The marks of an xlsx file."""

import posixpath
from xml.parsers import expat

from ..grid import Fault
from .archive import Archive, Attributes, local_name
from .marks import NEVER_CALCULATED, ROWS_AT_THE_TOP, Cell, Marks, Size, shows_time_of_day

_TRUE = ("1", "true")
_BUILT_IN_FORMATS_WITH_A_TIME = {"18", "19", "20", "21", "22"}
_MOST_COLUMNS = 2**14
_LEAST_BYTES_AT_THE_TOP = 2**18
_MOST_BYTES_AT_THE_TOP = 2**22
_DIGITS = "0123456789"


class XlsxScan:
    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        workbook = next(iter(_targets(archive, "", "/officeDocument").values()), "xl/workbook.xml")
        elements = archive.elements(workbook)
        settings = {
            key: value for tag, each in elements if tag in ("workbookPr", "calcPr") for key, value in each.items()
        }
        self.counts_from_1904 = settings.get("date1904") in _TRUE
        # Programs that write formulas without working them out store a 0, and ask for a calculation on opening.
        self._awaits_calculation = settings.get("fullCalcOnLoad") in _TRUE
        parts = _targets(archive, workbook, "")
        self._parts = {each["name"]: parts[each["id"]] for tag, each in elements if tag == "sheet" and each.get("id")}
        archive.check_size(but_for=list(self._parts.values()))
        styles = next(iter(_targets(archive, workbook, "/styles").values()), "xl/styles.xml")
        self._styles_with_a_time = _styles_with_a_time(archive.elements(styles))
        self._struck_styles = _struck_styles(archive.elements(styles))

    def size_of(self, sheet: str) -> Size:
        """Read the top of a sheet, and take the rest to be like it."""
        reader = _SheetReader(set(), set())
        part = self._parts[sheet]
        for bytes_read in self._archive.feed(part, reader.parser):
            if bytes_read >= _MOST_BYTES_AT_THE_TOP or (
                bytes_read >= _LEAST_BYTES_AT_THE_TOP and reader.is_past_the_top
            ):
                return Size(reader.filled * self._archive.size_of(part) // bytes_read, reader.numbers_at_the_top)
        return Size(reader.filled, reader.numbers_at_the_top)

    def marks_of(self, sheet: str) -> Marks:
        reader = _SheetReader(self._styles_with_a_time, self._struck_styles)
        part = self._parts[sheet]
        self._archive.check_size(but_for=[other for other in self._parts.values() if other != part])
        self._archive.read(part, reader.parser)
        results = reader.results_of_formulas
        are_all_blank = self._awaits_calculation and set(results.values()) <= {"", "0"}
        reader.marks.faults |= {
            cell: NEVER_CALCULATED for cell, result in results.items() if not result or are_all_blank
        }
        reader.marks.extent = reader.rows, reader.columns
        return reader.marks


def _targets(archive: Archive, part: str, kind: str) -> dict[str, str]:
    """Return the parts that a part refers to, by their ids; of one kind, or of all."""
    folder, name = posixpath.split(part)
    found = {}
    for tag, link in archive.elements(posixpath.join(folder, "_rels", f"{name}.rels")):
        if tag == "Relationship" and link.get("Type", "").endswith(kind):
            target = link["Target"].replace("\\", "/")
            beside_the_part = posixpath.normpath(posixpath.join(folder, target))
            found[link["Id"]] = target
            if beside_the_part in archive:
                found[link["Id"]] = beside_the_part
    return found


def _styles_with_a_time(elements: list[tuple[str, Attributes]]) -> set[str]:
    """Return the numbers, as cells give them, of the styles that show a time of day."""
    tags = [tag for tag, _ in elements]
    if "cellXfs" not in tags:
        return set()
    first = tags.index("cellXfs")
    formats = set(_BUILT_IN_FORMATS_WITH_A_TIME)
    for tag, each in elements[:first]:
        if tag == "numFmt" and shows_time_of_day(each.get("formatCode", "")):
            formats.add(each["numFmtId"])
        elif tag == "numFmt":
            formats.discard(each["numFmtId"])
    styles = [each for tag, each in elements[first:] if tag == "xf"]
    return {str(number) for number, style in enumerate(styles) if style.get("numFmtId") in formats}


def _struck_styles(elements: list[tuple[str, Attributes]]) -> set[str]:
    """Return the numbers of the styles whose font is struck through."""
    tags = [tag for tag, _ in elements]
    first = tags.index("cellXfs") if "cellXfs" in tags else len(tags)
    strikes = (
        at for at, (tag, each) in enumerate(elements[:first]) if tag == "strike" and each.get("val", "1") in _TRUE
    )
    fonts = {str(tags[:at].count("font") - 1) for at in strikes}
    styles = [each for tag, each in elements[first:] if tag == "xf"]
    return {str(number) for number, style in enumerate(styles) if style.get("fontId") in fonts}


class _SheetReader:
    """Follows a sheet's XML. A row or cell that does not say where it is comes next after the one before."""

    def __init__(self, styles_with_a_time: set[str], struck_styles: set[str]) -> None:
        self.marks = Marks()
        self.results_of_formulas: dict[Cell, str] = {}
        self.filled = self.numbers_at_the_top = self.rows = self.columns = 0
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self._on_element
        self._styles_with_a_time = styles_with_a_time
        self._struck_styles = struck_styles
        self._row = self._column = -1
        self._cell: Attributes = {}
        self._has_formula = False
        self._value: list[str] = []
        self._columns_by_letters: dict[str, int] = {}

    @property
    def is_past_the_top(self) -> bool:
        return self.rows > ROWS_AT_THE_TOP

    def _on_element(self, tag: str, attributes: Attributes) -> None:
        if ":" in tag:
            tag = local_name(tag)
        if tag == "c":
            self._begin_cell(attributes)
        elif tag in ("v", "is"):
            self._begin_value()
        elif tag == "f" and self._cell.get("t", "n") == "n" and not self._has_formula:
            self._has_formula = True
            self.results_of_formulas[self._row, self._column] = ""
        elif tag == "row":
            if "r" in attributes:
                self._row = int(attributes["r"]) - 1
            else:
                self._row = self._row + 1
            self._column = -1
            if attributes.get("hidden") in _TRUE:
                self.marks.hidden_rows.add(self._row + 1)
        elif tag == "col" and attributes.get("hidden") in _TRUE:
            first = int(attributes["min"])
            last = min(_MOST_COLUMNS, int(attributes["max"]))
            self.marks.hidden_columns.update(range(max(1, first), last + 1))
        elif tag == "mergeCell":
            corners = attributes["ref"].split(":")
            self.marks.merged.append((self._place(corners[0]), self._place(corners[-1])))
        elif tag == "extLst":  # what follows has formulas of its own, which belong to no cell
            self._has_formula = True

    def _begin_cell(self, attributes: Attributes) -> None:
        self._cell = attributes
        self._has_formula = False
        if "r" in attributes:
            self._row, self._column = self._place(attributes["r"])
        else:
            self._column += 1
        if attributes.get("t") == "e":
            self._note_value()
            self.marks.faults[self._row, self._column] = Fault("#N/A")

    def _begin_value(self) -> None:
        self._note_value()
        if self._row < ROWS_AT_THE_TOP and self._cell.get("t", "n") == "n":
            self.numbers_at_the_top += 1
        if self._cell.get("s") in self._struck_styles:
            self.marks.struck_rows.add(self._row + 1)
        if self._cell.get("s") in self._styles_with_a_time:
            self.marks.with_time_of_day.add((self._row, self._column))
        if self._has_formula or self._cell.get("t") == "e":  # the text of other cells is calamine's to read
            self._value = []
            self.parser.CharacterDataHandler = self._value.append
            self.parser.EndElementHandler = self._end_value

    def _note_value(self) -> None:
        self.filled += 1
        if self._row >= self.rows:
            self.rows = self._row + 1
        if self._column >= self.columns:
            self.columns = self._column + 1

    def _end_value(self, _: str) -> None:
        self.parser.CharacterDataHandler = self.parser.EndElementHandler = None
        value = "".join(self._value).strip()
        if self._has_formula:
            self.results_of_formulas[self._row, self._column] = value
        elif value:
            self.marks.faults[self._row, self._column] = Fault(value)

    def _place(self, reference: str) -> Cell:
        """Read a reference such as B3."""
        letters = reference.rstrip(_DIGITS)
        column = self._columns_by_letters.get(letters)
        if column is None:
            values = [ord(letter) - ord("A") + 1 for letter in letters.upper().replace("$", "")]
            column = sum(value * 26**power for power, value in enumerate(reversed(values))) - 1
            self._columns_by_letters[letters] = column
        return int(reference[len(letters) :] or 1) - 1, column
