"""The mystery surveys of release 22b574c, and their scores. Its keys did not store them.

Nothing here may change: labs that were handed out then must get the marks that they got then.
"""

from typing import Any

import numpy as np

from ..._checks import Array
from .scoring import Score, image_error

GAINS = (0.3, 0.6, 0.9)  # Shares of the model solution's gain over a uniform image.
DEVIATIONS = 3.0
WIDTHS = (4.0, 1.5)
LEEWAY = 1.2  # Where the noise takes the model solution itself beyond DEVIATIONS.

_WELLS = """\
mystery_grid = tomolib.Grid(nx={0}, nz={1}, dx={2}, dz={2})
mystery_depths = (np.arange({3}) + 0.5) * mystery_grid.height / {3}
mystery_survey = tomolib.Survey.all_pairs(
    [(0, z) for z in mystery_depths], [(mystery_grid.width, z) for z in mystery_depths]
)"""
_MATRIX = """\
lengths = tomolib.trace(mystery_grid, 1, mystery_survey, "straight").matrix
"""

# Each "noise" gives the standard deviation of the picks from their exact values.
_MYSTERIES: dict[str, dict[str, Any]] = {
    "svd_truncation": {
        "layout": _WELLS.format(12, 12, 30.0, 16),
        "noise": lambda _: 0.001,
        "solution": _MATRIX
        + """\
background = mystery_picks.sum() / lengths.sum()
anomaly = tomolib.TruncatedSVD(lengths, mystery_picks - background * mystery_survey.distances)
mystery_image = 1 / (background + anomaly.solve(anomaly.choose("discrepancy", noise=0.001).k))""",
        "quantity": "Velocity",
        "unit": "m/s",
    },
    "l_theta_curve": {
        "layout": _WELLS.format(10, 20, 1.0, 20),
        "noise": lambda exact: 0.008 * exact.mean(),
        "solution": _MATRIX
        + """\
problem = tomolib.Tikhonov(lengths, mystery_picks, tomolib.difference_operator(mystery_grid, 1))
mystery_image = 1 / problem.solve(problem.choose("theta", np.logspace(-2, 4, 19)).lam)""",
        "quantity": "Velocity",
        "unit": "m/ns",
    },
    "gcv_curved_rays": {
        "layout": _WELLS.format(8, 16, 10.0, 16),
        "noise": lambda exact: 0.005 * exact.mean(),
        "solution": """\
uniform = mystery_survey.distances.sum() / mystery_picks.sum()
inversion = tomolib.gauss_newton(mystery_grid, mystery_survey, mystery_picks, uniform)
mystery_image = inversion.velocity""",
        "quantity": "Velocity",
        "unit": "m/µs",
    },
    "interval_velocities": {
        "layout": "mystery_times = np.array([0.4, 0.7, 1.1, 1.4, 1.8, 2.2, 2.5, 3.0])",
        "noise": lambda exact: 0.007 * exact,
        "solution": """\
def depth_from(rms):
    return tomolib.interval.dix(mystery_times, rms).z_base[-1]


slips = 0.007 * np.random.default_rng(0).standard_normal((300, 8))
mystery_value = depth_from(mystery_picks)
mystery_std = np.std([depth_from(mystery_picks * (1 + slip)) for slip in slips])""",
        "quantity": "Depth",
        "unit": "m",
    },
    "bayesian_uncertainty": {
        "layout": """\
mystery_grid = tomolib.Grid(nx=8, nz=8, dx=500.0, dz=500.0)
mystery_stations = np.linspace(200, 3800, 8)
mystery_survey = tomolib.Survey.all_pairs(  # From the base and a well, to the top and another.
    [(s, 4000) for s in mystery_stations] + [(0, s) for s in mystery_stations],
    [(s, 0) for s in mystery_stations] + [(4000, s) for s in mystery_stations],
)
mystery_prior = 2000 + 0.5 * mystery_grid.centres()[1]
mystery_target = np.zeros((8, 8), dtype=bool)
mystery_target[4:6, 3:5] = True""",
        "noise": lambda _: 0.01,
        "solution": _MATRIX
        + """\
estimate = expected = mystery_prior.ravel()
for _ in range(4):
    weighted = -lengths.toarray() / estimate**2 / 0.01
    covariance = np.linalg.inv(weighted.T @ weighted + np.eye(64) / 200**2)
    residual = (mystery_picks - lengths @ (1 / estimate)) / 0.01
    estimate = estimate + covariance @ (weighted.T @ residual - (estimate - expected) / 200**2)
shares = mystery_target.ravel() / 4
mystery_value, mystery_std = shares @ estimate, np.sqrt(shares @ covariance @ shares)""",
        "quantity": "Mean velocity of the target",
        "unit": "m/s",
    },
}


def migrated(old: dict[str, Any]) -> dict[str, Any]:
    """Return the fields of a key of the first edition, as today's keys have them."""
    key: dict[str, Any] = old | {"edition": 1, "mystery": None}
    truth = key.pop("truth")
    exact_picks = key.pop("exact_picks")
    if survey := _MYSTERIES.get(key["chapter"]):
        key["mystery"] = survey | {
            "truth": truth,
            "exact_picks": exact_picks,
            "noise": np.asarray(survey["noise"](np.array(exact_picks))).tolist(),
            "rubric": key["exercises"][-1]["rubric"],
        }
    return key


def score(answer: Array, model: Array, truth: Array) -> Score:
    """Score an image, or a value with its standard deviation."""
    if truth.ndim:
        return _score_image(answer, model, truth)
    return _score_bar(answer, model, float(truth))


def _score_image(image: Array, model: Array, truth: Array) -> Score:
    ours, theirs, uniform = (image_error(each, truth) for each in (image, model, truth.mean()))
    gain = max(uniform - theirs, 0.0)
    points = sum(ours <= max(uniform - share * gain, theirs) for share in GAINS)
    return Score(
        points,
        f"The error of your image is {ours:.3g}%. The model solution's is {theirs:.3g}%, and "
        f"that of the best uniform image is {uniform:.3g}%.",
    )


def _score_bar(answer: Array, model: Array, truth: float) -> Score:
    value, std = map(float, answer)
    model_value, model_std = map(float, model)
    allowed = max(DEVIATIONS, LEEWAY * abs(model_value - truth) / model_std)
    miss = abs(value - truth)
    points = int(miss <= allowed * model_std)
    if std <= 0:
        return Score(points, "A standard deviation must be above zero.")
    if miss <= allowed * std:
        points += sum(std <= width * model_std for width in WIDTHS)
    return Score(
        points,
        f"You gave {value:.5g} ± {std:.3g}, which misses the truth by {miss / std:.2g} of your "
        f"standard deviations. The model solution gives {model_value:.5g} ± {model_std:.3g}.",
    )
