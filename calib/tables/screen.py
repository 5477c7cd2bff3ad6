"""Which rows of a table are still in, and why the others are out."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from calib.core.errors import OptionError
from calib.core.messages import Message
from calib.tables.table import Column, Mask

_MEND_OR_SKIP = Message("Mend it, or pass {option.skip_bad_rows:true}.")


def bad_row(cause: str, may_skip: bool = True) -> OptionError:
    return OptionError("{cause} {remedy}", cause=cause, remedy=_MEND_OR_SKIP if may_skip else "Mend it.")


class Screen:
    """A row is counted under the first reason that removes it, and is not judged after that."""

    def __init__(self, rows: int, skipped: Counter[str], skip_bad_rows: bool) -> None:
        self.kept: Mask = np.ones(rows, dtype=bool)
        self.skipped = Counter(skipped)
        self.notes: list[str] = []
        self._skip_bad_rows = skip_bad_rows
        self._remedy: str = _MEND_OR_SKIP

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
        cause = Message(
            "{cell} {fault}.", cell=column.cell(first), fault=fault if isinstance(fault, str) else fault(first)
        )
        others = f" {more:,} more {'cell is' if more == 1 else 'cells are'} bad." if more else ""
        template = "{cause}" if always else "{cause}{others} {remedy}"
        raise OptionError(template, cause=cause, others=others, remedy=self._remedy)
