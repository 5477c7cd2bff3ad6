"""From bytes to named fields, through libasterix."""

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any

from asterix.base import Bits, ContentQuantity, Element, Explicit, ParsingMode, Repetitive, UapItem, UapSingle
from asterix.generated import manifest

from calib.tracks.readers.asterix.blocks import Block
from calib.tracks.readers.asterix.reports import MEANINGS, ImpossibleError, paths_read

# One of libasterix's classes for an edition of a category.
Edition = Any
# A record's items by name, as libasterix parsed them.
Items = dict[str, Any]

_RADAR_SITE_PATHS = "010/SAC 010/SIC 120/LAT 120/LON 120/HGT"


def editions(category: int) -> dict[str, Edition]:
    """Return a category's editions by name, the oldest first."""
    return {"{}.{}".format(*one.cv_edition): one for one in manifest["CATS"].get(category, ())}


def records(block: Block, edition: Edition) -> Iterator[Items]:
    """Yield every record, or in a block that is cut short every whole one."""
    rest = Bits.from_bytes(block.records)
    while len(rest):
        parsed = edition.cv_record.parse(ParsingMode.StrictParsing, rest)
        if isinstance(parsed, ValueError):
            if block.is_cut:
                return
            raise ImpossibleError("the records do not fit the edition's layout")
        record, rest = parsed
        yield record.items_regular


def other_records(block: Block) -> list[Items]:
    """Split a block of a category that gives no positions. One that no edition can split counts as one record."""
    for edition in reversed(editions(block.category).values()):
        if issubclass(edition.cv_uap, UapSingle):
            try:
                return list(records(block, edition))
            except ImpossibleError:
                continue
    return [] if block.is_cut else [{}]


def fields(category: int, items: Items) -> dict[str, Any]:
    """Return the fields that are read, by path. The name of each item that is present is also a key."""
    found: dict[str, Any] = dict.fromkeys(items)
    for name, item in items.items():
        found |= _item_fields(category, name, item)
    return found


def reads_alike(category: int, items: Items, edition: Edition, other: Edition) -> bool:
    """Tell whether another edition would find the same values in a record. Only the items that differ are parsed."""
    for name, kind in _differences(edition, other).items():
        if name in items:
            data = items[name].unparse().to_bytes()
            own: Any = type(items[name])
            if not kind or _parsed_values(category, kind, data) != _parsed_values(category, own, data):
                return False
    return True


@cache
def _differences(edition: Edition, other: Edition) -> dict[str, Any]:
    """For each item that the other edition changes, return its class there, or None if it has moved or gone."""
    ours, theirs = (
        {
            place: slot.cv_non_spare
            for place, slot in enumerate(one.cv_record.cv_items_list)
            if issubclass(slot, UapItem)
        }
        for one in (edition, other)
    )
    return {
        kind.cv_name: theirs[place] if place in theirs and theirs[place].cv_name == kind.cv_name else None
        for place, kind in ours.items()
        if theirs.get(place) is not kind
    }


@lru_cache(maxsize=4096)
def _parsed_values(category: int, kind: Any, data: bytes) -> list[Any] | None:
    """Flags are left out, since a later edition only adds to them. So are names, which it may change."""
    parsed = kind.parse(Bits.from_bytes(data))
    if isinstance(parsed, ValueError) or len(parsed[1]):
        return None
    wanted = MEANINGS[category].paths.split()
    return [value for path, value in _item_fields(category, kind.cv_name, parsed[0]).items() if path in wanted]


@cache
def _wanted(category: int) -> dict[str, Any]:
    """Return the paths that are read, as a tree."""
    tree: dict[str, Any] = {}
    for path in paths_read(category) if category in MEANINGS else _RADAR_SITE_PATHS.split():
        branch = tree
        for name in path.split("/"):
            branch = branch.setdefault(name, {})
    return tree


def _item_fields(category: int, name: str, item: Any) -> dict[str, Any]:
    wanted = _wanted(category).get(name)
    if wanted is None:
        return {}
    part = item.variation
    if isinstance(part, Explicit):  # the reserved expansion, whose editions only add to one another
        parsed = manifest["REFS"][category][-1].cv_expansion.parse(Bits.from_bytes(part.get_bytes()))
        if isinstance(parsed, ValueError) or len(parsed[1]):
            return {}
        part = parsed[0]
    return dict(_leaves(name, part, wanted))


def _leaves(path: str, part: Any, wanted: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    if isinstance(part, Element):
        content = part.content
        yield path, content.as_quantity() if isinstance(content, ContentQuantity) else content.as_uint()
        return
    if isinstance(part, Repetitive):
        yield path, tuple(entry.unparse().to_uinteger() for entry in part.arg)
        return
    for name, below in wanted.items():
        if name in part.cv_items_dict and (child := part.get_item(name)) is not None:
            yield from _leaves(f"{path}/{name}", child.variation, below)
