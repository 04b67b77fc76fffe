"""What a replanning has changed, in words."""

from typing import Any

from ...scenarios.errors import listing
from ...scenarios.model.basics import Number
from ...scenarios.model.scenario import Scenario
from ...solver.timing.violations import miss_text
from ...studies.runs.run import Run
from .durations import duration, objective_duration
from .text import count, moment_text, percent, printable, signed

_MOST_NAMED = 8


def replanning_texts(run: Run) -> list[tuple[str, str]]:
    """Return topics with their sentences."""
    scenario = run.scenario
    texts: dict[str, str] = {}
    if changes := run.replanning:
        restarted = listing(f"{row['job']} at {row['stage']}" for row in changes["restarted"])
        others = [row for row in changes["moved"] if row["name"] not in changes["rearranged"] and row["later_by"]]
        texts = {
            "Replanned": _from_when(scenario, changes),
            "Added": listing(changes["added"], _MOST_NAMED),
            "Dropped": listing(changes["dropped"], _MOST_NAMED),
            "Starts again": restarted and f"{restarted}, which cannot pause",
            "Rearranged": _rearranged(run, changes),
            "More moves": _with_more_moves(run, changes["with_any_moves"]),
            "Only delayed": _shifts(scenario, [row for row in others if row["later_by"] > 0]) or "no job",
            "Earlier": _shifts(scenario, [row for row in others if row["later_by"] < 0]),
            "Now late": listing(changes["now_late"], _MOST_NAMED) or "no job that was on time",
        }
        if all(job.due is None for job in scenario.jobs):
            del texts["Now late"]
    lost = run.execution.lost_limits if run.execution else []
    texts["Too late to keep"] = listing((miss_text(scenario, miss) for miss in lost), 3)
    return [(topic, printable(text)) for topic, text in texts.items() if text]


def _from_when(scenario: Scenario, changes: dict[str, Any]) -> str:
    stay = "stays" if changes["kept"] == 1 else "stay"
    text = f"from {moment_text(scenario, scenario.now)}; {count(changes['kept'], 'operation')} had started, and {stay}"
    if changes["reported"]:
        return f"{text}. The floor has reported on {changes['reported']}; the rest is taken to be as planned"
    return text


def _shifts(scenario: Scenario, rows: list[dict[str, Any]]) -> str:
    """List jobs with the change of their ends, the largest first."""
    rows = sorted(rows, key=lambda row: -abs(row["later_by"]))
    shifts = [f"{row['name']} ({signed(duration(scenario, row['later_by']))})" for row in rows]
    return listing(shifts, _MOST_NAMED)


def _rearranged(run: Run, changes: dict[str, Any]) -> str:
    """Say who has another turn or machine, and what that bought."""
    names = listing(changes["rearranged"], _MOST_NAMED)
    kept = changes["without_rearranging"]
    if not names:
        return "no job"
    if kept is None:
        return f"{names}, to keep the limits"
    gains = [
        _gain(run.scenario, each, before)
        for each, before in zip(run.objectives, kept, strict=True)
        if each["value"] != before
    ]
    if not gains:
        return f"{names}, as the changes to the line demand"
    return f"{names}. That takes {' and '.join(gains)}"


def _with_more_moves(run: Run, best: Number | None) -> str:
    if best is None or run.value is None or best >= run.value:
        return ""
    gain = _gain(run.scenario, {"name": run.scenario.objective, "value": best}, run.value)
    return f"would take {gain}; see --min-gain and --max-moves"


def _gain(scenario: Scenario, objective: dict[str, Any], before: Number) -> str:
    name = objective["name"]
    value = objective["value"]
    share = ""
    if before:
        share = f" ({signed(percent((value - before) / before, 1))})"
    old, new = (objective_duration(scenario, each, name) for each in (before, value))
    return f"the {name.replace('_', ' ')} from {old} to {new}{share}"
