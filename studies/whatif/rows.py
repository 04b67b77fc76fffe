"""One row of a study: a variant with its plan and its figures."""

from dataclasses import dataclass, replace
from typing import Any

from ...scenarios.errors import Disagreement
from ...scenarios.model.basics import Number
from ...scenarios.model.plans import carried_over
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import Schedule
from ...solver.methods.improve.chance.aim import Aim
from ...solver.progress import OnProgress, ignore
from ...solver.solve import Options, Solution
from ...solver.timing.deadlock import Deadlock
from ..chance.planning import ChancePlan
from ..chance.replications import Summary
from ..runs.run import Run
from .variants import BASELINE, Variant


@dataclass(frozen=True)
class Row:
    variant: Variant
    solution: Solution
    makespan: Number | None = None
    longest_wait: Number | None = None
    bottleneck: str | None = None
    violations: tuple[str, ...] = ()
    replications: Summary | None = None
    objectives: tuple[dict[str, Any], ...] = ()
    end: str | None = None  # the date of the makespan
    chance_plan: ChancePlan | None = None

    @property
    def values(self) -> list[float]:
        """The values of the row's objectives; none without a schedule."""
        return [each["value"] for each in self.objectives]

    @property
    def changes_after(self) -> list[str]:
        """The stages after which the order changes: the shape of the plan."""
        schedule = self.solution.schedule
        stages = self.variant.scenario.stages
        if not schedule:
            return []
        return [stages[gap].name for gap in schedule.changes]


def answer(
    variant: Variant,
    options: Options | None,
    plan: Schedule | None,
    on_progress: OnProgress = ignore,
    aim: Aim | None = None,
) -> Row:
    """Optimize from the plan or, without options, follow it."""
    scenario = variant.scenario
    if options is None and plan is None:
        return Row(variant, Solution("unknown", None, None, None), violations=("the baseline's plan cannot be run",))
    if options is None and plan:
        try:
            run = Run.follow(scenario, plan)
        except Deadlock as deadlock:
            if variant.name == BASELINE:  # the user's own plan
                raise
            return Row(variant, Solution("unknown", None, None, None), violations=(str(deadlock),))
    elif aim:
        run = Run.plan_for(scenario, aim, options or Options(), on_progress, plan)
    else:
        run = Run.optimize(scenario, options or Options(), on_progress, plan)
    if run.solution.interrupted:
        raise KeyboardInterrupt
    if run.disagreement:
        raise Disagreement(f"{variant.name}: {run.disagreement}")
    if run.execution is None:
        return Row(variant, run.solution)
    metrics = run.execution.metrics
    longest_wait = scenario.time(metrics.waits.max())

    end = None
    if scenario.start:
        end = scenario.date_text(metrics.makespan)
    row = Row(variant, run.solution, run.makespan, longest_wait, run.bottleneck, tuple(run.violations))
    return replace(row, objectives=tuple(run.objectives), end=end, chance_plan=run.chance_plan)


def plan_in(row: Row, target: Scenario) -> Schedule | None:
    return row.solution.schedule and carried_over(row.solution.schedule, row.variant.scenario, target)


def better_with(row: Row, other: Row) -> Row:
    """Return a row with another's plan, if that beats what its own search found."""
    was_searched = row.solution.status == "feasible" and not (row.chance_plan or row.solution.rule)
    if not was_searched or not (plan := plan_in(other, row.variant.scenario)):
        return row
    trial = answer(replace(row.variant, name=""), None, plan)
    value = trial.solution.value or 0
    if trial.violations or not trial.objectives or trial.values >= row.values:
        return row
    is_proved = value == row.solution.lower_bound and not row.variant.scenario.later_objectives
    status = "optimal" if is_proved else row.solution.status
    solution = replace(row.solution, status=status, schedule=trial.solution.schedule, value=value)
    objectives = tuple(old | {"value": new} for old, new in zip(row.objectives, trial.values, strict=True))
    return replace(trial, variant=row.variant, solution=solution, objectives=objectives)
