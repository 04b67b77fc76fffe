"""Simulates an endless line for as long as it takes, and works out its figures."""

import math
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ...scenarios.errors import InputError, quoted
from ...scenarios.model.endless import EndlessLine
from ...scenarios.model.laws import Floats
from ...solver.progress import SIMULATING, Progress
from ...solver.stream.simulation import Simulation, Totals
from .batches import LONG_BATCHES, Batches, Figure, likeness, ratio_of, warm_up_of
from .effort import Effort, Length

Ending = Literal["enough", "time limit", "interrupted"]

_MOST_BATCHES = 256  # then each two become one, so memory does not grow
_LEAST_IN_A_BATCH = 64
_BATCHES_IF_UNSETTLED = 8
_SETTLED_BELOW, _PILES_UP_ABOVE = 0.2, 0.9  # the likeness of short batches
_PARTS_TO_TELL_A_PILE = 200_000
_LOOSEST_FOR_WIP = 0.08  # wider intervals are themselves unsure
_LEAST_FAILURES = 100
_PARTS_AT_ONCE = 10_000
_LOOSER_FOR_WIP = 25  # times the precision. It varies far more than the throughput, the more so under a high load


class Standstill(InputError):
    """Nothing more can happen in the line."""


@dataclass(frozen=True)
class Measurement:
    """The figures of a run, in ticks."""

    throughput: Figure
    flow: Figure  # of all parts, good or not
    wip: Figure
    time_in_line: Figure
    p90: float
    counted: Totals  # that the stages' shares come from
    parts: int
    warm_up: int = 0
    is_settled: bool = True  # whether the run was long enough for its intervals to be trusted
    piles_up: bool = False  # the parts inside have no long-run mean
    ending: Ending = "enough"
    seconds: float = 0.0
    made: Counter[int] | None = None  # up to a horizon: how many runs made each count of good parts

    def is_precise(self, precision: float) -> bool:
        if not self.throughput.is_within(precision):
            return False
        for_wip = min(_LOOSER_FOR_WIP * precision, _LOOSEST_FOR_WIP)
        return self.piles_up or (self.is_settled and self.wip.is_within(for_wip))


IsEnough = Callable[[Measurement], bool]


def measure(endless: EndlessLine, length: Length, effort: Effort, is_enough: IsEnough | None = None) -> Measurement:
    """Measure the long run. Ctrl-C ends it with the figures so far. Raises Standstill."""
    return _until_done(lambda: _LongRun(endless, length, effort, is_enough))


def measure_until(endless: EndlessLine, horizon: int, length: Length, effort: Effort) -> Measurement:
    """Measure what an empty line does up to a moment, in independent runs."""
    return _until_done(lambda: _ShortRuns(endless, length, effort, horizon))


def _until_done(begin: Callable[[], "_Run"]) -> Measurement:
    run = begin()
    try:
        while not run.add_a_batch():
            if run.is_out_of_effort:
                return run.result("time limit")
            if run.effort.should_start_anew(run.endless, run.runner):
                run = begin()
    except KeyboardInterrupt:
        if len(run.marks) < 2:
            raise
        return run.result("interrupted")
    return run.result("enough")


def seed_of(length: Length, run: int = 0) -> tuple[object, ...]:
    return "measure", length.seed, run


class _Run:
    """Batches that grow longer as there get to be more of them."""

    def __init__(self, endless: EndlessLine, length: Length, effort: Effort, horizon: int | None = None) -> None:
        self.endless = endless
        self.effort = effort
        self.runner = effort.runner(endless)
        self._length = length
        self._simulation = Simulation(endless, self.runner, horizon=horizon)
        self.marks = [self._simulation.totals()]  # at the ends of the batches
        self._histograms = {0.0: self._simulation.histogram()}  # at a few of them, by the parts that had left
        self._size = 1
        self._expected = 0  # parts in all, if that is known
        self._began = time.perf_counter()

    def add_a_batch(self) -> bool:
        """Simulate one more batch, and return whether that is enough."""
        raise NotImplementedError

    def _measurement(self) -> Measurement:
        raise NotImplementedError

    @property
    def is_out_of_effort(self) -> bool:
        operations = self.marks[-1].sums.left * len(self.endless.scenario.stages)
        return self.effort.is_spent or operations > self.effort.most_operations or self._simulation.is_out_of_ticks

    def result(self, ending: Ending) -> Measurement:
        seconds = time.perf_counter() - self._began
        return replace(self._measurement(), ending=ending, seconds=seconds)

    def _mark(self) -> bool:
        """End a batch. If there are too many, join them in pairs, and return True."""
        self.marks.append(self._simulation.totals())
        left = self.marks[-1].sums.left
        self.effort.on_progress(Progress(SIMULATING, int(left), self._expected, time.monotonic() - self.effort.began))
        if len(self.marks) <= _MOST_BATCHES:
            return False
        self.marks = self.marks[::2]
        self._size *= 2
        return True

    def _figures(self, marks: list[Totals], count: int) -> Measurement:
        batches = Batches([each.sums for each in marks]).joined_into(count)
        counted = marks[-1].since(marks[0])
        candidates = [left for left in self._histograms if marks[0].sums.left <= left < marks[-1].sums.left]
        histogram = self._simulation.histogram() - self._histograms[min(candidates, default=0.0)]
        return Measurement(
            throughput=ratio_of(batches.good, batches.elapsed),
            flow=ratio_of(batches.left, batches.elapsed),
            wip=ratio_of(batches.time_inside, batches.elapsed),
            time_in_line=ratio_of(batches.time_of_good, batches.good),
            p90=_ninth_decile(histogram),
            counted=counted,
            parts=int(counted.sums.left),
        )

    def _expect(self, so_far: Measurement) -> None:
        """Note how many parts the precision will take. An interval shrinks with the root of their count."""
        wanted = self._length.wanted_precision * so_far.throughput.value
        if wanted and so_far.throughput.ci95:
            self._expected = int(self.marks[-1].sums.left * max(2, (so_far.throughput.half_width / wanted) ** 2))


def _ninth_decile(histogram: Floats) -> float:
    counts, times = histogram
    if not counts.any():
        return 0.0
    place = np.searchsorted(counts.cumsum(), 0.9 * counts.sum())
    return float(times[place] / counts[place])


class _LongRun(_Run):
    def __init__(self, endless: EndlessLine, length: Length, effort: Effort, is_enough: IsEnough | None) -> None:
        super().__init__(endless, length, effort)
        self._is_enough = is_enough or (lambda found: found.is_precise(length.wanted_precision))
        self._simulation.begin(*seed_of(length))
        self._last_with_room = self.marks[0]
        self._warm_up: Totals | None = None  # once it is settled for a run of a fixed length
        self._expected = length.parts or 0
        cycle = len(endless.cycle) or 1
        self._size = cycle * math.ceil(_LEAST_IN_A_BATCH / cycle)  # whole cycles, so that batches are alike
        if length.parts:
            self._size = min(self._size, math.ceil(2 * length.parts / _MOST_BATCHES))

    def add_a_batch(self) -> bool:
        missing = self._expected - int(self.marks[-1].sums.left)
        self._simulation.advance(min(self._size, missing) if self._length.parts else self._size)
        if self._simulation.is_over:
            raise Standstill(_why_it_stands_still(self.endless))
        has_joined = self._mark()
        latest = self.marks[-1]
        if not latest.was_full:
            self._last_with_room = latest
        if has_joined or not len(self.marks) % (_MOST_BATCHES // 4):
            self._histograms[latest.sums.left] = self._simulation.histogram()
        if self._length.parts:
            return self._has_its_parts(self._length.parts)
        if not has_joined:
            return False
        so_far = self._measurement()
        self._expect(so_far)
        return self._has_seen_its_failures() and self._is_enough(so_far)

    def _has_its_parts(self, parts: int) -> bool:
        """Whether so many parts are measured. Once that many have left, it goes on for as long as the warm-up took."""
        if self.marks[-1].sums.left >= parts and not self._warm_up:
            self._warm_up = self.marks[self._first_kept()]
            self._expected = parts + int(self._warm_up.sums.left)
        return self.marks[-1].sums.left >= self._expected

    def _has_seen_its_failures(self) -> bool:
        """Whether each stage has broken down often. Until then, the scatter knows nothing of a rare, long repair."""
        busy = self.marks[-1].tallies["busy"]
        for stage, each in self.endless.breakdowns.items():
            matters = each.mttr / each.mtbf > self._length.wanted_precision / 4
            if matters and 0 < busy[stage] < _LEAST_FAILURES * each.mtbf:
                return False
        return True

    def _piles_up(self) -> bool:
        if not self.endless.can_pile_up:
            return False
        latest = self.marks[-1]
        is_long = latest.sums.left >= _PARTS_TO_TELL_A_PILE or self._length.parts or self.is_out_of_effort
        stays = Batches([each.sums for each in self.marks]).stays
        return latest.was_full or bool(is_long and likeness(stays[len(stays) // 4 :]) > _PILES_UP_ABOVE)

    def _first_kept(self) -> int:
        batches = Batches([each.sums for each in self.marks])
        if self._piles_up():
            return warm_up_of(batches.paces)
        return max(warm_up_of(batches.paces), warm_up_of(batches.stays))

    def _measurement(self) -> Measurement:
        first = self._warm_up or self.marks[self._first_kept()]
        marks = [first, *(each for each in self.marks if each.sums.left > first.sums.left)]
        batches = Batches([each.sums for each in marks])
        piles_up = self._piles_up()
        watched = [batches.paces] if piles_up else [batches.paces, batches.stays]
        is_settled = max(map(likeness, watched)) < _SETTLED_BELOW and self._has_seen_its_failures()
        found = self._figures(marks, LONG_BATCHES if is_settled else _BATCHES_IF_UNSETTLED)
        if piles_up and self._last_with_room.sums.elapsed:  # later, the limit on the parts inside holds the line back
            found = replace(found, counted=self._last_with_room)
        if self.endless.is_closed and (wip := self.endless.wip):
            found = replace(found, wip=Figure.exactly(wip))
        return replace(found, warm_up=int(first.sums.left), is_settled=is_settled, piles_up=piles_up)


def _why_it_stands_still(endless: EndlessLine) -> str:
    scenario = endless.scenario
    ovens = " or ".join(quoted(scenario.stages[oven].name) for oven in scenario.ovens)
    cause = "each part waits for a machine or a resource that another has"
    remedy = "add places, or more of the resources"
    if ovens:
        cause = f"an oven starts only when it is full, and the parts that would fill {ovens} cannot get there"
        remedy = "give 'stream.wip' or the buffer before it room for a load of each family, or a cycle of full loads"
    return f"{scenario.reading.source}: the line comes to a standstill: {cause}; {remedy}"


class _ShortRuns(_Run):
    def __init__(self, endless: EndlessLine, length: Length, effort: Effort, horizon: int) -> None:
        super().__init__(endless, length, effort, horizon)
        self._made: Counter[int] = Counter()

    def add_a_batch(self) -> bool:
        for _ in range(self._size):
            self._run_once()
        self._mark()
        if not self.endless.is_random:
            return True
        if len(self.marks) % (_MOST_BATCHES // 8) != 1:
            return False
        so_far = self._measurement()
        self._expect(so_far)
        is_sure = so_far.throughput.half_width > 0 or self._made.total() >= 1 / self._length.wanted_precision
        return is_sure and so_far.throughput.is_within(self._length.wanted_precision)

    def _run_once(self) -> None:
        simulation = self._simulation
        before = simulation.sums.good
        simulation.begin(*seed_of(self._length, self._made.total()))
        simulation.advance(_PARTS_AT_ONCE)
        while not simulation.is_over:
            if self.effort.is_spent and not self._made:
                raise InputError("--until: not one run so long fits into the time; raise --time-limit, or leave it out")
            simulation.advance(_PARTS_AT_ONCE)
        self._made[int(simulation.sums.good - before)] += 1

    def _measurement(self) -> Measurement:
        found = replace(self._figures(self.marks, _MOST_BATCHES), made=self._made)
        if self.endless.is_random:
            return found
        throughput, wip, time_in_line = (
            Figure.exactly(each.value) for each in (found.throughput, found.wip, found.time_in_line)
        )
        return replace(found, throughput=throughput, wip=wip, time_in_line=time_in_line)
