"""What makes a machine stop in the middle of its work."""

import math
import random
from dataclasses import dataclass

from ...scenarios.model.uncertainty import Breakdown, Outage


@dataclass
class Stops:
    """One machine's planned outages, and its wear: it fails after so much busy time."""

    outages: list[Outage]
    breakdown: Breakdown | None
    chance: random.Random

    def __post_init__(self) -> None:
        self.life = self._draw(self.breakdown.mtbf) if self.breakdown else math.inf

    def next_outage(self, now: int) -> Outage | None:
        """Return the earliest outage that is not over."""
        return min((each for each in self.outages if each.end > now), key=lambda each: each.start, default=None)

    def repair(self) -> int:
        """Draw how long the repair takes. The machine is then as good as new."""
        assert self.breakdown
        duration = self._draw(self.breakdown.mttr)
        self.life = self._draw(self.breakdown.mtbf)
        return duration

    def _draw(self, mean: int) -> int:
        return round(mean * self.chance.expovariate(1))
