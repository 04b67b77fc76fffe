"""One pass of the forward beam, as wide as its budget allows."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from .....scenarios.model.basics import Ticks
from ....fronts.forms import BUFFERS, PLAIN, UNIFORM_WIDE, Fitted, vector_zeros
from ....fronts.line import straight_line
from ....fronts.records import WEIGHT
from ....native.base import Array, integers, records
from ....native.vectors import VECTOR_SIZE, padded
from ....search.budget import Budget, Stopwatch
from ....search.features import MATRIX, Feature, features
from ....search.portfolio import Search, run_alone
from ....search.problem import Problem
from .guide import Weigher
from .kernel import COST, COUNTS, SIZES, WEIGHT_LEFT, WORK, Guide, Jobs, Layer, Nodes, list_children, make_children

# The guide knows nothing of release times, due dates and limits.
HANDLES = features(MATRIX, Feature.FLOW_TIME, Feature.POOLS, Feature.BUFFERS, Feature.SETUPS, Feature.ROLLING)
FORMS = PLAIN, BUFFERS, UNIFORM_WIDE

_MOST_BYTES, _MOST_BYTES_IN_ALL = 100_000_000, 800_000_000  # of each thread's pass, and of all
_FIRST_WIDTH = 64
_AIM = 0.97  # a pass that is cut short ends poorly, so it aims at this share of its budget
_HOPELESS, _PATIENCE = 0.1, 0.1  # it gives up if it can afford only this width, after this share
_SPARE = 2  # so many times the width is listed, since some children turn out to be twins
_OVERHEAD_IN_BLOCKS = 6  # what a node costs besides its blocks of children


def fit(problem: Problem) -> Fitted | None:
    return Fitted.of(partial(straight_line, problem.scenario, problem.goal), problem.usual_makespan, FORMS)


def kernels_for(problem: Problem) -> list[str]:
    """Name the kernel that the line needs, or none if it does not fit into vectors."""
    fitted = fit(problem)
    if not fitted:
        return []
    return [f"forward-{fitted.form.name}"]


class ForwardBeam(Search):
    def __init__(self, problem: Problem, budget: Budget, fitted: Fitted, thread: int) -> None:
        self._problem = problem
        self._budget = budget
        line = fitted.line
        runner = budget.runner
        self._weigher = weigher = Weigher(line, thread)
        vector_line = fitted.as_vectors()
        columns = padded(problem.jobs)
        self._job_in = np.argsort(weigher.sizes / np.maximum(line.attributes[:, WEIGHT], 1e-9), kind="stable")
        slots = len(line.empty_front)
        blocks = columns // VECTOR_SIZE
        node_bytes = (
            2 * (slots * vector_line.times.itemsize + 2 * blocks + 8 * (WORK + problem.stages)) + 4 * problem.jobs
        )
        most_bytes = min(_MOST_BYTES, _MOST_BYTES_IN_ALL // budget.threads)
        self._widest = widest = max(1, min(most_bytes // (node_bytes + 200), 2**31 // columns))
        jobs = Jobs(
            times=self._in_blocks(vector_line.times),
            attributes=self._in_blocks(vector_line.attributes),
            weights=self._in_columns(line.attributes[:, WEIGHT]),
            sizes=self._in_columns(weigher.sizes),
            keys=np.random.default_rng(0).integers(1, 2**62, (2, columns)),
        )
        guide = Guide(
            slot_weights=np.zeros(weigher.machines, np.float32),
            stage_weights=np.zeros(problem.stages, np.float32),
            credits=np.zeros(columns, np.float32),
            savings=np.zeros(columns + VECTOR_SIZE, np.float32),
        )
        room = self._room_for(_SPARE * widest)
        state = records(1, COUNTS, ("threshold", "lead"))
        self._layer = Layer(
            vector_line.rules,
            jobs,
            guide,
            vector_zeros(vector_line.times, slots),
            np.zeros(room),
            integers(room),
            state,
        )
        self._parents, self._children = (
            Nodes(
                np.zeros((widest, slots), vector_line.times.dtype),
                np.zeros((widest, blocks), np.uint16),
                np.zeros((widest, WORK + problem.stages)),
                integers(widest),
            )
            for _ in range(2)
        )
        self._parents.fronts[0] = vector_line.empty_front
        self._parents.left[0] = np.packbits(np.arange(columns) < problem.jobs, bitorder="little").view("<u2")
        self._parents.sums[0, WEIGHT_LEFT] = line.attributes[:, WEIGHT].sum() if weigher.is_sum else 1
        self._seen = integers(4 * widest + 1)
        self._work = runner.work(600_000, slots + 8)
        self._list = runner.kernel(list_children, self._layer, self._parents)
        self._make = runner.kernel(make_children, self._layer, self._parents, self._children, self._seen)
        self._history: list[Array] = []  # the codes of each layer's nodes
        self._steps = self._search()

    def _room_for(self, count: int) -> int:
        """Return the length of a list that is cut down to the best `count` whenever it is about full."""
        return 2 * (count + padded(self._problem.jobs) + VECTOR_SIZE)

    def _in_columns(self, values: Array) -> Array:
        columns = np.zeros(padded(len(values)), np.float32)
        columns[: len(values)] = values[self._job_in]
        return columns

    def _in_blocks(self, table: Array) -> Array:
        rows = np.zeros((padded(len(table)), table.shape[1]), table.dtype)
        rows[: len(table)] = table[self._job_in]
        blocks = vector_zeros(table, len(rows) // VECTOR_SIZE, table.shape[1])
        blocks[:] = rows.reshape(-1, VECTOR_SIZE, table.shape[1]).transpose(0, 2, 1)
        return blocks

    def step(self) -> None:
        self._layer.state["work"] = self._work
        self.finished = next(self._steps, True)

    def _search(self) -> Iterator[bool]:
        """Build the layers one after another, and yield whenever an iteration's work is done."""
        state = self._layer.state[0]
        jobs = self._problem.jobs
        state["parents"] = 1
        state["by_smith"] = self._weigher.is_sum
        watch = Stopwatch(self._budget)
        width = min(_FIRST_WIDTH, self._widest)
        effort = 0.0
        for depth in range(jobs):
            state["depth"] = depth
            state["width"] = width
            effort += state["parents"] * self._effort_at(depth)
            yield from self._list_best_children(depth, _SPARE * width)
            yield from self._make_children()
            self._history.append(self._layer.codes[: state["children"]].astype(np.int32))
            self._parents, self._children, state["parents"] = self._children, self._parents, state["children"]
            affordable = self._affordable_width(watch, effort, depth)
            if width == 1 and affordable < _HOPELESS and watch.share_used > _PATIENCE:
                return  # not even one order can be finished, so the next method shall have the time
            width = int(np.clip(affordable, 1, min(self._widest, 4 * width)))
            state["work"] -= self._work // 16  # what Python does for a layer

    def _effort_at(self, depth: int) -> float:
        return len(self._layer.jobs.times) * (1 - depth / self._problem.jobs / 2) + _OVERHEAD_IN_BLOCKS

    def _affordable_width(self, watch: Stopwatch, effort: float, depth: int) -> float:
        """Return the width with which the remaining layers would just use the budget up, at the speed so far."""
        used = watch.share_used
        layers = self._problem.jobs - depth
        return effort * (_AIM - used) / max(used, 1e-9) / (layers * self._effort_at(depth + layers // 2))

    def _list_best_children(self, depth: int, count: int) -> Iterator[bool]:
        layer = self._layer
        state = self._layer.state[0]
        slot_weights, stage_weights, credits = self._weigher.at(depth)
        layer.guide.slot_weights[:] = slot_weights
        layer.guide.stage_weights[:] = stage_weights
        layer.guide.credits[: len(credits)] = credits[self._job_in]
        front = self._parents.fronts[0, : len(slot_weights)]
        sums = self._parents.sums[0]
        state["lead"] = front[-1] - (slot_weights @ front - stage_weights @ sums[WORK:] + sums[SIZES])
        state["next"] = 0
        state["listed"] = 0
        state["threshold"] = np.inf
        narrowed = layer._replace(ranks=layer.ranks[: self._room_for(count)])
        while state["next"] < state["parents"]:
            if state["work"] <= 0:
                yield False
            self._list(narrowed, self._parents)
            if state["listed"] > 1.5 * count:
                self._keep(np.argpartition(layer.ranks[: state["listed"]], count)[:count])
                state["threshold"] = layer.ranks[:count].max()
        self._keep(np.argsort(layer.ranks[: state["listed"]]))

    def _keep(self, chosen: Ticks) -> None:
        layer = self._layer
        count = len(chosen)
        layer.ranks[:count] = layer.ranks[chosen]
        layer.codes[:count] = layer.codes[chosen]
        layer.state["listed"] = count

    def _make_children(self) -> Iterator[bool]:
        state = self._layer.state[0]
        state["next"] = state["children"] = 0
        while state["next"] < state["listed"] and state["children"] < state["width"]:
            if state["work"] <= 0:
                yield False
            self._make(self._layer, self._parents, self._children, self._seen)

    def offer_best(self) -> None:
        """Offer the best node's order. Jobs that the pass has not got to follow as in the best schedule so far."""
        node = 0
        columns = []
        is_whole = len(self._history) == self._problem.jobs
        if is_whole:
            count = len(self._history[-1])
            if self._weigher.is_sum:
                costs = self._parents.sums[:count, COST]
            else:
                costs = self._parents.fronts[:count, : self._weigher.machines].max(axis=1)
            node = int(costs.argmin())
        for codes in reversed(self._history):
            node, column = divmod(int(codes[node]), len(self._layer.jobs.weights))
            columns.append(column)
        placed = self._job_in[columns[::-1]]
        known = self._problem.orders[0]
        self._problem.offer(np.concatenate([placed, known[~np.isin(known, placed)]]))


def search_forward(problem: Problem, budget: Budget) -> None:
    if not budget.spent and (fitted := fit(problem)):
        beams = [ForwardBeam(problem, budget, fitted, thread) for thread in range(budget.threads)]
        run_alone(problem, beams, budget)
        for beam in beams:
            beam.offer_best()
