"""Seeded random lines with the features of a real shop, for the other scripts here."""

import numpy as np

FAMILIES = ("white", "grey", "red", "blue", "green", "black")


def unequal_shop(jobs: int, stages: int = 8, seed: int = 1, buffer: int | None = None) -> dict:
    """Two or three named machines a stage, a table of setups at every second one, a skip in seven, and passing.

    Times are uniform from 10 to 99, and setups from 5 to 40. A stage's second and third machine are slower by a factor,
    and one job in four has its own time on each machine, or cannot use one.
    """
    random = np.random.default_rng(seed)
    line = []
    for stage in range(stages):
        scales = [1, 1.5] if stage % 3 else [1.5, 2, 2]
        line.append(
            {"name": f"s{stage + 1}", "machines": [{"name": "abc"[m], "scale": s} for m, s in enumerate(scales)]}
        )
        if stage % 2:
            line[-1]["setup"] = {a: {b: int(random.integers(5, 41)) for b in FAMILIES if b != a} for a in FAMILIES}
        if buffer is not None:
            line[-1]["buffer"] = buffer

    def time_at(stage: dict) -> int | dict | None:
        if random.random() < 1 / 7 and stage is not line[0]:
            return None
        if random.random() < 3 / 4:
            return 2 * int(random.integers(5, 50))
        names = random.permutation([machine["name"] for machine in stage["machines"]])[:2]
        return {str(name): 2 * int(random.integers(5, 50)) for name in names[: random.integers(1, 3)]}

    orders = {
        f"J{job + 1}": {"times": [time_at(stage) for stage in line], "family": str(random.choice(FAMILIES))}
        for job in range(jobs)
    }
    return {"stages": line, "jobs": orders, "converters": [{"mode": "passing"}]}


def dated_line(jobs: int = 200, stages: int = 10, seed: int = 1) -> dict:
    """Two shifts, a Saturday morning at every third stage, a holiday, and a stop for maintenance.

    Times are uniform from 1 to 99 minutes. Orders are due at the end of a day, from the second to the fifteenth.
    """
    random, shifts = np.random.default_rng(seed), ["Mon-Fri 06:00-14:00", "Mon-Fri 14:00-22:00"]
    line: list[dict] = [{"name": f"s{stage + 1}"} for stage in range(stages)]
    for stage in line[2::3]:
        stage["calendar"] = {"shifts": [*shifts, "Sat 06:00-12:00"], "closed": ["2027-03-10"]}
    line[4]["calendar"] = {"shifts": shifts, "closed": ["2027-03-10", "2027-03-03 08:00 to 2027-03-03 12:00"]}
    orders = {
        f"J{job + 1}": {
            "times": random.integers(1, 100, stages).tolist(),
            "due": f"2027-03-{random.integers(2, 16):02}",
        }
        for job in range(jobs)
    }
    return {
        "unit": "min",
        "start": "2027-03-01 06:00",
        "calendar": {"shifts": shifts, "closed": ["2027-03-10"]},
        "stages": line,
        "jobs": orders,
        "objective": ["tardiness", "makespan"],
    }
