"""Say how each setting was chosen, and what the standard deviations include."""

import numpy as np

from ...._checks import Array
from ....grid import Grid
from ..ensemble import MEMBERS
from ..iteration import Fit
from ..layers import LayeredMedium
from ..layout import Layout
from ..noise import shared_fraction
from ..options import Options, speeds
from ..priors import prior_of
from ..smooth import SmoothMedium


def choices(fit: Fit, grid: Grid, options: Options, pick_std: Array) -> dict[str, str]:
    """Describe each setting."""
    picks, medium = fit.problem.picks, fit.problem.medium
    said = {
        "survey": _survey(fit.problem.layout),
        "grid": f"{grid.nx} by {grid.nz} cells of {grid.dx:g} by {grid.dz:g} {picks.length_unit}.",
        "rays": f"{medium.tracing['method'].capitalize()} rays.",
    }
    said |= _layered(fit) if isinstance(medium, LayeredMedium) else _smooth(fit, options)
    if len(medium.known):
        said["known"] = f"The known values, {len(medium.known)} in all, are fitted with the picks."
    said["errors"] = _errors(fit, pick_std)
    said["misfit"] = "Least squares."
    if fit.is_robust:
        said["misfit"] = "Robust: a pick with a very large residual is given little weight."
    return said


def _survey(layout: Layout) -> str:
    if layout.on_surface:
        text = "Refraction: the sensors lie along a line, at or near the surface."
    elif layout.is_ring:
        text = "Transmission through a body, with a ring of sensors around it."
    elif layout.ground is not None:
        text = "Sensors on the ground and below it, as in a VSP."
    elif layout.one_shot:
        text = "Transmission from one point, as in a downhole test."
    else:
        text = "Transmission, as between wells."
    if layout.has_relief:
        text += " The rays are kept below the ground."
    return text


def _errors(fit: Fit, pick_std: Array) -> str:
    picks = fit.problem.picks
    unit = picks.time_unit
    order = np.argsort(picks.survey.distances)
    near, *_, far = (np.median(part) for part in np.array_split(pick_std[order], 4))
    text = (
        f"The noise was estimated from the picks. Its standard deviation is {near:.2g} {unit} at "
        f"short offsets and {far:.2g} {unit} at long ones. Neighbouring picks of a shot share "
        f"{shared_fraction(fit.hyper):.0%} of its variance."
    )
    if picks.errors is not None:
        text += (
            f" The stated errors (median {np.median(picks.errors):.3g} {unit}) set the relative "
            "weights of the picks."
        )
    return text


def _layered(fit: Fit[LayeredMedium]) -> dict[str, str]:
    picks = fit.problem.picks
    velocities = ", ".join(speeds(picks, v) for v in fit.problem.medium.flat.velocities)
    return {
        "start": f"Flat layers of {velocities}, fitted to the time-distance curve.",
        "penalty": "The interfaces and the velocities of the layers vary smoothly along the line.",
        "lambda": "The evidence chose how much each of them varies, and over what distance.",
    }


def _smooth(fit: Fit[SmoothMedium], options: Options) -> dict[str, str]:
    picks, medium = fit.problem.picks, fit.problem.medium
    order, unit = medium.order_under(fit.hyper), picks.length_unit
    prior = prior_of(medium.grid, fit.hyper, 1)
    penalty = "Order 0: each cell is drawn toward the starting model."
    if order:
        kind = ", keeping sharp boundaries" if options.edges else ""
        penalty = (
            f"Order {order:.2g}{kind}. The evidence chose correlation lengths of "
            f"{prior.across:.3g} {unit} across and {prior.down:.3g} {unit} down."
        )
    top, base = medium.start.reshape(medium.grid.shape)[[0, -1]].mean(axis=1)
    origin = "fitted to the picks" if options.start is None else "as given"
    rule = "as given" if fit.choice is None else f"chosen by the rule {fit.choice.rule}"
    if fit.choice is not None and fit.choice.rule == "evidence":
        rule = "chosen by the evidence"
    return {
        "start": f"{speeds(picks, top, base)}, {origin}.",
        "penalty": penalty,
        "lambda": f"{fit.history[-1].lam:.3g}, {rule}.",
    }


def caveats(fit: Fit) -> tuple[str, ...]:
    """Say what the standard deviations of this kind of survey and model include and leave out."""
    said = [
        "The standard deviations include the noise of the picks, structure that the rays cannot "
        "see, the terms that were adopted, and other models that explain the picks almost as well.",
        "They do not include wrong positions of the sensors, structure outside the plane of the "
        "survey, or a later arrival that was picked in place of the first.",
    ]
    if fit.problem.layout.on_surface:
        said.append(
            "First arrivals at the surface do not show anisotropy, a slow layer under a fast one, "
            "or a very thin layer. Each of these would change the depth of everything below it."
        )
    if isinstance(fit.problem.medium, LayeredMedium):
        said.append(
            f"The standard deviations come from {MEMBERS} layered models that all fit the picks. "
            "The rays see only the top of the deepest layer, and the image continues it downward."
        )
    else:
        said.append(
            "The standard deviations assume that the ground is equally variable everywhere. They "
            "are too small at a sharp contrast in ground that is otherwise uniform."
        )
    return tuple(said)
