"""Which screens a table fits on. On a narrower one, each of its rows becomes a card."""

# The most characters across that fit at 360, 576 and 832 px.
_ROOM = {"": 48, "wide": 66, "wider": 90}
_PADDING = 2


def width_class(rows: list[list[str]], text_columns: tuple[int, ...]) -> str:
    """Choose the CSS class for a table's width. Headers and text may wrap between words, but figures never do."""

    def width(cell: str, wraps: bool) -> int:
        return max(map(len, cell.split()), default=0) if wraps else len(cell)

    needed = sum(
        _PADDING + max(width(cell, row == 0 or place in text_columns) for row, cell in enumerate(column))
        for place, column in enumerate(zip(*rows, strict=True))
    )
    return next((name for name, room in _ROOM.items() if needed <= room), "widest")
