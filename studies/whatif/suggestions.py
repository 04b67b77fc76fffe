"""Ranks the rows of `whatif --suggest` by what they gain, and tells a gain from noise."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ..chance.replications import Estimate
from .rows import Row


@dataclass(frozen=True)
class Suggestion:
    row: Row
    level: int  # of the objective that the gain is in: the first in which the row differs from the baseline
    gain: float | None  # with fixed times; None if the row or the baseline has no schedule
    mean_gain: Estimate | None  # over the replications, in the first objective
    may_be_noise: bool

    @property
    def gains(self) -> bool:
        if self.row.solution.schedule is None or self.row.violations:
            return False
        if self.mean_gain and self.mean_gain.mean:
            return self.mean_gain.mean > 0
        return self.gain is None or self.gain > 0

    @property
    def flags(self) -> str:
        return self.row.variant.flags

    def to_dict(self) -> dict[str, Any]:
        return {
            "name": self.row.variant.name,
            "set": self.row.variant.settings,
            "gains": self.gains,
            "objective": self.row.variant.scenario.objectives[self.level],
            "gain": self.gain,
            "mean_gain": self.mean_gain and self.mean_gain.to_dict(),
            "may_be_noise": self.may_be_noise,
        }


def noise_of(baseline: Row, controls: Iterable[Row]) -> tuple[float, ...]:
    """Return for each objective how far apart searches of the unchanged line end."""
    found = [row.values for row in (baseline, *controls) if row.objectives]
    return tuple(round(max(values) - min(values), 9) for values in zip(*found, strict=True))


def ranked(baseline: Row, rows: Iterable[Row], noise: Sequence[float]) -> list[Suggestion]:
    def rank(each: Suggestion) -> tuple[float, ...]:
        mean = each.mean_gain.mean if each.mean_gain else 0
        return not each.gains, -mean, each.level, -(each.gain or 0), each.row.solution.value or 0

    return sorted((_suggestion(baseline, row, noise) for row in rows), key=rank)


def _suggestion(baseline: Row, row: Row, noise: Sequence[float]) -> Suggestion:
    paired = None
    if row.replications:
        paired = row.replications.difference
    mean_gain = paired and Estimate(-paired.mean, paired.ci95 and (-paired.ci95[1], -paired.ci95[0]))
    if not (baseline.objectives and row.objectives):
        return Suggestion(row, 0, None, mean_gain, baseline.solution.status == "unknown")
    gains = [round(before - after, 9) for before, after in zip(baseline.values, row.values, strict=True)]
    level = next((index for index, gain in enumerate(gains) if gain), 0)
    spread = noise[level] if noise else 0
    bound = baseline.objectives[level]["lower_bound"]
    is_proved = bound is not None and row.values[level] < bound
    if mean_gain and mean_gain.mean:
        is_noise = mean_gain.may_be_noise or (not is_proved and mean_gain.mean <= max(noise[:1], default=0))
    else:
        is_noise = not is_proved and 0 < gains[level] <= spread
    return Suggestion(row, level, gains[level], mean_gain, is_noise)
