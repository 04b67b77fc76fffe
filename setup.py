"""The project's root is the package itself, so setuptools must be told which of its files and folders are source."""

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py

ROOT_MODULES = {"__init__", "__main__", "api", "cli"}


class BuildListedModules(build_py):
    """Leaves stray Python files in the root out of the wheel."""

    def find_package_modules(self, package: str, package_dir: str) -> list[tuple[str, str, str]]:
        found = super().find_package_modules(package, package_dir)
        return [(owner, name, path) for owner, name, path in found if owner != "flowseq" or name in ROOT_MODULES]


# Every folder with an __init__.py is a part of the package. Those of the tests, docs and benchmarks have none.
setup(
    packages=["flowseq", *(f"flowseq.{name}" for name in find_packages())],
    cmdclass={"build_py": BuildListedModules},
)
