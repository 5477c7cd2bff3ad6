"""From an airway's loose segments to a line of fixes."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

from calib.core.errors import OptionError
from calib.core.plain_text import quoted
from calib.tables.names import listed
from fitting.errors import InvalidInputError
from fitting.families.family import suggestion


class Fix(NamedTuple):
    name: str
    # Names are used again around the world, so a fix also has its latitude and longitude, or its region and kind.
    where: tuple[Any, Any]


Segment = tuple[Fix, Fix]
_Neighbours = dict[Fix, set[Fix]]


def whole_airway(airway: str, segments: Iterable[Segment], source: str) -> list[Fix]:
    chains = _chains(_neighbours(segments))
    if len(chains) > 1 or chains[0][0] == chains[0][-1]:
        choices = [f"{airway}:{chain[0].name}-{chain[-2 if chain[0] == chain[-1] else -1].name}" for chain in chains]
        cause = f"{source}: {airway} is not one line; it has gaps, branches or a loop"
        raise OptionError(
            "{cause}. Choose a stretch with {option.airway}, such as {some}.", cause=cause, some=listed(choices)
        )
    return chains[0]


def stretch(airway: str, fixes: list[str], segments: Iterable[Segment], source: str) -> list[Fix]:
    """Return the only way along the airway through the named fixes."""
    neighbours = _neighbours(segments)
    names = sorted({fix.name for fix in neighbours})
    for name in fixes:
        if name not in names:
            raise InvalidInputError(
                f"{source}: {airway} has no fix {quoted(name)}.{suggestion(name, names)} It has {listed(names)}."
            )
    line: list[Fix] = []
    for first, last in pairwise(fixes):
        starts = line[-1:] or sorted(fix for fix in neighbours if fix.name == first)
        ends = sorted(fix for fix in neighbours if fix.name == last)
        ways = [way for start in starts for end in ends if (way := _way(neighbours, start, end, set(line)))]
        if not ways:
            parts = [f"{chain[0].name}-{chain[-1].name}" for chain in _chains(neighbours)]
            raise InvalidInputError(
                f"{source}: {airway} does not lead from {first} to {last}. Choose within its pieces: {listed(parts)}."
            )
        # Two neighbouring fixes mean the segment between them. Any other way must omit a segment of the shortest.
        way = ways[0]
        if len(way) > 2:
            ways += filter(None, (_way(neighbours, way[0], way[-1], set(line), leg) for leg in pairwise(way)))
        if len(ways) > 1:
            choices = dict.fromkeys(f"{airway}:{_telling(one, ways)}" for one in ways)
            raise InvalidInputError(
                f"{source}: {airway} leads from {first} to {last} in several ways. Choose one: {listed(list(choices))}."
            )
        line = line[:-1] + way
    return line


def _telling(way: list[Fix], ways: list[list[Fix]]) -> str:
    """Name a way by its ends and by the fixes that some other way lacks."""
    own = [fix for fix in way[1:-1] if not all(fix in other for other in ways)]
    return "-".join(fix.name for fix in (way[0], *own, way[-1]))


def _neighbours(segments: Iterable[Segment]) -> _Neighbours:
    neighbours: _Neighbours = {}
    for one, other in segments:
        neighbours.setdefault(one, set()).add(other)
        neighbours.setdefault(other, set()).add(one)
    return neighbours


def _chains(neighbours: _Neighbours) -> list[list[Fix]]:
    """Cut the airway at its ends and forks."""
    left = {fix: set(near) for fix, near in neighbours.items()}
    chains = []
    for start in sorted(left, key=lambda fix: (len(neighbours[fix]) == 2, fix)):
        while left[start]:
            chain = [start]
            while left[chain[-1]] and (len(chain) == 1 or len(neighbours[chain[-1]]) == 2):
                following = min(left[chain[-1]])
                left[chain[-1]].discard(following)
                left[following].discard(chain[-1])
                chain.append(following)
            chains.append(chain)
    return chains


def _way(neighbours: _Neighbours, start: Fix, end: Fix, passed: set[Fix], without: Segment | None = None) -> list[Fix]:
    """Return the way with the fewest segments, or an empty list."""
    reached_from = {start: start}
    queue = [start]
    for fix in queue:
        for following in sorted(neighbours[fix]):
            if following not in reached_from and following not in passed and (fix, following) != without:
                reached_from[following] = fix
                queue.append(following)
    if end == start or end not in reached_from:
        return []
    way = [end]
    while way[-1] != start:
        way.append(reached_from[way[-1]])
    return way[::-1]
