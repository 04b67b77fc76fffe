"""The Markov chain of a line with exponential times, limited buffers or `wip`, breakdowns and scrap."""

import math
from collections.abc import Iterator

import numpy as np

from ....scenarios.model.laws import Floats
from .stations import Formula, Network, Station

# A state has these counts for each stage: the parts that wait before it, and its machines in each condition.
_WAITING, _WORKING, _DOWN, _BLOCKED = range(4)
_COUNTS = 4
_MOST_STATES = 15_000
_MOST_COMBINATIONS = 40 * _MOST_STATES  # of the counts. Few of them can be reached, but beyond this too many can
_FEW_STATES = 500
_RESIDUAL = 1e-11

State = tuple[int, ...]


def markov_chain(network: Network, wip: int | None) -> Formula | None:
    """Solve the chain, unless it has too many states."""
    stations = network.stations
    if not wip and math.prod(map(_combinations, stations)) > _MOST_COMBINATIONS:
        return None
    chain = _Chain(stations, wip)
    states = [chain.settled([wip or 0] + [0] * (_COUNTS * len(stations) - 1))]
    numbers = {states[0]: 0}
    moves = []
    for origin, state in enumerate(states):  # it grows as new states are found
        for rate, after in chain.moves_from(state):
            if after not in numbers:
                numbers[after] = len(states)
                states.append(after)
            moves.append((origin, numbers[after], rate))
        if len(states) * max(5, len(stations)) > 5 * _MOST_STATES:
            return None
    chances = _steady_state(np.array(moves), len(states))
    if chances is None:
        return None
    means = chances @ np.array(states)
    last = stations[-1]
    throughput = float(means[-_COUNTS + _WORKING]) / last.time * (1 - last.scrap)
    return Formula(f"the Markov chain of {len(states):,} states", True, throughput, wip or float(means.sum()))


def _combinations(station: Station) -> float:
    conditions = 3 if station.breakdown else 2
    return math.comb(int(station.machines) + conditions, conditions) + (station.places or 0) * station.machines


class _Chain:
    def __init__(self, stations: list[Station], wip: int | None) -> None:
        self._stations = stations
        self._is_closed = bool(wip)
        places_before = [0, *(math.inf if each.places is None else each.places for each in stations)]
        self._from_the_end = [
            (_COUNTS * index, stations[index].machines, places_before[index]) for index in range(len(stations))
        ][::-1]

    def moves_from(self, state: State) -> Iterator[tuple[float, State]]:
        """Yield the rate of each event that can come next, and the state after it."""
        for index, station in enumerate(self._stations):
            at = _COUNTS * index
            working = state[at + _WORKING]
            leaves = 1 if index == len(self._stations) - 1 else station.scrap
            if working and leaves:
                entrance = _WAITING if self._is_closed else None
                yield working / station.time * leaves, self._after(state, at + _WORKING, entrance)
            if working and leaves < 1:
                yield working / station.time * (1 - leaves), self._after(state, at + _WORKING, at + _BLOCKED)
            if working and station.breakdown:
                yield working / station.breakdown.mtbf, self._after(state, at + _WORKING, at + _DOWN)
            if state[at + _DOWN] and station.breakdown:
                yield state[at + _DOWN] / station.breakdown.mttr, self._after(state, at + _DOWN, at + _WORKING)

    def _after(self, state: State, fewer: int, more: int | None) -> State:
        counts = list(state)
        counts[fewer] -= 1
        if more is not None:
            counts[more] += 1
        return self.settled(counts)

    def settled(self, counts: list[int]) -> State:
        """Move every part on that can move at once. Room arises from the end of the line backwards."""
        for at, machines, places in self._from_the_end:
            free = machines - counts[at + _WORKING] - counts[at + _DOWN] - counts[at + _BLOCKED]
            at_hand = counts[at + _WAITING]
            if at:
                at_hand += counts[at - _COUNTS + _BLOCKED]
            elif not self._is_closed:
                at_hand = int(free)
            starting = int(min(free, at_hand))
            counts[at + _WORKING] += starting
            counts[at + _WAITING] = at_hand - starting
            if at:
                counts[at + _WAITING] = int(min(places, at_hand - starting))
                counts[at - _COUNTS + _BLOCKED] = at_hand - starting - counts[at + _WAITING]
        return tuple(counts)


def _steady_state(moves: Floats, count: int) -> Floats | None:
    """Return the chance of each state in the long run, given rows of (from, to, rate). None if that fails."""
    from scipy import sparse
    from scipy.sparse import linalg

    origins, targets = moves[:, :2].astype(int).T
    leaving = np.bincount(origins, moves[:, 2], count)
    # In the flows out of the states, balance reads flows = jumps @ flows. One equation gives way to their sum being 1.
    jumps = sparse.csr_array((moves[:, 2] / leaving[origins], (targets, origins)), shape=(count, count))
    balance = sparse.vstack([(sparse.identity(count, format="csr") - jumps)[:-1], np.ones((1, count))]).tocsr()
    wanted = (np.arange(count) == count - 1).astype(float)
    flows = np.zeros(count)
    if count > _FEW_STATES:
        flows, _ = linalg.bicgstab(
            balance, wanted, np.full(count, 1 / count), atol=_RESIDUAL / 10, rtol=0, maxiter=2000
        )
    if not np.linalg.norm(balance @ flows - wanted) < _RESIDUAL:
        flows = linalg.spsolve(balance.tocsc(), wanted)
    if not np.isfinite(flows).all():
        return None
    chances: Floats = flows / leaving
    return chances / float(chances.sum())
