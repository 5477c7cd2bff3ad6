"""The versions of the code that made a file."""

import platform
from functools import cache
from importlib import metadata


def versions() -> dict[str, str]:
    found = {name: version_of(name) for name in ("navcalib", "lmfit", "numpy", "scipy")}
    return {**found, "python": platform.python_version()}


@cache
def version_of(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:  # run from a checkout that is not installed
        return "unknown"
