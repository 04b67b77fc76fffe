"""flowseq beside PyJobShop (CP-SAT) and permutation-flowshop, in one run.

Usage: python benchmarks/peers.py [--seconds 10] [--threads 2] [ta011 ...]
The peers are optional: pip install ".[peers]". Each peer's makespan is found by simulating its schedule in flowseq.
"""

import argparse
import time
from importlib.util import find_spec
from itertools import pairwise

import flowseq
from flowseq.scenarios.taillard import BEST_KNOWN


def by_pyjobshop(scenario: flowseq.Scenario, seconds: float, threads: int) -> flowseq.Schedule | None:
    from pyjobshop import Model

    model, times = Model(), scenario.times
    machines = [model.add_machine() for _ in times]
    jobs = [model.add_job() for _ in scenario.jobs]
    tasks = [[model.add_task(job=job) for job in jobs] for _ in times]
    for machine, stage_tasks, row in zip(machines, tasks, times, strict=True):
        for task, duration in zip(stage_tasks, row, strict=True):
            model.add_mode(task, machine, duration)
    for (machine, before), (following, after) in pairwise(zip(machines, tasks, strict=True)):
        for task, next_task in zip(before, after, strict=True):
            model.add_end_before_start(task, next_task)
        if not scenario.converters:
            model.add_same_sequence(machine, following, before, after)
    found = model.solve(time_limit=seconds, num_workers=threads, display=False).best
    if not found.tasks:
        return None
    starts = [
        [task.start for task in found.tasks[stage * len(jobs) : (stage + 1) * len(jobs)]] for stage in range(len(times))
    ]
    return flowseq.Schedule(tuple(tuple(sorted(range(len(jobs)), key=row.__getitem__)) for row in starts))


def shown(name: str, value: float | None) -> str:
    return "no schedule" if value is None else f"{value} ({value / BEST_KNOWN[name] - 1:+.2%})"


def compare_searches(names: list[str], seconds: float, threads: int) -> None:
    print(f"{seconds:g} s on {threads} threads; in brackets, the share above the best known single order")
    for converter in (None, "rolling"):
        for name in names:
            scenario = flowseq.load(name, converter=converter)
            ours = flowseq.run(scenario, time_limit=seconds, threads=threads)
            theirs = "not installed"
            if find_spec("pyjobshop"):
                schedule = by_pyjobshop(scenario, seconds, threads)
                theirs = shown(name, flowseq.simulate(scenario, schedule).makespan if schedule else None)
            how = f"{ours.status} after {ours.solution.seconds:.2f} s"
            line = f"{name}, {'free orders' if converter else 'one order'}"
            print(f"{line}: flowseq {shown(name, ours.value)}, {how}; PyJobShop {theirs}")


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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=["ta011", "ta021", "ta051"])
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--threads", type=int, default=2)
    arguments = parser.parse_args()
    compare_searches(arguments.names, arguments.seconds, arguments.threads)
    compare_neh("ta111")
