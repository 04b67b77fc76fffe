"""Random lines with resources, ovens, precedence and lots; a checker of their timetables; and their optima.

The checker knows nothing of plans. It takes a timetable's rows, and holds them against the rules hour by hour.
"""

import collections
import itertools
import math
import random

import shops
import weeks

FLOOR = {"needs", "setup_needs", "tools", "resource_hours", "ovens", "after", "lots"}
EVERYTHING = weeks.EVERYTHING | FLOOR
# What `optimum` can enumerate:
SIMPLE = FLOOR | {"setups", "releases", "objective", "skips", "named", "starting", "calendars", "min_lag", "objectives"}


def random_floor(seed, features=EVERYTHING, jobs=(1, 5), stages=(1, 4)):
    data = weeks.random_week(seed, features, jobs, stages)
    chance = random.Random(f"floor {seed}")

    def has(feature, odds):
        return feature in features and chance.random() < odds

    data["resources"] = {name: {"count": chance.choice([1, 1, 2])} for name in ("crew", "fitter", "die", "jig")}
    for resource in data["resources"].values():
        if has("resource_hours", 0.2):
            starts = chance.sample(range(14), 2)
            resource["calendar"] = {"closed": [{"from": start, "to": start + chance.randint(1, 4)} for start in starts]}
            if chance.random() < 0.3:
                resource["calendar"]["shifts"] = ["Mon-Sun 08:00-20:00"]
    for stage in data["stages"]:
        if has("needs", 0.45):
            stage["needs"] = chance.choice([["crew"], ["crew"], ["fitter"], ["crew", "fitter"]])
        if stage.get("setup") and has("setup_needs", 0.7):
            stage["setup_needs"] = chance.choice([["fitter"], ["fitter"], ["crew", "fitter"]])
        if stage.get("machines") != "unlimited" and has("ovens", 0.25):
            stage |= {"capacity": chance.randint(3, 5), "mix": not stage.get("setup") and chance.random() < 0.7}
    names = chance.sample(list(data["jobs"]), len(data["jobs"]))
    may_wait = has("after", 0.45) and "first" not in data
    may_wait = may_wait and not any(each.get("always") and each["mode"] == "batch" for each in data["converters"])
    has_tools = has("tools", 0.45)
    has_tables = any(isinstance(each.get("time"), dict) and "table" in each["time"] for each in data["converters"])
    for number, name in enumerate(names):
        job = data["jobs"][name]
        job["size"] = chance.randint(1, 3)
        if may_wait and number and chance.random() < 0.5:
            job["after"] = chance.sample(names[:number], chance.randint(1, min(2, number)))
        for stage in data["stages"] if has_tools else ():
            tools = [tool for tool in ("die", "jig") if chance.random() < 0.3]
            if tools and not ("capacity" in stage and any("calendar" in data["resources"][each] for each in tools)):
                job.setdefault("tools", {})[stage["name"]] = tools
        if has("lots", 0.15) and not has_tables and all(each.get("resumable", True) for each in data["stages"]):
            job |= {"quantity": 3} | chance.choice([{"lots": 2}, {"lot_size": 2}])
    return data


def lots_of(data):
    """{lot: its job, with the lot's quantity and the name of the `whole`}. A job that is not split is its only lot."""
    lots = {}
    for name, job in data["jobs"].items():
        left = job.get("quantity", 1)
        count = job.get("lots") or (math.ceil(left / job["lot_size"]) if "lot_size" in job else 1)
        for number in range(count):
            quantity = min(left, job.get("lot_size") or math.ceil(left / (count - number)))
            left -= quantity
            lot = f"{name}/{number + 1}" if count > 1 else name
            lots[lot] = {"family": name, "release": 0} | job | {"quantity": quantity, "whole": name}
    return lots


def listed(names):
    return [names] if isinstance(names, str) else list(names)


class Rules:
    """What a line says of one operation or setup."""

    def __init__(self, data):
        self.data = data
        self.stages = data["stages"]
        self.lots = lots_of(data)
        written = data.get("resources", {})
        self.resources = {name: each if isinstance(each, dict) else {"count": each} for name, each in written.items()}

    def way(self, lot):
        return [index for index, time in enumerate(self.lots[lot]["times"]) if time is not None]

    def machine(self, index, name):
        machines = shops.machines_of(self.stages[index])
        return next((each for each in machines if each["name"] == name), machines[0])

    def time(self, index, machine, lot):
        job = self.lots[lot]
        time = job["times"][index]
        if isinstance(time, dict):
            time = time[machine["name"]]
        return (job["fixed"][index] if "fixed" in job else 0) + job["quantity"] * time * machine["scale"]

    def setup(self, index, before, after):
        setup = self.stages[index].get("setup") or 0
        if before is None:
            return 0
        if isinstance(setup, dict):
            return setup.get(before, {}).get(after, 0)
        return setup if before != after else 0

    def tools(self, index, load):
        name = self.stages[index]["name"]
        return [tool for lot in load for tool in listed(self.lots[lot].get("tools", {}).get(name, []))]

    def needs(self, index, is_setup):
        return listed(self.stages[index].get("setup_needs" if is_setup else "needs", []))

    def is_open(self, index, machine, held, hour):
        own = next((each["calendar"] for each in (machine, self.stages[index], self.data) if "calendar" in each), {})
        calendars = [own, *(self.resources[name].get("calendar", {}) for name in held)]
        return all(weeks.is_open(calendar, hour) for calendar in calendars)

    def end_of(self, index, machine, load, is_setup, start, time):
        """When work or a setup ends that starts then; None if it may not start then."""
        held = self.needs(index, is_setup) + self.tools(index, load)
        if not self.is_open(index, machine, held, start):
            return None
        end = start
        left = time
        while left:
            left -= self.is_open(index, machine, held, end)
            end += 1
        if end - start > time and not is_setup and not self.stages[index].get("resumable", True):
            return None
        return end

    def is_load(self, index, load):
        stage = self.stages[index]
        if "capacity" not in stage:
            return len(load) == 1
        fits = sum(self.lots[lot].get("size", 1) for lot in load) <= stage["capacity"]
        return fits and (stage.get("mix", True) or len({self.lots[lot]["family"] for lot in load}) == 1)

    def predecessors(self, lot):
        return [other for other, job in self.lots.items() if job["whole"] in self.lots[lot].get("after", ())]

    def values(self, ends, setup_time):
        """Of the objectives, from the lots' completions."""
        jobs = {name: {"release": 0} | job for name, job in self.data["jobs"].items()}
        wholes = {name: max(ends[lot] for lot, job in self.lots.items() if job["whole"] == name) for name in jobs}
        return weeks.objectives(self.data | {"jobs": jobs}, wholes, setup_time)


def check(data, timetable, since=0):
    """Assert that a timetable keeps every rule, and return the objectives' values.

    What began before `since` is the past. It takes up machines and resources, and is not held against the rules.
    """
    rules = Rules(data)
    names = [stage["name"] for stage in data["stages"]]
    rows = {(names.index(row["stage"]), row["job"]): row for row in timetable if row["job"] in rules.lots}
    assert set(rows) == {(index, lot) for lot in rules.lots for index in rules.way(lot)}
    ends = {lot: rows[rules.way(lot)[-1], lot]["end"] for lot in rules.lots}
    for lot, job in rules.lots.items():
        way = rules.way(lot)
        if rows[way[0], lot]["start"] >= since:
            awaited = [ends[each] for each in rules.predecessors(lot)]
            assert rows[way[0], lot]["start"] >= max([job["release"], *awaited])
        for index, onward in itertools.pairwise(way):
            if rows[onward, lot]["start"] >= since:
                assert rows[onward, lot]["start"] >= rows[index, lot]["end"] + data["stages"][index].get("min_lag", 0)
                assert rows[onward, lot]["start"] >= rows[index, lot]["leaves"] >= rows[index, lot]["end"]
    held = collections.Counter()
    for index in range(len(names)):
        _check_stage(rules, index, {lot: row for (at, lot), row in rows.items() if at == index}, held, since)
        if not since:
            _check_buffer(rules, index, rows)
    assert all(count <= rules.resources[name]["count"] for (name, hour), count in held.items() if hour >= since)
    return rules.values(ends, sum(row["setup"] for row in rows.values()))


def _check_stage(rules, index, rows, held, since):
    loads = {}
    for lot, row in rows.items():
        loads.setdefault(row.get("load") or lot, []).append(lot)
    states = {}
    for load in loads.values():
        first = rows[load[0]]
        machine = rules.machine(index, first["machine"])
        free, family = states.get(first["machine"], (machine["available"], machine["family"]))
        start, end = first["start"], first["end"]
        begins = start if first["setup_start"] is None else first["setup_start"]
        if start >= since:
            assert rules.is_load(index, load)
            assert {(rows[lot]["machine"], rows[lot]["start"], rows[lot]["end"]) for lot in load} == {
                (first["machine"], start, end)
            }
            longest = max(rules.time(index, machine, lot) for lot in load)
            assert end == rules.end_of(index, machine, load, False, start, longest)
            assert begins >= free or begins < since
        if begins >= since > 0 and first["setup"] == 0:
            pass  # a setup in the past, which has no row, may have served
        elif begins >= since and not since:
            assert first["setup"] == rules.setup(index, family, rules.lots[load[0]]["family"])
        if first["setup"] and begins >= since:
            prepared = rules.end_of(index, machine, load, True, begins, first["setup"])
            assert prepared is not None and prepared <= start
            held.update(itertools.product(rules.needs(index, True), range(begins, prepared)))
        held.update(itertools.product(rules.needs(index, False), range(start, end)))
        held.update(itertools.product(rules.tools(index, load), range(begins if begins >= since else start, end)))
        states[first["machine"]] = max(rows[lot]["leaves"] for lot in load), rules.lots[load[0]]["family"]


def _check_buffer(rules, index, rows):
    """Converters that store jobs may lift a buffer's limit, so only lines without them are checked."""
    places = rules.stages[index].get("buffer")
    if places is None or any(each.get("mode", "batch") != "passing" for each in rules.data.get("converters", ())):
        return
    inside = collections.Counter()
    for lot in rules.lots:
        for stage, onward in itertools.pairwise(rules.way(lot)):
            if stage == index:
                inside.update(range(rows[index, lot]["leaves"], rows[onward, lot]["start"]))
    assert max(inside.values(), default=0) <= places


def optimum(data):
    """The best values of a line with the features of SIMPLE and no time of 0, in one order or with passing everywhere.

    For each way to put the lots into loads on machines, it tries every order in which setups and loads can start.
    """
    rules = Rules(data)
    stages = range(len(rules.stages))
    orders = list(itertools.permutations(rules.lots))
    if data.get("converters"):
        ways = itertools.product(*({way for order in orders for way in _ways(rules, at, order)} for at in stages))
    else:
        ways = {way for order in orders for way in itertools.product(*(_ways(rules, at, order) for at in stages))}
    best = [[math.inf]]
    for way in ways:
        _try_all_starts(rules, [_steps(rules, at, *machine) for at in stages for machine in way[at]], best)
    return best[0]


def _ways(rules, index, order):
    """Each way is a tuple of (machine, its loads)."""
    lots = [lot for lot in order if index in rules.way(lot)]
    names = [each["name"] for each in shops.machines_of(rules.stages[index])]
    times = [rules.lots[lot]["times"][index] for lot in lots]
    for chosen in itertools.product(*(list(time) if isinstance(time, dict) else names for time in times)):
        own = [[lot for lot, machine in zip(lots, chosen, strict=True) if machine == name] for name in names]
        for cuts in itertools.product(*(_cuts(rules, index, each) for each in own)):
            yield tuple(zip(names, cuts, strict=True))


def _cuts(rules, index, lots):
    if not lots:
        return [()]
    firsts = (tuple(lots[:size]) for size in range(1, len(lots) + 1) if rules.is_load(index, lots[:size]))
    return [(tuple(sorted(first)), *rest) for first in firsts for rest in _cuts(rules, index, lots[len(first) :])]


Step = collections.namedtuple("Step", "index machine load is_setup time has_setup")


def _steps(rules, index, name, loads):
    machine = rules.machine(index, name)
    family = machine["family"]
    steps = []
    for load in loads:
        setup = rules.setup(index, family, rules.lots[load[0]]["family"])
        family = rules.lots[load[0]]["family"]
        if setup:
            steps.append(Step(index, machine, load, True, setup, True))
        time = max(rules.time(index, machine, lot) for lot in load)
        steps.append(Step(index, machine, load, False, time, bool(setup)))
    return steps


def _try_all_starts(rules, machines, best):
    """Start one step after another, each as early as it can but no earlier than the one before."""
    setup_time = sum(step.time for steps in machines for step in steps if step.is_setup)

    def go_on(done, free, ends, holds, last):
        if all(count == len(steps) for count, steps in zip(done, machines, strict=True)):
            completions = {lot: ends[rules.way(lot)[-1], lot] for lot in rules.lots}
            best[0] = min(best[0], rules.values(completions, setup_time))
        for number, steps in enumerate(machines):
            if done[number] == len(steps):
                continue
            step = steps[done[number]]
            ready = 0 if step.is_setup else _arrival(rules, step, ends)
            wanted = rules.needs(step.index, step.is_setup)
            tools = rules.tools(step.index, step.load)
            taken = collections.Counter(wanted + (tools if step.is_setup or not step.has_setup else []))
            moments = [_free_from(rules, name, count, holds) for name, count in taken.items()]
            start = max(ready, free[number], last, *moments)
            if start == math.inf:
                continue
            while (end := rules.end_of(step.index, step.machine, step.load, step.is_setup, start, step.time)) is None:
                start += 1
            now_held = holds | {(step.index, step.load, step.is_setup): (wanted, end)}
            now_held[step.index, step.load, "tools"] = tools, math.inf if step.is_setup else end
            go_on(
                [count + (each == number) for each, count in enumerate(done)],
                [end if each == number else moment for each, moment in enumerate(free)],
                ends if step.is_setup else ends | {(step.index, lot): end for lot in step.load},
                now_held,
                start,
            )

    go_on([0] * len(machines), [steps[0].machine["available"] if steps else 0 for steps in machines], {}, {}, 0)


def _arrival(rules, step, ends):
    moments = []
    for lot in step.load:
        earlier = [index for index in rules.way(lot) if index < step.index]
        if earlier:
            moments.append(ends.get((earlier[-1], lot), math.inf) + rules.stages[earlier[-1]].get("min_lag", 0))
        else:
            moments.append(rules.lots[lot]["release"])
            moments += [ends.get((rules.way(each)[-1], each), math.inf) for each in rules.predecessors(lot)]
    return max(moments)


def _free_from(rules, name, count, holds):
    """When so many of a resource are free for good."""
    spare = rules.resources[name]["count"] - count
    if spare < 0:
        return math.inf
    untils = sorted((until for names, until in holds.values() for each in names if each == name), reverse=True)
    return untils[spare] if spare < len(untils) else 0
