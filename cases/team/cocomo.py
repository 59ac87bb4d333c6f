"""The effort of development by COCOMO II.2000 (Boehm and others, 2000), in its post-architecture form."""

import math
from collections.abc import Iterable

from releaseopt.data.errors import InputError, not_one_of
from releaseopt.model.parameters.schema import plain_word

LEVELS = ("very_low", "low", "nominal", "high", "very_high", "extra_high")
MOST_KSLOC = 1e6
# By level. None is a level that the model does not define.
SCALE_FACTORS = {
    "PREC": (6.20, 4.96, 3.72, 2.48, 1.24, 0),
    "FLEX": (5.07, 4.05, 3.04, 2.03, 1.01, 0),
    "RESL": (7.07, 5.65, 4.24, 2.83, 1.41, 0),
    "TEAM": (5.48, 4.38, 3.29, 2.19, 1.10, 0),
    "PMAT": (7.80, 6.24, 4.68, 3.12, 1.56, 0),
}
MULTIPLIERS = {
    "RELY": (0.82, 0.92, 1, 1.10, 1.26, None),
    "DATA": (None, 0.90, 1, 1.14, 1.28, None),
    "CPLX": (0.73, 0.87, 1, 1.17, 1.34, 1.74),
    "RUSE": (None, 0.95, 1, 1.07, 1.15, 1.24),
    "DOCU": (0.81, 0.91, 1, 1.11, 1.23, None),
    "TIME": (None, None, 1, 1.11, 1.29, 1.63),
    "STOR": (None, None, 1, 1.05, 1.17, 1.46),
    "PVOL": (None, 0.87, 1, 1.15, 1.30, None),
    "ACAP": (1.42, 1.19, 1, 0.85, 0.71, None),
    "PCAP": (1.34, 1.15, 1, 0.88, 0.76, None),
    "PCON": (1.29, 1.12, 1, 0.90, 0.81, None),
    "APEX": (1.22, 1.10, 1, 0.88, 0.81, None),
    "PLEX": (1.19, 1.09, 1, 0.91, 0.85, None),
    "LTEX": (1.20, 1.09, 1, 0.91, 0.84, None),
    "TOOL": (1.17, 1.09, 1, 0.90, 0.78, None),
    "SITE": (1.22, 1.09, 1, 0.93, 0.86, 0.80),
    "SCED": (1.43, 1.14, 1, 1, 1, None),
}
_VALUES: dict[str, dict[str, float]] = {
    name: {level: value for level, value in zip(LEVELS, row, strict=True) if value is not None}
    for table in (SCALE_FACTORS, MULTIPLIERS)
    for name, row in table.items()
}


def effort(ksloc: float, exponent: float, multiplier: float = 1) -> float:
    """Give COCOMO II's effort, in person-months."""
    return float(2.94 * ksloc**exponent * multiplier)


def person_months(ksloc: float, ratings: Iterable[tuple[str, str]] = ()) -> float:
    """Give the effort for these ratings. Whatever is not rated is nominal."""
    if not 0 < ksloc <= MOST_KSLOC:
        raise InputError(f"--ksloc is {ksloc:g}. Give thousands of source lines, above 0 and up to {MOST_KSLOC:,.0f}.")
    rated: dict[str, float] = {}
    for typed, word in ratings:
        name, level = typed.upper(), plain_word(word).lower()
        if name not in _VALUES:
            raise InputError(f"--rating {not_one_of(typed, _VALUES)}")
        if level not in _VALUES[name]:
            raise InputError(f"--rating {name}: {not_one_of(word, _VALUES[name])}")
        if name in rated:
            raise InputError(f"--rating {name} is given twice. Keep one.")
        rated[name] = _VALUES[name][level]
    value = {name: levels["nominal"] for name, levels in _VALUES.items()} | rated
    exponent = 0.91 + 0.01 * sum(value[name] for name in SCALE_FACTORS)
    return effort(ksloc, exponent, math.prod(value[name] for name in MULTIPLIERS))
