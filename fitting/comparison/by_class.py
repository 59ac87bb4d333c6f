"""The table of fits for a history with classes."""

from typing import Any

from releaseopt.data.faults.history import Faults
from releaseopt.fitting.classes import Group, fit_of_class
from releaseopt.fitting.fit import Fit

_MOST_NAMED = 4


def group_label(group: Group) -> str:
    more = len(group) - _MOST_NAMED
    return " + ".join(group[:_MOST_NAMED]) + (f" + {more} more" if more > 0 else "")


def class_rows(faults: Faults, group: Group, fits: list[Fit], rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Give a row for each class and curve: the group's row, with the class's own share of the faults."""
    found = []
    for name in group:
        about = {"class": name, "class_faults": int(faults.classes[name].sum()), "fitted_with": group_label(group)}
        for fit, row in zip(fits, rows, strict=True):
            own = fit_of_class(fit, faults, group, name)
            found.append(row | {key: own[key] for key in own if row.get(key) is not None} | about)
    return found
