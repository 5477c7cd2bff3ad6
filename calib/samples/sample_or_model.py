"""The argument of a command that takes either deviations or a model."""

import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, cast

from calib.core.files.inputs import is_parameter_file
from calib.parameters.calibration import Calibration, load
from fitting.errors import InvalidInputError
from fitting.families import FAMILIES

if TYPE_CHECKING:
    from calib.samples.deviations import Data, Deviations
    from calib.samples.summaries.summarize import AnyData

Subject: TypeAlias = "Calibration | AnyData"


class Streaming(NamedTuple):
    stream: bool | None
    skip_bad_files: bool
    scheduler: str | None


def sample_or_model(subject: Subject, streaming: Streaming | None = None, **reading: Any) -> "Deviations | Calibration":
    """Load a model, or read a sample with the options of `read_deviations`. `streaming` admits summaries."""
    items: list[Any] = list(subject) if isinstance(subject, list | tuple) else [subject]
    if any(map(_is_model, items)):
        if len(items) > 1:
            raise InvalidInputError("Give data files or one model, not both and not several models.")
        refuse_for_model(**reading, **(streaming._asdict() if streaming else {}))
        return load(items[0])

    from calib.samples.deviations import Deviations, read_deviations  # a model need not wait for pyarrow

    if streaming and not isinstance(subject, Calibration | Deviations):
        from calib.core.workers import using
        from calib.samples.summaries.summarize import loaded

        with using(streaming.scheduler):
            return loaded(subject, streaming.stream, streaming.skip_bad_files, **reading)
    if not isinstance(subject, Deviations):
        assert not isinstance(subject, Calibration)
        return read_deviations(cast("Data", subject), **reading)
    if given := _given(reading):
        raise InvalidInputError(f"The sample is read already. Give {given[0]} to read_deviations.")
    return subject


def refuse_for_model(**options: object) -> None:
    """Refuse options that only data can use, rather than ignore them."""
    if given := _given(options):
        raise InvalidInputError(f"--{given[0].replace('_', '-')} applies to data, and this is a model. Leave it out.")


def _given(options: dict[str, Any]) -> list[str]:
    return [name for name, value in options.items() if value is not None and value is not False]


def _is_model(item: object) -> bool:
    if not isinstance(item, str | os.PathLike):
        return isinstance(item, Calibration)
    if not os.path.exists(item):
        return str(item) in FAMILIES or bool(re.match(r"\s*[\w-]{2,}\s*:(?![/\\])", str(item)))
    return is_parameter_file(Path(item))
