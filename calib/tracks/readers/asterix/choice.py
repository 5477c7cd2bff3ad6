"""Which edition a category is in. A recording does not say, and the wrong one can decode without a fault."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from calib.core.errors import OptionError
from calib.tracks.readers.asterix import decoder
from calib.tracks.readers.asterix.blocks import CATEGORIES, Block
from calib.tracks.readers.asterix.decoder import Edition, Items
from calib.tracks.readers.asterix.fields import Row
from calib.tracks.readers.asterix.reports import ImpossibleError, Reports, checked_row, interpret
from calib.tracks.readers.options import TrackOptions

# More than this share of bad blocks means the wrong edition.
_MOST_DAMAGED = 0.01


class Reading(NamedTuple):
    reports: Reports
    # The number of records in each block, and of blocks that were skipped.
    block_sizes: list[int]
    damaged: int
    note: str = ""


def check_named(named: Mapping[int, str]) -> None:
    for category, name in named.items():
        given = f"{category}={name}"
        if category not in CATEGORIES:
            raise OptionError("{option.edition:{given}}: only categories 21, 48 and 62 are read.", given=given)
        if name not in (known := decoder.editions(category)):
            raise OptionError(
                "{option.edition:{given}} is not known to the decoder, which has {known}. "
                "Name one of these, or leave {option.edition} out to try them all.",
                given=given,
                known=", ".join(known),
            )


def read_category(blocks: Sequence[Block], source: str, options: TrackOptions) -> Reading:
    category = blocks[0].category
    title, known, named = f"CAT{category:03}", decoder.editions(category), options.editions.get(category)
    if named:
        may_skip = int(len(blocks) * _MOST_DAMAGED) if options.skip_bad_rows else 0
        readings, fault = _trials(blocks, {named: known[named]}, may_skip)
        if not readings:
            raise OptionError(
                "{cause}. Check {option.edition:{category}=}, or leave it out to try them all. "
                "{option.skip_bad_rows:true} skips up to {most:.0%} of its blocks.",
                cause=f"{source} is not {title} edition {named}, or it is damaged: {fault}",
                category=category,
                most=_MOST_DAMAGED,
            )
        return readings[named]._replace(note=f"{title} edition {named}, as named")
    readings, fault = _trials(blocks, known, 0)
    if not readings:
        raise OptionError(
            "{cause}. If it is only damaged, name its edition with {option.edition:{category}=EDITION} "
            "and pass {option.skip_bad_rows:true}.",
            cause=f"{source} fits no edition of {title} that the decoder has ({', '.join(known)}): {fault}",
            category=category,
        )
    groups: list[list[str]] = []
    for name, reading in readings.items():
        group = next((group for group in groups if readings[group[0]].reports.agrees_with(reading.reports)), None)
        if group is None:
            groups.append([name])
        else:
            group.append(name)
    if len(groups) > 1:
        choices = "; or ".join(", ".join(group) for group in groups)
        raise OptionError(
            "{cause}. Ask its supplier which it is, and name it, as in {option.edition:{example}}.",
            cause=f"{source} gives different reports under different editions of {title}: {choices}",
            example=f"{category}={groups[-1][-1]}",
        )
    names = groups[0]
    fitting = f"editions {', '.join(names)}, which give the same reports" if names[1:] else f"edition {names[0]}"
    return readings[names[-1]]._replace(note=f"{title} {fitting}; no other fits")


def _trials(blocks: Sequence[Block], editions: dict[str, Edition], may_skip: int) -> tuple[dict[str, Reading], str]:
    """Return the reading of each edition that fits, and the fault that ended the last one that does not."""
    by_block: dict[str, list[list[Row]]] = {name: [] for name in editions}
    fault, damaged = "", 0
    for block in blocks:
        decoded: list[tuple[Edition, list[Items], list[Row]]] = []
        for name in reversed(list(by_block)):
            try:
                by_block[name].append(_rows(block, editions[name], decoded))
            except ImpossibleError as error:
                if damaged < may_skip:
                    damaged += 1
                    by_block[name].append([])
                else:
                    fault = f"at {block.place}, {error}"
                    del by_block[name]
    readings: dict[str, Reading] = {}
    for name, own in by_block.items():
        alike = next((reading for other, reading in readings.items() if by_block[other] == own), None)
        try:
            readings[name] = alike or Reading(
                interpret(blocks[0].category, name, list(chain.from_iterable(own))), list(map(len, own)), damaged
            )
        except ImpossibleError as error:
            fault = str(error)
    return readings, fault


def _rows(block: Block, edition: Edition, decoded: list[tuple[Edition, list[Items], list[Row]]]) -> list[Row]:
    """`decoded` holds what later editions made of this block, which mostly saves decoding it again."""
    for other, records, rows in decoded:
        if not block.is_cut and all(decoder.reads_alike(block.category, one, other, edition) for one in records):
            return rows
    records = list(decoder.records(block, edition))
    rows = [checked_row(block.category, decoder.fields(block.category, items)) for items in records]
    decoded.append((edition, records, rows))
    return rows
