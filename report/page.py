"""One self-contained HTML page for a run or a study, and the fragments that a notebook shows."""

from functools import cache, partial
from typing import Any

import jinja2
from markupsafe import Markup

from ..scenarios.model.scenario import Scenario
from ..studies.runs.execution import Execution, execute_and_check
from ..studies.runs.run import Run
from ..studies.stream.long_run import LongRun
from ..studies.stream.preparing import left_out
from ..studies.whatif.streams import StreamStudy
from ..studies.whatif.study import Study
from .axis import TimeAxis
from .charts import flow
from .charts.figure import Draw, svg
from .charts.gantt import Chart, bars_only, gantt_figure
from .charts.stream import long_run_figure, stream_study_figure
from .charts.study import panels_of, study_figure
from .machine_rows import ChartRow, ColourBy
from .wording import answers, comparison, stream, stream_study, suggestions
from .wording.durations import duration_of, objective_duration
from .wording.lead import lead
from .wording.orders import orders
from .wording.result_tables import result_tables
from .wording.text import objective_name, printable, size

_MOST_LATE, _LATE_IN_A_NOTEBOOK = 1000, 8


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.PackageLoader(__package__, "templates")
    return jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )


def _picture(draw: Draw, stretch: bool = False) -> Markup:
    return Markup(svg(draw, stretch))  # Matplotlib escapes the text that it writes


def _sentence(run: Run) -> str:
    if run.execution and (sentences := lead(run.execution.metrics)):
        return " ".join(sentences)
    answer = answers.headline(run)
    if run.value is None:
        return answer.text[0].upper() + answer.text[1:]
    verb = "are" if run.scenario.objective == "late_jobs" else "is"
    return f"The {answer.topic.lower()} {verb} {answer.text}."


def _answers(run: Run) -> list[answers.Answer]:
    """Return the lines below the sentence. The headline is among them unless it is that sentence."""
    if run.execution and lead(run.execution.metrics):
        return [answers.headline(run), *answers.answers(run)]
    return answers.answers(run)


def _dates(scenario: Scenario, axis: TimeAxis) -> dict[str, Any] | None:
    """Return what the page needs to turn ticks into dates, on a line with a start."""
    if not scenario.clock:
        return None
    last_due = max(job.due or 0 for job in scenario.jobs)
    return {
        "start": scenario.clock.start.isoformat(),
        "second": scenario.ticks_a_second,
        "clockChanges": scenario.clock.changes(round(max(axis.end, last_due) / scenario.ticks_a_second)),
        "levels": axis.levels(),
    }


def _charts(titled: list[tuple[str, Execution]], charts: list[Chart]) -> dict[str, Any]:
    """Return Gantt charts on one time axis, and the data from which the page labels them and answers the pointer."""
    scenario = titled[0][1].scenario
    axis = charts[0].axis
    return {
        "gantts": [
            {
                "title": title,
                "is_on_request": chart is not charts[0] and not chart.is_old_plan,
                "rows": [row.label for row in chart.rows],
                "picture": _picture(partial(bars_only, chart), stretch=True),
                "orders": orders(chart.execution, most_jobs=1000),
            }
            for (title, _), chart in zip(titled, charts, strict=True)
        ],
        "legend": list(dict.fromkeys(entry for chart in charts for entry in chart.legend())),
        "data": {
            "end": axis.length,
            "knots": axis.knots.tolist(),
            "places": axis.places.tolist(),
            "dates": _dates(scenario, axis),
            "scale": scenario.scale,
            "unit": printable(scenario.unit),
            "jobs": [printable(job.name) for job in scenario.jobs],
            "dues": [job.due for job in scenario.jobs],
            "dueMarks": [(float(axis.place(due)), label) for due, label, _ in charts[0].due_marks],
            "charts": [
                {
                    "names": [row.label for row in chart.rows],
                    "rows": [_job_bars(row) for row in chart.rows],
                    "loads": [_load_labels(scenario, row) for row in chart.rows],
                    "passes": [
                        {job: passed for (stage, job), passed in chart.passes.items() if stage == row.stage}
                        for row in chart.rows
                    ],
                    "waits": [duration_of(scenario, each) for each in chart.execution.metrics.waits.tolist()],
                    "completions": chart.execution.metrics.completions.tolist(),
                }
                for chart in charts
            ],
        },
    }


def _job_bars(row: ChartRow) -> list[tuple[int, int, int]]:
    return [(job, bar.start, bar.end) for bar in row.bars if bar.kind == "job" for job in bar.jobs]


def _load_labels(scenario: Scenario, row: ChartRow) -> dict[str, list[str]]:
    """Return the labels that a job's bar can have in a load, by "job start". Only its first job has any."""
    labels: dict[str, list[str]] = {}
    for bar in (bar for bar in row.bars if bar.mates):
        labels |= {f"{job} {bar.start}": [] for job in bar.mates}
        labels[f"{bar.job} {bar.start}"] = [bar.label(scenario), f"{len(bar.jobs)} jobs"]
    return labels


def _run_parts(run: Run, title: str, colour_by: ColourBy | None) -> dict[str, Any]:
    parts: dict[str, Any] = {"answers": _answers(run), "gantts": []}
    if not (execution := run.execution):
        return parts
    titled = [(f"{title}: {objective_name(run.scenario)} {objective_duration(run.scenario, run.value)}", execution)]
    constant = run.solution.constant_order
    if run.before:
        titled.append(("The old plan", run.before.execution(run.scenario)))
    elif constant and constant.schedule and execution.schedule.changes and not run.scenario.has_past:
        single = execute_and_check(run.scenario, constant.schedule)
        titled.append(
            (
                f"Best single order: {objective_name(run.scenario)} {objective_duration(run.scenario, constant.value)}",
                single,
            )
        )
    charts = Chart.all_of([execution for _, execution in titled], colour_by)
    charts[-1].is_old_plan = bool(run.before)
    figures = (partial(flow.queues_figure, axis=charts[0].axis), flow.utilisation_figure, flow.waits_figure)
    return (
        parts
        | _charts(titled, charts)
        | {
            "flow": [_picture(partial(figure, execution.metrics)) for figure in figures],
            "tables": result_tables(run, most_stages=200, most_jobs=1000),
        }
    )


def _page(run: Run | None, title: str, scenario: Scenario, colour_by: ColourBy | None = None, **parts: object) -> str:
    return (
        _templates()
        .get_template("page.html")
        .render(
            name=printable(scenario.title),
            size=size(scenario),
            notes=[printable(note) for note in (*scenario.reading.notes, *scenario.reading.warnings)],
            run=run and _run_parts(run, title, colour_by),
            **{"study": None, "stream": None, "late": [], **parts},
        )
    )


def run_page(run: Run, command: str, colour_by: ColourBy | None = None) -> str:
    seed = run.options.seed if run.options else run.replication and run.replication[1]
    if run.before:
        title = "The new plan"
    elif run.status == "given":
        title = "Given plan"
    elif run.chance_plan:
        title = "Plan for chance"
    else:
        title = "Best schedule"
    repeats = run.status in ("given", "optimal", "infeasible")
    return _page(
        run,
        title,
        scenario=run.scenario,
        colour_by=colour_by,
        late=answers.late_answers(run, _MOST_LATE),
        sentence=_sentence(run),
        command=printable(command),
        seed=seed,
        repeats=repeats,
    )


def _study_parts(study: Study) -> dict[str, Any]:
    replicated = study.is_replicated
    return {
        "planned": suggestions.table(study) if study.question.suggest else comparison.planned_table(study),
        "chance": comparison.chance_table(study),
        "chance_title": comparison.chance_title(study),
        "remarks": comparison.remarks(study),
        "replicated": [comparison.replicated_table(study), comparison.bottleneck_table(study)] if replicated else [],
        "replication_remark": comparison.replication_remark(study),
        "pictures": [_picture(partial(study_figure, study, [panel], 5.0)) for panel in panels_of(study)],
    }


def study_page(study: Study, command: str) -> str:
    scenario = study.question.scenario
    baseline = study.baseline
    run = None
    if baseline and baseline.solution.schedule:
        run = Run(scenario, baseline.solution, execute_and_check(scenario, baseline.solution.schedule))
    seed = study.question.options.seed
    sentence = comparison.verdict(study)
    return _page(
        run,
        "Baseline",
        scenario=scenario,
        sentence=sentence,
        study=_study_parts(study),
        command=printable(command),
        seed=seed,
        repeats=True,
    )


def run_fragment(run: Run) -> str:
    picture = run.execution and _picture(partial(gantt_figure, run))
    return (
        _templates()
        .get_template("notebook.html")
        .render(
            sentence=_sentence(run),
            answers=[*answers.late_answers(run, _LATE_IN_A_NOTEBOOK), *_answers(run)],
            picture=picture,
            study=None,
            stream=None,
        )
    )


def study_fragment(study: Study) -> str:
    template = _templates().get_template("notebook.html")
    return template.render(
        sentence=comparison.verdict(study), answers=[], picture=None, study=_study_parts(study), stream=None
    )


def _stream_parts(result: LongRun | StreamStudy) -> dict[str, Any]:
    if isinstance(result, LongRun):
        return {
            "sentence": stream.sentence(result),
            "answers": stream.answers(result),
            "picture": _picture(partial(long_run_figure, result)),
            "table": stream.stage_table(result),
            "remarks": [],
        }
    return {
        "sentence": stream_study.verdict(result),
        "answers": [],
        "picture": _picture(partial(stream_study_figure, result)),
        "table": stream_study.table(result, stream_study.rows_worth_showing(result)),
        "remarks": stream_study.remarks(result),
    }


def stream_page(result: LongRun | StreamStudy, command: str) -> str:
    asked = result.ask if isinstance(result, LongRun) else result.question
    scenario = result.scenario if isinstance(result, LongRun) else result.question.scenario
    parts = _stream_parts(result)
    parts["remarks"] += map(
        printable, left_out(scenario, keeps_dates=isinstance(result, LongRun) and bool(result.until))
    )
    return _page(
        None,
        "",
        scenario,
        sentence=parts["sentence"],
        stream=parts,
        command=printable(command),
        seed=asked.length.seed,
        repeats=True,
    )


def stream_fragment(result: LongRun | StreamStudy) -> str:
    parts = _stream_parts(result)
    template = _templates().get_template("notebook.html")
    return template.render(sentence=parts["sentence"], answers=[], picture=None, study=None, stream=parts)
