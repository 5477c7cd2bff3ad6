"""Parquet files."""

import pyarrow as pa

from calib.core.files.reading import check_size
from calib.tables.damage import damage_reported
from calib.tables.options import TableOptions
from calib.tables.table import Table
from fitting.errors import InvalidInputError

# A few kilobytes of Parquet can describe more than memory holds.
_MOST_ROWS = 100_000_000
_LARGEST_COLUMN_MB = 1000


def is_parquet(content: bytes) -> bool:
    return content.startswith(b"PAR1")


def read_parquet(content: bytes, source: str, options: TableOptions) -> Table:
    import pyarrow.parquet as pq

    with damage_reported(source):
        metadata = pq.read_metadata(pa.BufferReader(content))
        schema = metadata.schema.to_arrow_schema()
        file = pq.ParquetFile(pa.BufferReader(content), metadata=metadata, read_dictionary=text_columns(schema))
    if metadata.num_rows > _MOST_ROWS:
        raise InvalidInputError(f"{source} has more rows than the limit of {_MOST_ROWS:,}. Split it.")
    header = schema.names

    def read(index: int) -> pa.Array:
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        chunks = (group.column(position) for group in groups for position in range(group.num_columns))
        size = sum(chunk.total_uncompressed_size for chunk in chunks if chunk.path_in_schema == header[index])
        check_size(size, f"{source}, unpacked,", _LARGEST_COLUMN_MB)
        with damage_reported(source):
            return file.read([header[index]]).column(0).combine_chunks()

    return Table(source=source, header=header, read=read, only=0 if len(header) == 1 else None)


def text_columns(schema: pa.Schema) -> list[str]:
    """Labels repeat, so they are read as dictionaries."""
    return [one.name for one in schema if one.type in (pa.string(), pa.large_string())]
