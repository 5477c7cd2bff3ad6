"""Measured traffic, as users get it."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from calib.core.files.writing import write_atomically
from calib.core.notice import Notice
from calib.core.records import notices_of
from calib.parameters.traffic import TrafficFile
from calib.parameters.traffic_text import as_text
from calib.tracks.geodesy import Line

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class Traffic:
    """What `traffic` returns. The risk models take it as `traffic`; printing it gives its tables.

    Attributes
    ----------
    flight_hours : float
    warnings : tuple of Notice
        They pass to every risk that uses this traffic.

    Examples
    --------
    >>> import calib, numpy as np, pandas as pd
    >>> step = np.arange(61)
    >>> tracks = pd.DataFrame({"flight": "A1", "time": 1.7e9 + 60 * step, "latitude": 0.0, "longitude": step / 8})
    >>> calib.traffic(tracks.assign(altitude_ft=35000))
    <Traffic: 1 flight hours of 1 flights>
    """

    _traffic_file: TrafficFile
    # The passes by kind and place, and the routes, which only the map shows.
    _places: pd.DataFrame | None = None
    _lines: tuple[Line, ...] = ()

    @property
    def flight_hours(self) -> float:
        return self._traffic_file.flight_hours.value

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return notices_of(self._traffic_file.warnings)

    def to_dict(self) -> dict[str, Any]:
        """Return the content of the traffic file."""
        return self._traffic_file.model_dump(mode="json")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the traffic file."""
        write_atomically(Path(path), self._as_bytes())

    def _as_bytes(self) -> bytes:
        return (json.dumps(self.to_dict(), indent=2, allow_nan=False) + "\n").encode()

    def plot(self) -> "Figure":
        """Draw a map of the routes, and of where the passes are."""
        from calib.tracks.traffic.plot import map_of_passes

        return map_of_passes(self._places, self._lines)

    def __str__(self) -> str:
        return as_text(self._traffic_file)

    def __repr__(self) -> str:
        return f"<Traffic: {self.flight_hours:,.0f} flight hours of {self._traffic_file.flights:,} flights>"
