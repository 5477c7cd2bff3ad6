"""A Dask cluster as a pool of workers: one that is started here, or one that is joined."""

import logging
import re
import tempfile
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from calib.core.errors import OptionError
from calib.core.plain_text import quoted

LOCAL = "local"

_CONNECT_S, _CLOSE_S = 4.0, 1.0
_LOOPBACK = "127.0.0.1"
# The host is required: Dask would take an empty one for whichever interface reaches the internet.
_ADDRESS = re.compile(r"(?:(?:tcp|tls)://)?(?:[A-Za-z0-9_][A-Za-z0-9_.-]*|\[[0-9A-Fa-f:.]+\]):([0-9]{1,5})")
_LOGGERS = ("distributed", "tornado", "asyncio")


@contextmanager
def connected(scheduler: str, cores: int) -> Iterator[tuple[Executor, int]]:
    """Start a cluster on loopback for "local", and otherwise join the scheduler at that address.

    Yield its executor and the number of its threads.
    """
    if scheduler != LOCAL:
        _check_address(scheduler)
    try:
        import dask.config

        from calib.core.workers.executor import ClusterExecutor
    except ImportError:
        raise OptionError('{option.scheduler} needs Dask. Install it with: pip install "navcalib[cluster]"') from None
    with ExitStack() as stack:
        stack.enter_context(_quiet())
        stack.enter_context(dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}))
        address = stack.enter_context(_local_cluster(cores)) if scheduler == LOCAL else scheduler
        executor = ClusterExecutor(stack.enter_context(_client(address)), scheduler)
        yield executor, executor.checked_threads()


def _check_address(scheduler: str) -> None:
    found = _ADDRESS.fullmatch(scheduler) if isinstance(scheduler, str) else None
    if not found or not 0 < int(found[1]) < 2**16:
        expected = f"{LOCAL}, or a Dask scheduler's address with its port, as in tcp://HOST:8786"
        raise OptionError(
            "{option.scheduler} is {text}; it must be {expected}.", text=quoted(scheduler), expected=expected
        )


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs each connection and retry, with tracebacks. What matters to a user is raised instead."""
    from distributed.versions import VersionMismatchWarning

    loggers = [logging.getLogger(name) for name in (*_LOGGERS, *logging.root.manager.loggerDict)]
    levels = {logger: logger.level for logger in loggers if logger.name.startswith(_LOGGERS)}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", VersionMismatchWarning)
            yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


@contextmanager
def _local_cluster(cores: int) -> Iterator[str]:
    import dask.config
    from distributed import LocalCluster

    with (
        tempfile.TemporaryDirectory(prefix="calib-cluster-", ignore_cleanup_errors=True) as folder,
        dask.config.set({"temporary-directory": folder}),
    ):
        try:
            cluster = LocalCluster(  # type: ignore[no-untyped-call]
                n_workers=cores,
                threads_per_worker=1,
                host=_LOOPBACK,
                # Dask serves HTTP even with no dashboard, and on every interface if this names only a port.
                dashboard_address=f"{_LOOPBACK}:0",
                scheduler_kwargs={"dashboard": False},
                memory_limit=0,  # a worker that nears a limit pauses, and may never resume
                preload=["calib.core.workers.preload"],
                silence_logs=logging.CRITICAL + 1,
            )
        except (OSError, RuntimeError) as error:
            raise OptionError(
                "A local cluster could not be started: {cause}. Leave out {option.scheduler}; or, in a Python script, "
                'put the call under if __name__ == "__main__":',
                cause=str(error).rstrip("."),
            ) from None
        try:
            yield cluster.scheduler_address
        finally:
            cluster.close()


@contextmanager
def _client(address: str) -> Iterator[Any]:
    from distributed import Client

    class PromptClient(Client):
        """Dask's own timeout leaves out the handshake, so it would wait for ever at a port that says nothing."""

        def start(self, **options: Any) -> None:
            try:
                super().start(callback_timeout=2 * _CONNECT_S, **options)  # type: ignore[no-untyped-call]
            except BaseException:
                _close(self)
                raise

    try:
        client = PromptClient(address, timeout=_CONNECT_S, set_as_default=False)  # type: ignore[no-untyped-call]
    except Exception:  # whatever else listens at that port can fail Dask's handshake in any way
        raise OptionError(
            "No Dask scheduler answers at {address}. Check the address, that `dask scheduler` runs there, and any "
            "TLS settings; or pass {option.scheduler:local}.",
            address=address,
        ) from None
    try:
        yield client
    finally:
        _close(client)


def _close(client: Any) -> None:
    with suppress(OSError):  # a scheduler that is lost cannot be told
        client.close(timeout=_CLOSE_S)
