"""Finds the table among the titles, notes and other tables of a grid."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from ...errors import InputError, listing, quoted
from ...format.document import name_text
from ..cells.grid import Grid, Row, letters
from .header import HeaderRow, best_header, is_row_of_units, join_two_rows
from .headings import meaning, numbered
from .sections import numbers_the_columns, of_sections
from .units import may_be_units, measure_in
from .words import is_a, kind_of, words_of

_SAMPLE = 1000


@dataclass
class Region:
    """Where the table lies in a grid, and what was left out around it."""

    header: Row | None
    rows: list[Row]
    columns: list[int]
    units: Row | None = None
    unit: str = ""  # that a title names
    left_out: list[tuple[Row, str]] = field(default_factory=list)  # with the place: above, within or below
    has_neighbours: bool = False  # other blocks stand beside it
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def counts_up(cells: list[object]) -> bool:
    """Whether the cells are 1, 2, 3, ... or 0, 1, 2, ..."""
    start = name_text(cells[0]).rstrip(".") if cells else ""
    return start in ("0", "1") and all(
        name_text(cell).rstrip(".") == str(number) for number, cell in enumerate(cells, start=int(start))
    )


def find_region(grid: Grid, keep_all_columns: bool, wanted: Callable[[int], bool] | None = None) -> Region:
    """Find the table. `wanted` picks rows by their numbers, and these may lie in a second table, further down."""
    region = _first_table(grid, keep_all_columns)
    if wanted is None:
        return region
    below = [row for row, place in region.left_out if place == "below"]
    picked = [row for row in below if wanted(row.number) and any(row.numeric)]
    headers = [row for row in below if row.filled > 1 and not any(row.numeric)]
    has_own_header = picked and headers and headers[0].number < picked[0].number
    if has_own_header and not any(wanted(row.number) for row in region.rows):
        return find_region(replace(grid, rows=below), keep_all_columns, wanted)
    region.rows += picked
    region.left_out = [(row, place) for row, place in region.left_out if place != "below" or row not in picked]
    region.warnings = [warning for warning in region.warnings if "join them" not in warning]
    return region


def _first_table(grid: Grid, keep_all_columns: bool) -> Region:
    if not any(any(row.numeric) for row in grid.rows):
        if grid.rows:
            where = grid.where(grid.rows[0].number)
        else:
            where = grid.source
        raise InputError(
            f"{where}: found no times; give a row of numbers for each job, or --routings FILE with the times of "
            "each order's product, or start from `flowseq init`"
        )
    region = Region(None, grid.rows, [])
    if not keep_all_columns:
        _drop_side_blocks(grid, region)
    rows = region.rows
    width, numbers = _usual_shape(rows)
    rows = join_two_rows(rows, _first_data_row(rows, width, numbers))
    first = _first_data_row(rows, width, numbers)
    above = first
    while above > 0 and not _is_header(rows[above - 1], width) and first - above < 50:
        above -= 1
    if above > 0 and _is_header(rows[above - 1], width):
        first = _choose_header(region, rows, above - 1, width)
    else:  # no header: a row above with numbers in it is a faulty job, unless it reads like "Date: 3"
        while first > 0 and any(rows[first - 1].numeric) and not _is_remark(rows[first - 1], rows[first], numbers):
            first -= 1
    within = _without_sections(grid, region, rows[first:]) if region.header else rows[first:]
    rows = [*rows[:first], *within]
    stop = _end_of_data(rows, first, width, numbers)
    region.rows = rows[first:stop]
    titles = [row for row in rows[:first] if row is not region.header and row is not region.units]
    region.left_out += [*((row, "above") for row in titles), *((row, "below") for row in rows[stop:])]
    region.unit = next(filter(None, map(_unit_of_title, titles)), "")
    for place, left_out in (("above", titles), ("below", rows[stop:])):
        if left_out:
            text = f"left out {len(left_out)} row{'s' * (len(left_out) > 1)} {place} the table"
            enough = min(2, numbers) if place == "above" else 1
            touches = place == "below" and not left_out[0].after_blank
            if touches or any(sum(row.numeric) >= enough for row in left_out):
                region.warnings.append(
                    f"{grid.where(left_out[0].number)}: {text}; if they are jobs, join them to it or pass --rows"
                )
            else:
                region.notes.append(text)
    table = [*region.rows, *filter(None, [region.header])]
    region.columns = sorted({column for row in table for column, cell in enumerate(row.cells) if cell != ""})
    if not region.rows:
        raise InputError(f"{grid.where(rows[-1].number)}: there is a header but no jobs; add a row for each job")
    return region


def _without_sections(grid: Grid, region: Region, rows: list[Row]) -> list[Row]:
    """Leave out the rows below the header that only divide or number the table."""
    reasons = of_sections(rows)
    if len(rows) > 1 and numbers_the_columns(rows[0], rows[1]):
        reasons[rows[0].number] = "it numbers the columns"
    if not reasons:
        return rows
    for row in (row for row in rows if reasons.get(row.number) == ""):
        region.warnings.append(
            f"{grid.where(row.number)}: {quoted(row.cells[-1])} has no times, and was taken for the heading of a "
            "section; if it is a job, fill them in"
        )
    region.left_out += [(row, "within") for row in rows if row.number in reasons]
    region.notes.append(f"left out rows {listing(map(str, sorted(reasons)))}, which divide or number the table")
    return [row for row in rows if row.number not in reasons]


def _unit_of_title(row: Row) -> str | None:
    """Return the unit of a title such as "All times in hours"."""
    text = " ".join(dict.fromkeys(str(cell) for cell in row.cells if cell != ""))
    is_of_times = not any(map(str.isdigit, text)) and "time" in map(kind_of, words_of(text))
    measure = measure_in(text, letters_count=False)
    if is_of_times and not measure.is_rate:
        return measure.unit
    return None


def _usual_shape(rows: list[Row]) -> tuple[int, int]:
    """Count the filled cells and the numbers in a typical row of the first table. Wide rows count for more."""
    votes: Counter[tuple[int, int]] = Counter()
    for row in rows[:_SAMPLE]:
        if numbers := sum(row.numeric):
            votes[row.filled, numbers] += numbers
        elif row.after_blank and votes and max(votes.values()) >= 4 and _is_full(*votes.most_common(1)[0]):
            break
    if votes:
        return votes.most_common(1)[0][0]
    return (1, 1)


def _is_full(shape: tuple[int, int], votes: int) -> bool:
    return shape[1] >= 2 and votes >= 2 * shape[1]


def _first_data_row(rows: list[Row], width: int, numbers: int) -> int:
    full = [
        index
        for index, row in enumerate(rows[: 2 * _SAMPLE])
        if width <= row.filled and numbers <= sum(row.numeric) and row.filled - sum(row.numeric) <= width - numbers + 1
    ]
    if full:
        first = full[0]
    else:
        first = next(index for index, row in enumerate(rows) if any(row.numeric))
    has_header = (
        first > 0
        and not rows[first].after_blank
        and rows[first - 1].filled >= width
        and not any(rows[first - 1].numeric)
    )
    counts_machines = has_header and any(is_a("machines", word) for word in words_of(rows[first].cells[0]))
    return first + (first + 1 < len(rows) and _is_numbered_header(rows[first]) and not counts_machines)


def _is_numbered_header(row: Row) -> bool:
    """Whether a row of numbers is a header that names the stages. Its corner gives it away."""
    cells = [cell for cell in row.cells if cell != ""]
    if len(cells) < len(row.cells) and row.cells[0] == "" and counts_up(cells) and len(cells) > 1:
        return True
    return (
        len(str(cells[0])) > 1
        and meaning(cells[0]) in ("job", "stage", "name", "number", "step")
        and not row.numeric[0]
        and _names_stages(row)
    )


def _names_stages(row: Row) -> bool:
    """Whether a row's numbers could name stages. Those that repeat, as in "Machines, 1, 2, 1", cannot."""
    numbers = [name_text(cell) for cell, is_number in zip(row.cells, row.numeric, strict=True) if is_number]
    return len(set(numbers)) == len(numbers)


def _is_header(row: Row, width: int) -> bool:
    if isinstance(row, HeaderRow) or is_row_of_units(row):
        return True
    if row.filled < max(1, width - 1, min(2, width)) and not (
        row.filled >= 2 and row.cells[0] == "" and row.filled >= width - 2
    ):
        return False
    return not any(row.numeric) or _is_numbered_header(row)


def _is_remark(row: Row, job: Row, numbers: int) -> bool:
    labelled = not row.numeric[0] and row.cells[0] != ""
    return (
        labelled
        and (job.numeric[0] or job.after_blank or str(row.cells[0]).endswith(":"))
        and sum(row.numeric) < numbers - 1
    )


def _choose_header(region: Region, rows: list[Row], last: int, width: int) -> int:
    """Take the header from among the rows of text that end at `last`, and return where the jobs begin.

    Below it may stand a row of units. Any other row there is a job, even one without a single number.
    """
    top = last
    while top > max(0, last - 3) and not rows[top].after_blank and _is_header(rows[top - 1], width):
        top -= 1
    chosen = best_header(rows, range(top, last + 1))
    region.header = header = rows[chosen]
    if chosen and not header.after_blank and rows[chosen - 1].filled > 1:  # cells merged over two rows
        header.cells[:] = [cell or rows[chosen - 1].cell(column) for column, cell in enumerate(header.cells)]
    first = chosen + 1
    while first < len(rows) and (is_row_of_units(rows[first]) or (first <= last and rows[first].cells[0] == "")):
        if is_row_of_units(rows[first]) or may_be_units(
            [str(cell).strip("()[]") for cell in rows[first].cells if cell]
        ):
            region.units = rows[first]
        first += 1
    return first


def _end_of_data(rows: list[Row], first: int, width: int, numbers: int) -> int:
    """Return where the table ends: at a sentence, or at a blank row that no job follows."""
    for index in range(first + 1, len(rows)):
        row = rows[index]
        if row.filled >= width and sum(row.numeric) >= numbers and not row.after_blank:
            continue
        text = " ".join(map(str, row.cells))
        is_sentence = not any(row.numeric[1:]) and row.filled < width and (len(text.split()) > 3 or ":" in text)
        is_summary = meaning(row.cells[0]) == "other" and row.filled < width
        is_apart = row.after_blank and (
            not any(row.numeric) or _is_numbered_header(row) or (not row.numeric[0] and 2 * sum(row.numeric) < numbers)
        )
        if (is_sentence or is_summary or is_apart) and not numbered(row.cells[0]):
            return index
    return len(rows)


def _drop_side_blocks(grid: Grid, region: Region) -> None:
    """Leave out the blocks beside the table, which empty columns set apart. A mere spacer does not end it."""
    rows = grid.rows
    wide = [row for row in rows if row.filled > 1] or rows
    used = sorted({column for row in wide for column, cell in enumerate(row.cells) if cell != ""})
    blocks: list[list[int]] = []
    for column in used:
        if blocks and blocks[-1][-1] == column - 1:
            blocks[-1].append(column)
        else:
            blocks.append([column])
    if len(blocks) < 2:
        return

    def numeric_rows(block: list[int]) -> list[Row]:
        return [row for row in rows[:_SAMPLE] if any(row.numeric[block[0] : block[-1] + 1])]

    def texts(block: list[int]) -> set[str]:
        cells = (cell for row in rows[:10] for cell in row.cells[block[0] : block[-1] + 1])
        return {cell for cell in cells if isinstance(cell, str) and any(map(str.isalpha, cell))}

    sizes = [len(numeric_rows(block)) * len(block) for block in blocks]
    main = next(index for index, size in enumerate(sizes) if 4 * size >= max(sizes))
    jobs = numeric_rows(blocks[main])
    start = main
    while start > 0 and all(row.cell(blocks[start - 1][0]) != "" for row in jobs):
        start -= 1
    stop = main + 1
    for block in blocks[stop:]:
        leading = [row.cell(block[0]) for row in jobs]
        is_labelled = not all(row.numeric[block[0] : block[0] + 1] == [True] for row in jobs) or counts_up(leading)
        if is_labelled or numeric_rows(block) != jobs or texts(block) & texts(blocks[main]):
            break
        stop += 1
    region.has_neighbours = stop - start < len(blocks)
    low = blocks[start][0] if start else 0
    high = blocks[stop - 1][-1] + 1
    name = letters if grid.in_sheet else lambda column: str(column + 1)
    if stop > main + 1:
        region.warnings.append(
            f"{grid.source}: column {name(blocks[main][-1] + 1)} is empty, and the table was read on past it; "
            "if that is wrong, fill it in or name the stages with --columns"
        )
    for block in blocks[:start] + blocks[stop:]:
        text = f"left out column {name(block[0])}{f' to {name(block[-1])}' * (len(block) > 1)} beside the table"
        if numeric_rows(block):
            region.warnings.append(f"{grid.source}: {text} ({quoted(rows[0].cell(block[0]))}); --columns picks others")
        else:
            region.notes.append(text)
    clipped = []
    for row in rows:
        cells = [""] * low + row.cells[low:high]
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            clipped.append(Row(row.number, cells, row.after_blank))
    region.rows = clipped
