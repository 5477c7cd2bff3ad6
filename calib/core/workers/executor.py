"""Tasks on a Dask client. Dask waits for ever for a scheduler or workers that are gone; these tasks do not."""

import asyncio
import pickle
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Executor, Future, wait
from contextlib import suppress
from functools import partial
from typing import Any

import cloudpickle
from distributed import KilledWorker

from calib.core.versions import version_of
from fitting.errors import InvalidInputError

_LOOK_S = 1.0
_FIRST_WORKER_S = 4.0
# Long enough for a nanny to restart a worker, and for a busy scheduler to answer.
_WORKER_RETURNS_S, _ANSWER_S = 15.0, 15.0


class ClusterExecutor(Executor):
    def __init__(self, client: Any, name: str) -> None:
        self._client, self._loop, self._name = client, client.loop.asyncio_loop, name
        self._version = version_of("navcalib")

    def checked_threads(self) -> int:
        """Return how many tasks can run at once, or refuse a cluster that cannot run ours."""
        threads = self._threads(_FIRST_WORKER_S)
        # Each task checks its own worker too, since one may join later or be too busy to answer now.
        with suppress(OSError, CancelledError):
            ask = partial(self._client.run, _runner(), self._version, None, on_error="ignore")
            asked = self._client.sync(ask, callback_timeout=_FIRST_WORKER_S)
            for worker, (version, _) in asked.items():
                self._check_version(version, f"The worker at {worker}")
        return threads

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        # As bytes, so that the scheduler needs no navcalib and Dask does not look for its own tasks in the arguments.
        call = cloudpickle.dumps((fn, args, kwargs))
        if self._client.status != "running":
            raise self._lost()
        return _Task(self._client.submit(_runner(), self._version, call, pure=False), self._result)

    def _result(self, task: Any) -> Any:
        async def fetched() -> Any:
            return await task

        fetch = asyncio.run_coroutine_threadsafe(fetched(), self._loop)
        try:
            while not wait([fetch], timeout=_LOOK_S).done:
                self._threads(_WORKER_RETURNS_S)
            version, result = fetch.result()
        except KilledWorker:
            raise InvalidInputError(
                f"One task was running on each of several workers of {self._name} when they died, most likely for want "
                "of memory. See the workers' logs, and give each more memory or fewer threads."
            ) from None
        except (OSError, CancelledError):
            if task.status == "error":  # the task's own
                raise
            raise self._lost() from None
        finally:
            fetch.cancel()
        self._check_version(version, f"A worker of {self._name}")
        return pickle.loads(result)

    def _threads(self, patience_s: float) -> int:
        deadline = time.monotonic() + patience_s
        while True:
            if self._client.status != "running":
                raise self._lost()
            try:
                threads = self._client.sync(self._client.scheduler.ncores, callback_timeout=_ANSWER_S)
            except (OSError, CancelledError, RuntimeError, AttributeError):  # the last two: closed meanwhile
                raise self._lost() from None
            if threads:
                return int(sum(threads.values()))
            if time.monotonic() > deadline:
                raise InvalidInputError(
                    f"The scheduler {self._name} has no workers. Start some with `dask worker ADDRESS`, and run again."
                )
            time.sleep(0.1)

    def _check_version(self, version: str | None, worker: str) -> None:
        if version != self._version:
            has = f"navcalib {version}" if version else "no navcalib"
            raise InvalidInputError(f"{worker} has {has}. Install navcalib {self._version} on every worker.")

    def _lost(self) -> InvalidInputError:
        return InvalidInputError(
            f"The scheduler {self._name} was lost during the run. Check that it is running, and run again."
        )


class _Task(Future[Any]):
    def __init__(self, task: Any, result_of: Callable[[Any], Any]) -> None:
        super().__init__()
        self._task, self._result_of = task, result_of

    def result(self, timeout: float | None = None) -> Any:
        return self._result_of(self._task)

    def cancel(self) -> bool:
        self._task.release()  # unlike Dask's cancel, this does not wait for the scheduler
        return True


def _runner() -> Callable[[str, bytes | None], tuple[str | None, bytes | None]]:
    """A nested function is sent by value, so it runs on a worker that has no navcalib."""

    def navcalib(wanted: str, call: bytes | None) -> tuple[str | None, bytes | None]:
        try:
            from calib.core import versions
        except ImportError:
            return None, None
        version = versions.version_of("navcalib")
        if version != wanted or call is None:
            return version, None
        function, args, kwargs = pickle.loads(call)
        return version, cloudpickle.dumps(function(*args, **kwargs))

    return navcalib
