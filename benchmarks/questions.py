"""The figures of docs/benchmarks.md for --plan-for and --suggest. Run nothing else meanwhile.

Usage: python benchmarks/questions.py
"""

import time

import numpy as np

import flowseq

DRAWS = 20_000


def mean_makespan(times: np.ndarray, order: list[int]) -> float:
    """Of `times[stage, job, draw]`, by the plain recurrence, which shares no code with flowseq."""
    ends = np.zeros((len(times) + 1, times.shape[2]))
    for job in order:
        for stage, row in enumerate(times):
            ends[stage + 1] = np.maximum(ends[stage], ends[stage + 1]) + row[job]
    return float(ends[-1].mean())


def both_orders(line: flowseq.Scenario) -> tuple[list[int], list[int]]:
    """The one for the mean, and the one for fixed times."""
    result = flowseq.run(line, plan_for="mean", replications=30)
    return list(result.schedule.orders[0]), [int(name) - 1 for name in result.chance["fixed"]["schedule"][0]["order"]]


def lognormal() -> None:
    variance = np.log1p(0.5**2)
    for name in ("ta001", "ta011", "ta031", "ta041"):
        line = flowseq.load(name, set={"uncertainty.times": {"distribution": "lognormal", "cv": 0.5}})
        luck = np.random.default_rng(1).lognormal(-variance / 2, variance**0.5, (*np.shape(line.times), DRAWS))
        own, fixed = (mean_makespan(np.array(line.times)[..., None] * luck, order) for order in both_orders(line))
        print(f"{name}, cv 0.5: a mean of {own:.1f}; the plan for fixed times has {fixed:.1f}")


def talwar() -> None:
    for jobs in (10, 20, 50):
        times = np.random.default_rng(jobs).integers(1, 100, (2, jobs))
        line = flowseq.load(times.T, set={"uncertainty.times.distribution": "exponential"})
        drawn = times[..., None] * np.random.default_rng(1).exponential(1, (2, jobs, 10 * DRAWS))
        orders = [*both_orders(line), np.argsort(1 / times[1] - 1 / times[0]).tolist()]
        own, fixed, best = (mean_makespan(drawn, order) for order in orders)
        print(f"{jobs} × 2, exponential: {own:.1f}; Talwar's rule {best:.1f}; for fixed times {fixed:.1f}")


def suggest() -> None:
    times = np.random.default_rng(1).integers(1, 100, (30, 8))
    for title, changes in (("plain", {}), ("with one place after each stage", {"stages.*.buffer": 1})):
        for _ in range(2):  # the first run may compile
            began = time.perf_counter()
            study = flowseq.whatif(times, set=changes, suggest=True, workers="auto")
        print(f"--suggest on 30 × 8, {title}: {len(study.rows) - 1} moves in {time.perf_counter() - began:.0f} s")


if __name__ == "__main__":
    lognormal()
    talwar()
    suggest()
