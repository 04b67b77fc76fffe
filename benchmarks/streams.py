"""Parts a second of an endless line, in flowseq, Cimba, Ciw and a bare SimPy loop, on one thread.

Usage: python benchmarks/streams.py [--repeats 3]
The peers are optional: pip install ".[peers]". Compiling is not timed. Each tool's throughput is printed too, to show
that all simulate the same line.
"""

import argparse
import random
import time
from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec
from itertools import count
from typing import NamedTuple

import simpy

import flowseq

PLACES = 2


class Line(NamedTuple):
    """Five exponential stages. Each machine of a stage takes as many units of time as the stage has machines."""

    machines: tuple[int, ...]
    scrap: tuple[float, ...]


class Timing(NamedTuple):
    seconds: float
    parts: float  # that have left, good or not
    throughput: float


LINES = {
    "five single machines": Line((1, 1, 1, 1, 1), (0, 0, 0, 0, 0)),
    "parallel machines and scrap": Line((1, 2, 1, 3, 1), (0, 0, 0.05, 0, 0)),
}


def by_flowseq(line: Line) -> Timing:
    stages = [
        {"name": str(index + 1), "machines": machines, "buffer": PLACES, "scrap": scrap}
        for index, (machines, scrap) in enumerate(zip(*line, strict=True))
    ]
    del stages[-1]["buffer"]
    scenario = {"stages": stages, "jobs": {"part": line.machines}}
    random_times = {"uncertainty.times.distribution": "exponential"}
    result = flowseq.throughput(scenario, set=random_times, parts=3_000_000 if any(line.scrap) else 20_000_000)
    return Timing(result.seconds["simulate"], result.parts + result.warm_up, result.throughput["value"])


def _timing(line: Line, seconds: float, good: float, duration: float) -> Timing:
    kept = 1.0
    for scrap in line.scrap:
        kept *= 1 - scrap
    return Timing(seconds, good / kept, good / duration)


def by_cimba(line: Line, duration: float = 1_000_000) -> Timing:
    import cimba
    from cimba import random as draws

    first, second, third, fourth, fifth = line.machines
    scrap = line.scrap[2]

    class Model(cimba.Model):
        one: cimba.Store[int] = cimba.Store(capacity=PLACES)
        two: cimba.Store[int] = cimba.Store(capacity=PLACES)
        three: cimba.Store[int] = cimba.Store(capacity=PLACES)
        four: cimba.Store[int] = cimba.Store(capacity=PLACES)
        good: int = 0
        made: cimba.Output[float]

        @cimba.process(copies=first)
        def stage_one(self):
            while True:
                cimba.hold(draws.exponential(first))
                self.one.put(1)

        @cimba.process(copies=second)
        def stage_two(self):
            while True:
                part = self.one.get()
                cimba.hold(draws.exponential(second))
                self.two.put(part)

        @cimba.process(copies=third)
        def stage_three(self):
            while True:
                part = self.two.get()
                cimba.hold(draws.exponential(third))
                if scrap == 0 or draws.uniform(0.0, 1.0) >= scrap:
                    self.three.put(part)

        @cimba.process(copies=fourth)
        def stage_four(self):
            while True:
                part = self.three.get()
                cimba.hold(draws.exponential(fourth))
                self.four.put(part)

        @cimba.process(copies=fifth)
        def stage_five(self):
            while True:
                self.four.get()
                cimba.hold(draws.exponential(fifth))
                self.good += 1

        @cimba.on_end
        def count_them(self):
            self.made = self.good

    model = Model()
    cimba.Experiment(model, window=cimba.Window(duration=10)).run(workers=1)
    began = time.perf_counter()
    results = cimba.Experiment(model, window=cimba.Window(duration=duration)).run(workers=1)
    seconds = time.perf_counter() - began
    return _timing(line, seconds, float(results[model].made.values.mean()), duration)


def by_ciw(line: Line, duration: float = 20_000) -> Timing:
    """Ciw has no source that never runs out, so the first stage has a short queue and more arrivals than it takes."""
    import ciw

    stages = range(len(line.machines))
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Deterministic(0.9), *[None] * (len(stages) - 1)],
        service_distributions=[ciw.dists.Exponential(1 / machines) for machines in line.machines],
        routing=[[1.0 - line.scrap[stage] if to == stage + 1 else 0.0 for to in stages] for stage in stages],
        number_of_servers=list(line.machines),
        queue_capacities=[20, *[PLACES] * (len(stages) - 1)],
    )
    ciw.seed(0)
    simulation = ciw.Simulation(network)
    began = time.perf_counter()
    simulation.simulate_until_max_time(duration)
    seconds = time.perf_counter() - began
    good = sum(record.node == len(stages) for record in simulation.get_all_records(only=["service"]))
    return _timing(line, seconds, good, duration)


def by_simpy(line: Line, duration: float = 50_000) -> Timing:
    floor = simpy.Environment()
    chance = random.Random(0)
    buffers = [None, *(simpy.Store(floor, PLACES) for _ in line.machines[1:]), None]
    good = count()

    def machine(stage):
        before, after = buffers[stage : stage + 2]
        while True:
            if before:
                yield before.get()
            yield floor.timeout(chance.expovariate(1 / line.machines[stage]))
            if chance.random() < line.scrap[stage]:
                continue
            if after:
                yield after.put(None)
            else:
                next(good)

    for stage, machines in enumerate(line.machines):
        for _ in range(machines):
            floor.process(machine(stage))
    began = time.perf_counter()
    floor.run(duration)
    return _timing(line, time.perf_counter() - began, next(good), duration)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=3, help="the quickest of so many runs counts")
    repeats = parser.parse_args().repeats
    tools = {"flowseq": by_flowseq, "cimba": by_cimba, "simpy": by_simpy, "ciw": by_ciw}
    for title, line in LINES.items():
        print(title)
        for name, simulate in tools.items():
            if not find_spec(name):
                print(f"  {name:8} is not installed")
                continue
            # Each gets a fresh process: Cimba cannot compile in one that has used Numba before.
            with ProcessPoolExecutor(1) as process:
                best = min(process.map(simulate, [line] * repeats), key=lambda each: each.seconds / each.parts)
            print(f"  {name:8} {best.parts / best.seconds:12,.0f} parts a second, throughput {best.throughput:.3f}")


if __name__ == "__main__":
    main()
