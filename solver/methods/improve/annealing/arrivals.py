"""Taking jobs as they arrive: one order for the first stage decides the orders behind parallel machines.

A *segment* is a run of stages with one order. Where one ends in k machines, the k jobs that it started last are all
that can still overtake each other. So they wait in a row of k places, sorted by their ends, and the first of them is
the next to arrive. Each segment is thus k steps behind the one before it. Behind skips and named machines more jobs
could overtake, and the row is what limits them. A row of k places needs no more than k of a converter's lanes.
"""

import numpy as np

from ....fronts.append import append_job
from ....fronts.forms import VectorLine, fetch
from ....fronts.records import ENTERS, EXITS, FAMILY, FIRST_OF_STAGES, NAMED, NONE, RELEASE, SETUP_TO
from ....fronts.recurrence import Line
from ....native.base import Array, Record, inline_kernel, records
from ....native.vectors import ceiling, less, load, lookup, maximum, minimum, select, splat, store

# `row` is the first slot of the row after the segment: a time and a job for each of its `places`. On a general line,
# its stages have the columns of the attributes from `first_attribute` on.
SEGMENT = ("first", "stop", "behind", "places", "row", "has_setups", "first_attribute", "stop_attribute")


def segments_of(line: Line, sorting_gaps: dict[int, int]) -> tuple[Array, int]:
    """Return the segments, and how many slots a front has with their rows, from the places of each gap's row."""
    segments = records(len(sorting_gaps) + 1, SEGMENT)
    segments["stop"] = [*(gap + 1 for gap in sorting_gaps), len(line.stages)]
    segments["first"][1:] = segments["stop"][:-1]
    segments["places"][:-1] = list(sorting_gaps.values())
    segments["behind"] = np.cumsum(segments["places"]) - segments["places"]
    segments["row"] = len(line.empty_front) + 2 * segments["behind"]
    segments["has_setups"] = np.add.reduceat(line.stages["setup"], segments["first"]) > 0
    if line.is_general:
        stages = line.stages
        columns = (stages["visit"] != FAMILY) + stages["machines"] * (stages["kind"] == NAMED)
        columns = columns + (stages["hold"] != NONE)
        counts = np.add.reduceat(columns, segments["first"])
        segments["stop_attribute"] = FIRST_OF_STAGES + np.cumsum(counts)
        segments["first_attribute"] = segments["stop_attribute"] - counts
    return segments, int(segments["row"][-1])


@inline_kernel
def through_segments(
    line: VectorLine, segments: Array, front: Array, own: tuple[Array, Array], step: int, entering: Array
) -> tuple[Array, Array]:
    """Let each segment take its next job. Return the job that the last one finished, and when; 0 if none.

    The last segment goes first, so that no segment has to wait for the result of another.
    """
    times, attributes = own
    done = entering
    completion = splat(0, entering)
    for index in range(len(segments) - 1, -1, -1):
        segment = segments[index]
        jobs = entering
        ready = ceiling(entering)
        position = step - segment["behind"]
        if position < 0:
            continue
        if position < len(line.times):
            if index > 0:
                ready = load(front, segments[index - 1]["row"], 0)
                jobs = load(front, segments[index - 1]["row"] + 1, 0)
            else:
                ready = lookup(line.attributes_by_job[RELEASE], jobs)
            fetch(line.times_by_job, jobs, times, segment["first"], segment["stop"])
            if segment["has_setups"]:
                fetch(line.attributes_by_job, jobs, attributes, FAMILY, SETUP_TO + 1)
            _fetch_general(line.rules.general, line, segment, jobs, attributes)
            ready = append_job(
                line.rules, front, times, attributes, ready, position, (segment["first"], segment["stop"])
            )
        if segment["places"]:
            _replace_first(front, segment, ready, jobs)
        else:
            done = jobs
            completion = ready
    return done, completion


@inline_kernel
def _fetch_general(general: Array | None, line: VectorLine, segment: Record, jobs: Array, attributes: Array) -> None:
    if general is None:
        return
    if not segment["has_setups"]:
        store(splat(1, jobs), attributes, FAMILY, 0)  # a stage that all visit looks here
    if (
        general[segment["stop"] - 1]["lag"]
        or general[segment["stop"] - 1]["min_lag"]
        or segment["stop"] - segment["first"] > 1
    ):
        fetch(line.attributes_by_job, jobs, attributes, ENTERS, EXITS + 1)
    fetch(line.attributes_by_job, jobs, attributes, segment["first_attribute"], segment["stop_attribute"])


@inline_kernel
def _replace_first(front: Array, segment: Record, end: Array, job: Array) -> None:
    """Put a job into a row in place of the first, which has gone on, and behind all that end no later."""
    slot = segment["row"]
    last = segment["row"] + 2 * segment["places"] - 2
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
