"""Each mystery rewards the method of its lab, and no shortcut.

To print the shares for other classes:  python test_mysteries.py FIRST COUNT [CHAPTER ...]
"""

import sys
import warnings
from types import SimpleNamespace

import numpy as np
import pytest

import tomolib
from tomolib import interval
from tomolib.publish.course.key import run_layout, secret_generator
from tomolib.publish.course.mysteries import MYSTERIES
from tomolib.publish.course.scoring import score_bar, score_image

SHARE = 0.8
CLASSES = dict(zip(MYSTERIES, (40, 20, 15, 400, 150), strict=True))


def survey_of(name, number):
    """Return the mystery of one class, and what one of its students is given."""
    rng = secret_generator(f"class {number}", name)
    mystery = MYSTERIES[name](rng)
    variables = run_layout(mystery.layout) | {"picks": np.array(mystery.picks(rng))}
    given = {name.removeprefix("mystery_"): value for name, value in variables.items()}
    return mystery, SimpleNamespace(**given)


def without_inversion(s):
    """Return images made by dividing distances by times."""
    lengths = tomolib.trace(s.grid, 1, s.survey, "straight").matrix.toarray()
    slowness = s.picks / s.survey.distances
    smeared = slowness @ lengths / lengths.sum(axis=0)
    depths = s.survey.sources[:, 1]
    level = depths == s.survey.receivers[:, 1]
    rows = np.interp(s.grid.z_centres, depths[level], slowness[level])
    return {
        "one velocity": np.full(s.grid.size, 1 / slowness.mean()),
        "distance over time, by row": np.repeat(1 / rows, s.grid.nx),
        "distance over time, by cell": 1 / smeared,
        "the same with twice the contrast": 1 / (2 * smeared - smeared.mean()),
    }


def svd_truncation(s, _):
    U, values, Vt = np.linalg.svd(s.lengths, full_matrices=False)
    svd = tomolib.TruncatedSVD(s.lengths, s.picks)
    amounts = (s.picks @ U)[: svd.rank]
    fits = (s.picks @ s.picks - np.cumsum(amounts**2)) / len(s.picks) <= 0.0002**2
    k = np.argmax(fits) + 1 if fits.any() else svd.rank
    about_mean = tomolib.TruncatedSVD(s.lengths, s.picks, s.picks.sum() / s.lengths.sum())
    taught = {
        "discrepancy principle, in NumPy": 1 / (Vt[:k].T @ (amounts[:k] / values[:k])),
        "about a uniform model": 1
        / about_mean.solve(about_mean.choose("discrepancy", noise=2e-4).k),
        "three more singular values": 1 / svd.solve(min(k + 3, svd.rank)),
    }
    shortcuts = {"no truncation": 1 / svd.solve(), "half the rank": 1 / svd.solve(svd.rank // 2)}
    return taught, shortcuts | without_inversion(s)


def l_theta_curve(s, _):
    taught = {}
    for form in ("flattened", "2d"):
        D = tomolib.difference_operator(s.grid, 1, form=form)
        family = tomolib.Tikhonov(s.lengths, s.picks, D)
        for label, rule, lams in [
            ("Θ-curve, 1 λ a decade", "theta", np.logspace(-3, 8, 12)),
            ("Θ-curve, 3 λ a decade", "theta", np.logspace(-3, 8, 34)),
            ("L-curve", "l-curve", None),
        ]:
            taught[f"{label}, {form}"] = 1 / family.solve(family.choose(rule, lams).lam)
    shortcuts = {f"λ = {lam:g}": 1 / family.solve(lam) for lam in (1e-3, 1, 100, 1000, 1e8)}
    return taught, shortcuts | without_inversion(s)


def gcv_curved_rays(s, mystery):
    def inverted(start=s.start, **options):
        return tomolib.gauss_newton(s.grid, s.survey, s.picks, start, **options).velocity

    updates = {"regularize": "update", "step_control": False, "tolerance": 0, "iterations": 4}
    taught = {
        "GCV on each update": inverted(rule="gcv", lams=np.logspace(-2, 8, 11), **updates),
        "GCV, from a uniform start": inverted(130, rule="gcv"),
        "the library's defaults": inverted(),
    }
    lengths = tomolib.trace(s.grid, 1, s.survey, "straight").matrix
    straight = tomolib.Tikhonov(lengths, s.picks, tomolib.difference_operator(s.grid, 1))
    shortcuts = {
        "the starting model": s.start,
        "straight rays": inverted(method="straight"),
        "straight rays, best λ": 1 / straight.solve(straight.best(1 / np.ravel(mystery.truth)).lam),
    }
    return taught, shortcuts | without_inversion(s)


def interval_velocities(s, _):
    value = interval.dix(s.times, s.picks).velocity[-1]
    magnified = (s.picks[-1] / value) ** 2 * s.times[-1] / (s.times[-1] - s.times[-2])
    draws = s.picks * np.random.default_rng(0).normal(1, s.error, (500, len(s.picks)))
    squares = np.diff(s.times * draws**2)[:, -1] / np.diff(s.times)[-1]
    taught = {
        "approximate formula": (value, np.sqrt(2) * magnified * s.error * value),
        "random trials": (value, np.sqrt(squares[squares > 0]).std()),
    }
    shortcuts = {
        "the last pick": (s.picks[-1], s.error * s.picks[-1]),
        "the error of a pick": (value, s.error * value),
    }
    for percent in (0.7, 1, 2, 3, 5, 10):
        shortcuts[f"a guess of {percent}%"] = value, percent / 100 * value
    return taught, shortcuts


def bayesian_uncertainty(s, _):
    shares, prior = s.target.ravel() / s.target.sum(), s.prior.ravel()

    def posterior(about):
        G = -s.lengths / about**2 / s.pick_std
        covariance = np.linalg.inv(G.T @ G + np.eye(len(prior)) / s.prior_std**2)
        residual = (s.picks - s.lengths @ (1 / about)) / s.pick_std
        return prior + covariance @ G.T @ (residual + G @ (about - prior)), covariance

    first, first_covariance = posterior(prior)
    options = {"unknown": "velocity", "method": "straight", "lam": 1, "D": np.eye(64) / s.prior_std}
    weights = np.full(len(s.picks), 1 / s.pick_std)
    best = tomolib.gauss_newton(s.grid, s.survey, s.picks, s.prior, weights=weights, **options)
    value = shares @ best.velocity.ravel()
    covariance = posterior(best.velocity.ravel())[1]
    stds = np.sqrt(np.diag(covariance))
    taught = {
        "Gauss-Newton": (value, np.sqrt(shares @ covariance @ shares)),
        "one step": (shares @ first, np.sqrt(shares @ first_covariance @ shares)),
    }
    shortcuts = {
        "no covariances": (value, np.linalg.norm(shares * stds)),
        "the mean of the standard deviations": (value, shares @ stds),
        "the prior's error bar": (value, s.prior_std * np.linalg.norm(shares)),
        "the prior alone": (shares @ prior, s.prior_std * np.linalg.norm(shares)),
    }
    for percent in (0.2, 0.5, 1):
        shortcuts[f"a guess of {percent}%"] = value, percent / 100 * value
    return taught, shortcuts


def shares_of(name, numbers):
    """Return how often each taught method earns 3 points, and each shortcut at most 1."""
    taught, shortcuts = {}, {}
    for number in numbers:
        mystery, given = survey_of(name, number)
        model, truth = mystery.solved(given.picks), np.array(mystery.truth)
        with warnings.catch_warnings(action="ignore", category=tomolib.TomolibWarning):
            groups = globals()[name](given, mystery)
        for points, answers in zip((taught, shortcuts), groups, strict=True):
            for label, answer in answers.items():
                if mystery.image:
                    score = score_image(answer, model, truth, mystery.limits)
                else:
                    score = score_bar(answer, model, truth)
                points.setdefault(label, []).append(score.points)
    full = {label: np.mean(np.equal(points, 3)) for label, points in taught.items()}
    low = {label: np.mean(np.less_equal(points, 1)) for label, points in shortcuts.items()}
    return full, low


@pytest.mark.parametrize("name", MYSTERIES)
def test_the_taught_method_earns_full_marks_and_a_shortcut_one_point_at_most(name):
    full, low = shares_of(name, range(1000, 1000 + CLASSES[name]))
    assert {label: share for label, share in (full | low).items() if share < SHARE} == {}


@pytest.mark.parametrize("name", ["interval_velocities", "bayesian_uncertainty"])
def test_the_model_solutions_error_bar_is_honest(name):
    misses = []
    for number in range(100):
        mystery, given = survey_of(name, number)
        value, std = mystery.solved(given.picks)
        misses.append((value - mystery.truth) / std)
    assert np.sqrt(np.mean(np.square(misses))) == pytest.approx(1, abs=3 / np.sqrt(200))


def test_what_the_guides_for_marking_say_is_true():
    for number in range(5):
        mystery, s = survey_of("l_theta_curve", number)
        assert 0.002 < mystery.noise < 0.007

        mystery, s = survey_of("gcv_curved_rays", number)
        straight = tomolib.gauss_newton(s.grid, s.survey, s.picks, s.start, method="straight")
        assert straight.velocity[:2].mean() > np.mean(mystery.truth[:2])

        mystery, s = survey_of("bayesian_uncertainty", number)
        shortcuts = bayesian_uncertainty(s, mystery)[1]
        assert shortcuts["no covariances"][1] > mystery.solved(s.picks)[1]


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:3])
    for lab in sys.argv[3:] or MYSTERIES:
        for aim, shares in zip(
            ("3", "0 or 1"), shares_of(lab, range(first, first + count)), strict=True
        ):
            for method, share in shares.items():
                print(f"{lab}: {method} earns {aim} in {share:.0%}")
