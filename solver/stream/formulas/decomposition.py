"""A long line with limited buffers, taken apart into a line of two machines around each buffer.

The first of the two stands for all that lies before the buffer, and is slowed by that stage's starving. The second
stands for all that lies after it, and is slowed by blocking. They are adjusted until all make the same (Gershwin 1987).
"""

import math
from itertools import pairwise

from .stations import Formula, Network, Station

_MOST_ROUNDS = 1000
_TOLERANCE = 1e-7


def decomposition(network: Network) -> Formula | None:
    stations = network.stations
    if not all(each.demand for each in stations):
        return None
    rooms = [_room(*pair) for pair in pairwise(stations)]
    before = [each.demand for each in stations[:-1]]
    after = [each.demand for each in stations[1:]]

    def cycle_time(gap: int) -> float:
        return _time_between_parts(before[gap], after[gap], rooms[gap])

    for _ in range(_MOST_ROUNDS):
        for gap in range(1, len(rooms)):
            before[gap] = stations[gap].demand + cycle_time(gap - 1) - after[gap - 1]
        for gap in reversed(range(len(rooms) - 1)):
            after[gap] = stations[gap + 1].demand + cycle_time(gap + 1) - before[gap + 1]
        if math.isclose(cycle_time(0), cycle_time(len(rooms) - 1), rel_tol=_TOLERANCE):
            break
    return Formula("decomposition into two-machine lines", False, network.good / cycle_time(0))


def _room(before: Station, after: Station) -> float:
    """Return the room of an exponential pair that behaves like two stages. The steadier they are, the more it is."""
    variation = (before.effective_variation + after.effective_variation) / 2
    if before.places is None or not variation:
        return math.inf
    parallel = math.sqrt(before.machines) + math.sqrt(after.machines)  # they cover for each other, as places would
    return parallel / math.sqrt(variation) + before.places / variation


def _time_between_parts(first: float, second: float, room: float) -> float:
    """Return the mean time between two parts from an M/M/1 queue that holds so many."""
    quicker, slower = sorted((first, second))
    ratio = quicker / slower
    if math.isclose(ratio, 1):
        return slower * (1 + 1 / room)
    return float(slower * (1 - ratio ** (room + 1)) / (1 - ratio**room))
