"""Any number of tables and summaries, merged into one summary in bounded memory."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from calib.core import units
from calib.core.errors import OptionError
from calib.core.messages import Message, message_of, worded
from calib.core.progress import tracked
from calib.core.workers import mapped
from calib.parameters.ledger import ledger_path
from calib.samples.deviations import empty_note
from calib.samples.ledger_file import TableFile, size_of, with_ledgers
from calib.samples.summaries.about import About, Origin, Origins, check_alike, combined
from calib.samples.summaries.chunks import Layout
from calib.samples.summaries.overlap import Overlaps
from calib.samples.summaries.storage import Counts, read_summary
from calib.samples.summaries.summary import Summary
from calib.samples.summaries.tasks import NotStreamableError, Share, Task, can_be_read_whole, perform, survey
from calib.tables.chunk_context import Context, NeedsRowsAboveError
from calib.tables.options import TableOptions
from calib.tables.table import EmptyTableError
from calib.tables.totals import UnclearRowError
from fitting.errors import InvalidInputError

Outcome = Share | str | InvalidInputError


class PartsDifferError(OptionError):
    """The chunks of one file cannot each be read alone."""


class Merger:
    """Adds summaries up as they come, and refuses by name those that do not belong together."""

    def __init__(self, skips_bad_files: bool, has_many: bool) -> None:
        self._skips_bad_files, self._has_many = skips_bad_files, has_many
        self._abouts: dict[str, About] = {}
        self._counts: Counts | None = None
        self._origins, self._sources = Origins(), list[tuple[str, str]]()
        self._overlaps = Overlaps()
        self._bad_files: dict[str, str] = {}
        self._signed: str | None = None
        self.skipped = Counter[str]()
        self._empty: list[str] = []

    @property
    def unit(self) -> units.LengthUnit | None:
        return next((about.unit for about in self._abouts.values()), None)

    def add(self, summary: Summary, name: str) -> None:
        self._origins.add(summary._about.origins, name)
        about = summary._about
        if self._abouts:
            first_name, first = next(iter(self._abouts.items()))
            check_alike(first, about, first_name, name)
        if finding := self._overlaps.add(summary._counts.digest, name, has_flights=bool(about.flight_column)):
            about = about.model_copy(update={"overlaps": [*about.overlaps, finding]})
        self._abouts[name if name not in self._abouts else f"{name} ({len(self._abouts) + 1})"] = about
        if about.unsigned is False or summary._counts.digest.ends.values[0] < 0:
            self._signed = name
        if self._signed and (absolute := next((key for key, one in self._abouts.items() if one.unsigned), None)):
            raise InvalidInputError(f"{absolute} holds absolute values but {self._signed} has signs. Fit them apart.")
        self._counts = summary._counts if self._counts is None else self._counts + summary._counts
        self._sources += summary._sources

    def shown(self, path: Path) -> Path:
        """The fault of a file that is skipped is recorded in the summary, which names no folder."""
        return Path(path.name) if self._skips_bad_files else path

    def refuse(self, path: Path, error: InvalidInputError) -> None:
        # A ledger's warnings must not be lost with its table.
        if isinstance(error, EmptyTableError) and self._has_many and not ledger_path(path).exists():
            self._empty.append(path.name)
            return
        if isinstance(error, NotStreamableError) or not (self._skips_bad_files or self._has_many):
            raise error
        if not self._skips_bad_files:
            template = "{cause} To go on without such files, pass {option.skip_bad_files:true}."
            raise OptionError(template, cause=message_of(error))
        self._bad_files[path.name] = message_of(error)

    def summary(self, notes: Sequence[str] = ()) -> Summary:
        if self._counts is None:
            why = ", ".join(f"{count:,} {reason}" for reason, count in self.skipped.items())
            message = f"No file has a row of data{f' (skipped: {why})' if why else ''}."
            for fault in list(self._bad_files.values())[:3]:
                message = Message("{before} {fault}", before=message, fault=fault)
            raise InvalidInputError(message)
        about = combined(list(self._abouts.values()))
        rest = {
            "bad_files": about.bad_files | {name: worded(fault, "python") for name, fault in self._bad_files.items()},
            "skipped": dict(Counter(about.skipped) + self.skipped),
            "notes": [*about.notes, *empty_note(self._empty), *notes],
        }
        return Summary(about.model_copy(update=rest), self._counts, tuple(self._sources))


def add_saved(merger: Merger, paths: Sequence[Path]) -> None:
    for path in tracked(paths, "Merging summaries"):
        try:
            summary = Summary(*read_summary(path, merger.shown(path)))
        except InvalidInputError as error:
            merger.refuse(path, error)
        else:
            merger.add(summary, str(path))


def add_tables(merger: Merger, paths: Sequence[Path], options: TableOptions) -> None:
    """Lengths are converted to the unit of what came first."""
    files: list[tuple[Path, Task]] = []
    tasks = [Task(path.absolute(), options, merger.shown(path)) for path in paths]
    for path, task, found in zip(paths, tasks, mapped(survey, tasks, "Opening files", threads=True), strict=True):
        if isinstance(found, InvalidInputError):
            merger.refuse(path, found)
        else:
            files.append((path, replace(task, layout=found)))
    while files and merger.unit is None and files[0][1].layout is None:  # only reading it tells a small file's unit
        _read(merger, [files.pop(0)], None)
    if files:
        layout = files[0][1].layout
        _read(merger, files, merger.unit or (layout.first.sample.unit if layout else None))


def _read(merger: Merger, files: list[tuple[Path, Task]], unit: units.LengthUnit | None) -> None:
    tasks = [
        (number, replace(task, unit=unit, range=part))
        for number, (_, task) in enumerate(files)
        for part in (None, *(task.layout.ranges if task.layout else ()))
    ]
    results = zip(tasks, mapped(perform, [task for _, task in tasks], "Reading", threads=True), strict=True)
    for number, own in groupby(results, key=lambda pair: pair[0][0]):
        path, task = files[number]
        layout = task.layout
        try:
            try:
                summary = _of_file(path, layout, _in_order((one, result) for (_, one), result in own), merger)
            except InvalidInputError as error:
                # Other rows may explain what a chunk could not, as when only some state the unit or the corridor.
                is_local = isinstance(error, PartsDifferError | UnclearRowError)
                may_be_explained = layout and (layout.first.has_qualifiers or is_local)
                if not (may_be_explained and can_be_read_whole(path)):
                    raise
                summary = _of_file(path, None, [perform(replace(task, unit=unit, layout=None))], merger)
        except InvalidInputError as error:
            merger.refuse(path, error)
        else:
            if summary:
                merger.add(summary, str(path))


def _in_order(results: Iterable[tuple[Task, Outcome]]) -> Iterator[Outcome]:
    """Ranges are read at once, each as if alone. Read one again if totals or labels reach into it from above."""
    above: Context | None = None
    for task, result in results:
        if above and (above.bears_on_next or isinstance(result, NeedsRowsAboveError)):
            result = perform(replace(task, context=above))
        elif above and isinstance(result, Share) and result.context:
            above.add(result.context.whole)
            result = replace(result, context=replace(above, ends_in_gap=result.context.ends_in_gap))
        above = result.context if isinstance(result, Share) else None
        yield result


def _of_file(path: Path, layout: Layout | None, results: Iterable[Outcome], merger: Merger) -> Summary | None:
    """A file counts only once all of it has been read, so a bad one is skipped whole."""
    counts, abouts, skipped, checksum, digest = None, [], Counter[str](), 0, ""
    written_in, are_sided = set[str](), set[bool]()
    shown = merger.shown(path)
    for result in results:
        if isinstance(result, InvalidInputError):
            raise result
        if isinstance(result, str):
            digest = result
            continue
        skipped, checksum, digest = skipped + result.skipped, checksum + result.checksum, result.sha256 or digest
        if result.counts and result.about:
            counts = result.counts if counts is None else counts + result.counts
            abouts.append(result.about)
            check_alike(abouts[0], result.about, str(shown), "a later part of it")
            written_in, are_sided = written_in | result.units, are_sided | result.are_sided
            _check_one_way(shown, written_in, are_sided)
    if counts is None:
        merger.skipped += skipped
        return None
    about = combined(abouts)
    if layout:
        skipped += layout.skipped_before
        file = TableFile(path, digest, size_of(counts.digest.size, skipped), shown)
        beside = with_ledgers(replace(layout.first.sample, notes=tuple(about.notes)), [file])
        corridor = beside.corridor and beside.corridor * units.factor(beside.unit, about.unit)
        about = about.model_copy(
            update={
                "ledger": beside.ledger,
                "lacks_ledger": beside.lacks_ledger,
                "notes": list(beside.notes),
                "corridor": corridor,
            }
        )
    origin = Origin(name=path.name, sha256=digest, fingerprint=fingerprint(checksum))
    return Summary(
        about.model_copy(update={"skipped": dict(skipped), "origins": [origin]}), counts, ((path.name, digest),)
    )


def _check_one_way(path: Path, written_in: set[str], are_sided: set[bool]) -> None:
    if len(written_in) > 1:
        mixed = " and ".join(sorted(written_in))
        template = "{path} mixes lengths in {mixed}. Convert them to one unit, or choose with {option.where}."
        raise PartsDifferError(template, path=path, mixed=mixed)
    if len(are_sided) > 1:
        raise PartsDifferError(
            "{path} gives a side, L or R, for the deviations in some parts and not in others. Give every row a side "
            "or a sign. If a column of sides is about something else, rename it or pass {option.stream:false}.",
            path=path,
        )


def fingerprint(checksum: int) -> str:
    return f"{checksum % 2**64:016x}"
