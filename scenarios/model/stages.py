"""A stage, with its machines and their setups."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..parsing.numbers import Exact
from .basics import Ticks
from .calendars import Calendar, joint
from .resources import Resource
from .stream import Rework


@dataclass(frozen=True)
class Setup:
    """One time for every change of family, a time for each family that is changed to, or a from-to table."""

    constant: int = 0
    table: Mapping[tuple[str, str], int] = field(default_factory=dict)
    into: Mapping[str, int] = field(default_factory=dict)

    @property
    def varies(self) -> bool:
        """Whether the time depends on which families are changed."""
        return bool(self.table or self.into)

    @cached_property
    def longest(self) -> int:
        return max(self.constant, *self.table.values(), *self.into.values(), 0)

    @cached_property
    def families(self) -> dict[str, None]:
        """The families that it names, in their order."""
        return dict.fromkeys([*self.into, *(family for pair in self.table for family in pair)])

    def between(self, before: str, after: str) -> int:
        if self.table:
            return self.table.get((before, after), 0)
        if before == after:
            return 0
        return self.into.get(after, self.constant)

    def matrix(self, families: Sequence[str]) -> Ticks:
        """Return the times [from, to] between these families."""
        times = np.empty((len(families), len(families)), np.int64)
        times[:] = [self.into.get(family, self.constant) for family in families]
        np.fill_diagonal(times, 0)
        numbers = {family: number for number, family in enumerate(families)}
        for (before, after), time in self.table.items():
            if before in numbers and after in numbers:
                times[numbers[before], numbers[after]] = time
        return times


@dataclass(frozen=True)
class Machine:
    """A named machine. What it leaves out, it inherits from its stage."""

    name: str
    scale: Exact = 1
    available: int | None = None
    family: str | None = None
    calendar: Calendar | None = None


class MachineState(NamedTuple):
    """How the past has left a machine."""

    available: int
    family: str | None
    idle_since: int  # when its last job left. In a pool, the next job takes the machine for which that is longest ago


@dataclass(frozen=True)
class Stage:
    """One stage of the line, with its machines and the buffer and lags after it."""

    name: str
    machines: int = 1  # how many; an unlimited stage has one for each job
    buffer: int | None = None
    setup: Setup | None = None
    named: tuple[Machine, ...] = ()
    unlimited: bool = False
    available: int = 0
    family: str | None = None  # what its machines are set up for at first
    calendar: Calendar | None = None  # without one it has the line's
    resumable: bool = True
    min_lag: int = 0
    max_lag: int | None = None
    needs: tuple[int, ...] = ()  # the resources that each operation or load holds
    setup_needs: tuple[int, ...] = ()
    capacity: Exact | None = None  # of each machine, which is then an oven
    mix: bool = True  # whether a load may have several families
    scrap: Exact = 0  # the chance that a part is thrown away after its operation here
    rework: Rework | None = None
    retired: tuple[str, ...] = ()  # machines that only the record knows; their numbers follow those of the others
    states: tuple[MachineState, ...] = ()  # for each machine, on a line that begins in the middle of things

    @property
    def is_pool(self) -> bool:
        """Whether a job takes whichever of several machines is free first."""
        return self.machines > 1 and not self.named and not self.unlimited

    @property
    def is_oven(self) -> bool:
        return self.capacity is not None

    @property
    def longest_setup(self) -> int:
        if not self.setup:
            return 0
        return self.setup.longest

    def available_of(self, machine: int) -> int:
        if self.states:
            return self.states[machine].available
        if machine < len(self.named) and (own := self.named[machine].available) is not None:
            return own
        return self.available

    def family_of(self, machine: int) -> str | None:
        if self.states:
            return self.states[machine].family
        if machine < len(self.named) and self.named[machine].family:
            return self.named[machine].family
        return self.family

    def idle_since(self, machine: int) -> int:
        if self.states:
            return self.states[machine].idle_since
        return self.available_of(machine)

    @property
    def starting_states(self) -> list[tuple[int, str | None]]:
        """When each machine is first free, and what it is set up for. Machines that are all alike share one entry."""
        count = len(self.states) or len(self.named) or 1
        return [(self.available_of(each), self.family_of(each)) for each in range(count)]

    def nearest_calendars(self, of_the_line: Calendar | None) -> list[Calendar | None]:
        """Return each named machine's own calendar, or else its stage's or the line's; or one for all machines."""
        return [each.calendar or self.calendar or of_the_line for each in self.named or [self]]

    def calendars(self, of_the_line: Calendar | None) -> list[Calendar | None]:
        """Return the calendar of each named machine, or one for all. None stands for always open."""
        return [each if each and each.ever_closes else None for each in self.nearest_calendars(of_the_line)]

    def longest_operations(self, of_the_line: Calendar | None, resources: Sequence[Resource]) -> dict[int, int]:
        """Return the longest operation that fits a shift, for each machine on which work may not pause."""
        if self.resumable:
            return {}
        needed = [resources[each].calendar for each in self.needs]
        calendars = enumerate(joint([own, *needed]) for own in self.calendars(of_the_line))
        return {number: max(each.open_spans) for number, each in calendars if each and each.open_spans}

    def machine_name(self, machine: int) -> str | int:
        """Return a machine's name, or else its number, counted from 1."""
        if machine >= self.machines:
            name = self.retired[machine - self.machines]
            if name.isdecimal() and not self.named:
                return int(name)
            return name
        if self.named:
            return self.named[machine].name
        return machine + 1

    def has_machine(self, name: str) -> bool:
        """Whether a name, or a number from 1, is that of one of the machines."""
        is_number = name.isdecimal() and len(name) < 10 and 1 <= int(name) <= self.machines
        return is_number or any(machine.name == name for machine in self.named)

    def number_of(self, name: str) -> int:
        """Return the index of a machine that the stage has, or has had."""
        if name in self.retired:
            return self.machines + self.retired.index(name)
        names = [machine.name for machine in self.named]
        if name in names:
            return names.index(name)
        return int(name) - 1
