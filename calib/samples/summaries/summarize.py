"""Choosing between reading data whole and streaming them."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, TypeAlias, cast

from calib.core.errors import OptionError
from calib.core.files.inputs import STANDARD_INPUT, expand
from calib.core.messages import Message, option
from calib.core.workers import on_cluster, using
from calib.samples.deviations import Data, Deviations, as_tracks, borrowed, sample_of
from calib.samples.summaries.about import Origin
from calib.samples.summaries.storage import is_summary_file
from calib.samples.summaries.streamed_sample import StreamedSample, streamed_sample_of
from calib.samples.summaries.streaming import Merger, add_saved, add_tables, fingerprint
from calib.samples.summaries.summary import Summary
from calib.samples.summaries.tasks import NotStreamableError, whole_share
from calib.tables import names
from calib.tables.options import StreamOptions, TableOptions, given, table_options

AnyData: TypeAlias = "Deviations | Summary | Sequence[Summary | str | os.PathLike[str]] | Data"

_STREAMED_FROM_MB = 50


def summarize(
    data: AnyData,
    *,
    column: str | None = None,
    unit: str | None = None,
    flight: str | None = None,
    sheet: str | Sequence[str] | None = None,
    where: str | Sequence[str] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    skip_bad_rows: bool = False,
    skip_bad_files: bool = False,
    scheduler: str | None = None,
) -> Summary:
    """Reduce deviations to a summary that `fit` and `check` take in their place. Memory does not grow with the rows.

    Parameters
    ----------
    data : Deviations, Summary, or anything that `read_deviations` reads
        Several summaries, or their files, are merged.
    column, unit, flight, sheet, where, decimal, skip_bad_rows : optional
        How to read a table, as in `read_deviations`.
    skip_bad_files : bool
        Leave out a file that cannot be read, and list it, instead of stopping.
    scheduler : str, optional
        "local", or the address of a Dask scheduler.

    Returns
    -------
    Summary

    Raises
    ------
    InvalidInputError
        For histograms and censored values, for inputs that are not alike, and for data that would count twice.

    Examples
    --------
    >>> import calib
    >>> days = [calib.summarize(calib.simulate("gauss:sigma=1NM", flights=5, seed=day)) for day in (1, 2)]
    >>> calib.summarize(days)
    <Summary of 1,000 points>
    """
    table = table_options(column, unit, flight, sheet, where, decimal=decimal, skip_bad_rows=skip_bad_rows)
    with using(scheduler):
        return summary_of(data, table, skip_bad_files)


def load_sample(data: AnyData, table: TableOptions, streaming: StreamOptions) -> Deviations:
    """Return the sample: whole, or streamed for summaries and for large files."""
    if isinstance(data, StreamedSample):
        return sample_of(data, table)
    items, stream, skip_bad_files = _items(data), streaming.stream, streaming.skip_bad_files
    paths = expand(one for one in items if isinstance(one, str | os.PathLike))[0]
    has_summary = any(isinstance(one, Summary) for one in items) or any(map(is_summary_file, paths))
    if stream is False and skip_bad_files:
        raise OptionError("{option.skip_bad_files} needs streaming. Leave out {option.stream:false}.")
    must = has_summary or stream or skip_bad_files
    is_large = sum(path.stat().st_size for path in paths if os.path.isfile(path)) > _STREAMED_FROM_MB * 10**6
    with using(streaming.scheduler):
        if must or (stream is None and (is_large or (on_cluster() and paths) or _track_files(data))):
            try:
                return streamed_sample_of(summary_of(data, table, skip_bad_files))
            except NotStreamableError:
                if must:
                    raise
    return borrowed(cast("Data", data), table)


def summary_of(data: AnyData, table: TableOptions, skip_bad_files: bool) -> Summary:
    if table.by or table.weight:
        template = "{name} needs the rows themselves, so it takes no summary and cannot be streamed."
        raise NotStreamableError(Message(template, name=option("by" if table.by else "weight")))
    if files := _track_files(data):
        add_tables(merger := Merger(skips_bad_files=False, has_many=False), files, table)
        return _of_tracks(merger.summary(), data)
    if not (items := _items(data)):
        return _of_tracks(_of_sample(sample_of(cast("Data", data), table)), data)
    paths, left_out = expand(one for one in items if not isinstance(one, Summary))
    merger = Merger(skip_bad_files, has_many=len(paths) > 1)
    saved = [path for path in paths if is_summary_file(path)]
    tables = [path for path in paths if path not in set(saved)] if saved else paths
    # With a selection, the summaries would hold rows that the tables leave out.
    if (saved or any(isinstance(one, Summary) for one in items)) and (table.where if tables else given(table)):
        name = option("where" if tables else given(table)[0])
        raise OptionError("{name} cannot change a summary. Give it to calib summarize.", name=name)
    for number, one in enumerate(items, start=1):
        if isinstance(one, Summary):
            merger.add(one, f"summary {number}")
    add_saved(merger, saved)
    if any(str(path) == STANDARD_INPUT or (os.path.exists(path) and not os.path.isfile(path)) for path in tables):
        if len(items) > 1:
            raise NotStreamableError("Standard input or a pipe cannot be streamed beside other files. Save it first.")
        return _of_sample(sample_of(tables, table))
    add_tables(merger, tables, table)
    return merger.summary([f"not read: {names.listed(left_out)}"] if left_out else [])


def _items(data: Any) -> list[Any]:
    """Return the files and summaries that are given; none for data in memory."""
    items = data if isinstance(data, list | tuple) else [data]
    return list(items) if all(isinstance(one, str | os.PathLike | Summary) for one in items) else []


def _track_files(data: Any) -> list[Path] | None:
    return tracks._files() if (tracks := as_tracks(data)) else None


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
    if (tracks := as_tracks(data)) is None:
        return summary
    origins = [Origin(name=name, sha256=digest) for name, digest in tracks._tracks.sources]
    marks = [Origin(name="the tracks", fingerprint=one.fingerprint) for one in summary._about.origins[: not origins]]
    # The parts of one run are of different aircraft, so they cannot overlap.
    about = summary._about.model_copy(
        update={"ledger": tracks._ledger, "lacks_ledger": False, "origins": origins + marks, "overlaps": []}
    )
    return replace(summary, _about=about, _sources=tracks._sources)
