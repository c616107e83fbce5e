"""Warn of a fit that should not be trusted."""

import numpy as np

from ..diagnostics import trace_to_trace_noise
from ..iteration import FAR_OUT, Fit
from ..options import Options, speeds
from ..starting import fastest_ground


def concerns(fit: Fit, options: Options, scatter: float) -> list[str]:
    """List the reasons to doubt the fit."""
    picks, layout = fit.problem.picks, fit.problem.layout
    said = _about_lambda(fit, options) + _about_misfit(fit, scatter) + _about_velocities(fit)
    if lost := int(np.sum(~fit.point.rays.linked)):
        said.append(
            f"No ray was found for {lost} of the {len(picks)} picks, so they were left out of the "
            "fit."
        )
    if layout.on_surface and options.method == "straight":
        said.append("Straight rays between surface sensors see nothing below the top cells.")
    if len(picks) < 30:
        said.append(
            f"With only {len(picks)} picks, λ, the noise and the standard deviations are rough "
            "estimates."
        )
    return said + _about_known_values(fit)


def _about_lambda(fit: Fit, options: Options) -> list[str]:
    if options.rule is None and options.lam is None:
        return []
    said = list(fit.choice.warnings) if fit.choice else []
    lam, likeliest = fit.history[-1].lam, fit.likeliest_lam
    if not likeliest / 100 < lam < likeliest * 100:
        effect = "fits noise" if lam < likeliest else "smooths away structure that the picks show"
        said.append(
            f"λ is {lam:.3g}, but the evidence favours {likeliest:.3g}. The image {effect}."
        )
    return said


def _about_misfit(fit: Fit, scatter: float) -> list[str]:
    picks, unit = fit.problem.picks, fit.problem.picks.time_unit
    time = np.median(picks.times)
    advice = "Check the columns, the positions of the sensors, and which arrival was picked."
    said = []
    if fit.stop_reason != "converged":
        said.append(
            f"The iterations ended ({fit.stop_reason}) before they reached the fit that this λ "
            "allows. A larger λ, smaller cells or another starting model may do better."
        )
    # Rays on cells are themselves wrong by a few thousandths of a time.
    noise = max(trace_to_trace_noise(fit), 0.002 * time)
    is_good = np.abs(fit.scaled_residuals) <= FAR_OUT
    misfit = np.sqrt(np.mean(fit.point.residuals[is_good] ** 2))
    if misfit > 0.1 * time:
        said.append(
            f"The misfit is {misfit / time:.0%} of a typical time, so the model explains the "
            f"picks poorly. {advice}"
        )
    elif misfit > 4 * noise:
        said.append(
            f"The misfit, {misfit:.2g} {unit}, is {misfit / noise:.0f} times the noise between "
            f"neighbouring picks, so the model does not explain all that they show. {advice}"
        )
    if picks.errors is not None:
        ratio = np.median(picks.errors) / scatter
        if not 1 / 2 < ratio < 2:
            said.append(
                f"The stated errors are {ratio:.3g} times the scatter found in the picks, "
                f"{scatter:.3g} {unit}. The standard deviations use the scatter that was found."
            )
    return said


def _about_velocities(fit: Fit) -> list[str]:
    picks = fit.problem.picks
    velocity = fit.point.velocity[fit.point.rays.matrix.sum(axis=0) > 0]
    low, high = fit.problem.medium.limits
    fastest = fastest_ground(picks)
    if too_fast := int(np.sum(velocity > 0.99 * fastest)):
        return [
            f"In {too_fast} of the cells that rays cross, the velocity reaches "
            f"{speeds(picks, fastest)}, which is faster than almost any rock or soil. Do not "
            "interpret those cells. A steep refractor, or wrong times or positions, can cause this."
        ]
    if held := int(np.sum((velocity < 1.01 * low) | (velocity > 0.99 * high))):
        return [
            f"In {held} of the cells that rays cross, the velocity is at the limits of "
            f"{speeds(picks, low, high)}."
        ]
    return []


def _about_known_values(fit: Fit) -> list[str]:
    medium = fit.problem.medium
    missed = np.abs(medium.known_residuals(fit.unknowns)) > 3
    if not missed.any():
        return []
    x, z = medium.known.x[missed][0], medium.known.z[missed][0]
    return [
        f"The model misses {missed.sum()} of the {len(missed)} known values by more than three "
        f"standard deviations, first at x = {x:g}, z = {z:g} {fit.problem.picks.length_unit}. "
        "Either they disagree with the picks, or they change faster than the model can."
    ]
