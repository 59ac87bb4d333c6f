"""The answer of `decide`."""

from dataclasses import asdict, dataclass, field
from datetime import date
from typing import Any

from releaseopt.data.display import Card, Shown
from releaseopt.data.wording import figure


@dataclass(frozen=True, kw_only=True, repr=False)
class Decision(Shown):
    """What `decide` gives: whether to `ship` now, and the `reason`, in a sentence.

    `ship_cost` and `test_cost` are the expected costs from today on, of shipping now and of testing on by the rule.
    `test_cost` is None if no more testing is allowed. `probability_right` is the chance that the choice turns out to
    be the cheaper one. `unmet` has each target that is not yet met at `confidence`, with the chance that it is met.

    `rule` has a row for each of the coming periods: ship at its `time` if at most `most_faults` are found from today
    until then. That is None for not yet, and `always` is true for any number.
    `ship_time` is the median time of shipping under the rule, and `ship_time_low` and `ship_time_high` hold 90%; the
    latter is None if it lies past what was simulated. `ship_dates` are these three as days, if the faults have dates.
    `field_failures` is the median and the 90% interval of the failures that users would meet after shipping now.

    `past` names the earlier releases that were used. `gain_without_past` is `ship_cost` less `test_cost` without them.
    """

    ship: bool
    reason: str
    time: float
    ship_cost: float
    test_cost: float | None
    probability_right: float | None
    confidence: float
    unmet: dict[str, float]
    rule: list[dict[str, Any]]
    ship_time: float | None
    ship_time_low: float | None
    ship_time_high: float | None
    ship_dates: tuple[date | None, ...] | None
    field_failures: tuple[int, ...]
    second_wave_probability: float
    past: list[str]
    past_too_young: list[str]
    gain_without_past: float | None
    cautions: list[str] = field(compare=False)

    def to_dict(self) -> dict[str, Any]:
        """Give the fields as plain values, ready for JSON."""
        days = self.ship_dates and [each and str(each) for each in self.ship_dates]
        return asdict(self) | {"ship_dates": days, "field_failures": list(self.field_failures)}

    def _card(self) -> Card:
        names = ("ship_cost", "test_cost", "probability_right", "ship_time", "ship_time_low", "ship_time_high")
        rows = [[name, figure(value, 4)] for name in names if (value := getattr(self, name)) is not None]
        return Card(self.reason, rows, [f"Caution: {each}" for each in self.cautions])
