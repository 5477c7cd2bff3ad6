"""A study's [traffic]: counted or loaded once, and handed to each risk that states no traffic of its own."""

from dataclasses import fields, replace
from pathlib import Path

from calib.core.errors import OptionError
from calib.core.files.inputs import TRACK_SUFFIXES, expand
from calib.parameters.traffic import traffic_file_of
from calib.studies.study import Section, Study
from calib.tables.options import StreamOptions
from calib.tracks.traffic.measuring import measure_traffic
from calib.tracks.traffic.options import TrafficOptions
from calib.tracks.traffic.result import Traffic

TRAFFIC_FILE = "traffic.json"
_OWN_TRAFFIC = {"traffic", "same_passings", "opposite_passings", "same_occupancy", "opposite_occupancy"}
_STREAMING = {field.name for field in fields(StreamOptions)}


def takes_traffic(study: Study, entry: Section) -> bool:
    return study.traffic is not None and "traffic" in entry.keys and _OWN_TRAFFIC.isdisjoint(entry.options)


def files_read(study: Study) -> list[Path]:
    if not study.traffic:
        return []
    with study.traffic.blamed():
        return expand(study.traffic.paths, TRACK_SUFFIXES)[0]


def traffic_of(study: Study) -> Traffic | None:
    """With no files of its own, it is counted in the study's tracks, as they are read there."""
    if not (section := study.traffic):
        return None
    given = dict(section.options)
    with section.blamed():
        if "file" in given:
            if others := [name for name in given if name != "file"]:
                raise OptionError('"file" holds traffic that is counted already. Leave out "{key}".', key=others[0])
            return Traffic(traffic_file_of(given["file"]))
        if "files" not in given and not study.has_tracks:
            raise OptionError(
                'Give "files", for tracks or a traffic sample; or "file", for the result of calib traffic.'
            )
        if "files" not in given:
            given = {name: value for name, value in study.source.options.items() if name in section.keys} | given
            if study.source.options.get("runway") and "route" not in section.options:
                del given["route"]
        streaming = StreamOptions(**{name: given.pop(name) for name in _STREAMING & given.keys()})
        return measure_traffic(given.pop("files"), TrafficOptions(**given), streaming)


def with_traffic(study: Study, traffic: Traffic | None) -> Study:
    risks = (
        replace(entry, options=entry.options | {"traffic": traffic}) if takes_traffic(study, entry) else entry
        for entry in study.risks
    )
    return replace(study, risks=tuple(risks))
