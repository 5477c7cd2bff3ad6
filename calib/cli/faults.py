"""Whatever stops a command, but for a bug, ends in one line and an exit status."""

import errno
import io
import os
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, NoReturn, TextIO, cast

from calib.core.memory import lacks_memory
from calib.core.plain_text import harmless

INTERRUPTED = 130


class _StreamError(Exception):
    """It is no OSError, so that neither a reader of files nor Typer takes it for its own."""


class _Stream:
    """A standard stream that says which it is when it fails."""

    def __init__(self, stream: TextIO, name: str) -> None:
        self._stream, self._name = stream, name
        if isinstance(stream, io.TextIOWrapper):  # a label must not crash a terminal that cannot show it
            stream.reconfigure(errors="backslashreplace")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> Any:
        return self._tried(self._stream.write, text) if text != "" else 0

    def flush(self) -> None:
        self._tried(self._stream.flush)

    def _tried(self, action: Callable[..., Any], *arguments: str) -> Any:
        try:
            return action(*arguments)
        except OSError as error:
            # Python flushes the stream once more as it exits, and would report the same fault.
            with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self._stream.fileno())
            cause = "its reader has closed it" if error.errno == errno.EPIPE else error.strerror
            raise _StreamError(
                f"{self._name} cannot be written: {cause}. What was printed is cut short; any output files are whole."
            ) from None


@contextmanager
def faults_reported() -> Iterator[None]:
    with redirect_stderr(cast("TextIO", _Stream(sys.stderr or io.StringIO(), "Standard error"))):
        if sys.stdout is None:
            fail("Standard output is closed. To discard what is printed, send it to the null device.", status=2)
        try:
            with redirect_stdout(cast("TextIO", _Stream(sys.stdout, "Standard output"))):
                yield
        except KeyboardInterrupt:
            fail("Interrupted. No output file was changed.", INTERRUPTED)
        except _StreamError as error:
            fail(str(error), status=2)
        except Exception as error:
            if lacks_memory(error):
                fail("There is not enough memory. Free some, or summarize the data in parts and fit the summaries.", 2)
            from calib.core.messages import worded
            from fitting.errors import InvalidInputError, NoSolutionError

            if not isinstance(error, InvalidInputError | NoSolutionError):
                raise
            fail(worded(error, "command line"), status=2 if isinstance(error, InvalidInputError) else 1)


def fail(message: str, status: int) -> NoReturn:
    with suppress(_StreamError):  # the status still tells
        tell(f"error: {message}")
    raise SystemExit(status)


def tell(message: str) -> None:
    text = harmless(message)
    if sys.stderr.isatty():  # in a log, one message stays one line
        text = textwrap.fill(text, min(shutil.get_terminal_size().columns, 110), subsequent_indent="  ")
    print(text, file=sys.stderr, flush=True)
