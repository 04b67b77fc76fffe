"""Writes the README's picture: the real output of `flowseq run joinery` on a colour terminal of 80 columns."""

import io
import sys
from pathlib import Path

from rich.console import Console

import flowseq
from flowseq.report.terminal.result import show_run

# Rich's own template loads a font from the web.
TEMPLATE = """<svg viewBox="0 0 {width} {height}" xmlns="http://www.w3.org/2000/svg">
<style>
.{unique_id}-matrix {{ font: {char_height}px "DejaVu Sans Mono", Menlo, Consolas, monospace; }}
.{unique_id}-title {{ font: bold 18px sans-serif; }}
{styles}
</style>
<defs>{lines}</defs>
{chrome}
<g transform="translate({terminal_x}, {terminal_y})">{backgrounds}<g class="{unique_id}-matrix">{matrix}</g></g>
</svg>
"""

console = Console(
    file=io.StringIO(), record=True, width=80, force_terminal=True, color_system="truecolor", no_color=False
)
show_run(console, flowseq.run("joinery"), with_tables=False)
picture = console.export_svg(title="flowseq run joinery", code_format=TEMPLATE, unique_id="terminal")
Path(sys.argv[1]).write_text(picture, encoding="utf-8")
