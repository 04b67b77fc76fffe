"""Fits a line to vectors of 16 schedules.

Kernels are compiled for a few *forms*, and a line takes the first that has its rules and its size. A form with every
rule makes six times fewer steps on a simple line than a form with none.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..native.base import Array, inline_kernel
from ..native.vectors import VECTOR_SIZE, aligned_zeros, lookup, store
from .hours import CLOSES
from .line import EVERY_RULE, UNIFORM_RULES, rules_needed, rules_of
from .records import FAMILY, FIRST_OF_STAGES, RELEASE, UNLIMITED, WEIGHT, Rules
from .recurrence import Line

MOST_SLOTS = 4000  # a front is copied for every trial, so it must stay in the processor's cache
MOST_MACHINES = 32  # of a stage; vectors look at every one for every job
_MOST_IN_16_BITS = np.iinfo(np.uint16).max - 1
_MOST_IN_32_BITS = np.iinfo(np.int32).max // 3 - 1  # leaves room for sums of three


class Form(NamedTuple):
    name: str
    rules: frozenset[str]  # of `EVERY_RULE`
    entries: type[np.integer[Any]]


PLAIN = Form("plain", frozenset(), np.uint16)
POOLS = Form("pools", frozenset({"pools", "lags"}), np.uint16)
BUFFERS = Form("buffers", frozenset({"buffers"}), np.uint16)
SHIFTS = Form("shifts", frozenset({"hours"}), np.uint16)
UNIFORM = Form("uniform", UNIFORM_RULES, np.uint16)
UNIFORM_WIDE = Form("uniform-wide", UNIFORM_RULES, np.int32)
GENERAL = Form("general", EVERY_RULE, np.int32)


class VectorLine(NamedTuple):
    rules: Rules
    times: Array  # [job, stage]
    attributes: Array  # [job, attribute]
    times_by_job: Array  # [stage, job]
    attributes_by_job: Array  # [attribute, job]
    empty_front: Array


@dataclass(frozen=True)
class Fitted:
    """A line that is laid out for a form. If its times are too long for 32 bits, it counts in `unit` ticks."""

    form: Form
    line: Line
    makespan: int  # of some schedule
    unit: int

    @classmethod
    def of(cls, lay_out: Callable[..., Line], makespan: int, forms: Sequence[Form]) -> "Fitted | None":
        """Fit a line to the first form that serves, if any. `lay_out` is `straight_line` for that line."""
        line = lay_out()
        needs = rules_needed(line)
        is_short = _fits_16_bits(line, makespan)
        form = next((each for each in forms if needs <= each.rules and (is_short or each.entries is np.int32)), None)
        machines = line.stages["machines"][line.stages["kind"] != UNLIMITED]
        if form is None or len(line.empty_front) > MOST_SLOTS or machines.max(initial=1) > MOST_MACHINES:
            return None
        if _largest_label(line) > _MOST_IN_32_BITS:
            return None
        unit = 1
        if form.entries is not np.uint16:
            unit = 1 + _horizon(line, makespan) // _MOST_IN_32_BITS
        if unit > 1 or (form is GENERAL and not line.is_general):
            line = lay_out(as_general=form is GENERAL, unit=unit)
        return cls(form, line, makespan // unit, unit)

    def as_vectors(self) -> VectorLine:
        """Return the line in the form's type of elements. In 16 bits, a very long schedule saturates, and looks bad."""
        line = self.line
        entries = self.form.entries
        largest = np.iinfo(entries).max
        stages = line.stages.copy()
        stages["max_lag"] = stages["max_lag"].clip(max=largest // 3)
        closures = line.hours.closures
        near = np.where(_are_near(closures, self.makespan)[:, None], closures.clip(max=largest), largest)
        line = line._replace(
            stages=stages, tables=line.tables.astype(entries), hours=line.hours._replace(closures=near)
        )
        times = line.times.astype(entries)
        attributes = line.attributes.clip(0, largest).astype(entries)
        rules = rules_of(line, self.form.rules)
        return VectorLine(
            rules, times, attributes, times.T.copy(), attributes.T.copy(), line.empty_front.astype(entries)
        )


def _are_near(closures: Array, makespan: int) -> Array:
    """Tell which closures come before, or not long after, the known schedule ends. The others are left out."""
    near: Array = closures[:, CLOSES] <= 2 * makespan
    return near


def _largest_label(line: Line) -> int:
    """Return the largest number that an element must hold, and that is no time."""
    return max(int(line.attributes[:, [WEIGHT, FAMILY]].max()), line.tables.shape[1], *line.times.shape)


def _fits_16_bits(line: Line, makespan: int) -> bool:
    longest = (int(each.max()) for each in (line.empty_front, line.stages["setup"], line.stages["lag"]))
    return max(makespan + makespan // 4, _largest_label(line), *longest) <= _MOST_IN_16_BITS


def _horizon(line: Line, makespan: int) -> int:
    """Return a time that no element passes, even in the score of a machine under `machine_time_weight`."""
    stages = line.stages
    closures = line.hours.closures
    own_times = line.attributes[:, FIRST_OF_STAGES:].max(axis=1, initial=0)[:, None]
    steps = np.maximum(line.times, own_times) + stages["setup"] + stages["lag"] + stages["min_lag"]
    last_opening = int(closures[_are_near(closures, makespan)].max(initial=0))
    beginning = int(line.attributes[:, RELEASE].max()) + int(line.empty_front.max())
    return 2 * (beginning + int(steps.sum(dtype=float)) + last_opening)


@inline_kernel
def fetch(by_job: Array, jobs: Array, own: Array, first: int, stop: int) -> None:
    """Copy some rows of a table into `own`, for the job that each element has."""
    for row in range(first, stop):
        store(lookup(by_job[row], jobs), own, row, 0)


def vector_zeros(like: Array, *shape: int) -> Array:
    """Return an array of vectors with the type of entries that `like` has."""
    return aligned_zeros((*shape, VECTOR_SIZE), like.dtype)
