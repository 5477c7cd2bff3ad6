"""How one file writes its times, carried from each of its chunks to the next."""

from dataclasses import dataclass, field

from calib.tables.dates import DateOrder
from calib.tables.table import Column
from calib.tracks.readers.midnight import Clock


@dataclass
class Conventions:
    # By column, from the first chunk that has a number in it.
    typical_times: dict[int, float] = field(default_factory=dict)
    time_forms: dict[int, str] = field(default_factory=dict)
    date_orders: dict[int, DateOrder] = field(default_factory=dict)
    clock: Clock = field(default_factory=Clock)
    is_last_chunk: bool = False

    def date_order(self, column: Column) -> DateOrder:
        return self.date_orders.setdefault(column.index, DateOrder(column.title, column.name))

    def date_notes(self) -> list[str]:
        """Say what was assumed, or refuse dates whose order even the whole file does not show."""
        notes: list[str] = []
        for order in self.date_orders.values():
            order.is_day_first(notes)
        return notes

    def corrected(self) -> "Conventions | None":
        """Return the conventions to read the file again with, if later chunks showed earlier ones to be misread."""
        self.date_notes()
        clock = self.clock.corrected()
        if not clock and all(len(order.tried) < 2 for order in self.date_orders.values()):
            return None
        return Conventions(self.typical_times, self.time_forms, self.date_orders, clock or Clock())
