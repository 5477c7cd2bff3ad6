"""ASTERIX CAT021, CAT048 and CAT062, raw or in a packet capture."""

from importlib.util import find_spec

from calib.core.files.reading import check_size
from calib.tracks.points import Tracks
from calib.tracks.readers.asterix.blocks import is_raw
from calib.tracks.readers.asterix.captures import is_capture
from calib.tracks.readers.options import TrackOptions
from fitting.errors import InvalidInputError

_LIMIT_MB = 100


def is_asterix(content: bytes) -> bool:
    return is_capture(content) or is_raw(content)


def read_asterix(content: bytes, source: str, options: TrackOptions) -> Tracks:
    check_size(len(content), source, _LIMIT_MB)
    if not _has_decoder():
        raise InvalidInputError(
            f"{source} is an ASTERIX recording, and its decoder is not installed. "
            'In your clone of navcalib, run: pip install ".[asterix]"'
        )
    from calib.tracks.readers.asterix.assembly import read_recording  # the decoder takes seconds to load

    return read_recording(content, source, options)


def _has_decoder() -> bool:
    try:  # other projects also install a package called asterix
        return bool(find_spec("dpkt") and find_spec("asterix.generated"))
    except ImportError:
        return False
