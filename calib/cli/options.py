"""The options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

Data = Annotated[list[str], Argument(help="Tables of deviations: files, folders, patterns, or - for standard input.")]
DataOrModel = Annotated[
    list[str], Argument(metavar="DATA...|MODEL", help="Tables of deviations, or one parameter file or inline model.")
]
Resolution = Annotated[str | None, Option(help="The rounding step, such as 25ft; 0 for none.")]
Within = Annotated[float, Option(help="The share that must lie within R.")]
Beyond = Annotated[float, Option(help="The share that may lie beyond 2R.")]
ParameterFile = Annotated[Path | None, Option("-o", "--output", help="The parameter file to write.")]

# Keywords for `read_deviations`.
Reading = dict[str, Any]


def _reading_options(
    *,
    column: Annotated[str | None, Option(help="The deviation column, if its name does not tell.")] = None,
    unit: Annotated[str | None, Option(help="The column's unit, if its name does not tell: NM, ft, m, km.")] = None,
    flight: Annotated[str | None, Option(help="The flight column, if its name does not tell.")] = None,
    sheet: Annotated[str | None, Option(help="The sheet of a workbook, by name or number.")] = None,
    where: Annotated[list[str] | None, Option(help="Select rows: runway=26L, 'level_ft>=30000'. Repeatable.")] = None,
    weight: Annotated[str | None, Option(help="The column of weights.")] = None,
    count: Annotated[str | None, Option(help="A histogram's column of counts, or none for a sample.")] = None,
    decimal: Annotated[str | None, Option(help="The decimal mark, if ambiguous: point or comma.")] = None,
    skip_bad_rows: Annotated[bool, Option("--skip-bad-rows", help="Count bad rows instead of stopping.")] = False,
) -> None:
    """Only the signature is used."""


def reads_data(command: Callable[..., None]) -> Callable[..., None]:
    """Put the reading options in the place of a command's keyword-only parameter `reading`, and gather them in it."""
    options = inspect.signature(_reading_options).parameters

    @functools.wraps(command)
    def with_options(**given: Any) -> None:
        reading = {name: given.pop(name) for name in options}
        command(**given, reading=reading)

    parameters = [
        parameter
        for name, own in inspect.signature(command).parameters.items()
        for parameter in (options.values() if name == "reading" else [own])
    ]
    with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_options.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_options
