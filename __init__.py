"""Optimize a flow line, simulate the schedule, and check the two against each other.

The names in `__all__` are the public API. Everything else may change between releases.
"""

__version__ = "0.2.0"

__all__ = [
    "Disagreement",
    "InputError",
    "InputWarning",
    "Progress",
    "Result",
    "Scenario",
    "Schedule",
    "Solution",
    "StreamWhatIf",
    "Throughput",
    "WhatIf",
    "__version__",
    "explain",
    "load",
    "run",
    "simulate",
    "solve",
    "throughput",
    "verify",
    "whatif",
]

# Nothing is imported before it is used, not even `typing`, so that `__main__` is in charge from the first moment.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from .api import explain, load, run, simulate, solve, throughput, verify, whatif
    from .report.results import Result, StreamWhatIf, Throughput, WhatIf
    from .scenarios.errors import Disagreement, InputError, InputWarning
    from .scenarios.model.scenario import Scenario
    from .scenarios.model.schedule import Schedule
    from .solver.progress import Progress
    from .solver.solve import Solution
else:

    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from . import api
        from .scenarios import errors
        from .scenarios.model import schedule
        from .solver import progress

        return next(getattr(module, name) for module in (api, errors, progress, schedule) if hasattr(module, name))

    def __dir__():
        return sorted({*globals(), *__all__})
