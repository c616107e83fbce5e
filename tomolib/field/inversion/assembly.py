"""Turn the candidates that were fitted into a `Tomogram`."""

import math
from dataclasses import replace

import numpy as np

from ...grid import Grid
from ...rays.ground import ground_depth
from ...rays.lengths import length_matrix
from ..picks import Picks, implausible_velocity
from . import diagnostics
from .diagnostics import MisplacedShot
from .iteration import FAR_OUT
from .messages import concerns, findings, settings
from .options import Options
from .selection import STRAY, Candidate, alternatives, doubtful_terms
from .terms import Forward
from .tomogram import Tomogram
from .uncertainty import Image, covering, image_of, with_unknown_dip


def assemble(
    found: list[Candidate], picks: Picks, misplaced: list[MisplacedShot], options: Options
) -> Tomogram:
    """Describe the first candidate. ``picks`` also holds those of the ``misplaced`` shots."""
    fit = found[0].fit
    problem, medium, layout = fit.problem, fit.problem.medium, fit.problem.layout
    image = covering(image_of(fit, options.seed), fit, alternatives(found))
    terms = problem.terms.estimates(fit.term_values, image.terms_std)
    doubtful = doubtful_terms(found, terms)
    image = image.widened(diagnostics.slight_time_zero(problem, terms, STRAY) ** 2)
    image, limits = _with_limits_of_survey(image, found, doubtful)

    pick_std = fit.noise_reached * problem.noise_model.relative_std(fit.hyper)
    scatter = float(np.median(pick_std))
    fitted = np.ones(len(picks), bool)
    for shot in misplaced:
        fitted &= ~shot.rows
    outliers = np.zeros(len(picks), bool)
    outliers[fitted] = np.abs(fit.scaled_residuals) > FAR_OUT
    troubles = [
        *(findings.misplaced_shot(problem, shot) for shot in misplaced),
        *findings.terms_found(found, terms, doubtful, options, scatter),
        *findings.mispicks(outliers, fit.is_robust),
        *findings.reciprocal_times(problem, diagnostics.reciprocal_times(problem.picks, pick_std)),
        *findings.straight_rays(found),
        *limits,
    ]
    described = findings.model_found(found, image, options)
    warnings = [*picks.warnings, *implausible_velocity(picks), *troubles]
    warnings += concerns.concerns(fit, options, scatter)

    if image.interfaces and options.cell_size is not None:
        image = image.on(_square_cells(image.grid, options.cell_size))
    grid = image.grid
    forward = Forward(
        medium.grid, fit.point.velocity, medium.tracing, problem.terms, fit.term_values
    )
    rays = forward.rays(picks.survey)
    if grid != medium.grid or "anisotropy" in terms:
        rays = replace(rays, matrix=length_matrix(grid, rays.paths, None))
    ground = np.ones(grid.shape)
    if layout.ground is not None:
        x, z = grid.centres()
        ground[z < ground_depth(layout.ground, x)] = np.nan
    velocity = ground * np.exp(image.logs)
    rule = "evidence" if fit.choice is None else fit.choice.rule
    return Tomogram(
        picks=picks,
        grid=grid,
        velocity=velocity,
        std=velocity * np.sqrt(image.variance),
        coverage=ground * (fitted @ rays.matrix).reshape(grid.shape),
        rays=rays,
        surface=layout.ground,
        lam=fit.history[-1].lam,
        rule=rule if options.lam is None else "fixed",
        choice=fit.choice,
        scatter=scatter,
        outliers=outliers,
        stop_reason=fit.stop_reason,
        history=fit.history,
        choices=settings.choices(fit, grid, options, pick_std),
        warnings=tuple(dict.fromkeys(warnings)),
        caveats=settings.caveats(fit),
        _forward=forward,
        model="layers" if image.interfaces else "smooth",
        terms=terms,
        interfaces=image.interfaces,
        robust=fit.is_robust,
        findings=tuple(dict.fromkeys([*troubles, *described])),
        evidence=_evidence(found),
    )


def _with_limits_of_survey(
    image: Image, found: list[Candidate], doubtful: set[str]
) -> tuple[Image, list[str]]:
    """Widen the standard deviations over what this survey cannot know.

    Also return a sentence for each limit of the survey.
    """
    fit = found[0].fit
    problem, layout = fit.problem, fit.problem.layout
    if "anisotropy" in doubtful:  # If the wells have strayed, the velocities are wrong by as much.
        apparent = abs(problem.terms.stretch(fit.term_values) - 1)
        image = image.widened(min(apparent, STRAY) ** 2)

    said = []
    if layout.on_surface and layout.one_shot:
        said.append(findings.ONE_SHOT)
        image = with_unknown_dip(image, problem.picks.survey)
    if not layout.on_surface and problem.medium.tracing["method"] != "straight":
        for body in diagnostics.avoided_bodies(fit, image):
            said.append(findings.slow_body(problem.picks, image, body))
            image = image.widened(body * 0.3**2)  # Half the velocity is then within reach.
    return image, said


def _square_cells(grid: Grid, size: float) -> Grid:
    nx, nz = (math.ceil(length / size - 1e-9) for length in (grid.width, grid.height))
    return Grid(nx, nz, size, size, grid.x0, grid.z0)


def _evidence(found: list[Candidate]) -> dict[str, float]:
    """List the log evidence of each candidate, less that of the one adopted."""
    ranked = sorted(found, key=lambda each: -each.log_evidence)
    return {each.label: each.log_evidence - found[0].log_evidence for each in ranked}
