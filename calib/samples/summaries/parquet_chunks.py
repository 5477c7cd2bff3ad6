"""A Parquet file, in ranges of row groups."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq

from calib.samples.selection import NoRowsError
from calib.samples.summaries.chunks import (
    HEAD_BYTES,
    Layout,
    Rows,
    agree,
    damage_reported,
    direct_rows,
    has_qualifiers,
    head_of,
    options_for_chunks,
    ordinary_rows,
)
from calib.tables.options import TableOptions
from calib.tables.table import Table

CHUNK_ROWS, RANGE_ROWS = 1 << 18, 1 << 22
_HEAD_ROWS = 4096


@dataclass(frozen=True, kw_only=True)
class ParquetLayout(Layout):
    header: list[str]
    needed: list[str]

    @staticmethod
    def of(path: Path, request: TableOptions) -> "ParquetLayout | None":
        with damage_reported(path):
            file = pq.ParquetFile(path, buffer_size=HEAD_BYTES)
            header, read = file.schema_arrow.names, dict[str, pa.Array]()
            if file.metadata.num_rows <= _HEAD_ROWS or len(set(header)) < len(header):
                return None

            def column(index: int) -> pa.Array:
                batches = file.iter_batches(_HEAD_ROWS, columns=[header[index]], use_threads=False)
                return read.setdefault(header[index], next(batches).column(0))

            table = Table(source=str(path), header=header, read=column, only=0 if len(header) == 1 else None)
            try:
                head, used = head_of(table, request)
            except NoRowsError:
                return None
            ordinary_rows(table, request)  # which reads the columns of any selection
            request = options_for_chunks(table, request)
            sizes = np.cumsum([file.metadata.row_group(at).num_rows for at in range(file.num_row_groups)])
        cuts = [0, *(np.flatnonzero(np.diff((sizes - 1) // RANGE_ROWS)) + 1).tolist(), len(sizes)]
        direct = [header[index] for index in used]
        qualified = has_qualifiers(table, head, request)
        is_direct = not (request.where or qualified) and agree(direct_rows([read[name] for name in direct]), head)
        ranges = list(pairwise(cuts))
        found: dict[str, Any] = {"ranges": ranges, "direct": direct if is_direct else None, "needed": list(read)}
        return ParquetLayout(path=path, request=request, head=head, header=header, has_qualifiers=qualified, **found)

    def chunks(self, first: int, last: int) -> Iterator[Rows]:
        with damage_reported(self.path):
            metadata = pq.read_metadata(self.path)
            texts = [
                one.name for one in metadata.schema.to_arrow_schema() if one.type in (pa.string(), pa.large_string())
            ]
            file = pq.ParquetFile(
                self.path, metadata=metadata, read_dictionary=texts, buffer_size=1 << 20, pre_buffer=False
            )
            row = sum(metadata.row_group(at).num_rows for at in range(first))
            for group in range(first, last):
                for batch in file.iter_batches(CHUNK_ROWS, [group], self.needed, use_threads=False):
                    rows = direct_rows([batch.column(name) for name in self.direct]) if self.direct else None
                    yield rows or ordinary_rows(self._table(batch, row), self.request)
                    row += batch.num_rows

    def _table(self, batch: pa.RecordBatch, first_row: int) -> Table:
        def column(index: int) -> pa.Array:
            return batch.column(self.header[index]) if self.header[index] in self.needed else pa.nulls(len(batch))

        only = 0 if len(self.header) == 1 else None
        return Table(
            source=str(self.path),
            header=self.header,
            read=column,
            place=lambda row: f"row {first_row + row + 1}",
            only=only,
        )
