"""The layout, the wheel and the docs."""

import ast
import doctest
import inspect
import re
import shlex
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest
from samples import ROOT
from tables import fill_in

import flowseq

# Each layer may import those on the floors below it. The solver and the simulation share a floor.
FLOORS = [{"scenarios"}, {"solver", "sim"}, {"studies"}, {"report"}, {"api"}, {"commands"}, {"cli"}]
MODULES = [ROOT / f"{name}.py" for name in ("__init__", "__main__", "api", "cli")]
SOURCES = [*MODULES, *(path for package in ROOT.glob("*/__init__.py") for path in package.parent.rglob("*.py"))]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def imports_of(path):
    """The modules of flowseq that a file imports, as paths below the root."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = (*package[: len(package) - node.level + 1], *(node.module or "").split("."))
            yield from (tuple(filter(None, (*base, alias.name))) for alias in node.names)
        elif isinstance(node, ast.Import | ast.ImportFrom):
            assert "flowseq" not in ast.unparse(node), f"{path} should import relatively"


def test_imports_run_one_way_and_the_solver_and_the_simulation_do_not_meet():
    floor_of = {layer: number for number, floor in enumerate(FLOORS) for layer in floor}
    for path in SOURCES:
        layer = path.relative_to(ROOT).parts[0].removesuffix(".py")
        if layer not in ("__init__", "__main__"):
            others = {module[0] for module in imports_of(path)} - {layer, "__version__"}
            assert [each for each in others if floor_of[each] >= floor_of[layer]] == [], path


def build(tmp_path, kind):
    """From a copy of the project with a stray file in its root."""
    shutil.copytree(ROOT, tmp_path / "copy", ignore=shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__"))
    (tmp_path / "copy/scratch.py").touch()
    program = f"from setuptools import build_meta; build_meta.build_{kind}('..')"
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path / "copy", check=True, capture_output=True)


def test_the_sdist_holds_all_that_the_tests_need(tmp_path):
    build(tmp_path, "sdist")
    with tarfile.open(next(tmp_path.glob("*.tar.gz"))) as sdist:
        packed = {name.partition("/")[2] for name in sdist.getnames()}
    needed = [*SOURCES, *PAGES, ROOT / "setup.py", *(ROOT / "tests").rglob("*.*"), *(ROOT / "docs").glob("*.*")]
    assert {path.relative_to(ROOT).as_posix() for path in needed if "__pycache__" not in path.parts} <= packed
    assert "scratch.py" not in packed


def test_the_wheel_holds_every_source_and_data_file_and_no_other_and_runs_elsewhere(tmp_path):
    build(tmp_path, "wheel")
    data = [ROOT / "py.typed", ROOT / "scenarios/readers/tables/words.toml"]
    data += [*(ROOT / "scenarios/examples").iterdir(), *(ROOT / "report/templates").iterdir()]
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        packed = {name for name in wheel.namelist() if name.startswith("flowseq/")}
        wheel.extractall(tmp_path / "site")
    assert packed == {f"flowseq/{path.relative_to(ROOT).as_posix()}" for path in [*SOURCES, *data]}
    program = "import flowseq.cli; print(flowseq.run('levin-1').value, flowseq.__file__)"
    output = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path / "site", check=True, capture_output=True, text=True
    )
    assert output.stdout.strip() == f"27 {tmp_path / 'site/flowseq/__init__.py'}"


def test_the_api_page_lists_all_that_is_public():
    page = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    assert [name for name in flowseq.__all__ if f"`{name}" not in page] == []


@pytest.mark.parametrize("name", [name for name in flowseq.__all__ if name != "__version__"])
def test_each_public_name_has_a_docstring_with_its_parameters_and_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public = getattr(flowseq, name)
    text = inspect.getdoc(public)
    if inspect.isfunction(public):
        described = re.search(r"Parameters\n-+\n(.*)\n\nReturns\n.*\n\nRaises\n", text, re.DOTALL)[1]
        assert re.findall(r"(?:^\**|, )(\w+)(?=, |$)", re.sub(r"(?m)^ .*\n?", "", described), re.MULTILINE) == list(
            inspect.signature(public).parameters
        )
    example = doctest.DocTestParser().get_doctest(text, {"flowseq": flowseq}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_in_the_docs_run_and_print_what_they_show(cli, page, monkeypatch):
    """`console` blocks are run, `pycon` blocks are doctests, and a block under a `FILE`: line is saved as that file."""
    monkeypatch.setattr("flowseq.api.available_cores", lambda: 1)  # workers would take long to start
    text, names = page.read_text(encoding="utf-8"), {}
    for target in re.findall(r"\]\(([^)#]+)[^)]*\)", text):
        assert "://" in target or (page.parent / target).exists(), target
    for file, language, body in re.findall(
        r"(?:`([\w.-]+)`:\n\n)?^```(\w*)\n(.*?)^```", text, re.DOTALL | re.MULTILINE
    ):
        if file.endswith(".xlsx"):  # the cells that are filled into work lists, in columns under their headings
            head, *rows = body.splitlines()
            columns = [(each[0].split()[0], *each.span()) for each in re.finditer(r"\S+( \S+)* *", head)]
            for row in rows:
                fill_in(file, **{name: cell for name, start, end in columns if (cell := row[start:end].strip())})
        elif file:
            Path(file).write_text(body, encoding="utf-8")
        if language == "yaml" and file:
            assert flowseq.load(file).jobs
        if language == "pycon":
            test = doctest.DocTestParser().get_doctest(body, names, page.name, None, 0)
            assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test, clear_globs=False).failed == 0
            names = test.globs
        body = body.replace("\\\n", "")
        for command, shown in re.findall(
            r"^\$ flowseq (.*)\n((?:(?!\$ ).*\n)*)", body if language == "console" else "", re.MULTILINE
        ):
            result = cli(
                *shlex.split(command, comments=True), status=int((re.findall(r"# exits (\d)", command) or [0])[0])
            )
            printed = " ".join((result.stdout + result.stderr).split())
            for line in shown.splitlines():
                assert line == "..." or " ".join(line.split()) in printed, f"flowseq {command}\n{result.output}"
