"""`dask scheduler` and `dask worker` as real processes, forked from one that has imported their libraries."""

import importlib
import multiprocessing
import os
from unittest.mock import patch

# Not calib: a worker must find and import that itself.
_LIBRARIES = ["distributed.cli.dask_scheduler", "distributed.cli.dask_worker", "distributed.http.scheduler.api"]
_LIBRARIES += ["lmfit", "pandas", "pyarrow.compute", "pyarrow.parquet", "pydantic.main", "pyproj"]


def start(program, arguments, folder, settings):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_LIBRARIES)
    process = context.Process(target=_run, args=(program, list(map(str, arguments)), folder, settings), daemon=True)
    with patch.dict(os.environ, OPENBLAS_NUM_THREADS="1"):  # as a nanny would set it
        process.start()
    return process


def _run(program, arguments, folder, settings):
    import dask.config

    os.chdir(folder)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    dask.config.set(settings)
    importlib.import_module(f"distributed.cli.dask_{program}").main(arguments)
