"""Random scenarios, and a slow, plain reading of the model's rules to hold flowseq against."""

import itertools
import random
from fractions import Fraction

EXTENSIONS = {"machines", "buffer", "setup", "release", "objective", "rolling"}
PAPER = {"converters", "order_dependent", "always", "max_wait", "max_reorders"}
EVERYTHING = PAPER | EXTENSIONS | {"decimals"}


def random_scenario(seed, features=EVERYTHING, jobs=(1, 5), stages=(1, 5)):
    chance = random.Random(seed)
    names = [f"J{number}" for number in range(chance.randint(*jobs))]
    line = [{"name": f"s{number}"} for number in range(chance.randint(*stages))]

    def has(feature, odds=0.5):
        return feature in features and chance.random() < odds

    values = chance.choice([[0, 1], [1], [0, 0, 1, 2, 3], range(1, 10), [1, 2, 3, 20, 30]])
    if has("decimals", 0.2):
        values = [0, 0.1, 0.2, 0.3, 1.25]
    scenario = {"stages": line, "jobs": {name: {"times": chance.choices(values, k=len(line))} for name in names}}
    families, releases = "rgb"[: chance.randint(1, 3)], has("release", 0.3)
    for job in scenario["jobs"].values():
        job["family"] = chance.choice(families)
        job["release"] = chance.choice(values) * releases
        if "objective" in features:
            job |= {"due": chance.randint(0, 40), "weight": chance.choice([0, 1, 1, 2, 0.5])}
    used = sorted({job["family"] for job in scenario["jobs"].values()})
    for stage in line:
        if has("machines", 0.3):
            stage["machines"] = chance.randint(2, 3)
        if has("buffer"):
            stage["buffer"] = chance.choice([0, 0, 1, 2])
        if has("setup", 0.4):
            stage["setup"] = chance.choice([2, {a: {b: chance.choice([0, 1, 7]) for b in used} for a in used}])
    scenario["converters"] = []
    for stage in line[:-1]:
        if has("converters", 0.6):
            time = chance.choice([0, 0, 1, 3])
            if has("order_dependent", 0.3):
                time = {key: chance.randint(0, 2) for key in ("fixed", "per_swap", "per_move")}
            elif has("order_dependent", 0.2):
                orders = [names, *(chance.sample(names, len(names)) for _ in range(2))]
                pairs = sorted({(tuple(chance.choice(orders)), tuple(chance.choice(orders))) for _ in range(5)})
                time = {"table": [{"from": list(p), "to": list(q), "time": chance.randint(0, 6)} for p, q in pairs]}
                time |= chance.choice([{}, {"default": 2}])
            mode = "rolling" if has("rolling", 0.6) else "batch"
            scenario["converters"].append(
                {"after": stage["name"], "mode": mode, "time": time, "always": has("always", 0.2)}
            )
    if has("max_reorders", 0.3):
        scenario["max_reorders"] = chance.randint(0, 2)
    if has("max_wait", 0.3):
        scenario["max_wait"] = chance.randint(0, 2 * len(names)) * max(1, int(max(values)) // 2)
    if has("objective"):
        scenario["objective"] = chance.choice(["flow_time", "tardiness"])
    return scenario


def exact(number):
    return number if isinstance(number, int) else Fraction(str(number))


def common_length(p, q):
    row = [0] * (len(q) + 1)
    for job in p:
        above = row[:]
        for index, other in enumerate(q):
            row[index + 1] = above[index] + 1 if job == other else max(above[index + 1], row[index])
    return row[-1]


def converter_time(time, p, q):
    if not isinstance(time, dict):
        return time
    if "table" in time:
        listed = [entry["time"] for entry in time["table"] if (tuple(entry["from"]), tuple(entry["to"])) == (p, q)]
        return listed[0] if listed else time.get("default", 0 if p == q else None)
    swaps = sum(q.index(a) > q.index(b) for a, b in itertools.combinations(p, 2))
    return time["fixed"] + time["per_swap"] * swaps + time["per_move"] * (len(p) - common_length(p, q))


def completions(scenario, orders):
    """By name; None if the converters cannot make these orders, or too many are in use."""
    jobs, stages = scenario["jobs"], scenario["stages"]
    by_stage = {converter["after"]: converter for converter in scenario["converters"]}
    in_use = {}
    for gap, (p, q) in enumerate(itertools.pairwise(orders)):
        converter = by_stage.get(stages[gap]["name"])
        if p != q or (converter and converter["always"]):
            if not converter or (time := converter_time(converter["time"], p, q)) is None:
                return None
            in_use[gap] = converter, time
    if sum(not converter["always"] for converter, _ in in_use.values()) > scenario.get("max_reorders", len(stages)):
        return None
    known = {}

    def end(stage, name):
        return operation(stage, orders[stage].index(name))[0] + exact(jobs[name]["times"][stage])

    def leaves(stage, k):
        buffer, done = stages[stage].get("buffer"), end(stage, orders[stage][k])
        limited = buffer is not None and stage + 1 < len(stages) and stage not in in_use and k >= buffer
        return max(done, operation(stage + 1, k - buffer)[0]) if limited else done

    def operation(stage, k):
        """The start and machine of the k-th job."""
        if (stage, k) not in known:
            name, spec = orders[stage][k], stages[stage]
            arrival = end(stage - 1, name) if stage else exact(jobs[name]["release"])
            if stage - 1 in in_use:
                converter, time = in_use[stage - 1]
                arrival = time + (
                    max(end(stage - 1, each) for each in jobs) if converter["mode"] == "batch" else arrival
                )
            last = {operation(stage, earlier)[1]: earlier for earlier in range(k)}
            free, machine = min(
                (leaves(stage, last[each]) if each in last else 0, each) for each in range(spec.get("machines", 1))
            )
            if machine in last:
                before, after, setup = (
                    jobs[orders[stage][last[machine]]]["family"],
                    jobs[name]["family"],
                    spec.get("setup", 0),
                )
                free += setup[before][after] if isinstance(setup, dict) else setup * (before != after)
            known[stage, k] = max(arrival, free, operation(stage, k - 1)[0] if k else 0), machine
        return known[stage, k]

    return {name: end(len(stages) - 1, name) for name in orders[-1]}


def longest_wait_and_value(scenario, ends):
    jobs = scenario["jobs"]
    wait = max(end - exact(jobs[name]["release"]) - sum(map(exact, jobs[name]["times"])) for name, end in ends.items())
    if (objective := scenario.get("objective")) is None:
        return wait, max(ends.values())
    since = "release" if objective == "flow_time" else "due"
    return wait, sum(exact(jobs[name]["weight"]) * max(0, end - exact(jobs[name][since])) for name, end in ends.items())


def enumerate_all(scenario):
    """The optimum, the best with one order (None where max_wait allows none), and the least longest wait."""
    gaps = {converter["after"] for converter in scenario["converters"]}
    cuts = [0, *(stage["name"] in gaps for stage in scenario["stages"][:-1])]
    group_of = list(itertools.accumulate(cuts))
    found = []
    for choice in itertools.product(itertools.permutations(scenario["jobs"]), repeat=group_of[-1] + 1):
        if ends := completions(scenario, [choice[group] for group in group_of]):
            found.append((*longest_wait_and_value(scenario, ends), len(set(choice)) == 1))
    allowed = [(float(value), single) for wait, value, single in found if wait <= scenario.get("max_wait", wait)]
    best = min((value for value, _ in allowed), default=None)
    return best, min((value for value, single in allowed if single), default=None), float(min(found)[0])
