"""The summary file: a zip archive of a JSON header and NumPy arrays. It is data only; nothing in it is executed."""

import hashlib
import io
import json
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from scipy import sparse

from calib.core.files.inputs import SUMMARY_HEADER, holds_summary
from calib.core.files.reading import check_size, read_bytes
from calib.parameters.storage import parsed_record
from calib.samples.summaries.about import FORMAT, VERSION, About, Header
from calib.samples.summaries.flight_keys import keys_of
from fitting.cells.digests.digest import BUCKETS, END_POINTS, MOST_CLUSTERS, MOST_THINNED, ClusterTable, Digest, Ends
from fitting.cells.digests.grid import COLUMNS
from fitting.errors import InvalidInputError

_LIMIT_MB = 300
_TYPES = {
    **{"pool_sizes": "<i4", "column_steps": "<i2", "counts": "<i8", "end_values": "<f8", "end_keys": "<u8"},
    **{"flight_keys": "<u8", "flight_sizes": "<i8", "flight_largest": "<f4", "flight_checksums": "<u8"},
    "thinned": "<f8",
}


@dataclass(frozen=True, eq=False)
class Counts:
    """A digest, and the names of the flights at its ends by their keys."""

    digest: Digest
    names: dict[int, str]

    def __add__(self, other: "Counts") -> "Counts":
        digest, names = self.digest + other.digest, self.names | other.names
        return Counts(digest, {key: names[key] for key in np.unique(digest.ends.keys).tolist() if key in names})


def is_summary_file(path: Path) -> bool:
    try:
        if not path.is_file():  # a pipe can be read only once
            return False
        with path.open("rb") as file:
            return path.suffix.lower() == ".summary" or holds_summary(file.read(100))
    except OSError:  # the reader will say why
        return False


def summary_bytes(about: About, counted: Counts) -> bytes:
    digest, names = counted.digest, counted.names
    counts = digest.counts.sorted_indices()
    header = Header(
        format="calib-summary",
        version=VERSION,
        about=about,
        floor=digest.floor,
        stride=digest.stride,
        flights=sorted(names.values()),
    )
    # Steps between columns are mostly 1, and pack far better than the columns would.
    table = (np.diff(counts.indptr), np.diff(counts.indices, prepend=0), counts.data)
    arrays: list[np.ndarray] = [*table, *digest.ends, *digest.clusters, digest.thinned]
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        members = {SUMMARY_HEADER: json.dumps(header.model_dump(mode="json", exclude_none=True), indent=1).encode()}
        for name, array in zip(_TYPES, arrays, strict=True):
            np.save(member := io.BytesIO(), array.astype(_TYPES[name]), allow_pickle=False)
            members[f"{name}.npy"] = member.getvalue()
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED, 4)  # with no date, so always the same
    return content.getvalue()


def read_summary(path: Path, shown: Path | None = None) -> tuple[About, Counts, tuple[tuple[str, str]]]:
    """Return the parts of a summary: what it is of, its counts, and the file's name and SHA-256."""
    content, path = read_bytes(path, _LIMIT_MB, shown), shown or path
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_size(sum(member.file_size for member in archive.infolist()), f"{path}, unpacked,", _LIMIT_MB)
            header = parsed_record(archive.read(SUMMARY_HEADER), path, Header, FORMAT, "summary", VERSION)
            stored = [name for name in _TYPES if header.version > 1 or name != "flight_checksums"]
            digest = _digest(header, {name: _array(archive.read(f"{name}.npy"), _TYPES[name]) for name in stored})
    except InvalidInputError:
        raise
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, EOFError, RuntimeError, OSError) as error:
        raise InvalidInputError(
            f"{path} is not a whole summary ({error}). Write it again with calib summarize."
        ) from None
    names = dict(zip(keys_of(pa.array(header.flights, pa.string())).tolist(), header.flights, strict=True))
    return header.about, Counts(digest, names), ((path.name, hashlib.sha256(content).hexdigest()),)


def _array(content: bytes, kind: str) -> NDArray[Any]:
    """The stated shape is checked against the bytes, and never trusted for an allocation."""
    np.lib.format.read_magic(file := io.BytesIO(content))
    shape, _, stated = np.lib.format.read_array_header_1_0(file)
    array = np.frombuffer(content, kind, offset=file.tell())
    if stated != np.dtype(kind) or shape != array.shape:
        raise ValueError("an array has the wrong type or size")
    return array


def _digest(header: Header, arrays: dict[str, NDArray[Any]]) -> Digest:
    arrays.setdefault("flight_checksums", np.zeros_like(arrays["flight_keys"]))  # version 1 has none
    sizes, steps, data, end_values, end_keys, *table, thinned = (arrays[name] for name in _TYPES)
    starts = np.append(0, np.cumsum(sizes)).astype(np.int32)
    counts = sparse.csr_array((data.copy(), np.cumsum(steps, dtype=np.int32), starts), shape=(BUCKETS, COLUMNS))
    counts.check_format()
    digest = Digest(header.floor, counts, Ends(end_values, end_keys), ClusterTable(*table), thinned, header.stride)
    clusters = digest.clusters
    facts = (
        len(data) and data.min() > 0,
        len(end_values) == len(end_keys) == min(digest.size, 2 * END_POINTS),
        np.isfinite(np.r_[end_values, thinned]).all() and (np.diff(end_values) >= 0).all(),
        0 < len(thinned) <= MOST_THINNED and header.stride.bit_count() == 1,
        0 < len(clusters.keys) <= MOST_CLUSTERS and len({len(one) for one in table}) == 1,
    )
    if not all(facts) or clusters.sizes.min() < 1 or (clusters.share == 1 and clusters.sizes.sum() != digest.size):
        raise ValueError("its counts do not agree")
    return digest
