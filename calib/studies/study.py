"""A study as it was read."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from calib.core.messages import worded
from calib.studies.keys import Key
from fitting.errors import InvalidInputError, NoSolutionError

# What stands for the study's own model, and for no model, wherever a key takes one
OWN_MODEL, NO_MODEL = "fit", "none"


@dataclass(frozen=True)
class Section:
    """A table or one entry of a list. Its paths lead from the working folder."""

    place: str
    options: dict[str, Any]
    keys: Mapping[str, Key]

    def without(self, *names: str) -> dict[str, Any]:
        return {name: value for name, value in self.options.items() if name not in names}

    @property
    def paths(self) -> list[Path]:
        values = [value if isinstance(value, list) else [value] for value in self.options.values()]
        return [item for items in values for item in items if isinstance(item, Path)]

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Name this section in an error, and its options as keys."""
        try:
            yield
        except (InvalidInputError, NoSolutionError) as error:
            kind = InvalidInputError if isinstance(error, InvalidInputError) else type(error)
            raise kind(f"{self.place}: {worded(error, 'study')}") from None


@dataclass(frozen=True, kw_only=True)
class Study:
    path: Path
    content: bytes
    title: str
    description: str
    is_simulated: bool
    assumptions: tuple[str, ...]
    # [data] or [tracks]
    source: Section
    has_tracks: bool
    fit: Section
    height: Section | None
    traffic: Section | None
    total: Section | None
    checks: tuple[Section, ...]
    # Each [[risk]], then each [[solve]]
    risks: tuple[Section, ...]
    output: Section

    @property
    def folder(self) -> Path:
        return self.path.parent / str(self.output.options.get("folder", f"{self.path.stem}-results"))
