"""How long work tells its caller how it is going. The work itself knows nothing of the terminal."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from ..scenarios.model.basics import Number

SOLVING, COMPILING = "solving", "compiling"
SIMULATING, COMPARING = "parts", "designs"
SAMPLING = "percent of the search over samples"


@dataclass(frozen=True)
class Progress:
    """How far some work has got. A `progress` function is called with these.

    Attributes
    ----------
    what
        "solving", "compiling", or what `done` and `total` count, such as "rows".
    done, total
        With "compiling", the work waits for `total` kernels. If that is 0, it goes on while others compile.
    seconds, best, lower_bound
        With "solving", the time so far, the best value, and the bound on it.
        With "parts" and "designs" there is only the time, and `total` is an estimate or 0.

    Examples
    --------
    >>> seen = []
    >>> study = flowseq.whatif("levin-1", sweep=["max_reorders=0,1"], progress=seen.append)
    >>> seen[-1].done, seen[-1].total, seen[-1].what
    (3, 3, 'rows')
    """

    what: str
    done: int = 0
    total: int = 0
    seconds: float = 0.0
    best: Number | None = None
    lower_bound: Number | None = None


OnProgress = Callable[[Progress], None]


def ignore(*_: object) -> None:
    """Do nothing. Unlike a lambda, this callback can be sent to another process."""


def without_solving(on_progress: OnProgress) -> OnProgress:
    """Wrap a callback so that it hears nothing of single solves. An experiment has a count of its own."""
    return partial(_unless_solving, on_progress)


def _unless_solving(on_progress: OnProgress, progress: Progress) -> None:
    if progress.what not in (SOLVING, SAMPLING, SIMULATING):
        on_progress(progress)
