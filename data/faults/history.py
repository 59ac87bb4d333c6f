"""A fault history, whatever layout it was read from."""

from dataclasses import dataclass, replace

import numpy as np

from releaseopt.data.arrays import Array
from releaseopt.data.display import Card, Shown
from releaseopt.data.faults.calendars import Calendar
from releaseopt.data.wording import figure

_ROWS_AT_EACH_END = 5


@dataclass(frozen=True, eq=False, repr=False)
class Faults(Shown):
    """Testing starts at time 0. Each row is an interval, which ends at its `time`.

    `counts` are faults found somewhere in the interval, and `hits` are failures exactly at its end.

    `read_faults` gives one. Its `description` and `notes` say how the file was read.
    """

    times: Array
    counts: Array
    hits: Array
    description: str = ""  # how the file was read
    time_unit: str | None = None  # if the file tells it
    notes: tuple[str, ...] = ()
    calendar: Calendar | None = None  # if the file has dates
    file: str | None = None  # the name of the file, and the hash of its bytes
    sha256: str | None = None
    cautions: tuple[str, ...] = ()  # those of the notes that speak against any plan

    @property
    def total(self) -> int:
        """The number of faults found."""
        return int(self.counts.sum() + self.hits.sum())

    @property
    def end(self) -> float:
        """The time at which the data end."""
        return float(self.times[-1])

    @property
    def cumulative(self) -> Array:
        """The faults found by each of the `times`."""
        return np.asarray(np.cumsum(self.counts + self.hits))

    def _card(self) -> Card:
        count, ends, found, so_far = len(self.times), _ROWS_AT_EACH_END, self.counts + self.hits, self.cumulative
        is_long = count > 2 * ends + 1
        places = [*range(ends), *range(count - ends, count)] if is_long else range(count)
        rows = [[figure(column[place]) for column in (self.times, found, so_far)] for place in places]
        rows[ends:ends] = [["..."] * 3] if is_long else []
        clock = self.time_unit or "time"
        title = f"Fault history: {self.total:,} found" + (f" by {clock} {figure(self.end)}" if count else "")
        read = self.description and f"Read {self.file or 'as'}{':' if self.file else ''} {self.description}."
        return Card(title, [[clock, "found", "in all"], *rows], [read, *self.notes], numbers=(0, 1, 2))

    def first(self, rows: int) -> "Faults":
        return replace(self, times=self.times[:rows], counts=self.counts[:rows], hits=self.hits[:rows])

    def counted(self, most: int) -> "Faults":
        """Give the history as counts alone, in about `most` intervals at most."""
        cumulative = self.cumulative
        times = self.times[self.times > 0]
        if len(times) > most:
            # Half the ends follow the faults and half the clock, so that neither is left coarse.
            by_faults = np.searchsorted(cumulative, np.linspace(1, self.total, most // 2))
            by_clock = np.searchsorted(self.times, np.linspace(0, self.end, most // 2))
            times = self.times[np.concatenate([by_faults, by_clock])]
        times = np.unique(times[times > 0])
        counts = np.diff(cumulative[np.searchsorted(self.times, times, side="right") - 1], prepend=0)
        return replace(self, times=times, counts=counts, hits=np.zeros(len(times)))
