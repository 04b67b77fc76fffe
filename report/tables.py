"""Tables as CSV files."""

import csv
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..scenarios.output import replacing
from ..studies.runs.run import Table
from .wording.text import printable


def _cell(value: object) -> object:
    """Prepare a value for CSV. A spreadsheet would run text that begins like a formula; an apostrophe keeps it text."""
    if isinstance(value, list | dict):
        value = json.dumps(value, ensure_ascii=False)
    if not isinstance(value, str):
        return value
    text = printable(value)
    if text.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{text}"
    return text


def write_csv(path: Path, columns: Iterable[str], rows: Iterable[Iterable[Any]], bom: bool) -> None:
    """Write a CSV file. Excel needs the byte-order mark for UTF-8, and most programs take it for text."""
    encoding = "utf-8-sig" if bom else "utf-8"
    with replacing(path) as temporary, temporary.open("w", encoding=encoding, newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_cell, columns))
        writer.writerows(map(_cell, row) for row in rows)


def _flat(row: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in row.items():
        if key == "ci95":
            flat[f"{prefix}ci95_low"], flat[f"{prefix}ci95_high"] = value or (None, None)
        elif key == "objectives":
            flat |= {each["name"]: each["value"] for each in value[1:] if each["name"] != "makespan"}
        elif key in ("schedule", "assignment", "loads", "turns"):
            continue
        elif isinstance(value, Mapping):
            if key != "histogram":
                flat |= _flat(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = value if value != [] else None
    return flat


def write_table(path: Path, table: Table, bom: bool) -> None:
    """Write rows as CSV. Nested fields become columns with dotted names."""
    rows = [_flat(row) for row in table]
    keys = dict.fromkeys(key for row in rows for key in row)
    parents = {key.rpartition(".")[0] for key in keys}
    columns = [key for key in keys if key not in parents or any(row.get(key) is not None for row in rows)]
    write_csv(path, columns, (map(row.get, columns) for row in rows), bom)
