"""How much idle time counts on each stage, and how large each job is: the weights of the rank in `kernel`."""

from typing import NamedTuple

import numpy as np

from ....fronts.recurrence import Line
from ....native.base import Array

_PREFERENCE_FOR_BUSY_STAGES = 2  # a stage counts by this power of its load


class Shape(NamedTuple):
    """How the weights change along the stages and the order. A pair has the values for the first and last layer.

    With a tilt of t, the first stage counts e^t times as much as the last. Early on it is the first stages' idle time
    that holds all later jobs up, and towards the end it is the last stages'.
    """

    idle: tuple[float, float]  # what a unit of idle time counts
    tilt: tuple[float, float]
    size: float  # a job's size over its mean time
    size_tilt: float


# The first of each was fitted to other Taillard instances than the ones in the benchmarks. The second lies beside it,
# since two different passes gain more than one that is twice as wide.
_FOR_SUMS = Shape((1.35, 0.95), (1.25, -0.65), 0.65, 0.35), Shape((1.2, 1.0), (1.0, -0.3), 0.9, 0.2)
_FOR_MAKESPAN = Shape((1, 1), (1.1, -0.7), 0, 0), Shape((1, 1), (0.6, -0.3), 0, 0)
_SPREAD_OF_FURTHER_SHAPES = 0.15


class Weigher:
    """Gives the weights of the rank at each depth. `number` picks the shape: each thread has its own."""

    def __init__(self, line: Line, number: int) -> None:
        self.is_sum = not line.aim["by_makespan"][0]
        shapes = _FOR_SUMS if self.is_sum else _FOR_MAKESPAN
        self._shape = shape = shapes[number % 2]
        self._machines = line.stages["machines"]
        self._times = line.times.astype(np.float64)
        loads = self._times.sum(axis=0) / self._machines + 1e-9
        self._importance = (loads / loads.max()) ** _PREFERENCE_FOR_BUSY_STAGES
        if number >= 2:
            self._importance *= np.random.default_rng(number).lognormal(0, _SPREAD_OF_FURTHER_SHAPES, len(loads))
        self.machines = int(self._machines.sum())
        self.sizes = shape.size * self._by_job(self._stage_weights(shape.size_tilt))

    def at(self, depth: int) -> tuple[Array, Array, Array]:
        """Return the weights of each machine's and each stage's time in the clock, and each job's credit."""
        done = depth / len(self._times)
        idle, tilt = (first + (last - first) * done for first, last in (self._shape.idle, self._shape.tilt))
        stage_weights = idle * self._stage_weights(tilt)
        return np.repeat(stage_weights, self._machines), stage_weights, self._by_job(stage_weights) - self.sizes

    def _stage_weights(self, tilt: float) -> Array:
        weights = self._importance * np.exp(tilt * np.linspace(0.5, -0.5, len(self._machines)))
        shares: Array = weights / weights.sum() / self._machines
        return shares

    def _by_job(self, stage_weights: Array) -> Array:
        weighted: Array = np.einsum("js,s->j", self._times, stage_weights)  # `@` would start threads of its own
        return weighted
