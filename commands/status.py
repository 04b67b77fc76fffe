"""How a command ends: its exit status, and one line for whatever went wrong."""

import os
import traceback
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ..report.terminal.console import say
from ..scenarios.errors import Disagreement, InputError, InputWarning

# NEGATIVE is an answer: no schedule keeps the limits, or a formula is false.
DONE, NEGATIVE, BAD_INPUT, DISAGREEMENT, UNFORESEEN, INTERRUPTED = 0, 1, 2, 3, 4, 130
_GRAVEST_LAST = (DONE, NEGATIVE, INTERRUPTED, BAD_INPUT, UNFORESEEN, DISAGREEMENT)


def gravest(*statuses: int) -> int:
    return max(statuses, key=_GRAVEST_LAST.index)


def status_of_search(*, interrupted: bool, has_an_answer: bool) -> int:
    if interrupted:
        return INTERRUPTED
    return DONE if has_an_answer else NEGATIVE


@contextmanager
def saying_warnings() -> Iterator[None]:
    """Show the library's warnings about the input as the commands show their own."""
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *details: Any) -> None:
        if issubclass(category, InputWarning):
            say("warning", str(message))
        else:
            usual(message, category, *details)

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show  # type: ignore[assignment]
        yield


def status_of(work: Callable[[], int | None]) -> int:
    """Return the status that `work` returns, or the one for what it raises."""
    try:
        return work() or DONE
    except (Exception, KeyboardInterrupt) as error:
        return report_error(error)


def report_error(error: BaseException) -> int:
    """Tell the user of an error, and return its exit status."""
    if isinstance(error, InputError):
        for problem in error.shown:
            say("error", problem)
        return BAD_INPUT
    if isinstance(error, Disagreement):
        say("error", f"two calculations disagree, which is a fault in flowseq: {error}")
        return DISAGREEMENT
    if _comes_of_ctrl_c(error):
        return INTERRUPTED
    if os.environ.get("FLOWSEQ_DEBUG"):
        traceback.print_exception(error)
    if isinstance(error, MemoryError):
        say("error", "out of memory; split the line, or use fewer --threads or --workers")
    else:
        cause = f"{type(error).__name__}: {error}"[:300]
        say("error", f"flowseq did not foresee this ({cause}); please report it, with what FLOWSEQ_DEBUG=1 shows")
    return UNFORESEEN


def _comes_of_ctrl_c(error: BaseException | None) -> bool:
    """Whether an error is Ctrl-C's. A library that is interrupted while it is imported may raise another."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error is not None
