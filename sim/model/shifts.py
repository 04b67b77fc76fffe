"""A machine that does not always work: it keeps its calendar, and under chance it has outages and breaks down."""

from collections.abc import Sequence

from ...scenarios.model.calendars import Calendar
from ..chance.stops import Stops
from .floor import BREAKDOWN, CLOSED, OPENED, OUTAGE, RESUMED, Floor, Process


class Shifts:
    """Lets one machine's work and setups wait for, and pause at, its closures and stops."""

    def __init__(
        self,
        floor: Floor,
        stage: int,
        machine: int,
        calendar: Calendar | None,
        stops: Stops | None,
        mates: Sequence[int] = (),
    ) -> None:
        """Keep a machine's hours. `mates` are the other jobs of a load, which pause with the one that is worked on."""
        self._mates = mates
        self._floor = floor
        self._stage = stage
        self._machine = machine
        self._calendar = calendar or Calendar()
        self._stops = stops

    @property
    def _now(self) -> int:
        return int(self._floor.now)

    def until_open(self, for_at_least: int = 0) -> Process:
        yield from self._floor.until(self.next_opening(for_at_least))

    def next_opening(self, for_at_least: int) -> int:
        """Return the first moment from which the machine is open for so long."""
        moment = self._now
        while (closure := self._calendar.next_closure(moment)) and closure.start < moment + max(1, for_at_least):
            moment = closure.end
        return moment

    def until_it_can_start(self, job: int, in_one_span: int) -> Process:
        yield from self.until_open(in_one_span)
        while left := self._left_of_outage():
            yield from self._stand_still((OUTAGE, RESUMED), job, left)
            yield from self.until_open(in_one_span)

    def work(self, job: int, left: int, wears: bool) -> Process:
        """Work for so long, with pauses. Only work that `wears` the machine can make it break down."""
        stops = self._stops
        while left:
            closure = self._calendar.next_closure(self._now)
            if closure and closure.start <= self._now:
                yield from self._stand_still((CLOSED, OPENED), job, closure.end - self._now)
            elif outage_left := self._left_of_outage():
                yield from self._stand_still((OUTAGE, RESUMED), job, outage_left)
            else:
                outage = stops.next_outage(self._now) if stops else None
                until_pauses = (each.start - self._now for each in (closure, outage) if each)
                life = stops.life if stops and wears else left
                stretch = int(min(left, life, *until_pauses))
                yield self._floor.timeout(stretch)
                left -= stretch
                if stops and wears:
                    stops.life -= stretch
                    if left and not stops.life:
                        yield from self._stand_still((BREAKDOWN, RESUMED), job, stops.repair())

    def _left_of_outage(self) -> int:
        outage = None
        if self._stops:
            outage = self._stops.next_outage(self._now)
        if outage and outage.start <= self._now:
            return outage.end - self._now
        return 0

    def _stand_still(self, kinds: tuple[int, int], job: int, duration: int) -> Process:
        for each in (job, *self._mates):
            self._floor.log(kinds[0], self._stage, each, self._machine)
        yield self._floor.timeout(duration)
        for each in (job, *self._mates):
            self._floor.log(kinds[1], self._stage, each, self._machine)
