"""Tests for faults that no term of the inversion describes."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from ..._checks import Array
from ...rays import Rays, trace
from ..picks import Picks
from .iteration import Fit
from .layout import Layout
from .noise import robust_std
from .problem import Problem
from .terms import elliptical_rays
from .uncertainty import Image


class MisplacedShot(NamedTuple):
    """Where a shot is said to be, where its times put it, and which picks are its own."""

    written: Array
    found: Array
    rows: np.ndarray


def misplaced_shots(picks: Picks, layout: Layout) -> list[MisplacedShot]:
    """Find shots of a line whose times fit the time-distance curve far better at another place.

    A shift of all the times of a shot is allowed for, since that is only a late trigger.
    """
    survey, spacing = picks.survey, layout.spacing
    shots, shot_of_pick = np.unique(survey.sources, axis=0, return_inverse=True)
    shot_of_pick = shot_of_pick.ravel()
    if not layout.on_surface or not 3 <= len(shots) <= len(picks) / 6:
        return []
    bins = np.round(survey.distances / spacing).astype(int)
    curve = [ndimage.median(v, bins, np.unique(bins)) for v in (survey.distances, picks.times)]

    def misfits(places: Array, rows: np.ndarray) -> Array:
        distances = np.linalg.norm(places[:, None] - survey.receivers[rows], axis=2)
        residuals = picks.times[rows] - np.interp(distances, *curve)
        return np.abs(residuals - np.median(residuals, axis=1, keepdims=True)).mean(axis=1)

    gathers = [shot_of_pick == number for number in range(len(shots))]
    written = [misfits(shot[None], rows).item() for shot, rows in zip(shots, gathers, strict=True)]
    along = survey.sensors[:, 0]
    positions = np.linspace(
        along.min(), along.max(), 1 + round(min(4 * np.ptp(along) / spacing, 999))
    )
    found = []
    for shot, rows, misfit in zip(shots, gathers, written, strict=True):
        if misfit < 3 * np.median(written) or rows.sum() < 6:
            continue
        places = np.tile(shot, (len(positions), 1))
        places[:, 0] = positions
        elsewhere = misfits(places, rows)
        best = places[elsewhere.argmin()]
        if elsewhere.min() < misfit / 3 and np.linalg.norm(best - shot) > 2 * spacing:
            found.append(MisplacedShot(shot, best, rows))
    return found


class ReciprocalTimes(NamedTuple):
    """For each pair of sensors that was shot both ways: one of its rows, and the difference."""

    rows: np.ndarray
    differences: Array
    disagree: np.ndarray


def reciprocal_times(picks: Picks, pick_std: Array) -> ReciprocalTimes:
    """Compare the time from A to B with that from B to A, which is the same in any ground."""
    ends = np.hstack([picks.survey.sources, picks.survey.receivers]).tolist()
    row_of = {tuple(pair): row for row, pair in enumerate(ends)}
    pairs = [(row, row_of.get((*pair[2:], *pair[:2]), -1)) for row, pair in enumerate(ends)]
    there, back = np.reshape([pair for pair in pairs if pair[0] < pair[1]], (-1, 2)).astype(int).T
    differences = np.abs(picks.times[there] - picks.times[back])
    disagree = differences > 4.5 * np.hypot(pick_std[there], pick_std[back])
    return ReciprocalTimes(there, differences, disagree)


def trace_to_trace_noise(fit: Fit) -> float:
    """Estimate the noise from how the residuals change between neighbouring picks of a shot.

    A wrong model makes residuals that change smoothly, so it hardly raises this estimate.
    """
    gathers = fit.linear.whitening.gathers
    bends = np.concatenate([np.diff(fit.point.residuals[gather.rows], 2) for gather in gathers])
    return robust_std(bends) / np.sqrt(6) if len(bends) > 10 else np.inf


def avoided_bodies(fit: Fit, image: Image) -> list[np.ndarray]:
    """Find slow bodies that the rays go round. Return the cells of the core of each.

    Such a body is slower than the ground around it by two standard deviations, and has lost many of
    the rays that would cross it if they were straight. That is true of a mild lens too. So the
    test is whether the picks are fitted as well when its velocity is halved.
    """
    grid = image.grid

    def coverage(rays: Rays) -> Array:
        return ndimage.gaussian_filter(rays.matrix.sum(axis=0).reshape(grid.shape), 0.7)

    bent = coverage(fit.point.rays)
    straight = coverage(trace(grid, 1.0, fit.problem.picks.survey))
    window = np.maximum(np.array(grid.shape) // 2, 1) | 1
    deficit = ndimage.median_filter(image.logs, window) - image.logs
    labels = ndimage.label(deficit > 0.04)[0]
    stands_out = (labels > 0) & (deficit**2 > 4 * image.variance)
    found = []
    for label in np.unique(labels[stands_out]):
        body = labels == label
        core = body & (deficit > 0.4 * deficit[body].max())
        is_in_view = core.sum() > 2 and straight[core].mean() > np.median(straight) / 2
        is_surrounded = core[1:-1, 1:-1].sum() == core.sum()
        is_avoided = is_surrounded and bent[core].sum() < 0.7 * straight[core].sum()
        if is_in_view and is_avoided and _loss_if_slower(fit, core.ravel()) < 1:
            found.append(core)
    return found


def _loss_if_slower(fit: Fit, cells: np.ndarray) -> float:
    """Return the log evidence that is lost if the velocity in some cells is halved."""
    problem, linear, point = fit.problem, fit.linear, fit.point
    velocity = np.where(cells, point.velocity / 2, point.velocity)
    stretch = problem.terms.stretch(fit.term_values)
    medium = problem.medium
    rays = elliptical_rays(medium.grid, velocity, problem.picks.survey, stretch, medium.tracing)
    delays = linear.whitening((rays.times - point.rays.times) * rays.linked)
    b = linear.b - np.pad(delays, (0, len(linear.b) - len(delays)))
    normal = linear.normal._replace(side=b @ linear.X, square=float(b @ b))
    return fit.posterior.log_evidence - replace(fit.posterior, normal=normal).log_evidence


def slight_time_zero(problem: Problem, terms: dict[str, Any], limit: float) -> float:
    """Return a time zero between wells as a fraction of the median time, if it is below a limit.

    Otherwise return zero. Wrong positions could cause so slight a time zero, and the velocities
    would then be wrong by the same fraction.
    """
    if "time_zero" not in terms or problem.layout.on_surface:
        return 0.0
    fraction = float(abs(terms["time_zero"].value) / np.median(problem.picks.times))
    return fraction if fraction < limit else 0.0
