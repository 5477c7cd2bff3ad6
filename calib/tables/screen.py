"""Which rows of a table are still in, and why the others are out."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from calib.tables.table import Column, Mask
from fitting.errors import InvalidInputError

MEND_OR_SKIP = "Mend it, or pass --skip-bad-rows."


class Screen:
    """A row is counted under the first reason that removes it, and is not judged after that."""

    def __init__(self, rows: int, skipped: Counter[str], skip_bad_rows: bool) -> None:
        self.kept: Mask = np.ones(rows, dtype=bool)
        self.skipped = Counter(skipped)
        self.notes: list[str] = []
        self._skip_bad_rows = skip_bad_rows
        self._remedy = MEND_OR_SKIP

    def forbid_skipping(self, remedy: str) -> None:
        self._skip_bad_rows, self._remedy = False, remedy

    def skip(self, rows: Mask, reason: str) -> None:
        if number := int(np.count_nonzero(rows & self.kept)):
            self.skipped[reason] += number
            self.kept &= ~rows

    def refuse(self, rows: Mask, column: Column, fault: str | Callable[[int], str], always: bool = False) -> None:
        """Stop at the first of these rows, or count them as bad. A fault that is `always` one has its own remedy."""
        bad = rows & self.kept
        if not bad.any():
            return
        if self._skip_bad_rows and not always:
            return self.skip(bad, "bad")
        first, more = int(np.argmax(bad)), int(np.count_nonzero(bad)) - 1
        cause = f"{column.cell(first)} {fault if isinstance(fault, str) else fault(first)}."
        others = f" {more:,} more {'cell is' if more == 1 else 'cells are'} bad." if more else ""
        raise InvalidInputError(cause if always else f"{cause}{others} {self._remedy}")
