"""The `calib` command. Each command imports what it needs when it runs, so that none waits for another's."""

import signal
import sys
from collections.abc import Sequence

from calib.cli.faults import faults_reported
from calib.core.interrupts import STOP_SIGNALS, watched


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit.

    The status is 0 if done, 1 for no fit or solution, 2 for bad input or a fault of the machine, 3 for a verdict that
    is not met under --strict, and 130 after an interrupt.
    """
    # A program that passes its own arguments keeps its own signals, and one that is ignored stays so.
    own = [one for one in STOP_SIGNALS if arguments is None and signal.getsignal(one) != signal.SIG_IGN]
    for number in own:  # so that drafts and scratch files are removed
        signal.signal(number, signal.default_int_handler)
    with faults_reported(), watched(finishes=True) as watch:
        try:
            from calib.cli.app import run  # here, since an import is where an interrupt is most easily lost

            run(sys.argv[1:] if arguments is None else list(arguments))
        finally:
            for number in own:  # Python may take a while to exit
                signal.signal(number, signal.SIG_IGN if watch.has_replaced else signal.SIG_DFL)
