"""The additions that docs/development.md shows work, once they are registered as it says."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from docs.manual import ROOT, blocks_of

PAGE = ROOT / "docs" / "development.md"
_ROW = re.compile(r"^\| A [\w ]+ \| `([\w/]+)` \| `(\w+)` \| `(.+)` \|$", re.MULTILINE)
_SCRIPT = """
import sys
from pathlib import Path
import calib
from docs.manual import run_commands, run_page

run_page(Path(sys.argv[1]))
assert calib.read_deviations("survey.dat").values.tolist() == [0.012, -0.3]
run_commands("calib deviations plots.dat --route plan.dat -o deviations.csv", "readers")
"""


def register(folder, name, entry, module):
    """Import the new file, and put its entry first in the list."""
    path, imported = Path(folder, "__init__.py"), ", ".join(re.findall(r"\w+", entry))
    text, count = re.subn(
        rf"^{name}\b.*?[(\[]\n",
        rf"from {module} import {imported}\n\g<0>{entry},\n",
        path.read_text(),
        flags=re.M | re.S,
    )
    assert count == 1
    path.write_text(text)


def test_a_family_a_risk_model_and_three_readers_can_be_added(clone):
    for package in ("calib", "fitting"):
        shutil.copytree(ROOT / package, package)
    files = [block for block in blocks_of(PAGE) if block.file]
    rows = _ROW.findall(PAGE.read_text(encoding="utf-8"))
    assert len(rows) == 5
    for (folder, name, entry), block in zip(rows, files, strict=True):
        Path(block.file).write_text(block.text)
        register(folder, name, entry, block.file.removesuffix(".py").replace("/", "."))
    Path("survey.dat").write_text("SURVEY\nAFR16YA=0.012\nBAW7=-0.3\n")
    # North along the Greenwich meridian, 0.001 degrees east of it. At the equator that is 111.32 m.
    Path("plan.dat").write_text("PLAN\nSOUTH000000N0000000E\nNORTH010000N0000000E\n")
    plots = (f"AFR16YA {1_700_000_000 + 10 * step}{0.01 + 0.02 * step:10.5f}{0.001:10.5f}\n" for step in range(50))
    Path("plots.dat").write_text("PLOTS\n" + "".join(plots))

    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(clone), str(ROOT / "tests")])}
    done = subprocess.run([sys.executable, "-c", _SCRIPT, PAGE], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert pd.read_csv("deviations.csv")["xtk_nm"].tolist() == pytest.approx([111.32 / 1852] * 50, rel=1e-3)
