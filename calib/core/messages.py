"""Messages that keep their fields, so that each interface can name an option in its own way."""

import re
from dataclasses import dataclass
from typing import Any, Literal, Self

Interface = Literal["command line", "python", "study"]

# The flags that are not their keyword with dashes, by keyword and value.
_FLAGS = {
    ("bounds", ""): "--bound",
    ("stream", "false"): "--no-stream",
    ("two_way", "false"): "--one-way",
    ("unsigned", "false"): "--signed",
}


class Message(str):
    """Text from a template, in which {option.NAME} and {option.NAME:VALUE} stand for an option. It reads as for Python.

    A user's text goes in a field, never in the template. A field may be a message itself.

    >>> advice = Message("{file} has no limits. Add {option.rnp:1NM}.", file="a.csv")
    >>> advice, worded(advice, "command line")
    ('a.csv has no limits. Add rnp="1NM".', 'a.csv has no limits. Add --rnp 1NM.')
    """

    template: str
    fields: dict[str, Any]

    def __new__(cls, template: str, /, **fields: Any) -> Self:
        self = super().__new__(cls, _filled(template, fields, "python"))
        self.template, self.fields = template, fields
        return self

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        return (self.template,), self.fields


def worded(text: str | Exception, interface: Interface) -> str:
    """Return a message or an error as plain text, with its options as flags, keywords or a study's keys."""
    message = message_of(text) if isinstance(text, Exception) else text
    return _filled(message.template, message.fields, interface) if isinstance(message, Message) else message


def message_of(error: Exception) -> str:
    """Return an error's text with its fields, to put into another message."""
    return error.args[0] if error.args and isinstance(error.args[0], Message) else str(error)


def option(keyword: str) -> Message:
    """Return the name of an option, for a field."""
    return Message(f"{{option.{keyword}}}")


def _filled(template: str, fields: dict[str, Any], interface: Interface) -> str:
    values = {name: worded(value, interface) if isinstance(value, Message) else value for name, value in fields.items()}
    return template.format(option=_Option(interface), **values)


@dataclass(frozen=True)
class _Option:
    """In a value, true and false are for switches, single quotes keep a number as text, and double ones stay."""

    _interface: Interface
    _keyword: str = ""

    def __getattr__(self, keyword: str) -> "_Option":
        return _Option(self._interface, keyword)

    def __format__(self, value: str) -> str:
        keyword, is_switch, text = self._keyword, value in ("true", "false"), value.strip("'\"")
        if self._interface == "command line":
            flag = _FLAGS.get((keyword, value if is_switch else ""), f"--{keyword.replace('_', '-')}")
            if is_switch or not value:
                return flag
            return f'{flag} "{text}"' if re.search(r'[\s<>"]', value) else f"{flag} {text}"
        if not value:
            return f"`{keyword}`"
        literal = value if is_switch or re.fullmatch(r"[\d.]+(e-?\d+)?", value) else f'"{text}"'
        if self._interface == "study":
            return f"{keyword} = {literal}"
        return f"{keyword}={literal.capitalize() if is_switch else literal}"
