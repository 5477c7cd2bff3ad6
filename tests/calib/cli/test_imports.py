"""Short commands stay quick by leaving slow libraries alone."""

import json
import subprocess
import sys

import pytest

import calib

MODEL = "ged-de:k=1.6,sigma=0.2NM,alpha=0.05,tail_scale=0.6NM"
SLOW = {
    *("pandas", "matplotlib", "jinja2", "pyarrow", "lmfit", "statsmodels", "pyproj", "dask", "distributed"),
    *("scipy.stats", "scipy.optimize", "scipy.integrate", "scipy.interpolate", "scipy.sparse"),
}
_RUN = """
import atexit, json, sys
from calib.cli import main
atexit.register(lambda: print(*sys.modules))
for arguments in json.loads(sys.argv[1]):
    try:
        main(arguments)
    except SystemExit as stop:
        assert not stop.code
"""


def imported_by(*commands):
    """Return all that these commands import, when they run one after another in a new process."""
    done = subprocess.run(
        [sys.executable, "-c", _RUN, json.dumps(commands)], capture_output=True, text=True, check=True
    )
    modules = set(done.stdout.splitlines()[-1].split())
    assert "calib.cli" in modules
    return modules


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    path = tmp_path_factory.mktemp("fit") / "fit.json"
    calib.fit(calib.simulate(MODEL, flights=200, points=20), model="ged-de", compare=False).save(path)
    return str(path)


def test_help_imports_no_numerical_library():
    assert not imported_by(["--help"]) & {*SLOW, "numpy", "scipy", "pydantic"}


@pytest.mark.parametrize("inline", [True, False])
def test_eval_and_overlap_import_no_slow_library(file, inline):
    model = MODEL if inline else file
    overlap = ["risk", "overlap", model, "--separation", "8NM", "--size", "0.03NM"]
    assert not imported_by(["eval", model, "--at", "2NM"], overlap) & SLOW


def test_checking_a_model_imports_no_pandas():
    assert not imported_by(["check", MODEL, "--rnp", "1NM"]) & {"pandas", "pyarrow"}
