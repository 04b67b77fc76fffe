"""Executes one plan many times under chance, and sums the runs up."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...scenarios.errors import Disagreement, InputError
from ...scenarios.model.basics import Mask
from ...scenarios.model.laws import Floats
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import Schedule
from ...sim.measure.resource_use import bottleneck_names, bottleneck_of
from ...solver.timing.deadlock import Deadlock
from .random_line import RandomLine

VALUE, MAKESPAN, BOTTLENECK, LONG_WAITS, MISSED_DEADLINES, BROKEN_LAGS = range(6)
_BINS = 20
_Z_95 = 1.959964  # the normal distribution has 95% within so many standard deviations
_MOST_REPLICATIONS = 10_000_000
_OPERATIONS_A_TASK = 25_000


def check_count(count: int, least: int) -> None:
    if not least <= count <= _MOST_REPLICATIONS:
        raise InputError(f"--replications: give a number from 1 to {_MOST_REPLICATIONS:,}")


def batches(scenario: Scenario, count: int) -> list[range]:
    """Split the replications, which count from 1, into tasks."""
    size = min(500, max(1, _OPERATIONS_A_TASK // scenario.ticks.size))
    return [range(first, min(first + size, count + 1)) for first in range(1, count + 1, size)]


def replicate(scenario: Scenario, schedule: Schedule, seed: int, numbers: range) -> Floats:
    """Run some replications, and return a row for each. One that deadlocks has NaN throughout."""
    line = RandomLine(scenario, schedule, seed)
    rows: list[tuple[float, ...]] = []
    for number in numbers:
        try:
            execution = line.execute(number)
        except Deadlock:
            rows.append((np.nan,) * (BROKEN_LAGS + 1))
            continue
        if execution.disagreement:
            raise Disagreement(f"replication {number} with seed {seed}: {execution.disagreement}")
        metrics = execution.metrics
        planned = line.planned
        missed = Counter(miss.limit for miss in execution.misses)
        counts = missed["max_wait"], missed["deadline"], missed["max_lag"]
        rows.append((planned.value(metrics.objective), planned.time(metrics.makespan), bottleneck_of(metrics), *counts))
    return np.array(rows, dtype=np.float64)


def deadlocked(runs: Floats) -> Mask:
    return np.asarray(np.isnan(runs[:, VALUE]))


def _span(values: Floats) -> tuple[float, float]:
    """Return the range of a histogram. It is wider than the values' where floats could not tell its bins apart."""
    low, high = float(values.min()), float(values.max())
    least_width = 4 * _BINS * float(np.spacing(high))
    if high - low >= least_width:
        return low, high
    margin = max(0.5, high / 1000)
    return low - margin, high + margin


@dataclass(frozen=True)
class Estimate:
    """A mean with its 95% confidence interval."""

    mean: float
    ci95: tuple[float, float] | None  # None for a single replication

    @classmethod
    def of(cls, values: Floats) -> "Estimate":
        """Estimate a mean, with Student's interval."""
        from scipy.special import stdtrit

        mean = float(values.mean())
        if len(values) < 2:
            return cls(mean, None)
        half = float(stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / len(values) ** 0.5)
        return cls(mean, (mean - half, mean + half))

    @classmethod
    def of_paired_shares(cls, differences: Floats) -> "Estimate":
        """Estimate by how much two shares differ, from pairs of runs that each differ by 1, 0 or -1.

        Student's interval has no width if no pair differs. Bonett and Price (2012) add one pair that differs each way.
        """
        count = len(differences) + 2
        better, worse = ((int((differences == sign).sum()) + 1) / count for sign in (1, -1))
        half = _Z_95 * math.sqrt((better + worse - (better - worse) ** 2) / count)
        return cls(float(differences.mean()), (max(-1.0, better - worse - half), min(1.0, better - worse + half)))

    @property
    def may_be_noise(self) -> bool:
        return self.ci95 is None or self.ci95[0] < 0 < self.ci95[1]

    def to_dict(self) -> dict[str, Any]:
        return {"mean": self.mean, "ci95": self.ci95 and list(self.ci95)}


@dataclass(frozen=True)
class Summary:
    """The objective over a plan's replications. The deadline is the makespan's, and a deadlock misses it."""

    count: int
    deadlocks: int
    estimate: Estimate
    p50: float
    p90: float
    on_time: float | None
    over_max_wait: float | None
    missed_deadlines: float | None  # in a run, on average
    broken_lags: float | None
    bottlenecks: dict[str, float]
    edges: list[float]
    counts: list[int]
    worst: int  # the replication's number
    difference: Estimate | None  # from the baseline, run by run

    @classmethod
    def of(cls, scenario: Scenario, runs: Floats, baseline: Floats | None, deadline: float | None) -> "Summary":
        ended = runs[~deadlocked(runs)]
        values = ended[:, VALUE]
        if baseline is None:
            differences = np.empty(0)
        else:
            differences = runs[:, VALUE] - baseline[:, VALUE]
        differences = differences[~np.isnan(differences)]
        counts, edges = np.histogram(values, _BINS, _span(values))
        names = bottleneck_names(scenario)
        bottlenecks = dict.fromkeys(names, 0.0)
        for name, times in zip(names, np.bincount(ended[:, BOTTLENECK].astype(int)).tolist(), strict=False):
            bottlenecks[name] += times / len(ended)
        return cls(
            count=len(runs),
            deadlocks=len(runs) - len(ended),
            estimate=Estimate.of(values),
            p50=float(np.median(values)),
            p90=float(np.percentile(values, 90)),
            on_time=None if deadline is None else float((runs[:, MAKESPAN] <= deadline).mean()),
            over_max_wait=None if scenario.max_wait is None else float(ended[:, LONG_WAITS].mean()),
            missed_deadlines=float(ended[:, MISSED_DEADLINES].mean()) if scenario.has_deadlines else None,
            broken_lags=float(ended[:, BROKEN_LAGS].mean()) if "maximum lags" in scenario.extensions else None,
            bottlenecks=bottlenecks,
            edges=edges.tolist(),
            counts=counts.tolist(),
            worst=int(np.nanargmax(runs[:, VALUE])) + 1,
            difference=Estimate.of(differences) if len(differences) else None,
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "count": self.count,
            "deadlocks": self.deadlocks,
            **self.estimate.to_dict(),
            "p50": self.p50,
            "p90": self.p90,
            "on_time": self.on_time,
            "over_max_wait": self.over_max_wait,
            "missed_deadlines": self.missed_deadlines,
            "broken_lags": self.broken_lags,
            "difference": self.difference and self.difference.to_dict(),
            "bottlenecks": self.bottlenecks,
            "histogram": {"edges": self.edges, "counts": self.counts},
            "worst": self.worst,
        }
