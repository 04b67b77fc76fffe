"""Tells what kind of content a file has, and hands it to the right reader."""

import os
import re
import sys
from pathlib import Path
from typing import Any

from .. import limits
from ..errors import InputError, quoted
from ..format.document import Document, ReadOptions, folded_keys, long_job
from ..output import is_open_elsewhere
from ..workbook.reading import is_our_workbook, read_workbook
from . import structured
from .benchmarks import parameters, tags
from .benchmarks.instances import Instances
from .cells.grid import Grid, split_text
from .cells.text import decode
from .cells.workbooks.sheets import Workbook, is_workbook, read_sheet
from .data import read_data
from .tables.forms import read_grid
from .two_sheets import read_one_sheet

_STRUCTURED_SUFFIXES = (".yaml", ".yml", ".json", ".toml")
_STRUCTURED_TEXT = re.compile(
    r"""\A\s*(\{|\[\s*[\[{])|^["']?jobs["']?\s*(=|:(?![ \t]*[0-9]+\s*$))|^\[jobs[].]""", re.MULTILINE | re.IGNORECASE
)
_SPACED_LIST = re.compile(r"\[\s*[0-9]+(?:,[0-9]+)?(?:(?:, |; ?)\s*[0-9]+(?:,[0-9]+)?)+\s*\]")


def read_bytes(path: Path | None) -> bytes:
    """Read a file, or standard input if the path is None."""
    try:
        if path is None:
            content = b""
            if sys.stdin:
                content = sys.stdin.buffer.read(limits.FILE_BYTES + 1)
        else:
            with path.open("rb") as file:
                content = file.read(limits.FILE_BYTES + 1)
    except IsADirectoryError:
        raise InputError(f"{path}: is a folder; name a file in it") from None
    except OSError as error:
        remedy = "check the name and the permissions"
        if path and is_open_elsewhere(path, error):
            remedy = "if it is open in Excel or another program, close it there"
        raise InputError(f"{path or 'standard input'}: cannot be read ({error.strerror}); {remedy}") from None
    if len(content) > limits.FILE_BYTES:
        raise InputError(f"{path or 'standard input'}: is larger than {limits.FILE_BYTES >> 20} MB; split the line")
    return content


def read_content(content: bytes, source: str, options: ReadOptions) -> Document | Instances:
    if is_workbook(content):
        options.refuse(source, "a workbook", "encoding")
        workbook = Workbook(content, source)
        if not options.sheet and is_our_workbook(workbook):
            return read_workbook(workbook, options)
        return read_one_sheet(workbook, options)
    text, warnings = decode(content, source, options.encoding)
    found = _read_text(text, source, options, warnings)
    if isinstance(found, Instances) or found.is_table:
        options.refuse(source, "a text file", "sheet")
    found.warnings += warnings
    return found


def _read_text(text: str, source: str, options: ReadOptions, warnings: list[str]) -> Document | Instances:
    if tags.has_tags(text):
        return tags.read_tags(text, source, options)
    if source.casefold().endswith(_STRUCTURED_SUFFIXES):
        return _read_structured(text, source, options, warnings)
    if not (options.columns or options.rows) and (respelled := parameters.from_keywords(text)):
        return parameters.read_parameters(respelled, source, options)
    is_a_models = ("=" in text or "param" in text) and parameters.has_parameters(text)
    if _STRUCTURED_TEXT.search(text):
        try:  # TOML looks much like a model's data
            return _read_structured(text, source, options, warnings)
        except InputError:
            if not is_a_models:
                raise
    if is_a_models:
        return parameters.read_parameters(text, source, options)
    return read_grid(split_text(text, source), options)


def _read_structured(text: str, source: str, options: ReadOptions, warnings: list[str]) -> Document | Instances:
    """Read YAML, JSON or TOML. In `[1,5, 2,25]` the commas without a space are decimal if only so do the jobs fit."""
    parsed = structured.parse(text, source)
    doubtful = [match for match in _SPACED_LIST.finditer(text) if re.search("[0-9],[0-9]|;", match[0])]
    if doubtful:

        def respelled(match: re.Match[str]) -> str:
            return re.sub("([0-9]+,[0-9]+)", r'"\1"', match[0]).replace(";", ",")

        other = structured.parse(_SPACED_LIST.sub(respelled, text), source)
        if (
            options.decimal_mark == ","
            or ";" in doubtful[0][0]
            or (not options.decimal and _jobs_fit(other.data) and not _jobs_fit(parsed.data))
        ):
            parsed = other
        elif not options.decimal and _jobs_fit(other.data):
            line = text.count("\n", 0, doubtful[0].start()) + 1
            warnings.append(
                f"{source}, line {line}: every comma in {quoted(doubtful[0][0])} was read as a separator; "
                "for decimal commas pass --decimal comma"
            )
    return read_data(parsed.data, source, options, parsed.line_of)


def _jobs_fit(data: Any) -> bool:
    try:
        data = folded_keys(data)
        lengths = {len(long_job(job)["times"]) for job in data["jobs"].values()}
        if data.get("stages"):
            lengths.add(len(data["stages"]))
        return len(lengths) == 1
    except (AttributeError, KeyError, TypeError, ValueError):
        return False


def file_and_part(folder: Path, name: str) -> tuple[Path, str | None]:
    """Split FILE#PART, in which the part is a sheet or a column. A file may have a # in its name too."""
    path = folder / os.path.expanduser(name)
    if "#" not in name or os.path.isfile(path):
        return path, None
    file, part = name.rsplit("#", 1)
    return folder / os.path.expanduser(file), part


def grid_in(document: Document, path: Path, sheet: str | None) -> Grid:
    """Read the cells of a table that a scenario names, and note the file and any doubts in its document."""
    content = read_bytes(path)
    if is_workbook(content):
        grid, warnings = read_sheet(content, str(path), sheet)
    else:
        text, warnings = decode(content, str(path), None)
        grid = split_text(text, str(path))
    document.files.append(str(path))
    document.warnings += warnings
    return grid
