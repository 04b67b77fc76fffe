"""Reads files that state their size: a size line above a matrix, and the layouts of benchmark sets."""

import math
import re
from bisect import bisect
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import takewhile
from typing import Any

from ...errors import InputError, listing, quoted
from ...format.document import Document, ReadOptions, fold, name_text
from ..cells.grid import Grid, Row
from ..tables.columns import Cells, Column
from ..tables.region import counts_up

JOB_SHOP = (
    "this is a job shop, and flowseq plans flow lines, in which all jobs take one route; a job may only skip stages"
)
_INSTANCE_NAME = re.compile(r"(?:instance |(?=\S*[0-9]\S*:$))(\S+?):?", re.IGNORECASE)
_DATE_FIELDS = {"release": 0, "due": 1, "weight": 3}  # by column; -1 stands for none


@dataclass
class Block:
    """A size line and the rows that fit it."""

    line: int
    size: tuple[int, int]
    form: str  # pairs, some pairs, rows, numbered rows, columns, or with due dates
    rows: list[Row]
    name: str | None = None
    setups: list[Row] = field(default_factory=list)
    machines: Row | None = None  # of each stage
    dates: list[Row] = field(default_factory=list)  # a row a job, below the word Reldue
    could_be_a_job: bool = False
    has_an_answer: bool = False


def sized_blocks(grid: Grid, options: ReadOptions) -> list[Block]:
    """List every instance in a grid. The list is empty if the grid does not begin with a size line."""
    blocks: list[Block] = []
    title = _take_name_off_the_size_line(grid)
    rows = [row for row in grid.rows if all(row.numeric)]
    if not rows or any(
        sum(row.numeric) > 1 and 2 * sum(row.numeric) > row.filled for row in grid.rows[: grid.rows.index(rows[0])]
    ):
        return []
    names = _instance_names(grid) + title
    labels = [row.number for row in grid.rows if not row.numeric[0]]
    index = 0
    while index < len(rows):
        if blocks and (answer := _answer_at(grid, rows, index, labels, blocks[-1])):
            index += answer
            continue
        block, used = _block_at(grid, rows, index, options)
        if block is None:
            if blocks:
                where = grid.where(rows[index].number)
                raise InputError(
                    f"{where}: these numbers lie beyond what the size line promises; mend it, or delete them"
                )
            return []
        block.name = next((name for line, name in sorted(names, reverse=True) if line <= block.line), None)
        blocks.append(block)
        index += used
    return blocks


def _instance_names(grid: Grid) -> list[tuple[int, str]]:
    """List the lines such as "instance car1" or "ta001:", each with its number and the name."""
    names = []
    for row in grid.rows:
        if not any(row.numeric[:1]) and (match := _INSTANCE_NAME.fullmatch(" ".join(map(str, row.cells)))):
            names.append((row.number, match[1]))
    return names


def _take_name_off_the_size_line(grid: Grid) -> list[tuple[int, str]]:
    """Remove the name from size lines such as "20 5 tai20_5_1". Return each one's line number and name."""
    found: list[tuple[int, str]] = []
    for index, row in enumerate(grid.rows[:-1]):
        if row.numeric == [False, True, True] and len(grid.rows[index + 1].cells) > 2:  # the name comes first
            row = Row(row.number, [*row.cells[1:], row.cells[0]], row.after_blank)
        size = [_whole(cell) or 0 for cell in row.cells[:2]]
        below = grid.rows[index + 1]
        if row.numeric[:3] == [True, True, False] and all(size) and all(below.numeric) and not any(row.numeric[2:]):
            if len(below.cells) in (*size, 2 * size[1], size[1] + 1) and (index == 0 or found):
                found.append((row.number, " ".join(map(str, row.cells[2:]))))
                grid.rows[index] = Row(row.number, row.cells[:2], row.after_blank)
        elif index == 0 and all(row.numeric):
            break
    return found


def _answer_at(grid: Grid, rows: list[Row], index: int, labels: list[int], block: Block) -> int:
    """Count the rows from here on that hold an answer to the block, such as a makespan and an order."""
    position = bisect(labels, rows[index].number)
    if not position or labels[position - 1] < rows[index - 1].number:
        return 0
    stop = labels[position] if position < len(labels) else math.inf
    body = list(takewhile(lambda row: row.number < stop, rows[index:]))
    if len(body) == len(block.rows) and all(len(row.cells) == block.size[1] for row in body) and block.form == "rows":
        routes = [[_whole(cell) for cell in row.cells] for row in body]
        if len({frozenset(route) for route in routes}) == 1 and len(set(routes[0])) == block.size[1]:
            if all(counts_up(row.cells) for row in body):
                return len(body)
            raise InputError(f"{grid.where(body[0].number)}: each job has its own order of machines: {JOB_SHOP}")
    numbers = sum(len(row.cells) for row in body)
    is_a_size = len(body[0].cells) > 1 and len(body) > 1
    is_introduction = any(_announces_a_size(row) for row in grid.rows if row.number == labels[position - 1])
    if is_a_size or is_introduction or numbers > block.size[0] + 3:
        return 0
    block.has_an_answer = True
    return len(body)


def _announces_a_size(row: Row) -> bool:
    return bool(re.search(r"\b(?:number|nb\.?|no\.?) of\b", " ".join(map(str, row.cells)), re.IGNORECASE))


def _whole(cell: object) -> int | None:
    text = name_text(cell)
    if text.isdecimal() and len(text) < 30:
        return int(text)
    return None


def _block_at(grid: Grid, rows: list[Row], index: int, options: ReadOptions) -> tuple[Block | None, int]:
    """Read the block whose size line is at `index`. Return it and how many rows it takes, or None and 0."""
    head = rows[index]
    stated = list(head.cells)
    start = index + 1
    while len(head.cells) == 1 and start < min(len(rows), index + 5) and len(rows[start].cells) == 1:
        stated.append(rows[start].cells[0])
        start += 1
    if start == len(rows) and len(head.cells) == 1:  # one column of numbers: a size with one stage, or just times
        return None, 0
    first = _whole(stated[0])
    second = _whole(stated[1]) if len(stated) > 1 else None
    is_introduced = grid.rows[0] is not head and _announces_a_size(grid.rows[0])
    most_numbers = 6 if is_introduced else 5
    if not first or not second or len(stated) > most_numbers:
        return None, 0
    width = len(rows[start].cells) if start < len(rows) else 0
    could_be_a_job = width == len(head.cells)
    if min(first, second) == 1 and (could_be_a_job or len(stated) > 2):
        return None, 0
    if (
        could_be_a_job
        and not is_introduced
        and index == 0
        and (width != 2 or options.columns or grid.rows[0] is not head)
    ):
        return None, 0
    if len(head.cells) == 1 and len(stated) == 2 and _has_machines(rows[start:], first, second):
        return Block(head.number, (first, second), "rows", rows[start + 1 :], machines=rows[start]), len(rows) - index
    if _has_due_dates(rows[index:], first, second):
        body = rows[index + 3 :]
        return Block(head.number, (first, second), "with due dates", body[2::3], dates=body[1::3]), len(rows) - index
    for form, count, length in (
        ("pairs", first, 2 * second),
        ("rows", first, second),
        ("numbered rows", first, second + 1),
        ("columns", second, first),
    ):
        body = rows[start : start + count]
        if len(body) < count or any(len(row.cells) != length for row in body):
            continue
        if form == "numbered rows" and not counts_up([row.cells[0] for row in body]):
            continue
        block = Block(head.number, (first, second), form, body, could_be_a_job=could_be_a_job and not is_introduced)
        rest = rows[start + count :]
        if form != "columns" and _has_dates(grid, body[-1], rest[:first], first):
            block.dates = rest[:first]
            return block, start - index + count + first
        if form != "columns" and len(rest) == first * second and all(len(row.cells) == first for row in rest):
            block.setups = rest
        if block.could_be_a_job and index == 0 and rest and not block.setups and len(rest[0].cells) == width:
            return None, 0
        return block, start - index + count + len(block.setups)
    if _are_some_pairs(body := rows[start : start + first], first, second) and (
        len(head.cells) == 2 or len(stated) == 2
    ):
        return Block(head.number, (first, second), "some pairs", body), start - index + first
    if could_be_a_job and not is_introduced:
        return None, 0
    has_labelled_rows = len(grid.rows) > len(rows)
    if not width and (has_labelled_rows or first * second < 10**4):  # a table follows, or this is one job
        return None, 0
    if len(head.cells) > 2 and not is_introduced:
        return None, 0
    raise _misfit(grid, head, first, second, rows[start:])


def _has_machines(rows: list[Row], jobs: int, stages: int) -> bool:
    """Whether there is one row more than there are jobs, and the first could hold each stage's machines."""
    if len(rows) != jobs + 1 or any(len(row.cells) != stages for row in rows):
        return False
    return all(1 <= (_whole(cell) or 0) <= jobs for cell in rows[0].cells)


def _has_due_dates(rows: list[Row], jobs: int, stages: int) -> bool:
    """Whether the size and a seed are followed by three lines for each job: its number, due date and times."""
    if len(rows) != 3 + 3 * jobs or stages < 2 or [len(row.cells) for row in rows] != [1, 1, 1, *[1, 1, stages] * jobs]:
        return False
    return counts_up([row.cells[0] for row in rows[3::3]])


def _are_some_pairs(rows: list[Row], jobs: int, stages: int) -> bool:
    """Whether the rows are (stage, time) pairs, in which a job leaves out the stages that it skips."""
    routes = [[_whole(cell) for cell in row.cells[::2]] for row in rows]
    if len(rows) < jobs or any(len(row.cells) % 2 for row in rows) or any(None in route for route in routes):
        return False
    visited = {stage for route in routes for stage in route}
    is_whole = visited in ({*range(stages)}, {*range(1, stages + 1)})
    return (
        is_whole
        and len({len(row.cells) for row in rows}) > 1
        and all(len(set(route)) == len(route) for route in routes)
    )


def _has_dates(grid: Grid, last_job: Row, rows: list[Row], jobs: int) -> bool:
    if len(rows) != jobs or any(len(row.cells) != 4 for row in rows):
        return False
    between = [row for row in grid.rows if last_job.number < row.number < rows[0].number]
    return [fold(row.cells[0]) for row in between] == ["reldue"]


def _misfit(grid: Grid, head: Row, first: int, second: int, body: list[Row]) -> InputError:
    problems = [
        f"{grid.where(head.number)}: this reads as a size line for {first:,} jobs × {second:,} stages, but it "
        f"is followed by {len(body)} rows of {listing(map(str, sorted({len(row.cells) for row in body})))} numbers. "
        "Give a row of times for each job or each stage, without extra numbers, or mend the size line"
    ]
    for row in grid.rows:
        if row.number > head.number and any(row.numeric) and not all(row.numeric) and len(body) < max(first, second):
            column = row.numeric.index(False)
            problems.append(f"{grid.where(row.number, column)}: {quoted(row.cells[column])} is not a number; write one")
    usual = len(body[0].cells) if body else 0
    odd = [row for row in body if len(row.cells) != usual]
    if len(odd) <= 3:
        problems += [f"{grid.where(row.number)}: has {len(row.cells)} numbers, not {usual}" for row in odd]
    return InputError(*problems)


def read_block(grid: Grid, block: Block, options: ReadOptions) -> Document:
    """Read one instance, with a note on the layout that it was taken to have."""
    options.refuse(grid.source, "a file with a size line", "columns", "rows", "per_piece")
    cells = Cells(grid, options)
    cells.check_size(*block.size)
    cells.learn_decimal_mark(cell for row in block.rows for cell in row.cells)
    if block.form in ("pairs", "some pairs"):
        lowest = min(_whole(cell) or 0 for row in block.rows for cell in row.cells[::2])
        times = [_in_stage_order(cells, row, range(lowest, lowest + block.size[1])) for row in block.rows]
    else:
        times = [read_row(cells, row)[block.form == "numbered rows" :] for row in block.rows]
    is_taillards = _is_taillards(grid)
    certain = block.form not in ("rows", "columns") or bool(block.setups or block.machines or block.dates)
    if options.jobs_in:
        jobs_in = options.jobs_in
    elif block.form == "columns" or (is_taillards and not certain):
        jobs_in = "columns"
    else:
        jobs_in = "rows"
    if certain and jobs_in == "columns":
        options.refuse(grid.source, "this layout, which always has a row a job", "jobs_in")
    if jobs_in == "columns":
        times = list(map(list, zip(*times, strict=True)))
    jobs = len(times)
    stages = len(times[0])
    if not options.jobs_in and not certain and jobs <= stages and stages > 1 and not is_taillards:
        other = "rows" if jobs_in == "columns" else "columns"
        cells.warn(
            f"the size line was read as {jobs} jobs × {stages} stages, with jobs in {jobs_in}; it fits as well the "
            f"other way round. Settle it with --jobs-in {jobs_in} or --jobs-in {other}"
        )
    if block.could_be_a_job:
        cells.warn(f"line {block.line} was read as a size line; if it is a job, pass --columns 1,2")
    names = [str(number + 1) for number in range(jobs)]
    stage_list: list[Any] = [str(number + 1) for number in range(stages)]
    if block.setups:
        for stage in range(stages):
            matrix = [read_row(cells, row) for row in block.setups[stage * jobs : (stage + 1) * jobs]]
            table = {name: dict(zip(names, row, strict=True)) for name, row in zip(names, matrix, strict=True)}
            stage_list[stage] = {"name": stage_list[stage], "setup": table}
    if "pairs" in block.form:
        form = "(stage, time) pairs, jobs in rows"
    else:
        form = f"jobs in {jobs_in}"
    parts = ["a size line", form]
    if block.form == "with due dates":
        fields = {}
    else:
        fields = _read_dates(cells, block.dates)
    if block.setups:
        parts.append("setups")
    if block.machines:  # these instances are published with a free order on every stage
        stage_list = [
            {"name": name, "machines": count} for name, count in zip(stage_list, block.machines.cells, strict=True)
        ]
        cells.document.data["converters"] = [{"mode": "rolling"}]
        parts.insert(1, "each stage's machines, with a rolling converter at every gap")
    if fields:
        parts.append(f"a Reldue block with {' and '.join(fields)}")
    if "due" in fields:
        cells.document.data["objective"] = "tardiness"
        parts[-1] += ", so the objective is tardiness"
    if block.form == "with due dates":
        fields["due"] = [read_row(cells, row)[0] for row in block.dates]
        parts[-1] += ", each after its number and due date"
    if block.has_an_answer:
        parts.append("an answer, which is left out")
    cells.document.notes.append(", then ".join(parts))
    return cells.finish(names, stage_list, times, fields)


def _read_dates(cells: Cells, rows: list[Row]) -> dict[str, list[Any]]:
    fields: dict[str, list[Any]] = {}
    for key, column in _DATE_FIELDS.items():
        values = ["" if name_text(row.cells[column]) == "-1" else row.cells[column] for row in rows]
        if any(value != "" for value in values):
            dates = Column(key, column + 1, values, partial(_where, cells.grid, rows, column))
            fields[key] = cells.read(dates, cells.document.numbers.amount)
    return fields


def _where(grid: Grid, rows: list[Row], column: int, index: int) -> str:
    return grid.where(rows[index].number, column)


def _is_taillards(grid: Grid) -> bool:
    """Whether the file has Taillard's heading, and so the stages in rows."""
    return "number of jobs, number of machines, initial seed" in " ".join(map(str, grid.rows[0].cells)).casefold()


def read_row(cells: Cells, row: Row) -> list[Any]:
    return cells.times(Column("", row.number, row.cells, partial(cells.grid.where, row.number)))


def _in_stage_order(cells: Cells, row: Row, line: range) -> list[Any]:
    route = [_whole(cell) for cell in row.cells[::2]]
    times = dict(zip(route, read_row(cells, row)[1::2], strict=True))
    if route != [stage for stage in line if stage in times]:
        is_mixed = len(times) == len(route) and set(times) <= set(line)
        fault = f"this job takes the stages in another order: {JOB_SHOP}"
        message = "the stages of its (stage, time) pairs must count up from 0 or 1; mend them"
        if is_mixed:
            message = fault
        if not any(JOB_SHOP in problem for problem in cells.problems):
            cells.report(cells.grid.where(row.number), message)
    return [times.get(stage) for stage in line]


def block_readers(grid: Grid, blocks: list[Block], options: ReadOptions) -> dict[str, Callable[[], Document]]:
    """Return a reader for each block: by its name if all have their own, and else by its number."""
    names = [block.name or "" for block in blocks]
    if "" in names or len(set(names)) < len(names):
        names = [str(number) for number in range(1, len(blocks) + 1)]
    return {name: partial(read_block, grid, block, options) for name, block in zip(names, blocks, strict=True)}
