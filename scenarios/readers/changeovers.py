"""Fills in `setup: FILE`, a from-to matrix in a CSV file or a sheet. `FILE#NAME` picks the sheet."""

import os
from pathlib import Path
from typing import Any

from ..errors import InputError, quoted
from ..format.document import Document, as_list, long_stage, name_text
from ..format.setups import names_a_file, written_setup
from ..parsing.numbers import NumberReader, decimal_mark
from .files import grid_in


def include_setups(document: Document, folder: Path) -> None:
    """Put the matrix in the place of each `setup: FILE` in a document. Paths are relative to `folder`."""
    stages = document.data.get("stages")
    if not isinstance(stages, list | tuple):
        return
    for index, stage in enumerate(stages):
        try:
            stage = long_stage(stage)
        except ValueError:  # the schema reports it
            continue
        if names_a_file(name := stage.get("setup")):
            try:
                setup = _read(document, os.fspath(name), folder)
            except InputError as error:
                place = document.problem(("stages", index, "setup"), f"cannot read {quoted(name)}")
                raise InputError(place, *error.problems) from None
            document.data["stages"] = as_list(document.data["stages"])
            document.data["stages"][index] = stage | {"setup": setup}


def _read(document: Document, name: str, folder: Path) -> Any:
    file = name
    sheet = None
    if "#" in name and not (folder / name).is_file():
        file, sheet = name.rsplit("#", 1)
    path = folder / os.path.expanduser(file)
    grid = grid_in(document, path, sheet)
    rows = [row for row in grid.rows if sum(cell != "" for cell in row.cells) > 1] or grid.rows  # without titles
    used = sorted({column for row in rows for column, cell in enumerate(row.cells) if cell != ""})
    cells = [[row.cell(column) for column in used] for row in rows]
    numbers = NumberReader(
        decimal_mark(cell for row in cells for cell in row), name_text(document.data.get("unit") or "")
    )
    try:
        setup = written_setup(cells, numbers)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    document.warnings += [f"{path}: {doubt}" for doubt in numbers.warnings]
    by_family: dict[str, dict[str, Any]] = {}
    for (before, after), time in setup.table.items():
        by_family.setdefault(before, {})[after] = time
    return setup.matrix or by_family
