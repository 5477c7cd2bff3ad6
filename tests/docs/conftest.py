import pytest
from docs.manual import copy_samples

from calib.reporting import pictures


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """Work in a folder that has the sample data, and nothing else."""
    copy_samples(tmp_path)
    monkeypatch.chdir(tmp_path)
    # Saving figures is most of a report's time, and the report's own tests cover it.
    monkeypatch.setattr(pictures, "figure_bytes", lambda figure, kind: kind.encode())
    return tmp_path
