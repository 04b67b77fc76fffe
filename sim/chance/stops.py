"""What makes a machine stop in the middle of its work."""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...scenarios.model.laws import EXPONENTIAL
from ...scenarios.model.uncertainty import Breakdown, Outage


@dataclass
class Stops:
    """One machine's planned outages, and its wear: it fails after so much busy time.

    `draws` gives in turn how long it works until it fails, and how long the repair takes.
    """

    outages: list[Outage]
    draws: Iterator[int] | None

    def __post_init__(self) -> None:
        self.life = next(self.draws) if self.draws else math.inf

    def next_outage(self, now: int) -> Outage | None:
        """Return the earliest outage that is not over."""
        return min((each for each in self.outages if each.end > now), key=lambda each: each.start, default=None)

    def repair(self) -> int:
        """Draw how long the repair takes. The machine is then as good as new."""
        assert self.draws
        duration = next(self.draws)
        self.life = next(self.draws)
        return duration


def lives_and_repairs(breakdown: Breakdown, chance: random.Random) -> Iterator[int]:
    while True:
        yield round(breakdown.mtbf * chance.expovariate(1))
        if breakdown.repair == EXPONENTIAL:  # the same, and far quicker
            yield round(breakdown.mttr * chance.expovariate(1))
        else:
            yield round(breakdown.mttr * float(breakdown.repair.factors(np.array([chance.random()]))[0]))
