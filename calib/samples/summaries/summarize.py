"""Choosing between reading data whole and streaming them."""

import os
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, TypeAlias, cast

from calib.core.files.inputs import STANDARD_INPUT, expand
from calib.core.workers import on_cluster, using
from calib.samples.deviations import Data, Deviations, borrowed, read_deviations
from calib.samples.summaries.about import Origin
from calib.samples.summaries.storage import is_summary_file
from calib.samples.summaries.streamed_sample import StreamedSample, stand_in
from calib.samples.summaries.streaming import Merger, add_saved, add_tables, fingerprint
from calib.samples.summaries.summary import Summary
from calib.samples.summaries.tasks import NotStreamableError, whole_share
from calib.tables import names
from calib.tables.options import request_of
from fitting.errors import InvalidInputError

AnyData: TypeAlias = "Deviations | Summary | Sequence[Summary | str | os.PathLike[str]] | Data"

_STREAMED_FROM_MB = 50
_WHOLE_ONLY = ("by", "weight")


def summarize(
    data: AnyData,
    *,
    column: str | None = None,
    unit: str | None = None,
    flight: str | None = None,
    sheet: str | None = None,
    where: str | Sequence[str] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    skip_bad_rows: bool = False,
    skip_bad_files: bool = False,
    scheduler: str | None = None,
) -> Summary:
    """Reduce deviations to a summary that `fit` and `check` take in their place. Memory does not grow with the rows.

    data: anything that `read_deviations` reads, with `column` to `skip_bad_rows`; or summaries, to merge them.
    skip_bad_files: leave out a file that cannot be read, and list it, instead of stopping.
    scheduler: "local", or the address of a Dask scheduler.
    """
    reading = {"column": column, "unit": unit, "flight": flight, "sheet": sheet, "where": where, "decimal": decimal}
    with using(scheduler):
        return summary_of(data, skip_bad_files, **reading, skip_bad_rows=skip_bad_rows)


def loaded(data: AnyData, stream: bool | None, skip_bad_files: bool, **reading: Any) -> Deviations:
    """Return the sample; or, for summaries and for large files, what stands in for it."""
    if isinstance(data, StreamedSample):
        return data
    items = _items(data)
    paths = expand(one for one in items if isinstance(one, str | os.PathLike))[0]
    has_summary = any(isinstance(one, Summary) for one in items) or any(map(is_summary_file, paths))
    if stream is False and skip_bad_files:
        raise InvalidInputError("--skip-bad-files needs streaming. Leave out --no-stream.")
    must = has_summary or stream or skip_bad_files
    is_large = sum(path.stat().st_size for path in paths if os.path.isfile(path)) > _STREAMED_FROM_MB * 10**6
    if must or (stream is None and (is_large or (on_cluster() and paths) or _track_files(data))):
        try:
            return stand_in(summary_of(data, skip_bad_files, **reading))
        except NotStreamableError:
            if must:
                raise
    return data if isinstance(data, Deviations) else borrowed(cast("Data", data), **reading)


def summary_of(data: AnyData, skip_bad_files: bool, **reading: Any) -> Summary:
    if option := next((name for name in _WHOLE_ONLY if reading.get(name)), None):
        raise NotStreamableError(
            f"--{option} needs the rows themselves, so it takes no summary and cannot be streamed."
        )
    items, request = _items(data), request_of(**reading)
    if files := _track_files(data):
        add_tables(merger := Merger(skips_bad_files=False, has_many=False), files, request)
        return _of_tracks(merger.summary(), data)
    if not items:
        sample = data if isinstance(data, Deviations) else read_deviations(cast("Data", data), **reading)
        return _of_tracks(_of_sample(sample), data)
    paths, left_out = expand(one for one in items if not isinstance(one, Summary))
    merger = Merger(skip_bad_files, has_many=len(paths) > 1)
    saved = [path for path in paths if is_summary_file(path)]
    tables = [path for path in paths if path not in set(saved)] if saved else paths
    given = [name for name, value in reading.items() if value]
    # With a selection, the summaries would hold rows that the tables leave out.
    if (saved or any(isinstance(one, Summary) for one in items)) and given and (not tables or "where" in given):
        option = "where" if tables else given[0].replace("_", "-")
        raise InvalidInputError(f"--{option} cannot change a summary. Give it to calib summarize.")
    for number, one in enumerate(items, start=1):
        if isinstance(one, Summary):
            merger.add(one, f"summary {number}")
    add_saved(merger, saved)
    if any(str(path) == STANDARD_INPUT or (os.path.exists(path) and not os.path.isfile(path)) for path in tables):
        if len(items) > 1:
            raise NotStreamableError("Standard input or a pipe cannot be streamed beside other files. Save it first.")
        return _of_sample(read_deviations(tables, **reading))
    add_tables(merger, tables, request)
    return merger.summary([f"not read: {names.listed(left_out)}"] if left_out else [])


def _items(data: Any) -> list[Any]:
    """Return the files and summaries that are given; none for data in memory."""
    items = data if isinstance(data, list | tuple) else [data]
    return list(items) if all(isinstance(one, str | os.PathLike | Summary) for one in items) else []


def _tracks(data: Any) -> Any:
    measuring = sys.modules.get("calib.tracks.result")  # whoever holds measured tracks has imported it
    return data if measuring and isinstance(data, measuring.TrackDeviations) else None


def _track_files(data: Any) -> list[Path] | None:
    tracks = _tracks(data)
    return tracks._files() if tracks else None


def _of_sample(sample: Deviations) -> Summary:
    share = whole_share(sample, "The table", None)
    assert share.about
    assert share.counts
    origins = [Origin(name=name, sha256=digest) for name, digest in sample.sources] or [Origin(name="the table")]
    origins[0] = origins[0].model_copy(update={"fingerprint": fingerprint(share.checksum)})
    about = share.about.model_copy(update={"skipped": dict(share.skipped), "origins": origins})
    return Summary(about, share.counts, sample.sources)


def _of_tracks(summary: Summary, data: Any) -> Summary:
    """The routes are inputs too, but every day shares them, so only the tracks must not come twice."""
    if (tracks := _tracks(data)) is None:
        return summary
    origins = [Origin(name=name, sha256=digest) for name, digest in tracks._tracks.sources]
    marks = [Origin(name="the tracks", fingerprint=one.fingerprint) for one in summary._about.origins[: not origins]]
    about = summary._about.model_copy(
        update={"ledger": tracks._ledger, "lacks_ledger": False, "origins": origins + marks}
    )
    return replace(summary, _about=about, _sources=tuple((one.name, one.sha256) for one in tracks._ledger.inputs))
