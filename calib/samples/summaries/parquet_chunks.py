"""Deviations in a Parquet file, in ranges of row groups."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from calib.samples.selection import NoRowsError
from calib.samples.summaries.chunks import HEAD_BYTES, Layout, Rows, agree, direct_rows, first_rows, ordinary_rows
from calib.tables.chunk_context import Context
from calib.tables.chunks import parquet_chunks
from calib.tables.options import TableOptions
from calib.tables.table import Table

CHUNK_ROWS, RANGE_ROWS = 1 << 18, 1 << 22
_HEAD_ROWS = 4096


@dataclass(frozen=True, kw_only=True)
class ParquetLayout(Layout):
    needed: list[str]

    @staticmethod
    def of(path: Path, source: str, options: TableOptions) -> "ParquetLayout | None":
        metadata = pq.read_metadata(path)
        header, needed = metadata.schema.to_arrow_schema().names, list[str]()
        if metadata.num_rows <= _HEAD_ROWS or len(set(header)) < len(header):
            return None

        @cache
        def column(index: int) -> pa.Array:
            needed.append(header[index])
            batches = pq.ParquetFile(path, metadata=metadata, buffer_size=HEAD_BYTES).iter_batches(
                _HEAD_ROWS, None, needed[-1:]
            )
            return next(batches).column(0)

        table = Table(source=source, header=header, read=column, only=0 if len(header) == 1 else None)
        try:
            found, used = first_rows(table, options)
        except NoRowsError:
            return None
        ordinary_rows(table, options)  # which reads the columns of any selection
        sizes = np.cumsum([metadata.row_group(at).num_rows for at in range(metadata.num_row_groups)])
        cuts = [0, *(np.flatnonzero(np.diff((sizes - 1) // RANGE_ROWS)) + 1).tolist(), len(sizes)]
        direct = used if used and agree(direct_rows({at: column(at) for at in used}, found), found.sample) else []
        return ParquetLayout(
            path=path, source=source, ranges=list(pairwise(cuts)), first=found, direct=direct, needed=needed
        )

    def chunks(self, first: int, last: int, context: Context) -> Iterator[Rows]:
        for table, _, is_last, _ in parquet_chunks(self.path, self.source, CHUNK_ROWS, range(first, last), self.needed):
            context.is_last = is_last
            rows = self.direct and direct_rows({at: table.read(at) for at in self.direct}, self.first, context)
            yield rows or ordinary_rows(table, self.first.options, context)
