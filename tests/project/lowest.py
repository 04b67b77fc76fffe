"""For `make lowest`: prints the lowest declared versions, or with `run`, runs each command once in an empty folder."""

import shlex
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

# With the exit status, and a piece of what it must print.
COMMANDS = [
    ("--version", 0, "flowseq"),
    ("run --help", 0, "--time-limit"),
    ("run", 2, "Missing argument"),
    ("examples", 0, "joinery"),
    ("run week --time-limit 1", 0, "only the slow one was ready"),
    ("warm", 0, "kernels are ready"),
    ("run week --set objective=tardiness", 0, "648 min, proved optimal"),
    ("schema", 0, '"jobs"'),
    ("init", 0, "wrote"),
    ("init shop.xlsx", 0, "wrote"),
    ("run shop.xlsx --method cr --full", 0, "critical ratio"),
    ("simulate jobs.csv --set unit=h --start '1. März 2027' --set 'calendar.shifts=Пн-Пт 8:00-16:00'", 0, "1 Mar"),
    ("convert scenario.yaml -o line.toml", 0, "wrote"),
    ("run line.toml -o plan.json --timetable work.xlsx --gantt chart.png --report page.html", 0, "proved optimal"),
    ("run jobs.xlsx", 0, "5, proved optimal"),
    ("run jobs.csv", 0, "5.5, proved optimal"),
    ("simulate line.toml --schedule plan.json --trace --live --events events.csv", 0, "agree"),
    ("run paint-shop --time-limit 60", 0, "170 min, proved optimal"),
    ("explain levin-2 --plot why.pdf", 0, "Break-even time 6"),
    ("verify --trials 50", 0, "holds"),
    ("whatif frame-shop --replications 20 --workers 2 --report study.html --csv rows.csv", 0, "second welder"),
    ("run frame-shop --plan-for p90 --replications 50", 0, "Fixed-time plan"),
    ("whatif levin-1 --suggest", 0, "gains most"),
    ("throughput gear-line --buffers 4 --precision 0.02 --report line.html", 0, "Best buffers"),
    ("throughput levin-1 --set stream.wip=2", 0, "exactly, by the slope"),
    ("inspect jobs.xlsx", 0, "2 jobs"),
    ("inspect week --set timezone=Europe/Berlin", 0, "80 h a week"),
    ("bench ta001 --time-limit 60", 0, "0.000%"),
]


def lowest_versions():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    return [
        each.replace(">=", "==") for each in (*project["dependencies"], *project["optional-dependencies"]["cluster"])
    ]


def write_workbook(path):
    import xlsxwriter

    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate([["job", "cut", "weld"], ["A", 3, 1], ["B", 1, 3]]):
            sheet.write_row(number, 0, row)


def run_all(folder):
    import distributed

    write_workbook(folder / "jobs.xlsx")
    (folder / "jobs.csv").write_bytes("job;Säge;Fräse\nGroß;3,5;1\nTür;1;3\n".encode("cp1252"))
    options = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 1, "threads_per_worker": 1}
    with distributed.LocalCluster(**options) as cluster:
        on_cluster = f"whatif frame-shop --replications 20 --cluster {cluster.scheduler_address}", 0, "second welder"
        failures = 0
        for command, status, shown in [*COMMANDS, on_cluster]:
            program = [Path(sys.executable).with_name("flowseq"), *shlex.split(command)]
            done = subprocess.run(program, cwd=folder, capture_output=True, text=True)
            passed = done.returncode == status and shown in done.stdout + done.stderr and "Traceback" not in done.stderr
            print(
                "ok    " if passed else "FAILED", "flowseq", command, "" if passed else f"\n{done.stderr}", flush=True
            )
            failures += not passed
    return failures


if __name__ == "__main__":
    if sys.argv[1:] == ["run"]:
        with tempfile.TemporaryDirectory() as empty:
            sys.exit(run_all(Path(empty)))
    print("\n".join(lowest_versions()))
