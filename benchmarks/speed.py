"""The speed and memory figures of docs/benchmarks.md that `flowseq bench` does not give.

Usage: python benchmarks/speed.py [NAME ...]    (all but `patience` by default; run nothing else meanwhile)
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Generator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import simpy
from shops import dated_line, unequal_shop

import flowseq
from flowseq.scenarios.format.dump import scenario_text
from flowseq.sim.model.line import execute
from flowseq.solver.native.kernels import COMPILED
from flowseq.solver.search.catalogue import compile_all
from flowseq.solver.timing.cost import Goal
from flowseq.solver.timing.evaluator import Evaluator

FOLDER = tempfile.TemporaryDirectory()


def random_times(jobs: int, stages: int) -> Any:
    return np.random.default_rng(1).integers(1, 100, (jobs, stages))


def best_of(repeats: int, work: Callable[[], object]) -> float:
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - began)
    return min(seconds)


def saved(data: dict[str, Any], ending: str = "json") -> str:
    path = Path(FOLDER.name, f"line.{ending}")
    path.write_text(scenario_text(flowseq.load(data), ending))
    return str(path)


def process(*arguments: object, **environment: str) -> tuple[float, float, str]:
    """A whole command's seconds, the peak megabytes of its largest process, and its output."""
    measure = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stderr=subprocess.DEVNULL); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-S", "-c", measure, sys.executable, "-m", "flowseq", *map(str, arguments)]
    began = time.perf_counter()
    done = subprocess.run(command, check=True, capture_output=True, text=True, env=os.environ | environment)
    output, _, peak = done.stdout.rstrip().rpartition("\n")
    return time.perf_counter() - began, int(peak) / (2**20 if sys.platform == "darwin" else 2**10), output


def start() -> None:
    limited = ("week --time-limit 2", "ta051 --time-limit 1", "ta031 --set objective=flow_time --time-limit 1")
    for command in ("levin-1", "due-dates", "paint-shop", *limited, "ta051 --iterations 500"):
        with tempfile.TemporaryDirectory() as cache:
            cold = process("run", *command.split(), "--json", FLOWSEQ_CACHE_DIR=cache, FLOWSEQ_BACKGROUND="0")
        warm = process("run", *command.split(), "--json")
        cold, warm = (
            f"{json.loads(output)['objective']['value']} in {seconds:.1f} s" for seconds, _, output in (cold, warm)
        )
        print(f"run {command}: {cold} with an empty cache, and {warm} with a full one", flush=True)


def warming() -> None:
    with tempfile.TemporaryDirectory() as cache:
        print(f"warm: {process('warm', FLOWSEQ_CACHE_DIR=cache)[0]:.0f} s")


def bare_simpy(times: list[list[int]]) -> None:
    """One process a stage, and nothing recorded."""
    environment = simpy.Environment()
    stores = [simpy.Store(environment) for _ in range(len(times) + 1)]

    def stage(index: int) -> Generator[simpy.Event, Any, None]:
        for position in range(len(times[0])):
            job = (yield stores[index].get()) if index else position
            yield environment.timeout(times[index][job])
            yield stores[index + 1].put(job)

    for index in range(len(times)):
        environment.process(stage(index))
    environment.run()


def simulation() -> None:
    small, large = (flowseq.load(random_times(jobs, 20)) for jobs in (5000, 50_000))
    times = small.ticks.tolist()
    bare = best_of(5, lambda: bare_simpy(times))
    full, tenfold = (best_of(3, lambda line=line: execute(line, line.file_order())) for line in (small, large))
    checked = best_of(3, lambda: flowseq.simulate(small))
    print(f"5,000 × 20: bare SimPy {bare:.2f} s, with the log {full:.2f} s, with the check too {checked:.2f} s")
    print(f"50,000 × 20 with the log: {tenfold:.2f} s, {tenfold / full:.1f} times as long")
    changes = {"queues": "fifo", "stages.*.machines": 3, "stages.*.buffer": 2}
    small, large = (flowseq.load(line, set=changes) for line in (small, large))
    full, tenfold = (best_of(2, lambda line=line: execute(line, line.file_order())) for line in (small, large))
    print(f"Under fifo, with 3 machines and 2 places a stage: {full:.2f} s and {tenfold:.2f} s")


def sharing() -> None:
    """A crew at three stages, an oven, and every fourth job after the two before it."""
    stages = [
        {"name": "a", "needs": "crew", "machines": 2},
        {"name": "b", "needs": "crew"},
        {"name": "oven", "capacity": 4},
    ]
    for queues in ("planned", "fifo"):
        seconds = []
        for count in (2000, 20_000):
            jobs = {str(job): {"times": times} for job, times in enumerate(random_times(count, 4).tolist())}
            for job in range(3, count, 4):
                jobs[str(job)]["after"] = [str(job - 1), str(job - 2)]
            data = {"resources": {"crew": 2}, "stages": [*stages, {"name": "c", "needs": "crew"}], "jobs": jobs}
            line = flowseq.load(data | {"queues": queues})
            seconds.append(best_of(2, partial(flowseq.simulate, line)))
        print(f"2,000 × 4 and 20,000 × 4, {queues}, with the check: {seconds[0]:.2f} s and {seconds[1]:.2f} s")


def neh() -> None:
    line = flowseq.load("ta111")
    seconds = min(flowseq.solve(line, method="neh", threads=1).seconds for _ in range(20))
    print(f"NEH on ta111, with the lower bound: {1000 * seconds:.1f} ms")


def large() -> None:
    path = saved({"jobs": np.random.default_rng(2).integers(1, 100, (5000, 20))})
    for flags in ([], ["--method", "greedy"], ["--set", "stages.*.buffer=1"], ["--converter", "rolling"]):
        seconds, peak, output = process("run", path, "--json", *flags)
        result = json.loads(output)
        print(f"5,000 × 20 {' '.join(flags)}: {seconds:.1f} s, {peak:.0f} MB, gap {result['gap']:.3%}")


def coupled() -> None:
    result = flowseq.run({"jobs": random_times(6, 10), "converters": [{"time": {"per_swap": 1}}]})
    print(f"6 × 10 with per_swap at every gap: {result.status} in {result.solution.seconds:.2f} s")
    rows = random_times(50, 10)
    line = {"jobs": rows, "converters": [{"after": "5", "always": True, "time": {"per_swap": 1}}]}
    halves = [flowseq.run({"jobs": half}).to_dict()["schedule"][0]["order"] for half in (rows[:, :5], rows[:, 5:])]
    apart = flowseq.simulate(line, [{"from": "1", "order": halves[0]}, {"from": "6", "order": halves[1]}])
    joint = flowseq.solve(line)
    single = joint.constant_order and joint.constant_order.value
    print(f"50 × 10 with an oven: {joint.value} (bound {joint.lower_bound}); one order {single}; apart {apart.value}")


def line_with_everything() -> dict[str, Any]:
    chance = np.random.default_rng(1)
    setups = {a: {b: int(chance.integers(5, 40)) for b in "vwxyz" if b != a} for a in "vwxyz"}
    stages: list[dict[str, Any]] = [{"name": str(stage + 1), "buffer": stage % 3} for stage in range(10)]
    for stage, more in {1: {"setup": setups}, 3: {"machines": 2}, 6: {"machines": 2, "setup": 15}}.items():
        stages[stage] |= more
    jobs = {}
    for number, times in enumerate(random_times(200, 10)):
        release, allowance, weight, family = (
            int(chance.integers(*span)) for span in ((5000,), (1000, 9000), (1, 4), (5,))
        )
        jobs[f"J{number}"] = {
            "times": times,
            "release": release,
            "due": release + allowance,
            "weight": weight,
            "family": "vwxyz"[family],
        }
    converters = [
        {"after": ["3", "5"], "mode": "rolling", "time": {"fixed": 2, "per_move": 1}},
        {"after": "8", "time": 5},
    ]
    return {"stages": stages, "jobs": jobs, "converters": converters, "max_reorders": 2, "max_wait": 20_000}


def everything(seconds: float = 10) -> None:
    for objective in ("makespan", "tardiness"):
        result = flowseq.run(line_with_everything() | {"objective": objective}, time_limit=seconds)
        rules = ", ".join(f"{name} {each.value}" for name, each in result.baselines.items())
        found = f"{result.value} (verified {result.verified}, bound {result.lower_bound})"
        print(f"200 × 10, every feature, {objective}, {seconds} s: {found}; {rules}", flush=True)


def shop(seconds: float = 10) -> None:
    result = flowseq.run(unequal_shop(100), time_limit=seconds)
    found = f"{result.value} (verified {result.verified}, bound {result.lower_bound})"
    print(f"100 × 8 with named machines, setups, skips and passing, {seconds} s: {found}", flush=True)


def week(seconds: float = 10) -> None:
    result = flowseq.run(dated_line(), time_limit=seconds)
    values, by_rule = [each["value"] for each in result.objectives], result.baselines["earliest_due_date"].value
    print(f"200 × 10 with calendars, {seconds} s: {values} (verified {result.verified}); by due date {by_rule}")


def shifts() -> None:
    """One evaluation of a schedule that takes a year in two shifts, with them and without."""
    jobs, calendar = random_times(4800, 10), {"shifts": ["Mon-Fri 06:00-14:00", "Mon-Fri 14:30-22:00"]}
    for kind, stage in (("plain", {}), ("with setups and buffers", {"setup": 5, "buffer": 3})):
        seconds = []
        for more in ({}, {"calendar": calendar}):
            stages = [{"name": number, **stage} for number in range(10)]
            line = flowseq.load({"jobs": jobs, "stages": stages, "unit": "min", "start": "2027-01-04", **more})
            evaluator = Evaluator(line, Goal("makespan"), COMPILED)
            seconds.append(best_of(200, partial(evaluator._evaluate, evaluator.floor, len(jobs))))
        print(
            f"4,800 × 10, {kind}: {1e6 * seconds[0]:.0f} µs, and in shifts {seconds[1] / seconds[0]:.1f} times as long"
        )


def boards() -> None:
    """The circuit board lines, from the folder that $PCB names. Each family has one setup kit."""
    for path in sorted(Path(os.environ.get("PCB", "pcb")).glob("*.csv")):
        stages = [{"name": "t_smd", "machines": list("abcd"), "setup": 45}, {"name": "t_aoi", "machines": 5}]
        line = {
            "stages": stages,
            "jobs": path,
            "converters": [{"mode": "passing"}],
            "objective": ["tardiness", "makespan"],
        }
        scenario = flowseq.load(line, set={"jobs.*.fixed": [20, 25]}, columns="t_smd,t_aoi,family=family")
        kits = {f"jobs.{job.name}.tools": {"t_smd": f"kit {job.family}"} for job in scenario.jobs}
        scenario = flowseq.load(scenario, set={"resources": {each["t_smd"]: 1 for each in kits.values()}, **kits})
        by_due_date = [job.name for job in sorted(scenario.jobs, key=lambda job: job.due)]
        first_come = flowseq.load(scenario, set={"converters": [], "queues": "fifo"})
        runs = flowseq.run(scenario), *(flowseq.simulate(each, order=by_due_date) for each in (scenario, first_come))
        best, planned, fifo = ([each["value"] for each in run.objectives] for run in runs)
        print(f"{path.stem}: {best}; by due date {planned}, and with fifo after placement {fifo}", flush=True)


def patience() -> None:
    week(300)
    everything(300)
    shop(300)


def proofs() -> None:
    """Five random lines of each kind."""
    for kind in ("flow time", "tardiness", "blocking", "setups"):
        solutions = [flowseq.solve(small_line(kind, seed)) for seed in range(5)]
        proved, longest = sum(each.status == "optimal" for each in solutions), max(each.seconds for each in solutions)
        print(f"15 × 5 with {kind}: {proved} of 5 proved, in at most {longest:.1f} s", flush=True)


def small_line(kind: str, seed: int) -> dict[str, Any]:
    chance = np.random.default_rng(seed)
    jobs = [
        {"times": times, "family": "vwxyz"[chance.integers(5)]} for times in chance.integers(1, 100, (15, 5)).tolist()
    ]
    if kind == "flow time":
        return {"jobs": jobs, "objective": "flow_time"}
    if kind == "tardiness":
        return {"jobs": [job | {"due": int(chance.integers(200, 900))} for job in jobs], "objective": "tardiness"}
    families = sorted({job["family"] for job in jobs})
    setups = [{a: {b: int(chance.integers(5, 60)) for b in families if b != a} for a in families} for _ in range(5)]
    stages = [{"buffer": 0} if kind == "blocking" else {"setup": setup} for setup in setups]
    return {"jobs": jobs, "stages": [{"name": number + 1, **stage} for number, stage in enumerate(stages)]}


def replications() -> None:
    path = saved({"jobs": "ta001", "uncertainty": {"times": {"distribution": "lognormal", "cv": 0.2}}})
    for count, workers in ((10_000, 1), (10_000, 2), (100_000, 2)):
        seconds, peak, _ = process("whatif", path, "--replications", count, "--workers", workers, "--json")
        print(f"{count:,} replications of 20 × 5 on {workers} workers: {seconds:.1f} s, {peak:.0f} MB")


def loading() -> None:
    for jobs in (5000, 50_000):
        table = Path(FOLDER.name, "line.csv")
        rows = [["job", *(f"M{stage}" for stage in range(20))]]
        rows += [[f"J{job}", *map(str, times)] for job, times in enumerate(random_times(jobs, 20))]
        table.write_text("\n".join(map(",".join, rows)))
        paths = table, saved({"jobs": random_times(jobs, 20)}, "yaml")
        from_csv, from_yaml = (best_of(2, lambda path=path: flowseq.load(path)) for path in paths)
        print(f"loading {jobs:,} × 20: CSV {from_csv:.2f} s, YAML {from_yaml:.2f} s")


def page() -> None:
    path = Path(FOLDER.name, "page.html")
    result = flowseq.run("ta111", converter="rolling")
    seconds = best_of(1, lambda: result.save(path))
    print(f"page for ta111 with rolling converters: {seconds:.1f} s, {path.stat().st_size / 1e6:.1f} MB")


ALL = (
    start,
    warming,
    simulation,
    sharing,
    neh,
    large,
    coupled,
    everything,
    shop,
    week,
    shifts,
    boards,
    proofs,
    replications,
    loading,
    page,
)

if __name__ == "__main__":
    by_name = {benchmark.__name__: benchmark for benchmark in (*ALL, patience)}
    if unknown := set(sys.argv[1:]) - by_name.keys():
        sys.exit(f"unknown: {', '.join(unknown)}; choose from {', '.join(by_name)}")
    compile_all(lambda _: None)
    for name in sys.argv[1:] or [benchmark.__name__ for benchmark in ALL]:
        by_name[name]()
