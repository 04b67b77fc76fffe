"""How long an endless line is simulated, and on which form of the kernel."""

import math
import time
from dataclasses import dataclass, field, replace
from typing import Self

from ...scenarios.errors import InputError
from ...scenarios.model.endless import EndlessLine
from ...solver.native import kernels
from ...solver.native.kernels import COMPILED, PYTHON, Runner
from ...solver.progress import COMPILING, OnProgress, Progress, ignore
from ...solver.solve import Options
from ...solver.stream.kernels import kernel_for

PRECISION = 0.002
SECONDS, SECONDS_WITH_A_SEARCH = 10, 20
_MOST_PARTS = 10**12
_SECONDS_TO_LOAD = 1.0  # with less time left, the compiled kernel would come too late


@dataclass(frozen=True)
class Length:
    """When a run ends: at a precision, after so many parts, or at a time limit."""

    precision: float | None = None
    parts: int | None = None
    time_limit: float | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        Options(self.time_limit, seed=self.seed)
        if self.precision is not None and not 0 < self.precision < 1:
            raise InputError(f"--precision: give a share between 0 and 1, such as {PRECISION}, not {self.precision}")
        if self.parts is not None and not (isinstance(self.parts, int) and 1 <= self.parts <= _MOST_PARTS):
            raise InputError(f"--parts: give a whole number from 1 to {_MOST_PARTS:,}, not {self.parts}")
        if self.parts and self.precision:
            raise InputError("--parts fixes the length of the run, and --precision finds it; give one of the two")

    @property
    def wanted_precision(self) -> float:
        return self.precision or PRECISION


@dataclass(frozen=True)
class Effort:
    """The time that is left for some work, and who is told how it goes."""

    deadline: float = math.inf  # by time.monotonic
    on_progress: OnProgress = ignore
    waits: bool = False  # for the compiled kernel
    most_operations: float = math.inf  # in one run. Unlike a deadline, it ends a run at the same place every time
    has_a_horizon: bool = False
    began: float = field(default_factory=time.monotonic)

    @classmethod
    def of(cls, seconds: float | None, on_progress: OnProgress = ignore) -> Self:
        return cls(time.monotonic() + (math.inf if seconds is None else seconds), on_progress)

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    @property
    def is_spent(self) -> bool:
        return self.seconds_left <= 0

    def share(self, part: float) -> Self:
        """Return the effort for a step that may take a part of the time that is left."""
        return replace(self, deadline=time.monotonic() + part * self.seconds_left)

    def ask_for_the_kernel(self, endless: EndlessLine) -> None:
        name = kernel_for(endless, self.has_a_horizon)
        if not kernels.can_compile() or kernels.is_ready(name):
            return
        self.on_progress(Progress(COMPILING, 0, int(self.waits)))
        if self.waits:
            kernels.wait_for([name], lambda _: True)
        else:
            kernels.request([name], is_urgent=False)

    def runner(self, endless: EndlessLine) -> Runner:
        """Return the compiled kernel's runner if that can be had in time, and else the plain one."""
        if self.waits and kernels.can_compile():
            return COMPILED
        return kernels.quickest_at_hand(
            kernel_for(endless, self.has_a_horizon), is_worth_loading=self.seconds_left > _SECONDS_TO_LOAD / 2
        )

    def should_start_anew(self, endless: EndlessLine, runner: Runner) -> bool:
        """Whether a run in plain Python would be overtaken by one on the kernel, which has been compiled meanwhile."""
        return runner is PYTHON and self.seconds_left > _SECONDS_TO_LOAD and self.runner(endless).is_compiled
