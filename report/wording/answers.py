"""What a result says, in sentences: for the terminal, the page and the notebook alike."""

from dataclasses import dataclass
from typing import Literal

from ...scenarios.errors import listing
from ...scenarios.model.basics import Number
from ...scenarios.model.plans import assignment_data
from ...scenarios.model.scenario import BY_DUE_DATES, Scenario
from ...sim.measure.metrics import Metrics
from ...sim.measure.resource_use import resource_use
from ...solver.analysis.reordering import Reordering
from ...solver.methods.construct.textbook import RULES
from ...solver.timing.violations import miss_text
from ...studies.runs.execution import Execution
from ...studies.runs.lateness import late_jobs
from ...studies.runs.run import Baseline, Run
from .caveats import lift_text, under_rules
from .chance import aim_text, chance_texts
from .durations import duration, duration_of, objective_duration, objective_in_full
from .lead import lead, why_late
from .replanning import replanning_texts
from .text import (
    count,
    moment_text,
    named,
    number,
    objective_name,
    percent,
    printable,
    with_unit,
)

Tone = Literal["good", "open", "bad", "plain"]

LOOSE_GAP = 0.05  # searches end far nearer the optimum than this, so a wider gap is mostly the bound's
_WELL_LOADED, _NEARLY_AS_LOADED = 0.7, 0.05  # as shares of a stage's time
_BASELINES = {"file_order": "file order", "earliest_due_date": "earliest due date first"}


@dataclass(frozen=True)
class Answer:
    """One line of a result: its topic, what there is to say, and whether that is good news."""

    topic: str
    text: str
    tone: Tone = "plain"
    is_a_detail: bool = False  # which a brief view leaves out


def headline(run: Run) -> Answer:
    """Word the value and the status."""
    scenario = run.scenario
    solution = run.solution
    topic = objective_name(scenario).capitalize()
    value = objective_in_full(scenario, run.value)
    rules = under_rules(run.lifts)
    if run.value is None:
        return Answer(run.status.capitalize(), _why_no_schedule(run, rules), "bad")
    later = [
        f"{each['name'].replace('_', ' ')} {objective_duration(scenario, each['value'], each['name'])}"
        for each in run.objectives[1:]
    ]
    if later and run.execution:
        value = ", then ".join([value, *later])
    if scenario.has_past:
        rules += " after what has started"
    if run.replication:
        return Answer(topic, f"{value} in replication {run.replication[0]} with seed {run.replication[1]}")
    if run.chance_plan:
        return Answer(topic, f"{value} with fixed times; planned for {aim_text(scenario, run.chance_plan.aim)}", "open")
    if run.status == "given":
        return Answer(topic, f"{value} for the given plan", "bad" if run.violations else "plain")
    if solution.rule:
        value += f" by {RULES[solution.rule].name}"
    if run.status == "optimal":
        return Answer(topic, f"{value}, proved optimal{rules or ' (gap 0)'}", "good")
    if solution.rule:
        return Answer(topic, f"{value}; without --method, a better plan is searched for", "open")
    if run.value == run.lower_bound:
        return Answer(topic, f"{value}, feasible: only the {topic.lower()} is proved optimal{rules}", "open")
    if run.before:
        return Answer(topic, f"{value}, feasible: a steady plan{rules}, not proved optimal", "open")
    if _has_loose_bound(run):
        return Answer(topic, f"{value}, feasible: the best found{rules}, not proved", "open")
    gap = percent(solution.gap or 0, 2)
    bound = f"No schedule{rules} is below {number(run.lower_bound)} (gap {gap})"
    return Answer(topic, f"{value}, feasible: not proved. {bound}", "open")


def _why_no_schedule(run: Run, rules: str) -> str:
    scenario = run.scenario
    solution = run.solution
    verdict = "no schedule was found that keeps"
    if run.status == "infeasible":
        verdict = "no schedule can keep"
    elif solution.rule:
        missed_by_it = "; ".join(printable(miss_text(scenario, miss)) for miss in solution.misses[:3])
        return f"{RULES[solution.rule].name} breaks a limit: {missed_by_it}. Without --method, a plan is searched for."
    if solution.least_max_wait is None:
        nearest = "the nearest found"
        if solution.is_nearest_proved:
            nearest = "the nearest"
        missed = [printable(miss_text(scenario, miss)) for miss in solution.misses]
        more = ""
        if len(missed) > 3:
            more = f"; and {len(missed) - 3} more by less"
        return f"{verdict} all limits{rules}. In {nearest}, {'; '.join(missed[:3])}{more}."
    limit, least = (
        with_unit(scenario, each) for each in (scenario.time(scenario.max_wait or 0), solution.least_max_wait)
    )
    remedy = "The least limit found"
    if solution.least_max_wait_proved:
        remedy = "The least limit that can be met"
    return f"{verdict} every wait within {limit}{rules}. {remedy} is {least}."


def caveats(run: Run) -> list[Answer]:
    """Say what the headline covers: the rules under which it holds, and the machines that were not as given."""
    found = [Answer(*lift_text(run.scenario, lift, run.value), "open") for lift in run.lifts]
    if run.machines_filled_in:
        found.append(Answer("Machines", "where the plan names none, a job has the one on which it ends first", "open"))
    if run.sharing_filled_in:
        found.append(Answer("Sharing", _how_it_was_shared(run.scenario), "open"))
    if overridden := _overridden_assignment(run):
        found.append(Answer("Assignment", overridden, "open"))
    return found


def _how_it_was_shared(scenario: Scenario) -> str:
    rules = []
    if scenario.ovens:
        rules.append("ovens are filled in its order")
    if scenario.holdings.stages:
        rules.append("a resource goes to whoever has waited longest")
    return f"the plan does not say, so {' and '.join(rules)}"


def _overridden_assignment(run: Run) -> str | None:
    """Say where a search has left the machines of the scenario's own `assignment`."""
    scenario = run.scenario
    found = run.assignment
    if not (found and scenario.schedule) or run.status == "given" or run.before:
        return None
    moved = [
        (stage, job, machine)
        for stage, by_job in (assignment_data(scenario, scenario.schedule) or {}).items()
        for job, machine in by_job.items()
        if found[stage].get(job) != machine
    ]
    if not moved:
        return None
    stage, job, machine = moved[0]
    jobs = listing(dict.fromkeys(job for _, job, _ in moved), 4)
    return printable(
        f"is only where the search starts, and {jobs} got another machine. "
        f"To keep it, give {job} pin: {{{stage}: {{machine: {machine}}}}}"
    )


def _has_loose_bound(run: Run) -> bool:
    was_searched = run.status == "feasible" and not (run.chance_plan or run.solution.rule)
    return was_searched and (run.solution.gap or 0) > LOOSE_GAP


def late_answers(run: Run, most: int) -> list[Answer]:
    """Say why each late job is late."""
    if not run.execution:
        return []
    return [Answer(*row) for row in why_late(run.execution.metrics, most)]


def answers(run: Run) -> list[Answer]:
    """Return all lines of a result but the lead and the headline."""
    scenario = run.scenario
    found = caveats(run)
    if run.solution.interrupted:
        found.append(Answer("Interrupted", "this is the best so far", "open"))
    if run.solution.had_only_slow_search:
        found.append(Answer("Search", "only the slow one was ready; `flowseq warm` compiles the fast ones", "open"))
    if not (execution := run.execution):
        return found
    found += [Answer("Breaks a limit", printable(violation), "bad") for violation in run.violations]
    if run.chance_plan:
        found += [Answer(*each) for each in chance_texts(scenario, run.chance_plan)]
    if run.baselines:
        found.append(Answer("Gain", ";\n".join(_gain(run, name, each) for name, each in run.baselines.items())))
    found += _bounds(run)
    if "makespan" not in scenario.objectives:
        is_in_the_lead = bool(lead(execution.metrics))
        found.append(Answer("Makespan", duration(scenario, run.makespan or 0), is_a_detail=is_in_the_lead))
    if scenario.start:
        found.append(Answer("Runs", _from_start_to_end(scenario, execution.metrics.makespan), is_a_detail=True))
    found += [Answer(*each) for each in replanning_texts(run)]
    has_searched_orders = run.solution.constant_order and not (run.solution.rule or scenario.has_past)
    if has_searched_orders and all(lift.rule != "one_order" for lift in run.lifts):
        found.append(Answer("Reordering", _reordering(run, execution), is_a_detail=True))
    found.append(Answer("Bottleneck", _bottleneck(run, execution)))
    found.append(Answer("Longest wait", _longest_wait(execution), is_a_detail=scenario.max_wait is None))
    return [*found, check(run, execution)]


def _bounds(run: Run) -> list[Answer]:
    least = objective_duration(run.scenario, run.lower_bound)
    found = []
    if run.before and run.value != run.lower_bound:
        found.append(Answer("Bound", f"however much is rearranged, no schedule is below {least}", is_a_detail=True))
    elif _has_loose_bound(run):
        caveat = "Bounds on such lines are loose, so this does not mean that a better plan exists"
        found.append(Answer("Bound", f"no schedule is below {least}. {caveat}", is_a_detail=True))
    if jobs := run.solution.proving_jobs:
        names = listing(map(printable, jobs))
        text = f"even with the line to {names} alone, the {objective_name(run.scenario)} is at least {least}"
        found.append(Answer("Unavoidable", text, is_a_detail=len(jobs) == 1))
    return found


def _from_start_to_end(scenario: Scenario, makespan: int) -> str:
    with_year = scenario.date(0).year != scenario.date(makespan).year
    start, end = (moment_text(scenario, ticks, with_year=with_year) for ticks in (0, makespan))
    zone = f" ({scenario.zone})" if scenario.zone else ""
    return f"from {start} to {end}{zone}"


def _gain(run: Run, rule: str, baseline: Baseline) -> str:
    """Compare the plan with one by a simple rule: by the objective, or on a line with dates by its late jobs."""
    assert run.execution
    scenario = run.scenario
    name = _BASELINES[rule]
    if not baseline.keeps_limits:
        return f"{name} breaks {_limits(scenario)}"
    if baseline.gain < 0:
        return f"{name} is better, with {objective_duration(scenario, baseline.value)}"
    if not baseline.gain:
        return f"none over {name}"
    if scenario.start and scenario.objective in BY_DUE_DATES:
        late = len(late_jobs(scenario, run.baseline_timetables[rule].completions))
        if late > len(late_jobs(scenario, run.execution.metrics.completions)):
            return f"{'in' if rule == 'file_order' else 'with'} {name}, {late:,} would be late"
    share = percent(baseline.gain / baseline.value, 1)
    return f"{objective_duration(scenario, baseline.gain)} ({share}) over {name}"


def _limits(scenario: Scenario) -> str:
    is_only_waits = scenario.max_wait is not None and not scenario.has_deadlines
    if is_only_waits:
        return "max_wait"
    return "the limits"


def _bottleneck(run: Run, execution: Execution) -> str:
    assert run.holding_back
    metrics = execution.metrics
    scenario = execution.scenario
    place, share = run.holding_back
    why = "" if share is None else f", with {percent(share)} of the critical path"
    if (resource := place - len(scenario.stages)) >= 0:
        use = resource_use(metrics)
        name = printable(scenario.resources[resource].name)
        waited = duration_of(scenario, use.awaited[resource], is_work=True)
        return f"{name}{why}, busy {percent(use.shares[resource])} of the time; machines wait {waited} for it"
    if scenario.stages[place].unlimited:
        return "none"
    text = f"{named('stage', scenario.stages[place].name)}{why}, busy {percent(metrics.share(metrics.busy)[place])}"
    text += " of the open time" if any(scenario.calendars[place]) else " of the time"
    if metrics.setting_up[place]:
        text += f", in setups {percent(metrics.share(metrics.setting_up)[place])}"
    return text + _rival(metrics, place)


def _rival(metrics: Metrics, bottleneck: int) -> str:
    """Name another stage that is hardly less loaded. In a slightly different plan, it would be the bottleneck."""
    loads = metrics.in_use
    rival = max(set(range(len(loads))) - {bottleneck}, key=loads.__getitem__, default=bottleneck)
    if rival == bottleneck or loads[rival] < max(loads[bottleneck] - _NEARLY_AS_LOADED, _WELL_LOADED):
        return ""
    name = named("stage", metrics.scenario.stages[rival].name)
    return f"; {name} is busy too ({percent(metrics.share(metrics.busy)[rival])})"


def _longest_wait(execution: Execution) -> str:
    scenario = execution.scenario
    waits = execution.metrics.waits
    text = duration_of(scenario, waits.max())
    if waits.max():
        text += f" ({named('job', scenario.jobs[waits.argmax()].name)})"
    if scenario.max_wait is not None:
        text += f"; the limit is {duration_of(scenario, scenario.max_wait)}"
    return text


def _reordering(run: Run, execution: Execution) -> str:
    scenario = run.scenario
    constant = run.solution.constant_order
    assert constant and run.value is not None
    if scenario.queues == "fifo":
        return "first come, first served: the plan is the order at the first stage"
    if not scenario.placed_converters:
        return "none: the line has no converters, so one order throughout"
    if constant.value is None:
        verdict = "found meets"
        if constant.status == "infeasible":
            verdict = "can meet"
        return f"needed: no single order {verdict} {_limits(scenario)}"
    if not execution.schedule.changes:
        if run.status == "optimal":
            return "does not pay: one order throughout is best"
        return "no gain found over one order"
    gain = round(constant.value - run.value, 9)
    if not gain:
        return f"the same {objective_name(scenario)} as with one order throughout; it only breaks the tie"
    single = "the best single order found"
    if constant.status == "optimal":
        single = "the best single order"
    share = "0%"
    if constant.value:
        share = percent(gain / constant.value, 1)
    best_single = f"{single} gives {objective_duration(scenario, constant.value)}"
    if stored := [lift.one_order_value for lift in run.lifts if lift.rule == "storage"]:
        return f"{_credit(run, constant.value, stored[0])}; within the buffers, {best_single}"
    return f"gains {objective_duration(scenario, gain)} ({share}); {best_single}"


def _credit(run: Run, within_buffers: Number, with_storage: Number | None) -> str:
    """Share the gain over one order out between the converters' storage and their change of order."""
    assert run.value is not None
    gain = objective_duration(run.scenario, round(within_buffers - run.value, 9))
    if with_storage is None:
        return f"gains {gain} together with the storage"
    if with_storage <= run.value:
        return f"gains nothing: the storage gains all {gain}"
    own = objective_duration(run.scenario, round(min(with_storage, within_buffers) - run.value, 9))
    return f"gains at most {own}, and together with the storage {gain}"


def reordering_assumptions(reordering: Reordering) -> list[str]:
    """Say how the line that `explain` tried for its reorderings differs from the user's."""
    found = []
    if reordering.assumed:
        found.append("Assuming a batch converter with time 0 at every free gap.")
    if reordering.stores_after:
        stages = printable(listing(list(reordering.stores_after), 4))
        found.append(f"A converter after {stages} also lifts the buffer's limit: these gains include that storage.")
    if reordering.lifted_cap is not None:
        found.append(f"The scenario's max_reorders of {reordering.lifted_cap} is lifted here.")
    return found


def formula_text(execution: Execution) -> str:
    """Write the formula with its terms, as in `12 + 3 + 12 = 27`."""
    time = execution.scenario.time
    formula = execution.formula
    total = number(time(formula.makespan))
    if not formula.terms:
        return f"max-plus recurrence = {total}"
    if len(formula.terms) == 1:
        return f"determinant = {total}"
    terms = [number(time(term)) for term in formula.terms]
    if len(terms) >= 16:
        terms = [*terms[:6], "…", *terms[-3:]]
    return f"{' + '.join(terms)} = {total}"


def check(run: Run, execution: Execution) -> Answer:
    operations = count(run.scenario.operations, "operation")
    if run.disagreement:
        return Answer("Check", f"FAILED: {printable(run.disagreement)}", "bad")
    if execution.had_stops:
        return Answer("Check", f"✓ {operations} keep the line's rules; with stops there is no formula", "good")
    return Answer("Check", f"✓ simulation and formula agree on {operations}:\n{formula_text(execution)}", "good")
