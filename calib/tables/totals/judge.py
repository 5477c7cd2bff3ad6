"""The verdict on each row that could be a summary."""

import math
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from calib.core.plain_text import quoted
from calib.tables.blocks import EXTREMES, Block
from calib.tables.chunk_context import Context
from calib.tables.notation import is_measure
from calib.tables.numbers import MISSING
from calib.tables.table import Column
from calib.tables.totals.candidates import Candidates, Chances, Verdict
from calib.tables.totals.marks import AFTER_GAP, DERIVED, FORMULA, ODD, PROSE, SPARSE, UNLABELLED, WORD, Structure
from calib.tables.totals.subtotals import LONGEST_RUN
from calib.tables.totals.words import is_summary_label, may_be_name
from fitting.logspace import Floats


class _Limits(NamedTuple):
    """The chances below which a row is a total, in the core and in the tail; and below which it is unclear."""

    core: float
    tail: float
    unclear_core: float
    unclear_tail: float


# By weight: that of a row's marks, and one more at the foot of the table.
_LIMITS = (
    _Limits(1e-6, 1e-7, 0, 1e-4),
    _Limits(1e-3, 1e-5, 0, 5e-3),
    _Limits(0.05, 1e-3, 0.05, 0.05),
    _Limits(0.5, 5e-3, math.inf, math.inf),
)
_WEIGHTS = {WORD: 1, DERIVED: 2, PROSE: 2, ODD: 1, UNLABELLED: 1, SPARSE: 1, AFTER_GAP: 1}
_FEWEST_TO_SET_A_PATTERN = 10
_WEAK = 0.1


def _is_repeat(chances: Chances) -> bool:
    """A flight may well come back to its furthest, or stay where it is."""
    return bool(chances.keys() & EXTREMES) and "count" not in chances


class Judge:
    def __init__(self, column: Column, values: Floats, structure: Structure, context: Context) -> None:
        self._table, self._column, self._structure, self._context = column.table, column, structure, context
        self._found = Candidates(structure, values, column.table.is_laid_out, context)
        # The words that have proved to be names.
        self._names: set[str] = set()
        # The rows that follow one another with statistics, and their joint chance.
        self._run: dict[int, float] = {}

    def verdicts(self) -> dict[int, Verdict]:
        """Return the verdicts by row, and bring the context up to date."""
        found, context = self._found, self._context
        if found.series or found.marks.any() or (context.is_last and self._table.is_laid_out):
            context.insist_on_above()
        judged = found.walk(found.positions(), context, self._verdict)
        context.add(Block.of(found.values[max(judged, default=-1) + 1 :]))
        context.series = found.series
        says_total = self._structure.marks & (WORD | DERIVED | FORMULA) > 0
        says_total[found.rows] = False
        verdicts = {int(found.rows[at]): verdict for at, verdict in judged.items()}
        return verdicts | {row: "total" for row in np.flatnonzero(says_total).tolist() if self._is_valueless_total(row)}

    def notes(self, verdicts: dict[int, Verdict]) -> Iterator[str]:
        """Name a row that was dropped without saying what it is, and a kept one that seemed to say so."""
        marks, context = self._structure.marks, self._context
        dropped = [row for row, verdict in verdicts.items() if verdict == "total" and not marks[row] & WORD]
        kept = [row for row, verdict in verdicts.items() if verdict == "data" and marks[row] & (WORD | PROSE)]
        for rows, finding in ((dropped, "taken for totals"), (kept, "kept as data, though labelled unlike the rest")):
            if rows and context.told is not None and finding not in context.told:
                context.told |= {finding}
                yield f"{finding}: {self._named(rows[-1])}{' and others' * (len(rows) > 1)}"

    def _named(self, row: int) -> str:
        """A chunk does not know its line numbers."""
        cells = ", ".join(quoted(text) for one in (*self._structure.labels, self._column) if (text := one.text(row)))
        return cells if self._context.is_chunk else f"{self._table.place(row)} ({cells})"

    def _verdict(self, at: int, blocks: list[Block], above: Context) -> Verdict:
        subtotals = self._found.subtotals
        if at in subtotals.positions and subtotals.are_sure:
            return "total"
        verdict = self._own_verdict(at, blocks, above)
        if verdict != "data":
            return verdict
        self._run = {}
        return "unclear" if at in subtotals.positions else "data"

    def _own_verdict(self, at: int, blocks: list[Block], above: Context) -> Verdict:
        found = self._found
        kind, row = int(found.marks[at]), int(found.rows[at])
        marks, is_large = int(found.marks[at]), abs(found.values[at]) > found.scale.large
        chances = found.chances(at, blocks)
        if marks & FORMULA:
            return "total"
        if chances.keys() & found.series.get(kind, ()):
            if kind not in found.doubted:
                return "total"
            if not marks & WORD:
                return "unclear"
        if above.depth and not marks and self._is_grand_total(at, above.whole):
            return "total"
        if marks & WORD and (verdict := self._by_word(at, row, chances, is_large)):
            return verdict
        if not chances and self._may_count(at, above.whole):
            return "unclear"
        is_rare = 20 * found.usual[kind] <= max(len(found.values), 40) or kind in found.series
        is_at_foot = at >= found.foot
        chance, reaches_foot = self._joint_chance(at, chances, blocks) if chances else (math.inf, False)
        weight = sum(weight for mark, weight in _WEIGHTS.items() if marks & mark)
        if marks and not above.depth and at and found.marks[at - 1] == kind:  # it goes on from a row of data
            weight, marks = 0, 0
        elif is_at_foot or reaches_foot:
            weight = weight * is_rare + 1
        elif kind:
            chance *= found.usual[kind]
        elif at not in self._run:
            return "data"
        limits = _LIMITS[min(weight, len(_LIMITS) - 1)]
        if not marks and self._structure.labels and not above.labels:  # it is labelled as a deviation is
            limits = limits._replace(core=_LIMITS[0].core, unclear_core=limits.core / 10)
        if chance < (limits.tail if is_large else limits.core):
            # It may be the last deviation, rather than the first of the summaries.
            is_weak = _is_repeat(chances) or min(chances.values()) > _WEAK
            return "unclear" if is_weak and not marks and not above.depth else "total"
        if chance < (limits.unclear_tail if is_large else limits.unclear_core):
            return "unclear"
        if not marks:
            return "data"
        return "unclear" if self._stands_out(at, marks, is_rare, above) else "data"

    def _is_grand_total(self, at: int, whole: Block) -> bool:
        """Under the last subtotals, their statistics may come once more for the whole table."""
        found = self._found
        names = found.scale.chances(float(found.values[at]), whole).keys() & found.subtotals.statistics
        return found.subtotals.are_sure and at >= found.subtotals.stop and self._context.is_last and bool(names)

    def _joint_chance(self, at: int, chances: Chances, blocks: list[Block]) -> tuple[float, bool]:
        """Rows that follow one another with different statistics bear each other out. Say if they end the table."""
        found = self._found
        last = len(found.values) - 1 if self._context.is_last and self._table.is_laid_out else -1
        if at not in self._run:
            is_repeat = not found.marks[at] and _is_repeat(chances)
            names, run = set[str](), dict[int, float]()
            while new := {name: one for name, one in chances.items() if name not in names}:
                best = min(new, key=new.__getitem__)
                run[end := at + len(run)], names = new[best], names | {best} | (new.keys() & EXTREMES)
                is_over = end + 1 == len(found.values) or (found.marks[end + 1] and not found.marks[end])
                chances = {} if is_over else found.chances(end + 1, blocks)
            if found.marks[at] and (last not in run or self._structure.labels):  # the data go on below it
                run = {row: run[row] for row in takewhile(found.marks.__getitem__, run)}
            if is_repeat and (len(run) == 1 or last not in run):
                return math.inf, False
            self._run = dict.fromkeys(run, math.prod(run.values()))
        return self._run[at], last in self._run

    def _stands_out(self, at: int, marks: int, is_rare: bool, above: Context) -> bool:
        """Tell whether a row that equals no statistic is too unlike the others to pass, as a median may be."""
        found = self._found
        if marks & DERIVED or marks in found.series or found.closes_blocks(marks) or (above.depth and marks & PROSE):
            return True
        is_beyond = abs(found.values[at]) > max(above.whole.high, -above.whole.low)
        is_alone = found.usual[marks] == (at < found.foot) and above.whole.size >= _FEWEST_TO_SET_A_PATTERN
        if at >= found.foot:
            is_set_off = is_beyond or marks != AFTER_GAP
            return bool(
                above.depth
                or (marks & PROSE and is_rare and above.whole.size > 2)
                or (is_alone and is_set_off and marks != ODD)
            )
        return bool(marks & PROSE and is_rare and (marks & SPARSE or at < found.head or (is_beyond and is_alone)))

    def _may_count(self, at: int, whole: Block) -> bool:
        """Tell a whole number that would count the rows, but for some above it that are summaries too."""
        value = float(self._found.values[at])
        is_far = value > max(whole.high, -whole.low) and self._found.scale.step < 0.1
        return is_far and value.is_integer() and 0 < whole.size - value <= LONGEST_RUN < value

    def _by_word(self, at: int, row: int, chances: Chances, is_large: bool) -> Verdict | None:
        """Return None for a word that may be a name, and that only the arithmetic can settle."""
        label, is_bare = self._label(row)
        if label.lower() in self._names:
            return "data"
        has_holes = bool(self._structure.marks[row] & (SPARSE | UNLABELLED))
        if not may_be_name(label) and (is_bare or has_holes or chances.keys() - EXTREMES):
            return "total"
        if has_holes or at >= self._found.foot:
            is_borne_out = is_bare and min(chances.values(), default=1) < (0.05 if label.isupper() else 1)
            return "total" if not is_large or is_borne_out or (chances and has_holes and label.istitle()) else "unclear"
        if not chances:
            self._names.add(label.lower())
        return None

    def _label(self, row: int) -> tuple[str, bool]:
        """Return a row's word, and whether it has no other text."""
        columns = self._table.columns if self._table.is_laid_out else self._structure.labels
        texts = [text for one in columns if (text := one.text(row)).lower() not in MISSING]
        word = self._structure.words[row].text(row)
        return word, all(is_measure(text) or is_summary_label(text) for text in texts)

    def _is_valueless_total(self, row: int) -> bool:
        """Its cell is empty, or holds something like "n = 80". A censored value has an end, so it is not here."""
        found = self._found
        if row not in self._structure.words:
            return not self._column.text(row)
        label, is_bare = self._label(row)
        is_at_foot = self._context.is_last and (not found.foot or row > found.rows[found.foot - 1])
        return (is_bare or is_at_foot) and not (may_be_name(label) and is_measure(self._column.text(row)))
