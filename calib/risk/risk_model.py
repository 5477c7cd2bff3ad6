"""A risk model as users call it: forwards, over a range, and backwards."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import update_wrapper
from typing import Generic, ParamSpec, get_args

from calib.core import units
from calib.core.errors import OptionError
from calib.evidence.answer import Task
from calib.evidence.problem import RiskProblem
from calib.evidence.result import Result
from calib.evidence.variants import variants_of
from calib.risk.forward import assess
from calib.risk.ranges import is_range, read_range
from calib.risk.settle import settled
from calib.risk.solutions import largest_error, safe_separation
from fitting.errors import InvalidInputError
from fitting.logspace import Floats

Options = ParamSpec("Options")

EXAMPLES = "\n\nExamples\n--------\n"
_RETURNS = """
Returns
-------
Result
    The risk, with its bound and verdict. `sweep`, `solve_separation` and `solve_accuracy` take the same arguments."""


class RiskModel(Generic[Options]):
    """Call it for the risk at one separation. The annotations of `pose` are its help, in Python and in the shell."""

    def __init__(self, pose: Callable[Options, RiskProblem]) -> None:
        self._function = pose
        # Without a separation there is nothing to solve for.
        self._solves = "separation" in inspect.signature(pose).parameters
        self._name = pose.__name__.replace("_", "-")
        update_wrapper(self, pose)
        about, heading, examples = inspect.cleandoc(pose.__doc__ or "").partition(EXAMPLES)
        arguments = inspect.signature(pose).parameters.values()
        self._keywords = {
            p.name: p for p in arguments if p.kind is p.KEYWORD_ONLY and p.name not in ("separation", "tls", "assume")
        }
        described = "".join(f"{one.name}\n    {get_args(one.annotation)[1]}\n" for one in arguments)
        self.__doc__ = f"{about}\n\nParameters\n----------\n{described}{_RETURNS}{heading}{examples}"

    def _pose(self, *args: Options.args, **kwargs: Options.kwargs) -> RiskProblem:
        problem = self._function(*args, **kwargs)
        if not problem.lists_options:
            return problem
        given = {name: kwargs.get(name, one.default) for name, one in self._keywords.items()}
        listed = {name.replace("_", " "): str(value) for name, value in given.items() if value is not None}
        return replace(problem, inputs=listed | problem.inputs)

    def __call__(self, *args: Options.args, **kwargs: Options.kwargs) -> Result:
        return solved("risk", self._name, self._pose(*args, **kwargs))

    def sweep(self, *args: Options.args, **kwargs: Options.kwargs) -> list[Result]:
        """Return the risk at each separation of a range such as "4NM:12NM:0.5NM"."""
        problem = self._pose(*args, **kwargs)
        if problem.separation is None and (problem.safe_separation or not problem.has_separation):
            raise InvalidInputError(
                "A table has a row for each separation, and there is none here. Ask for one result."
            )
        return assess(self._name, problem, variants_of(problem.models), _points(problem))

    def solve_separation(self, *args: Options.args, **kwargs: Options.kwargs) -> Result:
        """Return the separation beyond which the target stays met. Leave `separation` out."""
        return solved("separation", self._name, self._pose(*args, **kwargs))

    def solve_accuracy(self, *args: Options.args, **kwargs: Options.kwargs) -> Result:
        """Return the first model's `sigma` when both aircraft's errors are scaled as far as the target allows."""
        return solved("accuracy", self._name, self._pose(*args, **kwargs))


def solved(task: Task, metric: str, problem: RiskProblem) -> Result:
    at = checked_separation(task, problem)
    if task != "risk" and problem.exact_zeros:  # no pass was counted, which makes no separation safe
        problem = problem.at_upper_limits
    if at is None and (task == "separation" or problem.safe_separation):
        return safe_separation(metric, problem)
    if at is not None and task == "accuracy":
        return largest_error(metric, problem, float(at[0]))
    return settled(problem, assess(metric, problem, variants_of(problem.models), at)[0], at)


def checked_separation(task: Task, problem: RiskProblem) -> Floats | None:
    """Refuse a task that the problem does not allow. Return the one separation that it is asked at, if there is one."""
    if task == "separation" and problem.separation is not None:
        raise InvalidInputError("The separation is what is solved for. Leave it out.")
    if task == "accuracy" and (problem.over_time or not problem.has_separation):
        raise InvalidInputError("Solving for accuracy needs a model to scale, and a separation.")
    if task != "risk" and problem.target is None:
        raise OptionError("Solving needs a target. Add it, as in {option.tls:1e-9}.")
    if task == "separation" and not problem.has_separation:
        raise InvalidInputError("Solving for a separation needs a model, not a given overlap probability.")
    finds_own = task == "risk" and problem.separation is None and problem.safe_separation
    if task == "separation" or finds_own or not problem.has_separation:
        return None
    if is_range(problem.separation):
        raise InvalidInputError(f'"{problem.separation}" is a range. Give one value here; `sweep` takes a range.')
    return _points(problem)


def _points(problem: RiskProblem) -> Floats:
    if problem.separation is None:
        raise OptionError("The separation is missing. Give it with its unit, as in {option.separation:8NM}.")
    if problem.over_time:
        return read_range(problem.separation, "times", units.duration)
    return read_range(problem.separation, "separation", units.length)
