"""Tables with a row for each operation: job, stage and time, as routings are exported."""

from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

import numpy as np

from ...errors import InputError, listing, quoted
from ...format.document import Document, name_text
from ...parsing.dates import Habits, beginning, looks_like_date, read_date
from ...parsing.languages import plain
from ..benchmarks.layouts import JOB_SHOP
from .choices import Picked, RowChoice
from .columns import Cells, Column
from .doubts import ask_about_closed_orders
from .evidence import are_whole, known
from .fields import read_fields, require_quantities
from .headings import FIELDS, RELATIONS, meaning
from .region import counts_up
from .relations import lot_size_among, read_relations, relation_in, says_size
from .revisits import stages_of_visits
from .sheet import Sheet
from .times import Times, fixed_times, is_of_units, read_times, take_units_of_rows
from .words import kind_of

Roles = dict[str, Column]


def long_form(sheet: Sheet) -> Roles | None:
    """Return the columns by role if this is a table of operations, and else None."""
    options = sheet.cells.options
    columns = sheet.columns
    chosen: dict[str, Column | None] = {}
    if options.columns and "stage=" in options.columns.replace(" ", "").casefold():
        chosen = sheet.finder.pick(options.columns).roles
    if options.jobs_in or (options.columns and not chosen):
        return None
    by_meaning: Roles = {}
    lot_size = lot_size_among([column for column in columns if _meaning(column) == "quantity"])
    for column in columns:
        if column not in chosen.values():
            by_meaning.setdefault("lot_size" if column is lot_size else _meaning(column), column)
    found = {role: by_meaning.get(role) for role in ("step", "time", "setup", *FIELDS, *RELATIONS)}
    if _names_steps(found["after"], found["step"]):
        found["after"] = None
    found["name"] = by_meaning.get("job") or by_meaning.get("name") or by_meaning.get("number")
    found["stage"] = (
        by_meaning.get("stage") or (_repeats(found["name"]) and by_meaning.get("place")) or found.pop("step")
    )
    roles = {role: column for role, column in (found | chosen).items() if column}
    if roles.keys() >= {"name", "stage", "time"} and (chosen or not _only_counts_rows(roles["name"], columns)):
        return roles
    if chosen:
        raise InputError(
            f"{sheet.cells.grid.source}: --columns: a row for each operation needs name=, stage= and time="
        )
    if len(columns) == 3 and columns[2].is_numeric:
        # Without telling headings: every job meets every stage once, and there are several of each.
        jobs, stages = (set(map(str, column.cells)) for column in columns[:2])
        pairs = {(str(job), str(stage)) for job, stage in zip(columns[0].cells, columns[1].cells, strict=True)}
        is_text = not columns[0].is_numeric and not columns[1].is_numeric and len(jobs) < len(pairs)
        is_complete = len(pairs) == len(columns[0].cells) == len(jobs) * len(stages) and min(len(jobs), len(stages)) > 1
        if is_text or (is_complete and (len(pairs) > 4 or not columns[0].is_numeric)):
            stage_first = columns[0].said.meaning in ("stage", "step")
            return {"name": columns[stage_first], "stage": columns[not stage_first], "time": columns[2]}
    return _by_their_cells(sheet, roles)


def _meaning(column: Column) -> str:
    said = column.said
    if relation := relation_in(said):
        return relation
    if says_size(said) and column.is_numeric:
        return "size"
    if said.is_setup and not said.stem and column.is_numeric:
        return "setup"
    if said.meaning == "stage" and said.measure.unit and column.is_numeric:  # such as "Machine hours"
        return "time"
    if not said.meaning and not said.stem and said.words and column.is_numeric:  # such as "Run time per piece"
        return "time"
    if not said.meaning and "place" in map(kind_of, said.words):
        return "place"
    return said.meaning or ""


def _names_steps(predecessors: Column | None, steps: Column | None) -> bool:
    """Whether a column of predecessors is about the operations of one job, and not about jobs."""
    if not predecessors or not steps:
        return False
    return set(map(name_text, predecessors.cells)) <= {"", "0", "-", *map(name_text, steps.cells)}


def _repeats(column: Column | None) -> bool:
    return column is not None and 2 * len({str(cell).casefold() for cell in column.cells}) <= len(column.cells)


def _differ_within(jobs: Column, column: Column) -> bool:
    """Whether no job has the same cell twice."""
    return len(set(zip(map(str, jobs.cells), map(str, column.cells), strict=True))) == len(jobs.cells)


def _only_counts_rows(column: Column, columns: list[Column]) -> bool:
    return counts_up(column.cells) and any(_repeats(each) and not each.is_numeric for each in columns)


def _by_their_cells(sheet: Sheet, said: Roles) -> Roles | None:
    """Find the roles that no heading says. A job's rows each have another stage and step, and one quantity."""
    columns = sheet.columns
    name = said.get("name") or columns[0]
    if _only_counts_rows(name, columns):
        columns = [each for each in columns if each is not name]
        name = columns[0]
    roles = {role: column for role, column in said.items() if column is not name and column in columns}
    if "stage" in roles and roles["stage"].said.meaning == "step":  # for want of a better one
        roles["step"] = roles.pop("stage")
    free = [column for column in columns if column is not name and column not in roles.values()]
    stage = roles.get("stage") or next((each for each in free if not each.is_numeric and _repeats(each)), None)
    stage = stage or roles.pop("step", None)
    if not stage or not _repeats(name) or not _differ_within(name, stage):
        return None
    numbers = [each for each in free if each.is_numeric]
    counts = [each for each in numbers if not each.said.measure.unit and are_whole(known(each.values))]
    if len(numbers) + ("time" in roles) > 1 and "step" not in roles:
        first = numbers[0]
        is_a_count = first in counts or (first.number < stage.number and are_whole(known(first.values)))
        if is_a_count and _repeats(first) and _differ_within(name, first):
            roles["step"] = first
    times = [each for each in numbers if each not in roles.values()]
    guessed: Roles = {}
    if "step" in roles and "quantity" not in roles and len(times) + ("time" in roles) > 1:
        for each in [each for each in times if each in counts and _is_one_for_each(name, each)][:1]:
            guessed["quantity"] = each
            times.remove(each)
    if "step" in roles and len(times) == 2 and not roles.keys() & {"time", "setup"}:
        guessed["setup"] = times.pop(0)
    if "step" in roles and "time" not in roles and len(times) > 1:
        guessed["time"] = times[0]
    elif "time" not in roles and len(times) != 1:
        return None
    for role, column in guessed.items():
        sheet.cells.warn(f"{column.title} was read as the {role}; --columns says what each is", column.head)
    return roles | guessed | {"name": name, "stage": stage, "time": roles.get("time") or times[0]}


def _is_one_for_each(jobs: Column, column: Column) -> bool:
    pairs = set(zip(map(str, jobs.cells), map(str, column.cells), strict=True))
    return len(pairs) == len(set(map(str, jobs.cells))) and len(set(map(str, column.cells))) > 1


def read_long(sheet: Sheet, roles: Roles) -> Document:
    cells = sheet.cells
    job_column = roles["name"]
    stage_column = roles["stage"]
    totals = (
        index
        for index, cell in enumerate(job_column.cells)
        if isinstance(cell, str) and not cell[-1:].isdigit() and meaning(cell) == "total"
    )
    sheet.leave_out(dict.fromkeys(totals, "it is a total") if len(sheet.numbers) > 1 else {})
    for index in range(1, len(sheet.numbers)):  # an export may name a job only in its first row
        if job_column.cells[index] == "" and stage_column.cells[index] != "":
            job_column.cells[index] = job_column.cells[index - 1]
    sheet.choose_rows(RowChoice.parse(cells.options.rows), job_column)
    cells.learn_decimal_mark(cell for role in ("time", "setup") if role in roles for cell in roles[role].cells)
    if "step" not in roles:
        roles = roles | _steps_by_date(sheet, roles)
    _give_account(sheet, roles)
    jobs, stages = ([name or "" for name in cells.read(column, name_text)] for column in (job_column, stage_column))
    jobs, stages = _spelled_alike(jobs, stages), _spelled_alike(stages, jobs)
    machines = stages
    revisited = None
    rows = _in_order_of_work(roles)
    if _returns_to_a_machine(jobs, machines, rows, roles.get("step")):
        stages, revisited = stages_of_visits(jobs, machines, rows)
    row_of: dict[tuple[str, str], int] = {}
    for index, (job, stage) in enumerate(zip(jobs, stages, strict=True)):
        if "" in (job_column.cells[index], stage_column.cells[index]):
            cells.report((stage_column if job else job_column).where(index), "is empty; name the job and the stage")
        elif row_of.setdefault((job, stage), index) != index:
            cells.report(
                roles["time"].where(index),
                f"job {quoted(job)} has a second time at {quoted(stage)}; keep one, or number the steps",
            )
    of_times = [[roles[role] for role in ("setup", "time") if role in roles]]
    take_units_of_rows(cells, sheet.columns, of_times)
    read = read_times(cells, of_times, roles.get("quantity"), sheet.usual_unit)
    cells.raise_problems()
    names = list(dict.fromkeys(jobs))
    if revisited:
        line = [stage["name"] for stage in revisited]
        shared = dict.fromkeys((machine for stage in revisited for machine in stage.get("needs", ())), 1)
        cells.document.data["resources"] = shared
        cells.document.notes.append(f"each visit to {listing(shared)} is a stage, and they share that machine")
    else:
        line = _line(cells, jobs, stages, roles)
    cells.check_size(len(names), len(line))
    visited = set(zip(jobs, machines, strict=True))
    in_use = [stage for stage in line if stage in set(machines)] if revisited else line
    may_skip = "empty" in cells.options.skips or cells.options.is_routing
    if len(visited) < len(names) * len(in_use) and not may_skip:
        job, stage = next((job, stage) for job in names for stage in in_use if (job, stage) not in visited)
        remedy = "if that is meant for all such, pass --skip empty"
        message = f"job {quoted(job)} has no row for {quoted(stage)}, and so skips it; {remedy}"
        cells.warn(message, job_column.where(jobs.index(job)))

    def by_stage(values: list[Any], missing: int | None) -> list[list[Any]]:
        return [[values[row_of[job, stage]] if (job, stage) in row_of else missing for job in names] for stage in line]

    times = Times(by_stage(read.times[0], None), by_stage(read.fixed[0], 0) if read.fixed else None)
    work = float(np.nansum(roles["time"].values))
    by_row = read_fields(cells, roles, work, with_quantity=bool(read.fixed))
    fields = {key: cells.per_job(roles[key], values, key, jobs) for key, values in by_row.items()}
    if "quantity" in fields:
        lacking = (job for job, amount in zip(names, fields["quantity"], strict=True) if amount is None)
        require_quantities(cells, roles["quantity"], map(jobs.index, lacking))
    fields |= fixed_times(times)
    fields |= read_relations(cells, roles, jobs, has_quantities="quantity" in fields)
    return cells.finish(names, revisited or line, zip(*times.times, strict=True), fields)


def _steps_by_date(sheet: Sheet, roles: Roles) -> Roles:
    """Find what tells the route of rows that are sorted by stage and have no step: the dates of their operations."""
    stages = [plain(name_text(cell)) for cell in roles["stage"].cells]
    if (
        stages != sorted(stages)
        or len(set(stages)) in (1, len(stages))
        or _by_their_numbers(dict(zip(stages, stages, strict=True)))
    ):
        return {}
    for column in (each for each in sheet.columns if each not in roles.values() and looks_like_date(each.cells[0])):
        with suppress(ValueError, TypeError):
            habits = Habits.of(column.cells)
            moments = [beginning(read_date(cell, habits)) for cell in column.cells]
            if _differ_within(roles["name"], column):
                column.values = np.array([(each - moments[0]).total_seconds() for each in moments])
                return {"step": column}
    sheet.cells.warn(
        "the rows are sorted by stage, and nothing gives the route, so the stages were taken in alphabetical order; "
        "add a column of step numbers",
        roles["stage"].head,
    )
    return {}


def _in_order_of_work(roles: Roles) -> list[int]:
    """List the rows by their steps, if those are numbers, and else as they stand."""
    step = roles.get("step")
    if step is None or np.isnan(step.values).any():
        return list(range(len(roles["name"].cells)))
    rows: list[int] = np.argsort(step.values, kind="stable").tolist()
    return rows


def _returns_to_a_machine(jobs: list[str], machines: list[str], rows: list[int], step: Column | None) -> bool:
    """Whether some job has a machine twice, and no such row looks like a copy of another."""
    if len(set(zip(jobs, machines, strict=True))) == len(jobs) or "" in (*jobs, *machines):
        return False
    if step:
        return len(set(zip(jobs, map(str, step.cells), strict=True))) == len(jobs)
    by_job = sorted(rows, key=jobs.__getitem__)
    return all((jobs[one], machines[one]) != (jobs[other], machines[other]) for one, other in pairwise(by_job))


def _spelled_alike(names: list[str], partners: list[str]) -> list[str]:
    """Give Cut, CUT and "cut." one spelling, unless one partner (a stage's job, a job's stage) has two of them."""
    keys = {name: plain(name).strip(". ") for name in dict.fromkeys(names)}
    first = {key: name for name, key in reversed(keys.items())}
    alike = [first[keys[name]] for name in names]
    if len(set(zip(alike, partners, strict=True))) == len(set(zip(names, partners, strict=True))):
        return alike
    return names


def _give_account(sheet: Sheet, roles: Roles) -> None:
    cells = sheet.cells
    used = {
        role: roles[role] for role in ("name", "stage", "step", "setup", "time", *FIELDS, *RELATIONS) if role in roles
    }
    left_out = [column for column in sheet.columns if column not in used.values()]
    reasons = {
        column: "it gives the unit of each row's times" if is_of_units(column) else "it has no part in a routing"
        for column in left_out
    }
    ask_about_closed_orders(sheet, left_out)
    sheet.give_account("operations", Picked(roles=dict(used)), {column: role for role, column in used.items()}, reasons)
    parts = [
        f"{cells.grid.kind}, a row an operation",
        *(f"{role.replace('name', 'job')} from {each.title}" for role, each in used.items()),
    ]
    if left_out:
        parts.append(f"left out {listing(each.title for each in left_out)}")
    cells.document.notes.insert(0, "; ".join(parts))
    if cells.options.columns:
        return
    sheet.warn_of_hidden(list(used.values()))
    if not roles["name"].heading and roles["name"].is_numeric and roles["stage"].is_numeric:
        cells.warn("the three columns were read as job, stage and time; if each row is a job, pass --jobs-in rows")
    for column in left_out:
        could_be_a_time = column.said.meaning in ("time", "setup", None) and not column.said.hint
        could_be_a_time |= bool(column.said.measure.unit or column.said.is_setup or column.said.meaning == "quantity")
        if column.is_numeric and (could_be_a_time or column.said.meaning == "precedence"):
            remedy = "--columns time=COLUMN or setup=COLUMN takes it, with stage="
            cells.warn(f"column {column.title} was left out; {remedy}", column.head)


def _line(cells: Cells, jobs: list[str], stages: list[str], roles: Roles) -> list[str]:
    """Return the stages in an order that every job's route keeps: by the step column, or else as its rows stand."""
    step = roles.get("step")
    has_steps = step is not None and not np.isnan(step.values).any()
    routes: dict[str, list[str]] = {job: [] for job in jobs}
    for index in _in_order_of_work(roles):
        routes[jobs[index]].append(stages[index])
    names = list(dict.fromkeys(stages))
    if step and not has_steps:  # steps such as S1 and S2
        if in_order := _by_their_numbers(dict(zip(stages, map(name_text, step.cells), strict=True))):
            return in_order
    elif not step and (in_order := _by_their_numbers({name: name for name in names})):
        if all(map(str.isdigit, names)):
            return in_order
        if any(route != names for route in routes.values()):
            names = in_order
    sorter: TopologicalSorter[str] = TopologicalSorter(dict.fromkeys(names, ()))
    for before, after in dict.fromkeys(pair for route in routes.values() for pair in pairwise(route)):
        sorter.add(after, before)
    try:
        return list(sorter.static_order())
    except CycleError as error:
        conflict = f"the jobs take {listing(map(quoted, error.args[1][1:]), 4)} in different orders"
    if step and has_steps:
        cells.report(step.head, f"{conflict}: {JOB_SHOP}")
    else:
        cells.warn(f"{conflict}; the line was taken as {listing(names)}. A step column settles it", roles["stage"].head)
    return names


def _by_their_numbers(labels: dict[str, str]) -> list[str] | None:
    """Return the keys in the order of their labels, if those differ only in a number at the end."""
    stems = {label.rstrip("0123456789") for label in labels.values()}
    numbers = {key: label.removeprefix(min(stems)) for key, label in labels.items()}
    if len(stems) > 1 or not all(number.isdecimal() and len(number) < 10 for number in numbers.values()):
        return None
    return sorted(numbers, key=lambda key: int(numbers[key]))
