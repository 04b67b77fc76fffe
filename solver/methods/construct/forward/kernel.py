"""One layer of a beam search that appends jobs (after Libralesso et al. 2022), 16 children at a time.

A node is a prefix of an order. Its rank is an estimate of the best order that begins so:

    cost so far + weight left × clock + smith

The *clock* is the weighted idle time in the node's front, plus the sizes of its jobs. A job's size is about what it
holds the line up for. A `lead`, the same for all nodes, sets the clock to about when the last job is complete.
*smith* is what the jobs that are left would cost on one machine by Smith's rule, each taking its size. For the
makespan, the weight left is always 1, and weights and sizes are 0: only idle time counts.
"""

from typing import NamedTuple

from ....fronts.append import append_job
from ....fronts.records import RELEASE, Rules
from ....fronts.recurrence import lateness
from ....native.base import Array, copy, inline_kernel, kernel
from ....native.vectors import VECTOR_SIZE, bits, floats, less, load, lowest_bit, read, splat, store

COST, WEIGHT_LEFT, SIZES, WORK = range(4)  # the columns of `Nodes.sums`; from WORK on, the work on each stage
COUNTS = ("depth", "parents", "next", "listed", "children", "width", "work", "by_smith")


class Nodes(NamedTuple):
    fronts: Array  # [node, slot]
    left: Array  # [node, block]: a bit for each job that is not placed
    sums: Array
    keys: Array  # a hash of the placed jobs


class Jobs(NamedTuple):
    """The jobs in Smith's order, and in blocks of 16."""

    times: Array  # [block, stage, element]
    attributes: Array  # [block, attribute, element]
    weights: Array  # [job]
    sizes: Array  # [job]
    keys: Array  # [(as a placed job, as the last one), job]


class Guide(NamedTuple):
    """What the clock is made of, at this depth."""

    slot_weights: Array
    stage_weights: Array
    credits: Array  # [job]: its weighted times, which are not idle, less its size
    savings: Array  # [job]: by how much smith falls without it, in the node at hand


class Layer(NamedTuple):
    rules: Rules
    jobs: Jobs
    guide: Guide
    front: Array  # [slot, element]
    ranks: Array  # of the listed children
    codes: Array  # of the listed children: parent × all columns + job
    state: Array


@kernel
def list_children(layer: Layer, parents: Nodes) -> None:
    """List the children with a rank below `threshold`, until the parents, the room or the `work` run out."""
    state = layer.state[0]
    jobs = layer.jobs
    guide = layer.guide
    columns = len(jobs.weights)
    listed = state["listed"]
    while state["next"] < state["parents"] and state["work"] > 0 and listed + columns + VECTOR_SIZE <= len(layer.ranks):
        parent = state["next"]
        sums = parents.sums[parent]
        left = parents.left[parent]
        front = parents.fronts[parent]
        load_before = 0.0
        clock = sums[SIZES] + state["lead"]
        for slot in range(len(guide.slot_weights)):
            load_before += guide.slot_weights[slot] * front[slot]
        for stage in range(len(guide.stage_weights)):
            clock -= guide.stage_weights[stage] * sums[WORK + stage]
        clock += load_before
        smith = 0.0
        if state["by_smith"]:
            smith = _smith(jobs, left, sums[WEIGHT_LEFT], guide.savings)
        # Vectors hold only the difference from the parent, since they have few digits.
        base = sums[COST] + sums[WEIGHT_LEFT] * clock + smith
        limit = splat(state["threshold"] - base, guide.savings)
        for block in range(len(left)):
            if not left[block]:
                continue
            late = _append_block(layer, front, block)
            weight = load(jobs.weights, block * VECTOR_SIZE)
            tick = splat(-load_before, guide.savings) - load(guide.credits, block * VECTOR_SIZE)
            for slot in range(len(guide.slot_weights)):
                tick = tick + floats(load(layer.front, slot, 0)) * guide.slot_weights[slot]
            change = (
                weight * (late - tick - clock) + tick * sums[WEIGHT_LEFT] - load(guide.savings, block * VECTOR_SIZE)
            )
            wanted = bits(less(change, limit)) & int(left[block])
            store(change, guide.savings, columns)
            while wanted:
                element = lowest_bit(wanted)
                wanted &= wanted - 1
                layer.ranks[listed] = base + guide.savings[columns + element]
                layer.codes[listed] = parent * columns + block * VECTOR_SIZE + element
                listed += 1
            state["work"] -= 1
        state["next"] += 1
    state["listed"] = listed


@inline_kernel
def _smith(jobs: Jobs, left: Array, weight_left: float, savings: Array) -> float:
    """Return Σ weight × end on one machine, and put what it falls by without each job into `savings`."""
    total = end = 0.0
    for block in range(len(left)):
        members = int(left[block])
        while members:
            job = block * VECTOR_SIZE + lowest_bit(members)
            members &= members - 1
            end = end + jobs.sizes[job]
            weight_left = weight_left - jobs.weights[job]
            total += jobs.weights[job] * end
            savings[job] = jobs.weights[job] * end + jobs.sizes[job] * weight_left
    return total


@inline_kernel
def _append_block(layer: Layer, front: Array, block: int) -> Array:
    """Put the fronts of a block's 16 children into `layer.front`, and return their jobs' lateness."""
    times = layer.jobs.times[block]
    attributes = layer.jobs.attributes[block]
    release = load(attributes, RELEASE, 0)
    for slot in range(len(front)):
        store(read(front, slot, release), layer.front, slot, 0)
    depth = layer.state[0]["depth"]
    span = (0, len(times))
    return floats(lateness(attributes, append_job(layer.rules, layer.front, times, attributes, release, depth, span)))


@kernel
def make_children(layer: Layer, parents: Nodes, children: Nodes, seen: Array) -> None:
    """Go on through the listed children, which are sorted by rank, until there are `width`.

    Of those with the same jobs and the same last job only the first is made. Their codes move to the list's front.
    """
    state = layer.state[0]
    jobs = layer.jobs
    columns = len(layer.jobs.weights)
    while state["next"] < state["listed"] and state["children"] < state["width"] and state["work"] > 0:
        code = layer.codes[state["next"]]
        parent = code // columns
        job = code % columns
        state["next"] += 1
        key = parents.keys[parent] ^ jobs.keys[0, job]
        mark = key ^ jobs.keys[1, job]
        if seen[mark % len(seen)] == mark:
            continue
        seen[mark % len(seen)] = mark
        child = state["children"]
        block = job // VECTOR_SIZE
        element = job % VECTOR_SIZE
        store(_append_block(layer, parents.fronts[parent], block), layer.guide.savings, columns)
        for slot in range(children.fronts.shape[1]):
            children.fronts[child, slot] = layer.front[slot, element]
        copy(parents.left[parent], children.left[child], children.left.shape[1])
        children.left[child, block] ^= 1 << element
        before = parents.sums[parent]
        sums = children.sums[child]
        sums[COST] = before[COST] + jobs.weights[job] * layer.guide.savings[columns + element]
        sums[WEIGHT_LEFT] = before[WEIGHT_LEFT] - jobs.weights[job]
        sums[SIZES] = before[SIZES] + jobs.sizes[job]
        for stage in range(jobs.times.shape[1]):
            sums[WORK + stage] = before[WORK + stage] + jobs.times[block, stage, element]
        children.keys[child] = key
        layer.codes[child] = code
        state["children"] += 1
        state["work"] -= 4
