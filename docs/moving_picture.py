"""Writes the README's moving picture: the real frames of `flowseq run levin-1 --live`, as one animated SVG."""

import sys
from html import escape
from pathlib import Path

from rich.console import Console
from rich.terminal_theme import SVG_EXPORT_THEME as THEME
from rich.text import Text

import flowseq
from flowseq.report.terminal.live import Player

COLUMNS, LETTER, LINE, MARGIN = 66, 9, 21, 14
FRAMES, FRAMES_AT_THE_END, SECONDS_A_FRAME = 54, 8, 0.25


def drawn(row: int, line: Text) -> str:
    parts, x, y = [], MARGIN, MARGIN + row * LINE
    for text, style, _ in line.render(Console()):
        width, colour = LETTER * len(text), THEME.foreground_color.hex
        if style and style.bgcolor:
            fill = style.bgcolor.get_truecolor(THEME).hex
            parts.append(f'<rect x="{x}" y="{y + 1}" width="{width}" height="{LINE - 2}" fill="{fill}"/>')
        if style and (style.color or style.dim):
            colour = style.color.get_truecolor(THEME).hex if style.color else "#8a8c8d"
        if text.strip():
            parts.append(f'<text x="{x}" y="{y + 15}" textLength="{width}" fill="{colour}">{escape(text)}</text>')
        x += width
    return "".join(parts)


player, frames = Player(flowseq.run("levin-1").execution), []
for number in range(FRAMES + FRAMES_AT_THE_END):
    player.go_to(number / FRAMES + 1e-9)
    frames.append([Text("$ flowseq run levin-1 --live"), *player.frame(COLUMNS, has_keys=True)])

# The frames lie below each other, and the whole strip moves up a frame at a time.
width, height = COLUMNS * LETTER + 2 * MARGIN, len(frames[0]) * LINE + 2 * MARGIN
strip = "\n".join(
    f'<g transform="translate(0 {number * height})">{"".join(drawn(*each) for each in enumerate(frame))}</g>'
    for number, frame in enumerate(frames)
)
picture = f"""<svg viewBox="0 0 {width} {height}" width="{width}" height="{height}" xmlns="http://www.w3.org/2000/svg">
<style>
text {{ font: 15px "DejaVu Sans Mono", Menlo, Consolas, monospace; white-space: pre; }}
#strip {{ animation: play {len(frames) * SECONDS_A_FRAME}s steps({len(frames)}) infinite; }}
@keyframes play {{ to {{ transform: translateY(-{len(frames) * height}px); }} }}
</style>
<rect width="{width}" height="{height}" rx="8" fill="{THEME.background_color.hex}"/>
<svg width="{width}" height="{height}"><g id="strip">
{strip}
</g></svg>
</svg>
"""
Path(sys.argv[1]).write_text(picture, encoding="utf-8")
