"""What a user says about track files that their content does not."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from calib.tracks.readers.conventions import Conventions


class RadarSite(NamedTuple):
    latitude: float
    longitude: float
    height_m: float


@dataclass(frozen=True, kw_only=True)
class TrackOptions:
    # From a role, such as "latitude", to the user's text for its column.
    columns: Mapping[str, str] = field(default_factory=dict)
    radar_site: RadarSite | None = None
    # From a radar's SAC and SIC to its own site.
    radar_sites: Mapping[tuple[int, int], RadarSite] = field(default_factory=dict)
    # Filled as files are read: the radar that was placed at `radar_site`, with its file. There can be only one.
    radar_at_site: dict[tuple[int, int], str] = field(default_factory=dict, compare=False)
    # From an ASTERIX category to its edition, such as {21: "2.1"}.
    editions: Mapping[int, str] = field(default_factory=dict)
    skip_bad_rows: bool = False
    # Only for a file that is read in chunks.
    conventions: Conventions | None = None
