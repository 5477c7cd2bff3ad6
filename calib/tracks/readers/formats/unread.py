"""Formats that are not read, but named, with the way to convert each."""

import re
from typing import NoReturn

from calib.core.files.reading import opening
from calib.tracks.readers.options import TrackOptions
from fitting.errors import InvalidInputError

# A pattern for the start of a line, and what to say.
_KNOWN = {
    rb"B\d{13}[NS]\d{8}[EW][AV]|HFDTE(DATE:)?\d{6}": (
        "an IGC flight log. Convert it to GPX, as with: gpsbabel -t -i igc -f FILE -x track,name=GNSSALTTRK "
        "-o gpx -F track.gpx"
    ),
    rb"[^\r\n$]{0,40}\$[A-Z]{2}(GGA|RMC|GNS),\d*(\.\d+)?,([AV],)?\d+\.\d+,[NS],\d+\.\d+,[EW],|\$G[A-Z]{4},": (
        "an NMEA 0183 log. Convert it to GPX, as with: gpsbabel -t -i nmea -f FILE -o gpx -F track.gpx. "
        "If it has no RMC sentence, give its date, as in -i nmea,date=20240331"
    ),
    rb"(\S+ +){4}(\d{6} +){2}(\d+ +){3}\S+ +(\d{6} +){2}(-?[\d.]+ +){4}\d+ ": (
        "a EUROCONTROL SO6 file of flight segments. Convert it to a table with a header, from its fields 17 "
        "(flight), 11 and 5 (date and time, as yymmdd and hhmmss), 7 (flight level), and 13 and 14 "
        "(latitude and longitude in minutes: divide by 60)"
    ),
}


def is_unread(content: bytes) -> bool:
    return bool(_advice(content))


def refuse(content: bytes, source: str, _options: TrackOptions) -> NoReturn:
    raise InvalidInputError(f"{source} is in a format that is not read: {_advice(content)}.")


def _advice(content: bytes) -> str | None:
    """Only the first lines count, and not under a header, where such text is a cell in a table."""
    lines = [line[:300] for line in opening(content).splitlines()[:20]]
    if any(re.search(rb"(?i)\blat(itude)?\b.*\blon|\blon.*\blat(itude)?\b", line) for line in lines):
        return None
    return next((advice for start, advice in _KNOWN.items() if any(re.match(start, line) for line in lines)), None)
