"""Runs one plan under chance, a replication at a time."""

import random
from dataclasses import replace
from functools import partial

import numpy as np

from ...scenarios.format.changes import changed
from ...scenarios.model.basics import CANNOT, Ticks
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import Schedule
from ...scenarios.model.uncertainty import Uncertainty
from ...scenarios.past.future import future_of
from ...sim.chance.draws import cut_to_fit, keys_of, scale_for_draws, scrambled
from ...sim.chance.stops import Stops, lives_and_repairs
from ..runs.execution import Execution, execute_and_check, holds_of


class RandomLine:
    """One plan under chance. Its holds stay at their planned times, and what has started takes its planned time."""

    def __init__(self, scenario: Scenario, schedule: Schedule, seed: int) -> None:
        self.planned = planned = changed(scenario, scale=scale_for_draws(scenario))
        self._uncertainty = planned.uncertainty or Uncertainty()
        self._schedule = schedule
        self._seed = seed
        stages, jobs = (
            keys_of(f"{seed} {kind} {each.name}" for each in named)
            for kind, named in (("stage", scenario.stages), ("job", scenario.jobs))
        )
        self._keys = scrambled(stages[:, None] ^ jobs)
        unbound = tuple(replace(stage, max_lag=None) for stage in planned.stages)
        self._line = replace(planned, stages=unbound, holds=self._lag_holds(scenario))
        self._begun = None
        if planned.record:
            self._begun = future_of(planned).past.begun

    def _lag_holds(self, scenario: Scenario) -> Ticks | None:
        holds = holds_of(scenario, self._schedule)
        return None if holds is None else np.rint(holds * (self.planned.scale / scenario.scale)).astype(np.int64)

    def execute(self, replication: int) -> Execution:
        bits = scrambled(self._keys + np.uint64(replication * 0x9E3779B97F4A7C15 % 2**64))
        uniform = ((bits >> np.uint64(12)).astype(np.float64) + 0.5) / 2**52
        ticks = self.planned.ticks.copy()
        machine_ticks = dict(self.planned.machine_ticks)
        for times in self._uncertainty.times:
            rows = list(times.stages)
            drawn = times.factors(uniform[rows])
            if self._begun is not None:
                drawn[self._begun[rows]] = 1
            ticks[rows] = np.rint(ticks[rows] * drawn)
            for stage, row in zip(rows, drawn, strict=True):
                if (own := machine_ticks.get(stage)) is not None:  # a job is as lucky on one machine as on another
                    machine_ticks[stage] = np.where(own == CANNOT, CANNOT, np.rint(own * row).astype(np.int64))
                cut_to_fit(self.planned, stage, machine_ticks.get(stage, ticks[stage : stage + 1]))
        line = replace(self._line, ticks=ticks, machine_ticks=machine_ticks)
        execution = execute_and_check(line, self._schedule, partial(self._stops, replication))
        return replace(execution, planned=self.planned)

    def _stops(self, replication: int, stage: int, machine: int) -> Stops | None:
        outages = [each for each in self._uncertainty.outages if each.stage == stage]
        breakdown = next((each for each in self._uncertainty.breakdowns if each.stage == stage), None)
        if not outages and not breakdown:
            return None
        spec = self.planned.stages[stage]
        own = spec.named[machine].name if spec.named else machine
        chance = random.Random(f"{self._seed} {replication} {own} {spec.name}")
        return Stops(outages, lives_and_repairs(breakdown, chance) if breakdown else None)
