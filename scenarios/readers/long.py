"""Tables with a row for each operation: job, stage, time."""

from typing import Any

from ..document import Document, name_text
from ..errors import listing, quoted
from .cells import Cells, Column
from .headings import FIELDS, meaning, unit_in


def long_form(columns: list[Column]) -> dict[str, Column] | None:
    """The columns by role, if this is a table of operations."""
    roles: dict[str, Column] = {}
    for column in columns:
        roles.setdefault(meaning(column.heading) or "", column)
    found = {
        "job": roles.get("job") or roles.get("name") or roles.get("number"),
        "stage": roles.get("stage") or roles.get("step"),
        "time": roles.get("time"),
    }
    if all(found.values()):
        return roles | {role: column for role, column in found.items() if column}
    if len(columns) == 3 and columns[2].is_numeric:
        # Without telling headings: every job meets every stage once, and there are several of each.
        jobs, stages = (set(map(str, column.cells)) for column in columns[:2])
        pairs = {(str(job), str(stage)) for job, stage in zip(columns[0].cells, columns[1].cells, strict=True)}
        is_text = not columns[0].is_numeric and not columns[1].is_numeric and len(jobs) < len(pairs)
        is_complete = len(pairs) == len(columns[0].cells) == len(jobs) * len(stages) and min(len(jobs), len(stages)) > 1
        if is_text or (is_complete and (len(pairs) > 4 or not columns[0].is_numeric)):
            stage_first = meaning(columns[0].heading) in ("stage", "step")
            return {"job": columns[stage_first], "stage": columns[not stage_first], "time": columns[2]}
    return None


def read_long(cells: Cells, columns: list[Column], roles: dict[str, Column]) -> Document:
    job_column, stage_column, time_column = roles["job"], roles["stage"], roles["time"]
    while meaning(job_column.cells[-1]) == "total" and len(job_column.cells) > 1:
        cells.document.notes.append("left out the total")
        for column in columns:
            column.cells.pop()
    if not job_column.heading and job_column.is_numeric and stage_column.is_numeric:
        cells.warn("the three columns were read as job, stage and time; if each row is a job, pass --jobs-in rows")
    cells.learn_decimal_mark(time_column.cells)
    unit, numbers = unit_in(time_column.heading), cells.document.numbers
    numbers.unit = numbers.unit or unit or ""
    jobs, stages = ([name_text(cell) for cell in column.cells] for column in (job_column, stage_column))
    job_names, stage_names = list(dict.fromkeys(filter(None, jobs))), _in_line_order(stages, jobs, roles)
    cells.check_size(len(job_names), len(stage_names))
    times: dict[tuple[str, str], Any] = {}
    for index, (job, stage, time) in enumerate(zip(jobs, stages, cells.read(time_column, unit=unit), strict=True)):
        if not job or not stage:
            cells.report((stage_column if job else job_column).where(index), "is empty; name the job and the stage")
        elif (job, stage) in times:
            cells.report(time_column.where(index), f"job {quoted(job)} has a second time at {quoted(stage)}; keep one")
        times[job, stage] = time
    first_row = {job: index for index, job in reversed(list(enumerate(jobs)))}
    for job in job_names:
        if missing := [stage for stage in stage_names if (job, stage) not in times]:
            message = f"job {quoted(job)} has no time at {listing(missing)}; add a row, with 0 if it takes no time"
            cells.report(job_column.where(first_row[job]), message)
    fields = {key: _per_job(cells, roles[key], key, jobs, job_names) for key in FIELDS[:4] if key in roles}
    used = {role: roles[role] for role in ("job", "stage", "time", *fields)}
    left_out = [column.title for column in columns if not any(column is other for other in used.values())]
    parts = [f"{cells.grid.kind}, a row an operation", *(f"{role} from {each.title}" for role, each in used.items())]
    cells.document.notes.insert(0, "; ".join([*parts, *[f"left out {listing(left_out)}"] * bool(left_out)]))
    _check_routes(cells, jobs, stages, stage_names, roles)
    cells.raise_problems()
    return cells.finish(
        job_names, stage_names, ([times[job, stage] for stage in stage_names] for job in job_names), fields
    )


def _in_line_order(stages: list[str], jobs: list[str], roles: dict[str, Column]) -> list[str]:
    """By the step column if there is one; by number if the names differ only in that; else as they first appear."""
    names = list(dict.fromkeys(filter(None, stages)))
    keys = dict(zip(stages, map(name_text, roles.get("step", roles["stage"]).cells), strict=True))
    stems = {keys[name].rstrip("0123456789") for name in names}
    numbers = {name: keys[name][len(next(iter(stems))) :] for name in names}
    if len(stems) == 1 and all(number.isdigit() and len(number) < 10 for number in numbers.values()):
        routes: dict[str, list[str]] = {}
        for job, stage in zip(jobs, stages, strict=True):
            routes.setdefault(job, []).append(stage)
        if "step" in roles or stems == {""} or any(route != names for route in routes.values()):
            names.sort(key=lambda name: int(numbers[name]))
    return names


def _check_routes(cells: Cells, jobs: list[str], stages: list[str], line: list[str], roles: dict[str, Column]) -> None:
    if "step" in roles and roles["step"] is not roles["stage"] and roles["step"].is_numeric:
        step_at: dict[str, str] = {}
        for index, (stage, step) in enumerate(zip(stages, map(name_text, roles["step"].cells), strict=True)):
            if step_at.setdefault(stage, step) != step:
                message = f"{quoted(stage)} is step {step_at[stage]} of another job; all jobs must take one route"
                cells.report(roles["step"].where(index), message)
        return
    reached: dict[str, int] = {}
    place = {stage: index for index, stage in enumerate(line)}
    for job, stage in zip(jobs, stages, strict=True):
        if place.get(stage, 0) < reached.get(job, 0):
            cells.warn(
                f"jobs list the stages in different orders; the line was taken as {listing(line)}. "
                "A step column settles it"
            )
            return
        reached[job] = place.get(stage, 0)


def _per_job(cells: Cells, column: Column, key: str, jobs: list[str], names: list[str]) -> list[Any]:
    values: dict[str, Any] = {}
    for index, (job, value) in enumerate(zip(jobs, cells.read(column, key), strict=True)):
        if value is not None and values.setdefault(job, value) != value:
            cells.report(column.where(index), f"job {quoted(job)} has another {key} in an earlier row; make them agree")
    return [values.get(name) for name in names]
