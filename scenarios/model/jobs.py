"""A job, with its dates and what is pinned of its operations."""

from __future__ import annotations

from dataclasses import dataclass

from ..parsing.numbers import Exact
from .basics import WrittenTime


@dataclass(frozen=True)
class Pin:
    """What is fixed of one of a job's operations."""

    stage: int
    machine: str | None = None
    start: int | None = None


@dataclass(frozen=True)
class Job:
    """One job, but for its times in ticks, which are in `Scenario.ticks`."""

    name: str
    family: str
    release: int = 0
    due: int | None = None
    weight: int = 1  # in 1 / Scenario.weight_scale
    written: tuple[WrittenTime, ...] = ()  # its times in the user's units, if `Scenario.ticks` does not tell them
    quantity: Exact = 1
    fixed: tuple[Exact, ...] = ()  # by stage, in the user's units
    deadline: int | None = None
    pins: tuple[Pin, ...] = ()
    waited: int = 0  # before its release, on a line that begins in the middle of things
