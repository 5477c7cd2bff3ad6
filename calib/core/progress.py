"""Progress of long loops. The library shows none; the command line installs a display on a terminal."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any, TypeVar

from calib.core.interrupts import stop_if_interrupted

Item = TypeVar("Item")

display: ContextVar[Callable[[Sequence[Any], str], Iterable[Any]] | None] = ContextVar("display", default=None)


def tracked(items: Sequence[Item], label: str) -> Iterator[Item]:
    show = display.get()
    for item in show(items, label) if show and len(items) > 1 else items:
        stop_if_interrupted()
        yield item
