"""Tables with a row or a column for each job."""

import shlex
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...errors import InputError, listing
from ...format.document import Document, name_text
from ...parsing.languages import plain
from .choices import Picked, RowChoice
from .columns import Column
from .doubts import ask_about_closed_orders, ask_about_stages
from .fields import read_fields, read_names, require_quantities
from .headings import (
    FIELDS,
    NAMING,
    RELATIONS,
    corner_meaning,
    headings_of,
    is_an_order_number,
    meaning,
    names_a_process,
    numbered,
)
from .other_lists import IN_A_WORKBOOK
from .relations import read_relations
from .roles import Verdict, weigh_columns
from .sheet import Sheet
from .summaries import weigh_rows
from .times import (
    fixed_times,
    paired,
    read_times,
    run_of,
    stage_names,
    take_units_of_rows,
)
from .words import is_a, kind_of, words_of

_TAKEN_FOR = {
    None: "was left out",
    "stage": "was read as a stage",
    "name": "was read as the jobs' names",
    "due": "was read as the due date",
    "release": "was read as the release time",
}


class NoTimes(InputError):
    """A table lists orders, and their times must be elsewhere."""


def read_wide(sheet: Sheet) -> Document:
    cells = sheet.cells
    jobs_in = cells.options.jobs_in
    doubt = None
    if not jobs_in:
        jobs_in, doubt = _orientation(sheet.columns)
    if jobs_in == "columns":
        sheet = _turned(sheet)
    picked, verdicts = _roles(sheet)
    machines = choose_jobs(sheet, picked)
    if sheet.left_out and not cells.options.columns:  # without the totals, the numbers may say something else
        picked, verdicts = _roles(sheet)
    roles = {role: column for role, column in picked.roles.items() if column}
    columns = [column for stage in picked.stages for column in stage]
    count = len(sheet.numbers)
    numeric = [*columns, *(roles[key] for key in FIELDS[:3] if key in roles)]
    cells.learn_decimal_mark(cell for column in numeric if not column.whole_numbers for cell in column.cells)
    cells.check_size(count, len(picked.stages))
    give_account(sheet, jobs_in or "rows", picked, verdicts)
    if jobs_in is None and count <= len(picked.stages) and len(picked.stages) > 1:
        doubt = "nothing says which way round the table is"
    if doubt:
        size = f"{count} jobs in {jobs_in or 'rows'} × {len(picked.stages)} stages"
        cells.warn(f"{doubt}; it was read as {size}. Settle it with --jobs-in rows or --jobs-in columns")

    take_units_of_rows(cells, sheet.columns, picked.stages)
    times = read_times(cells, picked.stages, roles.get("quantity"), sheet.usual_unit)
    work = sum(float(np.nansum(column.values)) for column in columns) if roles.keys() & {"due", "release"} else 0
    names, fields = read_jobs(sheet, roles, work, with_quantity=bool(times.fixed))
    fields |= fixed_times(times)
    stages: list[Any] = stage_names(cells, picked.stages)
    if machines:
        stages = [
            {"name": name, "machines": machines.get(run_of(stage), 1)}
            for name, stage in zip(stages, picked.stages, strict=True)
        ]
    return cells.finish(names, stages, zip(*times.times, strict=True), fields)


def read_jobs(
    sheet: Sheet, roles: dict[str, Column], work: float, with_quantity: bool
) -> tuple[list[str], dict[str, list[Any]]]:
    """Read all of the jobs but their times: their names, and their fields by key."""
    cells = sheet.cells
    fields = read_fields(cells, roles, work, with_quantity)
    if "quantity" in fields:
        require_quantities(cells, roles["quantity"], range(len(sheet.numbers)))
    names = list(map(str, range(1, len(sheet.numbers) + 1)))
    products = None
    if "name" in roles:
        names, products = read_names(cells, roles["name"])
    if "" not in names:  # or else that has been reported
        fields |= read_relations(cells, roles, names, has_quantities="quantity" in fields)
    if products:
        fields.setdefault("family", products)
    return names, fields


def _roles(sheet: Sheet) -> tuple[Picked, dict[Column, Verdict]]:
    """Give each column its role: the one that `--columns` says, or else the one that the table suggests."""
    options = sheet.cells.options
    columns = sheet.columns
    if options.columns:
        picked = sheet.finder.pick(options.columns)
    else:
        picked = Picked()
    taken = {*(column for stage in picked.stages for column in stage), *picked.roles.values()}
    others = [column for column in columns if column not in taken]
    if others:
        verdicts = dict(zip(others, weigh_columns(others, options), strict=True))
    else:
        verdicts = {}
    if picked.stages:
        is_per_piece = options.per_piece or any(each.said.measure.is_per_piece for each in columns)
        for column, verdict in verdicts.items():
            if verdict.role in ("stage", *picked.roles) or (verdict.role == "quantity" and not is_per_piece):
                verdicts[column] = Verdict(None, "--columns does not name it")
            else:
                verdicts[column] = verdict._replace(is_doubtful=False)
    else:
        picked.stages = paired([column for column, verdict in verdicts.items() if verdict.role == "stage"])
    guessed: dict[str, Column] = {}
    for column, (role, _, _) in verdicts.items():
        if role in picked.roles:
            verdicts[column] = Verdict(None, f"--columns gives the {role}")
        elif role in guessed:
            sheet.cells.report(column.head, f"a second {sheet.column_word} gives the {role}; choose with --columns")
        elif role and role != "stage":
            guessed[role] = column
    picked.roles = {**guessed, **picked.roles}
    if not picked.stages and picked.roles.keys() & {"quantity", "due"}:
        raise NoTimes(
            f"{sheet.cells.grid.source}: is a list of orders without times; give each product's times with "
            f"--routings FILE (in a scenario, 'routings: FILE'), or on the sheet Routings {IN_A_WORKBOOK}. "
            "If a column does hold times, name it with --columns"
        )
    if not picked.stages:
        reasons = [f"{each.title}: {why}" for each, (_, why, _) in verdicts.items() if each.is_numeric and why]
        why_not = f" ({listing(reasons, 3)})" if reasons else ""
        where = columns[0].where(0)
        raise InputError(f"{where}: found no {sheet.column_word} of times{why_not}; name them with --columns")
    return picked, verdicts


def choose_jobs(sheet: Sheet, picked: Picked) -> dict[Column, int]:
    """Leave out the rows that are no jobs. Returns each stage's machines, if one of them gives those."""
    cells = sheet.cells
    names = picked.roles.get("name")
    choice = RowChoice.parse(sheet.cells.options.rows)
    stages = [column for stage in picked.stages for column in stage]
    machines = {}
    labelling = [column for column in dict.fromkeys([*sheet.columns[:2], names]) if column and column not in stages[1:]]
    is_bare = cells.options.columns and not names  # every row of a matrix is a job
    verdicts = weigh_rows(labelling, names, stages or [picked.roles.get("quantity") or sheet.columns[-1]])
    for index, verdict in verdicts.items():
        if verdict.holds_machines and not choice.has_number(sheet.numbers[index]):
            machines = {column: int(column.values[index]) for column in stages}
    if not choice.picks:
        verdicts = {index: each for index, each in verdicts.items() if not (is_bare and each.is_doubtful)}
        for index, verdict in verdicts.items():
            if verdict.is_doubtful:
                what = "was not read as a job, as"
                if verdict.is_job:
                    what = "was read as a job, though"
                where = (names or [*stages, *sheet.columns][0]).where(index)
                cells.warn(f"this {sheet.row_word} {what} {verdict.reason}; --rows names the jobs", where)
        sheet.leave_out({index: verdict.reason for index, verdict in verdicts.items() if not verdict.is_job})
    sheet.choose_rows(choice, names)
    return machines


def give_account(sheet: Sheet, jobs_in: str, picked: Picked, verdicts: dict[Column, Verdict]) -> None:
    cells = sheet.cells
    word = sheet.column_word
    roles = {column: role for role, column in picked.roles.items() if column}
    roles |= {column: "stage" if column is run_of(stage) else "setup" for stage in picked.stages for column in stage}
    sheet.give_account(jobs_in, picked, roles, {column: verdict.reason for column, verdict in verdicts.items()})
    is_per_piece = any(column.said.measure.is_per_piece for column in roles)
    for column, (role, reason, is_doubtful) in verdicts.items():
        if role == "size" and cells.options.stages:  # the scenario says which columns are stages
            continue
        if role == "stage" and not is_doubtful:
            if not column.heading and sheet.region.header and not sheet.is_turned:
                reason = "it has no heading"
                is_doubtful = True
            elif column.said.is_setup and column.said.stem and [column] in picked.stages:
                reason = "it is a setup without a run time"
                is_doubtful = True
        if is_doubtful and (
            role != "quantity" or is_per_piece or not picked.stages
        ):  # or else the quantity gets a warning of its own
            taken_for = _TAKEN_FOR.get(role, f"was read as the {role}")
            link = "though" if role == "stage" else "as"
            remedy = _remedy(sheet, picked, column) if picked.stages else "--columns says what each is"
            cells.warn(f"{word} {column.title} {taken_for}, {link} {reason}; {remedy}", column.head)
    if not cells.options.columns:
        sheet.warn_of_hidden(list(roles))
        ask_about_stages(sheet, picked.stages)
    ask_about_closed_orders(sheet, [column for column in sheet.columns if column not in roles])
    used = [
        f"{'names' if role == 'name' else role} from {source.title}"
        for role in ("name", "product", *FIELDS, *RELATIONS)
        if (source := picked.roles.get(role))
    ]
    if picked.stages:
        used.insert(0, f"times from {_titles(picked.stages, word)}")
    parts = [f"{cells.grid.kind}, jobs in {jobs_in}", *used]
    if left_out := [column.title for column in sheet.columns if column not in roles]:
        parts.append(f"left out {listing(left_out)}")
    cells.document.notes.insert(0, "; ".join(parts))


def _remedy(sheet: Sheet, picked: Picked, column: Column) -> str:
    """Word the flag that gives the other reading of a column."""
    others = [stage for stage in picked.stages if column not in stage]
    is_stage = len(others) < len(picked.stages)
    stages = others
    if not is_stage:
        stages = sorted([*others, [column]], key=lambda stage: stage[0].number)
    if not stages or len(stages) > 8 or not column.is_numeric:
        return "--columns says what each is"
    return (
        f"if it is {'none' if is_stage else 'a stage'}, pass --columns {shlex.quote(sheet.finder.text(Picked(stages)))}"
    )


def _titles(stages: list[list[Column]], word: str) -> str:
    numbers = [stage[0].number for stage in stages]
    are_side_by_side = numbers[-1] - numbers[0] + 1 == len(stages) > 1
    if are_side_by_side and not any(stage[0].heading for stage in stages):
        return f"{word}s {numbers[0]} to {numbers[-1]}"
    return listing(" + ".join(column.title for column in stage) for stage in stages)


def _orientation(columns: list[Column]) -> tuple[str | None, str | None]:
    """Return where the jobs are, if the labels say; and the doubt, if they only suggest it."""

    def kind(labels: list[Any]) -> str | None:
        kinds = [numbered(label) for label in labels[:50]]
        return next((each for each in ("job", "stage") if 2 * kinds.count(each) > len(kinds)), None)

    def processes(labels: list[Any]) -> float:
        return sum(map(names_a_process, labels[:50])) / max(1, len(labels[:50]))

    def activities(labels: list[Any]) -> float:
        return sum(is_a("activity", plain(str(label))) for label in labels[:50]) / max(1, len(labels[:50]))

    corner = corner_meaning(columns[0].heading)
    labels = columns[0].cells
    headings = [each.heading for each in columns[1:]]
    down = kind(labels)
    across = kind(headings)
    if (down != across and (down == "job" or across == "stage")) or corner == "job":
        return "rows", None
    are_orders = 2 * sum(map(is_an_order_number, labels[:50])) > len(labels[:50]) or processes(headings) >= 0.5
    if corner == "step" and are_orders and across != "job":  # OP is a production order in several languages
        return "rows", None
    if corner in ("stage", "step") or down == "stage" or across == "job":
        return "columns", None
    if any(column.said.meaning in (*FIELDS, "job") for column in columns):
        return "rows", None
    if any(meaning(label) in FIELDS[:4] for label in labels[:200] if isinstance(label, str)):
        return "columns", None
    is_of_places = "place" in map(kind_of, words_of(columns[0].heading))
    if corner in NAMING or processes(headings) >= 0.5 > processes(labels):
        return "rows", None
    if not columns[0].is_numeric and processes(headings) < 0.5 and (is_of_places or processes(labels) >= 0.5):
        return "columns", "the first column seems to name stages"
    if len(labels) > 3 and activities(labels) > 0.75 and activities(headings) < 0.5:
        return "rows", "the first column could name stages"
    return None, None


def _turned(sheet: Sheet) -> Sheet:
    """Turn a table with jobs in columns into one with jobs in rows."""
    first = sheet.columns[0]
    region = sheet.region
    grid = sheet.cells.grid
    is_labelled = (
        not first.is_numeric
        or corner_meaning(first.heading) in ("stage", "step", "number")
        or (region.header and not first.heading)
    )
    jobs = [
        column for column in sheet.columns[bool(is_labelled) :] if column.is_numeric or column.said.meaning != "other"
    ]
    if not jobs:
        raise InputError(f"{first.where(0)}: found no column of times; check --jobs-in")

    def where(index: int, job: int) -> str:
        return jobs[job].where(index)

    labels = headings_of([(name_text(cell) if is_labelled else "", "", "") for cell in first.cells])
    turned = [
        Column(
            said.text, row.number, [job.cells[index] for job in jobs], partial(where, index), first.where(index), said
        )
        for index, (row, said) in enumerate(zip(region.rows, labels, strict=True))
    ]
    if header := region.header:
        places = [grid.where(header.number, job.number - 1) for job in jobs]
        names = [job.heading for job in jobs]
        turned.insert(
            0, Column("job", header.number, names, places.__getitem__, first.head, *headings_of([("job", "", "")]))
        )
    return replace(sheet, columns=turned, numbers=[job.number for job in jobs], is_turned=True)
