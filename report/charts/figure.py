"""The look of all charts, and their way into a file or a page."""

import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...scenarios.output import replacing
from ..axis import TimeAxis

Draw = Callable[[], Figure]

BLUE, ORANGE, RED, GREY, INK = "#0072B2", "#E69F00", "#D55E00", "#8A8F98", "#1B1F24"

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a job may be called $x$
    "text.usetex": False,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#E4E6EA",
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "flowseq",
    "pdf.fonttype": 42,
    "savefig.dpi": 160,
    "agg.path.chunksize": 10_000,
}


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


@contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()  # a user's matplotlibrc would crop the page's bars, or hide black on black
        matplotlib.rcParams.update(_STYLE)
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def save(draw: Draw, path: Path) -> None:
    with _styled(), replacing(path) as temporary:
        draw().savefig(temporary, format=path.suffix[1:].lower())


def svg(draw: Draw, stretch: bool = False) -> str:
    """Draw a figure as SVG for a page. It takes the size of its container, and refers to nothing outside itself."""
    content = io.StringIO()
    with _styled():
        draw().savefig(content, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    root = re.search(r'<svg [^>]*?(viewBox="[^"]*")[^>]*>', content.getvalue())
    assert root
    body = re.sub(r"<style.*?</style>", "", content.getvalue()[root.end() :], count=1, flags=re.DOTALL)
    fit = ' preserveAspectRatio="none"' if stretch else ""
    return f'<svg role="img" {root[1]}{fit}>{body}'


def date_axis(axes: Axes, axis: TimeAxis, scale: int, letters: int) -> None:
    """Put dates and clock times in place of numbers, on an axis that is so many letters long."""
    limits = axes.get_xlim()
    marks = axis.marks(letters)
    axes.set_xticks([mark.place / scale for mark in marks], [mark.label for mark in marks], ha="left")
    axes.set(xlim=limits, xlabel="nights and days off are folded" if len(axis.folds) else "")
