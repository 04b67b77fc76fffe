"""Optimize a flow line, simulate the schedule, and check the two against each other.

The names in `__all__` are the public API. Everything else may change between releases.
"""

from .api import InputWarning, explain, load, run, simulate, solve, verify, whatif
from .report.results import Result, WhatIf
from .scenarios.errors import Disagreement, InputError
from .scenarios.model import Scenario, Schedule
from .solver.solve import Solution

__version__ = "0.1.0"

__all__ = [
    "Disagreement",
    "InputError",
    "InputWarning",
    "Result",
    "Scenario",
    "Schedule",
    "Solution",
    "WhatIf",
    "__version__",
    "explain",
    "load",
    "run",
    "simulate",
    "solve",
    "verify",
    "whatif",
]
