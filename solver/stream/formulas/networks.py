"""Lines without buffer limits: the slowest stage, Jackson's theorem, mean value analysis and Kingman's formula."""

import math

import numpy as np

from ....scenarios.model.laws import Floats
from .stations import Formula, Network, Station

_MOST_WIP = 2000  # the work grows with its square


def slowest_stage(network: Network, setups: list[float], is_exact: bool) -> Formula | None:
    """Return what a line makes whose parts never run out, given the mean setup before a part at each stage."""
    demand = max(each.demand + setup for each, setup in zip(network.stations, setups, strict=True))
    if not demand:
        return None
    return Formula("the rate of the slowest stage", is_exact, network.good / demand)


def _chance_to_wait(machines: int, offered: float) -> float:
    """Return Erlang's C formula, by the recurrence of his B formula."""
    lost = 1.0
    for count in range(1, machines + 1):
        lost = offered * lost / (count + offered * lost)
        if not lost:
            break
    return lost / (1 - offered / machines * (1 - lost))


def _waiting(station: Station, rate: float) -> float:
    """Return the mean queue of a stage with exponential arrivals and times: the M/M/c formula."""
    if math.isinf(station.machines):
        return 0
    load = rate * station.demand
    return _chance_to_wait(int(station.machines), load * station.machines) * load / (1 - load)


def _on_their_way(station: Station, rate: float) -> float:
    return rate * (station.visits * station.effective_time + station.lag)


def jackson(network: Network, rate: float) -> Formula:
    wip = sum(_waiting(each, rate) + _on_their_way(each, rate) for each in network.stations)
    return Formula("Jackson's theorem", True, rate * network.good, wip)


def kingman(network: Network, rate: float, arriving: float) -> Formula:
    """Scale each M/M/c queue by how much its arrivals and times vary. What leaves one stage arrives at the next."""
    wip = 0.0
    for station in network.stations:
        variation = station.effective_variation
        wip += _waiting(station, rate) * (arriving + variation) / 2 + _on_their_way(station, rate)
        squared_load = (rate * station.demand) ** 2
        leaving = 1 + (1 - squared_load) * (arriving - 1) + squared_load * (variation - 1) / math.sqrt(station.machines)
        arriving = (1 - station.scrap) * leaving + station.scrap
    return Formula("Kingman's formula", False, rate * network.good, wip)


def mean_value_analysis(network: Network, wip: int) -> Formula | None:
    """Return the throughput of a closed line, G(w - 1) / G(w).

    G is Buzen's convolution of the stages' weights. In logarithms it stays exact with many machines at a stage, where
    the usual recurrence of the means does not.
    """
    if wip > _MOST_WIP:
        return None
    works = [(each.visits * each.time, each.machines) for each in network.stations]
    if lags := sum(each.lag for each in network.stations):
        works.append((lags, math.inf))
    constants = _log_weights(*works[0], wip)
    for work, machines in works[1:]:
        weights = _log_weights(work, machines, wip)
        constants = np.array([_log_sum(constants[: n + 1] + weights[n::-1]) for n in range(wip + 1)])
    return Formula("mean value analysis", True, network.good * math.exp(constants[-2] - constants[-1]), wip)


def _log_weights(work: float, machines: float, wip: int) -> Floats:
    at_work = np.minimum(np.arange(1, wip + 1), machines)
    return np.append(0.0, np.log(work / at_work).cumsum())


def _log_sum(logarithms: Floats) -> float:
    greatest = logarithms.max()
    return float(greatest + np.log(np.exp(logarithms - greatest).sum()))
