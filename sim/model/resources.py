"""The people and tools of a line, and who gets them.

A setup or a load asks for all that it needs at once, since taking one after another could deadlock. It is served when
it has the turns that the plan gives it, and all are free and open. Of several, the one that has waited longest is.
"""

from bisect import insort
from collections import Counter, deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import simpy

from ...scenarios.model.resources import Resource, Turn
from ...scenarios.past.handover import Carried
from .floor import Floor, Settled

Claim = tuple[int, Turn]  # one of a resource


@dataclass(eq=False)
class Request:
    stage: int
    rank: tuple[float, int]  # since when it waits, and its place in the stage's order
    claims: Sequence[Claim]
    next_opening: Callable[[], int]  # of its machine and of all that it asks for
    served: simpy.Event


class Resources:
    """All the resources of a line. They make their choices together, since one request may need several."""

    def __init__(self, floor: Floor, resources: Sequence[Resource], turns: Sequence[Sequence[Turn]], rank: int) -> None:
        """Make resources that keep the plan's `turns`, and whose choices at one instant have this `rank`."""
        self.rank = rank
        self._floor = floor
        self._free = [each.count - len(each.held_until) for each in resources]
        self._queues = [deque(own) for own in turns] or [deque() for _ in resources]
        self._planned = {(resource, turn) for resource, own in enumerate(turns) for turn in own}  # and still to come
        self._out_of_turn: dict[Claim, Request] = {}
        self._asking: dict[int, list[Request]] = {}  # by stage
        self._needed_by_all: dict[int, Sequence[int]] = {}
        self._is_choosing = False
        self._held_until = [list(each.held_until) for each in resources]

    def take_over(self, under_way: Iterable[tuple[Carried, simpy.Event]]) -> None:
        """Get back what is held as the line begins: from work when that ends, and from a setup at its moment."""
        for carried, end in under_way:
            for resource in carried.held:
                self._held_until[resource].remove(carried.end)
                end.callbacks.append(partial(self._give_back_later, resource))
        for resource, moments in enumerate(self._held_until):
            for until in moments:
                self._floor.timeout(until).callbacks.append(partial(self._give_back_later, resource))

    def has_turn_for(self, claim: Claim) -> bool:
        return claim in self._planned

    def needed_by_all(self, stage: int, resources: Sequence[int]) -> None:
        """Note what every request of a stage needs, so that a long queue there is not searched in vain."""
        self._needed_by_all[stage] = resources

    def ask(self, request: Request) -> None:
        if self._has_its_turns(request):
            insort(self._asking.setdefault(request.stage, []), request, key=lambda each: each.rank)
            self._look()
        else:
            self._out_of_turn.update(dict.fromkeys(request.claims, request))

    def end_turns(self, claims: Iterable[Claim]) -> None:
        """Take claims out of their queues, because they have been served or are not needed after all."""
        for resource, turn in claims:
            self._planned.discard((resource, turn))
            queue = self._queues[resource]
            while queue and (resource, queue[0]) not in self._planned:
                queue.popleft()
            if queue and (request := self._out_of_turn.get((resource, queue[0]))):
                for claim in request.claims:
                    del self._out_of_turn[claim]
                self.ask(request)

    def give_back(self, claims: Iterable[Claim]) -> None:
        for resource, _ in claims:
            self._free[resource] += 1
        self._look()

    def _give_back_later(self, resource: int, _: simpy.Event) -> None:
        self._free[resource] += 1
        self._look()

    def _has_its_turns(self, request: Request) -> bool:
        planned = (resource for resource, turn in request.claims if (resource, turn) in self._planned)
        return all((resource, self._queues[resource][0]) in request.claims for resource in planned)

    def _look(self) -> None:
        if not self._is_choosing and any(self._asking.values()):
            self._is_choosing = True
            Settled(self._floor, self.rank).callbacks.append(self._serve_one)

    def _serve_one(self, _: simpy.Event) -> None:
        self._is_choosing = False
        able = [request for stage in self._asking if (request := self._first_able(stage))]
        if not able:
            return
        request = min(able, key=lambda each: (each.rank, each.stage))
        self._asking[request.stage].remove(request)
        for resource, _turn in request.claims:
            self._free[resource] -= 1
        self.end_turns(request.claims)
        request.served.succeed()
        self._look()

    def _first_able(self, stage: int) -> Request | None:
        """Return a stage's first request whose resources are free and open. One that is closed asks again later."""
        if any(self._free[resource] < 1 for resource in self._needed_by_all.get(stage, ())):
            return None
        asking = self._asking[stage]
        place = 0
        while place < len(asking):
            request = asking[place]
            wanted = Counter(resource for resource, _ in request.claims)
            if any(self._free[resource] < count for resource, count in wanted.items()):
                place += 1
            elif wait := request.next_opening() - self._floor.now:
                self._floor.timeout(wait).callbacks.append(partial(self._ask_again, asking.pop(place)))
            else:
                return request
        return None

    def _ask_again(self, request: Request, _: simpy.Event) -> None:
        self.ask(request)
