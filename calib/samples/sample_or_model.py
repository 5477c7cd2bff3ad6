"""The argument of a command that takes either deviations or a model."""

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, cast

from calib.core.errors import OptionError
from calib.core.files.inputs import is_parameter_file
from calib.core.messages import option
from calib.parameters.calibration import Calibration, load
from calib.tables.options import StreamOptions, TableOptions, given
from fitting.errors import InvalidInputError
from fitting.families import FAMILIES

if TYPE_CHECKING:
    from calib.samples.deviations import Data, Deviations
    from calib.samples.summaries.summarize import AnyData

Subject: TypeAlias = "Calibration | AnyData"


def sample_or_model(
    subject: Subject, table: TableOptions, streaming: StreamOptions | None = None
) -> "Deviations | Calibration":
    """Load a model, or read a sample. `streaming` admits summaries."""
    items: list[Any] = list(subject) if isinstance(subject, list | tuple) else [subject]
    if any(map(_is_model, items)):
        if len(items) > 1:
            raise InvalidInputError("Give data files or one model, not both and not several models.")
        refuse_for_model(given(table, streaming or StreamOptions()))
        return load(items[0])

    from calib.samples.deviations import Deviations, sample_of  # a model need not wait for pyarrow

    if streaming is None or isinstance(subject, Deviations):
        return sample_of(cast("Data", subject), table)

    from calib.samples.summaries.summarize import load_sample

    return load_sample(cast("AnyData", subject), table, streaming)


def refuse_for_model(keywords: list[str]) -> None:
    """Refuse options that only data can use, rather than ignore them."""
    if keywords:
        raise OptionError("{name} applies to data, and this is a model. Leave it out.", name=option(keywords[0]))


def _is_model(item: object) -> bool:
    if not isinstance(item, str | os.PathLike):
        return isinstance(item, Calibration)
    if not os.path.exists(item):
        return str(item) in FAMILIES or bool(re.match(r"\s*[\w-]{2,}\s*:(?![/\\])", str(item)))
    return is_parameter_file(Path(item))
