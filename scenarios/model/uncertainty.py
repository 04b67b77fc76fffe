"""What chance does to a line: random times, random breakdowns, and outages at fixed times."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

Distribution = Literal["lognormal", "gamma", "uniform", "triangular", "exponential"]


@dataclass(frozen=True)
class RandomTimes:
    distribution: Distribution
    cv: float
    stages: tuple[int, ...]


@dataclass(frozen=True)
class Breakdown:
    stage: int
    mtbf: int
    mttr: int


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
