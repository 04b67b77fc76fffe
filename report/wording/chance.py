"""What a plan for chance is worth, in sentences."""

from ...scenarios.model.scenario import Scenario
from ...solver.methods.improve.chance.aim import Aim
from ...studies.chance.planning import ChancePlan, Figures
from .text import count, estimate, moment_text, objective_name, objective_text, objective_unit, percent


def aim_text(scenario: Scenario, aim: Aim) -> str:
    if aim.name == "on-time" and aim.deadline is not None:
        return f"the chance to end by {moment_text(scenario, aim.deadline * scenario.scale, is_end=True)}"
    return f"the {'mean' if aim.name == 'mean' else '90th percentile of the'} {objective_name(scenario)}"


def figure_text(aim: Aim, figures: Figures | None) -> str:
    if figures is None or (value := figures.of_aim(aim)) is None:
        return "-"
    if aim.name == "on-time":
        return percent(value, 1)
    return estimate(value)


def gain_text(plan: ChancePlan) -> str:
    """Word a plan's gain with its interval. For `on-time` it is in percentage points."""
    if not plan.gain or plan.schedule == plan.fixed_schedule:
        return "-"
    factor = 100 if plan.aim.name == "on-time" else 1
    gain, *ends = (estimate(factor * each) for each in (plan.gain.mean, *(plan.gain.ci95 or ())))
    if plan.aim.name == "on-time":
        gain += " points"
    if ends:
        gain += f" ({ends[0]} to {ends[1]})"
    return gain


def judgement(plan: ChancePlan) -> str:
    if plan.schedule == plan.fixed_schedule:
        return "same plan"
    if plan.is_real:
        return "real"
    if plan.gain and plan.gain.ci95 and plan.gain.ci95[1] < 0:
        return "worse"
    return "may be noise"


def chance_texts(scenario: Scenario, plan: ChancePlan) -> list[tuple[str, str]]:
    """Return the figures of both plans and the verdict, each with its topic."""
    if not (plan.own and plan.fixed):
        return [("Under chance", "the plan was not tried on replications")]
    runs = f"{count(plan.replications, 'fresh run')}, at 95% confidence"
    verdict = {
        "same plan": "none: the search found nothing better than the plan for fixed times",
        "real": f"real: {gain_text(plan)} over {runs}",
        "may be noise": f"not shown to be real: {gain_text(plan)} over {runs}. The plan for fixed times may be as good",
        "worse": f"none: {gain_text(plan)} over {runs}. Take the plan for fixed times",
    }[judgement(plan)]
    fixed = f"{_all_figures(scenario, plan.fixed)}; as planned {objective_text(scenario, plan.fixed_value)}"
    return [("This plan", _all_figures(scenario, plan.own)), ("Fixed-time plan", fixed), ("Gain", verdict)]


def _all_figures(scenario: Scenario, figures: Figures) -> str:
    unit = objective_unit(scenario)
    if figures.mean:
        parts = [f"mean {estimate(figures.mean.mean)} {unit}".strip(), f"p90 {estimate(figures.p90)}"]
    else:
        parts = []
    if figures.on_time is not None:
        parts.append(f"on time {percent(figures.on_time, 1)}")
    if figures.deadlocks:
        parts.append(f"deadlocks in {count(figures.deadlocks, 'run')}")
    return ", ".join(parts)
