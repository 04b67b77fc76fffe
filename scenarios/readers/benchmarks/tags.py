"""The tagged files of scheptk."""

import re
from typing import Any

from ...errors import InputError, quoted
from ...format.document import Document, ReadOptions
from ..cells.grid import Grid, tidy_rows
from ..tables.columns import Cells
from .layouts import read_row

_TAG = re.compile(r"\[\s*(\w+)\s*=([^\]]*)\]")
_TAG_FIELDS = {"DD": "due", "R": "release", "W": "weight"}


def has_tags(text: str) -> bool:
    return bool(re.search(r"^\s*\[\s*PT\s*=", text, re.MULTILINE | re.IGNORECASE))


def read_tags(text: str, source: str, options: ReadOptions) -> Document:
    """Read [JOBS=n] [MACHINES=m] [PT=a row a stage, with ; between], and DD, R and W for the jobs."""
    options.refuse(source, "scheptk's tags", "columns", "jobs_in", "rows", "per_piece")
    cells = Cells(Grid(source, [], "scheptk's tags", ","), options)
    cells.document.numbers.decimal = "."
    tags: dict[str, tuple[int, list[list[Any]]]] = {}
    for tag in _TAG.finditer(re.sub(r"(?m)^[ \t]*#.*$", "", text)):
        line = tag.string.count("\n", 0, tag.start()) + 1
        name = tag[1].upper()
        if name in tags or name not in ("JOBS", "MACHINES", "PT", *_TAG_FIELDS):
            raise InputError(f"{source}, line {line}: the tag {quoted(name)} is repeated or not supported; delete it")
        rows = tidy_rows(((line, part.split(",")) for part in tag[2].split(";")), source)
        tags[name] = line, [read_row(cells, row) for row in rows]
    cells.raise_problems()
    line, times = tags.get("PT", (1, []))
    if not times:
        raise InputError(f"{source}, line {line}: the tag PT holds no times, or is not closed with ]; mend it")
    jobs, stages = (
        tags[name][1] if name in tags else [[size]]
        for name, size in (("JOBS", len(times[0])), ("MACHINES", len(times)))
    )
    if [[len(times)]] != stages or any([[len(row)]] != jobs for row in times):
        raise InputError(
            f"{source}, line {line}: PT must hold a row for each of MACHINES, with a time for each of JOBS"
        )
    cells.check_size(len(times[0]), len(times))
    fields = {}
    for name, key in _TAG_FIELDS.items():
        if name in tags:
            line, values = tags[name]
            if list(map(len, values)) != [len(times[0])]:
                raise InputError(f"{source}, line {line}: {name} must hold one value for each job; mend it")
            fields[key] = values[0]
    cells.document.notes.append(f"scheptk's tags, jobs in columns{''.join(f'; with {key}' for key in fields)}")
    names, stage_names = ([str(number + 1) for number in range(count)] for count in (len(times[0]), len(times)))
    return cells.finish(names, stage_names, zip(*times, strict=True), fields)
