"""The tasks of a streamed run. Each is a function of its argument alone, so a cluster may run one twice."""

import hashlib
from collections import Counter
from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from calib.core import units
from calib.samples.deviations import read_files
from calib.samples.sample import Deviations
from calib.samples.selection import NothingSelectedError
from calib.samples.summaries.about import About, check_alike, combined
from calib.samples.summaries.chunks import Layout, Rows, is_sided, rows_of
from calib.samples.summaries.csv_chunks import CsvLayout
from calib.samples.summaries.flight_keys import keys_of, scrambled
from calib.samples.summaries.parquet_chunks import ParquetLayout
from calib.samples.summaries.storage import Counts
from calib.tables.chunk_context import Context
from calib.tables.chunks import parquet_rows
from calib.tables.damage import damage_reported
from calib.tables.options import TableOptions
from fitting.cells.blocks import blocks_of
from fitting.cells.digests.digest import Digester, Keys
from fitting.errors import InvalidInputError

_LARGEST_READ_WHOLE = 128 << 20
_MOST_NAMES = 100_000
_SHORTEST_BLOCK = 100
_CORRELATION_ROWS = 100_000


class NotStreamableError(InvalidInputError):
    """The data are of a kind that only the reader of whole tables takes."""


@dataclass(frozen=True)
class Share:
    """What one task found. `checksum` adds up, in any order, to the fingerprint of a file's values."""

    about: About | None
    counts: Counts | None
    skipped: Counter[str]
    checksum: int
    sha256: str | None = None
    # How its chunks were written, which must be one way throughout a file.
    units: frozenset[str] = frozenset()
    are_sided: frozenset[bool] = frozenset()
    # As it stands after a range.
    context: Context | None = None


@dataclass(frozen=True)
class Task:
    """Read a range of a file. With a layout and no range, only take its SHA-256. With no layout, read it whole."""

    # A worker has its own working folder, so `path` is absolute. Messages name `shown`.
    path: Path
    options: TableOptions
    shown: Path
    unit: units.LengthUnit | None = None
    layout: Layout | None = None
    range: tuple[int, int] | None = None
    # What came before the range, if that has been read.
    context: Context | None = None


def survey(task: Task) -> Layout | InvalidInputError | None:
    """Return how to read a file in chunks, or None if it must be read whole."""
    try:
        if layout := _layout_of(task.path, str(task.shown), task.options):
            about_of(layout.first.sample, layout.source)
        return layout
    except InvalidInputError as error:
        return error


def _layout_of(path: Path, source: str, options: TableOptions) -> Layout | None:
    kind = CsvLayout if parquet_rows(path, source) is None else ParquetLayout
    try:
        with damage_reported(source):
            return kind.of(path, source, options)
    except InvalidInputError:
        if can_be_read_whole(path):  # the ordinary reader may do better with all of it
            return None
        raise


def can_be_read_whole(path: Path) -> bool:
    return path.stat().st_size <= _LARGEST_READ_WHOLE


def perform(task: Task) -> Share | str | InvalidInputError:
    """A fault is returned, so that the other files can go on."""
    name = str(task.shown)
    try:
        if task.layout and task.range and task.unit:
            context = copy(task.context) or Context(is_chunk=True, knows_above=task.range == task.layout.ranges[0])
            chunks = task.layout.chunks(*task.range, context)
            share = share_of(chunks, name, task.unit, task.layout.first.sample, task.range[0])
            return replace(share, context=context)
        if task.layout:
            with damage_reported(name), task.path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
        sample = read_files([task.path], task.options, task.shown)
        return replace(whole_share(sample, name, task.unit), sha256=sample.sources[0][1])
    except NothingSelectedError as error:
        return Share(None, None, error.skipped, 0)
    except InvalidInputError as error:
        return error


def whole_share(sample: Deviations, name: str, unit: units.LengthUnit | None) -> Share:
    return share_of([rows_of(sample)], name, unit or sample.unit, sample, 0)


def about_of(sample: Deviations, name: str) -> About:
    kinds = {"is a histogram": sample.counts, "has censored values": sample.lower, "has weights": sample.weights}
    if kind := next((kind for kind, field in kinds.items() if field is not None), None):
        raise NotStreamableError(f"{name} {kind}, and only plain points can be streamed or summarized.")
    return About(
        unit=sample.unit,
        column=sample.column,
        flight_column=sample.flight_column,
        unsigned=sample.unsigned,
        corridor=sample.corridor,
        notes=list(sample.notes),
        ledger=sample.ledger,
        lacks_ledger=sample.lacks_ledger,
    )


def share_of(chunks: Iterable[Rows], name: str, unit: units.LengthUnit, head: Deviations, salt: int) -> Share:
    digester, names, skipped, checksum = Digester(), dict[int, str](), Counter[str](), 0
    about, block = _in_unit(about_of(head, name), unit), 0
    written_in, are_sided = set[str](), {is_sided(head)} if head.values.any() else set()
    for rows in chunks:
        skipped += rows.skipped
        if not len(rows.values):
            continue
        if rows.sample and rows.sample is not head:
            check_alike(about, own := _in_unit(about_of(rows.sample, name), unit), name, "a later part of it")
            about = combined([about, own])
        written_in.add((rows.sample or head).unit)
        if (sided := is_sided(rows.sample or head)) not in are_sided and rows.values.any():  # a zero needs no side
            are_sided.add(sided)
        factor = units.factor((rows.sample or head).unit, unit)
        values = rows.values if factor == 1 else rows.values * factor
        checksum += len(values) + int(rows.values.view(np.uint64).sum())
        if rows.starts is None or rows.names is None:
            block = block or max(blocks_of(values[:_CORRELATION_ROWS]).length, _SHORTEST_BLOCK)
            starts = np.arange(0, len(values), block)
            digester.add(values, starts, _block_keys(len(starts), checksum + salt))
            continue
        distinct = rows.names.dictionary_encode()
        keys = keys_of(distinct.dictionary)
        digester.add(values, rows.starts, keys[distinct.indices.to_numpy()])
        at_ends = np.flatnonzero(np.isin(keys, digester.newest_end_keys))
        names |= zip(keys[at_ends].tolist(), distinct.dictionary.take(pa.array(at_ends)).to_pylist(), strict=True)
        if len(names) > _MOST_NAMES:  # values that keep rising would otherwise keep every name
            names = {key: names[key] for key in np.unique(digester.end_keys).tolist()}
    digest = digester.digest()
    if digest is None:
        return Share(None, None, skipped, 0)
    names = {key: names[key] for key in np.unique(digest.ends.keys).tolist() if key in names}
    return Share(about, Counts(digest, names), skipped, checksum, None, frozenset(written_in), frozenset(are_sided))


def _in_unit(about: About, unit: units.LengthUnit) -> About:
    return about.model_copy(
        update={"unit": unit, "corridor": about.corridor and about.corridor * units.factor(about.unit, unit)}
    )


def _block_keys(count: int, seed: int) -> Keys:
    """The seed comes from the values, so blocks of other files and chunks get other keys."""
    return scrambled(np.add(scrambled(np.array([seed % 2**64], np.uint64)), np.arange(count, dtype=np.uint64)))
