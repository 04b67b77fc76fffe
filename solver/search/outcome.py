"""What a search knows when it stops, in ticks."""

from dataclasses import dataclass

from ...scenarios.model.schedule import Schedule
from ..timing.cost import Bound, Cost


@dataclass(frozen=True)
class Outcome:
    """The best schedule found, even if it breaks a limit."""

    schedule: Schedule
    cost: Cost
    bound: Bound
    later_bounds: tuple[int, ...] = ()  # on the later objectives, as far as all before each are proved
    proving_jobs: tuple[int, ...] = ()  # a few that have the bound even by themselves
    # Of a replanning:
    rearranged: tuple[int, ...] = ()
    without_rearranging: tuple[int, ...] | None = None  # the objectives' values; None if it breaks a limit
    best_value: int | None = None  # that was found with any number of moves

    @property
    def proved(self) -> bool:
        return self.bound.proves(self.cost)
