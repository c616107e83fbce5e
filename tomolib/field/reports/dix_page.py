"""report.html of a velocity conversion."""

import numpy as np

from ...interval import Intervals
from ..lines import RmsPicks
from .page import Page, drawing

_METHODS = {"dix": "Dix's formula", "svd": "SVD", "mre": "minimum relative entropy"}
_MOST_ROWS = 60


def findings(intervals: Intervals) -> dict[str, str]:
    """Return the result in a few named phrases."""
    velocity = intervals.velocity
    deepest = intervals.z_base.argmax()
    relative_std = np.nanmedian(intervals.std / velocity)
    count = len(intervals.locations)
    places = f"{count:,} CDPs" if count > 1 else "1 CDP"
    return {
        "Method": _METHODS[intervals.method],
        "Intervals": f"{len(intervals):,} at {places} ({intervals.impossible.sum():,} impossible)",
        "Velocity": f"{_figure(np.nanmin(velocity))} to {_figure(np.nanmax(velocity))} "
        f"{intervals.velocity_unit}, mean {_figure(float(np.nanmean(velocity)))}",
        "Median standard deviation": f"{relative_std:.1%} of the velocity",
        "Greatest depth": _with_std(intervals.z_base[deepest], intervals.z_std[deepest])
        + f" {intervals.length_unit}, at CDP {intervals.cdp[deepest]:.12g}",
    }


def _figure(value: float, digits: int = 5) -> str:
    return f"{float(f'{value:.{digits}g}'):,.12g}"


def _with_std(value: float, std: float) -> str:
    if np.isnan(value):
        return "impossible"
    return _figure(value, 4) + ("" if np.isnan(std) else f" ± {_figure(std, 2)}")


def dix_page(picks: RmsPicks, intervals: Intervals, name: str) -> str:
    """Return the page as one self-contained HTML text."""
    from ..plots import line_plots, location_plots

    page = Page(f"Interval velocities{f' from {name}' if name else ''}")
    page.facts(findings(intervals))
    page.warnings(intervals.warnings)
    locations = intervals.locations
    # The middle of the line, and the first place that needs a look.
    shown = dict.fromkeys(
        [locations[len(locations) // 2], *intervals.cdp[intervals.impossible][:1]]
    )
    with drawing():
        if len(locations) > 1:
            page.heading("The line")
            page.figure(
                line_plots(picks, intervals),
                "Each CDP is converted separately, and its colours extend halfway to the next CDP. "
                "Grey marks an impossible interval, or times after the last pick. A bright or dark "
                "patch at only one CDP is more likely to be a bad pick than a geological feature.",
                "Sections of RMS velocity, interval velocity and its standard deviation.",
            )
        for cdp in shown:
            page.heading(f"CDP {cdp:.12g}")
            page.figure(
                location_plots(picks, intervals, cdp),
                "The band shows one standard deviation (σ) on each side of the velocity. It is "
                "widest where the picks are deep and close to each other.",
                "Interval velocity against two-way time and against depth.",
            )
            _layers(page, intervals.at(cdp))
    page.heading("How the file was read and converted")
    page.bullets(intervals.notes)
    page.heading("What the standard deviations do not include")
    page.bullets(
        [
            "Dip, anisotropy and long offsets, which make stacking and RMS velocities differ.",
            "Errors in the times of the picks, and errors that are the same in neighbouring picks.",
            "Changes of velocity between two picks, and any error in the prior.",
        ]
    )
    return page.html()


def _layers(page: Page, layers: Intervals) -> None:
    if len(layers) > _MOST_ROWS:
        page.text(f"The {len(layers):,} layers of this CDP are listed in intervals.csv.")
        return
    units = layers.velocity_unit, layers.length_unit
    page.table(
        ("Top (s)", "Base (s)", f"Velocity ({units[0]})", f"Depth of base ({units[1]})"),
        (
            (
                f"{layers.t_top[row]:.6g}",
                f"{layers.t_base[row]:.6g}",
                _with_std(layers.velocity[row], layers.std[row]),
                _with_std(layers.z_base[row], layers.z_std[row]),
            )
            for row in range(len(layers))
        ),
    )
