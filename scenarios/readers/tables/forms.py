"""From a grid of cells to a document, by whichever layout the grid has."""

from dataclasses import replace

from ... import limits
from ...errors import InputError
from ...format.document import Document, ReadOptions, name_text
from ..benchmarks import layouts
from ..benchmarks.instances import Instances
from ..cells.grid import Grid
from .choices import RowChoice
from .columns import Cells
from .long import long_form, read_long
from .orders import read_orders
from .other_lists import refuse_other_lists, refuse_pairs_of_columns, refuse_shifts
from .region import Region, find_region
from .sheet import Sheet
from .wide import read_wide


def read_grid(grid: Grid, options: ReadOptions) -> Document | Instances:
    if options.products and not any(any(row.numeric) for row in grid.rows) and len(grid.rows) > 1:  # nor quantities
        return read_region(grid, Region(grid.rows[0], grid.rows[1:], list(range(len(grid.rows[0].cells)))), options)
    if not (options.columns or options.jobs_in):
        refuse_shifts(grid)
    blocks = layouts.sized_blocks(grid, options)
    if len(blocks) > 1:
        return Instances(grid.source, layouts.block_readers(grid, blocks, options))
    if blocks:
        return layouts.read_block(grid, blocks[0], options)
    size_line = None
    rows = grid.rows
    if len(rows) > 2 and rows[0].numeric == [True, True] and not rows[1].numeric[0] and rows[2].filled > 2:
        size_line = sorted(map(name_text, rows.pop(0).cells))  # above a table with labels
    wanted = None
    if options.jobs_in != "columns":
        wanted = RowChoice.parse(options.rows).by_number
    region = find_region(grid, bool(options.columns), wanted)
    if not options.jobs_in and len(grid.stated) == 2 and grid.stated["jobs"] != grid.stated["stages"]:
        options = replace(options, jobs_in="columns" if len(region.rows) == grid.stated["stages"] else None)
    document = read_region(grid, region, options)
    size = {key: len(document.data[key]) for key in ("jobs", "stages")}
    if not grid.stated.items() <= size.items() or size_line not in (None, sorted(map(str, size.values()))):
        found = f"{size['jobs']} jobs × {size['stages']} stages"
        raise InputError(f"{grid.source}: the size at the top does not fit the {found} below; mend one of them")
    return document


def read_region(grid: Grid, region: Region, options: ReadOptions) -> Document:
    cells = Cells(grid, options)
    cells.document.notes += region.notes
    cells.document.warnings += [*grid.warnings, *region.warnings]
    if len(region.rows) * len(region.columns) > limits.VALUES:
        raise InputError(f"{grid.source}: spans more than {limits.VALUES:,} cells; split the line")
    sheet = Sheet.of(cells, region)
    if options.products:
        return read_orders(sheet, options.products())
    if not (options.columns or options.jobs_in):
        refuse_other_lists(grid.source, sheet.columns)
        refuse_pairs_of_columns(sheet.columns)
    if roles := long_form(sheet):
        return read_long(sheet, roles)
    return read_wide(sheet)
