from copy import deepcopy

import pytest
from shared_data import shared_file

from calib.tracks.readers.reading import Source

_readings = {}


@pytest.fixture
def swiss_tracks(monkeypatch):
    """The file's path. Tests that read it with the same options share one parsing, which is most of their time."""
    path, read = shared_file("switzerland/tracks.json.gz"), Source.read

    def read_once(source, options):
        if source.path != path:
            return read(source, options)
        if (key := repr(options)) not in _readings:
            _readings[key] = read(source, options)
        return deepcopy(_readings[key])

    monkeypatch.setattr(Source, "read", read_once)
    return path
