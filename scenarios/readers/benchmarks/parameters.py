"""Data for MiniZinc, OPL and AMPL models, and named blocks of numbers: a matrix of times, with dates and weights."""

import re
from dataclasses import dataclass
from typing import Any

from ...errors import InputError, listing, quoted
from ...format.document import Document, ReadOptions
from ...parsing.numbers import looks_numeric
from ..cells.grid import Grid, Row
from ..tables.columns import Cells
from ..tables.region import counts_up
from ..tables.words import kind_of, words_of
from .layouts import JOB_SHOP, read_row

_COMMENTS = re.compile(r"/\*.*?\*/|(?:%|//|#)[^\n]*", re.DOTALL)
_STATEMENT = re.compile(
    r"(?m)(?:^|;)[ \t]*(?:(param|set)\b([^;]*)|([^\W\d][\w ]{0,40}?)[ \t]*(?:=|:(?=[ \t]*(?:\n|[0-9]+[ \t]*$))))"
)
_SIGNS = re.compile(r"(?m)^\s*param\b|=\s*(?:\[\s*[|\[]|array[23]d)|^[^\W\d][\w ]{0,40}=[ \t]*\n\s*[0-9#]")
_LABEL = re.compile(r"\[?([^\W\d][\w ]{0,40}?)\]?(?:\s*[:=]\s*|\s+|$)([0-9]{1,8})?")
_MOST_KEYWORDS = 12  # with more, each job has a label of its own
_NUMBERS = re.compile(r"[0-9.\s-]*")
_FIELDS = {
    "release": ("r", "rel", "release", "releasedate", "ready"),
    "due": ("d", "dd", "due", "duedate", "deadline"),
    "weight": ("w", "weight"),
}
_JOB_COUNTS = ("n", "job", "njob", "nbjob", "numjob", "j")
_ROUTES = ("machine", "mach", "mc", "route", "routing", "order", "sequence", "resource")


@dataclass
class Parameter:
    """One named number, vector or matrix of a model's data."""

    name: str
    line: int
    rows: list[list[str]]  # one number is a row of one, and a vector one row
    row_names: list[str] | None = None
    column_names: list[str] | None = None

    @property
    def words(self) -> set[str]:
        return {word.removesuffix("s") or word for word in words_of(self.name)}

    @property
    def counts_jobs(self) -> bool:
        """Whether the name is that of a count of jobs, as n and n_jobs are, and n_machines is not."""
        return bool(self.words & set(_JOB_COUNTS) or "job" in map(kind_of, self.words)) and not self.counts_stages

    @property
    def counts_stages(self) -> bool:
        return "stage" in map(kind_of, self.words)

    @property
    def values(self) -> list[str]:
        return [value for row in self.rows for value in row]


def has_parameters(text: str) -> bool:
    return bool(_SIGNS.search(text))


def from_keywords(text: str) -> str | None:
    """Respell a file such as "JOBS 5, MACHINES 3, [TIMES], rows" with an = after each name, or return None."""
    lines = []
    for line in map(str.strip, text.splitlines()):
        if label := _LABEL.fullmatch(line):
            lines.append(f"{label[1]} = {label[2] or ''}")
        elif _NUMBERS.fullmatch(line) and (lines or not line):
            lines.append(line)
        else:
            return None
    if sum("=" in line for line in lines) > _MOST_KEYWORDS:
        return None
    if len(found := _parameters(respelled := "\n".join(lines))) < 3:
        return None
    one, other, block = found[:3]
    is_size = (one.counts_jobs and other.counts_stages) or (one.counts_stages and other.counts_jobs)
    holds_times = len(block.rows) > 1 and not block.counts_jobs and not block.counts_stages
    if is_size and len(one.values) == len(other.values) == 1 and holds_times:
        return respelled
    return None


def _parameters(text: str) -> list[Parameter]:
    text = _COMMENTS.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    found = []
    statements = list(_STATEMENT.finditer(text))
    for match, following in zip(statements, [*statements[1:], None], strict=True):
        line = text.count("\n", 0, match.end(1) if match[1] else match.end()) + 1
        if match[1]:
            found += _of_ampl(match[1], match[2], line)
        else:
            body = text[match.end() : following.start() if following else None].split(";")[0]
            rows = _rows(body.replace("<", " ").replace(">", " "))
            if "<" in body:  # OPL's tuples of a machine and a time
                found.append(Parameter("route", line, [row[::2] for row in rows]))
                rows = [row[1::2] for row in rows]
            found.append(Parameter(match[3].strip(), line, rows))
    return found


def _rows(body: str) -> list[list[str]]:
    if shaped := re.match(r"\s*array[23]d\s*\((.*?),\s*\[(.*)\]", body, re.DOTALL):
        values = shaped[2].replace(",", " ").split()
        last = re.search(r"(\d+)\s*\.\.\s*(\d+)\s*$", shaped[1])
        if last:
            width = max(1, int(last[2]) - int(last[1]) + 1)
        else:
            width = max(1, len(values))
        return [values[start : start + width] for start in range(0, len(values), width)]
    if "[" in body:
        rows = re.split(r"[|\]]", body)
    else:
        rows = body.splitlines()
    return [cells for row in rows if (cells := re.findall(r"[^\s,\[{}]+", row))]


def _of_ampl(keyword: str, statement: str, line: int) -> list[Parameter]:
    head, _, body = statement.partition(":=")
    name, _, columns = head.replace("(tr)", " ").partition(":")
    name = (name.split() or [""])[0]
    labels = columns.replace(":", " : ").rpartition(":")[2].split()
    tokens = re.findall(r"[^\s,\[\]]+", body)
    if keyword == "set":
        return [Parameter(name, line, [[str(len(tokens))]])]
    if len(tokens) == 1:
        return [Parameter(name, line, [tokens])]
    lines = [cells for row in body.splitlines() if (cells := re.findall(r"[^\s,\[\]]+", row))]
    if not labels and all(len(cells) % 3 == 0 for cells in lines) and len(set(tokens[::3])) < len(tokens) // 3:
        triples = dict(zip(zip(tokens[::3], tokens[1::3], strict=True), tokens[2::3], strict=True))
        first, second = (list(dict.fromkeys(tokens[start::3])) for start in (0, 1))
        return [
            Parameter(
                name, line, [[triples.get((one, other), "-") for other in second] for one in first], first, second
            )
        ]
    width = 1 + (len(labels) or 1)
    rows = [tokens[start + 1 : start + width] for start in range(0, len(tokens), width)]
    keys = tokens[::width]
    if not name or not labels:  # a vector, or several side by side
        return [
            Parameter(each, line, [[row[at] for row in rows if at < len(row)]])
            for at, each in enumerate(labels or [name])
        ]
    rows = [["-" if cell == "." else cell for cell in row] for row in rows]
    if "(tr)" in head:
        return [Parameter(name, line, [list(column) for column in zip(*rows, strict=False)], labels, keys)]
    return [Parameter(name, line, rows, keys, labels)]


def read_parameters(text: str, source: str, options: ReadOptions) -> Document:
    options.refuse(source, "a model's data", "columns", "rows", "per_piece")
    cells = Cells(Grid(source, [], "a model's data", " "), options)
    parameters = _parameters(text)
    cells.document.numbers.decimal = "."
    arrays = [each for each in parameters if len(each.values) > 1]
    counts = _counts([each for each in parameters if each.counts_jobs])
    fields = {
        key: each
        for each in reversed(arrays)
        for key, words in _FIELDS.items()
        if each.words & set(words) and len(each.rows) == 1
    }
    setups = next((each for each in arrays if "setup" in map(kind_of, each.words)), None)
    matrix = _times_among(source, [each for each in arrays if each not in fields.values() and each is not setups])
    job_count = next(iter([*counts, *(len(each.values) for each in fields.values())]), None)
    jobs_in, rows, names, stages = _turned_right(cells, matrix, job_count)
    stage_counts = _counts([each for each in parameters if each.counts_stages])
    if stage_counts and len(stages) not in stage_counts:
        if len(stages) - 1 in stage_counts and counts_up([row[0] for row in rows]):  # each row begins with its number
            rows = [row[1:] for row in rows]
            stages = stages[:-1]
        else:
            cells.warn(f"{matrix.name} has {len(stages)} stages, and not the {stage_counts[0]} stated; check both")
    times = [read_row(cells, Row(matrix.line, list(row))) for row in rows]
    values: dict[str, list[Any]] = {}
    for key, each in fields.items():
        if len(each.values) != len(times):
            needed = f"one value for each of the {len(times)} jobs"
            raise InputError(f"{source}, line {each.line}: {each.name} must hold {needed}; mend it")
        values[key] = read_row(cells, Row(each.line, ["-" if value == "-1" else value for value in each.values]))
    line: list[Any] = list(stages)
    if setups and len(setups.values) == len(stages) * len(names) ** 2:
        flat = iter(read_row(cells, Row(setups.line, list(setups.values))))
        line = [
            {"name": name, "setup": {one: {other: next(flat) or 0 for other in names} for one in names}}
            for name in stages
        ]
        fields["setups"] = setups
    used = [f"times from {matrix.name}", *(f"{key} from {each.name}" for key, each in fields.items())]
    cells.document.notes.append("; ".join([f"a model's data, jobs in {jobs_in}", *used]))
    for each in arrays:
        if each is not matrix and each not in fields.values() and not _is_a_route(each):
            remedy = "a scenario file can hold more than times, dates and weights"
            cells.warn(f"{quoted(each.name)} was left out; {remedy}", f"{source}, line {each.line}")
    return cells.finish(names, line, times, values)


def _counts(parameters: list[Parameter]) -> list[int]:
    texts = (" ".join(each.values) for each in parameters)
    return [int(text) for text in texts if text.isdecimal() and len(text) < 9]


def _is_a_route(parameter: Parameter) -> bool:
    """Whether each row is an order of the same machines."""
    kinds = {frozenset(row) for row in parameter.rows}
    is_named_so = bool(parameter.words & set(_ROUTES)) and len(parameter.rows) > 1
    return is_named_so and len(kinds) == 1 and counts_up(sorted(kinds.pop(), key=lambda each: str(each).zfill(20)))


def _times_among(source: str, arrays: list[Parameter]) -> Parameter:
    for route in filter(_is_a_route, arrays):
        if not all(counts_up(list(row)) for row in route.rows):
            raise InputError(
                f"{source}, line {route.line}: {route.name} gives each job its own order of machines: {JOB_SHOP}"
            )
    matrices = [each for each in arrays if not _is_a_route(each) and any(map(looks_numeric, each.values))]
    matrices = [each for each in matrices if len(each.rows) > 1] or matrices
    named = [each for each in matrices if each.words & {"d", "dur", "t"} or "time" in map(kind_of, words_of(each.name))]
    if len(named or matrices) != 1:
        found = "none"
        if matrices:
            found = f"several ({listing(each.name for each in named or matrices)})"
        raise InputError(f"{source}: needs one matrix of times, and has {found}; name it 'times'")
    matrix = (named or matrices)[0]
    if len(set(map(len, matrix.rows))) > 1:
        raise InputError(f"{source}, line {matrix.line}: the rows of {matrix.name} differ in length; mend them")
    return matrix


def _turned_right(
    cells: Cells, matrix: Parameter, jobs: int | None
) -> tuple[str, list[list[str]], list[str], list[str]]:
    """Return where the jobs are in the file, a row for each job, and the names of the jobs and the stages."""
    rows = matrix.rows
    jobs_in = cells.options.jobs_in
    if jobs and len(rows) == 1 and len(rows[0]) > jobs and len(rows[0]) % jobs == 0:  # written out flat
        width = len(rows[0]) // jobs
        rows = [rows[0][start : start + width] for start in range(0, len(rows[0]), width)]
    height = len(rows)
    width = len(rows[0])
    cells.check_size(height, width)
    if not jobs_in and jobs not in (None, height, width):
        raise InputError(
            f"{cells.grid.source}, line {matrix.line}: {matrix.name} is {height} × {width}, "
            f"but there should be {jobs} jobs; mend one of them"
        )
    if not jobs_in and (height == width or (jobs is None and height < width)):
        cells.warn(
            f"nothing says which way round {matrix.name} is; it was read with jobs in rows. "
            "Settle it with --jobs-in rows or --jobs-in columns"
        )
    names = [
        given if given and len(set(given)) == size else list(map(str, range(1, size + 1)))
        for given, size in ((matrix.row_names, height), (matrix.column_names, width))
    ]
    if jobs_in == "columns" or (not jobs_in and jobs == width != height):
        return "columns", [list(column) for column in zip(*rows, strict=True)], names[1], names[0]
    return "rows", rows, names[0], names[1]
