"""A deviation table that lies on disk."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from calib.core.files.writing import drafts
from calib.parameters.ledger import DEVIATION_COLUMNS, Fingerprint, fingerprint_of, ledger_bytes, ledger_path
from calib.tracks.result import TrackDeviations
from calib.tracks.streaming.scratch import Scratch
from calib.tracks.streaming.stored import Stored, loaded, with_flights, write_out

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class StreamedDeviations(TrackDeviations):
    """The tracks, measures and flights that it holds are a sample, for figures. The ledger counts everything."""

    _kept: list[Stored]
    _dropped: list[Stored]
    _scratch: Scratch

    @cached_property
    def table(self) -> pd.DataFrame:
        """The kept points, flight by flight and in order of time. This loads them all."""
        return loaded(self._kept)

    @cached_property
    def dropped(self) -> pd.DataFrame:
        """The other points, each with its reason. This loads them all."""
        return loaded(self._dropped)

    def save(self, path: str | os.PathLike[str]) -> None:
        with drafts([Path(path), ledger_path(Path(path))]) as (table, ledger):
            ledger.write(ledger_bytes(self._ledger, write_out(self._kept, Path(path), table), self._fingerprints()))

    def _fingerprints(self) -> dict[str, Fingerprint]:
        present = filter(self._kept[0].columns.__contains__, DEVIATION_COLUMNS)
        return {name: fingerprint_of(with_flights(part, name) for part in self._kept) for name in present}

    def _save_dropped(self, path: Path) -> None:
        with drafts([path]) as (table,):
            write_out(self._dropped, path, table)

    def _files(self) -> list[Path]:
        return [part.path for part in self._kept]

    def plot(self) -> "Figure":
        figure = super().plot()
        if len(self._flights) < self._ledger.flights:
            largest = ", with the one that deviates most" if self._rules.ways else ""
            figure.suptitle(f"A sample of {len(self._flights):,} of the {self._ledger.flights:,} flights{largest}")
        return figure
