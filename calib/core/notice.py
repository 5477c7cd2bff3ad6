"""Warnings that travel with a result."""

from collections.abc import Iterable
from dataclasses import dataclass

from calib.core.messages import Interface, Message, worded
from calib.core.warning_table import NOTHING, VERDICTS, WARNINGS, Axis, Blocks, Rule

# A stored file may hold a code of its own. It is shown, and blocks nothing.
_UNKNOWN = Rule(NOTHING, "")


@dataclass(frozen=True)
class Notice:
    """A warning: something to know before a result is trusted.

    Attributes
    ----------
    code : str
        What programs match on. docs/warnings.md lists the codes, and what each blocks.
    message : str
        What was found, and what to do. It may be reworded in a later release.

    Examples
    --------
    >>> import calib
    >>> risk = calib.risk.overlap("gauss:mu=1NM,sigma=1NM", separation="8NM", size="0.03NM")
    >>> [warning.code for warning in risk.warnings]
    ['side-matters']
    """

    code: str
    message: str


def warning(code: str, finding: str = "") -> Notice:
    """Raise a warning of the table. `finding` says what was found here, if there is more to say than its meaning."""
    rule = WARNINGS[code]
    return Notice(code, Message(f"{{finding}} {rule.remedy}".rstrip(), finding=finding or rule.meaning))


def restored(code: str, stored: str) -> Notice:
    """Give a stored warning its fields again. A file holds the finding, and then the remedy as worded for Python."""
    remedy = Message(rule_of(code).remedy)
    if remedy and stored.endswith(f" {remedy}"):
        return warning(code, stored.removesuffix(f" {remedy}"))
    return Notice(code, stored)


def rule_of(code: str) -> Rule:
    return WARNINGS.get(code, _UNKNOWN)


def finding_of(notice: Notice) -> str:
    """Return what was found, without a label or the remedy."""
    text = notice.message
    while isinstance(text, Message) and "finding" in text.fields:
        text = text.fields["finding"]
    return text


def labelled(label: str, notices: Iterable[Notice]) -> list[Notice]:
    """Say which model or group the warnings are about."""
    return [Notice(one.code, Message("{label}: {finding}", label=label, finding=one.message)) for one in notices]


def blocking(notices: Iterable[Notice], subject: Blocks) -> tuple[str, ...]:
    """Return the codes that block a subject, once each, in the table's order."""
    codes = {one.code for one in notices}
    return tuple(code for code, rule in WARNINGS.items() if code in codes and rule.blocks & subject)


def on_axis(notices: Iterable[Notice], axis: Axis) -> list[Notice]:
    return [one for one in notices if rule_of(one.code).axis in (None, axis)]


def what_it_blocks(code: str) -> str:
    """Return a sentence such as "Blocks met for a risk.", or nothing."""
    subjects = [words for subject, words in VERDICTS.items() if rule_of(code).blocks & subject]
    return f"Blocks met for {' or '.join(subjects)}." if subjects else ""


def warnings_as_json(notices: Iterable[Notice], interface: Interface = "python") -> list[dict[str, str]]:
    return [{"code": one.code, "message": worded(one.message, interface)} for one in notices]
