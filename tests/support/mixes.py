"""Seeded lines of many sizes, each with a few rules, so that every shortcut gets some of them."""

import random

import weeks

import flowseq

SIZES = [(5, 9), (10, 20), (25, 40)]


def random_mix(seed):
    chance = random.Random(f"mix {seed}")
    rules = set(chance.sample(sorted(weeks.EVERYTHING), chance.choice([1, 3, 6, 12, 20])))
    data = weeks.random_week(seed, rules, chance.choice(SIZES), (2, 4))
    factor = 1 if "calendars" in rules else chance.choice([1, 1, 10**4, 10**9])
    for job in data["jobs"].values():
        job["times"] = [time * factor if isinstance(time, int) else time for time in job["times"]]
    if factor > 1:
        del data["start"]
    return data


def solve_mixes(seeds, iterations=30):
    for seed in seeds:
        result = flowseq.run(random_mix(seed), iterations=iterations, threads=1)
        assert result.verified is not False, result.disagreement
