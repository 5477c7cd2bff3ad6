"""Print requirements for the lowest version of each library that pyproject.toml allows, and for the tests' tools."""

import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
TEST_TOOLS = {"jsonschema", "markdown-it-py", "mpmath", "odfpy", "openpyxl", "pytest", "pytest-xdist", "xlwt"}

project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = [one for name, extra in project["optional-dependencies"].items() if name != "dev" for one in extra]
for requirement in project["dependencies"] + extras:
    if ">=" not in requirement.partition(";")[0]:
        raise SystemExit(f"pyproject.toml gives no lowest version for {requirement}.")
    print(requirement.replace(">=", "==", 1))
for pin in (ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines():
    if pin.partition("==")[0] in TEST_TOOLS:
        print(pin)
