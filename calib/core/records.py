"""The parts that every saved JSON file shares."""

from collections.abc import Iterable
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from calib.core.notice import Notice, restored

Count = Annotated[int, Field(ge=0, le=10**18)]
Positive = Annotated[float, Field(gt=0)]


class Record(BaseModel):
    # An unknown key is refused: a misspelt "free_model" would otherwise hide the larger risk.
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        strict=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,  # a short command then builds only the validators that it uses
    )


class WarningRecord(Record):
    """Something to know before the model is trusted. Programs should match on the code."""

    code: str
    message: str


def records_of(notices: Iterable[Notice]) -> list[WarningRecord]:
    return [WarningRecord(code=one.code, message=str(one.message)) for one in notices]


def notices_of(records: Iterable[WarningRecord]) -> tuple[Notice, ...]:
    return tuple(restored(one.code, one.message) for one in records)


class Input(Record):
    """A file that was read."""

    name: str
    sha256: str
