"""What a search knows when it stops, in ticks."""

from dataclasses import dataclass

from ...scenarios.model import Schedule
from ..timing.recurrence import Cost


@dataclass(frozen=True)
class Outcome:
    """The best schedule found, even if it breaks `max_wait`, and a cost that no schedule is below."""

    schedule: Schedule
    cost: Cost
    lower: Cost

    @property
    def proved(self) -> bool:
        return self.lower >= self.cost
