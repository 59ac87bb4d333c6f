"""The parts of a product, which are classes of fault or releases, and the names `name[part]` that they take."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from releaseopt.data.errors import InputError
from releaseopt.model.growth.names import GROWTH_NAMES
from releaseopt.model.parameters.columns import Columns
from releaseopt.model.parameters.parameter import Parameter, member_name
from releaseopt.model.parameters.schema import PARAMETERS
from releaseopt.model.structure import CLASSES, RELEASES

MOST_PARTS = {CLASSES: 500, RELEASES: 100}
FIX_COSTS = ("test_fix_cost", "test_failed_fix_cost", "warranty_fix_cost", "warranty_failed_fix_cost")
_OF_A_CLASS = (
    *("curve", *GROWTH_NAMES, "fix_probability", "error_generation", *FIX_COSTS),
    *(name for name, each in PARAMETERS.items() if each.by_class),
)
_SHARED_BY_RELEASES = ("objective", "discount_rate")
_LONGEST_NAME = 60


@dataclass(frozen=True)
class Parts:
    """The tables `[classes.NAME]` or `[releases.NAME]` of a case, in order. With no names, it is false."""

    kind: str = CLASSES
    names: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if len(self.names) > (most := MOST_PARTS[self.kind]):
            raise InputError(f"there are {len(self.names):,} {self.kind}, and the limit is {most}. Merge some.")
        seen: dict[str, str] = {}
        for name in self.names:
            is_plain = name.isprintable() and name == name.strip() and not set(name) & set("[],=")
            if not (is_plain and 0 < len(name) <= _LONGEST_NAME):
                raise InputError(
                    f"{name!r} cannot name one of the {self.kind}. Use 1 to {_LONGEST_NAME} characters, "
                    "with no bracket, comma or =, and no space at either end."
                )
            if (other := seen.setdefault(name.casefold(), name)) != name:
                raise InputError(f"the {self.kind} {other} and {name} differ only in letter case. Rename one.")

    def __bool__(self) -> bool:
        return bool(self.names)

    def may_differ_in(self, name: str) -> bool:
        """Tell whether a part can have its own value for a parameter."""
        return name in _OF_A_CLASS if self.kind == CLASSES else name in PARAMETERS and name not in _SHARED_BY_RELEASES

    def limits_the_sum(self, name: str) -> bool:
        """Tell whether a target outside the tables is one on the sum of the parts, and so is not each part's."""
        if self.kind == RELEASES:
            return name in ("max_cost", "max_testing_time")
        return name in _OF_A_CLASS and bool(PARAMETERS[name].target_of)

    def parameters(self, table: Mapping[str, Parameter], of_own_curves: Collection[str]) -> dict[str, Parameter]:
        """Describe each `name[part]`. One that a case leaves out has the value outside the tables."""
        own = [each for name, each in table.items() if self.may_differ_in(name) or name in of_own_curves]
        return {
            (name := member_name(each.name, part)): replace(each, name=name, default=None, symbol="", is_rare=True)
            for part in self.names
            for each in own
        }


def overlaid(columns: Columns, part: str, names: Mapping[str, Parameter]) -> Columns:
    """Give the columns of a case with no parts that has this part's values. `names` are those of such a case."""
    plain = {name: columns[name] for name in names if name in columns}
    for name in names:
        if (own := columns.get(member_name(name, part))) is not None:
            # A member is NaN where it is left out, so it holds a free decision as −∞.
            plain[name] = np.where(np.isnan(own), plain.get(name, np.nan), np.where(own == -np.inf, np.nan, own))
    return plain
