"""What several test files use: where the project and its sample files are, a small line, and the JSON Schema."""

from pathlib import Path

import jsonschema

from flowseq.scenarios.format.schema import json_schema

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests/data"
SCHEMA = jsonschema.Draft202012Validator(json_schema())
BREWERY = {
    "stages": [{"name": "ferment", "machines": 2, "buffer": 0}, "bottle"],
    "jobs": {"lager": [30, 2], "ale 1": [9, 3], "ale 2": [9, 3], "ale 3": [9, 3]},
}


def completions(result):
    return {job["name"]: job["completion"] for job in result.jobs}
