"""Warnings that travel with a result."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Notice:
    """Something to know before a result is trusted. Programs match on `code`; `message` may be reworded."""

    code: str
    message: str
