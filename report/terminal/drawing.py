"""One moment of the line, drawn in text: a row for each machine, and beside it what waits after its stage.

Colours only help to tell jobs apart. Everything is also said in letters.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import zip_longest

from rich.cells import cell_len, set_cell_size
from rich.text import Text

from ...scenarios.model.converters import lane_of_each
from ...sim.measure.events import NOBODY
from ...sim.measure.resource_use import resource_use
from ...sim.measure.snapshots import MachineState, Snapshot
from ...studies.runs.execution import Execution
from ..machine_rows import ColourBy, job_colours
from ..wording.text import machine_label, named, short
from .console import bar

_WIDEST_LABEL = 18
_WIDEST_JOB = 10
_BAR = 8
_WIDEST_STATE = len("broken down")
_MOST_ROWS_A_STAGE = 8
_STYLES = {"idle": "dim", "closed": "dim", "setup": "yellow", "working": "", "finished": "", "blocked": "red"}


def _fitted(text: Text, width: int) -> Text:
    text.truncate(width, overflow="ellipsis", pad=True)
    return text


class Drawing:
    def __init__(self, execution: Execution, colour_by: ColourBy | None = None) -> None:
        self._scenario = execution.scenario
        self._colours = job_colours(execution, colour_by)
        scenario = execution.scenario
        orders = execution.schedule.orders
        self._names = [_shortened(job.name) for job in scenario.jobs]
        self._job_width = 2 + max(map(cell_len, self._names))
        self._in_use = {index for index, own in enumerate(resource_use(execution.metrics).holdings) if own}
        self._stores = set(execution.metrics.conversions)
        self._lanes = {
            gap: (min(converter.lanes, len(scenario.jobs)), lane_of_each(*orders[gap : gap + 2]))
            for gap, converter in scenario.placed_converters.items()
            if converter.lanes
        }

    def ends(self, snapshot: Snapshot, width: int) -> Text:
        """Draw the jobs that have yet to start, and those that are done."""
        half = width // 2
        left = f"to start {len(snapshot.to_start)} "
        right = f"done {len(snapshot.done)} "
        to_start = Text(left) + self._jobs(snapshot.to_start, half - len(left) - 2, is_counted=True)
        return (
            _fitted(to_start, half) + Text(right) + self._jobs(snapshot.done[::-1], half - len(right), is_counted=True)
        )

    def stages(self, snapshot: Snapshot, width: int, height: int) -> list[Text]:
        """Draw a row for each machine and lane if that fits the height, and otherwise one for each stage."""
        stages = range(len(self._scenario.stages))
        resources = [(index, each) for index, each in enumerate(self._scenario.resources) if index in self._in_use]
        rows = sum(max(self._machine_rows(stage), self._lane_rows(stage)) for stage in stages)
        is_roomy = rows + len(resources) <= height
        labels = [self._labels(stage, is_roomy) for stage in stages]
        names = [short(each.name, _WIDEST_LABEL) for _, each in resources]
        label_width = max(cell_len(label) for own in (*labels, names) for label in own)
        middle = self._job_width + _BAR + _WIDEST_STATE + 2
        lines = []
        for stage, own in zip(stages, labels, strict=True):
            states = [state for _, state in sorted(snapshot.machines[stage].items())]
            is_each_shown = len(own) == len(states) and not self._scenario.stages[stage].unlimited
            if is_each_shown:
                loads = (snapshot.loads.get((stage, number), []) for number in sorted(snapshot.machines[stage]))
                machines = list(map(self._machine, states, loads))
            else:
                inside = [job for (at, _), load in snapshot.loads.items() if at == stage for job in load]
                machines = [self._machines(states, inside, middle)]
            after = self._after(snapshot, stage, width - label_width - middle - 5, is_roomy)
            for label, machine, waiting in zip_longest(own, machines, after):
                name = Text(set_cell_size(label or "", label_width), "bold")
                lines.append(
                    Text.assemble(name, "  ", _fitted(machine or Text(), middle), (" │ ", "dim"), waiting or "")
                )
        for (index, _), label in zip(resources, names, strict=True):
            name = Text(set_cell_size(label, label_width), "bold cyan")
            holders = _fitted(self._holders(snapshot, index, middle), middle)
            askers = self._askers(snapshot, index, width - label_width - middle - 5)
            lines.append(Text.assemble(name, "  ", holders, (" │ ", "dim"), askers))
        return lines

    def _holders(self, snapshot: Snapshot, resource: int, width: int) -> Text:
        """Draw whom a resource is at work for. With one holder there is room to say where."""
        holders = snapshot.holders[resource]
        if not holders:
            return Text("free", "dim")
        text = self._jobs([each.job for each in holders], width)
        if len(holders) == 1:
            place = short(self._scenario.stages[holders[0].stage].name, _WIDEST_LABEL)
            text.append(f" {'sets up' if holders[0].is_setup else 'at'} {place}")
        return text

    def _askers(self, snapshot: Snapshot, resource: int, width: int) -> Text:
        jobs = [each.job for each in snapshot.askers[resource]]
        if not jobs:
            return Text()
        title = Text.assemble(("awaited by ", "bold red"))
        return title + self._jobs(jobs, width - len(title))

    def _machine_rows(self, stage: int) -> int:
        spec = self._scenario.stages[stage]
        machines = self._scenario.machines_at(stage)
        if spec.unlimited or machines > _MOST_ROWS_A_STAGE:
            return 1
        return machines

    def _lane_rows(self, stage: int) -> int:
        if stage in self._lanes:
            return 1 + min(_MOST_ROWS_A_STAGE, self._lanes[stage][0])
        return 1

    def _labels(self, stage: int, is_roomy: bool) -> list[str]:
        spec = self._scenario.stages[stage]
        rows = self._machine_rows(stage)
        if rows == 1 or not is_roomy:
            return [short(named("stage", spec.name), _WIDEST_LABEL)]
        return [machine_label(spec, machine, _WIDEST_LABEL - 2) for machine in range(rows)]

    def _job(self, job: int) -> Text:
        return Text.assemble((f"[{self._names[job]}]", f"#000000 on {self._colours[job]}"))

    def _jobs(self, jobs: Sequence[int], width: int, is_counted: bool = False) -> Text:
        """Draw as many jobs as fit, and a mark for the rest."""
        text = Text()
        for shown, job in enumerate(jobs):
            rest = "…" if is_counted else f"+{len(jobs) - shown}"
            needed = cell_len(self._names[job]) + 2 + (len(rest) if shown < len(jobs) - 1 else 0)
            if text.cell_len + needed > width:
                return text + Text(rest)
            text += self._job(job)
        return text

    def _machine(self, state: MachineState, load: list[int]) -> Text:
        job = Text() if state.job == NOBODY else self._job(state.job)
        if state.progress is None:
            progress = " " * _BAR
        else:
            progress = bar(state.progress, 1, _BAR)
        if state.doing == "working":
            doing = f"{int(100 * (state.progress or 0))}%"
        else:
            doing = state.doing
        style = _STYLES.get(state.doing, "bold red")
        if len(load) > 1:  # its jobs take the bar's room
            room = self._job_width + _BAR + _WIDEST_STATE + 1 - len(doing)
            return Text.assemble(self._jobs(load, room), " ", (doing, style))
        return Text.assemble(_fitted(job, self._job_width), " ", (f"{progress} {doing}", style))

    def _machines(self, states: list[MachineState], in_ovens: list[int], width: int) -> Text:
        """Draw several machines in one row: their jobs, and what is amiss with how many."""
        counts = Counter(state.doing for state in states if state.doing not in ("working", "finished", "idle"))
        amiss = Text(" ").join(
            Text(f"{count} {doing}", _STYLES.get(doing, "bold red")) for doing, count in counts.items()
        )
        jobs = in_ovens or [
            state.job for state in states if state.job != NOBODY and state.doing not in ("setup", "waits")
        ]
        if not jobs:
            return amiss or Text("idle", "dim")
        return self._jobs(jobs, width - amiss.cell_len - 1) + Text(" ") + amiss

    def _after(self, snapshot: Snapshot, stage: int, width: int, is_roomy: bool) -> list[Text]:
        """Draw the converter, the buffer or the lanes after a stage."""
        waiting = snapshot.waiting[stage]
        inside = snapshot.converters[stage]
        if stage in self._stores and inside:
            title = Text("↻ converting " if stage in snapshot.converting else "↻ collecting ", "magenta")
            if not waiting:
                return [title + self._jobs(inside, width - len(title))]
            text = title + self._jobs(inside, (width - len(title)) // 2)
            return [text + Text(" → ") + self._jobs(waiting, width - text.cell_len - 3)]
        title = Text()
        places = self._scenario.room_after(stage)
        if stage in self._stores:
            title = Text.assemble(("↻ converter ", "magenta"))
            places = None
        elif (converter := self._scenario.placed_converters.get(stage)) and not converter.stores:
            title = Text.assemble(("↻ passing " if places is None else "↻ ", "magenta"))
        elif waiting and places is None:
            title = Text.assemble(("waiting ", "dim"))
        if places is not None:
            title.append(f"buffer {len(waiting)}/{places} " if places else "no buffer ", "dim")
        if stage in self._lanes:
            return self._in_lanes(title, stage, waiting, width, is_roomy)
        text = title + self._jobs(waiting, width - len(title))
        free = min((places or 0) - len(waiting), (width - text.cell_len) // 3)
        return [text + Text("[ ]" * free, "dim")]

    def _in_lanes(self, title: Text, stage: int, waiting: list[int], width: int, is_roomy: bool) -> list[Text]:
        count, lane_of = self._lanes[stage]
        lanes = [[job for job in waiting if lane_of[job] == lane] for lane in range(count)]
        if is_roomy and count <= _MOST_ROWS_A_STAGE:
            titles = (Text.assemble((f"  lane {number} ", "magenta")) for number in range(1, count + 1))
            return [
                title,
                *(each + self._jobs(jobs, width - len(each)) for each, jobs in zip(titles, lanes, strict=True)),
            ]
        share = (width - len(title)) // count - 1
        return [_fitted(title + Text("|", "magenta").join(self._jobs(jobs, share) for jobs in lanes), width)]


def _shortened(name: str) -> str:
    """Cut the middle out of a long name, since orders' names often differ only at the end."""
    name = short(name, 200)
    if len(name) <= _WIDEST_JOB:
        return name
    return f"{name[: _WIDEST_JOB // 2]}…{name[1 - _WIDEST_JOB // 2 :]}"
