"""Uncertainty: the image of a fit, and how far the truth may lie from it.

For a smooth medium, the posterior under the most probable prior is too narrow, because the picks
say nothing about the structure that they cannot see. So each cell takes the larger of its squared
error and that under a rough prior with no preferred direction. For layers, see `ensemble`.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, ndimage, special

from ..._checks import Array
from ...grid import Grid
from ...rays._jit import map_threads
from ...survey import Survey
from .ensemble import layered_ensemble
from .iteration import Fit, tuned
from .layers import Interface, LayeredMedium
from .smooth import SmoothMedium

UNKNOWN_DIP = 0.15  # The standard deviation of a slope that one shot cannot see: about 9°.
# No real layer follows our formula for its velocity. So this relative error is added to the
# velocity of every layer and to the depth of every interface.
_UNMODELLED = 0.05


@dataclass(frozen=True, eq=False)
class Image:
    """The logarithm of velocity and its expected squared error, with those of the terms."""

    grid: Grid
    logs: Array
    variance: Array
    terms_std: Array
    interfaces: tuple[Interface, ...] = ()

    def on(self, grid: Grid) -> "Image":
        """Interpolate onto other cells. Beyond the image, the nearest value holds."""
        x, z = grid.centres()
        rows = (z - self.grid.z0) / self.grid.dz - 0.5
        columns = (x - self.grid.x0) / self.grid.dx - 0.5

        def interpolated(values: Array) -> Array:
            return ndimage.map_coordinates(values, [rows, columns], order=1, mode="nearest")

        logs = interpolated(self.logs)
        variance = interpolated(self.variance + self.logs**2) - logs**2
        return replace(self, grid=grid, logs=logs, variance=np.maximum(variance, 0))

    def widened(self, variance: Array | float) -> "Image":
        """Add an independent error."""
        return replace(self, variance=self.variance + variance)


def image_of(fit: Fit, seed: int) -> Image:
    """Return the image of a fit, with its standard deviations."""
    if isinstance(fit.problem.medium, LayeredMedium):
        return _layered_image(fit, layered_ensemble(fit, seed))
    return _smooth_image(fit)


def covering(image: Image, fit: Fit, rivals: list[tuple[Fit, float]]) -> Image:
    """Widen the standard deviations over other fits, each of which has some chance of being right.

    Each adds its chance times its squared distance. A term that it lacks is zero in it.
    """
    terms = fit.problem.terms
    of_cells, of_terms = np.zeros(image.grid.shape), np.zeros(terms.size)
    for rival, chance in rivals:
        grid = rival.problem.medium.grid
        logs = np.log(rival.point.velocity).reshape(grid.shape)
        logs = Image(grid, logs, np.zeros(grid.shape), of_terms).on(image.grid).logs
        values = terms.carried_over(rival.problem.terms, rival.term_values)
        of_cells = np.maximum(of_cells, chance * (logs - image.logs) ** 2)
        of_terms = np.maximum(of_terms, chance * (values - fit.term_values) ** 2)
    return replace(image.widened(of_cells), terms_std=np.sqrt(image.terms_std**2 + of_terms))


def _smooth_image(fit: Fit[SmoothMedium]) -> Image:
    medium = fit.problem.medium
    change = medium.cells(fit.unknowns)

    def errors(is_rough: bool) -> tuple[Array, Array]:
        mean, variance, terms_std = _posterior(_under_rough_prior(fit) if is_rough else fit)
        return variance + (mean - change) ** 2, terms_std**2

    of_cells, of_terms = zip(*map_threads(errors, [False, True], None), strict=True)
    variance = np.max(of_cells, axis=0).reshape(medium.grid.shape)
    if medium.is_bounded:
        variance = np.minimum(variance, np.ptp(np.log(medium.limits)) ** 2 / 4)
    logs = np.log(fit.point.velocity).reshape(medium.grid.shape)
    for axis, count in enumerate(logs.shape):
        if count > 1:  # A change of velocity may lie half a cell from where it is drawn.
            variance += np.square(np.gradient(logs, axis=axis)) / 4
    return Image(medium.grid, logs, variance, np.sqrt(np.mean(of_terms, axis=0)))


def _posterior(fit: Fit[SmoothMedium]) -> tuple[Array, Array, Array]:
    """Return the mean change in ln(v), its variance, and the standard deviations of the terms."""
    problem, index, solution = fit.problem, fit.linear.index, fit.posterior
    grid = problem.medium.grid
    prior_variance = problem.prior_std(fit.hyper) ** 2

    def cells(rows: Array) -> Array:
        whole = np.zeros((len(rows), len(prior_variance)))
        whole[:, index] = rows
        return problem.medium.cells(problem.split(whole)[0])

    root = solution.covariance_root
    blocks = np.array_split(root, 1 + len(root) * grid.size // 2_000_000)  # To save memory.
    variance = sum(np.sum(cells(block) ** 2, axis=0) for block in blocks)

    # Modes that were left out of the linear problem keep their prior variance.
    prior_variance[index] = 0
    down, across = (fft.dct(np.eye(n), axis=0, norm="ortho") ** 2 for n in grid.shape)
    left_out = down.T @ prior_variance[: grid.size].reshape(grid.shape) @ across

    std = np.zeros(len(prior_variance))
    std[index] = np.linalg.norm(root, axis=0)
    return cells(solution.mean[None])[0], variance + left_out.ravel(), problem.split(std)[1]


def _under_rough_prior(fit: Fit[SmoothMedium]) -> Fit[SmoothMedium]:
    """Pose the last step under a rough prior, of which only the standard deviation is fitted."""
    grid, linear = fit.problem.medium.grid, fit.linear
    problem = replace(fit.problem, medium=replace(fit.problem.medium, order=1))
    lengths = {"length_ratio": 1.0, "length_down": np.sqrt(grid.width * grid.height) / 4}
    hyper = fit.hyper | lengths
    if len(linear.index) < 0.8 * grid.size:  # This prior makes other modes matter.
        linear = problem.linearize(fit.point, linear.whitening, hyper, fit.noise)
    return tuned(replace(fit, problem=problem, last=linear, hyper=hyper), 6, tuple(lengths))[0]


def _layered_image(fit: Fit[LayeredMedium], members: Array) -> Image:
    """Measure how far the members of the ensemble lie from the best fit.

    A cell near an interface may belong to either layer, and each counts by its probability.
    """
    medium, grid = fit.problem.medium, fit.problem.medium.grid
    unknowns, term_values = fit.problem.split(members)
    z, logs = medium.layers(fit.unknowns)
    members_z, members_logs = zip(*map(medium.layers, unknowns), strict=True)
    ensemble_std = np.sqrt(np.mean((members_z - z) ** 2, axis=0))
    sideways = np.gradient(z, grid.dx, axis=1) * medium.layout.spacing / 2
    unmodelled = sideways**2 + (_UNMODELLED * (z - medium.ground)) ** 2
    z_std = np.sqrt(ensemble_std**2 + unmodelled * _share_left_by_boreholes(fit))

    # A layer that varies along the line is likely to vary with depth too.
    roughness = [fit.hyper[f"velocity_std_{layer}"] for layer in range(len(logs))]
    within_layers = np.mean((members_logs - logs) ** 2, axis=0) + _UNMODELLED**2
    within_layers += np.minimum(roughness, 2 * _UNMODELLED)[:, None, None] ** 2

    def chances(std: Array) -> Array:
        """Return the probability that a point of each cell lies in each layer."""
        blur = np.sqrt(std**2 + grid.dz**2 / 12)
        is_below = special.ndtr((grid.z_centres[:, None] - z[:, None]) / blur[:, None])
        return -np.diff(np.minimum.accumulate(is_below), axis=0, prepend=1, append=0)

    mean = np.sum(chances(np.std(members_z, axis=0)) * logs, axis=0)
    variance = np.sum(chances(z_std) * (within_layers + (logs - mean) ** 2), axis=0)
    terms_std = np.sqrt(np.mean((term_values - fit.term_values) ** 2, axis=0))
    interfaces = tuple(Interface(grid.x_centres, *pair) for pair in zip(z, z_std, strict=True))
    return Image(grid, mean, variance, terms_std, interfaces)


def _share_left_by_boreholes(fit: Fit[LayeredMedium]) -> Array:
    """Return the share of a depth's variance that known depths leave, for each interface and x."""
    medium = fit.problem.medium
    share = np.ones((medium.count, medium.grid.nx))
    x = medium.grid.x_centres
    columns = medium.known.cells(medium.grid) % medium.grid.nx
    for number, column in zip(medium.known.interface, columns, strict=True):
        if number:
            correlation = np.exp(-np.abs(x - x[column]) / fit.hyper["depth_length"])
            share[number - 1] *= 1 - correlation**2
    return share


def with_unknown_dip(image: Image, survey: Survey) -> Image:
    """Allow for a dip δ, which changes ln(v) by δ over the tangent of the critical angle.

    The dip also moves each interface, in proportion to its distance from the one shot.
    """
    grid = image.grid
    shot = min(survey.sources[:, 0], survey.receivers[:, 0], key=np.ptp)[0]
    shift = UNKNOWN_DIP * np.abs(grid.x_centres - shot)
    cotangent_squared = np.exp(2 * (image.logs - image.logs.min())) - 1
    variance = UNKNOWN_DIP**2 * np.clip(cotangent_squared, 0, 10)
    z = grid.centres()[1]
    steps = np.linspace(-1.5, 1.5, 7)
    for step, chance in zip(steps, special.softmax(-(steps**2) / 2), strict=True):
        rows = np.clip((z + step * shift - grid.z0) // grid.dz, 0, grid.nz - 1).astype(int)
        variance += chance * (np.take_along_axis(image.logs, rows, axis=0) - image.logs) ** 2
    interfaces = tuple(each._replace(std=np.hypot(each.std, shift)) for each in image.interfaces)
    return replace(image.widened(variance), interfaces=interfaces)
