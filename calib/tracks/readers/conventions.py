"""What is learnt of one file as it is read, carried from each of its chunks to the next."""

from collections import Counter
from dataclasses import dataclass, field, replace

from calib.core.plain_text import counted, quoted
from calib.tables.chunk_context import Context
from calib.tables.date_orders import DateColumn
from calib.tables.table import Column
from calib.tracks.readers.midnight import Clock


@dataclass
class Conventions:
    # By column, from the first chunk that has a number in it.
    typical_times: dict[int, float] = field(default_factory=dict)
    time_forms: dict[int, str] = field(default_factory=dict)
    height_unit: str | None = None
    date_columns: dict[int, DateColumn] = field(default_factory=dict)
    clock: Clock = field(default_factory=Clock)
    # By column's name, the cells that could not be read in rows that were kept.
    garbled: Counter[str] = field(default_factory=Counter)
    rows_above: Context = field(default_factory=Context)
    is_last_chunk: bool = False

    def date_column(self, column: Column) -> DateColumn:
        return self.date_columns.setdefault(column.index, DateColumn(column.title, column.name))

    def dates(self) -> list[DateColumn]:
        return [column for column in self.date_columns.values() if column.seen]

    def notes(self) -> list[str]:
        return [
            f"{counted(count, 'bad cell')} of {quoted(name)} taken as empty, to keep the position beside each"
            for name, count in sorted((+self.garbled).items())
        ]

    def corrected(self) -> "Conventions | None":
        """Return the conventions to read the file again with, if later chunks showed earlier ones to be misread."""
        clock = self.clock.corrected()
        if not clock and all(len(column.tried) < 2 for column in self.date_columns.values()):
            return None
        untried = {index: replace(column, tried=set()) for index, column in self.date_columns.items()}
        return replace(self, date_columns=untried, clock=clock or Clock(), garbled=Counter())
