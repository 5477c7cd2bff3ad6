"""The options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

DataOrModel = Annotated[
    list[str], Argument(metavar="DATA...|MODEL", help="CSV or Parquet files, or one parameter file or inline model.")
]
Column = Annotated[str | None, Option(help="The deviation column, if its name does not tell.")]
Unit = Annotated[str | None, Option(help="The column's unit, if its name does not tell: NM, ft, m, km.")]
Flight = Annotated[str | None, Option(help="The flight column, if its name does not tell.")]
Decimal = Annotated[str | None, Option(help="The decimal mark, if ambiguous: point or comma.")]
SkipBadRows = Annotated[bool, Option("--skip-bad-rows", help="Count bad rows instead of stopping.")]
Resolution = Annotated[str | None, Option(help="The rounding step, such as 25ft; 0 for none.")]
Within = Annotated[float, Option(help="The share that must lie within R.")]
Beyond = Annotated[float, Option(help="The share that may lie beyond 2R.")]
ParameterFile = Annotated[Path | None, Option("-o", "--output", help="The parameter file to write.")]
