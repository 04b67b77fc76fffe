"""The command that compiles every search."""

import time

from ..report.terminal.console import say
from ..report.terminal.progress import status_line
from ..solver.native.cache import cache_root
from ..solver.search.catalogue import KERNELS, compile_all
from .status import DONE
from .steps import examples_of_use


@examples_of_use("warm")
def warm() -> int:
    """Compile every search now, so that each later run has them."""
    started = time.monotonic()
    with status_line() as on_progress:
        compiled = compile_all(on_progress)
    work = "there was nothing to compile"
    if compiled:
        work = f"compiled {compiled} in {time.monotonic() - started:.0f} s"
    say("note", f"all {len(KERNELS)} kernels are ready in {cache_root()}; {work}")
    return DONE
