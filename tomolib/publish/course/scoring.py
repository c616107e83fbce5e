"""A mystery's answer against the truth. The model solution, on the same picks, is the standard."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._checks import Array

POINTS = 3
BELOW_UNIFORM = 0.1  # The first point needs an error this much below that of a uniform image.
BAR_FACTOR = 1.2

BAR_RULE = (
    "The model solution applies the method of this lab to your picks. You earn 1 point if your "
    "value is at most one standard deviation farther from the truth than its value. You earn 1 "
    f"point if your standard deviation is within a factor of {BAR_FACTOR:g} of its own. If you "
    f"meet both conditions, you earn all {POINTS} points."
)


class Score(NamedTuple):
    """The points that an answer earns, out of `POINTS`, and why."""

    points: int
    message: str


def image_rule(limits: Sequence[float]) -> str:
    """Return the rule of `score_image` in words."""
    return (
        "The model solution applies the method of this lab to your picks. Both images are compared "
        f"with the true velocities. You earn 3 points if your error is at most {limits[0]:g} times "
        f"its error, and 2 points if it is at most {limits[1]:g} times. Otherwise you earn 1 point "
        f"if your error is at least {BELOW_UNIFORM:.0%} below that of the best uniform image."
    )


def image_error(image: Array | float, truth: Array) -> float:
    """Return the RMS error of an image, in per cent of the true RMS velocity."""
    with np.errstate(over="ignore"):
        return float(100 * np.linalg.norm(np.ravel(image) - truth.ravel()) / np.linalg.norm(truth))


def score_image(image: Array, model: Array, truth: Array, limits: Sequence[float]) -> Score:
    """Score an image. The ``limits`` are the multiples of the model's error for 3 and 2 points."""
    error = image_error(image, truth)
    standard = image_error(model, truth)
    uniform = image_error(truth.mean(), truth)
    if error <= limits[0] * standard:
        points = 3
    elif error <= limits[1] * standard:
        points = 2
    else:
        points = int(error <= (1 - BELOW_UNIFORM) * uniform)
    return Score(
        points,
        f"The error of your image is {error:.3g}%. That of the model solution is {standard:.3g}%, "
        f"and that of the best uniform image is {uniform:.3g}%.",
    )


def score_bar(answer: Array, model: Array, truth: float) -> Score:
    """Score a value and its standard deviation, by `BAR_RULE`."""
    value, std = answer
    model_value, model_std = model
    near = abs(value - truth) <= abs(model_value - truth) + model_std
    right_size = model_std / BAR_FACTOR <= std <= model_std * BAR_FACTOR
    return Score(
        POINTS if near and right_size else int(near or right_size),
        f"You gave {value:.5g} ± {std:.3g}. The model solution gives {model_value:.5g} ± "
        f"{model_std:.3g}, and the truth is {truth:.5g}.",
    )
