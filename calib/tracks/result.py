"""A deviation table with its ledger."""

import hashlib
import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from calib.core.files.tables import table_bytes, write_table
from calib.core.files.writing import write_together
from calib.core.notice import Notice
from calib.core.records import notices_of
from calib.parameters.ledger import (
    DEVIATION_COLUMNS,
    Fingerprint,
    Ledger,
    as_text,
    fingerprint_of,
    ledger_bytes,
    ledger_path,
)
from calib.tracks.identity.flights import Flight
from calib.tracks.measure import Rules
from calib.tracks.measured import Measured
from calib.tracks.points import Tracks
from calib.tracks.tables import dropped_table, kept_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from calib.tracks.plot import MeasuredTracks


@dataclass(frozen=True, repr=False, eq=False)
class TrackDeviations:
    """What `deviations` returns. `fit` and `check` take it as data; printing it gives its ledger.

    Attributes
    ----------
    table : DataFrame
        The kept points, flight by flight and in order of time.
    dropped : DataFrame
        The other points, each with its reason.
    warnings : tuple of Notice
        What the tracks may hide. They pass to every fit and check of these data.

    Examples
    --------
    >>> import calib, pandas as pd
    >>> tracks = pd.DataFrame({"icao24": "4b1805", "time": range(1_700_000_000, 1_700_000_300, 10), "latitude": 47.0})
    >>> calib.deviations(tracks.assign(longitude=8 + 0.03 * tracks.index, altitude_ft=35025), level_flight=True)
    <TrackDeviations: 30 points of 1 flights>
    """

    _tracks: Tracks
    _measured: Measured
    _flights: list[Flight]
    _rules: Rules
    _ledger: Ledger

    @cached_property
    def table(self) -> pd.DataFrame:
        """The kept points, flight by flight and in order of time."""
        return kept_table(self._tracks, self._measured, self._flights, self._rules)

    @cached_property
    def dropped(self) -> pd.DataFrame:
        """The other points, each with its reason."""
        return dropped_table(self._tracks, self._measured, self._flights)

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """Those of the ledger."""
        return notices_of(self._ledger.warnings)

    def to_dict(self) -> dict[str, Any]:
        """Return the ledger."""
        return self._ledger.model_dump(mode="json", exclude_none=True)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the table as CSV, .csv.gz or .parquet, and its ledger beside it with .ledger.json added to the name."""
        table = table_bytes(self.table, Path(path))
        write_together({Path(path): table, ledger_path(Path(path)): self._ledger_beside(table)})

    def _ledger_beside(self, table: bytes) -> bytes:
        return ledger_bytes(self._ledger, hashlib.sha256(table).hexdigest(), self._fingerprints())

    def _fingerprints(self) -> dict[str, Fingerprint]:
        flights = self.table["flight"].cat.codes
        present = filter(self.table.columns.__contains__, DEVIATION_COLUMNS)
        return {name: fingerprint_of([(self.table[name].to_numpy(), flights)]) for name in present}

    @property
    def _sources(self) -> tuple[tuple[str, str], ...]:
        return tuple((one.name, one.sha256) for one in self._ledger.inputs)

    def _save_dropped(self, path: Path) -> None:
        write_table(self.dropped, path)

    def _files(self) -> list[Path] | None:
        """The Parquet files that hold the kept points of a streamed run. They last as long as this object."""
        return None

    def plot(self) -> "Figure":
        """Draw the routes with the kept and dropped tracks, and the deviation along each route."""
        from calib.tracks.plot import overview

        return overview(self._for_plot())

    def _for_plot(self) -> "MeasuredTracks":
        from calib.tracks.plot import MeasuredTracks

        return MeasuredTracks(self._tracks, self._measured, self._rules, self._ledger)

    def __str__(self) -> str:
        return as_text(self._ledger)

    def __repr__(self) -> str:
        return f"<TrackDeviations: {self._ledger.kept:,} points of {self._ledger.flights_kept:,} flights>"
