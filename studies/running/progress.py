"""A progress bar for a notebook. It needs no widgets, shows only once a run is long, and goes when the run ends."""

import sys
import time
from collections.abc import Callable
from typing import Any

PATIENCE = 1.0  # seconds before the bar appears
_REDRAW = 0.2


class _Bar:
    def __init__(self, display: Callable[..., Any]) -> None:
        self._display, self._due = display, time.monotonic() + PATIENCE
        self._handle: Any = None

    def __call__(self, done: int, total: int) -> None:
        if done >= total:
            if self._handle:
                self._handle.update({"text/plain": "", "text/html": ""}, raw=True)
            return
        if time.monotonic() < self._due:
            return
        self._due, text = time.monotonic() + _REDRAW, f"Solved {done:,} of {total:,}"
        shown = {"text/plain": text, "text/html": f'<progress value="{done}" max="{total}"></progress> {text}'}
        if self._handle:
            self._handle.update(shown, raw=True)
        else:
            self._handle = self._display(shown, raw=True, display_id=True)


def notebook_progress() -> Callable[[int, int], None] | None:
    """Give a function that shows progress in a Jupyter kernel, or None anywhere else."""
    ipython = sys.modules.get("IPython")
    if ipython is None or not hasattr(ipython.get_ipython(), "kernel"):
        return None
    return _Bar(sys.modules["IPython.display"].display)
