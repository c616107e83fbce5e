"""Gauss-Newton inversion of traveltimes, with every choice left to the caller.

It minimizes

    E(m) = ‖W(t(m) − d)‖² + λ‖D(m − m₀)‖²

By Fermat's principle a small change of model need not move the rays, so about the model mₙ the
times are t(m) ≈ t(mₙ) + G(m − mₙ), with G made of the rays' lengths. Then E is the objective of a
Tikhonov problem with the data d − t(mₙ) + Gmₙ, and each step heads for its solution.
See Tarantola (2005), Inverse Problem Theory, chapter 3.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .. import _checks
from .._checks import Array
from ..errors import InputError
from ..grid import Grid
from ..inverse import Tikhonov, difference_operator
from ..rays import Rays, trace
from ..survey import Survey
from . import safeguards
from .log import Log
from .loop import Proposal, descend
from .result import Inversion, Iterate

_UNKNOWNS = ("slowness", "velocity")


def jacobian(rays: Rays, velocity: ArrayLike, unknown: str = "slowness") -> sparse.csr_array:
    """Return the derivative of each traveltime by each cell's slowness (l) or velocity (−l/v²).

    Parameters
    ----------
    rays : Rays
    velocity : array_like
        That of each cell of ``rays.matrix``, in length unit per time unit.
    unknown : {"slowness", "velocity"}

    Returns
    -------
    scipy.sparse.csr_array, shape (n_rays, n_cells)
        In the time unit over the unit of the unknown.

    Examples
    --------
    >>> rays = trace(Grid(2, 1, 10.0, 10.0), 2.0, Survey([(0, 5)], [(20, 5)]), "straight")
    >>> jacobian(rays, [2.0, 2.0], "velocity").toarray()
    array([[-2.5, -2.5]])
    """
    _checks.one_of(unknown, _UNKNOWNS, "unknown")
    cells = _checks.finite_array(velocity, "velocity").ravel()
    if cells.size != rays.matrix.shape[1] or cells.min() <= 0:
        raise InputError(f"velocity must be positive in each of {rays.matrix.shape[1]} cells")
    if unknown == "slowness":
        return rays.matrix
    return sparse.csr_array(rays.matrix @ sparse.diags_array(-1 / cells**2))


class Point(NamedTuple):
    """A model m, the same as velocities, and the rays through it."""

    model: Array
    velocity: Array
    rays: Rays


@dataclass(frozen=True, eq=False)
class Objective:
    """E(m), with d as ``times`` and m₀ as ``prior``. Without a prior, the update is penalized."""

    times: Array
    weights: Array
    D: Any
    prior: Array | None
    unknown: str

    def linearize(self, here: Point) -> Tikhonov:
        """Pose the linear problem whose solution is the next model."""
        G = jacobian(here.rays, here.velocity, self.unknown)
        data = self.times - here.rays.times + G @ here.model
        centre = here.model if self.prior is None else self.prior
        return Tikhonov(G, data, self.D, self.weights * here.rays.linked, centre)

    def fall(self, here: Point, there: Point, lam: float) -> float:
        """Return the share by which E falls between two models, over the rays that link in both."""
        weights = self.weights * (here.rays.linked & there.rays.linked)

        def value(at: Point) -> float:
            misfit = np.sum((weights * (at.rays.times - self.times)) ** 2)
            penalty = 0 if self.prior is None else np.sum((self.D @ (at.model - self.prior)) ** 2)
            return float(misfit + lam * penalty)

        return 1 - value(there) / before if (before := value(here)) else 0.0


def gauss_newton(
    grid: Grid,
    survey: Survey,
    times: ArrayLike,
    start: ArrayLike,
    *,
    method: str = "eikonal",
    unknown: str = "slowness",
    D: Any = None,
    regularize: str = "model",
    prior: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    lam: float | None = None,
    rule: str | None = None,
    lams: ArrayLike | None = None,
    bounds: tuple[float, float] | None = None,
    step_factor: float = 1.0,
    step_control: bool = True,
    iterations: int = 10,
    tolerance: float = 1e-3,
    objective_tolerance: float | None = None,
    target: float = 0.0,
    progress: Callable[[Iterate], object] | None = None,
    **options: Any,
) -> Inversion:
    """Minimize ‖W(t(m) − times)‖² + λ‖D(m − prior)‖² by tracing rays and solving, in turn.

    For field picks, `invert` makes these choices for you.

    Parameters
    ----------
    grid : Grid
    survey : Survey
    times : array_like, shape (n_rays,)
        Observed traveltimes, in the time unit.
    start : float or array_like, shape (nz, nx)
        Starting velocity, in length unit per time unit, as are ``prior`` and ``bounds``.
    method : {"eikonal", "shooting", "straight"}
    unknown : {"slowness", "velocity"}
        What m is.
    D : matrix, optional
        One column for each cell. By default first differences; see `difference_operator`.
    regularize : {"model", "update"}
        With ``"update"`` the penalty is on each step, so it steadies the path but does not decide
        where it ends, and there is no prior.
    prior : float or array_like, shape (nz, nx), optional
        The velocity toward which λ pulls. By default ``start``.
    weights : array_like, shape (n_rays,), optional
        The diagonal of W: one over each time's standard deviation. Zero leaves a time out.
    lam : float, optional
        A fixed λ, in the squared unit of the weighted times over that of m.
    rule : str, optional
        Otherwise, the rule that chooses λ at each iteration; see `Tikhonov.choose`.
    lams : array_like, optional
        The rule's candidates.
    bounds : (float, float), optional
        Lowest and highest velocity. By default a tenth of the start's least and ten times its
        greatest. Each update is clipped to them.
    step_factor : float
        Share of each update to take, above 0 and at most 1.
    step_control : bool
        Shorten a step that would change an unknown by over half, then halve it until the
        objective falls.
    iterations : int
        The most updates.
    tolerance : float
        Stop when an update would change the velocities by less than this fraction, in RMS.
    objective_tolerance : float, optional
        Wait also until a step lowers the objective by less than this fraction. A small update can
        still improve the fit a great deal, if it has one sign all along the rays.
    target : float
        Stop when the RMS residual is no more than this, in the time unit.
    progress : callable, optional
        Called with each new `Iterate`.
    **options
        Passed to `trace`: ``refine=40`` puts a forward grid 40 times finer under the eikonal rays.

    Returns
    -------
    Inversion

    Examples
    --------
    Two layers between two wells, from a uniform start:

    >>> grid = Grid(nx=1, nz=2, dx=100.0, dz=50.0)
    >>> survey = Survey.all_pairs([(0, 10), (0, 90)], [(100, 10), (100, 90)])
    >>> times = trace(grid, [[2000.0], [2200.0]], survey, "eikonal").times
    >>> gauss_newton(grid, survey, times, 2100.0, lam=0.0, tolerance=1e-6).velocity.round()
    array([[2000.],
           [2200.]])
    """
    _checks.one_of(unknown, _UNKNOWNS, "unknown")
    safeguards.check_choices(regularize, prior is not None, lam, rule, lams)
    if rule == "discrepancy" and weights is None:
        raise InputError(
            "the rule 'discrepancy' needs weights: one over the standard deviation of each time"
        )
    if _checks.positive(step_factor, "step_factor") > 1:
        raise InputError(f"step_factor is a share of the update, at most 1, not {step_factor:g}")
    if method == "shooting":
        options = {"warn": False} | options  # The result reports unlinked rays once.

    def convert(values: Array) -> Array:  # From velocities to unknowns, or back.
        return values.ravel() if unknown == "velocity" else 1 / values.ravel()

    start = grid.cell_array(start, "start", positive=True).copy()
    prior = start if prior is None else grid.cell_array(prior, "prior", positive=True).copy()
    objective = Objective(
        safeguards.per_ray(times, "times", survey),
        safeguards.per_ray(np.ones(len(survey)) if weights is None else weights, "weights", survey),
        difference_operator(grid, 1) if D is None else D,
        convert(prior) if regularize == "model" else None,
        unknown,
    )
    low, high = safeguards.velocity_bounds(bounds, start)
    limits = np.sort(convert(np.array([low, high])))
    stop = safeguards.Stopping(tolerance, objective_tolerance, target)
    log = Log(objective.times, objective.weights, _checks.count(iterations, "iterations"), progress)

    def visit(velocity: Array) -> Point:
        return Point(convert(velocity), velocity, trace(grid, velocity, survey, method, **options))

    def forward(model: Array) -> Point:
        return visit(np.clip(convert(model), low, high).reshape(grid.shape))

    def propose(here: Point) -> Proposal[Point] | None:
        linear = objective.linearize(here)
        log.chose(linear.choose(rule, lams) if lam is None else float(lam))
        aim = np.clip(linear.solve(log.lam), *limits)
        log.held = int(np.isclose(aim[:, None], limits, rtol=1e-9, atol=0).sum())
        stop.change = np.sqrt(np.mean((convert(aim) / here.velocity.ravel() - 1) ** 2))
        if stop.reason(log.rms):
            return None
        if not step_control:
            return Proposal(aim, [step_factor], lambda trial: np.inf)
        shares = safeguards.step_shares(here.model, aim, step_factor)
        return Proposal(aim, shares, partial(objective.fall, here, lam=log.lam))

    here, otherwise = visit(start), "iteration limit"
    log.add(here.velocity, here.rays)
    for there, share, _ in islice(descend(here, forward, propose), iterations):
        stop.fall, here = objective.fall(here, there, log.lam), there
        if not share:
            otherwise = "stalled"
            break
        log.add(here.velocity, here.rays, share)
    linear = partial(objective.linearize, here) if regularize == "model" else None
    return log.result(here.rays, stop.reason(log.rms) or otherwise, (low, high), linear)
