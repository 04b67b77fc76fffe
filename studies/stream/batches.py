"""The statistics of one long run, which is cut into batches of as many parts each.

One part's time depends on the last one's, but long batches are nearly independent. So intervals come from the scatter
of a few long batches, and a run goes on until even much shorter ones are no longer alike.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ...scenarios.model.laws import Floats
from ...solver.stream.records import Sums

LONG_BATCHES = 24
_MOST_ALIKE = 0.8
_ROUNDING = 1e-6
_LEAST_WARM_UP = 1 / 64  # of a run
_CLEAR_GAIN = 0.5  # a longer warm-up must shrink the squared error so far. Else it would only cut off what is unusual


@dataclass(frozen=True)
class Figure:
    """A measured value with its 95% interval."""

    value: float
    ci95: tuple[float, float] | None = None  # None after a single batch

    @classmethod
    def exactly(cls, value: float) -> Self:
        return cls(value, (value, value))

    @property
    def is_noise(self) -> bool:
        """Whether 0 lies within the interval."""
        return abs(self.value) <= self.half_width

    def change_from(self, base: Self) -> Self | None:
        """Return by what share this exceeds another figure. The interval is safe even if their runs shared no draws."""
        if not base.value:
            return None
        change = round(self.value / base.value - 1, 12)
        if not (self.ci95 and base.ci95):
            return type(self)(change)
        half = float(np.hypot(self.half_width, base.half_width * (1 + change))) / base.value
        return type(self)(change, (change - half, change + half))

    @property
    def half_width(self) -> float:
        if not self.ci95:
            return np.inf
        return (self.ci95[1] - self.ci95[0]) / 2

    def is_within(self, precision: float) -> bool:
        return self.half_width <= precision * abs(self.value)

    def times(self, factor: float) -> Self:
        return type(self)(self.value * factor, self.ci95 and (self.ci95[0] * factor, self.ci95[1] * factor))

    def to_dict(self) -> dict[str, Any]:
        return {"value": self.value, "ci95": self.ci95 and list(self.ci95)}


def ratio_of(amounts: Floats, bases: Floats) -> Figure:
    """Estimate the ratio of two sums from their batches. The interval is that of what each batch has in excess."""
    if not bases.sum():
        return Figure(0.0)
    value = float(amounts.sum() / bases.sum())
    excess = (amounts - value * bases) / bases.mean()
    if len(excess) < 2:
        return Figure(value)
    half = _errors_to_the_edge(excess) * float(excess.std(ddof=1)) / math.sqrt(len(excess))
    return Figure(value, (value - half, value + half))


def _errors_to_the_edge(excess: Floats) -> float:
    """Return how many standard errors reach the edge of a 95% interval.

    Queues have rare, long excursions, so batches are skewed, and a run that saw few looks both low and precise.
    Student's factor is widened for that after Willink (2005), and for what likeness the batches still have.
    """
    from scipy.special import stdtrit

    count = len(excess)
    factor = float(stdtrit(count - 1, 0.975))
    if not (deviation := float(excess.std())):
        return factor
    skew = abs(float(np.mean((excess / deviation) ** 3))) / (6 * math.sqrt(count))
    if skew > _ROUNDING:
        factor = (1 - float(np.cbrt(1 - 6 * skew * (factor + skew)))) / (2 * skew)
    alike = min(_MOST_ALIKE, max(0, float(excess[1:] @ excess[:-1] / (excess @ excess))))
    return factor * math.sqrt((1 + alike) / (1 - alike))


class Batches:
    """What was counted in each batch, from the sums at their ends."""

    def __init__(self, ends: Sequence[Sums]) -> None:
        self._ends = ends
        self.elapsed = np.diff([each.elapsed for each in ends])
        self.left = np.diff([each.left for each in ends])
        self.good = np.diff([each.good for each in ends])
        self.time_inside = np.diff([each.time_inside for each in ends])
        self.time_of_good = np.diff([each.time_of_good for each in ends])

    def joined_into(self, count: int) -> "Batches":
        cuts = np.unique(np.linspace(0, len(self._ends) - 1, count + 1).round().astype(int))
        return Batches([self._ends[cut] for cut in cuts])

    @property
    def paces(self) -> Floats:
        """The mean time between two parts that leave."""
        return np.asarray(self.elapsed / self.left)

    @property
    def stays(self) -> Floats:
        """The mean time of a part in the line."""
        return np.asarray(self.time_inside / self.left)


def warm_up_of(series: Floats) -> int:
    """Return how many batches to drop: those that leave the least squared error of the mean, by White's MSER rule."""
    least = int(np.ceil(_LEAST_WARM_UP * len(series)))
    if len(series) < 2 * least + 2:
        return 0
    errors = [series[first:].var() / (len(series) - first) for first in range(least, len(series) // 2 + 1)]
    varies = series[least:].std() > _ROUNDING * series.mean()
    if varies and min(errors) < _CLEAR_GAIN * errors[0]:
        return least + int(np.argmin(errors))
    return least


def likeness(series: Floats) -> float:
    """Return how alike neighbouring batches are: their autocorrelation, or 0 if they hardly vary."""
    offsets = series - series.mean()
    if len(series) < 3 or offsets.std() <= _ROUNDING * series.mean():
        return 0.0
    return float(offsets[1:] @ offsets[:-1] / (offsets @ offsets))
