"""KML: Flightradar24's timed points, FlightAware's gx:Track, and other files of either kind."""

import re
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Any

import numpy as np

from calib.tracks.points import Tracks
from calib.tracks.readers.formats.named_columns import tracks_from_columns
from calib.tracks.readers.formats.xml_elements import Elements, has_root
from calib.tracks.readers.options import TrackOptions
from fitting.errors import InvalidInputError

_STEP_FT = 25
_STATED_FEET = re.compile(r"Altitude:(?:\s|<[^<>]*>)*(-?[0-9][0-9,]*) ft")


@dataclass
class _Placemark:
    name: str = ""
    description: str = ""
    is_track: bool = False
    is_absolute: bool = False
    times: list[str] = field(default_factory=list)
    # Longitude, latitude and height in metres
    places: list[list[str]] = field(default_factory=list)


def is_kml(content: bytes) -> bool:
    return has_root(content, b"kml")


def read_kml(content: bytes, source: str, options: TrackOptions) -> Tracks:
    elements = Elements(content, source)
    document, marks, lost = _timed_placemarks(elements, source)
    if not marks and not elements.is_cut_short:
        raise InvalidInputError(f"{source} has no positions with times. Give a recorded track, not a drawn line.")
    points = [(mark, [*place, "", "", ""]) for mark in marks for place in mark.places]
    columns: dict[str, list[Any]] = {
        "time": [time for mark in marks for time in mark.times],
        "latitude": [place[1] for _, place in points],
        "longitude": [place[0] for _, place in points],
    }
    # Both services put the transponder's pressure height where KML expects a height above the sea.
    if "flightradar24" in document.description.lower():
        title = "Flightradar24 KML: pressure heights in ft"
        feet = [
            found and found[1].replace(",", "") for found in (_STATED_FEET.search(m.description) for m, _ in points)
        ]
        columns |= {"height_ft": feet, "ground": [height == "0" for height in feet]}
        columns["callsign"] = [document.name.rpartition("/")[2].strip(" -") or PurePath(source).name] * len(points)
    elif document.name.startswith("FlightAware"):
        title = "FlightAware KML: pressure heights in m"
        columns |= {"height_m": [place[2] for _, place in points], "callsign": [mark.name for mark, _ in points]}
    else:
        title = "KML: heights above the sea in m"
        columns["geometric_height_m"] = [place[2] if mark.is_absolute else "" for mark, place in points]
        columns["aircraft"] = _flights(marks, PurePath(source).name)
    tracks = tracks_from_columns(columns, title, source, options, lost if elements.is_cut_short else None)
    return _in_altimeter_steps(tracks) if "height_m" in columns else tracks


def _timed_placemarks(elements: Elements, source: str) -> tuple[_Placemark, list[_Placemark], int]:
    """Return the document's own name and description, its placemarks, and the number of points that were cut."""
    document, mark = _Placemark(), _Placemark()
    marks: list[_Placemark] = []
    for name, element in elements:
        text, parent = (element.text or "").strip(), "".join(elements.within[-1:])
        if name in ("name", "description") and parent in ("Document", "Placemark"):
            setattr(document if parent == "Document" else mark, name, text)
        elif "Placemark" not in (name, *elements.within[-5:]):
            continue
        elif name == "when" and parent in ("Track", "TimeStamp") and "Placemark" in elements.within[-3:]:
            if parent == "Track" and not mark.is_track:
                mark.times, mark.is_track = [], True
            mark.times.append(text)
        elif name == "coord" and parent == "Track":
            mark.places.append(text.replace(",", " ").split())
        elif name == "coordinates" and parent == "Point":
            mark.places.append(text.split(","))
        elif name == "altitudeMode" and parent in ("Point", "Track", "MultiTrack"):
            mark.is_absolute = text == "absolute"
        elif name == "Placemark":
            if mark.is_track and len(mark.times) != len(mark.places):
                raise InvalidInputError(
                    f"{source} has a track with {len(mark.times):,} times but {len(mark.places):,} positions, "
                    "so they cannot be paired. Get the file again."
                )
            if len(mark.times) == len(mark.places) > 0:
                marks.append(mark)
            mark = _Placemark()
    whole = min(len(mark.times), len(mark.places))
    lost = len(mark.times) - whole
    del mark.times[whole:], mark.places[whole:]
    return document, [*marks, mark] if whole else marks, lost


def _in_altimeter_steps(tracks: Tracks) -> Tracks:
    """Undo FlightAware's rounding of 25 ft steps to whole metres, which would pass for a deviation of up to 1.6 ft."""
    if tracks.pressure_height_ft is None:
        return tracks
    steps = np.round(tracks.pressure_height_ft / _STEP_FT) * _STEP_FT
    is_step = np.abs(steps - tracks.pressure_height_ft) * 0.3048 <= 0.501
    return replace(tracks, pressure_height_ft=np.where(is_step, steps, tracks.pressure_height_ft))


def _flights(marks: list[_Placemark], file_name: str) -> list[str]:
    """Each gx:Track is a flight, and so are the single points together."""
    labels: list[str] = []
    tracks = 0
    for mark in marks:
        tracks += mark.is_track
        labels += [f"{file_name} track {tracks}" if mark.is_track and len(marks) > 1 else file_name] * len(mark.times)
    return labels
