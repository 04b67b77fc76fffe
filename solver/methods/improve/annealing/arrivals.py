"""Taking jobs as they arrive: one order for the first stage decides the orders behind parallel machines.

A *leg* is a run of stages with one order. Where a leg ends in k machines, the k jobs that it started last are all that
can still overtake each other. So they wait in a row of k places, sorted by their ends, and the first of them is the
next to arrive. Each leg is thus k steps behind the one before it. Behind skips and named machines more jobs could
overtake, and the row is what limits them. A row of k places needs no more than k lanes.
"""

from typing import Any

import numpy as np

from ....fronts.append import append_job
from ....fronts.forms import LaneLine, fetch
from ....fronts.records import ENTERS, EXITS, FAMILY, FIRST_OF_STAGES, NAMED, NONE, RELEASE, SETUP_TO
from ....fronts.recurrence import Line
from ....native.base import Array, inline_kernel, records
from ....native.vectors import ceiling, less, load, lookup, maximum, minimum, select, splat, store

# `row` is the first slot of the row after the leg: a time and a job for each of its `places`. On a varied line,
# its stages have the columns of the facts from `first_fact` on.
LEG = ("first", "stop", "behind", "places", "row", "has_setups", "first_fact", "stop_fact")


def legs_of(line: Line, sorting_gaps: dict[int, int]) -> tuple[Array, int]:
    """From the places of the row at each gap: the legs, and how many slots a front has with their rows."""
    legs = records(len(sorting_gaps) + 1, LEG)
    legs["stop"] = [*(gap + 1 for gap in sorting_gaps), len(line.stages)]
    legs["first"][1:] = legs["stop"][:-1]
    legs["places"][:-1] = list(sorting_gaps.values())
    legs["behind"] = np.cumsum(legs["places"]) - legs["places"]
    legs["row"] = len(line.empty_front) + 2 * legs["behind"]
    legs["has_setups"] = np.add.reduceat(line.stages["setup"], legs["first"]) > 0
    if line.is_varied:
        stages = line.stages
        columns = (stages["visit"] != FAMILY) + stages["machines"] * (stages["kind"] == NAMED)
        columns = columns + (stages["hold"] != NONE)
        counts = np.add.reduceat(columns, legs["first"])
        legs["stop_fact"] = FIRST_OF_STAGES + np.cumsum(counts)
        legs["first_fact"] = legs["stop_fact"] - counts
    return legs, int(legs["row"][-1])


@inline_kernel
def through_legs(
    line: LaneLine, legs: Array, front: Array, own: tuple[Array, Array], step: int, entering: Any
) -> tuple[Any, Any]:
    """Let each leg take its next job. Returns the job that the last leg finished and when; at 0 if there was none.

    The last leg goes first, so that no leg has to wait for the result of another.
    """
    times, facts = own
    done = entering
    completion = splat(0, entering)
    for index in range(len(legs) - 1, -1, -1):
        leg = legs[index]
        jobs = entering
        ready = ceiling(entering)
        position = step - leg["behind"]
        if position < 0:
            continue
        if position < len(line.times):
            if index > 0:
                ready = load(front, legs[index - 1]["row"], 0)
                jobs = load(front, legs[index - 1]["row"] + 1, 0)
            else:
                ready = lookup(line.facts_by_job[RELEASE], jobs)
            fetch(line.times_by_job, jobs, times, leg["first"], leg["stop"])
            if leg["has_setups"]:
                fetch(line.facts_by_job, jobs, facts, FAMILY, SETUP_TO + 1)
            _fetch_varied(line.rules.varied, line, leg, jobs, facts)
            ready = append_job(line.rules, front, times, facts, ready, position, (leg["first"], leg["stop"]))
        if leg["places"]:
            _replace_first(front, leg, ready, jobs)
        else:
            done = jobs
            completion = ready
    return done, completion


@inline_kernel
def _fetch_varied(varied: Any, line: LaneLine, leg: Any, jobs: Any, facts: Array) -> None:
    if varied is None:
        return
    if not leg["has_setups"]:
        store(splat(1, jobs), facts, FAMILY, 0)  # a stage that all visit looks here
    if varied[leg["stop"] - 1]["lag"] or varied[leg["stop"] - 1]["min_lag"] or leg["stop"] - leg["first"] > 1:
        fetch(line.facts_by_job, jobs, facts, ENTERS, EXITS + 1)
    fetch(line.facts_by_job, jobs, facts, leg["first_fact"], leg["stop_fact"])


@inline_kernel
def _replace_first(front: Array, leg: Any, end: Any, job: Any) -> None:
    """The first job of the row has gone on. Put another in, behind all that end no later."""
    slot = leg["row"]
    last = leg["row"] + 2 * leg["places"] - 2
    new_end = end
    while slot < last:
        other_end = load(front, slot + 2, 0)
        other = load(front, slot + 3, 0)
        is_ahead = less(new_end, other_end)
        store(minimum(end, other_end), front, slot, 0)
        store(select(is_ahead, job, other), front, slot + 1, 0)
        end = maximum(end, other_end)
        job = select(is_ahead, other, job)
        slot += 2
    store(end, front, last, 0)
    store(job, front, last + 1, 0)
