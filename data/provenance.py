"""What a result remembers of its making, so that it can be drawn. It is no part of the result's value."""

import json
from typing import Any, TypeVar

_Result = TypeVar("_Result")
_KEY = "made_from"


class Provenance(str):
    """Facts as JSON, and the object that they describe.

    It is text because pandas compares a table's `attrs` in `concat`, and writes them to Parquet as JSON. A pickle
    holds the text alone, and so needs nothing of ours, or of an extension's, to open.
    """

    source: Any

    def __deepcopy__(self, _seen: Any) -> "Provenance":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)

    def __repr__(self) -> str:
        return f"<what plot needs of this {json.loads(self)['kind']}>"


def remember(result: _Result, kind: str, source: Any, **facts: Any) -> _Result:
    """Attach its provenance to a result, which is a DataFrame or a frozen dataclass."""
    provenance = Provenance(json.dumps({"kind": kind} | facts, default=str))
    provenance.source = source
    if hasattr(type(result), "attrs"):
        result.attrs[_KEY] = provenance  # type: ignore[attr-defined]
    else:
        object.__setattr__(result, f"_{_KEY}", provenance)
    return result


def recalled(result: Any) -> tuple[dict[str, Any], Any]:
    """Give the facts, and their source unless the result has been stored since."""
    provenance = result.attrs.get(_KEY) if hasattr(type(result), "attrs") else vars(result).get(f"_{_KEY}")
    return json.loads(provenance) if isinstance(provenance, str) else {}, getattr(provenance, "source", None)
