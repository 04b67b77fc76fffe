"""Random days on a floor, and a reading of the replanning rules that shares no code with flowseq.

It goes by the timetables of two results alone, hour by hour, and keeps its own list of the setups that have begun.
"""

import copy
import itertools
import random
from dataclasses import dataclass, field
from functools import partial

import shops
import weeks

FEATURES = weeks.EVERYTHING | {"pin"}
WITHOUT_LIMITS = FEATURES - {"max_wait", "max_reorders", "max_lag", "deadline", "pin", "first"}


def machine_of(data, stage, name):
    machines = shops.machines_of(data["stages"][stage])
    return next((each for each in machines if each["name"] == name), machines[0])


def calendar_of(data, stage, name):
    parts = machine_of(data, stage, name), data["stages"][stage], data, {"calendar": {}}
    return next(each["calendar"] for each in parts if "calendar" in each)


def open_hours(data, row, since, until):
    calendar = calendar_of(data, row["stage"], row["machine"])
    return sum(weeks.is_open(calendar, hour) for hour in range(since, until))


def end_of(data, row, since, hours):
    while hours:
        hours, since = hours - open_hours(data, row, since, since + 1), since + 1
    return since


def time_of(data, row):
    job, machine = data["jobs"][row["job"]], machine_of(data, row["stage"], row["machine"])
    time = job["times"][row["stage"]]
    time = time[row["machine"]] if isinstance(time, dict) else time
    return (job["fixed"][row["stage"]] if "fixed" in job else 0) + job.get("quantity", 1) * time * machine["scale"]


def rows_of(result):
    """{(stage, job): row}, with stages by number."""
    rows = [row | {"stage": int(row["stage"][1:])} for row in result["timetable"]]
    return {(row["stage"], row["job"]): row for row in rows}


@dataclass
class Day:
    """A line, the plan that it follows, and what the checker remembers of the time before that plan."""

    data: dict
    result: dict
    now: int = 0
    begun: set = field(default_factory=set)
    families: dict = field(default_factory=dict)  # of every job that there has been
    spans: list = field(default_factory=list)  # of setups and of broken-off work, each with its machine and family
    are_spans_sure: bool = True  # a report that the floor is behind may have taken some of them back


def changed(day, seed):
    """Return a later moment, and the line with some closures, new and dropped jobs, and perhaps a report."""
    chance, data = random.Random(f"day {seed}"), copy.deepcopy(day.data)
    data.pop("progress", None)
    rows = [row for row in rows_of(day.result).values() if row["job"] in data["jobs"]]
    moments = [moment + chance.choice([0, 0, 1]) for row in rows for moment in (row["start"], row["end"])]
    now = min(chance.choices([each for each in moments if each >= day.now] or [day.now], k=2))
    for index, stage in enumerate(data["stages"]):
        if chance.random() < 0.25:
            part = chance.choice(stage["machines"]) if shops.is_named(stage) else stage
            calendar, since = calendar_of(data, index, part["name"]), now + chance.choice([0, 0, 1, 3])
            closure = {"from": since, "to": since + chance.randint(1, 9)}
            part["calendar"] = calendar | {"closed": [*calendar.get("closed", []), closure]}
    has_tables = any("table" in each["time"] for each in data["converters"] if isinstance(each.get("time"), dict))
    if chance.random() < 0.5 and not has_tables:
        model = data["jobs"][chance.choice(list(data["jobs"]))]
        new = {key: value for key, value in model.items() if key not in ("pin", "deadline")}
        data["jobs"][f"N{seed % 1000}"] = new | {"family": chance.choice("rgb"), "due": now + chance.randint(0, 9)}
        if chance.random() < 0.2:
            data["first"] = [f"N{seed % 1000}"]
    if chance.random() < 0.25 and len(data["jobs"]) > 1 and not has_tables:
        dropped = chance.choice(list(day.data["jobs"]))
        del data["jobs"][dropped]
        data["first"] = [name for name in data.get("first", []) if name != dropped]
        next(iter(data["jobs"].values())).setdefault("due", 9)
    begun = [row for row in rows if row["start"] < now and row["job"] in data["jobs"]]
    if begun and chance.random() < 0.5:
        row = max(chance.choices(begun, k=2), key=lambda row: row["end"])
        report = chance.choice(["done", "waiting", {"left": chance.randint(1, 4)}, {"left": 2}])
        data["progress"] = {row["job"]: {data["stages"][row["stage"]]["name"]: report}}
    return now, data


def expected_record(day, now, data):
    """Return the operations that have begun, each as its old row with the end that it must have now."""
    old = rows_of(day.result)
    record = {at: dict(row) for at, row in old.items() if row["start"] < now or at in day.begun}
    left = {at: open_hours(day.data, row, now, row["end"]) for at, row in record.items() if row["end"] > now}

    def undo(stage, job):
        for at in [at for at in record if at[1] == job and at[0] >= stage]:
            del record[at]

    for job, reports in data.get("progress", {}).items():
        ((name, report),) = reports.items()
        at = int(name[1:]), job
        if report == "waiting":
            undo(*at)
        elif report == "done":
            left |= dict.fromkeys(left.keys() & {at}, 0)
        else:
            on_machine = [each for each in old if each[0] == at[0] and old[each]["machine"] == old[at]["machine"]]
            for behind in on_machine[on_machine.index(at) + 1 :]:
                undo(*behind)
            undo(at[0] + 1, job)
            left[at] = report["left"]
    broken_off = {}
    for at in left.keys() & record.keys():
        row = record[at]
        row["end"] = end_of(data, row, now, left[at])
        cannot_pause = not data["stages"][at[0]].get("resumable", True) and row["end"] > now + left[at]
        if at[1] not in data["jobs"] or cannot_pause:
            broken_off[at] = record.pop(at) | {"end": now}
    return record, broken_off


def checked(day, now, data, result):
    """Hold a replanning against the rules, and return the day that follows it."""
    new, families = rows_of(result), day.families
    families = families | {name: job["family"] for each in (day.data, data) for name, job in each["jobs"].items()}
    record, broken_off = expected_record(day, now, data)
    for at, row in new.items():
        if at in record:
            assert [row[key] for key in ("machine", "start", "end")] == [
                record[at][key] for key in ("machine", "start", "end")
            ]
        elif at[1] in data["jobs"]:
            assert row["start"] >= now
            assert row["end"] == end_of(data, row, row["start"], time_of(data, row))
    assert record.keys() <= new.keys()
    spans = _spans_begun(day, now, data, record, broken_off, families)
    for row in new.values():
        if row["setup_start"] is not None and row["setup_start"] < now and row["job"] in data["jobs"]:
            assert any(_same_machine(row, each) and each["start"] == row["setup_start"] for each in spans)
    _check_machines(data, now, new, record, spans, families)
    _check_routes(data, new, record)
    is_behind = any(report != "done" for reports in data.get("progress", {}).values() for report in reports.values())
    return Day(data, result, now, set(record), families, spans, day.are_spans_sure and not (is_behind and spans))


def _same_machine(one, other):
    return (one["stage"], one["machine"]) == (other["stage"], other["machine"])


def _spans_begun(day, now, data, record, broken_off, families):
    """List the setups that have begun, with their ends, and the work that has been broken off."""
    spans, rows = [dict(each) for each in day.spans], rows_of(day.result)
    for at, row in rows.items():
        if row["setup_start"] is not None and day.now <= row["setup_start"] < now and at not in day.begun:
            end = end_of(day.data, row, row["setup_start"], row["setup"])
            spans.append(row | {"start": row["setup_start"], "end": end, "family": families[at[1]], "is_setup": True})
    for each in spans:
        if each["end"] > now:
            each["end"] = end_of(data, each, now, open_hours(day.data, each, now, each["end"]))
    return spans + [row | {"family": families[row["job"]], "is_setup": False} for row in broken_off.values()]


def _check_machines(data, now, new, record, spans, families):
    """No machine does two things at once from now on, and each change of family has had its setup."""
    ahead = [row for at, row in new.items() if at not in record and at[1] in data["jobs"]]
    for row in ahead:
        stage = data["stages"][row["stage"]]
        earlier = ahead[: ahead.index(row)]
        before = [each for each in (*(new[at] for at in new if at in record), *earlier) if _same_machine(each, row)]
        begins = row["start"] if row["setup_start"] is None else max(now, row["setup_start"])
        assert all(each["leaves"] <= begins for each in before)
        family = families[before[-1]["job"]] if before else machine_of(data, row["stage"], row["machine"])["family"]
        setups = [family]
        if not any(_same_machine(each, row) for each in earlier):  # the past may have set it up for another family
            since = before[-1]["end"] if before else 0
            setups += [each["family"] for each in spans if _same_machine(each, row) and each["start"] >= since]
        needed = [_setup(stage, each, families[row["job"]]) for each in setups]
        if row["setup_start"] is not None and row["setup_start"] >= now:
            assert row["setup"] in needed
            assert end_of(data, row, row["setup_start"], row["setup"]) <= row["start"]
        else:
            assert 0 in needed or families[row["job"]] in setups[1:]


def _setup(stage, before, after):
    setup = stage.get("setup", 0)
    return setup.get(before, {}).get(after, 0) if isinstance(setup, dict) else setup * (before not in (None, after))


def _check_routes(data, new, record):
    for name, job in data["jobs"].items():
        way = [new[stage, name] for stage, time in enumerate(job["times"]) if time is not None]
        assert way[0]["start"] >= job["release"]
        for row, onward in itertools.pairwise(way):
            lag = 0 if (onward["stage"], name) in record else data["stages"][row["stage"]].get("min_lag", 0)
            assert row["end"] + lag <= onward["start"]
            assert row["end"] <= row["leaves"] <= onward["start"]


class Resumed(weeks.Week):
    """A week that begins at a day's `now`, with its machines and jobs as the record has left them."""

    def __init__(self, day, data, orders, assignment, in_use, holds):
        super().__init__(data, orders, assignment, in_use, holds)
        self.day, self.now = day, day.now
        for (stage, job), row in rows_of(day.result).items():
            if (stage, job) not in day.begun:
                continue
            machine = self._machine(row)
            has_left = row["leaves"] < day.now or job not in self.way or self._is_followed(row)
            machine.update(family=day.families[job], free=row["leaves"] if has_left else row["end"], since=row["end"])
            if job in self.way:
                self.taken[stage, job], self.start[stage, job], self.end[stage, job] = machine, row["start"], row["end"]
                machine["job"] = None if has_left else job
                self.left |= {(stage, job): row["leaves"]} if has_left else {}
        for span in day.spans:
            if span["start"] >= (machine := self._machine(span)).get("since", 0):
                machine.update(family=span["family"], usable=span["end"], is_prepared=span["is_setup"])
                machine["free"] = machine["free"] if span["is_setup"] else span["end"]

    def _machine(self, row):
        machines = self.machines[row["stage"]]
        if self.stages[row["stage"]].get("machines") == "unlimited":
            return dict(machines[0])
        return (
            machines[row["machine"] - 1]
            if isinstance(row["machine"], int)
            else next(each for each in machines if each["name"] == row["machine"])
        )

    def _is_followed(self, row):
        rows = [each for at, each in rows_of(self.day.result).items() if at in self.day.begun]
        later = rows[rows.index(row) + 1 :]
        return any(_same_machine(each, row) or each["job"] == row["job"] for each in later)

    def is_pool(self, stage):
        return not shops.is_named(self.stages[stage]) and len(self.machines[stage]) > 1

    def take(self, stage, machine, job):
        if machine.pop("is_prepared", False) and machine["family"] == self.data["jobs"][job]["family"]:
            machine["job"] = job
            return self.set_up(stage, machine, job, 0)
        return super().take(stage, machine, job)

    def set_up(self, stage, machine, job, setup):
        clock, self.now = self.now, max(self.now, machine.get("usable", 0))
        super().set_up(stage, machine, job, setup)
        self.now = clock
        return True

    def ready(self, stage, job, at_converter=False):
        """A converter cannot begin before now."""
        moment, earlier = super().ready(stage, job, at_converter), [each for each in self.way[job] if each < stage]
        if moment is None or at_converter or not earlier:
            return moment
        gaps = [self.in_use[gap] for gap in range(earlier[-1], stage) if gap in self.in_use]
        return max(moment, self.day.now + sum(time for _, time in gaps)) if gaps else moment


def has_a_plain_future(day):
    """Whether the rules of an ordinary line say all: no converter has run, and no limit can be lost to the past."""
    data = day.data
    has_limits = "max_wait" in data or data.get("first") or any("max_lag" in stage for stage in data["stages"])
    has_dates = any("deadline" in job or "pin" in job for job in data["jobs"].values())
    has_converted = any(each["start"] < day.now for each in day.result["course"].get("conversions", ()))
    has_table = any(isinstance(each.get("time"), dict) and "table" in each["time"] for each in data["converters"])
    return day.are_spans_sure and not (has_limits or has_dates or has_converted or has_table or "max_reorders" in data)


def optimum(day, most_plans=500):
    """Return the best values of any plan whose orders begin as the past went; None if there is none, or too many."""
    rows = rows_of(day.result)
    jobs = {name: job for name, job in day.data["jobs"].items() if any(at[1] == name for at in rows.keys() - day.begun)}
    data, found = day.data | {"jobs": jobs}, []
    plans = list(itertools.islice(shops.all_plans(data), most_plans + 1))
    for orders, assignment in plans if jobs and len(plans) <= most_plans else ():
        is_as_it_was = all(rows[at]["machine"] == machine for at, machine in assignment.items() if at in day.begun)
        if is_as_it_was and _follows_the_past(day, orders, assignment):
            week = weeks.run(data, orders, assignment, partial(Resumed, day))
            found += [_values(day, week)] if week else []
    return min(found, default=None)


def _follows_the_past(day, orders, assignment):
    rows = rows_of(day.result)
    for stage, order in enumerate(orders[: 1 if day.data.get("queues") == "fifo" else None]):
        turns = [job for at, job in rows if at == stage and (stage, job) in day.begun]
        visitors = [job for job in order if (stage, job) in rows]
        for ahead, job in itertools.combinations(visitors, 2):
            shares_a_line = assignment.get((stage, ahead)) == assignment.get((stage, job))
            is_passed = job in turns and (ahead not in turns or turns.index(job) < turns.index(ahead))
            if shares_a_line and is_passed and day.data["stages"][stage].get("machines") != "unlimited":
                return False
    return True


def _values(day, week):
    ends = {row["name"]: row["completion"] for row in day.result["jobs"]} | shops.completions(week)
    planned = sum(row["setup"] for row in day.result["timetable"] if (row["setup_start"] or 0) >= day.now)
    claimed = {each["name"]: each["value"] for each in day.result["objectives"]}
    past_setups = claimed.get("setup_time", 0) - planned
    return weeks.objectives(day.data, ends, past_setups + sum(week.setups.values()))
