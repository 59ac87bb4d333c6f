"""Dolan and Moré's performance profile."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from releaseopt.data.errors import InputError
from releaseopt.report.figures.canvas import Canvas, set_title
from releaseopt.report.figures.style import counted, label, line_style, short_ticks, styled
from releaseopt.studies.compare import performance_ratios

if TYPE_CHECKING:
    import pandas as pd


@styled
def profile_figure(results: "pd.DataFrame", ax: Any = None) -> Figure:
    solvers = list(dict.fromkeys(results["solver"]))
    if list(results["solver"]) != solvers * (len(results) // len(solvers)):
        raise InputError("A profile needs every solver's row for each scenario, in the order that compare gave them.")
    ratios = performance_ratios(results)
    every = np.concatenate(list(ratios.values()))
    widest = 1.5 * every[np.isfinite(every)].max(initial=2)
    canvas = Canvas(ax, (7, 4.4))
    panel = canvas.panels[0]
    for number, (solver, own) in enumerate(ratios.items()):
        steps = np.unique([1, *own[np.isfinite(own)], widest])
        shares = np.searchsorted(np.sort(own), steps, side="right") / max(len(own), 1)
        panel.step(steps, 100 * shares, where="post", label=label(solver), **line_style(number))
    panel.set(xscale="log", xlim=(1, widest), ylim=(0, 102), ylabel="scenarios solved right (%)")
    panel.set(xlabel="solve time, as a multiple of the fastest solver's")
    set_title(panel, f"Performance profile over {counted(len(every) // len(ratios), 'scenario')} with a plan")
    panel.xaxis.set_major_formatter(short_ticks())
    panel.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if widest < 300 else (1,)))
    panel.xaxis.set_minor_formatter(NullFormatter())
    panel.grid(True)
    canvas.legend(min(len(ratios), 5))
    return canvas.figure
