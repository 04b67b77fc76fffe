"""Searches for the buffers, or the order of a cycle, with which a line makes the most.

All candidates get the same draws, so that a small difference shows through much noise. The search climbs on short runs,
and then on ever longer ones, until it has beaten every neighbour or they are too close to matter.
"""

import math
import random
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations_with_replacement, groupby, permutations

import numpy as np

from ...scenarios.errors import InputError
from ...scenarios.model.endless import EndlessLine
from ...scenarios.model.laws import Floats
from ...solver.progress import COMPARING, Progress
from ...solver.stream.simulation import Simulation
from ..chance.replications import Estimate
from .batches import Batches, Figure
from .effort import Effort, Length

Design = tuple[int, ...]  # the places after each stage, or the kinds in their order

_BATCHES = 16
_FIRST_OPERATIONS, _FIRST_OPERATIONS_IF_FIXED = 200_000, 20_000  # of each candidate's run
_LONGER = 3
_MOST_SPLITS = 150  # of the places, for all to be tried
_MOST_MOVES = 100_000
_PROMISING = 12  # moves of places that are tried out, of those that look best
_LONGEST_CYCLE = 100  # that stands for a mix
_MOST_TO_LIST, _MOST_ORDERS = 8, 1000  # parts in a cycle, and its different orders, for all to be tried
_SHARE_OF_THE_SEARCH = 0.8  # of the time. The rest is for the fresh draws


@dataclass(frozen=True)
class Rival:
    """Another design, and by what share the chosen one makes more than it on fresh draws."""

    name: str
    design: Design
    lead: Figure


@dataclass(frozen=True)
class Proposal:
    design: Design
    rivals: list[Rival]
    tried: int
    is_finished: bool  # else the time ran out
    interrupted: bool = False


class _OutOfTime(Exception):
    pass


class _Trials:
    """Runs of one length on common draws. Each gives the good parts a tick in each of its batches."""

    def __init__(self, line_of: Callable[[Design], EndlessLine], parts: int, seed: object, effort: Effort) -> None:
        self.parts = parts
        self.rates: dict[Design, Floats] = {}
        self._line_of = line_of
        self._seed = seed
        self._effort = effort

    def rate(self, design: Design) -> float:
        """Return what a design makes: 0 if the line comes to a standstill."""
        if design not in self.rates:
            self.rates[design] = self._run(self._line_of(design))
        return float(self.rates[design].mean())

    def _run(self, endless: EndlessLine) -> Floats:
        cycle = len(endless.cycle) or 1
        size = cycle * math.ceil(self.parts / _BATCHES / cycle)
        simulation = Simulation(endless, self._effort.runner(endless))
        simulation.begin(self._seed)
        ends = []
        for _ in range(2 + _BATCHES):  # the first two are the warm-up
            if self._effort.is_spent:
                raise _OutOfTime
            simulation.advance(size)
            if simulation.is_over or simulation.is_out_of_ticks:
                return np.zeros(_BATCHES)
            ends.append(simulation.sums)
        batches = Batches(ends[1:])
        rate = batches.good.sum() / (batches.elapsed.sum() or 1)
        return np.asarray(rate + (batches.good - rate * batches.elapsed) / (batches.elapsed.mean() or 1))

    def lead(self, design: Design, other: Design) -> Figure:
        """Return by what share one design makes more than another."""
        base = self.rate(other) or self.rate(design) or 1
        self.rate(design)
        found = Estimate.of((self.rates[design] - self.rates[other]) / base)
        return Figure(round(found.mean, 12), found.ci95)


Neighbours = Callable[[Design, _Trials], Iterable[Design]]


class _Search:
    def __init__(self, line_of: Callable[[Design], EndlessLine], neighbours: Neighbours, length: Length) -> None:
        self._line_of = line_of
        self._neighbours = neighbours
        self._length = length
        self._beaten: set[Design] = set()
        self._tried: set[Design] = set()
        self._best: Design = ()
        self._runner_up: Design | None = None
        self._parts = 0

    def proposal(self, starts: dict[str, Design], effort: Effort) -> Proposal:
        """Climb from the best of some named designs, and then compare what is found with them and the runner-up."""
        self._best = next(iter(starts.values()))
        line = self._line_of(self._best)
        effort.ask_for_the_kernel(line)
        operations = _FIRST_OPERATIONS if line.is_random else _FIRST_OPERATIONS_IF_FIXED
        self._parts = operations // len(line.scenario.stages)
        is_finished = False
        try:
            try:
                self._climb_ever_longer(starts.values(), effort.share(_SHARE_OF_THE_SEARCH))
                is_finished = True
            except _OutOfTime:
                pass
            rivals = self._judged(starts, effort)
        except KeyboardInterrupt:
            return Proposal(self._best, [], len(self._tried), is_finished, interrupted=True)
        return Proposal(self._best, rivals, len(self._tried), is_finished)

    def _climb_ever_longer(self, starts: Iterable[Design], effort: Effort) -> None:
        negligible = self._length.wanted_precision / 10
        trials = _Trials(self._line_of, self._parts, ("search", self._length.seed), effort)
        self._tried.update(starts)
        self._best = max(starts, key=trials.rate)
        while True:
            leads = self._climb(trials, effort)
            self._parts = trials.parts
            if leads:
                self._runner_up = min(leads, key=lambda design: leads[design].value)
            self._beaten.update(design for design, lead in leads.items() if lead.value > 1.5 * lead.half_width)
            if all(design in self._beaten or lead.half_width < negligible for design, lead in leads.items()):
                return
            trials = _Trials(self._line_of, _LONGER * trials.parts, ("search", self._length.seed), effort)

    def _climb(self, trials: _Trials, effort: Effort) -> dict[Design, Figure]:
        """Go to a better neighbour for as long as there is one. Returns the lead over each of the last ones."""
        while True:
            leads = {}
            for design in self._neighbours(self._best, trials):
                if design in self._beaten or design == self._best:
                    continue
                leads[design] = trials.lead(self._best, design)
                self._tried.add(design)
                effort.on_progress(Progress(COMPARING, len(self._tried), 0, time.monotonic() - effort.began))
                if leads[design].value < 0:
                    self._runner_up = self._best
                    self._best = design
                    break
            else:
                return leads

    def _judged(self, starts: dict[str, Design], effort: Effort) -> list[Rival]:
        names: dict[Design, list[str]] = {self._runner_up: ["the runner-up"]} if self._runner_up else {}
        for name, design in starts.items():
            names.setdefault(design, []).append(name)
        others = {" and ".join(own): design for design, own in names.items() if design != self._best}
        rivals: list[Rival] = []
        try:
            for parts in (self._parts // _LONGER, self._parts * _LONGER):  # the short runs are sure to fit the time
                trials = _Trials(self._line_of, parts, ("judge", self._length.seed), effort)
                rivals = [Rival(name, design, trials.lead(self._best, design)) for name, design in others.items()]
        except _OutOfTime:
            pass
        return rivals


def best_buffers(endless: EndlessLine, places: int, length: Length, effort: Effort) -> Proposal:
    """Find where so many places give the most. A stage with unlimited machines needs none."""
    stages = endless.scenario.stages[:-1]
    gaps = [gap for gap, stage in enumerate(stages) if not stage.unlimited and endless.scenario.crossing(gap).any()]
    if not gaps:
        raise InputError("--buffers: this line has no two stages that a buffer could stand between; leave it out")
    even = np.zeros(len(stages), int)
    even[gaps], spare = divmod(places, len(gaps))
    even[[gaps[len(gaps) * (each + 1) // (spare + 1)] for each in range(spare)]] += 1
    starts = {"the even split": tuple(even.tolist())}
    given = tuple(stage.buffer or 0 for stage in stages)
    if sum(given) == places and all(stages[gap].buffer is not None for gap in gaps):
        starts["the scenario's own"] = given

    def neighbours(design: Design, trials: _Trials) -> Iterator[Design]:
        if math.comb(places + len(gaps) - 1, places) <= _MOST_SPLITS:
            for chosen in combinations_with_replacement(gaps, places):
                yield tuple(map(chosen.count, range(len(stages))))
            return
        step = 2 ** int(math.log2(max(1, places / len(gaps) / 4)))
        while step:
            yield from _with_places_moved(design, gaps, step, trials)
            step //= 4 if step > 2 else 2

    return _Search(endless.with_buffers, neighbours, length).proposal(starts, effort)


def _with_places_moved(design: Design, gaps: list[int], step: int, trials: _Trials) -> list[Design]:
    """List moves of so many places from one buffer to another: all if they are few, and else the promising ones."""

    def changed(by_gap: dict[int, int]) -> Design:
        return tuple(places + by_gap.get(gap, 0) for gap, places in enumerate(design))

    moves = [(source, target) for source, target in permutations(gaps, 2) if design[source] >= step]
    if len(moves) > _PROMISING:
        moves.sort(key=lambda move: -trials.rate(changed({move[0]: -step})) - trials.rate(changed({move[1]: step})))
    return [changed({source: -step, target: step}) for source, target in moves[:_PROMISING]]


def with_cycle(endless: EndlessLine, cycle: Design) -> EndlessLine:
    return endless.with_stream(replace(endless.stream, cycle=tuple(endless.scenario.job_names(cycle)), mix=()))


def best_cycle(endless: EndlessLine, length: Length, effort: Effort) -> Proposal:
    """Find the order of a cycle that gives the most. A mix becomes the shortest cycle with its proportions."""
    cycle = endless.cycle or _in_proportion(endless)
    jobs = endless.scenario.jobs
    starts = {}
    if endless.cycle:
        starts["the scenario's own"] = _turned(cycle)
    starts["each family together"] = _turned(sorted(cycle, key=lambda kind: (jobs[kind].family, kind)))
    counts = Counter(cycle)
    places = sorted(((nth + 0.5) / count, kind) for kind, count in counts.items() for nth in range(count))
    starts["each kind spread evenly"] = _turned([kind for _, kind in places])
    everything = _all_orders(cycle)
    chance = random.Random(length.seed)

    def neighbours(design: Design, _: _Trials) -> Iterable[Design]:
        return everything or _with_parts_moved(design, [job.family for job in jobs], chance)

    return _Search(lambda design: with_cycle(endless, design), neighbours, length).proposal(starts, effort)


def _in_proportion(endless: EndlessLine) -> Design:
    least = min(endless.weights)
    ratios = [Fraction(weight) / least for weight in endless.weights]
    factor = math.lcm(*(each.denominator for each in ratios))
    if factor * sum(ratios) > max(_LONGEST_CYCLE, len(ratios)):
        raise InputError(
            f"--best-cycle: the mix would be a cycle of {int(factor * sum(ratios)):,} parts; "
            f"round its weights so that {_LONGEST_CYCLE} do, or give a 'cycle'"
        )
    return tuple(kind for kind, ratio in enumerate(ratios) for _ in range(int(ratio * factor)))


def _turned(order: Iterable[int]) -> Design:
    """Return the one way of writing a cycle that stands for all its rotations."""
    cycle = tuple(order)
    least = min(cycle)
    return min(cycle[at:] + cycle[:at] for at, kind in enumerate(cycle) if kind == least)


def _all_orders(cycle: Design) -> list[Design]:
    """List the different orders of a cycle, or none if they are many."""
    if len(cycle) > _MOST_TO_LIST:
        return []
    orders = sorted({_turned((cycle[0], *rest)) for rest in set(permutations(cycle[1:]))})
    if len(orders) > _MOST_ORDERS:
        return []
    return orders


def _with_parts_moved(cycle: Design, families: list[str], chance: random.Random) -> Iterator[Design]:
    """Yield the cycle with one part, or one run of a family, moved elsewhere, or with two parts exchanged."""
    count = len(cycle)
    runs = [list(run) for _, run in groupby(range(count), lambda at: families[cycle[at]])]
    pieces = [*((at, at + 1) for at in range(count)), *((run[0], run[-1] + 1) for run in runs if len(run) > 1)]
    for move in chance.sample(range(len(pieces) * count), min(len(pieces) * count, _MOST_MOVES)):
        (first, stop), target = pieces[move // count], move % count
        rest = cycle[:first] + cycle[stop:]
        yield _turned(rest[:target] + cycle[first:stop] + rest[target:])
        if target < first:
            exchanged = list(cycle)
            exchanged[first], exchanged[target] = cycle[target], cycle[first]
            yield _turned(exchanged)
