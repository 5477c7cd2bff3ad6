"""One value, or a range written as start:stop:step."""

import math
from collections.abc import Callable

import numpy as np

from calib.core.units import Sign
from fitting.errors import InvalidInputError
from fitting.logspace import Floats

_MOST_POINTS = 10_000


def is_range(text: object) -> bool:
    return isinstance(text, str) and ":" in text


def read_range(text: str, name: str, read: Callable[[object, str, Sign], float]) -> Floats:
    """Return the values, with `stop` among them if a step lands on it."""
    if not is_range(text):
        return np.array([read(text, name, "not negative")])
    if text.count(":") != 2:
        raise InvalidInputError(f'{name} is "{text}"; a range is start:stop:step, each with its unit.')
    first, last, stride = text.split(":")
    start, stop = read(first, name, "not negative"), read(last, name, "not negative")
    step = read(stride, f"The step of {name}", "positive")
    if stop < start:
        raise InvalidInputError(f'{name} is "{text}"; the range must not end below its start.')
    steps = (stop - start) / step + 1e-9
    if steps >= _MOST_POINTS:
        raise InvalidInputError(
            f'{name} is "{text}", more than the limit of {_MOST_POINTS:,} points. Take a longer step.'
        )
    return start + step * np.arange(math.floor(steps) + 1, dtype=float)
