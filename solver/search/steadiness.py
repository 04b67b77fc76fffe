"""A replanning that moves as little as it takes.

1. Repair: find the best plan in which the old jobs keep their turns and machines.
2. Search freely, or with at most `max_moves` moved jobs.
3. If that gains too little, keep the repaired plan. Otherwise look for the fewest moves that gain about as much.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from ...scenarios import limits
from ...scenarios.model.basics import Mask
from ...scenarios.model.measures import measure
from ...scenarios.model.scenario import Objective, Scenario
from ...scenarios.model.schedule import Schedule
from ..analysis.rearranging import rearranged_jobs
from ..bounds.table import apply_quick_bounds
from ..methods.improve.plans.nearby import Nearby, cool_nearby
from ..timing.cost import Cap, Cost, Goal
from ..timing.timetable import timetable
from . import shares, strategy
from .budget import Budget
from .equivalents import simplest_form, with_one_order
from .outcome import Outcome
from .problem import Problem
from .tuning import HEATS, SHARE


@dataclass(frozen=True)
class Steadiness:
    min_gain: Fraction  # as a share of an objective's value
    max_moves: int | None = None
    new_jobs: frozenset[str] = frozenset()


class Candidate(NamedTuple):
    plan: Schedule
    excess: int
    values: tuple[int, ...]  # of the objectives
    moved: tuple[int, ...]


class SteadySearch:
    def __init__(
        self, line: Scenario, old: Schedule, is_new: Mask, wanted: Steadiness, past_values: Mapping[Objective, int]
    ) -> None:
        self._line = line
        self._old = old
        self._is_new = is_new
        self._wanted = wanted
        self._past_values = tuple(past_values.values())

    def run(self, method: str, budget: Budget, followed: Schedule, fallback: Schedule) -> tuple[Outcome, Outcome]:
        """Return the chosen plan, and the best with one order.

        `followed` is the old plan with the least changes that the line needs; those are made in any case. If its repair
        breaks a limit, the free search starts from the `fallback`.
        """
        forced = self._candidate(followed).moved
        is_free = self._is_new.copy()
        is_free[list(forced)] = True
        most = None
        if self._wanted.max_moves is not None:
            most = max(0, self._wanted.max_moves - len(forced))
        nearby = Nearby(followed, is_free)
        repaired = self._candidate(followed)
        if is_free.any():
            repaired = self._best_nearby(nearby, repaired, budget.part(SHARE.repair))
        elif self._line.has_sharing:  # other loads and turns rearrange no job, but they too must be worth it
            shared_anew = self._best_nearby(nearby, repaired, budget.part(SHARE.repair))
            if self._is_a_gain(shared_anew, repaired):
                repaired = shared_anew
        if most is None:
            share = SHARE.free_replanning
        else:
            share = SHARE.free_beside_few_moves
        if repaired.excess and fallback != followed:
            start = fallback
        else:
            start = repaired.plan
        free, constant = strategy.search(self._line, method, budget.part(share), start, True)
        best = self._candidate(free.schedule)
        if most is not None and len(best.moved) > most + len(forced):
            best = repaired
            if most:
                share = SHARE.few_moves if most > 1 else 1  # a single move leaves none to undo
                best = self._best_nearby(replace(nearby, most_moved=most), repaired, budget.part(share))
        chosen = repaired
        if self._is_a_gain(best, repaired):
            chosen = best
            if not best.excess:
                chosen = self._fewest_moves(nearby, best, repaired, budget)
        outcome = replace(
            free,
            schedule=chosen.plan,
            cost=Cost(chosen.excess, chosen.values[0]),
            later_bounds=self._later_bounds(free, chosen),
            rearranged=chosen.moved,
            without_rearranging=None if repaired.excess else repaired.values,
            best_value=None if free.cost.excess else min(free.cost.value, chosen.values[0]),
        )
        return outcome, constant

    def _candidate(self, plan: Schedule) -> Candidate:
        line = self._line
        table = timetable(self._line, plan)
        values = tuple(measure(objective, line, table) for objective in line.objectives)
        moved = rearranged_jobs(line, self._old, plan, self._is_new)
        return Candidate(plan, Goal(line.objective).cost(line, table).excess, values, moved)

    def _later_bounds(self, free: Outcome, chosen: Candidate) -> tuple[int, ...]:
        """Return the bounds on later objectives, as far as the chosen plan has the best values of those before."""
        bounds = (free.bound.value, *free.later_bounds)
        count = 0
        while count < len(free.later_bounds) and chosen.values[count] == bounds[count]:
            count += 1
        return free.later_bounds[:count]

    def _most_to_gain_on(self, level: int, value: int) -> int:
        """Return the highest value of an objective that is a real gain over another."""
        past = self._past_values[level]
        return min(value - 1, math.floor((value + past) * (1 - self._wanted.min_gain)) - past)

    def _most_to_match(self, level: int, value: int) -> int:
        """Return the highest value of an objective over which another is no real gain."""
        past = self._past_values[level]
        if self._wanted.min_gain == 1:
            if value + past:
                return limits.TICKS
            return value
        return min(limits.TICKS, max(value, math.ceil((value + past) / (1 - self._wanted.min_gain)) - 1 - past))

    def _is_a_gain(self, better: Candidate, other: Candidate) -> bool:
        if better.excess != other.excess:
            return better.excess < other.excess
        return self._gain_at(better, other) is not None

    def _gain_at(self, better: Candidate, other: Candidate) -> int | None:
        """Return the first objective in which one plan really gains over another, without losing in any before."""
        for level, (value, other_value) in enumerate(zip(better.values, other.values, strict=True)):
            if value <= self._most_to_gain_on(level, other_value):
                return level
            if value > other_value:
                break
        return None

    def _problem(self, objective: Objective, caps: Sequence[Cap], start: Schedule) -> Problem:
        line = simplest_form(self._line)
        goal = Goal(objective, tuple(caps))
        return Problem(line, goal, twin=Problem(with_one_order(line), goal) if line.converters else None, start=start)

    def _best_nearby(self, nearby: Nearby, start: Candidate, budget: Budget) -> Candidate:
        """Lower each objective in turn, within an allowance of moves."""
        line = self._line
        plan = start.plan
        caps: list[Cap] = []
        if line.later_objectives:
            objectives = line.objectives
        else:
            objectives = (line.objective, *strategy.tie_breaker(line))
        for objective in objectives:
            problem = self._problem(objective, caps, plan)
            apply_quick_bounds(problem)
            share = 1 if objective == objectives[-1] else SHARE.next_objective
            moved = rearranged_jobs(line, nearby.old, plan, nearby.is_free)
            cool_nearby(
                problem, shares.budget_for_nearby_plans(problem, budget.part(share)), HEATS.nearby, nearby, moved
            )
            plan = problem.outcome.schedule
            if problem.cost.excess:
                break
            caps.append(Cap(objective, problem.cost.value))
        return self._candidate(plan)

    def _fewest_moves(self, nearby: Nearby, best: Candidate, repaired: Candidate, budget: Budget) -> Candidate:
        """Look for fewer moves that really gain over the repaired plan, and do about as well as the best."""
        most = [self._most_to_match(level, value) for level, value in enumerate(best.values)]
        if not repaired.excess and (gaining := self._gain_at(best, repaired)) is not None:
            most[:gaining] = map(min, most[:gaining], repaired.values)
            most[gaining] = min(most[gaining], self._most_to_gain_on(gaining, repaired.values[gaining]))
        caps = list(map(Cap, self._line.objectives, most))
        fewest = best
        rounds = [HEATS.undoing, HEATS.undoing_hot] * 2
        for number, heats in enumerate(rounds):
            moved = rearranged_jobs(self._line, nearby.old, fewest.plan, nearby.is_free)
            if len(moved) <= 1:
                break
            problem = self._problem(self._line.objective, caps, fewest.plan)
            found: list[Schedule] = []
            part = shares.budget_for_nearby_plans(problem, budget.part(1 / (len(rounds) - number)))
            cool_nearby(problem, part, heats, replace(nearby, most_moved=len(moved), found=found), moved)
            candidates = [fewest, *map(self._candidate, dict.fromkeys(found))]
            fewest = min(candidates, key=lambda each: (len(each.moved), each.values))
        return fewest
