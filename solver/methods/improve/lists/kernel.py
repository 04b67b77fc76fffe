"""Make a move, run the list from its first change on, and keep the move by Metropolis' rule."""

from ....native.base import accepts, copy, inline_kernel, kernel
from ....timing.floor import NONE, UNLIMITED, Floor
from ....timing.measures import cost_of
from ..plans.kernel import WalkState, guidance
from .decoder import decode, first_step_to_run, place_of_machine, steps_between_states
from .moves import change_list, decide_nothing
from .records import SETUP_TIME, SKIPPED, Found, Line, Plan, Run, Scratch

_SHARE_OF_SETUPS = 0.2  # in the energy, since fewer setups leave room that later moves can use


@kernel
def anneal_lists(
    floor: Floor, line: Line, trial: Found, current: Found, best: Found, scratch: Scratch, states: list[WalkState]
) -> None:
    """Go on for `work` trials. If the state `is_new`, the first only runs the current list."""
    state = states[0]
    change = scratch.change[0]
    jobs = len(floor.jobs)
    for _ in range(state.work):
        _copy_plan(current.plan, trial.plan)
        if state.is_new:
            decide_nothing(change)
            change.first = 0
            change.source = change.target = NONE
        elif not change_list(floor, line, trial.plan, current, scratch):
            continue
        if not decode(floor, line, trial.plan, current.run, trial.run, scratch):
            if state.is_new:
                return
            continue
        for job in range(jobs):
            floor.jobs[job].ready = trial.run.ends[floor.jobs[job].last_stage * jobs + job]
        floor.state[0].setup_time = scratch.state[SETUP_TIME]
        excess, value = cost_of(floor, floor.orders[0], jobs)
        energy = value * state.per_value + excess * state.penalty
        energy += guidance(floor, state, value, _mean_end(floor, line, scratch.state))
        energy += _SHARE_OF_SETUPS * scratch.state[SETUP_TIME]
        if state.is_new or accepts(scratch.stream, energy - state.energy, state.temperature):
            state.is_new = 0
            state.energy = energy
            state.fault = excess
            state.value = value
            _copy_plan(trial.plan, current.plan)
            _copy_run(line, trial.run, current.run, first_step_to_run(current.run, change))
            if (state.fault, state.value) < (state.best_fault, state.best_value):
                state.best_fault = state.fault
                state.best_value = state.value
                _copy_plan(current.plan, best.plan)
                _copy_run(line, current.run, best.run, 0)


@inline_kernel
def _mean_end(floor: Floor, line: Line, last: list[int]) -> float:
    """Return when the machines and the units of the resources end on average, by the last state of a list."""
    total = 0.0
    count = 0
    for number in range(len(floor.machines)):
        if floor.stages[floor.machines[number].stage].kind != UNLIMITED:
            total += last[place_of_machine(len(floor.stages), number)]
            count += 1
    for unit in range(line.first_unit[0], len(last)):
        total += last[unit]
        count += 1
    return total / max(1, count)


@kernel
def _copy_plan(source: Plan, target: Plan) -> None:
    for group in range(len(source.orders)):
        copy(source.orders[group], target.orders[group], len(source.orders[group]))
    copy(source.loads, target.loads, len(source.loads))
    copy(source.machines, target.machines, len(source.machines))


@kernel
def _copy_run(line: Line, source: Run, target: Run, first: int) -> None:
    """Copy what came of the steps from `first` on."""
    for operation in range(len(source.ends)):
        if target.steps[operation] >= first and line.previous[operation] != SKIPPED:
            target.starts[operation] = source.starts[operation]
            target.ends[operation] = source.ends[operation]
            target.setup_starts[operation] = source.setup_starts[operation]
            target.steps[operation] = source.steps[operation]
    stride = steps_between_states(source)
    for step in range(first, len(source.stages)):
        target.stages[step] = source.stages[step]
        target.stops[step] = source.stops[step]
        if source.stages[step] == NONE:
            break
        if step % stride == 0:
            copy(source.states[step // stride], target.states[step // stride], len(source.states[0]))
