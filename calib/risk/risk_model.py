"""A risk model as users call it: forwards, over a range, and backwards."""

from collections.abc import Callable
from functools import update_wrapper
from typing import Generic, ParamSpec

from calib.core import units
from calib.evidence.problem import RiskProblem
from calib.evidence.result import Result
from calib.evidence.variants import variants_of
from calib.risk.forward import assess
from calib.risk.ranges import is_range, read_range
from calib.risk.solutions import largest_error, safe_separation
from fitting.errors import InvalidInputError
from fitting.logspace import Floats

Options = ParamSpec("Options")


class RiskModel(Generic[Options]):
    """Call it for the risk at one separation. Its three methods take the same arguments as the call."""

    def __init__(self, pose: Callable[Options, RiskProblem]) -> None:
        self._pose = pose
        self._name = pose.__name__.replace("_", "-")
        update_wrapper(self, pose)

    def __call__(self, *args: Options.args, **kwargs: Options.kwargs) -> Result:
        problem = self._pose(*args, **kwargs)
        if problem.separation is None and problem.safe_separation:
            return safe_separation(self._name, problem)
        at = _one_point(problem) if problem.has_separation else None
        return assess(self._name, problem, variants_of(problem.models), at)[0]

    def sweep(self, *args: Options.args, **kwargs: Options.kwargs) -> list[Result]:
        """Return the risk at each separation of a range such as "4NM:12NM:0.5NM"."""
        problem = self._pose(*args, **kwargs)
        if problem.separation is None and (problem.safe_separation or not problem.has_separation):
            raise InvalidInputError("A table has a row for each separation, and there is none here. Try --json.")
        return assess(self._name, problem, variants_of(problem.models), _points(problem))

    def solve_separation(self, *args: Options.args, **kwargs: Options.kwargs) -> Result:
        """Return the separation beyond which the target stays met. Leave `separation` out."""
        problem = self._pose(*args, **kwargs)
        if problem.separation is not None:
            raise InvalidInputError("The separation is what is solved for. Leave it out.")
        return safe_separation(self._name, problem)

    def solve_accuracy(self, *args: Options.args, **kwargs: Options.kwargs) -> Result:
        """Return the first model's `sigma` when both aircraft's errors are scaled as far as the target allows."""
        problem = self._pose(*args, **kwargs)
        if problem.over_time or not problem.has_separation:
            raise InvalidInputError("Solving for accuracy needs a model to scale, and a separation.")
        return largest_error(self._name, problem, float(_one_point(problem)[0]))


def _points(problem: RiskProblem) -> Floats:
    if problem.separation is None:
        raise InvalidInputError("The separation is missing. Give it with its unit, as in --separation 8NM.")
    if problem.over_time:
        return read_range(problem.separation, "times", units.duration)
    return read_range(problem.separation, "separation", units.length)


def _one_point(problem: RiskProblem) -> Floats:
    if is_range(problem.separation):
        raise InvalidInputError(f'"{problem.separation}" is a range. Give one value here; `sweep` takes a range.')
    return _points(problem)
