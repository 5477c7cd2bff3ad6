"""Bad input, with the fields of its message."""

import copyreg
from typing import Any

from calib.core.messages import Message, message_of
from fitting.errors import InvalidInputError


class OptionError(InvalidInputError):
    """Bad input, described by a template and its fields. Use it wherever the cause or the remedy names an option."""

    def __init__(self, template: str, /, **fields: Any) -> None:
        super().__init__(Message(template, **fields))
        self.fields = fields

    def __reduce__(self) -> tuple[Any, ...]:  # it may come from a worker, and its text is no template
        return copyreg.__newobj__, (type(self), *self.args), vars(self)  # type: ignore[attr-defined]


def error_at(place: str, error: Exception) -> OptionError:
    """Return the same fault, with where it lies."""
    return OptionError("{place}: {cause}", place=place, cause=message_of(error))
