"""The model of a line whose jobs share ovens or resources, or wait for each other.

No exact search serves all such lines, so this model leaves out less than `Model`. It has the buffers, and with all jobs
it has each machine's sequence, and so the setups and the loads. A pool's jobs may take any of its machines.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from ortools.sat.python.cp_model import CpSolver, IntervalVar, IntVar, LiteralT

from .....scenarios.model.basics import UNASSIGNED
from .....scenarios.model.resources import Turn
from .....scenarios.model.schedule import Sharing
from ....search.problem import Problem
from ....timing.shared_layout import whole_sizes
from .model import Model, Operation, Plan, Precedences

_NOBODY = -1  # in place of the job before a machine's first


@dataclass(frozen=True)
class Step:
    """What an operation has at a stage whose machines have sequences."""

    machines: dict[int, IntVar]  # whether it takes each, in a pool too
    begins: IntVar  # with the setup of its load, if that has one
    has_setup: IntVar
    setup_length: IntVar
    joins: IntVar  # the load of the job before it
    fill: IntVar  # of its load, up to this job
    clear: IntVar  # when the jobs of its load up to this one have left


class SharingModel(Model):
    def __init__(self, problem: Problem, jobs: Sequence[int], least: int, most: int) -> None:
        super().__init__(problem, jobs, least, most)
        self._sizes, self._capacities = whole_sizes(self._scenario)
        self._leaves = [self._add_buffer(stage) for stage in range(problem.stages)]
        self._steps: dict[int, dict[int, Step]] = {}
        self._setups: dict[tuple[int, int, int, int], IntVar] = {}  # by stage, machine, job and time
        for stage, spec in enumerate(self._scenario.stages):
            if spec.is_oven:
                self._add_capacity(stage)
            # Without some job, two others could follow each other that never do.
            if (spec.is_oven or spec.setup) and len(jobs) == problem.jobs:
                self._add_sequences(stage)
        self._add_resources()

    def _add_stage(self, stage: int) -> dict[int, Operation]:
        operations = super()._add_stage(stage)
        if not self._scenario.stages[stage].is_oven:
            return operations
        in_loads = {job: Operation(own.start, self._moment(), own.machines) for job, own in operations.items()}
        for job, own in operations.items():
            self.model.add(in_loads[job].end >= own.end)
        return in_loads

    def _new_order(self, leaders: Sequence[int]) -> Precedences:
        """Give the jobs places too, since jobs that share no machine would otherwise pass each other in a circle."""
        order = super()._new_order(leaders)
        places = {job: self.model.new_int_var(0, len(self._jobs), "") for job in self._jobs}
        for (one, other), is_before in order.items():
            self.model.add(places[one] < places[other]).only_enforce_if(is_before)
            self.model.add(places[other] < places[one]).only_enforce_if(~is_before)
        return order

    def _span(self, start: IntVar, end: IntVar, is_there: LiteralT, least: int = 0) -> IntervalVar:
        return self.model.new_optional_interval_var(
            start, self.model.new_int_var(least, self._horizon, ""), end, is_there, ""
        )

    def _least(self, stage: int, job: int) -> int:
        return int(self._scenario.ticks[stage, job])

    def _add_buffer(self, stage: int) -> dict[int, IntVar]:
        """Keep a finished job on its machine until there is room for it. Returns when each job leaves."""
        scenario = self._scenario
        operations = self._operations[stage]
        leaves = {job: operation.end for job, operation in operations.items()}
        places = scenario.room_after(stage)
        if places is None:
            return leaves
        stays = []
        for job, operation in operations.items():
            onward = int(scenario.next_stages[stage, job])
            way = range(stage, onward)
            if not way or any(gap in self._in_use and scenario.placed_converters[gap].stores for gap in way):
                continue
            leaves[job] = moves_on = self._operations[onward][job].start
            if places:
                leaves[job] = self._moment()
                self.model.add(leaves[job] >= operation.end)
                stays.append(self._span(leaves[job], moves_on, self._true))
        self.model.add_cumulative(stays, [1] * len(stays), places)
        if not scenario.stages[stage].is_oven:
            on_any = [self._span(each.start, leaves[job], self._true) for job, each in operations.items()]
            on_each = [
                [
                    self._span(each.start, leaves[job], each.machines[machine])
                    for job, each in operations.items()
                    if machine in each.machines
                ]
                for machine in range(len(scenario.stages[stage].named) or 1)
            ]
            self._add_one_at_a_time(stage, on_any, on_each)
        return leaves

    def _add_capacity(self, stage: int) -> None:
        operations = self._operations[stage]
        inside = [
            self._span(each.start, each.end, self._true, self._least(stage, job)) for job, each in operations.items()
        ]
        room = self._capacities[stage] * self._scenario.machines_at(stage)
        self.model.add_cumulative(inside, [self._sizes[job] for job in operations], room)

    def _new_step(self, stage: int, job: int) -> Step:
        model = self.model
        spec = self._scenario.stages[stage]
        operation = self._operations[stage][job]
        machines = operation.machines
        if spec.is_pool:
            machines = {machine: model.new_bool_var("") for machine in range(self._scenario.machines_at(stage))}
            model.add_exactly_one(machines.values())
        fill = model.new_constant(0)
        if spec.is_oven:
            fill = model.new_int_var(self._sizes[job], self._capacities[stage], "")
        step = Step(
            machines,
            begins=self._moment(),
            has_setup=model.new_bool_var(""),
            setup_length=self._moment(),
            joins=model.new_int_var(0, int(spec.is_oven), ""),
            fill=fill,
            clear=self._moment(),
        )
        model.add(step.begins + step.setup_length <= operation.start)
        model.add(step.clear >= self._leaves[stage][job])
        return step

    def _add_sequences(self, stage: int) -> None:
        """Let each machine go from job to job, on a circuit through a node that stands for its starting state."""
        model = self.model
        steps = self._steps[stage] = {job: self._new_step(stage, job) for job in self._operations[stage]}
        for machine in range(self._scenario.machines_at(stage)):
            own = [job for job, step in steps.items() if machine in step.machines]
            nodes = {job: node for node, job in enumerate([_NOBODY, *own])}
            is_unused = model.new_bool_var("")
            arcs = [(0, 0, is_unused), *((nodes[job], nodes[job], ~steps[job].machines[machine]) for job in own)]
            for job in own:
                model.add_implication(steps[job].machines[machine], ~is_unused)
            for before, job in product(nodes, nodes):
                if before != job:
                    follows = model.new_bool_var("")
                    arcs.append((nodes[before], nodes[job], follows))
                    if job != _NOBODY:
                        self._add_arc(stage, machine, before, job, follows)
            model.add_circuit(arcs)

    def _add_arc(self, stage: int, machine: int, before: int, job: int, follows: IntVar) -> None:
        """Say what it means that a job `follows` another on a machine: it joins that load, or begins a new one."""
        scenario = self._scenario
        model = self.model
        spec = scenario.stages[stage]
        step = self._steps[stage][job]
        family = spec.family_of(machine)
        if before == _NOBODY:
            model.add(step.begins >= spec.available_of(machine)).only_enforce_if(follows)
        else:
            family = scenario.jobs[before].family
            model.add(step.begins >= self._steps[stage][before].clear).only_enforce_if(follows, ~step.joins)
            if order := self._orders[stage]:
                model.add_implication(follows, order[before, job] if before < job else ~order[job, before])
        if spec.is_oven and before != _NOBODY and (spec.mix or family == scenario.jobs[job].family):
            self._add_joining(stage, before, job, [follows, step.joins])
        else:
            model.add_implication(follows, ~step.joins)
        if spec.setup and family and (time := spec.setup.between(family, scenario.jobs[job].family)):
            model.add_bool_or(~follows, step.joins, self._setup(stage, machine, job, time))

    def _add_joining(self, stage: int, before: int, job: int, conditions: list[IntVar]) -> None:
        first, second = (self._operations[stage][each] for each in (before, job))
        ahead, step = (self._steps[stage][each] for each in (before, job))
        for rule in (
            second.start == first.start,
            second.end == first.end,
            step.begins == ahead.begins,
            step.fill >= ahead.fill + self._sizes[job],
            step.clear >= ahead.clear,
        ):
            self.model.add(rule).only_enforce_if(conditions)

    def _setup(self, stage: int, machine: int, job: int, time: int) -> IntVar:
        """Return whether a job has a setup of some time on a machine."""
        key = stage, machine, job, time
        if key not in self._setups:
            step = self._steps[stage][job]
            self._setups[key] = is_so = self.model.new_bool_var("")
            calendar = self._scenario.holdings.calendar(stage, machine, job, is_setup=True)
            self._add_length(step.begins, step.setup_length, is_so, time, calendar, may_pause=True)
            self.model.add_implication(is_so, step.has_setup)
        return self._setups[key]

    def _add_resources(self) -> None:
        scenario = self._scenario
        model = self.model
        holders = [
            [model.new_fixed_size_interval_var(0, until, "") for until in each.held_until]
            for each in scenario.resources
        ]
        for stage in scenario.holdings.stages:
            spec = scenario.stages[stage]
            for job, operation in self._operations[stage].items():
                step = self._steps.get(stage, {}).get(job)
                least = self._least(stage, job)
                for resource in scenario.jobs[job].tools_at(stage):
                    holders[resource].append(
                        self._span(step.begins if step else operation.start, operation.end, self._true, least)
                    )
                if step or not spec.is_oven:
                    work = self._span(operation.start, operation.end, ~step.joins if step else self._true, least)
                    for resource in spec.needs:
                        holders[resource].append(work)
                if step:
                    setup = model.new_optional_interval_var(
                        step.begins, step.setup_length, self._moment(), step.has_setup, ""
                    )
                    for resource in spec.setup_needs:
                        holders[resource].append(setup)
        for each, spans in zip(scenario.resources, holders, strict=True):
            model.add_cumulative(spans, [1] * len(spans), max(each.count, len(each.held_until)))

    def plan(self, solver: CpSolver) -> Plan:
        """Return a solution's orders and machines, with its loads, and with turns in the order of its starts."""
        scenario = self._scenario
        orders, machines, _ = super().plan(solver)
        loads: list[tuple[int, ...]] = []
        turns: list[list[tuple[tuple[int, ...], Turn]]] = [[] for _ in scenario.resources]
        for stage, spec in enumerate(scenario.stages):
            by_load = self._loads(solver, stage)
            numbers = {job: load[0] for load in by_load for job in load}
            loads.append(tuple(numbers.get(job, UNASSIGNED) for job in self._jobs) if spec.is_oven else ())
            if spec.is_oven and self._orders[stage] is None and scenario.queues != "fifo":
                orders[stage, scenario.visits[stage, orders[stage]]] = [job for load in by_load for job in load]
            places = np.argsort(orders[stage]).tolist()
            for load in by_load:
                for resource, start, end, turn in self._holdings(solver, stage, load):
                    turns[resource].append(((start, end, stage, places[turn.job]), turn))
        if scenario.queues == "fifo" or not any(turns):
            turns = []
        in_order = tuple(tuple(turn for _, turn in sorted(own)) for own in turns)
        return Plan(orders, machines, Sharing(tuple(loads) if scenario.ovens else (), in_order))

    def _loads(self, solver: CpSolver, stage: int) -> list[list[int]]:
        """List a stage's loads by their starts. Outside ovens, each job is one."""
        loads: dict[tuple[int, int, int], list[int]] = {}
        for job, operation in self._operations[stage].items():
            place = job
            if self._scenario.stages[stage].is_oven:
                place = next(each for each, takes in self._steps[stage][job].machines.items() if solver.value(takes))
            loads.setdefault((solver.value(operation.start), solver.value(operation.end), place), []).append(job)
        return [loads[key] for key in sorted(loads)]

    def _holdings(self, solver: CpSolver, stage: int, load: list[int]) -> list[tuple[int, int, int, Turn]]:
        """List each resource that a load holds, with the span and the turn. Any of its jobs may come to lead it."""
        spec = self._scenario.stages[stage]
        operation = self._operations[stage][load[0]]
        begins = start = solver.value(operation.start)
        end = solver.value(operation.end)
        steps = self._steps.get(stage)
        if steps and any(solver.value(steps[job].has_setup) for job in load):
            begins = solver.value(steps[load[0]].begins)
        found = []
        for job in load:
            found += [(each, start, end, Turn(stage, job)) for each in spec.needs]
            found += [(each, begins, end, Turn(stage, job)) for each in self._scenario.jobs[job].tools_at(stage)]
            if begins < start:
                found += [(each, begins, start, Turn(stage, job, is_setup=True)) for each in spec.setup_needs]
        return found
