"""The mathematics behind a plan, gathered for `explain`."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...scenarios.model.basics import Number, Order, Ticks
from ...scenarios.model.measures import measure
from ...scenarios.model.plans import plan_fields
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import Schedule
from ..methods.exact.orders import all_orders, completions_of_all
from ..methods.matrix.priority import Arcs, all_pairs_order, building_graphs, hamiltonian_paths
from ..progress import OnProgress, ignore
from ..search.budget import Budget, Meter, Spent
from ..solve import Options, Solution, budget_for, solve
from ..timing.determinant import minors
from ..timing.timetable import Timetable, completed, timetable
from ..timing.violations import violations
from .lifted_rules import LiftedRule, lifted_rules
from .network import Network, Step, critical_path, why_no_slack
from .overtaking import may_overtake, passed_by
from .reordering import OUT_OF_TIME, Reordering, reordering
from .sensitivity import Swap, neighbour_swaps, shortening_gains

_MOST_JOBS_FOR_PATHS = 8
_MOST_GRAPH_CELLS = 300_000_000
_PATHS_LISTED = 24


@dataclass(frozen=True)
class Graph:
    arcs: Arcs
    paths: list[tuple[Order, int]] | None  # with their makespans, best first; None if there are too many to walk


@dataclass(frozen=True)
class Graphs:
    stages: range
    sufficient: Graph
    necessary: Graph
    proves: Order | None  # an order that meets (11) for all pairs


@dataclass(repr=False)
class Analysis:
    """All that `explain` has found out about a plan."""

    scenario: Scenario
    solution: Solution
    table: Timetable | None = None
    path: list[Step] = field(default_factory=list)
    minors: list[tuple[range, Ticks]] = field(default_factory=list)
    graphs: list[Graphs] = field(default_factory=list)
    slack: Ticks | None = None
    gains: dict[tuple[int, int], int] = field(default_factory=dict)
    swaps: list[Swap] = field(default_factory=list)
    reordering: Reordering | None = None
    not_applicable: dict[str, str] = field(default_factory=dict)  # the reason, by analysis
    interrupted: bool = False
    lifts: tuple[LiftedRule, ...] = ()
    machines_filled_in: bool = False

    @cached_property
    def passed(self) -> list[list[int]]:
        """The jobs that each step of the critical path has just passed."""
        schedule = self.solution.schedule
        table = self.table
        if not (schedule and table and may_overtake(self.scenario, schedule)):
            return [[] for _ in self.path]
        return [passed_by(self.scenario, table.starts, step.stage, step.job) for step in self.path]

    @property
    def break_even(self) -> Number | None:
        if not self.reordering:
            return None
        return self.reordering.break_even

    @property
    def violations(self) -> list[str]:
        """The limits that a given plan breaks."""
        schedule = self.solution.schedule
        table = self.table
        if schedule and table:
            return violations(self.scenario, schedule, table)
        return []

    def to_dict(self) -> dict[str, Any]:
        scenario = self.scenario
        schedule = self.solution.schedule
        table = self.table
        time = self.scenario.time
        stages = [stage.name for stage in scenario.stages]
        jobs = [job.name for job in scenario.jobs]
        return {
            "version": 1,
            "status": self.solution.status,
            "objective": {"name": scenario.objective, "value": self.solution.value},
            "makespan": table and time(table.makespan),
            **plan_fields(scenario, schedule),
            "machines_filled_in": self.machines_filled_in,
            "rules": [lift.to_dict(self.solution.value) for lift in self.lifts],
            "formula": [time(term) for term in table.terms] if table and table.terms else None,
            "groups": [
                {
                    "stages": stages[group.start : group.stop],
                    "order": schedule and scenario.job_names(schedule.orders[group.start]),
                    "determinant": time(cells[-1, -1]),
                    "minors": [list(map(time, row)) for row in cells.tolist()],
                }
                for group, cells in self.minors
            ],
            "critical_path": [
                {"stage": stages[each.stage], "job": jobs[each.job], "waits_for": each.reason}
                | ({"resource": each.resource} if each.resource else {})
                | ({"passes": scenario.job_names(passed)} if passed else {})
                for each, passed in zip(self.path, self.passed, strict=True)
            ],
            "graphs": [
                {
                    "stages": stages[each.stages.start : each.stages.stop],
                    "sufficient": self._graph_data(each.sufficient),
                    "necessary": self._graph_data(each.necessary),
                }
                for each in self.graphs
            ],
            "slack": self._slack_data(),
            "shortening": [
                {"stage": stages[stage], "job": jobs[job], "gain": time(gain)}
                for (stage, job), gain in self.gains.items()
            ],
            "swaps": [
                {
                    "from": stages[swap.stages.start],
                    "jobs": [jobs[swap.first], jobs[swap.second]],
                    "cost": None if swap.cost is None else scenario.value(swap.cost),
                    "breaks_max_wait": swap.breaks_max_wait,
                }
                for swap in self.swaps
            ],
            "reorders": [
                {
                    "at_most": level.reorders,
                    "value": level.solution.value,
                    "status": level.solution.status,
                    "value_at_time_0": level.instant.value,
                }
                for level in (self.reordering or Reordering()).levels
            ],
            "break_even": self.break_even,
            "break_even_proved": bool(self.reordering and self.reordering.proved and self.break_even is not None),
            "converters_assumed": bool(self.reordering and self.reordering.assumed),
            "max_reorders_lifted": bool(self.reordering and self.reordering.lifted_cap is not None),
            "violations": self.violations,
            "not_applicable": self.not_applicable,
            "interrupted": self.interrupted,
            "warnings": list(scenario.reading.warnings),
            "reading": scenario.reading.to_dict(),
        }

    def _slack_data(self) -> dict[str, dict[str, Number]] | None:
        if self.slack is None:
            return None
        scenario = self.scenario
        data = {}
        for stage, visits, row in zip(scenario.stages, scenario.visits, self.slack.tolist(), strict=True):
            jobs = np.flatnonzero(visits).tolist()
            data[stage.name] = {scenario.jobs[job].name: scenario.time(row[job]) for job in jobs}
        return data

    def _graph_data(self, graph: Graph) -> dict[str, Any]:
        names = self.scenario.job_names
        paths = graph.paths
        listed = [
            {"order": names(order), "makespan": self.scenario.time(value)}
            for order, value in (paths or [])[:_PATHS_LISTED]
        ]
        return {
            "arc_count": int(graph.arcs.sum()),
            "arcs": [names(arc) for arc in np.argwhere(graph.arcs).tolist()] if len(graph.arcs) <= 50 else None,
            "path_count": None if paths is None else len(paths),
            "paths": None if paths is None else listed,
        }


def explain(scenario: Scenario, plan: Schedule | None, options: Options, on_progress: OnProgress = ignore) -> Analysis:
    """Analyse a plan, or else the optimum.

    There are three parts: the optimum, its analysis, and what reordering is worth. Each of the first two gets at most
    half of the time that is left, and a count of iterations holds for each part.
    """
    if plan:
        whole = completed(scenario, plan)
        table = timetable(scenario, whole)
        value = measure(scenario.objective, scenario, table)
        solution = Solution("given", whole, scenario.value(value), None)
        analysis = Analysis(scenario, solution, table, machines_filled_in=whole.assignment != plan.assignment)
    else:
        solution = solve(scenario, replace(options, time_limit=options.seconds / 2), on_progress)
        analysis = Analysis(scenario, solution, lifts=lifted_rules(scenario, solution, options, on_progress))
    seconds_left = max(0, options.seconds - solution.seconds)
    budget = budget_for(scenario, replace(options, time_limit=seconds_left / 2), on_progress)
    budget.effort.interrupted = solution.interrupted
    if solution.schedule:
        with budget.effort.stopping_on_ctrl_c():
            _analyse_schedule(analysis, solution.schedule, budget)
    analysis.interrupted = budget.effort.interrupted
    if not analysis.interrupted:
        rest = replace(options, time_limit=max(0, seconds_left - budget.effort.seconds))
        analysis.reordering = reordering(scenario, solution, rest, on_progress)
        analysis.interrupted = analysis.reordering.interrupted
        if reason := analysis.reordering.no_break_even_because:
            analysis.not_applicable["break-even time"] = reason
    return analysis


def _analyse_schedule(analysis: Analysis, schedule: Schedule, budget: Budget) -> None:
    scenario = analysis.scenario
    skipped = analysis.not_applicable

    @contextmanager
    def within(what: str, share: float) -> Iterator[Budget]:
        try:
            yield budget.part(share)
        except Spent:
            skipped[what] = OUT_OF_TIME
            if budget.effort.interrupted:
                skipped[what] = "the analysis was interrupted"

    analysis.table = table = analysis.table or timetable(scenario, schedule)
    groups = scenario.groups(schedule)
    analysis.path = critical_path(scenario, schedule, table)
    beyond = None
    if scenario.extensions:
        beyond = f"the paper's line has no {', no '.join(scenario.extensions)}"
    if table.terms:
        analysis.minors = [
            (group, minors(scenario.ticks[group.start : group.stop, schedule.orders[group.start]])) for group in groups
        ]
    else:
        skipped["minors (3) and formula (7)"] = (
            beyond or "a rolling or passing converter lets the groups of stages overlap in time"
        )
    if beyond or scenario.objective != "makespan":
        skipped["priority graphs"] = beyond or f"they are about the makespan, and the objective is {scenario.objective}"
    elif scenario.ticks.size**2 > 2 * _MOST_GRAPH_CELLS:
        skipped["priority graphs"] = "the line is too large to compare all pairs of jobs on all pairs of stages"
    else:
        parts = dict.fromkeys([range(len(scenario.stages)), *(groups if table.terms else ())])
        with within("priority graphs", 1 / 2) as share:
            meter = Meter(share)
            analysis.graphs = [_graphs(scenario.ticks, part, meter) for part in parts if len(part) > 1]
    if reason := why_no_slack(scenario):
        skipped["slack"] = reason
    else:
        with within("slack", 2 / 3) as share:
            analysis.slack = Network(scenario, schedule, table).slack(Meter(share))
    if analysis.slack is not None:
        with within("shortening the other operations", 1 / 2) as share:
            analysis.gains.update(shortening_gains(scenario, schedule, analysis.slack, share))
    with within("the other swaps", 1) as share:
        analysis.swaps.extend(neighbour_swaps(scenario, schedule, share))


def _graphs(all_times: Ticks, stages: range, meter: Meter) -> Graphs:
    times = all_times[stages.start : stages.stop]
    jobs = times.shape[1]
    for graphs in building_graphs(times):  # noqa: B007  (only the last is wanted)
        meter.count(jobs**2)
    value_of = None
    if jobs <= _MOST_JOBS_FOR_PATHS:
        meter.count(math.factorial(jobs) * times.size)
        values = completions_of_all(times)[:, -1].tolist()
        value_of = dict(zip(map(tuple, all_orders(jobs).tolist()), values, strict=True))

    def with_paths(arcs: Arcs) -> Graph:
        if value_of is None:
            return Graph(arcs, None)
        paths = []
        for path in hamiltonian_paths(arcs):
            meter.count()
            paths.append((path, value_of[path]))
        return Graph(arcs, sorted(paths, key=lambda each: each[1]))

    return Graphs(
        stages, with_paths(graphs.sufficient), with_paths(graphs.necessary), all_pairs_order(graphs.sufficient)
    )
