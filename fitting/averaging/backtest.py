"""A history replayed: what would have been forecast at earlier times, beside what came."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from releaseopt.data.errors import InputError
from releaseopt.data.faults.fault_columns import LEAST_ROWS
from releaseopt.data.faults.history import Faults
from releaseopt.fitting.averaging.forecast import Forecast, informed, predict
from releaseopt.fitting.averaging.overdispersion import ends_near, rows_by
from releaseopt.fitting.exposure import has_exposure

_CUTS = np.array([0.4, 0.5, 0.6, 0.7, 0.8, 0.9])  # shares of the data's length


@dataclass(frozen=True)
class Replay:
    known: Faults  # the history up to the cut
    forecast: Forecast  # from the cut to the end of the whole history
    came: int

    @property
    def held(self) -> bool:
        return bool(self.forecast.low[0] <= self.came <= self.forecast.high[0])


def _until(faults: Faults, share: float) -> Faults:
    known = faults.first(int(rows_by(faults, np.array(share))))
    if len(known.times) and known.end >= share * faults.end * (1 - 1e-9):
        return known
    return known.until(share * faults.end)


def backtest(faults: Faults, level: float, past: Sequence[Faults] = ()) -> list[Replay]:
    if has_exposure(faults):
        raise InputError("--backtest cannot know the effort that was to come. Leave out the effort or the covariates.")
    earlier = [_until(faults, share) for share in ends_near(faults, _CUTS).tolist() if share < 1]
    replays = [
        Replay(known, predict(informed(known, past), np.array([faults.end]), level), faults.total - known.total)
        for known in earlier
        if known.total and len(np.unique(known.times)) >= LEAST_ROWS
    ]
    if not replays:
        raise InputError(
            f"The history is too short to replay: no earlier part has a fault and {LEAST_ROWS} intervals. "
            "Leave out --backtest, or use a shorter --period."
        )
    return replays
