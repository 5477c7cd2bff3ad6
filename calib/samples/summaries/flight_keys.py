"""A 64-bit key for each flight's name. It is the same in every process and release, since saved summaries hold it."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from fitting.cells.digests.digest import Keys

_U = np.uint64


def keys_of(names: pa.Array) -> Keys:
    """Sum a scrambled number for each byte and its position, and scramble the sum."""
    names = pc.cast(names, pa.large_string())
    offsets = np.frombuffer(names.buffers()[1], np.int64)[names.offset : names.offset + len(names) + 1]
    sizes, text = np.diff(offsets), np.frombuffer(names.buffers()[2] or b"", np.uint8)[offsets[0] : offsets[-1]]
    position = np.arange(len(text)) - np.repeat(offsets[:-1] - offsets[0], sizes)
    sums = np.append(_U(0), np.cumsum(scrambled(((position + 1) << 8 | text).view(_U))))
    return scrambled(np.diff(sums[offsets - offsets[0]]))


def scrambled(numbers: Keys) -> Keys:
    """The finalizer of Steele, Lea and Flood's SplitMix64, with Stafford's constants."""
    numbers = (numbers ^ (numbers >> _U(30))) * _U(0xBF58476D1CE4E5B9)
    numbers = (numbers ^ (numbers >> _U(27))) * _U(0x94D049BB133111EB)
    return np.asarray(numbers ^ (numbers >> _U(31)))


def runs_of(flights: pa.Array) -> tuple[NDArray[np.intp], pa.Array]:
    """Return where each run of one flight begins, and its name. A flight's rows usually follow one another."""
    codes = flights.indices if pa.types.is_dictionary(flights.type) else flights
    differs = pc.not_equal(codes[1:], codes[:-1]).fill_null(True)
    starts = np.append(0, pc.indices_nonzero(differs).to_numpy().astype(np.intp) + 1)
    names = pc.cast(flights.take(starts), pa.large_string())
    return starts, pc.utf8_trim_whitespace(names.fill_null(""))
