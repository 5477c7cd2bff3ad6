"""What each worker of a local cluster runs as it starts."""

import signal


def dask_setup(worker: object) -> None:
    """Ctrl-C reaches the workers too. The command shuts them down; left to themselves, each prints a traceback."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
