"""Whether the parts of a scenario, each valid by itself, fit together."""

from .. import limits
from ..errors import nearest, quoted, suggest
from ..model.converters import Converter, ConverterTime
from ..model.scenario import BY_DUE_DATES, Scenario
from ..model.stages import Stage
from .calendar_checks import check_calendars
from .document import Report
from .floor_checks import check_floor


def check_fit(scenario: Scenario, report: Report, warn: Report) -> None:
    """Report each part of a scenario that contradicts another."""
    for index, stage in enumerate(scenario.stages):
        _check_stage(scenario, index, stage, report)
    for index, converter in enumerate(scenario.converters):
        _check_mode(index, converter, report)
    if scenario.queues == "fifo" and scenario.converters:
        message = "under 'queues: fifo' jobs go as they come, so there is no order to convert; leave one of the two out"
        report(("converters", 0), message)
    for objective in scenario.objectives:
        if objective in BY_DUE_DATES and all(job.due is None for job in scenario.jobs):
            report(("objective",), f"{objective} needs due dates; give at least one job a 'due'")
    _check_families(scenario, report, warn)
    check_floor(scenario, report, warn)
    check_calendars(scenario, report, warn)


def _check_stage(scenario: Scenario, index: int, stage: Stage, report: Report) -> None:
    if stage.machines < 1:
        report(("stages", index, "machines"), "a stage needs a machine; give 1 or more")
    for key, is_given in (("setup", stage.setup), ("buffer", stage.buffer is not None)):
        if stage.unlimited and is_given:
            message = f"a stage with unlimited machines has no {key}; leave it out, or give a number of machines"
            report(("stages", index, key), message)
    if stage.max_lag is not None and stage.max_lag < stage.min_lag:
        report(("stages", index, "max_lag"), "is less than min_lag, so no job can go on; raise it")
    if stage.max_lag is not None and index < len(scenario.gaps) and (scenario.converters or scenario.queues == "fifo"):
        other = "'queues: fifo'"
        if scenario.converters:
            other = "converters"
        report(("stages", index, "max_lag"), f"needs one order throughout; leave out either it or the {other}")


def _check_mode(index: int, converter: Converter, report: Report) -> None:
    for key, is_given in (("time", converter.time != ConverterTime()), ("always", converter.always)):
        if is_given and not converter.stores:
            message = f"passing delays no job and stores none, so it takes no '{key}'; leave it out, or use rolling"
            report(("converters", index, key), message)
    if converter.lanes is not None and converter.stores:
        report(("converters", index, "lanes"), "only 'mode: passing' has lanes; use it, or leave them out")
    elif converter.lanes == 0:
        report(("converters", index, "lanes"), "a bank needs a lane; give 1 or more")


def _check_families(scenario: Scenario, report: Report, warn: Report) -> None:
    """Warn where the jobs' families and a stage's setups do not match. That may be meant, or a typing error."""
    families = dict.fromkeys(scenario.families)
    tables = {index: each.setup for index, each in enumerate(scenario.stages) if each.setup and each.setup.varies}
    if len(tables) * len(scenario.families_in_tables) ** 2 > limits.SETUP_CELLS:
        report(("stages",), f"the setup tables span over {limits.SETUP_CELLS:,} pairs; use fewer families")
    lacking: dict[str, int] = {}
    for index, setup in tables.items():
        coming = (job.family for job, visits in zip(scenario.jobs, scenario.visits[index], strict=True) if visits)
        lacking |= {family: index for family in coming if family not in setup.families and setup.table}
    for family, index in list(lacking.items())[:3]:
        remedy = "add it, with 0 if that is meant"
        if near := nearest(family, tables[index].families):
            remedy = f"did you mean {quoted(near)}?"
        message = f"the changeover table lacks the family {quoted(family)}, so it gets no setup; {remedy}"
        warn(("stages", index, "setup"), message)
    # A table may well list more than this week's orders have. It is a doubt only beside a family that it lacks.
    named = {family: index for index, setup in tables.items() for family in setup.families}
    unmatched = [family for family in families if family not in named]
    for family in [family for family in named if unmatched and family not in families][:3]:
        message = f"no job has the family {quoted(family)}, so its setups never apply; {suggest(family, families)}"
        warn(("stages", named[family], "setup"), message)
    spellings = {family.casefold(): family for family in families}
    twins = [family for family in families if spellings[family.casefold()] != family and not lacking]
    for index in [index for index, stage in enumerate(scenario.stages) if stage.setup and twins][:1]:
        both = f"{quoted(twins[0])} and {quoted(spellings[twins[0].casefold()])}"
        warn(("stages", index, "setup"), f"{both} are two families, with a setup between them; spell them alike")
