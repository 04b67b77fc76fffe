"""A what-if study of an endless line in words, and the curves of its sweep."""

from typing import NamedTuple

from ...studies.stream.batches import Figure
from ...studies.whatif.streams import StreamRow, StreamStudy
from ...studies.whatif.variants import value_text
from .stream import Period, change_text, digits, figure_text
from .text import count, printable, short

CASES = {"best": "best case", "practical_worst": "practical worst case", "worst": "worst case"}


class Curve(NamedTuple):
    """One figure over a study's rows, with what theory expects of a closed line."""

    name: str
    figures: list[Figure | None]
    cases: dict[str, list[float]]


def period_of(study: StreamStudy) -> Period:
    rates = [row.run.rate.value for row in study.shown if row.run]
    return Period.of(study.question.scenario, max(rates, default=0))


def label(study: StreamStudy, row: StreamRow) -> str:
    if study.question.sweeps:
        return printable(", ".join(map(value_text, row.variant.changes.values())))
    return printable(row.variant.name)


def _time_name(study: StreamStudy) -> str:
    unit = printable(study.question.scenario.unit)
    return f"time in line ({unit})" if unit else "time in line"


def verdict(study: StreamStudy) -> str:
    period = period_of(study)
    base = study.baseline.run if study.baseline else None
    others = [row for row in study.shown if row is not study.baseline]
    best = max(others, key=study.merit, default=None)
    if not (best and best.run and study.merit(best) > (0, 0)):
        if not base:
            return "No line has figures."
        text = f"The line makes {digits(base.rate.value * period.length)} parts {period.words}."
        return f"{text} No change does better." if others else text
    made = f"{digits(best.run.rate.value * period.length)} parts {period.words}"
    gain, saved = study.merit(best)
    name = printable(best.variant.name)
    if not base:
        return f"With {name} the line runs, and makes {made}."
    if gain:
        return f"The most is made with {name}: {made}, {100 * gain:.1f}% more than the baseline."
    return f"None makes more than the baseline's {made}. With {name}, a part takes {100 * saved:.1f}% less time."


def table(study: StreamStudy, rows: list[StreamRow]) -> list[list[str]]:
    period = period_of(study)
    paths = ", ".join(printable(sweep.path) for sweep in study.question.sweeps)
    cells = [[paths, f"parts {period.words}", "change", _time_name(study), "change", "wip", "bottleneck"]]
    for row in rows:
        if not (run := row.run):
            cells.append([label(study, row), "standstill", "", "", "", "", ""])
            continue
        more, longer = map(change_text, study.changes_of(row))
        stay = figure_text(run.stay)
        if not run.has_a_long_run:
            stay = "overloaded" if run.overloaded else "piles up"
        inside = digits(run.inside.value, 3) if run.inside else "-"
        rate = figure_text(run.rate.times(period.length))
        cells.append([label(study, row), rate, more, stay, longer, inside, short(run.bottleneck, 10)])
    if study.question.suggest:  # the moves' names need the room
        return [row[:-2] for row in cells]
    return cells


def rows_worth_showing(study: StreamStudy) -> list[StreamRow]:
    if not study.question.suggest:
        return study.shown
    return [row for row in study.shown if row is study.baseline or study.merit(row) > (0, 0)]


def remarks(study: StreamStudy) -> list[str]:
    found = []
    if idle := [printable(row.variant.name) for row in study.shown if row not in rows_worth_showing(study)]:
        found.append(f"No gain beyond the noise: {'; '.join(idle)}.")
    if problem := next((row.problem for row in study.shown if row.problem), None):
        found.append(printable(problem))
    if cut_short := sum(bool(row.run and row.run.measurement.ending == "time limit") for row in study.shown):
        found.append(f"{count(cut_short, 'row')} ended before the precision was reached; give each a --time-limit.")
    found += (f"Not tried: {printable(each)}" for each in study.question.moves_not_tried)
    if study.interrupted:
        found.append(f"Interrupted after {count(len(study.finished), 'row')}.")
    return found


def curves(study: StreamStudy) -> list[Curve]:
    """Return the throughput over the rows, and the time in line if any has one."""
    period = period_of(study)
    rows = study.shown
    sweeps_the_wip = [sweep.path.casefold() for sweep in study.question.sweeps] == ["stream.wip"]

    def cases(key: str, factor: float) -> dict[str, list[float]]:
        if not (sweeps_the_wip and rows and all(row.cases and row.cases["best"][key] for row in rows)):
            return {}
        return {name: [factor * (row.cases[case][key] or 0) for row in rows] for case, name in CASES.items()}

    rates = [row.run.rate.times(period.length) if row.run else None for row in rows]
    stays = [row.run.stay if row.run else None for row in rows]
    found = [Curve(f"parts {period.words}", rates, cases("throughput", period.length))]
    if any(stays):
        found.append(Curve(_time_name(study), stays, cases("time_in_line", 1)))
    return found
