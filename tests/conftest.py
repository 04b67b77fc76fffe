import gc
import json
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

import flowseq
from flowseq.cli import app
from flowseq.solver.progress import ignore
from flowseq.solver.search.catalogue import compile_all

settings.register_profile(
    "flowseq", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("flowseq")
# With Numba, pandas and Matplotlib loaded, the collector's usual rounds take a good part of the run.
gc.set_threshold(200_000, 20, 50)
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each process that a test starts would parse all of flowseq again
os.environ["FLOWSEQ_BACKGROUND"] = "0"  # no compiler shall outlive the tests


def pytest_sessionstart(session):
    """Without this, what a search finds would depend on which tests have run before."""
    if not hasattr(session.config, "workerinput"):
        compile_all(ignore)


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs a command in an empty folder, at 80 columns, and insists on the exit status."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setenv("FLOWSEQ_DEBUG", "1")

    def invoke(*arguments, status=0, stdin=None):
        result = CliRunner().invoke(app, [str(each) for each in arguments], input=stdin, catch_exceptions=False)
        assert result.exit_code == status, result.output
        result.data = json.loads(result.stdout) if "--json" in arguments and result.stdout else None
        return result

    return invoke


@pytest.fixture
def shared():
    """Other people's benchmark and sample files, which are not part of the project."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the public data files are not beside this checkout, in ../shared")
    return folder


@pytest.fixture
def in_python(monkeypatch):
    """Searches run their kernels as plain Python, where an index out of range raises."""
    monkeypatch.setattr("flowseq.solver.native.kernels.can_compile", lambda: False)


@pytest.fixture
def read(tmp_path):
    def load(content, name="line.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return flowseq.load(path, **options)

    return load
