"""A planner's own workbook that has orders on one sheet, and the times of their products on another."""

import shlex
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import permutations

from ..errors import InputError, listing, quoted
from ..format.document import Document, ReadOptions, name_text
from .benchmarks.instances import Instances
from .cells.grid import Grid
from .cells.workbooks.sheets import Workbook
from .tables.forms import read_grid
from .tables.wide import NoTimes

_MOST_BYTES = 2**19  # a larger workbook is not searched for such sheets


def as_routings(found: Document | Instances) -> Document:
    """Return a table that was read as routings, with a warning of what they have no use for."""
    if isinstance(found, Instances) or not found.is_table:
        raise InputError(f"{found.source}: is no table of routings; give a row for each product, or for each step")
    products = found.data["jobs"].values()
    for key in ("quantity", "due", "release", "weight", "after", "lot_size"):
        if any(product.get(key, 1) != 1 for product in products):
            found.warnings.append(
                f"{found.source}: the column that gives a {quoted(key)} was left out, since a routing's times are for "
                "one piece of any order; for more pieces, write a heading such as (min/100 pcs)"
            )
    return found


def read_one_sheet(workbook: Workbook, options: ReadOptions) -> Document | Instances:
    """Read one sheet. If it has orders without times, and another has their products' times, the two are joined."""
    source = workbook.source
    grid, warnings = workbook.read(options.sheet)
    grids = []
    if not (options.products or options.is_routing or options.columns) and workbook.size < _MOST_BYTES:
        with suppress(InputError):  # what is wrong with another sheet does not count against this one
            grids = workbook.read_small()
    if not (pair := _orders_and_routings(grids, grid)):
        found = read_grid(grid, options)
        found.warnings += warnings
        return found
    orders, routings = pair
    both = f"{source}: the orders on {quoted(orders.sheet)} and their products' times on {quoted(routings.sheet)}"
    flags = f"--sheet {shlex.quote(orders.sheet or '')} --routings {shlex.quote(f'#{routings.sheet}')}"
    try:
        found = read_grid(grid, options)
        found.warnings += [*warnings, f"{both} were not joined; if they belong together, pass {flags}"]
    except NoTimes:
        for_products = ReadOptions(decimal=options.decimal, skip=options.skip, unit=options.unit, is_routing=True)
        found = read_grid(orders, replace(options, products=partial(_routings_in, routings, for_products)))
        found.warnings.append(f"{both} were joined, as {flags} does")
        if others := [
            quoted(each.sheet) for each in grids if each.rows and each.sheet not in (orders.sheet, routings.sheet)
        ]:
            found.warnings.append(f"{source}: left out {listing(others)}; `flowseq init shop.xlsx` has sheets for more")
    return found


def _routings_in(grid: Grid, options: ReadOptions) -> Document:
    return as_routings(read_grid(grid, options))


def _orders_and_routings(grids: list[Grid], chosen: Grid) -> tuple[Grid, Grid] | None:
    """Find a sheet with a later column of names, all of which begin a row of times on another."""
    for orders, routings in permutations([each for each in grids if len(each.rows) > 1][:12], 2):
        if chosen.sheet not in (orders.sheet, routings.sheet):
            continue
        timed = [row for row in routings.rows if sum(row.numeric[1:]) > 1]
        products = {name_text(next(cell for cell in row.cells if cell != "")) for row in timed}
        rows = [row for row in orders.rows if any(row.numeric)]
        first = min((row.cells.index(next(cell for cell in row.cells if cell != "")) for row in rows), default=0)
        for column in range(first + 1, min(20, max((len(row.cells) for row in rows), default=0))):
            names = {name_text(row.cell(column)) for row in rows}
            if len(names) > 1 and 4 * len(names & products) > 3 * len(names) and not all(map(str.isdigit, names)):
                return orders, routings
    return None
