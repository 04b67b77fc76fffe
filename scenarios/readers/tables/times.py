"""From a table's columns of setups, run times and rates to the stages' times."""

import re
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import pairwise
from typing import Any

from ...errors import listing, quoted
from ...parsing.languages import plain
from ...parsing.numbers import is_a_duration, looks_numeric
from .columns import Cells, Column
from .units import unit_cell


def paired(columns: list[Column]) -> list[list[Column]]:
    """Group columns by stage: a setup goes with the run time of its name, or if it has none, with its neighbour."""
    runs = [column for column in columns if not column.said.is_setup]
    nameless = [index for index, column in enumerate(columns) if column.said.is_setup and not column.said.stem]
    partners = {column: _run_named_like(column, runs) for column in columns if column.said.is_setup}
    if len(nameless) > 1 and all(later - earlier > 1 for earlier, later in pairwise(nameless)):
        step = 1 if nameless[0] == 0 else -1
        partners |= {columns[index]: columns[index + step] for index in nameless if index + step < len(columns)}
    stages: dict[Column, list[Column]] = {}
    for column in columns:
        partner = partners.get(column)
        stages.setdefault(partner if partner and not partner.said.is_setup else column, []).append(column)
    return list(stages.values())


def _run_named_like(setup: Column, runs: list[Column]) -> Column | None:
    """Return the run time whose heading has a setup's name in it, and the fewest further words."""
    name = stem_words(setup)
    fitting = [run for run in runs if name == stem_words(run) or (name and name < stem_words(run))]
    return min(fitting, key=lambda run: len(stem_words(run)), default=None)


def stem_words(column: Column) -> set[str]:
    return set(column.said.stem.casefold().split())


def run_of(stage: list[Column]) -> Column:
    """Return the column of a stage's run time. Its other columns are setups."""
    return next((column for column in reversed(stage) if not column.said.is_setup), stage[-1])


def stage_names(cells: Cells, stages: list[list[Column]]) -> list[str]:
    names: dict[str, None] = {}
    for number, stage in enumerate(stages, start=1):
        stems = [column.said.stem for column in stage if column.said.stem and len(stage) > 1]
        if stems:
            name = min(stems, key=len)
        else:
            name = run_of(stage).said.name or str(number)
        if name in names:
            cells.report(stage[0].head, f"a second stage is named {quoted(name)}; rename it")
            name = f"{name} ({number})"
        names[name] = None
    return list(names)


@dataclass
class Times:
    """A table's times, by stage and then by job. `fixed` is None unless the quantities multiply the times."""

    times: list[list[Any]]
    fixed: list[list[Any]] | None


def is_of_units(column: Column) -> bool:
    """Whether a column gives the unit of each row's times."""
    words = {str(cell) for cell in column.cells[:200]} - {""}
    return not column.is_numeric and 0 < len(words) < 6 and all(unit_cell(word).unit for word in words)


def take_units_of_rows(cells: Cells, columns: list[Column], stages: list[list[Column]]) -> None:
    """Give the times that name no unit those of the next column of units, or else of the last."""
    of_units = list(filter(is_of_units, columns))
    for column in (each for stage in stages for each in stage if of_units and not each.said.measure.unit):
        units = next((each for each in of_units if each.number > column.number), of_units[-1])
        measures = {cell: unit_cell(cell) for cell in units.cells}
        first = next(filter(any, measures.values()))
        for index, (cell, unit) in enumerate(zip(column.cells, units.cells, strict=True)):
            if looks_numeric(cell) and not is_a_duration(cell):
                column.cells[index] = f"{cell} {measures[unit].unit}"
                if measures[unit]._replace(unit=first.unit) != first or first.is_rate or not measures[unit].unit:
                    cells.report(units.where(index), "is no unit like the others; give s, min, h or d in each row")
        column.said = replace(column.said, below=str(next(cell for cell in measures if any(measures[cell]))))
        vars(column).pop("whole_numbers", None)


def read_times(cells: Cells, stages: list[list[Column]], quantity: Column | None, usual_unit: str) -> Times:
    """Read the times of all stages. `usual_unit` is for the columns that name none."""
    columns = [column for stage in stages for column in stage]
    numbers = cells.document.numbers
    units = [column.said.measure.unit or usual_unit or None for column in columns]
    named = [unit for column, unit in zip(columns, units, strict=True) if not column.said.measure.is_rate]
    numbers.unit = numbers.unit or next(filter(None, [*named, *units]), "")
    if None in units and any(units) and not cells.options.unit:
        unnamed = columns[units.index(None)]
        cells.warn(f"{unnamed.title} names no unit, and was read in {numbers.unit}; add one, as in (min)", unnamed.head)
    _ask_about_headings(cells, columns, quantity)
    per_piece = _per_piece(cells, stages, quantity)
    times = []
    fixed = []
    for stage, multiplies in zip(stages, per_piece, strict=True):
        run, once = _read_stage(cells, stage, usual_unit)
        if not multiplies and (len(stage) > 1 or any(per_piece)):
            whole = [None if time is None else time + setup for time, setup in zip(run, once, strict=True)]
            run = whole
            if any(per_piece):  # the quantity must not multiply this stage, so all its time is fixed
                run = [None if time is None else 0 for time in whole]
                once = [time or 0 for time in whole]
        times.append(run)
        fixed.append(once)
    return Times(times, fixed if any(per_piece) else None)


def _ask_about_headings(cells: Cells, columns: list[Column], quantity: Column | None) -> None:
    """Warn of words that could change the times. Kilograms are understood if the quantity is in kilograms."""
    counted_in = re.findall(r"\w+", plain(quantity.heading)) if quantity else []
    unknown = {word: each for each in reversed(columns) for word in each.said.unexplained if word not in counted_in}
    if unknown and not cells.options.columns:
        first = min(unknown.values(), key=lambda column: column.number)
        cells.warn(
            f"{listing(map(quoted, sorted(unknown)), 4)} in a heading may change the times, and is not understood; "
            "write units as in (min), (h/pc) or (s/100 pcs), or pass --columns to say that all is well",
            first.head,
        )


def _per_piece(cells: Cells, stages: list[list[Column]], quantity: Column | None) -> list[bool]:
    """Tell for each stage whether the quantity multiplies its run times."""
    runs = [run_of(stage) for stage in stages]
    marked = [run.said.measure.is_per_piece or run.said.measure.is_rate for run in runs]
    if cells.options.is_routing:
        return [not run.said.measure.is_per_job for run in runs]
    if not quantity:
        remedy = "name it with --columns quantity=COLUMN"
        if cells.options.per_piece or any(run.said.measure.is_rate for run in runs):
            cells.report(runs[0].head, f"times for one piece and rates need a quantity; {remedy}")
        elif any(marked):
            first = runs[marked.index(True)]
            cells.warn(f"the times are for one piece, but no column gives a quantity; {remedy}", first.head)
        return [False] * len(runs)
    if cells.options.per_piece:
        return [True] * len(runs)
    unclear = (run for run, is_marked in zip(runs, marked, strict=True) if not is_marked)
    unmarked = [run.title for run in unclear if not run.said.measure.is_per_job]
    if unmarked and not (quantity.values == 1).all():
        which = "the times"
        if any(marked):
            which = f"the times of {listing(unmarked, 4)}"
        cells.warn(
            f"{quantity.title} is a quantity, but {which} were read as those of a whole job; "
            "if they are for one piece, pass --per-piece",
            quantity.head,
        )
    return marked


def _read_stage(cells: Cells, stage: list[Column], usual_unit: str) -> tuple[list[Any], list[Any]]:
    """Return a stage's run times, with None for a skip, and its setups."""
    run = run_of(stage)
    numbers = cells.document.numbers
    measure = run.said.measure
    if measure.is_rate:
        period = numbers.time(f"1 {measure.unit}")
        times = [Fraction(period) / rate if rate else None for rate in cells.times(run)]
    else:
        times = cells.times(run, measure.unit or usual_unit)
    if measure.pieces:
        times = [time and Fraction(time, measure.pieces) for time in times]
    once: list[Any] = [0] * len(times)
    for column in [column for column in stage if column is not run]:
        skipped = [index for index, time in enumerate(times) if time is None]
        setups = cells.times(column, column.said.measure.unit or usual_unit, may_be_empty=skipped)
        once = [so_far + (setup or 0) for so_far, setup in zip(once, setups, strict=True)]
    return times, once


def fixed_times(times: Times) -> dict[str, list[Any]]:
    """Return the jobs' `fixed`, where the quantities multiply the times."""
    if times.fixed is None:
        return {}
    return {"fixed": [list(row) if any(row) else None for row in zip(*times.fixed, strict=True)]}
