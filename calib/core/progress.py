"""Progress of long loops. The library shows none; the command line installs a display on a terminal."""

from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from typing import Any, TypeVar

Item = TypeVar("Item")

display: ContextVar[Callable[[Sequence[Any], str], Iterable[Any]] | None] = ContextVar("display", default=None)


def tracked(items: Sequence[Item], label: str) -> Iterable[Item]:
    show = display.get()
    return show(items, label) if show and len(items) > 1 else items
