"""Seeded endless lines with any mix of rules, and the lines whose figures are in the books."""

import random

import floors
import weeks

LAWS = [
    {"distribution": "exponential"},
    {"distribution": "lognormal", "cv": 0.5},
    {"distribution": "normal", "cv": 0.2},
    {"distribution": "fixed"},
]
EXPONENTIAL = {"times": {"distribution": "exponential"}}


def exponential_line(means, buffers=None, stream=None, **keys):
    """One kind of part. `keys` are given by stage, as in machines=[1, 2]."""
    keys["buffer"] = [*(buffers or [None] * (len(means) - 1)), None]
    stages = [
        {"name": f"s{index + 1}", **{key: own[index] for key, own in keys.items() if own[index] is not None}}
        for index in range(len(means))
    ]
    return {"stages": stages, "jobs": {"part": list(means)}, "uncertainty": dict(EXPONENTIAL), "stream": stream or {}}


def random_stream(seed):
    """A random floor or week as a stream. Half have fixed times and few values, so that much happens at one instant."""
    chance = random.Random(f"stream {seed}")
    maker, make = chance.choice([(floors, floors.random_floor), (weeks, weeks.random_week)])
    everything = sorted(maker.EVERYTHING)
    data = make(seed, set(chance.sample(everything, min(len(everything), chance.choice([1, 2, 4, 8, 30])))))
    if chance.random() < 0.2:
        data = _plain_pools(chance)
    names = [stage["name"] for stage in data["stages"]]
    kinds = list(data["jobs"])
    has_fates = chance.random() < 0.4
    for index, stage in enumerate(data["stages"]):
        if stage.get("machines") != "unlimited" and chance.random() < 0.5:
            stage["buffer"] = chance.choice([0, 0, 1, 3])
        if has_fates and chance.random() < 0.5:
            stage["scrap"] = 0.2
        if has_fates and chance.random() < 0.3:
            stage["rework"] = {"share": 0.3, "to": chance.choice(names[: index + 1])}
    order = [{}, {"cycle": chance.choices(kinds, k=4)}, {"mix": {kind: chance.randint(1, 3) for kind in kinds}}]
    data["stream"] = chance.choice(order)
    if chance.random() < 0.4:
        data["stream"]["arrivals"] = {"every": chance.choice([1, 4, 20]), **chance.choice(LAWS)}
    if chance.random() < 0.4:
        data["stream"]["wip"] = chance.choice([1, 2, 5, 12])
    data["uncertainty"] = {}
    if chance.random() < 0.4:
        data["uncertainty"]["times"] = chance.choice(LAWS)
    if chance.random() < 0.3:
        data["uncertainty"]["breakdowns"] = [
            {"stage": chance.choice(names), "mtbf": 9, "mttr": 3, **chance.choice(LAWS)}
        ]
    return data


def _plain_pools(chance):
    count = chance.randint(1, 4)
    return {
        "stages": [{"name": f"s{index}", "machines": chance.randint(1, 3)} for index in range(count)],
        "jobs": {name: chance.choices([1, 2, 3, 6], k=count) for name in "ABC"},
    }
