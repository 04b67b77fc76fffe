"""Random endless lines for `verify --of throughput`, and what such a line makes."""

import random
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ...scenarios.errors import Disagreement
from ...scenarios.model.scenario import Scenario
from ...scenarios.sources import load
from ...solver.progress import OnProgress, without_solving
from ..stream.batches import Figure
from ..stream.effort import Effort, Length
from ..stream.long_run import Ask, LongRun
from .random_lines import Family

_ASK = Ask(Length(precision=0.004), parts_checked=20, with_formula=False)
_MOST_OPERATIONS = 10_000_000


class StreamFamily(Family):
    """Lines with one kind of part and exponential times, unless they have a `cycle` or are `fixed`."""

    choices = (
        "plain",
        "buffers",
        "blocking",
        "machines",
        "setups",
        "lags",
        "cycle",
        "fixed",
        "wip",
        "scrap",
        "breakdowns",
    )

    def __init__(self, features: Iterable[object] = ("buffers",)) -> None:
        super().__init__(features)

    def line(self, chance: random.Random, most_jobs: int, most_stages: int) -> Scenario:
        count = chance.randint(min(2, most_stages), most_stages)
        kinds = chance.randint(min(2, most_jobs), most_jobs) if {"cycle", "setups"} & set(self.features) else 1
        stages = [{"name": str(index + 1), **self._of_a_stage(chance, 2, index == count - 1)} for index in range(count)]
        jobs = {str(kind + 1): {"times": chance.choices(range(1, 10), k=count)} for kind in range(kinds)}
        for stage in stages:
            stage |= self._chosen({"scrap": {"scrap": chance.choice([0, 0.1, 0.25])}})
            if "buffer" in stage and stage["buffer"] is None:  # then all buffers of a line are of one sort
                stage["buffer"] = 4
        for job in jobs.values():
            job |= self._chosen({"setups": {"family": chance.choice("ab")}})
        breakdown = {"stage": str(chance.randint(1, count)), "mtbf": chance.choice([50, 100]), "mttr": 10}
        uncertainty: dict[str, Any] = self._chosen({"breakdowns": {"breakdowns": [breakdown]}})
        if "fixed" not in self.features:
            uncertainty["times"] = {"distribution": "exponential"}
        stream = self._chosen({"wip": {"wip": chance.randint(1, 2 * count)}})
        return load({"stages": stages, "jobs": jobs, "uncertainty": uncertainty or None, "stream": stream})


def measured_throughput(case: Scenario, on_progress: OnProgress) -> Figure:
    effort = replace(Effort(on_progress=without_solving(on_progress)), waits=True, most_operations=_MOST_OPERATIONS)
    run = LongRun.of(case, _ASK, effort)
    if run.interrupted:
        raise KeyboardInterrupt
    if run.disagreement:
        raise Disagreement(run.disagreement)
    return run.rate
