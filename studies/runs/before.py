"""The plan that was being followed, and how a new one differs from it."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import Schedule
from ...scenarios.past.future import future_of
from ...scenarios.past.results import Course
from ...scenarios.past.stated import with_retired
from ...sim.measure.course import starts_data
from ...sim.measure.history import whole_log
from ...sim.measure.metrics import Metrics
from ...solver.solve import Solution
from .execution import Execution, as_simulated


@dataclass(frozen=True)
class Before:
    """The plan that a replanning starts from."""

    course: Course
    plan: Schedule  # for today's jobs
    reported: int  # how many operations the floor has said something about

    def changes(self, metrics: Metrics, solution: Solution) -> dict[str, Any]:
        """Return a result's `replanning`."""
        scenario = metrics.scenario
        old = self.course
        starts = starts_data(scenario, metrics.starts)
        past = future_of(scenario).past
        moved: list[dict[str, Any]] = []
        for job, end in zip(scenario.jobs, metrics.completions.tolist(), strict=True):
            before = old.completions.get(job.name)
            times = [*starts[job.name], scenario.time(end)]
            if job.name in old.starts and not _are_same([*old.starts[job.name], before], times):
                later_by = None
                if before is not None:
                    later_by = round(scenario.time(end) - before, 9)
                moved.append({"name": job.name, "completion": scenario.time(end), "later_by": later_by})

        return {
            "kept": len(past.operations),
            "reported": self.reported,
            "moved": moved,
            "rearranged": list(solution.rearranged),
            "delayed": [
                row["name"] for row in moved if (row["later_by"] or 0) > 0 and row["name"] not in solution.rearranged
            ],
            "without_rearranging": solution.without_rearranging and list(solution.without_rearranging),
            "with_any_moves": solution.with_any_moves,
            "now_late": self._now_late(metrics),
            "added": [name for name in starts if name not in old.starts],
            "dropped": [name for name in old.starts if name not in starts],
            "restarted": [{"job": fact.entry.job, "stage": fact.entry.stage} for fact in past.restarted],
        }

    def _now_late(self, metrics: Metrics) -> list[str]:
        """Name the jobs that are late, and were not in the old plan."""
        scenario = metrics.scenario
        names = []
        for name, lots in scenario.wholes.items():
            due = scenario.jobs[lots[0]].due
            before = self.course.completions.get(name)
            is_late = due is not None and metrics.completions[list(lots)].max() > due
            if is_late and (before is None or before <= scenario.time(due or 0)):
                names.append(name)
        return names

    def execution(self, scenario: Scenario) -> Execution:
        """Return the old plan from its beginning to its end, on today's line, to be drawn."""
        record = self.course.record
        end = max(record.times(), default=0)
        stages = tuple(with_retired(stage, record) for stage in scenario.stages)
        told = replace(scenario, stages=stages, record=record, now=math.ceil(end * scenario.scale))
        log = whole_log(future_of(told), None)
        metrics = Metrics(replace(log, scenario=replace(told, now=scenario.now)))
        # A job that is new has no times, and so no wait.
        metrics.waits = np.where(metrics.completions < 0, 0, metrics.waits)
        times = as_simulated(metrics, dict.fromkeys(scenario.in_use(self.plan), 0))
        return Execution(metrics.scenario, self.plan, times, metrics, None, 0)


def _are_same(ones: list[Any], others: list[Any]) -> bool:
    pairs = zip(ones, others, strict=False)
    return all(one is None or other is None or math.isclose(one, other, rel_tol=1e-12) for one, other in pairs)
