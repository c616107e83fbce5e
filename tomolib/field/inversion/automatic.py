"""From picks to an image with error bars, choosing every setting that is not given."""

from collections.abc import Callable
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from ..._files import PathLike
from ...errors import InputError
from ...progress import Stage, reporter
from ..picks import Picks
from .assembly import assemble
from .diagnostics import misplaced_shots
from .layout import Layout, find_layout
from .options import Options
from .regularization import regularize
from .selection import Candidate, Search
from .smooth import SmoothMedium
from .starting import smooth_starts
from .tables import read_known, with_topography
from .terms import TERMS
from .tomogram import Step, Tomogram


def invert(
    picks: Picks,
    *,
    cell_size: float | None = None,
    method: str | None = None,
    order: int | None = None,
    rule: str | None = None,
    lam: float | None = None,
    bounds: tuple[float, float] | None = None,
    start: Any = None,
    model: str | None = None,
    interfaces: int | None = None,
    time_zero: bool | None = None,
    anisotropy: bool | None = None,
    source_delays: bool | None = None,
    receiver_delays: bool | None = None,
    robust: bool | None = None,
    edges: bool = False,
    seed: int = 0,
    progress: Callable[[Stage], object] | None = None,
    rays: str | None = None,
    known: PathLike | None = None,
    topography: PathLike | None = None,
) -> Tomogram:
    """Invert crosswell, VSP or surface refraction picks for velocity and its standard deviation.

    Several models are fitted and compared by their evidence: smooth or layered ground, with or
    without a time zero, delays at the sensors, and anisotropy. The result's ``findings`` say what
    the picks show, and its ``choices`` say how each setting was chosen.

    Parameters
    ----------
    picks : Picks
        Velocities below are in its length unit per its time unit.
    cell_size : float, optional
        Side of the square cells, in the length unit. By default it follows the sensors' spacing.
    method : {"eikonal", "shooting", "straight"}
        By default eikonal, unless the picks prove to have been computed along straight lines. Only
        eikonal rays can be kept below a ground that is not level.
    order : {0, 1, 2}, optional
        Of the penalty. By default the more probable of 1 and 2, and 1 for a surface survey.
    rule : str, optional
        See `Tikhonov.choose`. By default λ is the one with the greatest evidence.
    lam : float, optional
        A fixed λ, without unit: the picks' variance, in units of their stated errors (or of 1% of
        the median time), over the variance of the logarithm of velocity.
    bounds : (float, float), optional
        Lowest and highest velocity.
    start : float, (float, float), array_like, path or Tomogram, optional
        The starting model, to which the penalty also pulls: one velocity, those at the top and the
        bottom, one for each cell, a file of depths and velocities, or an earlier result in any
        units. By default a profile fitted to the picks.
    model : {"smooth", "layers"}, optional
        By default a refraction line gets the more probable, unless ``order``, ``rule``, ``lam`` or
        ``start`` is given: those describe a smooth model.
    interfaces : {1, 2, 3}, optional
        Asks for a layered model with this many. By default the most probable number.
    time_zero, anisotropy, source_delays, receiver_delays : bool, optional
        Force or forbid a time added to every pick, uniform elliptical anisotropy, and a time added
        by each source or receiver. By default each is adopted if the picks support it.
    robust : bool, optional
        Force or forbid a misfit that gives little weight to picks with very large residuals.
    edges : bool
        For a smooth model, use a penalty of order 1 that preserves sharp contrasts.
    seed : int
        For the random ensemble from which a layered model takes its standard deviations.
    progress : callable, optional
        Called at each stage with a `Stage`, which is a line of text.
    rays : str, optional
        Another name for ``method``.
    known : path, optional
        A table of ``x``, ``z`` and either ``velocity`` or ``interface`` (its number from the top),
        with an optional ``std``. The model is fitted to these values as well as to the picks.
    topography : path, optional
        A table of x and the elevation of the ground. In these files a heading may state a unit.
        Without one, lengths are in the picks' unit and velocities in ``picks.velocity_unit``.

    Returns
    -------
    Tomogram
    """
    if None not in (method, rays) and method != rays:
        raise InputError(f"rays is another name for method: give one, not {rays!r} and {method!r}")
    options = Options(
        cell_size=cell_size,
        method=rays if method is None else method,
        order=order,
        rule=rule,
        lam=lam,
        bounds=bounds,
        start=start,
        model=model,
        interfaces=interfaces,
        terms=dict(
            zip(TERMS, (time_zero, anisotropy, source_delays, receiver_delays), strict=True)
        ),
        robust=robust,
        edges=edges,
        seed=seed,
    )
    options.check(picks)
    if topography is not None:
        picks = with_topography(picks, topography)
    layout = find_layout(picks)
    if known is not None:
        options = replace(options, known=read_known(known, picks, layout))
    misplaced = misplaced_shots(picks, layout)
    trusted = picks
    if misplaced:
        trusted = picks.subset(~np.any([shot.rows for shot in misplaced], axis=0))
    # On matrices this small, BLAS threads gain little, and on a busy machine they cost tenfold.
    with threadpool_limits(1, user_api="blas"):
        found = _candidates(trusted, layout, options, reporter(progress))
        return assemble(found, picks, misplaced, options)


def _candidates(
    picks: Picks, layout: Layout, options: Options, say: Callable[[Stage], object]
) -> list[Candidate]:
    """Fit the candidates that the options allow, and finish the best, which is put first."""
    numbers = count(1)

    def report(medium: str, step: Step) -> None:
        number = next(numbers)
        misfit = f"RMS misfit {step.rms:.3g} {picks.time_unit}"
        say(Stage(f"Iteration {number}: {medium}, {misfit}", number))

    starts = smooth_starts(picks, layout, options)
    say(Stage(f"Inverting {len(picks):,} picks"))
    found = Search(options, report).run(starts)
    fit = found[0].fit
    if isinstance(fit.problem.medium, SmoothMedium):
        fit = regularize(fit, options, report)
    return [replace(found[0], fit=fit), *found[1:]]
