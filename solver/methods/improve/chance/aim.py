"""What a plan is to be good at, when its value is a matter of chance."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .....scenarios.errors import InputError, quoted
from ....native.base import Array

AIMS = ("mean", "p90", "on-time")
SHARE_BELOW_P90 = 0.9


@dataclass(frozen=True)
class Aim:
    """The mean or the 90th percentile of the objective, or the chance that the makespan meets a deadline."""

    name: str
    deadline: float | None = None  # in the user's units

    def __post_init__(self) -> None:
        if self.name not in AIMS:
            raise InputError(f"--plan-for: give mean, p90 or on-time, not {quoted(self.name)}")
        if self.name == "on-time" and self.deadline is None:
            raise InputError("--plan-for on-time: say by when, with --deadline TIME")

    def figure(self, values: Array) -> Any:
        """Return the aim's figure for the runs along the last axis."""
        if self.name == "p90":
            return np.quantile(values, SHARE_BELOW_P90, axis=-1)
        if self.name == "mean":
            return values.mean(axis=-1)
        return (values <= self.deadline).mean(axis=-1)

    def gain(self, values: Array, others: Array) -> Any:
        """Return by how much the first runs are better than the others."""
        difference = self.figure(others) - self.figure(values)
        if self.name == "on-time":
            return -difference
        return difference
