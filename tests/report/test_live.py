"""The live view and the trace, held against the event log."""

import os
import re
import select
import signal
import subprocess
import sys
import time
from contextlib import suppress

import pytest
import shops
import weeks
from effort import examples
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

import flowseq
from flowseq.report.terminal.live import Player
from flowseq.sim.measure.snapshots import Replay
from flowseq.sim.measure.waiting import Waits

pty, termios = pytest.importorskip("pty"), pytest.importorskip("termios")
pytestmark = pytest.mark.filterwarnings("ignore::flowseq.InputWarning")
seeds = st.integers(0, 10**9)
RIGHT, LEFT = "\x1b[C", "\x1b[D"


def random_run(seed):
    data = weeks.random_week(seed, jobs=(2, 5))
    with suppress(flowseq.InputError):  # it deadlocks, or the converters cannot make it
        yield flowseq.simulate(data, shops.as_written(data, *shops.random_plan(data, seed)))


def at_work(events):
    """Read off the log, as a person would."""
    started, finished = (
        {(each.stage, each.job) for each in events if each.kind == kind} for kind in ("started", "finished")
    )
    return started - finished


@given(seeds)
@examples(60)
def test_after_every_event_each_job_is_in_one_place_and_those_at_work_are_the_logs(seed):
    for result in random_run(seed):
        scenario, events, replay = result.scenario, result.events, Replay(result.execution.metrics)
        for count in range(len(events) + 1):
            shot = replay.after(count, replay.time_of(count))
            states = [(stage, state) for stage, own in enumerate(shot.machines) for state in own.values()]
            on_machines = [
                (scenario.stages[stage].name, scenario.jobs[state.job].name)
                for stage, state in states
                if state.job >= 0 and result.execution.metrics.starts[stage, state.job] <= replay.time_of(count)
            ]
            working = {
                (scenario.stages[at].name, scenario.jobs[each.job].name)
                for at, each in states
                if each.doing == "working"
            }
            assert working <= at_work(events[:count]) <= set(on_machines)
            held = [each.job for _, each in states if each.doing in ("finished", "blocked")]
            elsewhere = [
                *held,
                *shot.to_start,
                *shot.done,
                *(job for jobs in shot.waiting + shot.converters for job in jobs),
            ]
            placed = [*scenario.job_names(elsewhere), *(job for _, job in at_work(events[:count]))]
            assert sorted(placed) == sorted({each.job for each in events[:count] if each.kind == "queued"})
        assert len(shot.done) == len(scenario.jobs)


@given(seeds)
@examples(120)
def test_every_wait_has_a_cause_and_only_a_max_lag_makes_the_plan_hold_a_job(seed):
    for result in random_run(seed):
        scenario, metrics, holds = result.scenario, result.execution.metrics, result.execution.formula.holds
        waits = Waits(metrics)
        for stage, job in zip(*scenario.visits.nonzero(), strict=True):
            wait = waits.before(stage, job)
            assert (wait.cause is None) == (wait.ticks == 0)
            assert wait.cause != "hold" or holds[stage, job] == metrics.starts[stage, job]


def test_the_trace_is_narrowed_and_says_what_a_start_waited_for(cli):
    lines = cli("run", "levin-1", "--trace", "--job", 2, "--stage", "2,3", "--from", 12, "--to", 16).stdout.splitlines()
    assert [" ".join(line.split()) for line in lines[-6:]] == [
        "Trace: 4 of 29 events",
        "time stage event job waited for (how long)",
        "12 converter after 2 converting all jobs",
        "15 converter after 2 released 2",
        "15 stage 3 queued 2",
        "16 stage 3 started 2 the machine, busy with job 1 (5)",
    ]
    events = cli(
        "simulate", "week", "--trace", "--json", "--stage", "paint", "--from", "Tue 06:00", "--to", "2027-03-02"
    )
    assert {event["date"][:10] for event in events.data["events"]} == {"2027-03-02"}
    assert {"setup", "machine"} <= {event["waited_for"] for event in events.data["events"]}
    assert "add --trace" in cli("run", "levin-1", "--job", 1, status=2).stderr
    assert "no stage '7'" in cli("run", "levin-1", "--trace", "--stage", 7, status=2).stderr


@pytest.mark.parametrize("source", ["levin-1", "week", "lanes", "brewery", "ta111"])
def test_a_frame_fits_a_terminal_of_80_by_24_with_every_stage_in_it(source):
    result = flowseq.simulate(source)
    player = Player(result.execution)
    for share in (0, 0.3, 0.7, 1):
        player.go_to(share)
        lines = [line.plain for line in player.frame(80, 24, has_keys=True)]
        assert len(lines) <= 24 and max(map(cell_len, lines)) <= 80
        assert all(stage.name[:6] in "\n".join(lines[2:]) for stage in result.scenario.stages)


def test_a_frame_shows_who_is_blocked_or_broken_down_and_the_buffers_places():
    player, seen = Player(flowseq.simulate("frame-shop", replication=1).execution), ""
    while not player.is_over:
        player.press("right")
        seen += "\n".join(line.plain for line in player.frame(80))
    assert all(text in seen for text in ("blocked", "broken down", "stopped", "buffer 0/1 [ ]", "no buffer"))


class Terminal:
    def __init__(self, *arguments):
        self.outside, self.inside = pty.openpty()
        self.settings, self.output = termios.tcgetattr(self.inside), ""
        environment = os.environ | {"TERM": "xterm", "COLUMNS": "80", "LINES": "24", "NO_COLOR": "1"}
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), self.inside)
        self.process = subprocess.Popen([sys.executable, "-P", "-m", "flowseq", *arguments], env=environment, **streams)

    def read_until(self, is_there):
        limit = time.monotonic() + 60
        while not is_there():
            assert time.monotonic() < limit, self.output[-3000:]
            if select.select([self.outside], [], [], 0.05)[0]:
                self.output += os.read(self.outside, 2**16).decode(errors="replace")

    @property
    def frame(self):
        return re.sub(r"\x1b\[[0-9;?]*[A-Za-z]", "", self.output.rpartition("\x1b[H")[2])

    def press(self, keys, until):
        os.write(self.outside, keys.encode())
        self.read_until(lambda: until in self.frame and "q leave" in self.frame)
        return self.frame

    def finish(self):
        """Returns the exit status, once the terminal is as it was."""
        self.read_until(lambda: self.process.poll() is not None and not select.select([self.outside], [], [], 0)[0])
        assert termios.tcgetattr(self.inside) == self.settings
        for on, off in (("\x1b[?1049h", "\x1b[?1049l"), ("\x1b[?25l", "\x1b[?25h")):  # the other screen; the cursor
            assert 0 <= self.output.rfind(on) < self.output.rfind(off)
        os.close(self.outside), os.close(self.inside)
        return self.process.returncode


def test_keys_drive_the_view_in_a_terminal_and_its_frames_agree_with_the_log():
    events, terminal = flowseq.run("levin-1").events, Terminal("run", "levin-1", "--live")
    terminal.press("", until="speed 1")
    terminal.press("--", until="speed 1/4")
    terminal.press("+", until="speed 1/2")
    terminal.press(" ", until="paused")
    terminal.press(LEFT * len(events), until="event 0 of")
    for key, count in [*((RIGHT, count) for count in range(1, len(events) + 1)), (LEFT, 28), (LEFT, 27)]:
        frame = terminal.press(key, until=f"event {count} of")
        assert f" {events[count - 1].time} of 27" in frame and events[count - 1].kind in frame
        assert set(re.findall(r"stage (\d) +\[(\d)\] \S+ \d+%", frame)) == at_work(events[:count])
    terminal.press(" ", until="the end")
    os.write(terminal.outside, b"q")
    assert terminal.finish() == 0
    assert "27, proved optimal" in terminal.frame


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_the_terminal_is_put_back_after_a_signal(how):
    terminal = Terminal("run", "levin-1", "--live")
    terminal.press("", until="speed 1")
    terminal.process.send_signal(how)
    assert terminal.finish() == 130
