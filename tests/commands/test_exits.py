"""How the real process ends: the true status and one line, whatever happens to its output or its surroundings."""

import codecs
import errno
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from effort import slow
from python_calamine import CalamineWorkbook

import flowseq
from flowseq.scenarios import output

needs_full_disk = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
DISAGREEING = (
    "from flowseq.studies.runs import execution; execution.first_difference = lambda *_: 'they differ'\n"
    "from flowseq import cli; cli.main()"
)


def start(command, program=None, environment=(), **streams):
    launcher = ["-c", program] if program else ["-m", "flowseq"]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.Popen(
        [sys.executable, *launcher, *command.split()], text=True, env=os.environ | dict(environment), **streams
    )


def finish(process):
    _, errors = process.communicate(timeout=120)
    assert "Traceback" not in (errors or "")
    return process.returncode, errors


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


@pytest.mark.parametrize(
    ("command", "program", "status"),
    [
        ("run clinic --set max_wait=45", None, 1),
        ("explain clinic --set max_wait=45 --json", None, 1),
        ("whatif clinic --set max_wait=45", None, 1),
        ("run levin-1", DISAGREEING, 3),
        ("bench levin-1", DISAGREEING, 3),
        ("run missing.yaml", None, 2),
        ("simulate ta111 --trace --events /dev/stdout", None, 0),
        ("--help", None, 0),
    ],
)
def test_a_reader_that_leaves_early_changes_no_status(closed_pipe, command, program, status):
    assert finish(start(command, program, stdout=closed_pipe, stderr=closed_pipe))[0] == status


@needs_full_disk
@pytest.mark.parametrize("command", ["run levin-1", "convert levin-1", "schema", "--version"])
def test_a_full_disk_as_standard_output_is_an_error(command):
    with open("/dev/full", "w") as full:
        status, errors = finish(start(command, stdout=full))
    assert status == 2
    assert "standard output: cannot be written (No space left on device); free some space" in errors


@needs_full_disk
def test_a_disagreement_outweighs_a_full_disk():
    with open("/dev/full", "w") as full:
        status, errors = finish(start("run levin-1 -o /dev/full", DISAGREEING, stdout=full))
    assert (status, errors.count("cannot be written"), errors.count("they differ")) == (3, 2, 1)


@needs_full_disk
@pytest.mark.parametrize(
    "flags",
    [
        "run levin-1 -o full.json",
        "run levin-1 --events full.csv",
        "run levin-1 --timetable full.xlsx",
        "run levin-1 --gantt full.png",
        "whatif levin-1 --report full.html",
        "bench levin-1 -o full.jsonl",
        "bench levin-1 --csv full.csv",
    ],
)
def test_a_file_on_a_full_disk_is_an_error_and_the_result_is_still_shown(cli, flags):
    Path(flags.split()[-1]).symlink_to("/dev/full")
    result = cli(*flags.split(), "--time-limit", 9, status=2)
    assert "free some space" in result.stderr
    assert "27" in result.stdout


@needs_full_disk
def test_one_file_that_fails_does_not_lose_the_others(cli):
    cli("run", "levin-1", "-o", "/dev/full", "--timetable", "times.csv", status=2)
    assert len(Path("times.csv").read_text().splitlines()) == 9


def test_an_unforeseen_error_has_a_status_of_its_own():
    broken = "from flowseq.sim.model import line; line.Floor = None\nfrom flowseq import cli; cli.main()"
    status, errors = finish(start("run levin-1", broken))
    assert (status, len(errors.splitlines())) == (4, 1)
    assert "TypeError" in errors
    assert "Traceback" in start("run levin-1", broken, {"FLOWSEQ_DEBUG": "1"}).communicate()[1]


@pytest.mark.parametrize("module", ["numpy", "pydantic", "typer", "numba", "matplotlib"])
def test_ctrl_c_during_an_import_ends_quietly(module):
    program = f"""if True:
        import os, runpy, signal, sys, time
        def interrupt(event, arguments):
            if event == "import" and arguments[0].startswith("{module}.") and not sent:
                sent.append(os.kill(os.getpid(), signal.SIGINT))
                time.sleep(0.1)
        sent = []
        sys.addaudithook(interrupt)
        runpy.run_module("flowseq", run_name="__main__")
    """
    with tempfile.TemporaryDirectory() as folder:
        assert finish(start(f"run ta001 --gantt {folder}/chart.png", program))[0] == 130


def test_ctrl_c_while_compiling_gives_the_best_so_far(tmp_path):
    process = start("run paint-shop", environment={"FLOWSEQ_CACHE_DIR": str(tmp_path)})
    assert "compiling" in process.stderr.readline()
    process.send_signal(signal.SIGINT)
    assert "this is the best so far" in process.stdout.read()
    assert finish(process) == (130, "")


def test_ctrl_c_is_never_raised_inside_the_compiler():
    """Numba's own code runs in callbacks and finalizers, where an exception is printed and then lost."""
    program = """if True:
        import os, signal, time, numba
        class Finalizer:
            def __del__(self):
                os.kill(os.getpid(), signal.SIGINT)
                time.sleep(0.2)
        njit, finalizers = numba.njit, [Finalizer()]
        numba.njit = lambda *arguments, **options: finalizers.clear() or njit(*arguments, **options)
        import flowseq
        print(flowseq.solve("ta051", method="neh").interrupted)
    """
    process = start("", program)
    assert process.communicate() == ("True\n", "")


@slow
def test_without_numbas_compiler_the_search_is_plain_python_and_the_cache_stays(tmp_path):
    cache = {"FLOWSEQ_CACHE_DIR": str(tmp_path)}
    finish(start("run ta001 --method neh --iterations 9", environment=cache))
    before = sorted(tmp_path.rglob("*.nbc"))
    for command, shown in (("run ta001 --method neh", "1286"), ("run ta011 --iterations 40 --converter rolling", "✓")):
        process = start(command, environment=cache | {"NUMBA_DISABLE_JIT": "1"})
        assert shown in process.stdout.read()
        assert finish(process)[0] == 0
    assert sorted(tmp_path.rglob("*.nbc")) == before != []


def test_charts_ignore_the_users_backend_and_matplotlibrc(tmp_path):
    (tmp_path / "plain").mkdir()
    (tmp_path / "matplotlibrc").write_text("savefig.bbox: tight\naxes.facecolor: black\ntext.color: white\n")
    jupyter = {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    command = "simulate levin-1 --report page.html --gantt chart.png"
    for process in [start(command, cwd=tmp_path / "plain"), start(command, environment=jupyter, cwd=tmp_path)]:
        assert finish(process) == (0, "")
    for name in ("page.html", "chart.png"):
        assert (tmp_path / name).read_bytes() == (tmp_path / "plain" / name).read_bytes()


def test_long_names_of_emoji_make_sheet_names(tmp_path):
    flowseq.run({"stages": ["😀" * 20, "😀" * 21, "x" + "😀" * 20], "jobs": [[1, 2, 3]]}).save(tmp_path / "work.xlsx")
    names = CalamineWorkbook.from_path(str(tmp_path / "work.xlsx")).sheet_names
    assert names == ["😀" * 12, "😀" * 12 + " 2", "x" + "😀" * 12]


def test_csv_gets_a_byte_order_mark_only_on_request(cli):
    Path("line.yaml").write_text("stages: [Säge]\njobs: {A: [1]}", encoding="utf-8")
    assert "add --bom" in cli("run", "line.yaml", "--timetable", "plain.csv").stderr
    assert not cli("run", "line.yaml", "--timetable", "excel.csv", "--bom").stderr
    assert not cli("run", "levin-1", "--timetable", "ascii.csv").stderr
    flowseq.run("line.yaml").save("saved.csv", bom=True)
    assert Path("plain.csv").read_bytes().startswith(b"stage,")
    assert Path("excel.csv").read_bytes() == codecs.BOM_UTF8 + Path("plain.csv").read_bytes()
    assert Path("saved.csv").read_bytes() == Path("excel.csv").read_bytes()
    assert "none is written" in cli("run", "line.yaml", "--timetable", "work.xlsx", "--bom", status=2).stderr


@pytest.fixture
def windows(monkeypatch):
    """What Windows does with the name `forbidden`, as far as another system can act it."""

    def refusing(function):
        def refuse(path, *arguments, **options):
            if "forbidden" in str(path):
                tries.append(path)
                assert len(tries) < 10, "it tries for ever"
                raise PermissionError(errno.EACCES, "Permission denied")
            return function(path, *arguments, **options)

        return refuse

    tries = []
    monkeypatch.setattr(os, "open", refusing(os.open))
    monkeypatch.setattr(Path, "open", refusing(Path.open))
    monkeypatch.setattr(output, "sys", type("sys", (), {"platform": "win32"}), raising=False)
    monkeypatch.setattr(tempfile, "_os", type("os", (), vars(os) | {"name": "nt"}))
    monkeypatch.setattr(tempfile, "_O_TMPFILE_WORKS", False)


def test_a_forbidden_folder_is_tried_once(cli, windows):
    Path("forbidden").mkdir()
    assert "is writable" in cli("run", "levin-1", "-o", "forbidden/result.json", status=2).stderr


def test_a_file_that_is_open_in_excel_gets_the_right_advice_before_the_search(cli, windows):
    with open("forbidden.xlsx", "w"):
        pass
    for arguments in (["levin-1", "--timetable", "forbidden.xlsx"], ["forbidden.xlsx"]):
        result = cli("run", *arguments, status=2)
        assert "open in Excel" in result.stderr
        assert not result.stdout
