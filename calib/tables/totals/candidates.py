"""The rows that could be summaries, and the statistics that each kind gives. A row's kind is its marks."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from copy import copy
from typing import Literal

import numpy as np

from calib.tables.blocks import Block, Scale
from calib.tables.chunk_context import Context
from calib.tables.measures import LARGEST
from calib.tables.totals.marks import AFTER_GAP, DERIVED, ODD, PROSE, SPARSE, UNLABELLED, WORD, Marks, Structure
from calib.tables.totals.subtotals import LONGEST_RUN, Subtotals, find_subtotals
from fitting.logspace import Floats

Verdict = Literal["data", "total", "unclear"]
Chances = dict[str, float]

_ROWS_TRIED = 40
_SERIES_SHARE, _SERIES_CHANCE = 0.75, 1e-4


class Candidates:
    """A position, `at`, counts only the rows that have a value. `rows` gives its row in the table."""

    def __init__(self, structure: Structure, values: Floats, is_laid_out: bool, context: Context) -> None:
        self._is_laid_out, self._context = is_laid_out, context
        self.rows = np.flatnonzero(np.abs(values) <= LARGEST)
        self.values, marks = values[self.rows], structure.marks[self.rows]
        self.starts = np.append(0, np.flatnonzero(np.diff(np.cumsum(structure.starts)[self.rows])) + 1)
        self.scale = Scale.of(self.values[marks == 0])
        # The statistics that a kind gives, and the kinds for which that is likely but not sure.
        self.series, self.doubted = dict(context.series), set[int]()
        self._sort(marks)
        self._find_series()
        if (marks != (fewer := self._without_habits(marks))).any():
            self._sort(fewer)
        self.subtotals = Subtotals()
        if is_laid_out and len(marks):
            self.subtotals = find_subtotals(
                self.values, self.starts, (marks | AFTER_GAP) != AFTER_GAP, self.scale, context
            )

    def positions(self) -> list[int]:
        """Return those that are worth a verdict."""
        is_tried = self.marks > 0
        is_tried[list(self.subtotals.positions)] = True
        if self._is_laid_out and self._context.is_last:
            is_tried[-LONGEST_RUN:] = True
        return np.flatnonzero(is_tried).tolist()

    def walk(
        self, positions: list[int], above: Context, judge: Callable[[int, list[Block], Context], Verdict]
    ) -> dict[int, Verdict]:
        """Judge rows in order, each against the blocks that end at it, from which the totals so far are left out."""
        verdicts: dict[int, Verdict] = {}
        done, last_total = 0, -1
        for at in positions:
            above.add(Block.of(self.values[done:at]))
            end = at - min(above.depth, at)
            start = int(self.starts[max(int(np.searchsorted(self.starts, end)) - 1, 0)])
            blocks = [*above.levels, above.whole]
            if start > last_total or end <= last_total:
                blocks.insert(0, Block.of(self.values[start:end]))
            verdicts[at] = judge(at, list(dict.fromkeys(blocks)), above)
            if verdicts[at] == "data":
                above.add(Block.of(self.values[at : at + 1]))
            else:
                above.depth, last_total = min(above.depth + 1, LONGEST_RUN), at
            done = at + 1
        return verdicts

    def chances(self, at: int, blocks: list[Block]) -> Chances:
        """Return the statistics that a row equals, each with the chance that a deviation would."""
        value, marks, found = float(self.values[at]), int(self.marks[at]), Chances()
        longest = max(block.size for block in blocks)
        if marks & (WORD | DERIVED | PROSE) and at < self.foot:  # it may stand above its rows
            following = np.searchsorted(self.starts, at + 1, "right")
            end = self.starts[following] if following < len(self.starts) else len(self.values)
            blocks = [*blocks, Block.of(self.values[at + 1 : end]), *[Block.of(self._plain)] * (at < self.head)]
        for block in blocks:
            for name, chance in self.scale.chances(value, block).items():
                found[name] = min(found.get(name, 1.0), chance * (1 if block.size == longest else 2))
        if at and value == self.values[at - 1] and not marks:  # a report that came twice
            return {name: chance if name == "count" else 1.0 for name, chance in found.items()}
        return found

    def closes_blocks(self, kind: int) -> bool:
        """Tell a row of words that comes with nearly every flight."""
        return bool(kind & PROSE) and self._is_frequent(kind)

    def _sort(self, marks: Marks) -> None:
        """Count the rows of each kind, and find where the marked rows at the head end and those at the foot begin."""
        size, plain, context = len(marks), np.flatnonzero(marks == 0), self._context
        self.marks, self._plain = marks, self.values[plain]
        self._blocks = int(np.count_nonzero(marks[self.starts[:size]] == 0))
        self.foot = (int(plain[-1]) + 1 if len(plain) else 0) if context.is_last else size
        self.head = int(plain[0]) if len(plain) and not context.whole.size else 0
        counts = np.bincount(marks[: self.foot])
        self.usual = Counter({kind: int(counts[kind]) for kind in np.flatnonzero(counts).tolist() if kind})

    def _without_habits(self, marks: Marks) -> Marks:
        """A mark that many rows have, and that goes with no statistic, is just how this table is kept."""
        marks = marks.copy()
        is_free = ~np.isin(marks, [kind for kind in self.usual if kind in self.series or self.closes_blocks(kind)])
        for mark in (PROSE, ODD, UNLABELLED, SPARSE, AFTER_GAP):
            rows = is_free & (marks & mark > 0)
            count = np.count_nonzero(rows[: self.foot or None])
            is_common = count > 2 and 20 * count > len(marks)
            rows[self.foot :] &= is_common
            if count > _ROWS_TRIED or (is_common and mark != PROSE):
                marks[rows] -= mark
        return marks

    def _find_series(self) -> None:
        """Find the kinds of row that give the same statistics block after block, which is beyond any chance."""
        for kind, rows in self._tried().items():
            names, rest = set[str](), rows
            while name := _recurring(rest, len(rows)):
                names.add(name)
                rest = [one for one in rest if name not in one]
            if 1 - len(rest) / len(rows) >= _SERIES_SHARE:
                self.series[kind] = self.series.get(kind, frozenset()) | names
            elif kind not in self.series and (names or self._may_recur(kind, rows)):
                self.series[kind] = frozenset(names or set[str]().union(*rows))
                self.doubted.add(kind)

    def _tried(self) -> dict[int, list[Chances]]:
        """Return what the first rows of each kind are equal to."""
        found: dict[int, list[Chances]] = defaultdict(list)

        def judge(at: int, blocks: list[Block], _: Context) -> Verdict:
            found[int(self.marks[at])].append(chances := self.chances(at, blocks))
            return "total" if chances else "data"

        firsts = (np.flatnonzero(self.marks == kind)[:_ROWS_TRIED] for kind in self.usual)
        self.walk(sorted(int(at) for some in firsts if len(some) > 1 for at in some), copy(self._context), judge)
        return found

    def _may_recur(self, kind: int, rows: list[Chances]) -> bool:
        """Among coarse values no match is beyond chance, but a row that follows every flight and matches is suspect."""
        return self._is_frequent(kind) and sum(map(bool, rows)) >= _SERIES_SHARE * len(rows)

    def _is_frequent(self, kind: int) -> bool:
        """Tell whether a kind of row comes with nearly every flight."""
        return self.usual[kind] >= max(_SERIES_SHARE * self._blocks, 5)


def _recurring(rows: list[Chances], tried: int) -> str | None:
    """Return the statistic that most of these rows give, if so many of those tried would not by chance."""
    counts = Counter(name for row in rows for name in row)
    for name, count in counts.most_common(1):
        chance = math.prod(row[name] for row in rows if name in row) * math.comb(tried, count)
        if count > 1 and chance < _SERIES_CHANCE:
            return name
    return None
