"""The figures of a report on RMS picks and their interval velocities."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...interval import Intervals
from ...plots.interval import draw_layers, draw_section
from ...plots.models import _MASKED
from ...plots.style import COLORS, subplots
from ..lines import RmsPicks

_MOST_DOTS = 3000


def line_plots(picks: RmsPicks, intervals: Intervals) -> Figure:
    """Show a line's RMS velocities, interval velocities and their standard deviations.

    Parameters
    ----------
    picks : RmsPicks
    intervals : Intervals
        What `tomolib.field.lines.convert` made of them.

    Returns
    -------
    matplotlib.figure.Figure
    """
    times = intervals.t_base.max() * (np.arange(500) + 0.5) / 500
    every = -(-len(picks.locations) // 1000)
    rms, velocity = picks.sample(times)[:, ::every], intervals.sample(times)[:, ::every]
    percent = 100 * intervals.sample(times, "std")[:, ::every] / velocity
    # One wild interval must not use up the colour scale.
    limits = np.nanpercentile(np.r_[intervals.velocity, picks.velocity], [0.5, 99])
    scale = list(limits) if np.ptp(limits) > 1e-6 * limits[1] else None
    label, cdp = f"Velocity ({intervals.velocity_unit})", intervals.locations[::every]
    figure, axes = subplots(3, height=8, sharex=True, sharey=True)
    draw_section(axes[0], picks.locations[::every], times, rms, label=label, limits=scale)
    if len(picks) <= _MOST_DOTS:
        axes[0].plot(picks.cdp, picks.times, "o", ms=2.5, mfc="white", mec="black", mew=0.3)
    draw_section(axes[1], cdp, times, velocity, label=label, limits=scale)
    most = np.nanpercentile(100 * intervals.std / intervals.velocity, 95) or 1.0
    draw_section(
        axes[2],
        cdp,
        times,
        percent,
        kind="deviation",
        label="Standard deviation (%)",
        limits=(0, most),
    )
    titles = (
        "RMS velocity",
        f"Interval velocity ({intervals.method_name})",
        "Standard deviation of the interval velocity",
    )
    for ax, title in zip(axes, titles, strict=True):
        ax.set(title=title, ylim=(intervals.t_base.max(), 0))
        ax.label_outer()
    return figure


def location_plots(picks: RmsPicks, intervals: Intervals, cdp: float) -> Figure:
    """Show one CDP's interval velocities against time, with its picks, and against depth.

    Parameters
    ----------
    picks, intervals
        As for :func:`line_plots`.
    cdp : int

    Returns
    -------
    matplotlib.figure.Figure
    """
    here, layers = picks.at(cdp), intervals.at(cdp)
    figure, (in_time, in_depth) = subplots(1, 2, height=4.6, sharex=True)
    name = f"Interval velocity ({layers.method_name}) ± 1σ"
    draw_layers(in_time, layers.t_base, layers.velocity, std=layers.std, label=name)
    marker = "o" if len(here) < 100 else ""
    in_time.plot(here.velocity, here.times, marker=marker, ls=":", c=COLORS[1], label="RMS picks")
    draw_layers(in_depth, layers.z_base, layers.velocity, std=layers.std)
    for count, row in enumerate(np.flatnonzero(layers.impossible)[:200]):
        look: dict[str, Any] = {"color": _MASKED, "zorder": 0}
        legend = None if count else "Impossible"
        in_time.axhspan(layers.t_top[row], layers.t_base[row], label=legend, **look)
        in_depth.axhspan(layers.z_top[row], layers.z_base[row], **look)
    in_depth.set_ylabel(f"Depth ({layers.length_unit})")
    widest = 1.5 * max(np.nanmax(layers.velocity), here.velocity.max())
    for ax in (in_time, in_depth):
        ax.set(xlabel=f"Velocity ({layers.velocity_unit})", ylim=(ax.get_ylim()[0], 0))
        ax.set_xlim(right=min(ax.get_xlim()[1], widest))
    figure.suptitle(f"CDP {cdp:.12g}")
    figure.legend(loc="outside lower center", ncols=3)
    return figure
