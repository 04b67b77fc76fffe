"""The tables of a result, as cells of text: for the terminal and the page alike."""

from ...scenarios.model.basics import Number
from ...studies.runs.run import Run
from .durations import duration, has_a_unit_of_time
from .text import moment_text, number, percent, short


def result_tables(run: Run, most_stages: int, most_jobs: int) -> dict[str, list[list[str]]]:
    """Return the tables of the stages, of any resources, and of the jobs, by title. Each has a row of headings."""
    tables = {"Stages": _stage_cells(run, most_stages)}
    if run.scenario.resources:
        tables["Resources"] = _resource_cells(run, most_stages)
    return tables | {"Jobs": _job_cells(run, most_jobs)}


def _resource_cells(run: Run, most: int) -> list[list[str]]:
    rows = run.resources
    caption = "resource"
    if len(rows) > most:
        caption = f"{most // 2} most awaited"
        rows = sorted(rows, key=lambda row: -row["awaited"])[: most // 2]
    return [[caption, "count", "utilisation", "busy", "waited for"]] + [
        [
            short(row["name"], 30),
            str(row["count"]),
            percent(row["utilisation"]),
            *(_time_cell(run, row[key], is_work=True) for key in ("busy", "awaited")),
        ]
        for row in rows
    ]


def _stage_cells(run: Run, most: int) -> list[list[str]]:
    assert run.execution
    metrics = run.execution.metrics
    # The shares in `run.stages` are rounded, and to round them again could give another percent than elsewhere.
    rows = run.stages
    for row, share in zip(rows, metrics.share(metrics.busy), strict=True):
        if row["utilisation"] is not None:
            row["utilisation"] = share
    extra = [key for key in ("setup", "blocked") if any(row[key] for row in rows)]
    if len(rows) <= most:
        caption = "stage"
        shown = rows
    else:
        caption = f"busiest {most // 2} stages"
        shown = sorted(rows, key=lambda row: -(row["utilisation"] or 0))[: most // 2]
    return [[caption, "utilisation", "busy", *extra, "peak queue"]] + [
        [
            short(row["name"], 30),
            "-" if row["utilisation"] is None else percent(row["utilisation"]),
            *(_time_cell(run, row[key], is_work=True) for key in ("busy", *extra)),
            str(row["peak_queue"]),
        ]
        for row in shown
    ]


def _job_cells(run: Run, most: int) -> list[list[str]]:
    rows = sorted(run.jobs, key=lambda row: row["completion"])
    caption = "job"
    has_due = any("due" in row for row in rows)
    if len(rows) > most:
        rows = sorted(rows, key=lambda row: (-max(0, row.get("lateness", 0)), -row["wait"]))[: most // 2]
        caption = f"{most // 2} {'latest jobs' if has_due else 'longest waits'}"
    keys = ["completion", "wait", *(["due", "lateness"] if has_due else [])]
    scenario = run.scenario

    def cell(key: str, time: Number | None) -> str:
        is_moment = key in ("completion", "due") and time is not None and scenario.start
        if is_moment:
            return moment_text(scenario, (time or 0) * scenario.scale, is_end=True)
        if key == "lateness" and time is not None:
            return _lateness_cell(run, time)
        return _time_cell(run, time)

    return [[caption, *keys]] + [[short(row["name"], 30), *(cell(key, row.get(key)) for key in keys)] for row in rows]


def _time_cell(run: Run, time: Number | None, is_work: bool = False) -> str:
    if not time or not has_a_unit_of_time(run.scenario):
        return number(time, 3)
    return duration(run.scenario, time, is_work)


def _lateness_cell(run: Run, lateness: Number) -> str:
    if not lateness:
        return "on time"
    return f"{_time_cell(run, abs(lateness))} {'late' if lateness > 0 else 'early'}"
