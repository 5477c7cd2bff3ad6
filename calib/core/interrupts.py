"""Ctrl-C that cannot be lost.

Python raises KeyboardInterrupt wherever it happens to be. In a finaliser, or in the callback that ends every import, it
is dropped; a library may catch it, or raise something else. So the signal is noted too, and the note is read before
any file is replaced.
"""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


@dataclass
class Watch:
    """With `finishes`, a run that has replaced its files goes on to its end. So an interrupted run changed nothing."""

    finishes: bool = False
    has_replaced: bool = False
    interrupts: int = 0

    @property
    def is_interrupted(self) -> bool:
        return self.interrupts > 0 and not (self.finishes and self.has_replaced)

    def note(self, number: int, _: object) -> None:
        self.interrupts += 1
        if self.is_interrupted:
            raise KeyboardInterrupt
        if self.interrupts > 1:  # it may hang, as on a pipe that nothing reads
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)


_watch: Watch | None = None


@contextmanager
def watched(finishes: bool = False) -> Iterator[Watch]:
    """End the block with KeyboardInterrupt if it was interrupted, whatever became of the first one.

    Only the signals that raise KeyboardInterrupt already are watched, so a program's own handlers stay.
    """
    global _watch
    if _watch or not _in_main_thread():
        yield _watch or Watch()
        return
    watch, report = Watch(finishes), sys.unraisablehook
    numbers = [number for number in STOP_SIGNALS if signal.getsignal(number) is signal.default_int_handler]

    def report_others(dropped: Any) -> None:
        if not watch.is_interrupted:
            report(dropped)

    try:
        _watch, sys.unraisablehook = watch, report_others
        for number in numbers:
            signal.signal(number, watch.note)
        yield watch
    finally:
        _watch, sys.unraisablehook = None, report
        for number in numbers:
            if signal.getsignal(number) == watch.note:
                signal.signal(number, signal.default_int_handler)
        if watch.is_interrupted and not isinstance(sys.exception(), KeyboardInterrupt):
            raise KeyboardInterrupt


def stop_if_interrupted() -> None:
    if _watch and _watch.is_interrupted and _in_main_thread():
        raise KeyboardInterrupt


@contextmanager
def last_step() -> Iterator[None]:
    """Replace files in this block. An earlier interrupt forbids it, and a later one does not cut it short."""
    with deferred():
        stop_if_interrupted()
        yield
        if _watch and _in_main_thread():
            _watch.has_replaced = True


@contextmanager
def deferred() -> Iterator[None]:
    """Hold Ctrl-C and a request to stop until the block ends."""
    # None stands for a handler that was not set from Python, and could not be put back.
    numbers = [number for number in STOP_SIGNALS if signal.getsignal(number) is not None] if _in_main_thread() else []
    caught: list[int] = []
    before = {number: signal.getsignal(number) for number in numbers}
    try:
        for number in numbers:
            signal.signal(number, lambda number, _: caught.append(number))
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
