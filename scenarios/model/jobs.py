"""A job, with its dates, its lots and what is pinned of its operations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..parsing.numbers import Exact
from .basics import Order, WrittenTime


@dataclass(frozen=True)
class Pin:
    """What is fixed of one of a job's operations."""

    stage: int
    machine: str | None = None
    start: int | None = None


@dataclass(frozen=True)
class Lots:
    """How a job is split, as the scenario says it: into a `count` of lots, or into lots of a `size`."""

    name: str  # of the whole job
    quantity: Exact
    count: int | None = None
    size: Exact | None = None


@dataclass(frozen=True)
class Job:
    """One job, or one lot of a job that is split. Its times in ticks are in `Scenario.ticks`."""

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
    size: Exact = 1  # in an oven
    tools: tuple[tuple[int, int], ...] = ()  # each is a stage and a resource
    after: tuple[str, ...] = ()  # the names of jobs or lots
    lots: Lots | None = None  # of which it is one
    # On a line that begins in the middle of things:
    waited: int = 0  # before its release
    other_lots_end: int = 0  # those that have nothing left to start

    @property
    def whole_name(self) -> str:
        """The name of the job that this is a lot of, or else its own."""
        if self.lots:
            return self.lots.name
        return self.name

    def tools_at(self, stage: int) -> tuple[int, ...]:
        return tuple(resource for at, resource in self.tools if at == stage)


def wholes_of(jobs: Sequence[Job]) -> dict[str, Order]:
    """Return the indices of each job's lots, by the job's name. A job that is not split is its only lot."""
    wholes: dict[str, list[int]] = {}
    for index, job in enumerate(jobs):
        wholes.setdefault(job.whole_name, []).append(index)
    return {name: tuple(lots) for name, lots in wholes.items()}
