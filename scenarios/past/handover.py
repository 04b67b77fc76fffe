"""What a line that begins in the middle of things takes over: jobs on their way, and turns that are settled."""

from dataclasses import dataclass

from ..model.basics import Ticks
from ..model.calendars import Calendar

NO_JOB = NO_MACHINE = -1
ANYWHERE, BEHIND = -1, 2**40  # in place of a turn: no limit, or after all that have a number


@dataclass(frozen=True)
class Carried:
    """A job on its way from a stage at which it has nothing left to start."""

    job: int  # NO_JOB if it has no further stage
    stage: int
    end: int  # of its work there
    machine: int = NO_MACHINE  # that it is still on
    left: int = 0  # of its work
    goes_on: int = 0  # when that work can go on, if its machine is open then
    lag: int = 0  # from its end until it may start again
    has_place: bool = False  # in the stage's buffer
    # Whether it needs room in a limited buffer, or has a converter ahead that takes time. If not, its release and its
    # machine's first free moment say all that there is to say.
    matters: bool = False
    # Of work that is under way:
    calendar: Calendar | None = None  # that it keeps to, if it holds a resource that ever closes
    held: tuple[int, ...] = ()  # the resources that it gives back at its end
    awaited_by: tuple[int, ...] = ()  # the jobs that are after it, if this is its last stage

    @property
    def needs_room(self) -> bool:
        """Whether it stays on a machine or in the buffer until it can go on."""
        return self.has_place or self.machine != NO_MACHINE


@dataclass(frozen=True, eq=False)
class SettledTurns:
    """Limits on the orders, by [stage, job]. Jobs that have numbers stand in the order of their numbers."""

    on_machine: Ticks  # among the jobs of one named machine, or of a whole stage without names
    machines: Ticks  # the named machines that jobs have had in the past
    at_stage: Ticks  # among all jobs of the stage
