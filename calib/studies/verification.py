"""What `calib.verify` returns."""

from dataclasses import dataclass
from typing import Any, Literal

from calib.core.notice import Notice, warnings_as_json
from calib.core.plain_text import counted, table

_DIFFERENCES_SHOWN = 10


@dataclass(frozen=True)
class InputStatus:
    """`path` is the file that was compared. "not recorded" is a file that was given and is no recorded input."""

    name: str
    status: Literal["matches", "changed", "missing", "not recorded"]
    path: str | None


@dataclass(frozen=True, kw_only=True)
class Verification:
    """Whether a parameter file still matches its inputs. Printing it says what was and was not checked.

    Attributes
    ----------
    inputs : tuple
        Each input's `name`, `status` and `path`.
    refit : str or None
        The study's output that the file was compared with, or None if the fit was not run again.
    differences : tuple
        A place in the file, its value there, and its value in that fit.
    not_checked : tuple of str
    warnings : tuple of Notice

    Examples
    --------
    >>> import calib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     calib.simulate("gauss:sigma=0.1NM", flights=20).to_csv(data := f"{folder}/flights.csv")
    ...     calib.fit(data, model="gauss", intervals=False).save(f"{folder}/route.json")
    ...     found = calib.verify(f"{folder}/route.json")
    >>> [(one.name, one.status) for one in found.inputs]
    [('flights.csv', 'matches')]
    """

    inputs: tuple[InputStatus, ...]
    refit: str | None
    differences: tuple[tuple[str, Any, Any], ...]
    not_checked: tuple[str, ...]
    warnings: tuple[Notice, ...]

    @property
    def matches(self) -> bool:
        """Every input matches, and so does the fit if it was run again. False if nothing could be compared."""
        return bool(self.inputs) and all(one.status == "matches" for one in self.inputs) and not self.differences

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        return {
            "matches": self.matches,
            "inputs": [vars(one) for one in self.inputs],
            "refit": self.refit,
            "differences": [dict(zip(("place", "file", "refit"), one, strict=True)) for one in self.differences],
            "not_checked": list(self.not_checked),
            "warnings": warnings_as_json(self.warnings),
        }

    def __str__(self) -> str:
        rows = [[one.status, one.name, one.path or ""] for one in self.inputs]
        parts = [f"Inputs, by SHA-256\n{table(rows, text_columns=3)}" if rows else "The file records no input."]
        if self.refit:
            found = f"differs in {counted(len(self.differences), 'place')}" if self.differences else "is the same"
            rows = [[str(cell)[:60] for cell in one] for one in self.differences[:_DIFFERENCES_SHOWN]]
            listed = "\n" + table([["", "in the file", "fitted again"], *rows], text_columns=3) if rows else ""
            parts.append(f"The study's fit was run again, and its {self.refit} {found}.{listed}")
        parts.append("\n".join(["Not checked", *(f"  {line}" for line in self.not_checked)]))
        return "\n\n".join([*parts, self._conclusion()])

    def _conclusion(self) -> str:
        if self.matches:
            return "The inputs and the numbers match." if self.refit else "The inputs match."
        is_wrong = self.differences or any(one.status in ("changed", "not recorded") for one in self.inputs)
        return "The file does NOT match." if is_wrong else "The file is NOT verified."
