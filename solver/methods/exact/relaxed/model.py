"""Some jobs of a line as a CP-SAT model. The times of every plan that keeps the limits satisfy it, with or without
the other jobs. So what the model cannot reach, no plan can.

It leaves out rules that only delay or forbid: buffers, lanes, `fifo`, the first free machine and its setups, the
pauses in setups, and what a converter takes beyond its least time. Importing this module imports OR-Tools.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import CpModel, CpSolver, Domain, IntervalVar, IntVar, LinearExpr, LinearExprT

from .....scenarios.model.basics import CANNOT, UNASSIGNED, Ticks
from .....scenarios.model.calendars import Calendar
from .....scenarios.model.measures import summed_terms
from .....scenarios.model.scenario import Objective
from .....scenarios.model.schedule import NO_SHARING, Sharing
from .....scenarios.past.handover import ANYWHERE
from ....search.problem import Problem
from ....timing.cost import latest_ends
from .spans import least_changeovers, starts_by_length

_MOST_CLOSURES = 100  # of a calendar; the model takes it to be open after them


@dataclass(frozen=True)
class Operation:
    start: IntVar
    end: IntVar
    machines: dict[int, IntVar]  # whether it takes each named machine; other stages count as machine 0


Precedences = dict[tuple[int, int], IntVar]  # for two jobs, whether the first is before the second in an order


class Plan(NamedTuple):
    """A solution, as a problem takes it."""

    orders: Ticks
    machines: Ticks
    sharing: Sharing = NO_SHARING


class Model:
    """The model that asks for the least value from `least` to `most` that some jobs can have."""

    def __init__(self, problem: Problem, jobs: Sequence[int], least: int, most: int) -> None:
        self._problem = problem
        self._scenario = problem.scenario
        self._jobs = sorted(jobs)
        self.model = CpModel()
        self._true = self.model.new_constant(1)
        self._horizon = self._scenario.horizon
        self._operations: list[dict[int, Operation]] = [self._add_stage(stage) for stage in range(problem.stages)]
        self._in_use = self._add_converters()
        self._orders = self._add_orders()
        for job in self._jobs:
            self._add_route(job)
        for gap in self._in_use:
            self._add_batch(gap)
        for cap in problem.goal.caps:
            if cap.objective != "setup_time":
                self.model.add(self._measure(cap.objective) <= cap.most)
        value = self.model.new_int_var(least, most, "")
        self.model.add(value >= self._measure(problem.goal.objective))
        self.model.minimize(value)

    def _moment(self) -> IntVar:
        return self.model.new_int_var(0, self._horizon, "")

    def _add_stage(self, stage: int) -> dict[int, Operation]:
        scenario = self._scenario
        model = self.model
        spec = self._scenario.stages[stage]
        times = scenario.machine_ticks.get(stage, scenario.ticks[stage : stage + 1])
        operations = {}
        on_any = []
        on_each: list[list[IntervalVar]] = [[] for _ in times]
        for job in scenario.visitors(stage, tuple(self._jobs)):
            able = np.flatnonzero(times[:, job] != CANNOT).tolist()
            takes = {machine: model.new_bool_var("") if len(able) > 1 else self._true for machine in able}
            model.add_exactly_one(takes.values())
            operations[job] = operation = Operation(self._moment(), self._moment(), takes)
            length = model.new_int_var(int(scenario.ticks[stage, job]), self._horizon, "")
            on_any.append(model.new_interval_var(operation.start, length, operation.end, ""))
            for machine in able:
                on_each[machine].append(self._add_work(stage, machine, job, operation, length))
        if not spec.is_oven:
            self._add_one_at_a_time(stage, on_any, on_each)
        return operations

    def _add_one_at_a_time(self, stage: int, on_any: list[IntervalVar], on_each: list[list[IntervalVar]]) -> None:
        """Let no machine of a stage have two jobs at once. `on_each` has the jobs' intervals by named machine."""
        model = self.model
        spec = self._scenario.stages[stage]
        # Named machines need no limit on all together. It sharpens a bound on the makespan, and only slows others.
        if spec.is_pool or (len(spec.named) > 1 and self._problem.goal.objective == "makespan"):
            taken = [model.new_fixed_size_interval_var(0, each.available, "") for each in spec.states]
            machines = self._scenario.machines_at(stage)
            model.add_cumulative([*on_any, *taken], [1] * (len(on_any) + len(taken)), machines)
        if not spec.is_pool and not spec.unlimited:
            for intervals in on_each:
                model.add_no_overlap(intervals)

    def _add_work(self, stage: int, machine: int, job: int, operation: Operation, length: IntVar) -> IntervalVar:
        """Say when an operation can start on a machine, and how long it then takes. Returns its interval there."""
        scenario = self._scenario
        model = self.model
        spec = scenario.stages[stage]
        takes = operation.machines[machine]
        if spec.named:
            available = spec.available_of(machine)
            time = int(scenario.machine_ticks[stage][machine, job])
        else:
            available = min(when for when, _ in spec.starting_states)
            time = int(scenario.ticks[stage, job])
        model.add(operation.start >= available).only_enforce_if(takes)
        calendar = scenario.holdings.calendar(stage, machine, job)
        self._add_length(operation.start, length, takes, time, calendar, spec.resumable)
        if calendar is None:
            return model.new_optional_fixed_size_interval_var(operation.start, time, takes, "")
        return model.new_optional_interval_var(operation.start, length, operation.end, takes, "")

    def _add_length(
        self, start: IntVar, length: IntVar, applies: IntVar, time: int, calendar: Calendar | None, may_pause: bool
    ) -> None:
        """Where this `applies`, let some work start at an open moment, and take its time with its pauses."""
        model = self.model
        if calendar is None:
            model.add(length == time).only_enforce_if(applies)
            return
        until = self._known_until(calendar)
        is_later = model.new_bool_var("")
        model.add(start >= until).only_enforce_if(is_later)
        model.add(length >= time).only_enforce_if(applies)
        cases = [is_later]
        for with_pauses, starts in starts_by_length(calendar, time, may_pause, until).items():
            cases.append(model.new_bool_var(""))
            model.add_linear_expression_in_domain(start, Domain.from_intervals(starts)).only_enforce_if(cases[-1])
            model.add(length == with_pauses).only_enforce_if(cases[-1])
        model.add(sum(cases) == applies)

    def _known_until(self, calendar: Calendar) -> int:
        """Return how far the model follows a calendar: well beyond the end of a usual plan."""
        until = min(self._horizon + 1, 2 * self._problem.usual_makespan + calendar.week)
        closures = calendar.closures(until)
        if len(closures) > _MOST_CLOSURES:
            return min(until, int(closures[_MOST_CLOSURES, 0]))
        return until

    def _add_converters(self) -> dict[int, IntVar]:
        """Return whether each converter is in use. One whose use makes no difference is taken to be."""
        scenario = self._scenario
        in_use = {}
        counted = []
        for gap, converter in scenario.placed_converters.items():
            is_harmless = converter.mode != "batch" and not converter.least_time and scenario.max_reorders is None
            if converter.always or (is_harmless and not self._problem.one_order):
                in_use[gap] = self._true
            elif not self._problem.one_order:
                in_use[gap] = self.model.new_bool_var("")
                counted.append(in_use[gap])
        if counted and scenario.max_reorders is not None:
            self.model.add(sum(counted) <= scenario.max_reorders)
        return in_use

    def _add_orders(self) -> list[Precedences | None]:
        """Return each stage's order, or None where the intervals say all that there is to say of it."""
        scenario = self._scenario
        count = self._problem.stages
        is_fifo = scenario.queues == "fifo"
        if is_fifo:
            cuts = list(range(count - 1))
        else:
            cuts = [gap for gap in self._in_use if not self._problem.one_order]
        is_tied = {gap: not is_fifo and self._in_use[gap] is not self._true for gap in cuts}
        orders: list[Precedences | None] = []
        for first, stop in pairwise([0, *(gap + 1 for gap in cuts), count]):
            follows_the_plan = first == 0 or not is_fifo
            has_leaders = follows_the_plan and bool(scenario.first or scenario.settled_turns)
            is_shared = stop - first > 1 or is_tied.get(first - 1) or is_tied.get(stop - 1)
            if not (is_shared or has_leaders or scenario.stages[first].setup):
                orders.append(None)
                continue
            order = self._new_order(scenario.first if has_leaders else ())
            for stage in range(first, stop):
                self._follow(stage, order, keeps_turns=follows_the_plan)
                if has_leaders:
                    self._keep_turns(stage, order)
            if is_tied.get(first - 1) and (before := orders[-1]):
                for pair, is_before in order.items():
                    self.model.add(is_before == before[pair]).only_enforce_if(~self._in_use[first - 1])
            orders += [order] * (stop - first)
        return orders

    def _new_order(self, leaders: Sequence[int]) -> Precedences:
        ranks = {job: leaders.index(job) if job in leaders else len(leaders) for job in self._jobs}
        order = {pair: self.model.new_bool_var("") for pair in combinations(self._jobs, 2)}
        for (one, other), is_before in order.items():
            if ranks[one] != ranks[other]:
                self.model.add(is_before == int(ranks[one] < ranks[other]))
        return order

    def _keep_turns(self, stage: int, order: Precedences) -> None:
        """Keep what the past has settled of a stage's order."""
        turns = self._scenario.settled_turns
        is_named = bool(self._scenario.stages[stage].named)
        if turns is None:
            return
        for (one, other), is_before in order.items():
            for early, late, is_so in ((one, other, is_before), (other, one, ~is_before)):
                if ANYWHERE < turns.at_stage[stage, early] < turns.at_stage[stage, late]:
                    self.model.add_bool_or(is_so)
                if not ANYWHERE < turns.on_machine[stage, early] < turns.on_machine[stage, late]:
                    continue
                machine = int(turns.machines[stage, early])
                operation = self._operations[stage].get(late)
                if not is_named or (operation is None and turns.machines[stage, late] == machine):
                    self.model.add_bool_or(is_so)
                elif operation and machine in operation.machines:
                    self.model.add_implication(operation.machines[machine], is_so)

    def _follow(self, stage: int, order: Precedences, keeps_turns: bool) -> None:
        """Let each machine take its jobs in an order, with their setups. In a pool, jobs only start in that order."""
        scenario = self._scenario
        model = self.model
        spec = self._scenario.stages[stage]
        operations = self._operations[stage]
        if spec.unlimited or (spec.is_pool and not keeps_turns):
            return
        changeovers = least_changeovers(scenario, stage)
        numbers = {family: number for number, family in enumerate(scenario.families)}
        families = {job: numbers[scenario.jobs[job].family] for job in operations}
        for one, other in combinations(operations, 2):
            for early, late, is_so in ((one, other, order[one, other]), (other, one, ~order[one, other])):
                first = operations[early]
                second = operations[late]
                if spec.is_pool:
                    model.add(second.start >= first.start).only_enforce_if(is_so)
                    continue
                is_apart = second.start >= first.end + int(changeovers[families[early], families[late]])
                if spec.is_oven:
                    is_apart = second.start >= first.start
                for machine in first.machines.keys() & second.machines.keys():
                    model.add(is_apart).only_enforce_if(is_so, first.machines[machine], second.machines[machine])
        if spec.is_pool and spec.states:  # its machines are set up for different families
            return
        for job, operation in operations.items():
            for machine, takes in operation.machines.items():
                if family := spec.family_of(machine):
                    prepared = spec.available_of(machine) + int(changeovers[numbers[family], families[job]])
                    model.add(operation.start >= prepared).only_enforce_if(takes)

    def _add_route(self, job: int) -> None:
        scenario = self._scenario
        model = self.model
        route = np.flatnonzero(scenario.visits[:, job]).tolist()
        model.add(self._operations[route[0]][job].start >= scenario.jobs[job].release)
        for earlier in set(scenario.predecessors[job] if scenario.predecessors else ()) & set(self._jobs):
            model.add(self._operations[route[0]][job].start >= self._completion(earlier))
        model.add(self._completion(job) <= min(self._horizon, int(latest_ends(scenario, self._problem.goal)[job])))
        for stage in route:
            start = self._operations[stage][job].start
            if scenario.not_before is not None:
                model.add(start >= int(scenario.not_before[stage, job]))
            if scenario.not_after is not None and scenario.not_after[stage, job] < self._horizon:
                model.add(start <= int(scenario.not_after[stage, job]))
        for stage, onward in pairwise(route):
            lag = self._operations[onward][job].start - self._operations[stage][job].end
            spec = scenario.stages[stage]
            model.add(lag >= spec.min_lag)
            if spec.max_lag is not None:
                model.add(lag <= spec.max_lag)
            gaps = [gap for gap in range(stage, onward) if gap in self._in_use]
            model.add(lag >= sum(scenario.placed_converters[gap].least_time * self._in_use[gap] for gap in gaps))

    def _add_batch(self, gap: int) -> None:
        """Let no job go on from a batch converter before it has the last."""
        scenario = self._scenario
        model = self.model
        converter = self._scenario.placed_converters[gap]
        if converter.mode != "batch":
            return
        is_full = self._moment()
        crosses = scenario.crossing(gap)
        for job in self._jobs:
            if crosses[job]:
                before = np.flatnonzero(scenario.visits[: gap + 1, job]).tolist()
                onward = self._operations[scenario.next_stages[gap, job]][job]
                if before:
                    model.add(is_full >= self._operations[before[-1]][job].end)
                else:
                    model.add(is_full >= scenario.jobs[job].release)
                model.add(onward.start >= is_full + converter.least_time).only_enforce_if(self._in_use[gap])

    def _completion(self, job: int) -> IntVar:
        return self._operations[int(self._scenario.routes[1][job])][job].end

    def _measure(self, objective: Objective) -> LinearExprT:
        """Return an expression that is at least the objective's value."""
        scenario = self._scenario
        model = self.model
        since, weights = summed_terms("flow_time" if objective == "flow_time" else "tardiness", scenario)
        if objective in ("makespan", "max_tardiness"):
            worst = model.new_int_var(0, self._horizon - min(0, *since), "")
            for job in self._jobs:
                if objective == "makespan":
                    model.add(worst >= self._completion(job))
                elif scenario.jobs[job].due is not None:
                    model.add(worst >= self._completion(job) - since[job])
            return worst
        terms: dict[int, IntVar] = {}  # a job that is split has one, under its last lot
        for job in self._jobs:
            spec = scenario.jobs[job]
            last = scenario.wholes[spec.whole_name][-1]
            if last not in terms and objective == "late_jobs":
                terms[last] = model.new_bool_var("")
            elif last not in terms:
                least = max(0, spec.other_lots_end - since[last]) if spec.other_lots_end else 0
                terms[last] = model.new_int_var(least, max(least, self._horizon - since[last]), "")
            if objective == "late_jobs":
                model.add(self._completion(job) <= since[last]).only_enforce_if(~terms[last])
            else:
                model.add(terms[last] >= self._completion(job) - since[last])
        return LinearExpr.weighted_sum(list(terms.values()), [weights[last] for last in terms])

    def plan(self, solver: CpSolver) -> Plan:
        """Return the orders and the machines in a solution for all jobs. The line may take longer with them."""
        scenario = self._scenario
        orders = np.empty_like(scenario.ticks)
        machines = np.full_like(scenario.ticks, UNASSIGNED)
        spans = [(job.release, job.release) for job in scenario.jobs]
        for stage, (operations, order) in enumerate(zip(self._operations, self._orders, strict=True)):
            for job, operation in operations.items():
                spans[job] = solver.value(operation.start), solver.value(operation.end)
                machines[stage, job] = next(each for each, takes in operation.machines.items() if solver.value(takes))
            if order is None:
                orders[stage] = sorted(self._jobs, key=spans.__getitem__)
            else:
                behind = [other if solver.value(is_before) else one for (one, other), is_before in order.items()]
                orders[stage] = np.argsort(np.bincount(np.array(behind, int), minlength=len(spans)), kind="stable")
        if scenario.queues == "fifo":
            orders[:] = orders[0]
        return Plan(orders, machines)
