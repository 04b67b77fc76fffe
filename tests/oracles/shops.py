"""Random lines with passing, fifo, skips and named machines, and a slow reading of their rules.

The reading keeps no agenda and no lists. It looks at the whole line again and again, and does one thing that the rules
allow, until there is none; then it moves the clock on.
"""

import itertools
import random

import lines
from lines import exact

SHOP = {"passing", "lanes", "fifo", "skips", "named", "unlimited", "starting"}
EVERYTHING = lines.EVERYTHING | SHOP


def random_shop(seed, features=EVERYTHING, jobs=(1, 5), stages=(1, 4)):
    data, chance = lines.random_scenario(seed, features, jobs, stages), random.Random(f"shop {seed}")

    def has(feature, odds):
        return feature in features and chance.random() < odds

    values = sorted({time for job in data["jobs"].values() for time in job["times"]})
    for index, stage in enumerate(data["stages"]):
        if has("starting", 0.25):
            stage |= {"available": chance.choice(values), "family": chance.choice("rgx")}
        if has("named", 0.3):
            stage["machines"] = [{"name": name, "scale": chance.choice([1, 1, 2])} for name in "ab"]
            stage["machines"][1] |= {"available": chance.choice(values), "family": "g"} if has("starting", 0.3) else {}
            for job in data["jobs"].values():
                own = {name: chance.choice(values) for name in chance.choice(["a", "b", "ab"])}
                job["times"][index] = own if chance.random() < 0.4 else job["times"][index]
        elif has("unlimited", 0.1):
            data["stages"][index] = {
                "name": stage["name"],
                "machines": "unlimited",
                "available": stage.get("available", 0),
            }
    for job in data["jobs"].values() if has("skips", 0.5) else ():
        kept = chance.randrange(len(job["times"]))
        job["times"] = [
            time if index == kept or chance.random() < 0.65 else None for index, time in enumerate(job["times"])
        ]
    if has("fifo", 0.3):
        return data | {"queues": "fifo", "converters": []}
    converters = {each["after"]: each for each in data["converters"]}
    for stage in data["stages"][:-1]:
        if has("passing", 0.6):
            lanes = {"lanes": chance.randint(1, 2)} if has("lanes", 0.3) else {}
            converters[stage["name"]] = {"after": stage["name"], "mode": "passing", **lanes}
    return data | {"converters": list(converters.values())}


def machines_of(stage):
    """Each with all its keys."""
    listed = stage.get("machines", 1)
    shared = {"scale": 1, "available": stage.get("available", 0), "family": stage.get("family")}
    if isinstance(listed, list):
        return [shared | (each if isinstance(each, dict) else {"name": each}) for each in listed]
    return [shared | {"name": number} for number in range(1 if listed == "unlimited" else listed)]


def is_named(stage):
    return isinstance(stage.get("machines"), list)


def able_machines(data, stage, job):
    time = data["jobs"][job]["times"][stage]
    if pinned := data["jobs"][job].get("pin", {}).get(data["stages"][stage]["name"], {}).get("machine"):
        return [pinned]
    return [
        each["name"]
        for each in machines_of(data["stages"][stage])
        if not isinstance(time, dict) or each["name"] in time
    ]


def named_operations(data):
    return [
        (index, job)
        for index, stage in enumerate(data["stages"])
        for job in data["jobs"]
        if is_named(stage) and data["jobs"][job]["times"][index] is not None
    ]


def converters_in_use(data, orders):
    """{gap: (mode, time)}; None if the converters cannot make these orders, or too many are in use."""
    by_stage, in_use, reorders = {each["after"]: each for each in data["converters"]}, {}, 0
    for gap, (p, q) in enumerate(itertools.pairwise(orders)):
        converter = by_stage.get(data["stages"][gap]["name"], {})
        if p != q or converter.get("always"):
            time = lines.converter_time(converter.get("time", 0), p, q)
            reversed_sets = itertools.combinations(p, converter.get("lanes", len(p)) + 1)
            if (
                not converter
                or time is None
                or any(lines.common_length(each[::-1], q) == len(each) for each in reversed_sets)
            ):
                return None
            in_use[gap], reorders = (converter["mode"], time), reorders + (not converter.get("always"))
    return in_use if reorders <= data.get("max_reorders", reorders) else None


class Shop:
    """`assignment` is {(stage, job): the machine's name}."""

    def __init__(self, data, orders, assignment, in_use):
        self.data, self.orders, self.assignment, self.in_use = data, orders, assignment, in_use
        self.stages, self.fifo, self.now = data["stages"], data.get("queues") == "fifo", 0
        self.way = {
            name: [s for s, time in enumerate(job["times"]) if time is not None] for name, job in data["jobs"].items()
        }
        self.visitors = [[job for job in order if stage in self.way[job]] for stage, order in enumerate(orders)]
        self.machines = [
            [each | {"free": exact(each["available"]), "job": None} for each in machines_of(stage)]
            for stage in self.stages
        ]
        self.taken, self.prepared, self.start, self.end, self.left = {}, {}, {}, {}, {}
        self.passing = {
            index
            for index, stage in enumerate(self.stages)
            for each in data["converters"]
            if each["after"] == stage["name"] and each["mode"] == "passing"
        }

    def run(self):
        """Whether every job finishes."""
        while True:
            while self.something_without_a_choice() or self.give_a_place() or self.pick():
                pass
            if not (later := [moment for moment in self.moments() if moment is not None and moment > self.now]):
                return len(self.end) == sum(map(len, self.way.values()))
            self.now = min(later)

    def moments(self):
        moments = [
            *self.end.values(),
            *self.prepared.values(),
            *(each["free"] for row in self.machines for each in row),
        ]
        return moments + [self.ready(stage, job) for job, way in self.way.items() for stage in way]

    def after_work(self, stage, machine, time):
        return self.now + time

    def set_up(self, stage, machine, job, setup):
        self.taken[stage, job], self.prepared[stage, job] = machine, self.after_work(stage, machine, setup)
        return True

    def places(self, stage):
        buffer = self.stages[stage].get("buffer")
        return None if buffer is None or buffer >= len(self.way) or stage == len(self.stages) - 1 else buffer

    def is_done(self, stage, job):
        return self.end.get((stage, job), self.now + 1) <= self.now

    def ready(self, stage, job, at_converter=False):
        """When the job gets to a stage, or to the converter after it; None if that is not known yet."""
        earlier = [each for each in self.way[job] if each < stage + at_converter]
        if not earlier:
            return exact(self.data["jobs"][job]["release"])
        moment = self.end[earlier[-1], job] if self.is_done(earlier[-1], job) else None
        for gap in range(earlier[-1], stage):
            mode, time = self.in_use.get(gap, ("passing", 0))
            if mode == "batch":
                moments = [self.ready(gap, each, True) for each, way in self.way.items() if way[0] <= gap < way[-1]]
                moment = None if None in moments else max(moments)
            moment = None if moment is None else moment + time
        return moment

    def is_ready(self, stage, job):
        return (ready := self.ready(stage, job)) is not None and ready <= self.now

    def has_moved_on(self, stage, job):
        following = next((each for each in self.way[job] if each > stage), None)
        stored = following is None or any(
            self.in_use.get(gap, ["passing"])[0] != "passing" for gap in range(stage, following)
        )
        return self.is_done(stage, job) and (stored or (following, job) in self.start)

    def has_a_free_place(self, stage):
        inside = sum((stage, job) in self.left and not self.has_moved_on(stage, job) for job in self.visitors[stage])
        return inside < self.places(stage)

    def may_leave(self, stage, job):
        if self.places(stage) is None or self.has_moved_on(stage, job):
            return True
        if self.fifo or stage in self.passing:
            return len(self.machines[stage]) == 1 and self.has_a_free_place(stage)
        before = self.visitors[stage][: self.visitors[stage].index(job)]
        return sum(not self.has_moved_on(stage, each) for each in before) < self.places(stage)

    def is_pool(self, stage):
        return not is_named(self.stages[stage]) and min(len(self.machines[stage]), len(self.way)) > 1

    def comes_freely(self, stage):
        return self.fifo and stage > 0

    def something_without_a_choice(self):
        for stage, spec in enumerate(self.stages):
            for job in self.visitors[stage]:
                if spec.get("machines") == "unlimited" and (stage, job) not in self.taken:
                    self.taken[stage, job] = dict(self.machines[stage][0])
                    self.prepared[stage, job] = self.machines[stage][0]["free"]
                if (stage, job) in self.taken and (stage, job) not in self.start and self.may_start(stage, job):
                    self.start[stage, job] = self.now
                    self.end[stage, job] = self.after_work(stage, self.taken[stage, job], self.time(stage, job))
                    return True
                if self.is_done(stage, job) and (stage, job) not in self.left and self.may_leave(stage, job):
                    return self.leave(stage, job)
            if not self.is_pool(stage) and not self.comes_freely(stage) and (offer := self.next_pair(stage)):
                return self.take(stage, *offer)
        return False

    def may_start(self, stage, job):
        ahead = self.visitors[stage][: self.visitors[stage].index(job)]
        in_turn = (
            not self.is_pool(stage) or self.comes_freely(stage) or all((stage, each) in self.start for each in ahead)
        )
        return in_turn and self.is_ready(stage, job) and self.prepared[stage, job] <= self.now

    def time(self, stage, job):
        time, machine = self.data["jobs"][job]["times"][stage], self.taken[stage, job]
        return exact(time[machine["name"]] if isinstance(time, dict) else time) * exact(machine["scale"])

    def leave(self, stage, job):
        self.left[stage, job] = self.now
        self.taken[stage, job].update(free=self.now, job=None)
        return True

    def give_a_place(self):
        for stage in range(len(self.stages)):
            if (self.fifo or stage in self.passing) and self.places(stage) and self.has_a_free_place(stage):
                blocked = [
                    job for job in self.visitors[stage] if self.is_done(stage, job) and (stage, job) not in self.left
                ]
                if blocked:
                    return self.leave(stage, min(blocked, key=lambda job: self.end[stage, job]))
        return False

    def next_pair(self, stage):
        """The machine that would take a job now, and that job."""
        jobs = [job for job in self.visitors[stage] if (stage, job) not in self.taken]
        if self.comes_freely(stage):
            jobs = sorted((job for job in jobs if self.is_ready(stage, job)), key=lambda job: self.ready(stage, job))
        idle = [each for each in self.machines[stage] if each["job"] is None and each["free"] <= self.now]
        if not is_named(self.stages[stage]):
            return (min(idle, key=lambda each: each["free"]), jobs[0]) if idle and jobs else None
        return next(((each, job) for each in idle for job in jobs if self.assignment[stage, job] == each["name"]), None)

    def take(self, stage, machine, job):
        before, after, setup = machine["family"], self.data["jobs"][job]["family"], self.stages[stage].get("setup", 0)
        setup = (
            setup.get(before, {}).get(after, 0) if isinstance(setup, dict) else setup * (before not in (None, after))
        )
        machine.update(job=job, family=after)
        return self.set_up(stage, machine, job, setup)

    def pick(self):
        offers = {stage: offer for stage in range(len(self.stages)) if (offer := self.next_pair(stage))}
        if not offers:
            return False
        stage = min(offers, key=lambda stage: (*self.precedence(stage), self.orders[stage].index(offers[stage][1])))
        return self.take(stage, *offers[stage])

    def precedence(self, stage):
        """Parts of the line that cannot block each other pick from the first on, and within one, runs from the last."""
        cuts = [gap for gap in range(stage) if self.fifo or gap in self.in_use]
        loose = [gap for gap in cuts if self.in_use.get(gap, ["passing"])[0] != "passing" or not self.can_block(gap)]
        return len(loose), -len(cuts)

    def can_block(self, gap):
        return any(
            self.places(a) is not None for way in self.way.values() for a, b in itertools.pairwise(way) if a <= gap < b
        )


def run(data, orders, assignment):
    """The finished Shop; None if the plan is not allowed, or deadlocks."""
    if (in_use := converters_in_use(data, orders)) is None:
        return None
    shop = Shop(data, orders, assignment, in_use)
    return shop if shop.run() else None


def completions(shop):
    return {job: shop.end[way[-1], job] for job, way in shop.way.items()}


def longest_wait_and_value(shop):
    own = {job: [sum(shop.time(stage, job) for stage in way)] for job, way in shop.way.items()}
    jobs = {name: job | {"times": own[name]} for name, job in shop.data["jobs"].items()}
    return lines.longest_wait_and_value(shop.data | {"jobs": jobs}, completions(shop))


def all_plans(data):
    gaps = {converter["after"] for converter in data["converters"]}
    group_of = list(itertools.accumulate([0, *(stage["name"] in gaps for stage in data["stages"][:-1])]))
    operations = named_operations(data)
    for choice in itertools.product(itertools.permutations(data["jobs"]), repeat=group_of[-1] + 1):
        for machines in itertools.product(*(able_machines(data, *each) for each in operations)):
            yield [choice[group] for group in group_of], dict(zip(operations, machines, strict=True))


def enumerate_all(data):
    """The optimum and the best with one order; None where max_wait allows none."""
    shops = filter(None, (run(data, *plan) for plan in all_plans(data)))
    found = [(*longest_wait_and_value(shop), len(set(shop.orders)) == 1) for shop in shops]
    allowed = [(float(value), single) for wait, value, single in found if wait <= data.get("max_wait", wait)]
    return min((value for value, _ in allowed), default=None), min(
        (value for value, single in allowed if single), default=None
    )


def random_plan(data, seed):
    """Orders that the converters can make, which often deadlock, and an assignment."""
    chance, names = random.Random(f"plan {seed}"), list(data["jobs"])
    orders = [tuple(chance.sample(names, len(names)))] * len(data["stages"])
    for gap in range(len(orders) - 1):
        order = list(orders[gap])
        for _ in range(chance.choice([0, 1, 1, 2, 5])):
            place = chance.randrange(len(order))
            order.insert(max(0, place - chance.randint(1, 2)), order.pop(place))
        changed = orders[: gap + 1] + [tuple(order)] * (len(orders) - gap - 1)
        orders = orders if converters_in_use(data, changed) is None else changed
    return orders, {each: chance.choice(able_machines(data, *each)) for each in named_operations(data)}


def as_written(data, orders, assignment):
    """A plan as a result file holds it."""
    names, by_stage = [stage["name"] for stage in data["stages"]], {}
    for (stage, job), machine in assignment.items():
        by_stage.setdefault(names[stage], {})[job] = machine
    return {
        "schedule": [{"from": name, "order": order} for name, order in zip(names, orders, strict=True)],
        "assignment": by_stage,
    }
