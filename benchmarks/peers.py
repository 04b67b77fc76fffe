"""flowseq beside PyJobShop (CP-SAT) and permutation-flowshop, in one run.

Usage: python benchmarks/peers.py [--seconds 10] [--threads 2] [--data FOLDER] [WORK ...]
The peers are optional: pip install ".[peers]". Each peer's value is found by simulating its schedule in flowseq.
With --data, a folder that holds tardiness/ and hybrid/, those published instances are used, and else random ones.
The work `floors` needs that folder, with scenarios in floors/.
"""

import argparse
import time
from collections.abc import Iterator
from importlib.util import find_spec
from itertools import pairwise, permutations
from pathlib import Path

import numpy as np
from shops import unequal_shop

import flowseq

WORK = ("makespan", "rolling", "flow-time", "tardiness", "parallel", "shop", "floors", "neh")
TAILLARD = ("ta011", "ta021", "ta051")
WEIGHTS = {"makespan": "makespan", "flow_time": "total_flow_time", "tardiness": "total_tardiness"}
FILES = {
    "tardiness": ("tardiness/I_0.4_0.6_50_10_1.txt", "tardiness/I_0.4_0.6_150_10_1.txt"),
    "parallel": ("hybrid/hfs0001.txt", "hybrid/hfs0631.txt"),
}


def lines_for(work: str, data: Path | None) -> Iterator[tuple[str, flowseq.Scenario | dict]]:
    if work in FILES and data:
        yield from ((Path(file).stem, flowseq.load(data / file)) for file in FILES[work])
    elif work == "floors":
        paths = sorted(data.glob("floors/*.json")) if data else []
        yield from ((path.stem, line) for path in paths if can_be_stated(line := flowseq.load(path)))
    elif work == "tardiness":
        dues = np.random.default_rng(1).integers(900, 2700, 50).tolist()
        changes = {f"jobs.{job}.due": due for job, due in enumerate(dues, start=1)}
        yield "ta041 with random due dates", flowseq.load("ta041", set=changes | {"objective": "tardiness"})
    elif work == "shop":
        yield from (
            (f"30 × {stages}, seed {seed}", unequal_shop(30, stages, seed)) for stages in (4, 8) for seed in (1, 2)
        )
    elif work == "parallel":
        yield "ta041 on 3 machines a stage", flowseq.load("ta041", set={"stages.*.machines": 3}, converter="rolling")
    else:
        changes = {"rolling": {"converter": "rolling"}, "flow-time": {"set": {"objective": "flow_time"}}}.get(work, {})
        yield from ((name, flowseq.load(name, **changes)) for name in TAILLARD)


def by_pyjobshop(scenario: flowseq.Scenario, seconds: float, threads: int) -> flowseq.Schedule | None:
    from pyjobshop import Model

    model, times = Model(), scenario.times
    # Identical machines are one resource of that capacity, which CP-SAT does far better on than on a choice of modes.
    resources = [
        model.add_machine() if stage.machines == 1 else model.add_renewable(stage.machines) for stage in scenario.stages
    ]
    jobs = [model.add_job(due_date=job.due) for job in scenario.jobs]
    tasks = [[model.add_task(job=job) for job in jobs] for _ in times]
    for stage, resource, stage_tasks, row in zip(scenario.stages, resources, tasks, times, strict=True):
        for task, duration in zip(stage_tasks, row, strict=True):
            model.add_mode(task, resource, duration, demands=None if stage.machines == 1 else 1)
    for (resource, before), (following, after) in pairwise(zip(resources, tasks, strict=True)):
        for task, next_task in zip(before, after, strict=True):
            model.add_end_before_start(task, next_task)
        if not scenario.converters:
            model.add_same_sequence(resource, following, before, after)
    model.set_objective(**{f"weight_{WEIGHTS[scenario.objective]}": 1})
    found = model.solve(time_limit=seconds, num_workers=threads, display=False).best
    if not found.tasks:
        return None
    starts = np.array([task.start for task in found.tasks]).reshape(len(times), len(jobs))
    return flowseq.Schedule(tuple(map(tuple, np.argsort(starts, axis=1, kind="stable").tolist())))


def shop_by_pyjobshop(data: dict, seconds: float, threads: int) -> dict | None:
    """For a line of `shops.unequal_shop`. Returns a plan as a result file holds it."""
    from pyjobshop import Model

    model, operations, latest = Model(), [], {}
    for index, stage in enumerate(data["stages"]):
        machines = {each["name"]: (model.add_machine(), each["scale"], []) for each in stage["machines"]}
        for name, job in ((name, job) for name, job in data["jobs"].items() if job["times"][index] is not None):
            task, times = model.add_task(), job["times"][index]
            operations.append((stage["name"], name))
            if name in latest:
                model.add_end_before_start(latest[name], task)
            latest[name] = task
            for machine, duration in (times if isinstance(times, dict) else dict.fromkeys(machines, times)).items():
                model.add_mode(task, machines[machine][0], round(duration * machines[machine][1]))
                machines[machine][2].append((task, job["family"]))
        for resource, _, tasks in machines.values() if "setup" in stage else ():
            for (one, before), (other, after) in permutations(tasks, 2):
                model.add_setup_time(resource, one, other, stage["setup"][before].get(after, 0))
    found = model.solve(time_limit=seconds, num_workers=threads, display=False).best
    if not found.tasks:
        return None
    names = [each["name"] for stage in data["stages"] for each in stage["machines"]]
    assignment = {stage["name"]: {} for stage in data["stages"]}
    for (stage, job), task in sorted(zip(operations, found.tasks, strict=True), key=lambda each: each[1].start):
        assignment[stage][job] = names[task.resources[0]]
    schedule = [{"from": stage, "order": list({**jobs, **data["jobs"]})} for stage, jobs in assignment.items()]
    return {"schedule": schedule, "assignment": assignment}


def can_be_stated(line: flowseq.Scenario) -> bool:
    """PyJobShop has no loads, and its setups hold nothing but their machine."""
    return not line.ovens and not any(stage.setup_needs or stage.machines > 1 for stage in line.stages)


def floor_by_pyjobshop(line: flowseq.Scenario, seconds: float, threads: int) -> dict | None:
    """For single machines with passing, and with crews, precedence or lots. Returns a plan as a result holds it."""
    from pyjobshop import Model

    model, tasks = Model(), {}
    machines = [model.add_machine() for _ in line.stages]
    crews = [model.add_renewable(each.count) for each in line.resources]
    for lots in line.wholes.values():
        spec = line.jobs[lots[0]]
        due = line.horizon if spec.due is None else spec.due
        whole = model.add_job(weight=spec.weight, release_date=spec.release, due_date=due)
        for job in lots:
            way = np.flatnonzero(line.visits[:, job]).tolist()
            for stage in way:
                tasks[stage, job] = task = model.add_task(job=whole)
                held = [crews[each] for each in line.holdings.of(stage, job)]
                model.add_mode(task, [machines[stage], *held], int(line.ticks[stage, job]), [0] + [1] * len(held))
            for stage, onward in pairwise(way):
                model.add_end_before_start(tasks[stage, job], tasks[onward, job])
    firsts, lasts = line.routes
    for job, parts in enumerate(line.predecessors):
        for part in parts:
            model.add_end_before_start(tasks[lasts[part], part], tasks[firsts[job], job])
    for (stage, one), (same, other) in permutations(tasks, 2):
        if stage == same and (setup := line.setup_between(stage, one, other)):
            model.add_setup_time(machines[stage], tasks[stage, one], tasks[stage, other], setup)
    model.set_objective(**{f"weight_{WEIGHTS[line.objective]}": 1})
    found = model.solve(time_limit=seconds, num_workers=threads, display=False).best
    if not found.tasks:
        return None
    starts = np.zeros_like(line.ticks)
    for at, task in zip(tasks, found.tasks, strict=True):
        starts[at] = task.start
    turns = {each.name: [] for each in line.resources}
    for stage, job in sorted(tasks, key=starts.__getitem__):
        for each in line.holdings.of(stage, job):
            turns[line.resources[each].name].append({"stage": line.stages[stage].name, "job": line.jobs[job].name})
    orders = zip(line.stages, np.argsort(starts, axis=1, kind="stable"), strict=True)
    return {
        "schedule": [{"from": stage.name, "order": line.job_names(order)} for stage, order in orders],
        "turns": turns,
    }


def compare(work: str, data: Path | None, seconds: float, threads: int) -> None:
    for name, line in lines_for(work, data):
        ours = flowseq.run(line, time_limit=seconds, threads=threads)
        theirs = "not installed"
        if find_spec("pyjobshop"):
            solve = {"shop": shop_by_pyjobshop, "floors": floor_by_pyjobshop}.get(work, by_pyjobshop)
            schedule = solve(line, seconds, threads)
            theirs = flowseq.simulate(line, schedule).value if schedule else "no schedule"
        how = f"{ours.status} after {ours.solution.seconds:.2f} s"
        print(f"{work}, {name}: flowseq {ours.value}, {how}; PyJobShop {theirs}", flush=True)


def compare_neh(name: str) -> None:
    scenario = flowseq.load(name)
    ours = min((flowseq.solve(scenario, method="neh", threads=1) for _ in range(5)), key=lambda each: each.seconds)
    theirs = "not installed"
    if find_spec("pfsp"):
        from pfsp.NEHT import NEHT

        began = time.perf_counter()
        order, _ = NEHT(len(scenario.jobs), len(scenario.stages), scenario.times)
        seconds, first = time.perf_counter() - began, min(order)
        schedule = flowseq.Schedule.constant([job - first for job in order], len(scenario.stages))
        theirs = f"{flowseq.simulate(scenario, schedule).makespan} in {seconds:.1f} s"
    print(f"NEH on {name}: flowseq {ours.value} in {1000 * ours.seconds:.1f} ms; permutation-flowshop {theirs}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("work", nargs="*", help=f"any of {', '.join(WORK)}; all by default")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--data", type=Path)
    arguments = parser.parse_args()
    if unknown := set(arguments.work) - set(WORK):
        parser.error(f"unknown: {', '.join(unknown)}; choose from {', '.join(WORK)}")
    for each in arguments.work or WORK:
        if each == "neh":
            compare_neh("ta111")
        else:
            compare(each, arguments.data, arguments.seconds, arguments.threads)
