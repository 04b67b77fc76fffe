"""What a what-if study says, as text and as series, for the terminal, the charts and the page alike."""

from collections.abc import Callable
from itertools import pairwise

from ...scenarios.errors import listing
from ...solver.analysis.lifted_rules import keeps_one_order_needlessly, storing_gaps
from ...solver.timing.violations import miss_text
from ...studies.chance.replications import Estimate
from ...studies.whatif.rows import Row
from ...studies.whatif.study import Study
from ...studies.whatif.variants import value_text
from . import chance, suggestions
from .caveats import lift_text
from .durations import mean_flow_time
from .text import (
    count,
    estimate,
    moment_text,
    named,
    number,
    objective_name,
    objective_names,
    objective_text,
    objective_unit,
    percent,
    printable,
    signed,
)

Cells = list[list[str]]  # the header first


def label(study: Study, row: Row) -> str:
    if study.question.sweeps and row is not study.baseline:
        return printable(", ".join(map(value_text, row.variant.changes.values())))
    return printable(row.variant.name)


def level(study: Study, row: Row) -> float | None:
    """Return what rows are compared and plotted by: the mean if any has replications, else the planned value.

    None for a row that has no such figure, or has another objective.
    """
    if row.variant.scenario.objective != study.question.scenario.objective:
        return None
    if study.is_replicated:
        if not row.replications:
            return None
        return row.replications.estimate.mean
    return row.solution.value


def level_text(study: Study, row: Row) -> str:
    """Word a row's level, or why it has none."""
    if (value := level(study, row)) is not None:
        if study.is_replicated:
            return estimate(value)
        return number(value, 3)
    if row.solution.schedule is None:
        return row.solution.status
    if study.is_replicated and not row.replications:
        return "not replicated"
    return "other objective"


def _level_noun(study: Study) -> str:
    objective = objective_name(study.question.scenario)
    if study.is_replicated:
        return f"mean {objective}"
    if study.question.replications:
        return f"planned {objective}"
    return objective


def level_name(study: Study) -> str:
    unit = objective_unit(study.question.scenario)
    if unit:
        return f"{_level_noun(study)} ({unit})"
    return _level_noun(study)


def shape(row: Row) -> str:
    if row.solution.schedule is None:
        return "no schedule"
    after = [printable(name) for name in row.changes_after]
    if not after:
        return "one order"
    if len(after) < 4:
        return f"reorders after {', '.join(after)}"
    return count(len(after), "reordering")


def shape_changes(study: Study) -> list[int]:
    """List the points of a sweep at which the order changes at other gaps than at the point before."""
    if len(study.question.sweeps) != 1:
        return []
    shapes = [(row.solution.schedule is None, row.changes_after) for row in study.shown]
    return [index for index, (before, after) in enumerate(pairwise(shapes), start=1) if before != after]


def _first_heading(study: Study) -> str:
    return printable(", ".join(sweep.path for sweep in study.question.sweeps)) or "variant"


def planned_table(study: Study) -> Cells:
    scenario = study.question.scenario
    headings = [
        objective_names(scenario),
        "diff.",
        "longest wait",
        "bottleneck",
        "reorders",
        "status",
    ]
    table = [[_first_heading(study), *headings]]
    for row in study.shown:
        solution = row.solution
        line = row.variant.scenario
        value = number(solution.value, 3)
        if line.objective != scenario.objective:
            value += f" ({objective_name(line)})"
        value = ", ".join([value, *(number(each["value"], 3) for each in row.objectives[1:])])
        table.append(
            [
                label(study, row),
                value,
                _difference(study, row),
                number(row.longest_wait, 3),
                printable(row.bottleneck or "-"),
                str(line.reorders(solution.schedule)) if solution.schedule else "-",
                "breaks limit" if row.violations and solution.schedule else solution.status,
            ]
        )
    return table


def _difference(study: Study, row: Row) -> str:
    """Word a row's difference from the baseline, with a question mark if it may be the search's noise."""
    if row is study.baseline:
        return ""
    if study.difference(row) is None:
        return "-"
    text = signed(number(study.difference(row), 3))
    if study.is_certain(row):
        return text
    return f"{text}?"


def _interval(value: Estimate, show: Callable[[str], str] = str) -> str:
    half = ""
    if value.ci95:
        half = f" ± {estimate((value.ci95[1] - value.ci95[0]) / 2)}"
    return show(estimate(value.mean)) + half


def replicated_table(study: Study) -> Cells:
    scenario = study.question.scenario
    deadline = study.question.deadline
    table = [[_first_heading(study), "mean", "diff.", "median", "p90"]]
    if deadline is not None:
        moment = number(deadline)
        if scenario.start:
            moment = moment_text(scenario, deadline * scenario.scale, is_end=True)
        table[0].append(f"by {moment}")
    for row in study.shown:
        if summary := row.replications:
            paired = summary.difference
            difference = _interval(paired, signed) if paired else ""
            if paired and paired.may_be_noise:
                difference += "?"
            if summary.on_time is None:
                on_time = []
            else:
                on_time = [percent(summary.on_time)]
            table.append(
                [
                    label(study, row),
                    _interval(summary.estimate),
                    difference,
                    estimate(summary.p50),
                    estimate(summary.p90),
                    *on_time,
                ]
            )
    return table


def chance_table(study: Study) -> Cells:
    """Set each row's plan for chance beside its plan for fixed times. Without any, there is only the header."""
    table = [[_first_heading(study), "for chance", "for fixed times", "gain (95% interval)", ""]]
    for row in study.shown:
        if (plan := row.chance_plan) and plan.own:
            figures = (chance.figure_text(plan.aim, each) for each in (plan.own, plan.fixed))
            table.append([label(study, row), *figures, chance.gain_text(plan), chance.judgement(plan)])
    return table


def chance_title(study: Study) -> str | None:
    aim = study.question.aim
    if not aim:
        return None
    return f"Planned for {chance.aim_text(study.question.scenario, aim)}"


def bottleneck_table(study: Study) -> Cells:
    table = [[_first_heading(study), "how often each is the busiest"]]
    for row in study.shown:
        if row.replications:
            shares = sorted(row.replications.bottlenecks.items(), key=lambda each: -each[1])
            table.append(
                [
                    label(study, row),
                    ", ".join(
                        f"{named('stage', name)} {percent(share)}" for name, share in shares[:5] if share >= 0.005
                    ),
                ]
            )
    return table


def remarks(study: Study) -> list[str]:
    question = study.question
    rows = study.shown
    found = ["{}: {}.".format(*lift_text(question.scenario, rule, None)) for rule in question.rules_under_chance]
    if question.suggest:
        return [*filter(None, [suggestions.no_gain(study)]), *suggestions.remarks(study), *found]
    if study.interrupted:
        found.append("Interrupted: these are the rows that were finished.")
        missing = [row for row in rows if row.solution.schedule and not row.replications]
        if question.replications and missing:
            found.append(f"The replications of {count(len(missing), 'row')} were not finished, and are left out.")
    if question.keep_plan:
        found.append("Every row keeps the baseline's plan; a new job goes last.")
    if not question.keep_plan and rows and all(keeps_one_order_needlessly(row.variant.scenario) for row in rows):
        found.append("Every row keeps one order throughout; with --converter passing, jobs may pass each other.")
    if stored := [row for row in rows if (plan := row.solution.schedule) and storing_gaps(row.variant.scenario, plan)]:
        found.append(
            f"{listing([label(study, row) for row in stored], 3)}: the converter also lifts a buffer's limit, so the "
            "gain may be the storage's; 'mode: passing' keeps the limit."
        )
    if question.aim:
        found.append("The rows are planned for chance, so their values with fixed times need not be the least.")
    if unproved := sum(row.solution.status == "feasible" and not row.chance_plan for row in rows):
        found.append(
            f"{unproved} of {count(len(rows), 'row')} not proved optimal. A difference marked ? lies within "
            "what a longer search might change, so it may be noise; raise --iterations."
        )
    if unproved and (question.options.time_limit is not None or (question.options.threads or 1) > 1):
        found.append("With a time limit or several threads, another run may find other plans.")
    for row in rows:
        if row.solution.least_max_wait is not None:
            least = "was met"
            if row.solution.least_max_wait_proved:
                least = "can be met"
            found.append(
                f"{label(study, row)}: the least max_wait that {least} is {number(row.solution.least_max_wait)}."
            )
        if row.solution.least_max_wait is None:
            found += [
                f"{label(study, row)}: {printable(miss_text(row.variant.scenario, miss))}."
                for miss in row.solution.misses[:1]
            ]
        if summary := row.replications:
            counts = {"missed deadlines": summary.missed_deadlines, "broken lags": summary.broken_lags}
            found += [
                f"{label(study, row)}: {estimate(mean)} {what} in a run, on average."
                for what, mean in counts.items()
                if mean
            ]
        if row.replications and row.replications.deadlocks:
            found.append(
                f"{label(study, row)}: the plan deadlocks in {row.replications.deadlocks:,} of "
                f"{count(row.replications.count, 'run')}, which its figures leave out. 'queues: fifo' never does."
            )
        found += [f"{label(study, row)}: {printable(violation)}." for violation in row.violations]
    return found[:12]


def replication_remark(study: Study) -> str:
    question = study.question
    return (
        f"{count(question.replications, 'replication')} of each plan with seed {question.options.seed}. "
        "± is the 95% interval of the mean. Differences are paired, run by run; one marked ? includes 0."
    )


def _verdict_on_the_aim(study: Study) -> str | None:
    """Word the verdict where the rows are planned for something else than the mean."""
    aim = study.question.aim
    baseline = study.baseline
    figures = {label(study, row): row.chance_plan.own for row in study.shown if row.chance_plan and row is not baseline}
    if not (aim and aim.name != "mean" and baseline and baseline.chance_plan and baseline.chance_plan.own):
        return None
    what = chance.aim_text(study.question.scenario, aim)
    base = chance.figure_text(aim, baseline.chance_plan.own)
    values = {name: value for name, each in figures.items() if each and (value := each.of_aim(aim)) is not None}
    if not values:
        return f"{what[0].upper()}{what[1:]} is {base}."
    if aim.name == "on-time":
        best = max(values, key=values.__getitem__)
    else:
        best = min(values, key=values.__getitem__)
    figure = chance.figure_text(aim, figures[best])
    return f"Of the changes, '{best}' does best: {what} is {figure}; the baseline's is {base}."


def verdict(study: Study) -> str:
    """Give the study's answer in a sentence."""
    scenario = study.question.scenario
    baseline = study.baseline
    what = _level_noun(study)
    if baseline is None or not study.shown:
        return "The study was interrupted before any row was finished."
    if study.question.suggest:
        return suggestions.verdict(study)
    if sentence := _verdict_on_the_aim(study):
        return sentence

    def amount(row: Row) -> str:
        value = level(study, row)
        text = objective_text(scenario, value)
        if study.is_replicated:
            text = f"{estimate(value)} {objective_unit(scenario)}".strip()
        if mean := mean_flow_time(row.variant.scenario, value):
            return f"{mean} ({text} in all)"
        return text

    others = [row for row in study.shown if row is not baseline and level(study, row) is not None]
    others = [row for row in others if not row.violations]
    has_base = level(study, baseline) is not None
    base = "the baseline has no schedule"
    if has_base:
        base = f"the baseline's is {amount(baseline)}"
    if not others and study.question.variants and not study.interrupted:
        return f"No change gives a {what} to compare; {base}."
    if not others and study.question.variants:
        return f"No change has a {what} yet; {base}."
    if not others:
        if has_base:
            return f"The {what} is {amount(baseline)}."
        return "No row has a schedule."
    best = min(others, key=lambda row: level(study, row) or 0)
    if level(study, best) == level(study, baseline) and not study.interrupted:
        return f"No change gives less {what} than the baseline's {amount(baseline)}."
    paired = best.replications and best.replications.difference
    doubtful = paired.may_be_noise if paired else study.difference(best) and not study.is_certain(best)
    doubt = " That difference may be noise." if doubtful else ""
    among = "Of the changes"
    if study.interrupted:
        among = "Of the changes that were finished"
    return f"{among}, '{printable(best.variant.name)}' gives the least {what}, {amount(best)}; {base}.{doubt}"
