"""What chance does to a line: random times, random breakdowns, and outages at fixed times."""

from __future__ import annotations

from dataclasses import dataclass

from .laws import EXPONENTIAL, Floats, Law


@dataclass(frozen=True)
class RandomTimes:
    law: Law
    stages: tuple[int, ...]
    stretch: float = 1.0  # the mean factor. A law that has times of its own puts them in the place of the stage's

    def factors(self, uniform: Floats) -> Floats:
        return self.stretch * self.law.factors(uniform)


@dataclass(frozen=True)
class Breakdown:
    stage: int
    mtbf: int
    mttr: int
    repair: Law = EXPONENTIAL


@dataclass(frozen=True)
class Outage:
    stage: int
    start: int
    end: int


@dataclass(frozen=True)
class Uncertainty:
    times: tuple[RandomTimes, ...] = ()
    breakdowns: tuple[Breakdown, ...] = ()
    outages: tuple[Outage, ...] = ()
