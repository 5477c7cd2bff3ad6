"""Subtotals that arithmetic alone shows: the same statistics, in the same order, under block after block."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib.tables.blocks import EXTREMES, Block, Scale
from calib.tables.chunk_context import Context, Pattern
from calib.tables.table import Mask
from fitting.logspace import Floats

# The most rows that sum up one block, or the table.
LONGEST_RUN = 8
# The most rows of a block, and of one that ends where its label does.
_LONGEST_BLOCK, _LONGEST_FLIGHT = 2000, 100_000
_ENDS_TRIED, _ROWS_RANKED = 6, 4
# The chances below which a series is certain, and below which it is suspect.
_SURE, _SUSPECT = 1e-8, 1e-5
# A search is given up once it has fallen this far behind chance.
_HOPELESS = 1e3
# A block that would fit this many times over by chance may have been cut in the wrong place.
_LOOSE = 10
# Below this chance, one cut is as good as another.
_CLOSE = 0.01
_DISTINCT_ENOUGH = 5
_ECHOES = 0.03


class Subtotals(NamedTuple):
    positions: frozenset[int] = frozenset()
    # False if they are suspect, or if some block lacks them.
    are_sure: bool = False
    statistics: frozenset[str] = frozenset()
    # The position that follows the last of them.
    stop: int = 0


class _Link(NamedTuple):
    """A block, from `start` to `end`, and the rows under it."""

    chance: float
    start: int
    end: int
    pattern: Pattern

    @property
    def stop(self) -> int:
        return self.end + len(self.pattern)


def find_subtotals(values: Floats, starts: NDArray[np.intp], apart: Mask, scale: Scale, context: Context) -> Subtotals:
    """A series is sought at the top of a table, and followed through its chunks.

    `starts` are where labels change, and `apart` says which rows are unlike the others.
    """
    carried, known = len(context.open_block), context.pattern
    if not known and (context.whole.size or not context.knows_above):
        return Subtotals()
    values = np.append(context.open_block, values) if carried else values
    apart = np.append(np.zeros(carried, dtype=bool), apart)
    search = _Search(values, starts[bool(carried) :] + carried, apart, scale, context)
    chance, links = (0.0, search.follow(_Link(0, 0, -len(known), known))) if known else search.best()
    if chance > _SUSPECT:
        return Subtotals()
    pattern, stop = (links[-1].pattern, links[-1].stop) if links else (known, 0)
    room = max([link.end - link.start for link in links], default=_LONGEST_BLOCK) * 10 * (not context.is_last)
    is_whole = len(values) - stop <= LONGEST_RUN + room
    # A flight of one row may go without.
    is_whole &= all(link.start - last <= 1 for link, last in zip(links, [0, *(x.stop for x in links)], strict=False))
    context.pattern = pattern if is_whole else ()
    context.open_block = tuple(values[links[-1].start if stop > len(values) else stop :].tolist()) if is_whole else ()
    rows = [at for link in links for at in range(max(link.end, carried), min(link.stop, len(values)))]
    if 2 * np.count_nonzero(apart[rows]) > len(rows):  # then a row that looks like the data only chanced to fit
        rows = [at for at in rows if apart[at]]
    elif not rows and not is_whole:  # the series broke off in the chunk above
        rows = [carried]
    # A flight may come back to its furthest, so an extreme does not show where its block ends.
    shows_ends = not all(names.intersection(EXTREMES) for names in pattern)
    are_sure = chance < _SURE and is_whole and shows_ends and all(link.chance < _LOOSE for link in links)
    return Subtotals(frozenset(at - carried for at in rows), are_sure, frozenset[str]().union(*pattern), stop - carried)


class _Search:
    def __init__(self, values: Floats, starts: NDArray[np.intp], apart: Mask, scale: Scale, context: Context) -> None:
        self._values, self._starts, self._scale = values, np.append(starts, len(values)), scale
        self._apart, self._is_last = apart, context.is_last
        # A report may come twice. But alone under its flight's only row, and with no label, it may be a subtotal.
        self._echo_scale = scale._replace(repeats=min(scale.repeats, _ECHOES)) if context.labels else scale

    def best(self) -> tuple[float, list[_Link]]:
        """Return the series that is least likely to be chance."""
        best: tuple[float, list[_Link]] = (1.0, [])
        for start in self._starts[:-1][:2].tolist():
            for first in sorted(self._links(start, (), 0, _LONGEST_BLOCK), key=_by_chance)[: 2 * _ENDS_TRIED]:
                if best[0] < _SURE and best[1][-1].stop + LONGEST_RUN >= len(self._values):
                    return best
                links = [first, *self.follow(first)]
                best = min(best, (self._chance(links), links), key=lambda one: one[0])
        return best

    def follow(self, link: _Link) -> list[_Link]:
        """Return the blocks below that end in the same statistics. After one that does not, go on at the next label."""
        links, start, chance = list[_Link](), link.stop, link.chance
        while start < len(self._values) and chance < _HOPELESS:
            size = link.end - link.start
            reaches = (3 * max(size, 10), _LONGEST_BLOCK)
            tries = (self._likeliest(start, link.pattern, size, reach) for reach in reaches)
            if found := next(filter(None, tries), None):
                links.append(link := found)
                start, chance = link.stop, chance * link.chance
            else:
                start, chance = self._next_start(start), max(chance, _SURE / _HOPELESS) * _HOPELESS**0.5
        return links

    def _likeliest(self, start: int, pattern: Pattern, usual_size: int, reach: int) -> _Link | None:
        """Prefer subtotals that end where the flight does, then the nearest that fit well: others span blocks."""
        stop = self._next_start(start)

        def rank(link: _Link) -> tuple[bool, float, int]:
            return link.stop != stop or stop == len(self._values), max(link.chance, _CLOSE), link.end

        return min(self._links(start, pattern, usual_size, reach), key=rank, default=None)

    def _next_start(self, at: int) -> int:
        return int(self._starts[min(int(np.searchsorted(self._starts, at, "right")), len(self._starts) - 1)])

    def _links(self, start: int, pattern: Pattern, usual_size: int, reach: int) -> Iterator[_Link]:
        """Yield the likeliest ways to end a block: in the rows of a pattern, or with none, in any statistics."""
        labelled = self._next_start(start) - start
        for block, is_first_apart in self._blocks(start, pattern, usual_size, reach):
            end = start + block.size
            for chance, found in self._runs(block, end, pattern, may_echo=block.size == 1 and labelled <= LONGEST_RUN):
                # Any row might have ended the block, unless the labels or the size of the last block point to one.
                is_shown = is_first_apart or block.size + len(found) == labelled
                rivals = 1 if is_shown else 2 if block.size == usual_size else 3 * block.size
                yield _Link(chance * rivals, start, end, found)

    def _blocks(self, start: int, pattern: Pattern, usual_size: int, reach: int) -> Iterator[tuple[Block, bool]]:
        """Yield the few blocks that are worth a closer look, and whether each ends at the first row that is apart."""
        labelled = self._next_start(start) - start
        longest = max(reach, labelled if len(self._starts) > 2 and labelled <= _LONGEST_FLIGHT else 0)
        rows = self._values[start : start + longest + LONGEST_RUN]
        sizes = np.arange(1, len(rows))
        sizes = sizes[(sizes <= reach) | (sizes >= longest - LONGEST_RUN)]
        blocks = tuple(one[sizes - 1] for one in Block.running(rows))
        rough = self._scale.rough_chances(rows[sizes], blocks, pattern[0] if pattern else None)
        for offset in range(1, 1 if pattern else _ROWS_RANKED):  # a coarse first row says little
            rough *= self._scale.rough_chances(rows.take(sizes + offset, mode="clip"), blocks, None).clip(1e-9, 1)
        first_apart = int(self._apart[start : start + len(rows)].argmax())
        to_label = labelled - sizes
        is_near_label = to_label == len(pattern) if pattern else (to_label > 0) & (to_label <= LONGEST_RUN)
        rough *= np.where((sizes == usual_size) | (sizes == first_apart) | is_near_label, 1 / len(rows), sizes)
        for at in np.argsort(rough, kind="stable")[:_ENDS_TRIED].tolist():
            if not math.isinf(rough[at]):
                yield Block(int(sizes[at]), *(float(one[at]) for one in blocks[1:])), bool(sizes[at] == first_apart)

    def _runs(self, block: Block, end: int, pattern: Pattern, may_echo: bool) -> Iterator[tuple[float, Pattern]]:
        """Yield the chance of the rows under a block if they keep to a pattern; with none, of each number of them."""
        values, chance = self._values, 1.0
        found: Pattern = ()
        for row in range(end, min(end + (len(pattern) or LONGEST_RUN), len(values))):
            scale = self._echo_scale if may_echo and row == end else self._scale
            chances = scale.chances(float(values[row]), block, after=float(values[row - 1]))
            found = (*found, names := frozenset(chances.keys() & pattern[len(found)] if pattern else chances))
            if not names or (not pattern and len(frozenset[str]().union(*found)) < len(found)):  # none is given twice
                return
            if row == end or values[row] not in values[end - 1 : row]:
                chance *= min(chances[name] for name in names)
            if not pattern:
                yield chance, found
        if pattern and (len(found) == len(pattern) or not self._is_last):  # the rest may be in the next chunk
            yield chance, found + pattern[len(found) :]

    def _chance(self, links: list[_Link]) -> float:
        """Flights that all run 1, 2, 3 show one coincidence, not many; and a common value is none."""
        values, links = self._values, links[:_LONGEST_BLOCK]
        distinct = set({values[link.start : link.stop].tobytes(): link for link in reversed(links)}.values())
        if len(distinct) < max(2, min(len(links) / 2, _DISTINCT_ENOUGH)):
            return 1.0
        summaries = [at for link in links for at in range(link.end, min(link.stop, len(values)))]
        data = np.delete(values[: links[-1].stop + _LONGEST_BLOCK], summaries)
        counts = Counter(data.tolist())
        logs, least, stop = 0.0, 0.0, links[0].start
        for number, link in enumerate(links):
            # Each label that was passed over was another try.
            logs += int(np.diff(np.searchsorted(self._starts, [stop, link.start]))[0]) * math.log(_HOPELESS) / 2
            if link in distinct:
                own, found = values[link.start : link.end], set(values[link.end : link.stop].tolist())
                shares = ((counts[one] - (one in own)) / len(data) for one in found)
                logs += math.log(max(link.chance, 2 * math.prod(shares), 1e-300))
            # A series that is lost further down was no less there.
            least, stop = min(least, logs) if number else 0, link.stop
        return math.exp(min(max(least + math.log(_LOOSE) * (least < logs), -700), 0))


def _by_chance(link: _Link) -> float:
    return link.chance
