"""Matplotlib figures, shared by picture files, the HTML page and notebooks."""

import os
import sys
from contextlib import suppress


def _import_matplotlib() -> None:
    """Import Matplotlib, even if MPLBACKEND names a backend that is not installed. These charts need none."""
    if "matplotlib" in sys.modules or not (backend := os.environ.pop("MPLBACKEND", None)):
        return
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):  # the caller's own plots still get it, if it is there
        matplotlib.rcParams["backend"] = backend


_import_matplotlib()
