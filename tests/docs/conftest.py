import pytest
from docs.manual import copy_samples


@pytest.fixture
def clone(tmp_path, monkeypatch, unsaved_figures):
    """Work in a folder that has the sample data, and nothing else."""
    copy_samples(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path
