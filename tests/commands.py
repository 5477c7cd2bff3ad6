"""Running the `calib` command in the test's own process."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from contextvars import copy_context
from dataclasses import dataclass

from calib.cli import main


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not strict JSON")

        return json.loads(self.out, parse_constant=refuse)


class _Terminal(io.StringIO):
    def isatty(self):
        return True


def run(*arguments, terminal=False):
    """Any exception but SystemExit passes through, so a traceback fails the test."""
    out, err, status = io.StringIO(), _Terminal() if terminal else io.StringIO(), 0
    with redirect_stdout(out), redirect_stderr(err):
        try:
            # In a copy of the context, so that the command's progress display ends with it.
            copy_context().run(main, [str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code or 0
    return Outcome(status, out.getvalue(), err.getvalue())
