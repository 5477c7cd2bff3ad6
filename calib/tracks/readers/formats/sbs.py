"""SBS (BaseStation) logs, as port 30003 of a receiver writes them: one message a line, with no header."""

import io
import re
from array import array
from collections import Counter
from datetime import datetime

import pyarrow as pa

from calib.core.files.reading import decoded, opening
from calib.tables.screen import bad_row
from calib.tables.table import Table, cut_short
from calib.tracks.points import Tracks
from calib.tracks.readers.formats.named_columns import NO_POSITION
from calib.tracks.readers.layouts import Layout
from calib.tracks.readers.options import TrackOptions
from calib.tracks.readers.table_tracks import tracks_from_table

SBS = Layout("SBS log: heights in ft, and the receiver's times taken as UTC", (), None, shows_columns=False)

_MESSAGE = re.compile(r"(?<![^\r\n])(MSG|MLAT),\d,[^,]*,[^,]*,~?[0-9A-Fa-f]{0,6},[^,]*,[\d/.-]+,")
_FROM_AIRCRAFT, _EVENTS = ("MSG", "MLAT"), ("SEL", "ID", "AIR", "STA", "CLK")
_WITH_POSITION = ("2", "3")
_ADDRESS, _DATE, _TIME, _CALLSIGN, _HEIGHT, _LATITUDE, _LONGITUDE, _GROUND = 4, 6, 7, 10, 11, 14, 15, 21
_HEADER = ("aircraft", "date", "time", "callsign", "height_ft", "geometric_height_ft", "lat", "lon", "ground")
# A call sign comes in a message of its own. One that is older than this may be that of the flight before.
_CALLSIGN_HOLDS_S = 600
_PADDING = bytes(4)  # what a loss of power leaves at the end of a log


def is_sbs(content: bytes) -> bool:
    """Under a header of someone's own, the messages are a table like any other."""
    start = _plain(opening(content).decode("latin-1"))
    found = _MESSAGE.search(start)
    return bool(found and not re.search(r"(?i)lat(itude)?,", start[: found.start()]))


def read_sbs(content: bytes, source: str, options: TrackOptions) -> Tracks:
    return tracks_from_table(SbsReader(source, options.skip_bad_rows).first(content), options, SBS)


class SbsReader:
    """Reads a log whole, or in chunks that end at line ends."""

    def __init__(self, source: str, skip_bad_rows: bool) -> None:
        self._source, self._skip_bad_rows = source, skip_bad_rows
        self._has_begun = False
        # By address, the message with a call sign that awaits the aircraft's next position.
        self._named: dict[str, list[str]] = {}

    def first(self, content: bytes) -> Table:
        return self.later(content, 0)

    def later(self, content: bytes, lines_above: int) -> Table:
        rows: list[tuple[str, ...]] = []
        lines, skipped, is_cut = array("q"), Counter[str](), False
        is_padded = content.endswith(_PADDING)
        text = _plain(decoded(content.rstrip(b"\0") if is_padded else content, self._source))
        for number, line in enumerate(io.StringIO(text, newline=None), lines_above + 1):
            fields = line.rstrip().split(",")
            self._has_begun |= fields[0] in _FROM_AIRCRAFT
            if not any(fields):
                continue
            # Some programs leave off the empty fields at the end, so a line need only go on after its position.
            is_whole = len(fields) > _LONGITUDE + 1 and line.find("MSG,", 3) < 0
            if len(fields) <= _GROUND and not line.endswith("\n") and fields[0] not in _EVENTS:
                is_cut = True
            elif is_whole and fields[0] in _FROM_AIRCRAFT and (fields[_LATITUDE] or fields[_LONGITUDE]):
                rows.append(self._report(fields))
                lines.append(number)
            else:
                skipped[self._not_a_report(fields, is_whole, number)] += 1
        cells = [pa.array(column, pa.large_string()) for column in list(zip(*rows, strict=True)) or [()] * len(_HEADER)]
        table = Table(
            source=self._source,
            header=_HEADER,
            read=cells.__getitem__,
            place=lambda row: f"line {lines[row]}",
            skipped=skipped,
        )
        return cut_short(table, lost_rows=is_cut) if is_cut or is_padded else table

    def _report(self, fields: list[str]) -> tuple[str, ...]:
        named, callsign, height = self._named.pop(fields[_ADDRESS], None), fields[_CALLSIGN], fields[_HEIGHT]
        if named and not callsign and _are_close(named, fields):
            callsign = named[_CALLSIGN]
        heights = ("", height[:-1]) if height.endswith("H") else (height, "")  # dump1090's mark of a GNSS height
        rest = fields[_LATITUDE], fields[_LONGITUDE], "".join(fields[_GROUND : _GROUND + 1])
        return fields[_ADDRESS], fields[_DATE], fields[_TIME], callsign, *heights, *rest

    def _not_a_report(self, fields: list[str], is_whole: bool, number: int) -> str:
        """Return why a line gives no position, and keep its call sign."""
        kind = fields[0]
        never_has_one = _TIME < len(fields) <= _LATITUDE and fields[1] not in _WITH_POSITION
        if kind in _EVENTS or (kind in _FROM_AIRCRAFT and (is_whole or never_has_one)):
            if kind != "STA" and len(fields) > _CALLSIGN and fields[_CALLSIGN]:  # STA has a status in that field
                self._named[fields[_ADDRESS]] = fields
            return NO_POSITION
        if kind.startswith("#") or not (self._has_begun or any(fields[_TIME:])):
            return "comment" if self._has_begun else "above the table"
        if self._skip_bad_rows:
            return "bad"
        raise bad_row(f"{self._source}, line {number} is not one whole SBS message.")


def _plain(text: str) -> str:
    """Undo what a spreadsheet does. No field holds a space, a quotation mark or a separator."""
    if ";" in text.partition("MSG")[2][:2]:
        text = text.replace(",", ".").replace(";", ",")
    return text.replace(" ", "").replace('"', "").replace("\t", ",")


def _are_close(*messages: list[str]) -> bool:
    try:
        one, other = (datetime.fromisoformat(f"{at[_DATE].replace('/', '-')} {at[_TIME]}Z") for at in messages)
    except ValueError:
        return False
    return abs(one - other).total_seconds() <= _CALLSIGN_HOLDS_S
