"""calib risk and calib solve. The options of each command are the arguments of its risk model."""

import inspect
import re
from collections.abc import Callable, Sequence
from functools import cache
from typing import Annotated, Any, get_args, get_origin

import typer

import calib.risk
from calib.cli.command import Command
from calib.cli.output import AsJson, Strict, insist_on_met
from calib.cli.results import report, report_sweep
from calib.core import units
from calib.evidence.answer import Task
from calib.parameters.calibration import load
from calib.risk.ranges import is_range
from calib.risk.risk_model import EXAMPLES, RiskModel, solved
from fitting.errors import InvalidInputError

_AsCsv = Annotated[bool, typer.Option("--csv", help="Print a CSV table.")]
_SOLVED = {
    "separation": "\n\nThis command gives the smallest separation beyond which the target stays met.",
    "accuracy": "\n\nThis command scales both aircraft's errors, and gives the largest sigma that meets the target.",
}


def add_risk_models(risk: typer.Typer, separation: typer.Typer, accuracy: typer.Typer) -> None:
    groups: dict[Task, typer.Typer] = {"risk": risk, "separation": separation, "accuracy": accuracy}
    for name in calib.risk.__all__:
        if isinstance(metric := getattr(calib.risk, name), RiskModel):
            for task, group in list(groups.items())[: None if metric._solves else 1]:
                group.command(metric._name, cls=Command, help=_help(metric, task))(_command(metric, task))


def _help(metric: RiskModel[...], task: Task) -> str:
    """A risk model's docstring ends with an example for each task. Keep the one for this task."""
    about, _, examples = inspect.cleandoc(metric._function.__doc__ or "").partition(EXAMPLES)
    start = "calib risk " if task == "risk" else f"calib solve {task} "
    own = [one for one in re.split(r"(?<!\\)\n", examples) if one.lstrip().startswith(start)]
    return "\n".join([about + _SOLVED.get(task, ""), *["\n\b\nExample:"] * bool(own), *own])


@cache
def _command(metric: RiskModel[...], task: Task) -> Callable[..., None]:
    def run(as_json: bool, strict: bool, as_csv: bool = False, **given: Any) -> None:
        if as_json and as_csv:
            raise InvalidInputError("Choose one of --json and --csv.")
        if strict and given["tls"] is None:  # before anything is printed
            insist_on_met([None])
        options = {name: value for name, value in given.items() if value is not None}
        options |= {name: load(options[name]) for name in ("model", "other") if name in options}
        asked = str(options.get("separation", "")).split(":")[0]
        unit = units.unit_of(asked) or (options["model"].unit if "model" in options else "NM")
        if task == "risk" and (as_csv or any(is_range(options.get(name)) for name in ("separation", "times"))):
            results = metric.sweep(**options)
            report_sweep(results, "json" if as_json else "csv" if as_csv else "text", unit)
        else:
            results = [solved(task, metric._name, metric._pose(**options))]
            report(results[0], as_json, unit)
        if strict:
            insist_on_met([result.verdict for result in results])

    hidden = {"risk": (), "separation": ("separation", "scenario", "times"), "accuracy": ("times",)}[task]
    own = [p for p in inspect.signature(metric).parameters.values() if p.name not in hidden]
    flags = {"strict": Strict, **({"as_csv": _AsCsv} if task == "risk" else {}), "as_json": AsJson}
    parameters = [
        *map(_as_option, own),
        *(inspect.Parameter(n, inspect.Parameter.KEYWORD_ONLY, default=False, annotation=a) for n, a in flags.items()),
    ]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def _as_option(parameter: inspect.Parameter) -> inspect.Parameter:
    """Pass every value on as text. The risk model reads it, so that Python and the shell get the same errors."""
    kind, text = get_args(parameter.annotation)
    if parameter.kind is not parameter.KEYWORD_ONLY:
        return parameter.replace(annotation=Annotated[str | None, typer.Argument(help=text)])
    option = typer.Option(f"--{parameter.name.replace('_', '-')}", help=text)
    if get_origin(kind) is Sequence:
        return parameter.replace(annotation=Annotated[list[str] | None, option], default=None)
    default = parameter.default if parameter.default in (None, parameter.empty) else str(parameter.default)
    return parameter.replace(annotation=Annotated[str | None, option], default=default)
