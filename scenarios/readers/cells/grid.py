"""Rows of cells, and how delimited text splits into them."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ... import limits
from ...errors import InputError
from ...parsing.languages import plain
from ...parsing.numbers import looks_numeric
from ..tables.words import is_a

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_COMMENT = re.compile(r"\s*(#|//|%)")
_ERROR = re.compile(r"#(?:[^\W\d_][^\s,;!?]{1,12}[!?]|N/[AD]|NV\b|Н/Д)|Err:[0-9]{3}")
_NUMBER_SIGN_AS_LABEL = re.compile(r"\s*#[0-9]*\s*[,;\t|]|\s*#[0-9]+\s")
_RULE = re.compile(r"[-=_+|:,;*\s]*[-=_*]{3}[-=_+|:,;*\s]*")
_SIZE = re.compile(r"\s*(?:number of )?(?:(n|jobs)|m|machines|stages)\s*[:=]\s*([0-9]{1,18})[,;\s]*", re.IGNORECASE)
_COUNTED = r"\b((?:job|machine|stage|station|task|order|part)) ([0-9]+)\b"
_LABEL = re.compile(r"\s*([^\s:,;\"\t|][^:,;\"\t|]{0,60}):[ \t]+(?=[0-9])")


class Fault(str):
    """A cell that should hold a value, and holds an error or a formula that has never been calculated."""

    @property
    def problem(self) -> str:
        if self.startswith("="):
            return "is a formula that has never been calculated; open the workbook in a spreadsheet, and save it again"
        return f"holds the error {self}; mend the formula"


def is_an_error(text: str) -> bool:
    """Whether text is what a spreadsheet shows for an error, such as #DIV/0!, in any language."""
    return bool(_ERROR.fullmatch(text))


def is_skip(cell: object) -> bool:
    return isinstance(cell, str) and 0 < len(cell) < 9 and not cell.isdigit() and is_a("skip", plain(cell))


def are_digits(cells: list[Any]) -> bool:
    try:
        return "".join(cells).isdecimal() and "" not in cells
    except TypeError:
        return False


@dataclass
class Row:
    """One line of a text file or one row of a sheet, split into cells."""

    number: int  # in the file, from 1
    cells: list[Any]  # "" where empty, and none of those at the end
    after_blank: bool = False

    @cached_property
    def numeric(self) -> list[bool]:
        """For each cell, whether it holds a time or what takes the place of one."""
        if are_digits(self.cells[1:]):
            return [looks_numeric(self.cells[0]), *[True] * (len(self.cells) - 1)]
        found = [looks_numeric(cell) for cell in self.cells]
        if all(found[1:]) or not (any(found) or Fault in map(type, self.cells)):
            return found
        stand_ins = (isinstance(cell, Fault) or (index > 0 and is_skip(cell)) for index, cell in enumerate(self.cells))
        return [is_number or stands_in for is_number, stands_in in zip(found, stand_ins, strict=True)]

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")

    def cell(self, column: int) -> Any:
        if column < len(self.cells):
            return self.cells[column]
        return ""


@dataclass
class Grid:
    """The cells of a text file or a sheet, before anything is known of what they mean."""

    source: str
    rows: list[Row]  # without the blank ones
    kind: str  # in words, for the user
    separator: str = ""
    in_sheet: bool = False
    stated: dict[str, int] = field(default_factory=dict)  # "jobs" and "stages", from lines such as "n = 20"
    warnings: list[str] = field(default_factory=list)
    sheet: str | None = None
    hidden_rows: set[int] = field(default_factory=set)  # from 1
    hidden_columns: set[int] = field(default_factory=set)
    struck_rows: set[int] = field(default_factory=set)

    def place(self, column: int) -> str:
        """Name a column, counted from 1, as the user sees it."""
        if self.in_sheet:
            return letters(column - 1)
        return str(column)

    def where(self, row: int, column: int | None = None) -> str:
        if self.in_sheet:
            if column is None:
                return f"{self.source}, row {row}"
            return f"{self.source}, cell {letters(column)}{row}"
        word = "line" if self.separator else "row"
        if column is None:
            return f"{self.source}, {word} {row}"
        return f"{self.source}, {word} {row}, column {column + 1}"


def letters(column: int) -> str:
    """Name a column, counted from 0, as a spreadsheet does: A to Z, AA, AB and so on."""
    last = chr(ord("A") + column % 26)
    if column < 26:
        return last
    return letters(column // 26 - 1) + last


def tidy_rows(numbered: Iterable[tuple[int, Iterable[object]]], source: str, may_hold_errors: bool = True) -> list[Row]:
    """Strip the cells, drop blank rows and trailing blank cells, and mark a spreadsheet's errors."""
    rows: list[Row] = []
    after_blank = False
    count = 0
    for number, raw in numbered:
        cells = ["" if cell is None else cell for cell in raw]
        cells = [cell.strip() if type(cell) is str else cell for cell in cells]
        if may_hold_errors:
            cells = [Fault(cell) if type(cell) is str and _ERROR.fullmatch(cell) else cell for cell in cells]
        while cells and isinstance(cells[-1], str) and not cells[-1]:
            cells.pop()
        count += len(cells)
        if count > limits.VALUES:
            raise InputError(f"{source}: holds more than {limits.VALUES:,} cells; split the line")
        if cells:
            rows.append(Row(number, cells, after_blank))
        after_blank = not cells
    return rows


def split_text(text: str, source: str, separator: str = "") -> Grid:
    """Split text into cells. Without a `separator`, it takes the one that gives the best table of numbers."""
    lines = text.split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?[,;\t ]*', lines[0].strip(" "), re.IGNORECASE)
    labelled = sum(bool(_NUMBER_SIGN_AS_LABEL.match(line)) for line in lines[:100])
    kept: list[tuple[int, str]] = []
    stated = {}
    warnings = []
    for number, line in enumerate(lines, start=1):
        # "#,cut,weld" is a header and "#12,3,4" one of many such jobs, but a lone one has been commented out.
        is_label = "#" in line and (
            _ERROR.match(line.lstrip())
            or (_NUMBER_SIGN_AS_LABEL.match(line) and (labelled > 1 or not line.lstrip()[1].isdigit()))
        )
        if len(kept) < 10 and (size := _SIZE.fullmatch(line)):
            stated["jobs" if size[1] else "stages"] = int(size[2])
            continue
        if not is_label and re.fullmatch(r"(#\w|%)[^,;\t]*([,;\t] *[0-9.]+)+", line[:500]):
            warnings.append(f"{source}, line {number}: was taken for a comment; if it is a job, put its name in quotes")
        if (_COMMENT.match(line) and not is_label) or (declared and number == 1) or _RULE.fullmatch(line[:500]):
            continue
        kept.append((number, line if "#" not in line else re.sub(r"(?<=[0-9])\s+#\s[^\"]*$", "", line)))
    if sum(text.count(mark) for mark in ",;\t|") > 4 * limits.VALUES:
        raise InputError(f"{source}: holds more than {limits.VALUES:,} cells; split the line")
    if declared and declared[1] != '"':
        separator = declared[1]
    separator = separator or _guess_separator([line for _, line in kept], source)
    rows = tidy_rows(_split(kept, separator, source), source, may_hold_errors="#" in text or "Err:" in text)
    kind = f"text split at {_SEPARATORS.get(separator, repr(separator))}"
    return Grid(source, rows, kind, separator, stated=stated, warnings=warnings[:3])


def _split(lines: list[tuple[int, str]], separator: str, source: str) -> Iterator[tuple[int, list[str]]]:
    def prepared(line: str) -> str:
        if ":" in line and (label := _LABEL.match(line)) and (separator == " " or not _has_text(line[label.end() :])):
            line = f'"{label[1]}"{separator}{line[label.end() :]}'
        if separator != " ":
            return line
        line = " ".join(line.split())
        # "Job 1" is one name if other lines begin so too, or if the line is a row of such names.
        if (
            '"' not in line
            and line[:1].isalpha()
            and (leading > 1 or len(re.findall(_COUNTED, line, re.IGNORECASE)) > 1)
        ):
            line = re.sub(_COUNTED, r'"\1 \2"', line, flags=re.IGNORECASE)
        return line

    leading = sum(bool(re.match(_COUNTED, line.strip(), re.IGNORECASE)) for _, line in lines[:100])

    text = io.StringIO("\n".join(prepared(line) for _, line in lines))
    reader = csv.reader(text, delimiter=separator, skipinitialspace=True)
    start = 0
    try:
        for cells in reader:
            if reader.line_num - start > 20:
                raise csv.Error("a quotation runs on")
            if separator == " ":
                cells = _with_whole_name(cells)
            yield lines[start][0], cells
            start = reader.line_num
    except csv.Error as error:
        raise InputError(f"{source}, line {lines[start][0]}: cannot be split ({error}); check its quotes") from None


def _has_text(rest: str) -> bool:
    return any(character.isalpha() for character in rest)


def _with_whole_name(cells: list[str]) -> list[str]:
    """Join the words before the first number of a line that was split at spaces: they are one name."""
    words = next((index for index, cell in enumerate(cells) if looks_numeric(cell)), 0)
    if words > 1:
        return [" ".join(cells[:words]), *cells[words:]]
    return cells


def _guess_separator(lines: list[str], source: str) -> str:
    """Return the separator that leaves the most numbers. A name may hold spaces, so other separators come first."""
    sample = [line[:2000] for line in lines[:300] if re.search("[0-9]", line)]
    scores = {}
    for separator in _SEPARATORS:
        if separator == " " or 2 * sum(separator in line.strip(" ") for line in sample) >= len(sample) > 0:
            cells = [cell for line in sample for _, row in _split([(0, line)], separator, source) for cell in row]
            cells = [cell for cell in cells if cell.strip()]
            scores[separator] = sum(looks_numeric(cell) or is_skip(cell) for cell in cells) / max(1, len(cells))
    # A comma between digits may be a decimal mark; anywhere else it separates.
    plain_commas = 2 * sum(bool(re.search("[^0-9],|,[^0-9]", line)) for line in sample) > len(sample)
    needed = {",": 0.3 if plain_commas else 0.8, " ": 1.0}
    return next(each for each, score in scores.items() if score >= max(scores.values()) * needed.get(each, 0.6))
