"""The figures of an endless line in words, and in the units that people count in."""

import math
from dataclasses import dataclass
from typing import Self

from ...scenarios.errors import listing
from ...scenarios.model.scenario import Scenario
from ...scenarios.parsing.numbers import SECONDS_IN
from ...scenarios.parsing.shifts import SECONDS_A_WEEK
from ...studies.stream.batches import Figure
from ...studies.stream.designs import Proposal, Rival
from ...studies.stream.long_run import SHARES, LongRun
from .answers import Answer
from .text import count, named, number, order_text, percent, printable, short, with_unit

_HOUR, _DAY = 3600, 86400
_HOURS_A_SHIFT = 8
_FEW_AN_HOUR = 0.2  # with fewer, parts are counted by the day
_MOST_BUFFERS_NAMED = 6


@dataclass(frozen=True)
class Period:
    """What parts are counted by: its words, as in "an hour", and its length in the line's unit."""

    words: str
    length: float

    @classmethod
    def of(cls, scenario: Scenario, rate: float) -> Self:
        seconds = SECONDS_IN.get(scenario.unit.casefold())
        if not seconds:
            return cls(f"per {printable(scenario.unit) or 'unit of time'}", 1)
        if any(each.weekly for each in scenario.all_calendars):
            return cls("a week", SECONDS_A_WEEK / seconds)
        if rate * _HOUR / seconds < _FEW_AN_HOUR:
            return cls("a day", _DAY / seconds)
        return cls("an hour", _HOUR / seconds)


def digits(value: float, significant: int = 4) -> str:
    """Write a number with so many significant digits, and never with an exponent."""
    if not value:
        return "0"
    return number(float(value), 0) if abs(value) >= 10**significant else _rounded(value, _decimals(value, significant))


def _decimals(value: float, significant: int) -> int:
    return max(0, significant - 1 - math.floor(math.log10(abs(value))))


def _rounded(value: float, decimals: int) -> str:
    text = f"{value:.{decimals}f}"
    if decimals:
        return text.rstrip("0").rstrip(".")
    return text


def figure_text(figure: Figure | None) -> str:
    """Write a figure with half its interval, as in "7.94 ± 0.01". It has the digits that the interval allows."""
    if figure is None:
        return "-"
    if not figure.ci95 or figure.half_width <= 2e-5 * abs(figure.value):
        return digits(figure.value)
    decimals = _decimals(figure.half_width, 1)
    return f"{figure.value:.{decimals}f} ± {figure.half_width:.{decimals}f}"


def change_text(change: Figure | None) -> str:
    if change is None:
        return ""
    if change.is_noise:
        return "same"
    return f"{100 * change.value:+.1f}%"


def period_of(run: LongRun) -> Period:
    return Period.of(run.endless.scenario, run.rate.value)


def sentence(run: LongRun) -> str:
    if run.overloaded:
        return f"The line is overloaded: {_overload(run)}"
    return f"The line makes {_made(run)}."


def answers(run: LongRun) -> list[Answer]:
    found = [answer for kind, proposal in run.proposals.items() for answer in _proposed(run, kind, proposal)]
    if run.overloaded:
        found.append(Answer("Overloaded", _overload(run), "bad"))
    topic = "At its limit" if run.overloaded else "Throughput"
    found.append(Answer(topic, _made(run) + _in_shifts(run), "good" if run.has_a_long_run else "plain"))
    found += _inside(run)
    found.append(_bottleneck(run))
    if run.theory:
        found.append(_formula(run))
    if run.verified:
        found.append(
            Answer("Check", f"✓ SimPy agrees to the tick on the first {count(run.parts_checked, 'part')}", "good")
        )
    else:
        found.append(Answer("Check", f"✗ {printable(run.disagreement)}", "bad"))
    return [*found, _measured(run)]


def _made(run: LongRun) -> str:
    parts = "good parts" if any(stage.scrap for stage in run.scenario.stages) else "parts"
    if until := run.until:
        made = figure_text(run.rate.times(until["time"]))
        return f"{made} {parts} in its first {with_unit(run.scenario, until['time'])}"
    period = period_of(run)
    return f"{figure_text(run.rate.times(period.length))} {parts} {period.words}"


def _in_shifts(run: LongRun) -> str:
    if run.until:
        return f"; nine runs in ten make at least {run.until['made']['p10']:,}" if run.endless.is_random else ""
    period = period_of(run)
    made = run.rate.value * period.length
    if period.words == "an hour":
        return f", or {digits(made * _HOURS_A_SHIFT, 3)} in a shift of {_HOURS_A_SHIFT} h"
    calendar = run.endless.scenario.calendar
    if period.words == "a week" and calendar and calendar.weekly:
        hours = sum(calendar.open_spans) / calendar.week * SECONDS_A_WEEK / _HOUR
        return f", or {digits(made / hours, 3)} in each of the line's {digits(hours)} open hours"
    return ""


def _overload(run: LongRun) -> str:
    assert run.overloaded
    period = period_of(run)
    arriving, bears = (digits(run.overloaded[key] * period.length) for key in ("arrivals", "bears"))
    within = f" with a wip of {run.endless.wip}" if run.endless.wip else ""
    return (
        f"{arriving} parts arrive {period.words}, and the line can bear only {bears}{within}, at "
        f"{named('stage', run.bottleneck)}. The queue grows without end, so there is no long run."
    )


def _inside(run: LongRun) -> list[Answer]:
    if run.overloaded:
        return []
    if run.pile is not None:
        stage = named("stage", run.scenario.stages[run.pile].name)
        advice = "give the buffers a size, or add stream.wip or stream.arrivals"
        return [Answer("In the line", f"ever more parts: they pile up at {stage}. For a mean, {advice}", "open")]
    found = [Answer("In the line", f"{figure_text(run.inside)} parts")]
    if run.stay and run.time_in_line:
        unit = f" {printable(run.scenario.unit)}".rstrip()
        most = digits(run.time_in_line["p90"], 3)
        found.append(
            Answer("Time in line", f"{figure_text(run.stay)}{unit}; nine parts in ten take at most {most}{unit}")
        )
    return found


def _bottleneck(run: LongRun) -> Answer:
    (*others, name), share = run.busiest
    text = f"{named('stage', name)}, in use {percent(share)} of its open time"
    if others:
        text += f"; as busy: {listing(map(printable, others), 5)}"
    return Answer("Bottleneck", text)


def _formula(run: LongRun) -> Answer:
    formula = run.formula
    assert formula
    period = period_of(run)
    figures = {
        "throughput": f"{digits(formula['throughput'] * period.length, 6 if formula['exact'] else 4)} {period.words}"
    }
    if formula["wip"] is not None and not run.endless.is_closed:
        figures["wip"] = f"{digits(formula['wip'])} in the line"
    if formula["exact"]:
        return Answer("Formula", f"{' and '.join(figures.values())}, exactly, by {formula['name']}")
    distances = {key: f" ({100 * each:+.1f}%)" for key, each in formula["distance"].items() if each is not None}
    both = " and ".join(text + distances.get(key, "") for key, text in figures.items())
    return Answer("Formula", f"{both} by {formula['name']}, an approximation")


def _measured(run: LongRun) -> Answer:
    found = run.measurement
    text = f"{count(found.parts, 'part')}, after {found.warm_up:,} of warm-up"
    if run.until:
        text = f"{count(run.until['runs'], 'run')} from an empty line"
    if run.endless.is_random:
        text += "; ± is the 95% interval"
    doubts = []
    if run.interrupted:
        doubts.append("It was interrupted.")
    elif found.ending == "time limit":
        doubts.append("The time ran out before the precision was reached; raise --time-limit.")
    if not found.is_settled and run.has_a_long_run:
        doubts.append("The run is short for this line, so the intervals may be too narrow.")
    if doubts:
        return Answer("Measured", " ".join([f"{text}.", *doubts]), "open")
    return Answer("Measured", text)


def _design_text(run: LongRun, kind: str, design: tuple[int, ...]) -> str:
    if kind == "cycle":
        return order_text(run.endless.scenario, design)
    return ", ".join(map(str, design))


def _proposed(run: LongRun, kind: str, proposal: Proposal) -> list[Answer]:
    text = _design_text(run, kind, proposal.design)
    if kind == "buffers" and len(proposal.design) <= _MOST_BUFFERS_NAMED:
        pairs = zip(proposal.design, run.scenario.stages, strict=False)
        text = ", ".join(f"{places} after {named('stage', stage.name)}" for places, stage in pairs)
    text += f"; the best of {proposal.tried:,} tried"
    if not proposal.is_finished:
        text += " in the time"
    if run.endless.arrivals:
        text += ", by the most that the line could make"
    rivals = (Answer("", _rival_text(run, kind, rival)) for rival in proposal.rivals)
    return [Answer(f"Best {kind}", text, "good"), *rivals]


def _rival_text(run: LongRun, kind: str, rival: Rival) -> str:
    other = f"{rival.name} ({short(_design_text(run, kind, rival.design), 60)})"
    if rival.lead.is_noise:
        return f"{other} is within noise of it" if run.endless.is_random else f"{other} makes as much"
    lead = Figure(abs(rival.lead.value), rival.lead.ci95).times(100)
    return f"it makes {figure_text(lead)}% {'more' if rival.lead.value > 0 else 'less'} than {other}"


def shares_shown(run: LongRun) -> list[str]:
    return [name for name in SHARES if name != "setup" or any(row["setup"] for row in run.stages)]


def stage_table(run: LongRun) -> list[list[str]]:
    names = shares_shown(run)
    cells = [["stage", *names, "queue"]]
    for row, stage in zip(run.stages, run.scenario.stages, strict=True):
        shares = ["-" if stage.unlimited else percent(row[name]) for name in names]
        cells.append([printable(stage.name), *shares, "grows" if row["queue"] is None else f"{row['queue']:.1f}"])
    for row in run.resources:
        cells.append([printable(row["name"]), percent(row["busy"]), *[""] * len(names)])
    return cells
