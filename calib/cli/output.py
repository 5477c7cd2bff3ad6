"""Results go to standard output; warnings and errors to standard error."""

import json
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated, Any, Protocol

import typer

from calib.cli.faults import fail as fail, tell
from calib.core import progress
from calib.core.interrupts import stop_if_interrupted
from calib.core.messages import worded
from calib.core.notice import Notice, what_it_blocks
from calib.core.plain_text import harmless
from calib.core.progress import Item

AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Assume = Annotated[str, typer.Option(help="What the bound assumes of the tail: family, pareto or unimodal.")]
Strict = Annotated[bool, typer.Option("--strict", help="Exit with status 3 unless the verdict is met.")]


class Report(Protocol):
    """A result that can write itself as text and as JSON."""

    @property
    def warnings(self) -> Sequence[Notice]: ...

    def to_dict(self) -> dict[str, Any]: ...


def show(text: str) -> None:
    show_exactly(harmless(text) + "\n")


def show_json(content: object) -> None:
    show_exactly(json.dumps(content, indent=2, allow_nan=False) + "\n")


def show_exactly(text: str) -> None:
    """No result is printed after an interrupt, or before its files are in place."""
    from calib.core.files.writing import place_held

    stop_if_interrupted()
    place_held()
    print(text, end="", flush=True)


def present(result: Report, as_json: bool, written: Path | Iterable[Path | None] | None = None) -> None:
    if as_json:
        show_json(result.to_dict())
    else:
        paths = [str(path) for path in ([written] if isinstance(written, Path) else written or ()) if path]
        show(str(result) + (f"\n\nWrote {', '.join(paths)}" if paths else ""))
    warn(result.warnings)


def warn(notices: Iterable[Notice]) -> None:
    for notice in notices:
        tell(
            f"warning [{notice.code}]: {worded(notice.message, 'command line')} {what_it_blocks(notice.code)}".rstrip()
        )


def show_progress() -> None:
    """Show long loops on a terminal. A log or a pipe gets nothing."""

    def bar(items: Sequence[Item], label: str) -> Iterable[Item]:
        from rich.console import Console
        from rich.progress import track

        return track(items, description=label, console=Console(stderr=True), transient=True)

    progress.display.set(bar if sys.stderr.isatty() else None)


def insist_on_met(verdicts: Sequence[str | None]) -> None:
    if None in verdicts:
        fail("--strict needs a target. Give it with --tls.", status=2)
    if set(verdicts) != {"met"}:
        raise SystemExit(3)
