"""report.html of an inversion."""

from typing import TYPE_CHECKING

import numpy as np

from ..inversion.terms import DELAYS
from .page import Page, drawing

if TYPE_CHECKING:
    from ..inversion import Tomogram

_MOST_LISTED = 15


def what_was_found(tomogram: "Tomogram") -> tuple[str, ...]:
    """Return the findings, or say that there are none."""
    return tomogram.findings or ("A smooth model explains the picks. They need no further term.",)


def figures(tomogram: "Tomogram") -> dict[str, str]:
    """Return the result in a few named phrases."""
    picks = tomogram.picks
    time, speed, scale = picks.time_unit, picks.velocity_unit, picks.velocity_scale
    lit = tomogram.coverage > 0
    velocity, std = tomogram.velocity[lit] * scale, tomogram.std[lit] * scale
    stated = "" if picks.errors is None else f" (the file states {np.median(picks.errors):.3g})"
    return {
        "Fit": f"RMS residual {tomogram.rms:.3g} {time} on {len(picks):,} picks",
        "Scatter of the picks": f"{tomogram.scatter:.3g} {time}{stated}",
        "Velocity": f"{_short(velocity.min())} to {_short(velocity.max())} {speed} "
        f"in the {lit.sum():,} cells that rays cross",
        "Median standard deviation": f"{_short(np.median(std))} {speed}, "
        f"or {np.median(std / velocity):.1%} of the velocity",
        "Stopped": f"after iteration {len(tomogram.history)}: {tomogram.stop_reason}",
    }


def _short(value: float) -> str:
    return f"{float(f'{value:.3g}'):,g}"


def inversion_page(tomogram: "Tomogram", name: str) -> str:
    """Return the page as HTML."""
    page = Page(f"Traveltime tomography of {name}" if name else "Traveltime tomography")
    page.heading("What was found")
    page.bullets(
        what_was_found(tomogram),
        "warnings" if set(tomogram.findings) & set(tomogram.warnings) else "plain",
    )
    page.facts(figures(tomogram))
    others = [text for text in tomogram.warnings if text not in tomogram.findings]
    if others or not tomogram.warnings:
        page.warnings(others)
    with drawing():
        _image(page, tomogram)
        _fit(page, tomogram)
        _choices(page, tomogram)
    return page.html()


def _image(page: Page, tomogram: "Tomogram") -> None:
    from ..plots import tomogram_maps

    caption = (
        "The velocity and its standard deviation. The image is faded where no ray goes. Stars are "
        "sources and triangles are receivers. Trust a feature only if it differs from its "
        "surroundings by more than two standard deviations."
    )
    if tomogram.interfaces:
        caption += (
            " Solid lines are interfaces. Dashed lines are two standard deviations from them."
        )
    page.heading("Velocity and its standard deviation")
    page.figure(
        tomogram_maps(tomogram, "velocity", "deviation"),
        caption,
        "Maps of the velocity and of its standard deviation.",
    )
    page.text("What the standard deviations include, and what they leave out:")
    page.bullets(tomogram.caveats)
    page.heading("Coverage and rays")
    page.figure(
        tomogram_maps(tomogram, "coverage", "rays"),
        "The total length of ray in each cell, with unlit cells masked in grey, and a selection of "
        "the rays. Where no ray passes, the velocity comes only from the starting model and the "
        "smoothing.",
        "Maps of the ray coverage and of the ray paths.",
    )


def _fit(page: Page, tomogram: "Tomogram") -> None:
    from ... import plots
    from ..plots import delay_plots, pick_plots

    picks, residuals = tomogram.picks, tomogram.residuals
    length, time = picks.length_unit, picks.time_unit
    page.heading("Fit and residuals")
    page.figure(
        pick_plots(picks, tomogram.predicted),
        "Left: the time-distance curves, picked (dots) and predicted (lines), with a colour for "
        "each source. "
        "Right: apparent velocities. One far from its neighbours is usually a bad pick.",
        "Picked and predicted times against receiver position, and apparent velocities.",
    )
    page.figure(
        plots.residual_plots(picks.survey, residuals, time_unit=time, length_unit=length),
        "Residuals should look like noise. A stripe on the left points to one misplaced or "
        "mistimed sensor. The terms that were adopted have been taken off.",
        "Residuals by sensor pair, against distance, and as a histogram.",
    )
    if tomogram.terms.keys() & DELAYS:
        page.figure(
            delay_plots(tomogram),
            "The time that each sensor adds to its picks, with bars of two standard deviations.",
            "Delays against the sensors' position.",
        )
    outliers = np.flatnonzero(tomogram.outliers)
    if outliers.size:
        worst = outliers[np.argsort(-np.abs(residuals[outliers]))][:_MOST_LISTED]
        places = np.arange(len(picks)) if picks.lines is None else picks.lines
        page.text(f"Picks far beyond the scatter, worst first ({len(worst)} of {outliers.size}):")
        page.table(
            (
                "Index" if picks.lines is None else "Line",
                f"Source x, z ({length})",
                f"Receiver x, z ({length})",
                f"Picked ({time})",
                f"Residual ({time})",
            ),
            (
                (
                    places[i],
                    "{:.8g}, {:.8g}".format(*picks.survey.sources[i]),
                    "{:.8g}, {:.8g}".format(*picks.survey.receivers[i]),
                    f"{picks.times[i]:.6g}",
                    f"{residuals[i]:+.3g}",
                )
                for i in worst
            ),
        )


def _choices(page: Page, tomogram: "Tomogram") -> None:
    from ... import plots

    page.heading("What was chosen")
    page.facts({key.capitalize(): text for key, text in tomogram.choices.items()})
    page.text(
        "The table lists the models that were fitted. It gives the log evidence of each, minus "
        "that of the adopted model. Each term and each layer must raise the log evidence by more "
        "than a threshold, so the model with the highest value is not always adopted. A fit that "
        "was clearly losing was stopped early, so its value may be too low."
    )
    ranked = list(tomogram.evidence.items())
    page.table(("Model", "Log evidence"), ((name, f"{gain:+.1f}") for name, gain in ranked))
    if tomogram.choice is not None:
        page.figure(
            plots.rule_curve(tomogram.choice, used=tomogram.lam),
            "The curve from which λ was chosen. If its optimum is flat, a range of λ would give "
            "almost equally good images.",
            "The rule's curve against λ, with the chosen value marked.",
        )
    page.text("The iterations of the adopted model:")
    page.table(
        ("Iteration", "λ", f"RMS residual ({tomogram.picks.time_unit})"),
        ((i, f"{step.lam:.4g}", f"{step.rms:.4g}") for i, step in enumerate(tomogram.history, 1)),
    )
    if tomogram.picks.notes:
        page.heading("How the file was read")
        page.bullets(tomogram.picks.notes)
