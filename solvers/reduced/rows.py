"""Scenarios that share one structure, held as arrays under the model's names."""

from dataclasses import dataclass, fields
from typing import Any, Self

from releaseopt.cases.case import Case, columns_of
from releaseopt.data.arrays import Array
from releaseopt.model.growth.classic import CLASSIC_CURVES, ClassicCurve
from releaseopt.model.parameters.columns import Columns
from releaseopt.model.parameters.grouping import structure_at
from releaseopt.model.parameters.values import model_numbers
from releaseopt.model.structure import Structure


@dataclass(eq=False)
class Rows:
    """One element per scenario. A free decision is NaN until a search gives it a value."""

    structure: Structure

    initial_faults: Array
    detection_rate: Array
    inflection: Array
    shape: Array
    error_generation: Array

    setup_cost: Array
    reliability_cost: Array
    reliability_cost_exponent: Array
    test_fix_cost: Array
    test_failed_fix_cost: Array
    warranty_fix_cost: Array
    warranty_failed_fix_cost: Array
    testing_cost_rate: Array
    claim_exponent: Array

    market_size: Array
    price_sensitivity: Array
    warranty_elasticity: Array
    reliability_elasticity: Array

    min_sales: Array
    max_unreliability: Array
    unreliability_floor: Array

    release_time: Array
    price: Array
    warranty: Array
    fix_probability: Array
    release_time_min: Array
    release_time_max: Array
    price_min: Array
    price_max: Array
    warranty_min: Array
    warranty_max: Array
    fix_probability_min: Array
    fix_probability_max: Array

    def __len__(self) -> int:
        return len(self.initial_faults)

    @property
    def curve(self) -> ClassicCurve:
        return CLASSIC_CURVES[self.structure.curve]

    @property
    def arrays(self) -> Columns:
        return {name: values for name, values in vars(self).items() if name != "structure"}

    def having(self, **changes: Any) -> Self:
        return type(self)(**(vars(self) | changes))

    def take(self, index: Array | slice) -> Self:
        return self.having(**{name: values[index] for name, values in self.arrays.items()})

    def as_keywords(self, kind: type["Rows"], **changes: Any) -> dict[str, Any]:
        """Give the fields that `kind` has."""
        held = vars(self)
        return (held if type(self) is kind else {name: held[name] for name in kind.__dataclass_fields__}) | changes

    def inputs(self) -> "Rows":
        """Give the rows without what a subclass adds."""
        return Rows(**self.as_keywords(Rows))

    def limits(self, decision: str) -> tuple[Array, Array]:
        return getattr(self, f"{decision}_min"), getattr(self, f"{decision}_max")


def rows_from(columns: Columns, structure: Structure) -> Rows:
    numbers = model_numbers(columns, structure)
    return Rows(structure, *(numbers[each.name] for each in fields(Rows)[1:]))


def rows_of(case: Case) -> Rows:
    columns = columns_of(case)
    return rows_from(columns, structure_at(columns))
