"""Print pip constraints that hold each dependency at the least version that is allowed."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
for requirement in project["dependencies"]:
    name, _, floor = requirement.partition(";")[0].partition(">=")
    print(f"{name.partition('[')[0]}=={floor}")
