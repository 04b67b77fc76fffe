"""The answer to "how much does this line make?": its figures, its check, and the formula beside them."""

import time
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...scenarios import limits
from ...scenarios.errors import InputError
from ...scenarios.model.basics import Number
from ...scenarios.model.endless import EndlessLine
from ...scenarios.model.scenario import Scenario
from ...scenarios.parsing.numbers import Exact
from ...solver.stream.formulas.choice import formula_for
from ...solver.stream.formulas.stations import Formula
from ..runs.execution import Execution
from ..runs.run import RESULT_VERSION, Table
from .batches import Figure
from .capacity import at_capacity, overload_of
from .check import Sample
from .designs import Proposal, best_buffers, best_cycle, with_cycle
from .effort import Effort, Length
from .measuring import Measurement, measure, measure_until, seed_of
from .preparing import endless_line, left_out

SHARES = ("busy", "blocked", "starved", "down", "setup")
PARTS_CHECKED, PARTS_SHOWN = 2000, 40
_MOST_OPERATIONS_CHECKED = 40_000
_NEARLY_AS_BUSY = 0.002
_PART_OF_A_PILE = 0.05  # of all waiting


@dataclass(frozen=True)
class Ask:
    """What is asked of an endless line beside its figures."""

    length: Length = field(default_factory=Length)
    until: Exact | None = None
    buffers: int | None = None
    best_cycle: bool = False
    parts_checked: int = PARTS_CHECKED
    with_formula: bool = True

    def __post_init__(self) -> None:
        if self.buffers is not None and not (isinstance(self.buffers, int) and 0 <= self.buffers < limits.PARTS_INSIDE):
            raise InputError(f"--buffers: give a number of places from 0 to {limits.PARTS_INSIDE - 1:,}")
        if self.until is None:
            return
        if self.until <= 0:
            raise InputError("--until: give a time after the start")
        if self.length.parts or self.searches:
            raise InputError("--until asks about one stretch of time; leave out --parts, --buffers and --best-cycle")

    @property
    def searches(self) -> bool:
        return self.buffers is not None or self.best_cycle


@dataclass(frozen=True, repr=False)
class LongRun:
    """An endless line with its figures."""

    scenario: Scenario  # as it was given
    ask: Ask
    endless: EndlessLine  # as it was measured, with what a search has proposed
    measurement: Measurement  # if the line is overloaded, that of the most that it can make
    disagreement: str | None
    parts_checked: int
    theory: Formula | None = None
    bears: float | None = None  # the parts a tick that an overloaded line could take in
    proposals: dict[str, Proposal] = field(default_factory=dict)  # by "buffers" and "cycle"
    seconds_in_all: float = 0.0

    @classmethod
    def of(cls, scenario: Scenario, ask: Ask, effort: Effort) -> Self:
        """Measure a scenario. Ctrl-C ends that with the figures so far."""
        endless = endless_line(scenario, keeps_dates=ask.until is not None)
        effort = replace(effort, has_a_horizon=ask.until is not None)
        effort.ask_for_the_kernel(endless)
        endless, proposals = _as_proposed(endless, ask, effort.share(0.8))
        if any(each.interrupted for each in proposals.values()):
            effort = replace(effort, deadline=time.monotonic() + 1)
        passes = min(ask.parts_checked, _MOST_OPERATIONS_CHECKED // len(scenario.stages) + 1)
        sample = Sample(endless, seed_of(ask.length), passes)
        horizon = None if ask.until is None else _horizon(endless, ask.until)
        runner = effort.runner(endless)
        disagreement = sample.first_difference(runner, horizon)
        theory = bears = None
        if horizon:
            measurement = measure_until(endless, horizon, ask.length, effort)
        elif overload := overload_of(endless, ask.length, effort.share(0.6)):
            measurement, bears = overload
        else:
            theory = formula_for(endless) if ask.with_formula else None
            measurement = measure(endless, ask.length, effort)
        if not disagreement and effort.runner(endless) is not runner:  # the kernel has been compiled meanwhile
            disagreement = sample.first_difference(effort.runner(endless), horizon)
        seconds = time.monotonic() - effort.began
        return cls(scenario, ask, endless, measurement, disagreement, sample.parts, theory, bears, proposals, seconds)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.scenario.title!r}: {self.rate.value:.6g} parts a unit of time>"

    def first_parts(self) -> Execution:
        """Return SimPy's run of the first few parts, to be watched."""
        return Sample(self.endless, seed_of(self.ask.length), PARTS_SHOWN).execution()

    @property
    def _scale(self) -> int:
        return self.endless.scenario.scale

    @property
    def has_a_long_run(self) -> bool:
        """Whether the parts inside and their time have means."""
        return self.bears is None and not self.measurement.piles_up

    @property
    def rate(self) -> Figure:
        return self.measurement.throughput.times(self._scale)

    @property
    def inside(self) -> Figure | None:
        if not self.has_a_long_run:
            return None
        return self.measurement.wip

    @property
    def stay(self) -> Figure | None:
        if not (self.has_a_long_run and self.measurement.throughput.value):
            return None
        return self.measurement.time_in_line.times(1 / self._scale)

    @property
    def throughput(self) -> dict[str, Any]:
        return self.rate.to_dict()

    @property
    def wip(self) -> dict[str, Any] | None:
        return self.inside.to_dict() if self.inside else None

    @property
    def time_in_line(self) -> dict[str, Any] | None:
        if not self.stay:
            return None
        return self.stay.to_dict() | {"p90": self.measurement.p90 / self._scale}

    @property
    def formula(self) -> dict[str, Any] | None:
        if not (theory := self.theory):
            return None
        measured = self.measurement
        return {
            "name": theory.name,
            "exact": theory.exact,
            "throughput": theory.throughput * self._scale,
            "wip": theory.wip,
            "distance": {
                "throughput": _distance(theory.throughput, measured.throughput),
                "wip": _distance(theory.wip, self.inside),
            },
        }

    @property
    def verified(self) -> bool:
        return self.disagreement is None

    @property
    def parts(self) -> int:
        return self.measurement.parts

    @property
    def warm_up(self) -> int:
        return self.measurement.warm_up

    @property
    def seconds(self) -> dict[str, float]:
        return {"simulate": self.measurement.seconds, "total": self.seconds_in_all}

    @property
    def interrupted(self) -> bool:
        return self.measurement.ending == "interrupted" or any(each.interrupted for each in self.proposals.values())

    @cached_property
    def _queues(self) -> list[float]:
        counted = self.measurement.counted
        waited = counted.tallies["queue"][: len(self.scenario.stages)]
        return list((waited / (counted.sums.elapsed or 1)).tolist())

    @cached_property
    def pile(self) -> int | None:
        """The last stage before which parts pile up, on a line without a long run."""
        if self.has_a_long_run:
            return None
        least = _PART_OF_A_PILE * sum(self._queues)
        return max((stage for stage, queue in enumerate(self._queues) if queue > least), default=0)

    @cached_property
    def stages(self) -> Table:
        """The shares of each stage's open time, and its mean queue. Unlimited machines have no shares."""
        tallies = self.measurement.counted.tallies
        rows = []
        for index, stage in enumerate(self.endless.scenario.stages):
            opened = float(tallies["open"][index])
            shares = {
                name: min(1.0, float(tallies[name][index]) / opened) if opened else 0.0
                for name in SHARES
                if name in tallies
            }
            shares["starved"] = max(0.0, 1 - sum(shares.values())) if opened else 0.0
            is_endless = self.pile is not None and index <= self.pile and not self._is_bounded(index)
            queue = None if is_endless else self._queues[index]
            rows.append({"name": stage.name, **{name: shares[name] for name in SHARES}, "queue": queue})
        return rows

    def _is_bounded(self, stage: int) -> bool:
        """Whether the queue before a stage stays short, though parts pile up there or further on."""
        if not stage:
            return self.bears is None
        is_short = self._queues[stage] <= _PART_OF_A_PILE * sum(self._queues)
        return is_short or self.endless.places_after(stage - 1) is not None

    @cached_property
    def resources(self) -> Table:
        tallies = self.measurement.counted.tallies
        busy, opened = (tallies[name][len(self.scenario.stages) :].tolist() for name in ("busy", "open"))
        rows = zip(self.scenario.resources, busy, opened, strict=True)
        return [{"name": each.name, "busy": used / had if had else 0.0} for each, used, had in rows]

    @cached_property
    def busiest(self) -> tuple[list[str], float]:
        """The stages, or the resource, with the least time to spare, and the share of their time that is taken."""
        rows = self.stages[self.pile or 0 :]
        taken = {row["name"]: row["busy"] + row["down"] + row["setup"] for row in rows}
        most = max(taken.values())
        resource = max(self.resources, key=lambda row: row["busy"], default=None)
        if resource and resource["busy"] > most + _NEARLY_AS_BUSY:
            return [resource["name"]], resource["busy"]
        return [name for name, share in taken.items() if share >= most - _NEARLY_AS_BUSY], most

    @property
    def bottleneck(self) -> str:
        return self.busiest[0][-1]

    @property
    def overloaded(self) -> dict[str, Any] | None:
        if self.bears is None or not self.endless.arrivals:
            return None
        arriving = self._scale / self.endless.arrivals.every
        return {"stage": self.bottleneck, "bears": self.bears * self._scale, "arrivals": arriving}

    @property
    def until(self) -> dict[str, Any] | None:
        if self.ask.until is None or not (made := self.measurement.made):
            return None
        counts = sorted(made)
        tenth = np.searchsorted(np.cumsum([made[count] for count in counts]), made.total() / 10, "right")
        figure = self.measurement.throughput.times(_horizon(self.endless, self.ask.until))
        return {
            "time": _number(self.ask.until),
            "runs": made.total(),
            "made": figure.to_dict() | {"p10": counts[tenth]},
        }

    @property
    def buffers(self) -> list[int] | None:
        return self._written("buffers")

    @property
    def cycle(self) -> list[str] | None:
        return self._written("cycle")

    def _written(self, kind: str, design: tuple[int, ...] | None = None) -> list[Any] | None:
        if kind not in self.proposals:
            return None
        if design is None:
            design = self.proposals[kind].design
        if kind == "cycle":
            return self.endless.scenario.job_names(design)
        return list(design)

    @property
    def rivals(self) -> Table:
        """What a proposal was compared with on fresh draws, and by what share it makes more."""
        return [
            {
                "name": rival.name,
                kind: self._written(kind, rival.design),
                "lead": rival.lead.to_dict(),
                "within_noise": rival.lead.is_noise,
            }
            for kind, proposal in self.proposals.items()
            for rival in proposal.rivals
        ]

    @property
    def warnings(self) -> list[str]:
        return [*self.scenario.reading.warnings, *left_out(self.scenario, self.ask.until is not None)]

    def figures(self) -> dict[str, Any]:
        """Return the fields that a row of a what-if study has too."""
        names = ("throughput", "wip", "time_in_line", "bottleneck", "overloaded", "verified", "parts", "warm_up")
        ending = {"ended_by": self.measurement.ending, "settled": self.measurement.is_settled}
        return {name: getattr(self, name) for name in names} | ending

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        names = ("stages", "resources", "formula", "until", "buffers", "cycle", "rivals", "seconds", "interrupted")
        return {
            "version": RESULT_VERSION,
            "unit": self.scenario.unit,
            "seed": self.ask.length.seed,
            **self.figures(),
            **{name: getattr(self, name) for name in names},
            "warnings": self.warnings,
            "reading": self.scenario.reading.to_dict(),
        }


def _number(time: Exact) -> Number:
    if time.denominator == 1:
        return int(time)
    return float(time)


def _distance(claimed: float | None, measured: Figure | None) -> float | None:
    if claimed is None or not (measured and measured.value):
        return None
    return claimed / measured.value - 1


def _horizon(endless: EndlessLine, until: Exact) -> int:
    ticks = max(1, int(until * endless.scenario.scale))
    weeks = max((ticks // each.week for each in endless.scenario.all_calendars if each.week), default=0)
    if ticks > limits.TICKS or weeks > limits.WEEKS_UNTIL:
        raise InputError("--until: that is too far off; leave it out to get the long run")
    return ticks


def _as_proposed(endless: EndlessLine, ask: Ask, effort: Effort) -> tuple[EndlessLine, dict[str, Proposal]]:
    """Search for what is asked. With arrivals a line makes what arrives, so it is the most that it could make."""
    proposals = {}
    if ask.best_cycle:
        own = effort if ask.buffers is None else effort.share(0.5)
        proposals["cycle"] = best_cycle(at_capacity(endless), ask.length, own)
        endless = with_cycle(endless, proposals["cycle"].design)
    if ask.buffers is not None:
        proposals["buffers"] = best_buffers(at_capacity(endless), ask.buffers, ask.length, effort)
        endless = endless.with_buffers(proposals["buffers"].design)
    return endless, proposals
