"""What a chunk of a large table must know of the rows above it."""

from dataclasses import dataclass, field

from calib.tables.blocks import Block
from fitting.errors import InvalidInputError

# The statistics that each of the rows under a block may be.
Pattern = tuple[frozenset[str], ...]


class NeedsRowsAboveError(InvalidInputError):
    """A range of a file was read on its own, and holds a row that only the rows above can explain."""


@dataclass
class Context:
    """The default is that of a whole table. Reading a chunk brings it up to date; its values are never changed in
    place, so a shallow copy keeps the earlier state."""

    is_chunk: bool = False
    is_last: bool = True
    # False in a range that is read before those above it.
    knows_above: bool = True
    # All the data so far; and those since the last summary of at least one row, of at least two, and so on.
    whole: Block = field(default_factory=Block)
    levels: tuple[Block, ...] = ()
    # The totals that the last rows were, and whether a blank row followed.
    depth: int = 0
    ends_in_gap: bool = False
    # The statistics that each kind of row has been seen to give.
    series: dict[int, frozenset[str]] = field(default_factory=dict)
    # The subtotals that have followed every block, and the values of the block that is yet to get them.
    pattern: Pattern = ()
    open_block: tuple[float, ...] = ()
    # The last label in each column whose labels are written once for a block.
    labels: dict[int, str] = field(default_factory=dict)
    # The form of the usual label in each column, which a chunk that starts among subtotals could not tell.
    shapes: dict[int, int] = field(default_factory=dict)
    # The subjects of the notes that were given, or None if none is wanted.
    told: frozenset[str] | None = frozenset()

    @property
    def bears_on_next(self) -> bool:
        return bool(self.levels or self.depth or self.labels or self.ends_in_gap)

    def add(self, data: Block) -> None:
        if data.size:
            levels = (*[Block()] * self.depth, *self.levels[self.depth :])
            self.whole, self.levels, self.depth = self.whole.plus(data), tuple(one.plus(data) for one in levels), 0

    def insist_on_above(self) -> None:
        if not self.knows_above:
            raise NeedsRowsAboveError("This part of the file cannot be read on its own.")
