"""Random lines with calendars, lags, quantities and limits, and a slow reading of their rules, hour by hour."""

import datetime
import itertools
import random

import shops

WEEK = {"calendars", "min_lag", "max_lag", "quantity", "deadline", "first", "objectives"}
EVERYTHING = (shops.EVERYTHING | WEEK) - {"decimals"}
OBJECTIVES = ["makespan", "flow_time", "tardiness", "late_jobs", "max_tardiness", "setup_time"]
START = datetime.datetime(2027, 3, 5, 13)  # a Friday
DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
SHIFTS = [
    ["Mon-Sun 06:00-16:00", "Mon-Sun 16:00-22:00"],
    ["Mon-Sat 14:00-04:00"],
    ["Fri-Fri 12:00-15:00", "Sat-Tue 00:00-24:00"],
]


def random_week(seed, features=EVERYTHING, jobs=(1, 5), stages=(1, 4)):
    chance = random.Random(f"week {seed}")

    def has(feature, odds):
        return feature in features and chance.random() < odds

    def calendar():
        if chance.random() < 0.4:
            return {"shifts": chance.choice(SHIFTS), "closed": chance.choice([[], ["2027-03-06"]])}
        starts = chance.sample(range(14), chance.randint(0, 3))
        return {"closed": [{"from": start, "to": start + chance.randint(1, 4)} for start in starts]}

    holds_back = has("max_lag", 0.3)
    data = shops.random_shop(
        seed, features - ({"converters", "passing", "fifo"} if holds_back else set()), jobs, stages
    )
    names, data["unit"], data["start"] = list(data["jobs"]), "h", str(START)
    for job in data["jobs"].values():
        if has("quantity", 0.15):
            job |= {"quantity": chance.randint(0, 2), "fixed": [chance.randint(0, 2) for _ in job["times"]]}
        if has("deadline", 0.1):
            job["deadline"] = chance.randint(2, 60)
    if has("calendars", 0.3):
        data["calendar"] = calendar()
    for index, stage in enumerate(data["stages"]):
        for part in [stage, *(stage["machines"] if shops.is_named(stage) else [])]:
            part |= {"calendar": calendar()} if has("calendars", 0.25) else {}
        times = [job["times"][index] for job in data["jobs"].values()]
        if all(time is None or max(time.values() if isinstance(time, dict) else [time]) <= 3 for time in times):
            stage["resumable"] = not has("calendars", 0.4)
        stage["min_lag"] = chance.randint(1, 4) if has("min_lag", 0.25) else 0
        if holds_back and chance.random() < 0.7:
            stage["max_lag"] = stage["min_lag"] + chance.choice([0, 0, 1, 3])
    if has("first", 0.2):
        data["first"] = chance.sample(names, chance.randint(1, min(2, len(names))))
    if "objective" in features and has("objectives", 0.7):
        data["objective"] = chance.sample(OBJECTIVES, chance.randint(1, 3))
    for name, job in data["jobs"].items():
        index = chance.choice([index for index, time in enumerate(job["times"]) if time is not None])
        stage, pin = data["stages"][index], {}
        if has("pin", 0.25):
            pin["start"] = chance.randint(0, 25)
        if shops.is_named(stage) and has("pin", 0.3):
            pin["machine"] = chance.choice(shops.able_machines(data, index, name))
        if pin:
            job["pin"] = {stage["name"]: pin}
    return data


def pinned_starts(data):
    return {
        (index, name): pin["start"]
        for index, stage in enumerate(data["stages"])
        for name, job in data["jobs"].items()
        if "start" in (pin := job.get("pin", {}).get(stage["name"], {}))
    }


def is_open(calendar, hour):
    moment = START + datetime.timedelta(hours=hour)
    for closed in calendar.get("closed", []):
        if str(moment.date()) == closed if isinstance(closed, str) else closed["from"] <= hour < closed["to"]:
            return False
    for shift in calendar.get("shifts", []):
        first, last, begin, end = DAYS.index(shift[:3]), DAYS.index(shift[4:7]), int(shift[8:10]), int(shift[14:16])
        since_begin = moment - datetime.timedelta(hours=begin)
        if (since_begin.weekday() - first) % 7 <= (last - first) % 7 and since_begin.hour < (end - begin - 1) % 24 + 1:
            return True
    return "shifts" not in calendar


class Week(shops.Shop):
    """`holds` is {(stage, job): the earliest start}."""

    def __init__(self, data, orders, assignment, in_use, holds):
        super().__init__(data, orders, assignment, in_use)
        self.holds, self.setups = holds, {}

    def calendar(self, stage, machine):
        return next(
            each["calendar"]
            for each in (machine, self.stages[stage], self.data, {"calendar": {}})
            if "calendar" in each
        )

    def after_work(self, stage, machine, time):
        hour, calendar = self.now, self.calendar(stage, machine)
        while time:
            time, hour = time - is_open(calendar, hour), hour + 1
        return hour

    def moments(self):
        """An operation that waits only for its hold or for open hours tries again every hour."""
        could = any(at not in self.start and shops.Shop.may_start(self, *at) for at in self.taken)
        return [*super().moments(), self.now + 1 if could else None]

    def may_start(self, stage, job):
        if not super().may_start(stage, job) or self.now < self.holds.get((stage, job), 0):
            return False
        hours = 1 if self.stages[stage].get("resumable", True) else max(1, self.time(stage, job))
        return all(is_open(self.calendar(stage, self.taken[stage, job]), self.now + hour) for hour in range(hours))

    def ready(self, stage, job, at_converter=False):
        moment, earlier = super().ready(stage, job, at_converter), [each for each in self.way[job] if each < stage]
        if moment is None or at_converter or not earlier:
            return moment
        return max(moment, self.end[earlier[-1], job] + self.stages[earlier[-1]].get("min_lag", 0))

    def time(self, stage, job):
        spec = self.data["jobs"][job]
        return (spec["fixed"][stage] if "fixed" in spec else 0) + spec.get("quantity", 1) * super().time(stage, job)

    def set_up(self, stage, machine, job, setup):
        self.setups[stage, job] = setup
        return super().set_up(stage, machine, job, setup)

    def broken_lag(self, job):
        """The stage after which a job waits too long."""
        for stage, following in itertools.pairwise(self.way[job]):
            if self.start[following, job] - self.end[stage, job] > self.stages[stage].get("max_lag", 10**9):
                return stage
        return None


class NeverKept(Exception):
    """The shifts may never let a job keep its lags."""


def run(data, orders, assignment, Week=Week):
    """The finished Week; None if the plan is not allowed, or deadlocks."""
    if (in_use := shops.converters_in_use(data, orders)) is None:
        return None
    holds = pinned_starts(data)
    for count, job in enumerate(orders[0] if any("max_lag" in stage for stage in data["stages"]) else (), start=1):
        so_far = data | {"jobs": {name: data["jobs"][name] for name in orders[0][:count]}}
        for tries in itertools.count():
            week = Week(so_far, [order[:count] for order in orders], assignment, in_use, holds)
            if week.run() and (stage := week.broken_lag(job)) is None:
                break
            if tries > 100:
                raise NeverKept
            holds[stage, job] = week.start[stage, job] + 1
    week = Week(data, orders, assignment, in_use, holds)
    return week if week.run() else None


def values(week):
    """Of the objectives; None if a limit is broken."""
    data, ends = week.data, shops.completions(week)
    for name, job in data["jobs"].items():
        lags = sum(week.stages[stage].get("min_lag", 0) for stage in week.way[name][:-1])
        wait = ends[name] - job["release"] - lags - sum(week.time(stage, name) for stage in week.way[name])
        if wait > data.get("max_wait", wait) or ends[name] > job.get("deadline", ends[name]):
            return None
    if any(week.start[at] != start for at, start in pinned_starts(data).items()):
        return None
    return objectives(data, ends, sum(week.setups.values()))


def objectives(data, ends, setup_time):
    jobs = [
        job | {"end": ends[name], "weight": shops.exact(job.get("weight", 1))} for name, job in data["jobs"].items()
    ]
    late = [(job["weight"], max(0, job["end"] - job["due"])) for job in jobs if "due" in job]
    found = {
        "makespan": max(ends.values()),
        "flow_time": sum(job["weight"] * (job["end"] - job["release"]) for job in jobs),
        "tardiness": sum(weight * by for weight, by in late),
        "late_jobs": sum(weight for weight, by in late if by),
        "max_tardiness": max((by for _, by in late), default=0),
        "setup_time": setup_time,
    }
    objective = data.get("objective", "makespan")
    return [float(found[each]) for each in ([objective] if isinstance(objective, str) else objective)]


def optimum(data):
    first = tuple(data.get("first", ()))
    plans = (plan for plan in shops.all_plans(data) if all(order[: len(first)] == first for order in plan[0]))
    return min(filter(None, (values(week) for week in (run(data, *plan) for plan in plans) if week)), default=None)
