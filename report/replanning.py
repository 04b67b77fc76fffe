"""What a replanning has changed, in words."""

from ..scenarios.errors import listing
from ..sim.result import Run
from .text import count, moment_text, number, printable, signed

_MOST_NAMED = 8


def replanning_texts(run: Run) -> list[tuple[str, str]]:
    """Topics with their sentences."""
    if not (changes := run.replanning):
        return []
    scenario = run.scenario
    kept = f"from {moment_text(scenario, scenario.now)}; {count(changes['kept'], 'operation')} had started, and stay"
    moved = [
        f"{row['name']} ({signed(number(row['later_by'], 1))})" if row["later_by"] else row["name"]
        for row in sorted(changes["moved"], key=lambda row: -abs(row["later_by"] or 0))
    ]
    unit = f" in {scenario.unit}" if scenario.unit else ""
    restarted = [f"{row['job']} at {row['stage']}" for row in changes["restarted"]]
    texts = {
        "Replanned": kept,
        "Added": listing(changes["added"], _MOST_NAMED),
        "Dropped": listing(changes["dropped"], _MOST_NAMED),
        "Starts again": restarted and f"{listing(restarted)}, which cannot pause",
        "Moved": f"{listing(moved, _MOST_NAMED)}, with the change of each end{unit}" if moved else "no job",
        "Now late": listing(changes["now_late"], _MOST_NAMED) or "no job that was on time",
    }
    return [(topic, printable(text)) for topic, text in texts.items() if text]
