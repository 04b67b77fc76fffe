"""The result of `run` and `simulate`: the solver's answer, its execution, and their tables."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import zip_longest
from typing import Any, NamedTuple, Self

from ...scenarios.errors import InputError
from ...scenarios.format.dump import plain_data
from ...scenarios.model.basics import Number
from ...scenarios.model.measures import measure
from ...scenarios.model.misses import Miss
from ...scenarios.model.plans import assignment_data, plan_fields
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import Schedule
from ...scenarios.past.whole import after_the_past
from ...sim.chance.draws import uncertainty_of
from ...sim.measure.course import course_data, started_data, starts_data
from ...sim.measure.events import Event
from ...sim.measure.metrics import Metrics
from ...sim.measure.resource_use import bottleneck_names, resource_use
from ...sim.measure.timetable import timetable_rows
from ...solver.analysis.lifted_rules import LiftedRule, lifted_rules, rules_under_chance
from ...solver.methods.construct.textbook import RULES
from ...solver.methods.improve.chance.aim import Aim
from ...solver.progress import OnProgress, ignore
from ...solver.search.steadiness import Steadiness
from ...solver.solve import Options, Solution, Status, solve
from ...solver.timing.cost import Goal
from ...solver.timing.deadlock import Deadlock
from ...solver.timing.timetable import Timetable, completed, timetable
from ..chance.planning import ChancePlan, judged, plan_for
from ..chance.random_line import RandomLine
from ..workers.executor import Executor
from .before import Before
from .bottleneck import Bottleneck, bottleneck_in
from .execution import Execution, execute_and_check

RESULT_VERSION = 1
Table = list[dict[str, Any]]


class Baseline(NamedTuple):
    """What one order by a simple rule gives, and what the schedule gains over it."""

    value: Number
    gain: Number
    keeps_limits: bool


@dataclass(frozen=True, repr=False)
class Run:
    """A solution with its execution. Values are in the user's units, and tables are lists of dicts."""

    scenario: Scenario
    solution: Solution
    execution: Execution | None
    options: Options | None = None
    replication: tuple[int, int] | None = None  # its number and seed
    lifts: tuple[LiftedRule, ...] = ()
    machines_filled_in: bool = False  # the given plan left some jobs without a named machine
    before: Before | None = None  # of a replanning
    chance_plan: ChancePlan | None = None
    sharing_filled_in: bool = False  # the given plan had neither loads nor turns

    @classmethod
    def optimize(
        cls,
        scenario: Scenario,
        options: Options,
        on_progress: OnProgress = ignore,
        start: Schedule | None = None,
        steadiness: Steadiness | None = None,
    ) -> Self:
        """Solve a scenario, and simulate and check the schedule."""
        if steadiness:
            options.refuse_a_rule("a plan that is being followed")
        solution = solve(scenario, options, on_progress, start, steadiness=steadiness)
        execution = None
        if solution.schedule:
            execution = execute_and_check(scenario, solution.schedule)
        return cls(scenario, solution, execution, options)

    @classmethod
    def plan_for(
        cls, scenario: Scenario, aim: Aim, options: Options, on_progress: OnProgress, start: Schedule | None
    ) -> Self:
        """Plan for chance, and simulate and check the schedule with the fixed times."""
        options.refuse_a_rule("--plan-for")
        solution, plan = plan_for(scenario, aim, options, on_progress, start)
        execution = None
        if solution.schedule:
            execution = execute_and_check(scenario, solution.schedule)
        return cls(scenario, solution, execution, options, lifts=rules_under_chance(scenario), chance_plan=plan)

    def with_replications(self, count: int, on_progress: OnProgress) -> Self:
        """Judge a plan for chance. After Ctrl-C it stays without figures."""
        if not (self.chance_plan and self.options) or self.solution.interrupted:
            return self
        try:
            plan = judged(self.scenario, self.chance_plan, count, self.options.seed, Executor(), on_progress)
        except KeyboardInterrupt:
            return replace(self, solution=replace(self.solution, interrupted=True))
        return replace(self, chance_plan=plan)

    def with_lifts(self, on_progress: OnProgress = ignore) -> Self:
        """Look at what the line would give without the rules that the user may not have meant."""
        if self.solution.rule and self.status not in ("optimal", "infeasible"):
            return self
        return replace(self, lifts=lifted_rules(self.scenario, self.solution, self.options or Options(), on_progress))

    @classmethod
    def follow(cls, scenario: Scenario, schedule: Schedule) -> Self:
        """Simulate and check a given schedule."""
        schedule = after_the_past(scenario, schedule)
        return cls._given(execute_and_check(scenario, schedule), schedule)

    @classmethod
    def simulate(
        cls, scenario: Scenario, plan: Schedule | None, replication: int | None = None, seed: int | None = None
    ) -> Self:
        """Follow a plan, or file order: as planned, or as one replication of the scenario's uncertainty draws it."""
        plan = plan or scenario.file_order()
        if replication is None:
            if seed is not None:
                raise InputError("--seed: a plan is simulated without chance; add --replication K, or leave --seed out")
            return cls.follow(scenario, plan)
        if replication < 1:
            raise InputError(f"--replication: they count from 1, so give 1 or more, not {replication}")
        uncertainty_of(scenario)
        plan = after_the_past(scenario, plan)
        execution = RandomLine(scenario, completed(scenario, plan), seed or 0).execute(replication)
        return replace(cls._given(execution, plan, (replication, seed or 0)), lifts=rules_under_chance(scenario))

    @classmethod
    def _given(cls, execution: Execution, plan: Schedule, replication: tuple[int, int] | None = None) -> Self:
        scenario = execution.scenario
        solution = Solution("given", execution.schedule, scenario.value(execution.metrics.objective), None)
        return cls(
            scenario,
            solution,
            execution,
            replication=replication,
            machines_filled_in=execution.schedule.assignment != plan.assignment,
            sharing_filled_in=bool(execution.schedule.sharing) and not plan.sharing,
        )

    def __repr__(self) -> str:
        return f"<Result {self.scenario.title!r}: {self.scenario.objective} {self.value}, {self.status}>"

    @property
    def status(self) -> Status:
        """`optimal` or `infeasible` if that is proved; else `feasible`, `unknown`, or `given` for a given plan."""
        return self.solution.status

    @property
    def value(self) -> Number | None:
        """The objective's value."""
        return self.solution.value

    @property
    def objectives(self) -> Table:
        """A row for each objective, with its value. A later one has a bound only if all before it are proved."""
        scenario = self.scenario
        metrics = self.execution.metrics if self.execution else None
        bounds = zip_longest(scenario.objectives, (self.lower_bound, *self.solution.later_bounds))
        return [
            {
                "name": name,
                "value": metrics and scenario.value(measure(name, scenario, metrics), name),
                "lower_bound": bound,
            }
            for name, bound in bounds
        ]

    @property
    def replanning(self) -> dict[str, Any] | None:
        """What has changed against the plan that was being followed."""
        if self.before and self.execution:
            return self.before.changes(self.execution.metrics, self.solution)
        return None

    @property
    def chance(self) -> dict[str, Any] | None:
        """How a plan for chance does beside the one for fixed times."""
        if not self.chance_plan:
            return None
        return self.chance_plan.to_dict(self.scenario)

    @property
    def lower_bound(self) -> Number | None:
        """A value that no schedule goes below."""
        return self.solution.lower_bound

    @property
    def schedule(self) -> Schedule | None:
        """The plan, or None if none was found that keeps the limits."""
        return self.solution.schedule

    @property
    def assignment(self) -> dict[str, dict[str, str]] | None:
        """The plan's named machines, as {stage: {job: machine}}."""
        if not self.schedule:
            return None
        return assignment_data(self.scenario, self.schedule)

    @property
    def makespan(self) -> Number | None:
        """When the last job is complete in the simulation."""
        if not self.execution:
            return None
        return self.scenario.time(self.execution.metrics.makespan)

    @property
    def disagreement(self) -> str | None:
        """The first difference between the solver and the simulation, in words. There should be none."""
        if not self.execution:
            return None
        if self.execution.disagreement:
            return self.execution.disagreement
        simulated = self.scenario.value(self.execution.metrics.objective)
        if simulated != self.value or (self.violations and self.status != "given"):
            claim = f"the solver claims {self.value}, and the simulation gives {simulated}"
            return "; ".join([claim, *self.violations])
        return None

    @property
    def verified(self) -> bool | None:
        """Whether the simulation agrees with the formula on every operation. It is None without a schedule."""
        if self.execution is None:
            return None
        return self.disagreement is None

    @property
    def violations(self) -> list[str]:
        """The limits that a given plan breaks, in words."""
        if not self.execution:
            return []
        return self.execution.violations

    @cached_property
    def baseline_timetables(self) -> dict[str, Timetable]:
        """The times in file order and, with due dates, by earliest due date. Only a plain search has them."""
        if not self.execution or self.status == "given" or self.scenario.has_past or self.chance_plan:
            return {}
        scenario = self.scenario
        plans = {"file_order": scenario.file_order()}
        if any(job.due is not None for job in scenario.jobs):
            plans["earliest_due_date"] = RULES["edd"].plan(scenario)
        tables = {}
        for name, plan in plans.items():
            with suppress(Deadlock):
                tables[name] = timetable(scenario, plan)
        return tables

    @cached_property
    def baselines(self) -> dict[str, Baseline]:
        """What file order gives and, with due dates, earliest due date first. Only a plain search has them."""
        if not self.execution:
            return {}
        scenario = self.scenario
        goal = Goal(scenario.objective)
        costs = {name: goal.cost(scenario, table) for name, table in self.baseline_timetables.items()}
        own = self.execution.metrics.objective
        return {
            name: Baseline(scenario.value(each.value), scenario.value(each.value - own), not each.excess)
            for name, each in costs.items()
        }

    @property
    def events(self) -> list[Event]:
        """The simulation's events, in the order in which they happened."""
        if not self.execution:
            return []
        return list(self.execution.metrics.log)

    @property
    def event_rows(self) -> Table:
        if not self.execution:
            return []
        return self.execution.metrics.log.table()

    def _dates(self, **ticks: float | None) -> dict[str, str]:
        """Return fields with these moments as dates. A line without a start has none."""
        scenario = self.scenario
        return {key: scenario.date_text(at) for key, at in ticks.items() if at is not None and scenario.start}

    @property
    def jobs(self) -> Table:
        """A row for each job: its completion, its wait and, with a due date, its lateness.

        A job that is split has the last completion and the longest wait of its `lots`, which have a row each.
        """
        if not self.execution:
            return []
        scenario = self.scenario
        table: Table = []
        for name, lots in scenario.wholes.items():
            table.append(self._job_row(self.execution.metrics, name, list(lots)))
            if len(lots) > 1:
                table[-1]["lots"] = [
                    self._job_row(self.execution.metrics, scenario.jobs[lot].name, [lot]) for lot in lots
                ]
        return table

    def _job_row(self, metrics: Metrics, name: str, lots: list[int]) -> dict[str, Any]:
        time = self.scenario.time
        job = self.scenario.jobs[lots[0]]
        end = int(metrics.completions[lots].max())
        row = {"name": name, "completion": time(end), "wait": time(metrics.waits[lots].max())}
        if job.due is not None:
            row |= {"due": time(job.due), "lateness": time(end - job.due)}
        if job.deadline is not None:
            row["deadline"] = time(job.deadline)
        return row | self._dates(completion_date=end, due_date=job.due, deadline_date=job.deadline)

    @property
    def resources(self) -> Table:
        """A row for each resource: how long it was held, its utilisation, and how long machines waited for it."""
        if not self.execution or not self.scenario.resources:
            return []
        use = resource_use(self.execution.metrics)
        time = self.scenario.time
        return [
            {
                "name": each.name,
                "count": each.count,
                "busy": time(busy),
                "utilisation": round(share, 3),
                "awaited": time(awaited),
            }
            for each, busy, share, awaited in zip(
                self.scenario.resources, use.busy, use.shares, use.awaited, strict=True
            )
        ]

    @cached_property
    def holding_back(self) -> Bottleneck | None:
        """The bottleneck, with its share of the critical path."""
        if not self.execution:
            return None
        return bottleneck_in(self.execution)

    @property
    def bottleneck(self) -> str | None:
        """The name of the stage or resource that holds the plan back."""
        if not self.holding_back:
            return None
        return bottleneck_names(self.scenario)[self.holding_back.place]

    @property
    def stages(self) -> Table:
        """A row for each stage: its busy, blocked and setup time, its utilisation and its longest queue."""
        if not self.execution:
            return []
        metrics = self.execution.metrics
        time = self.scenario.time
        return [
            {
                "name": stage.name,
                "busy": time(metrics.busy[index]),
                "blocked": time(metrics.blocked[index]),
                "utilisation": None if stage.unlimited else round(utilisation, 3),
                "setup": time(metrics.setting_up[index]),
                "peak_queue": metrics.peak_queue(index),
            }
            for index, (stage, utilisation) in enumerate(
                zip(self.scenario.stages, metrics.share(metrics.busy), strict=True)
            )
        ]

    @property
    def timetable(self) -> Table:
        """A row for each operation, stage by stage in the order of the work. It keeps the past of dropped jobs."""
        if not self.execution:
            return []
        return timetable_rows(self.execution.metrics)

    def _misses_data(self, misses: Iterable[Miss]) -> Table:
        scenario = self.scenario
        return [
            {
                "limit": miss.limit,
                "job": miss.job_name(scenario),
                "stage": None if miss.stage is None else scenario.stages[miss.stage].name,
                "by": scenario.time(miss.by),
            }
            for miss in misses
        ]

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        scenario = self.scenario
        solution = self.solution
        execution = self.execution
        constant = solution.constant_order
        terms = execution and not execution.had_stops and execution.formula.terms
        analytical = None
        if execution and not execution.had_stops:
            analytical = scenario.time(execution.formula.makespan)
        least_wait = {"value": solution.least_max_wait, "proved": solution.least_max_wait_proved}
        return {
            "version": RESULT_VERSION,
            "status": self.status,
            "objective": {"name": scenario.objective, "value": self.value, "lower_bound": self.lower_bound},
            "objectives": self.objectives,
            "makespan": execution and {"analytical": analytical, "simulated": self.makespan},
            "verified": self.verified,
            **plan_fields(scenario, self.schedule),
            "machines_filled_in": self.machines_filled_in,
            "rules": [lift.to_dict(self.value) for lift in self.lifts],
            "constant_order": constant and {"value": constant.value, "status": constant.status},
            "baselines": {name: each._asdict() for name, each in self.baselines.items()} or None,
            "jobs": execution and self.jobs,
            "stages": execution and self.stages,
            "resources": execution and self.resources,
            "seconds": {"solve": round(solution.seconds, 4), "simulate": execution and round(execution.seconds, 4)},
            "gap": solution.gap,
            "unit": scenario.unit or None,
            "formula": [scenario.time(term) for term in terms] if terms else None,
            "reorders": self.schedule and scenario.reorders(self.schedule),
            "bottleneck": self.bottleneck,
            "least_max_wait": None if solution.least_max_wait is None else least_wait,
            "missed": self._misses_data(execution.misses if execution else solution.misses),
            "missed_already": self._misses_data(execution.lost_limits if execution else ()),
            "start": scenario.start and scenario.date_text(0),
            "timezone": scenario.zone and str(scenario.zone),
            "end": self._dates(end=execution.metrics.makespan).get("end") if execution else None,
            "starts": execution and starts_data(scenario, execution.metrics.starts),
            "now": plain_data(Fraction(int(scenario.now), scenario.scale), scenario.unit) or None,
            "started": started_data(scenario) if scenario.record else None,
            "timetable": execution and self.timetable,
            "course": execution and course_data(execution.metrics),
            "changes": list(scenario.reading.changes),
            "replanning": self.replanning,
            "chance": self.chance,
            "violations": self.violations,
            "disagreement": self.disagreement,
            "interrupted": solution.interrupted,
            "slow_search": solution.had_only_slow_search,
            "proving_jobs": list(solution.proving_jobs),
            "warnings": list(scenario.reading.warnings),
            "reading": scenario.reading.to_dict(),
        }
