"""Tests for faults that no term of the inversion describes."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..._checks import Array
from ...rays import trace
from ..picks import Picks
from .iteration import Fit
from .noise import robust_std
from .uncertainty import Image


class MisplacedShot(NamedTuple):
    """Where a shot is said to be, where its times put it, and which picks are its own."""

    written: Array
    found: Array
    rows: np.ndarray


def misplaced_shots(picks: Picks, spacing: float) -> list[MisplacedShot]:
    """Find shots whose times fit the time-distance curve of the others far better elsewhere.

    A shift of all the times of a shot is allowed for, since that is only a late trigger.
    """
    survey = picks.survey
    shots, shot_of_pick = np.unique(survey.sources, axis=0, return_inverse=True)
    shot_of_pick = shot_of_pick.ravel()
    if not 3 <= len(shots) <= len(picks) / 6:
        return []
    bins = np.round(survey.distances / spacing).astype(int)
    curve = [ndimage.median(v, bins, np.unique(bins)) for v in (survey.distances, picks.times)]

    def misfits(places: Array, rows: np.ndarray) -> Array:
        distances = np.linalg.norm(places[:, None] - survey.receivers[rows], axis=2)
        residuals = picks.times[rows] - np.interp(distances, *curve)
        return np.abs(residuals - np.median(residuals, axis=1, keepdims=True)).mean(axis=1)

    gathers = [shot_of_pick == number for number in range(len(shots))]
    written = [misfits(shot[None], rows).item() for shot, rows in zip(shots, gathers, strict=True)]
    axis = np.ptp(shots, axis=0).argmax()
    along = survey.sensors[:, axis]
    positions = np.linspace(
        along.min(), along.max(), 1 + round(min(4 * np.ptp(along) / spacing, 999))
    )
    found = []
    for shot, rows, misfit in zip(shots, gathers, written, strict=True):
        if misfit < 3 * np.median(written) or rows.sum() < 6:
            continue
        places = np.tile(shot, (len(positions), 1))
        places[:, axis] = positions
        elsewhere = misfits(places, rows)
        best = places[elsewhere.argmin()]
        if elsewhere.min() < misfit / 3 and np.linalg.norm(best - shot) > spacing:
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


def avoided_bodies(fit: Fit, image: Image) -> list[tuple[np.ndarray, float]]:
    """Find slow bodies that the rays go round. Return their cells and their contrast in ln(v)."""
    grid = image.grid

    def coverage(matrix: Array) -> Array:
        return ndimage.gaussian_filter(matrix.sum(axis=0).reshape(grid.shape), 0.7)

    bent = coverage(fit.point.rays.matrix)
    straight = coverage(trace(grid, 1.0, fit.problem.picks.survey).matrix)
    window = np.maximum(np.array(grid.shape) // 2, 1) | 1
    deficit = ndimage.median_filter(image.logs, window) - image.logs
    slower = 0.1
    few_rays = bent < np.where(deficit > 2 * slower, 0.4, 0.12) * straight
    cores = few_rays & (straight > np.median(straight) / 2) & (deficit > slower)
    labels = ndimage.label(deficit > slower / 2)[0]
    bodies = [labels == label for label in np.unique(labels[cores])]
    return [(body, float(deficit[body].max())) for body in bodies if np.sum(body & cores) > 2]
