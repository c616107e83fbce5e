"""The mystery survey of each lab: picks from a velocity model that only the key knows.

Each survey is built so that the lab's method succeeds and the obvious shortcuts do not.
tests/publish/course/test_mysteries.py tries both on many models.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from ... import interval
from ..._checks import Array
from ...grid import Grid
from ...rays import trace, traveltimes
from ...synthetic import smooth_model
from .key import Mystery, run_layout

_IMAGE = "Hand in `mystery_image`, the velocity of each cell of `mystery_grid`"
_DRAW = '`figure = plots.cell_maps(mystery_grid, image, "Velocity")` draws an image.'
_BAR = "Hand in `mystery_value` and its standard deviation, `mystery_std`"
_LENGTHS = """
mystery_lengths = tomolib.trace(mystery_grid, 1, mystery_survey, "straight").matrix.toarray()"""
_STRAIGHT = (
    "`mystery_picks` holds a traveltime, in s, for each straight ray of `mystery_survey`. The "
    "matrix `mystery_lengths` holds the length of each ray in each cell, in m."
)


def _patches(grid: Grid, lengths: tuple[float, float], rng: Generator) -> Array:
    """Return a smooth random pattern with a mean of 0 and a standard deviation of 1."""
    pattern = np.log(smooth_model(grid, 1.0, lengths=lengths, seed=rng))
    return np.asarray((pattern - pattern.mean()) / pattern.std())


def _truncation(rng: Generator) -> Mystery:
    # The slight slant turns part of the null space into tiny singular values, which must be cut.
    layout = """\
mystery_grid = tomolib.Grid(nx=8, nz=20, dx=30.0, dz=30.0)
mystery_depths = np.arange(12.5, 600, 25)
mystery_survey = tomolib.Survey.all_pairs(  # The right well is not quite vertical.
    [(0, z) for z in mystery_depths], [(240 - z / 200, z) for z in mystery_depths]
)"""
    given = run_layout(layout + _LENGTHS)
    grid = given["mystery_grid"]
    pattern = _patches(grid, (70, 40), rng)
    pattern -= pattern.mean(axis=1, keepdims=True)  # Distance over time would find flat layers.
    pattern *= np.sin(np.pi * grid.z_centres / grid.height)[:, None]  # Few rays cross the ends.
    pattern -= pattern.mean(axis=0)  # No ray tells one column from another.
    velocity = rng.uniform(2200, 2800) * np.exp(0.12 * pattern / pattern.std())
    exact = given["mystery_lengths"] @ (1 / velocity.ravel())
    return Mystery(
        task=f"{_STRAIGHT} The errors of the picks are independent, with a standard deviation of "
        f"0.0002 s. Invert them by truncated SVD. {_IMAGE}, in m/s.",
        question="Give your $k$ and its root mean square residual. Draw your image, and also the "
        f"image with $k$ equal to the rank. Where do the two differ most, and why? {_DRAW}",
        layout=layout + _LENGTHS,
        solution="""\
survey_svd = tomolib.TruncatedSVD(mystery_lengths, mystery_picks)
by_residual = survey_svd.choose("discrepancy", noise=0.0002)
mystery_image = 1 / survey_svd.solve(by_residual.k)""",
        rubric="A good answer chooses k from the stated error, so that the residual is near "
        "0.0002 s. It points to a feature of its own two images. It explains that the last "
        "singular values are tiny, and that dividing by them amplifies the noise.",
        quantity="Velocity",
        unit="m/s",
        plausible=[500, 10_000],
        truth=velocity.tolist(),
        exact_picks=exact.tolist(),
        noise=0.0002,
        limits=[1.25, 1.5],
    )


def _regularization(rng: Generator) -> Mystery:
    # The cells are large, so that a λ borrowed from the chapter is far too small.
    layout = """\
mystery_grid = tomolib.Grid(nx=10, nz=20, dx=100.0, dz=100.0)
mystery_depths = (np.arange(31) + 0.5) * 2000 / 31
mystery_survey = tomolib.Survey.all_pairs(
    [(0, z) for z in mystery_depths], [(1000, z) for z in mystery_depths]
)"""
    given = run_layout(layout + _LENGTHS)
    pattern = _patches(given["mystery_grid"], (300, 100), rng)
    pattern -= pattern.mean(axis=0)  # No ray tells one column from another.
    velocity = rng.uniform(2200, 3200) * np.exp(0.08 * pattern / pattern.std())
    exact = given["mystery_lengths"] @ (1 / velocity.ravel())
    return Mystery(
        task=f"{_STRAIGHT} Nobody recorded how good the picks are. Invert them with first-order "
        "regularization, and choose λ by the L-curve or the Θ-curve. Use logarithmic axes, because "
        f"on linear axes the knee depends on the units. {_IMAGE}, in m/s.",
        question="Give your λ, and draw the curve on which you chose it. What size of error in the "
        "picks does your residual suggest? What changes in your image if λ is 100 times smaller? "
        f"{_DRAW}",
        layout=layout + _LENGTHS,
        solution="""\
roughness = tomolib.difference_operator(mystery_grid, 1)
survey_family = tomolib.Tikhonov(mystery_lengths, mystery_picks, roughness)
at_knee = survey_family.choose("theta", np.logspace(-1, 8, 19), axes="log")
mystery_image = 1 / survey_family.solve(at_knee.lam)""",
        rubric="A good answer shows a curve whose range of λ includes the knee. It takes the "
        "root mean square residual, a few ms, as the size of the errors. It describes the rough "
        "features that the smaller λ adds to its own image, and attributes them to noise.",
        quantity="Velocity",
        unit="m/s",
        plausible=[500, 10_000],
        truth=velocity.tolist(),
        exact_picks=exact.tolist(),
        noise=rng.uniform(0.006, 0.01) * exact.mean(),
        limits=[1.4, 1.6],
    )


def _curved_rays(rng: Generator) -> Mystery:
    # Rays that start or end at the surface bend most, so straight rays cannot explain them.
    layout = """\
mystery_grid = tomolib.Grid(nx=8, nz=8, dx=20.0, dz=10.0)
mystery_left = [(0, z) for z in np.linspace(3, 77, 12)]
mystery_right = [(160, z) for z in np.linspace(3, 77, 12)]
mystery_top = [(x, 0) for x in mystery_grid.x_centres]
mystery_pairs = [(a, b) for a in mystery_left for b in mystery_right + mystery_top]
mystery_pairs += [(a, b) for a in mystery_right for b in mystery_top]
mystery_survey = tomolib.Survey([a for a, b in mystery_pairs], [b for a, b in mystery_pairs])
mystery_start = 90 + mystery_grid.centres()[1]  # The velocity rises with depth."""
    given = run_layout(layout)
    grid = given["mystery_grid"]
    trend = rng.uniform(75, 85) + rng.uniform(1.1, 1.4) * grid.centres()[1]
    velocity = trend * np.exp(0.07 * _patches(grid, (60, 25), rng))
    exact = traveltimes(grid, velocity, given["mystery_survey"])
    return Mystery(
        task="`mystery_picks` holds the time of the first arrival, in µs, for each pair of "
        "`mystery_survey`. The errors are independent. Invert the picks with curved rays, and "
        "choose λ by GCV. Start from `mystery_start`, which is a rough guess of the velocities. "
        "You may call `tomolib.gauss_newton`. Keep its default `method`, which finds first "
        f"arrivals: the tracer that smooths the model cannot match these picks. {_IMAGE}, in m/µs.",
        question="Give your last λ and your root mean square residual. Invert the same picks with "
        f"straight rays too, and draw both images. Where do they differ most, and why? {_DRAW}",
        layout=layout,
        solution="""\
retraced = tomolib.gauss_newton(
    mystery_grid, mystery_survey, mystery_picks, mystery_start, rule="gcv"
)
mystery_image = retraced.velocity""",
        rubric="A good answer traces the rays again in each model, and quotes its own λ and "
        "residual. It points to a place where its two images differ. It explains that the true "
        "rays dive into faster rock, so straight rays make the shallow cells too fast.",
        quantity="Velocity",
        unit="m/µs",
        plausible=[20, 500],
        truth=velocity.tolist(),
        exact_picks=exact.tolist(),
        noise=0.008 * exact.mean(),
        limits=[2.25, 2.75],
    )


def _thin_layer(rng: Generator) -> Mystery:
    # Between classes, the right error bar varies from about 1% to 12%, so it cannot be guessed.
    difficulty = rng.uniform()
    error = round(0.0012 * 8**difficulty, 4)
    top = round(rng.uniform(2.0, 3.0), 2)
    base = round(top / (1 - 0.11 / 2**difficulty), 2)
    times = np.append(np.linspace(0.4, top, 6).round(2), base)
    velocity = np.linspace(1600, rng.uniform(4000, 5000), len(times))
    velocity *= np.exp(0.04 * rng.standard_normal(len(times)))
    exact = interval.rms_velocity(times, velocity)
    return Mystery(
        task="Seven flat, uniform layers end at the two-way times `mystery_times`, in s. "
        "`mystery_picks` holds the RMS velocity at each of these times, in m/s. The picks have "
        f"independent errors, with a standard deviation of {100 * error:.2g}% of their value. The "
        "last layer may hold gas, and its velocity cannot be guessed from the others. What is its "
        f"interval velocity? {_BAR}, in m/s.",
        question="How many times larger is your relative error than that of one pick? Which "
        "numbers of your survey cause this? Could you detect a fall of 10% in this velocity?",
        layout=f"mystery_times = np.array({times.tolist()})\n"
        f"mystery_error = {error}  # As a fraction of each pick.",
        solution="""\
above, below = (mystery_times * mystery_picks**2)[-2:]
mystery_value = np.sqrt((below - above) / (mystery_times[-1] - mystery_times[-2]))
magnified = np.hypot(above, below) / (below - above)
mystery_std = magnified * mystery_error * mystery_value""",
        rubric="A good answer quotes its own factor, and links it to the ratio of the layer's time "
        "to its duration. It counts the errors of both picks. It calls a fall of 10% detectable "
        "only if that is at least about twice its own relative error.",
        quantity="Interval velocity",
        unit="m/s",
        plausible=[1, 10_000],
        truth=float(velocity[-1]),
        exact_picks=exact.tolist(),
        noise=(error * exact).tolist(),
    )


def _average(rng: Generator) -> Mystery:
    # The target lies along the rays, where the errors of the cells cancel each other most.
    prior_std = 5 * round(4 * 15 ** rng.uniform())  # A wide range, so no guess fits all classes.
    pick_std = round(prior_std * rng.uniform(2e-5, 4e-5), 4)
    column = rng.integers(2, 6)
    layout = f"""\
mystery_grid = tomolib.Grid(nx=8, nz=8, dx=500.0, dz=500.0)
mystery_stations = np.linspace(100, 3900, 12)
mystery_survey = tomolib.Survey.all_pairs(  # From the base to the surface.
    [(x, 4000) for x in mystery_stations], [(x, 0) for x in mystery_stations]
)
mystery_prior = 2500 + 0.4 * mystery_grid.centres()[1]
mystery_prior_std = {prior_std}
mystery_pick_std = {pick_std}
mystery_target = np.zeros((8, 8), dtype=bool)
mystery_target[1:7, {column}] = True"""
    given = run_layout(layout)
    prior, target = given["mystery_prior"], given["mystery_target"]
    while True:  # Until the mean of the prior is a poor answer.
        anomaly = rng.normal(0, prior_std, prior.shape)
        if abs(anomaly[target].mean()) > 0.5 * prior_std:
            break
    velocity = prior + anomaly
    exact = trace(given["mystery_grid"], velocity, given["mystery_survey"], "straight").times
    return Mystery(
        task=f"{_STRAIGHT} The errors of the picks are independent, with a standard deviation of "
        f"{pick_std} s. The prior velocity of each cell is `mystery_prior`, with a standard "
        f"deviation of {prior_std} m/s, independently of the other cells. What is the mean "
        f"velocity of the six cells where `mystery_target` is true? {_BAR}, in m/s.",
        question="Compute also the standard deviation that you would get if the errors of the six "
        "cells were independent. Give both numbers, and use the rays to explain the difference.",
        layout=layout + _LENGTHS,
        solution="""\
estimate = expected = mystery_prior.ravel()
for _ in range(4):
    weighted = -mystery_lengths / estimate**2 / mystery_pick_std
    covariance = np.linalg.inv(weighted.T @ weighted + np.eye(64) / mystery_prior_std**2)
    residual = (mystery_picks - mystery_lengths @ (1 / estimate)) / mystery_pick_std
    pull = weighted.T @ residual - (estimate - expected) / mystery_prior_std**2
    estimate = estimate + covariance @ pull
shares = mystery_target.ravel() / 6
mystery_value = shares @ estimate
mystery_std = np.sqrt(shares @ covariance @ shares)""",
        rubric="A good answer quotes both of its numbers, of which the one with the covariances is "
        "the smaller. It explains that steep rays measure the column as a whole. If one cell is "
        "too fast, another must be too slow, and these errors cancel in the mean.",
        quantity="Mean velocity of the target",
        unit="m/s",
        plausible=[1, 10_000],
        truth=float(velocity[target].mean()),
        exact_picks=exact.tolist(),
        noise=pick_std,
    )


# What draws the mystery of each lab, in the order of the classes.
MYSTERIES: dict[str, Callable[[Generator], Mystery]] = {
    "svd_truncation": _truncation,
    "l_theta_curve": _regularization,
    "gcv_curved_rays": _curved_rays,
    "interval_velocities": _thin_layer,
    "bayesian_uncertainty": _average,
}
