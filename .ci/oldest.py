"""Print each requirement that pyproject.toml gives the tests, pinned to its lower bound."""

import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for requirement in project["dependencies"] + extras["plot"] + extras["sktime"] + extras["test"]:
    if ">=" in requirement:
        print(requirement.replace(">=", "=="))
