"""Faults that a library finds while it reads a file."""

import gzip
import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

import pyarrow as pa

from calib.core.memory import lacks_memory
from fitting.errors import InvalidInputError


@contextmanager
def damage_reported(source: str) -> Iterator[None]:
    """Name the file, whichever library finds the fault."""
    try:
        yield
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InvalidInputError(f"{source} is a damaged gzip file ({error}). Get a whole copy.") from None
    except UnicodeError:
        raise InvalidInputError(f"{source} is damaged. Get a whole copy, or save it again as UTF-8 text.") from None
    except (pa.ArrowException, OSError) as error:
        if lacks_memory(error):  # the file is not to blame, and must not be skipped
            raise MemoryError from None
        if isinstance(error, OSError) and error.errno:
            raise InvalidInputError(f"{source} cannot be read: {os.strerror(error.errno)}.") from None
        raise InvalidInputError(f"{source} is a damaged Parquet file ({error}). Get a whole copy.") from None
