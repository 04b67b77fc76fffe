"""The project's root is the package itself, so setuptools would pack any .py file that lies there."""

from setuptools import setup
from setuptools.command.build_py import build_py

ROOT_MODULES = {"__init__", "__main__", "api", "cli"}


class BuildListedModules(build_py):
    def find_package_modules(self, package: str, package_dir: str) -> list[tuple[str, str, str]]:
        found = super().find_package_modules(package, package_dir)
        return [(owner, name, path) for owner, name, path in found if owner != "flowseq" or name in ROOT_MODULES]


setup(cmdclass={"build_py": BuildListedModules})
