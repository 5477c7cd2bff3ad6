"""A summary: all that a fit or a check needs of a sample, in a few megabytes."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from calib.core.files.writing import write_atomically
from calib.core.notice import Notice, warning, warnings_as_json
from calib.core.plain_text import counted, quoted
from calib.core.records import notices_of
from calib.parameters import ledger
from calib.samples.summaries.about import About
from calib.samples.summaries.storage import Counts, summary_bytes

_FILES_NAMED, _PAIRS_NAMED = 20, 3


@dataclass(frozen=True, repr=False, eq=False)
class Summary:
    """What `summarize` returns. `fit` and `check` take it as data, alone or in a list.

    Attributes
    ----------
    warnings : tuple of Notice
        What the data may lack. They pass to every fit and check of the summary.

    Examples
    --------
    >>> import calib
    >>> facts = calib.summarize(calib.simulate("gauss:sigma=1NM", flights=5, points=20)).to_dict()
    >>> facts["samples"], facts["flights"], facts["unit"]
    (100, 5, 'NM')
    """

    _about: About
    _counts: Counts
    # The names and SHA-256 of the files that were read for it, which may be summaries themselves.
    _sources: tuple[tuple[str, str], ...] = ()

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """Those of any ledger, and those of reading."""
        own = self._about.ledger.warnings if self._about.ledger else ()
        return (*notices_of(own), *warn_of_reading(self._about))

    def to_dict(self) -> dict[str, Any]:
        """Return the command's JSON: the numbers of points and flights, and what they were read from."""
        digest, about = self._counts.digest, self._about
        return {
            "samples": digest.size,
            "flights": digest.cluster_count if about.flight_column else None,
            "largest": float(np.abs(digest.ends.values).max()),
            **about.model_dump(mode="json", exclude_none=True),
            "warnings": warnings_as_json(self.warnings),
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the summary file. If that fails, a file that was there is left as it was."""
        write_atomically(Path(path), summary_bytes(self._about, self._counts))

    def __str__(self) -> str:
        facts, about = self.to_dict(), self._about
        flights = "flights unknown" if facts["flights"] is None else counted(facts["flights"], "flight")
        lines = {
            "Data": f"{counted(facts['samples'], 'point')}, {flights}, column {quoted(about.column)} in {about.unit}",
            "From": counted(len(about.origins), "file") * bool(about.origins),
            "Largest deviation": f"{facts['largest']:g} {about.unit}",
            "Read as": "; ".join(about.notes),
            "Rows skipped": ", ".join(f"{count:,} {reason}" for reason, count in about.skipped.items()),
        }
        text = "\n".join(f"{label}: {words}" for label, words in lines.items() if words)
        return f"{ledger.as_text(about.ledger)}\n\n{text}" if about.ledger else text

    def __repr__(self) -> str:
        return f"<Summary of {counted(self._counts.digest.size, 'point')}>"


def warn_of_reading(about: About) -> list[Notice]:
    notices = []
    if bad := about.bad_files:
        faults = " ".join(list(bad.values())[:_FILES_NAMED])
        others = f" Also: {', '.join(list(bad)[_FILES_NAMED:])}." if len(bad) > _FILES_NAMED else ""
        message = f"{counted(len(bad), 'file')} left out. A large deviation may be in one. {faults}{others}"
        notices.append(warning("bad-files-skipped", message))
    if pairs := about.overlaps:
        others = f" So do {counted(len(pairs) - _PAIRS_NAMED, 'more pair')}." if len(pairs) > _PAIRS_NAMED else ""
        consequence = "That is more than chance gives, so some data probably count twice."
        notices.append(warning("inputs-overlap", f"{' '.join(pairs[:_PAIRS_NAMED])}{others} {consequence}"))
    if not about.flight_column:
        notices.append(warning("streamed-without-flights"))
    return notices
