"""A line as queueing theory sees it: for each stage, how often parts come there, and how long they take."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....scenarios.model.endless import EndlessLine
from ....scenarios.model.laws import EXPONENTIAL, Floats
from ....scenarios.model.uncertainty import Breakdown


@dataclass(frozen=True)
class Formula:
    """What a formula gives. The throughput is in good parts a tick."""

    name: str
    exact: bool
    throughput: float
    wip: float | None = None


class Station(NamedTuple):
    machines: float  # infinite if they are unlimited
    places: int | None
    visits: float  # of a part that enters, on average
    time: float  # of one operation, without repairs
    variation: float  # of that time: its variance over its squared mean
    breakdown: Breakdown | None
    scrap: float
    lag: float  # that a part which enters spends after this stage, on average

    @property
    def effective_time(self) -> float:
        """The mean time of an operation with the repairs that fall into it."""
        if not self.breakdown:
            return self.time
        return self.time * (1 + self.breakdown.mttr / self.breakdown.mtbf)

    @property
    def effective_variation(self) -> float:
        """The variation of that time (Hopp and Spearman, Factory Physics, chapter 8)."""
        if not (self.breakdown and self.time):
            return self.variation
        up = self.time / self.effective_time
        return self.variation + (1 + self.breakdown.repair.cv**2) * up * (1 - up) * self.breakdown.mttr / self.time

    @property
    def demand(self) -> float:
        """The time that each of its machines needs for a part that enters."""
        return self.visits * self.effective_time / self.machines


class Network(NamedTuple):
    stations: list[Station]
    good: float  # the share of the parts that are not scrapped
    is_exponential: bool  # whether each stage has one exponential time for all parts


def is_plain(endless: EndlessLine) -> bool:
    """Whether a line has nothing that no formula knows: calendars, ovens, resources or unlike machines."""
    scenario = endless.scenario
    has_unlike_machines = any(np.ptp(times, axis=0).any() for times in scenario.machine_ticks.values())
    return not (scenario.all_calendars or scenario.has_sharing or has_unlike_machines)


def has_setups(endless: EndlessLine) -> bool:
    scenario = endless.scenario
    families = {job.family for job in scenario.jobs}
    setups = [stage.setup for stage in scenario.stages if stage.setup and stage.setup.longest]
    return any(len(families) > 1 or setup.between(*[*families] * 2) for setup in setups)


def network_of(endless: EndlessLine) -> Network:
    scenario = endless.scenario
    ways, way_of = np.unique(scenario.visits, axis=1, return_inverse=True)
    visits = np.array([_visits(endless, way) for way in ways.T]).T[:, way_of.ravel()] * endless.shares  # [stage, kind]
    stations = []
    is_exponential = True
    for index, stage in enumerate(scenario.stages):
        means = endless.mean_ticks[index]
        count = float(visits[index].sum())
        time = float(visits[index] @ means) / (count or 1)
        square = float(visits[index] @ means**2) / (count or 1) * (1 + endless.law_at(index).cv ** 2)
        goes_on = 1 - float(stage.scrap + (stage.rework.share if stage.rework else 0))
        stations.append(
            Station(
                machines=math.inf if stage.unlimited else stage.machines,
                places=endless.places_after(index),
                visits=count,
                time=time,
                variation=max(0, square / time**2 - 1) if time else 0,
                breakdown=endless.breakdowns.get(index),
                scrap=float(stage.scrap),
                lag=goes_on * float(visits[index] @ scenario.min_lags[index]),
            )
        )
        is_exponential &= endless.law_at(index) == EXPONENTIAL and 0 < means.min() == means.max()
    return Network(stations, 1 - sum(each.visits * each.scrap for each in stations), is_exponential)


def _visits(endless: EndlessLine, way: Floats) -> Floats:
    """Return how often a part comes to each stage, given those on its way. These are Jackson's traffic equations."""
    stages = endless.scenario.stages
    if not endless.scenario.has_fates:
        return way.astype(float)
    own = np.flatnonzero(way).tolist()
    moves = np.zeros((len(stages), len(stages)))  # the chance of each [to, from]
    for index, onward in zip(own, [*own[1:], None], strict=True):
        rework = stages[index].rework
        if rework:
            moves[next(each for each in own if each >= rework.to), index] = rework.share
        if onward is not None:
            moves[onward, index] = 1 - stages[index].scrap - (rework.share if rework else 0)
    return np.asarray(np.linalg.solve(np.eye(len(stages)) - moves, np.eye(len(stages))[own[0]]), float)
