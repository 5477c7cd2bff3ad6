"""Real data sets, which are not part of the project. Tests that need one skip without it."""

import os
from pathlib import Path

import pytest

_FOLDER = Path(os.environ.get("NAVCALIB_DATA", Path(__file__).parents[2] / "shared" / "data"))


def shared_file(name):
    path = _FOLDER / name
    if not path.exists():
        pytest.skip(f"the real data file {name} is absent; set NAVCALIB_DATA to the folder that holds it")
    return path
