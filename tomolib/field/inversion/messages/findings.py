"""Say what the picks show, and what they cannot tell apart."""

from typing import Any

import numpy as np

from ...._checks import Array
from ...picks import Picks
from ..diagnostics import MisplacedShot, ReciprocalTimes
from ..layers import LayeredMedium
from ..options import Options, speeds
from ..problem import Problem
from ..selection import Candidate, rivals
from ..terms import DELAYS, TERMS, Delays, Estimate
from ..uncertainty import Image

ONE_SHOT = (
    "One shot cannot tell the dip of a refractor from its velocity, so the velocity below the "
    "refractor is only an apparent one. The standard deviations allow for a dip of about 9°. "
    "A shot at the other end of the line would remove this doubt."
)
_CAUSES = {
    "time_zero": "a wrong time zero",
    "anisotropy": "anisotropy",
    "source_delays": "delays at the sources",
    "receiver_delays": "delays at the receivers",
}


def _place(problem: Problem, point: Array) -> str:
    digits = 2 - int(np.floor(np.log10(problem.layout.spacing)))
    x, z = np.round(point, digits)
    unit = problem.picks.length_unit
    if problem.layout.on_surface:
        return f"{x:.10g} {unit}"
    return f"x = {x:.10g}, z = {z:.10g} {unit}"


def _measured(value: float, std: float) -> str:
    """Round a value to the first figure of its standard deviation."""
    digits = int(np.clip(-np.floor(np.log10(max(std, 1e-3 * abs(value), 1e-12))), 0, 12))
    return f"{value:.{digits}f} ± {max(std, 10.0**-digits):.{digits}f}"


def _rounded(value: float, figures: int) -> float:
    return float(f"{value:.{figures}g}")


def model_found(found: list[Candidate], image: Image, options: Options) -> list[str]:
    """Describe the medium of a refraction line, and say if another one fits as well."""
    best, problem = found[0], found[0].fit.problem
    if not problem.layout.on_surface:
        return []
    others = [each.medium for each in rivals(found) if each.medium.name != best.medium.name]
    names = list(dict.fromkeys(_medium_in_words(medium) for medium in others))
    said = []
    if image.interfaces:
        said = _layers(best, image, is_clear=not names)
    elif not names and options.interface_counts(problem.layout):
        said = ["A smooth model explains the picks. They do not require a sharp interface."]
    if names:
        said.append(
            f"The image shows {_medium_in_words(best.medium)}, but a model with "
            f"{' or '.join(names)} explains the picks almost as well. The standard deviations "
            "cover both."
        )
    return said


def _medium_in_words(medium: Any) -> str:
    return medium.name if isinstance(medium, LayeredMedium) else "a smooth rise of velocity"


def _layers(best: Candidate[LayeredMedium], image: Image, is_clear: bool) -> list[str]:
    picks, layout = best.fit.problem.picks, best.fit.problem.layout
    at_top, at_base = best.medium.velocities_beside(best.fit.unknowns)
    layers = []
    for top, base in zip(at_top, [*at_base, at_top[-1]], strict=True):
        velocities = (top, base) if base > 1.2 * top else (np.sqrt(top * base),)
        layers.append(speeds(picks, *(_rounded(v, 2) for v in velocities)))
    subject = "The picks show" if is_clear else "The model has"
    said = [f"{subject} {len(layers)} layers: about {' over '.join(layers)}."]
    unit = picks.length_unit
    for number, (x, z, std) in enumerate(image.interfaces, 1):
        depth = layout.depth(x, z)
        span = " to ".join(dict.fromkeys(f"{h:.3g}" for h in (depth.min(), depth.max())))
        said.append(
            f"Interface {number} lies {span} {unit} below the surface. The standard deviation of "
            f"its depth is typically {_rounded(np.median(std), 1):g} {unit}, and at most "
            f"{_rounded(std.max(), 1):g} {unit}."
        )
    return said


def terms_found(
    found: list[Candidate],
    terms: dict[str, Any],
    doubtful: set[str],
    options: Options,
    scatter: float,
) -> list[str]:
    """Describe each term of the model: as a fact if it is clear, and otherwise as possible."""
    problem, said = found[0].fit.problem, []
    for name, term in terms.items():
        if name in DELAYS:
            size = _delays(problem, name.removesuffix("_delays"), term, scatter)
        elif name == "time_zero":
            size = _time_zero(problem.picks, term)
        else:
            size = _anisotropy(term)

        if name not in doubtful:
            text = f"The picks show {_CAUSES[name]}: {size}. The image allows for this."
        elif name in options.forced_terms:
            text = (
                f"As you asked, the model includes {_CAUSES[name]}: {size}. The picks do not "
                "show this clearly."
            )
        else:
            text = (
                f"One possible explanation of the picks is {_CAUSES[name]}: {size}. The picks "
                f"cannot tell this from {_other_causes(found, name)}. The standard deviations "
                "are widened to allow for that."
            )
        if name == "anisotropy":
            text += " The image shows the horizontal velocity."
        said.append(text)
    return said


def _other_causes(found: list[Candidate], name: str) -> str:
    best = found[0]
    layout = best.fit.problem.layout
    others = set().union(*(each.terms for each in rivals(found) if name not in each.terms))
    causes = [_CAUSES[other] for other in TERMS if other in others - best.terms]
    if name == "time_zero" and layout.on_surface:
        causes.append("a thin layer of very slow soil")
    else:
        causes.append("structure that is too small for the image to show")
    if layout.on_surface or layout.is_ring:
        causes.append("sensors that are not where the file says")
    else:
        causes.append("a well that has strayed from its stated position")
    return ", from ".join(causes[:-1]) + ", or from " + causes[-1]


def _time_zero(picks: Picks, term: Estimate) -> str:
    sense = "late" if term.value > 0 else "early"
    return f"every pick is {_measured(abs(term.value), term.std)} {picks.time_unit} {sense}"


def _anisotropy(term: Estimate) -> str:
    percent = _measured(100 * abs(term.value - 1), 100 * term.std)
    sense = "higher" if term.value > 1 else "lower"
    return f"the horizontal velocity is {percent}% {sense} than the vertical one"


def _delays(problem: Problem, role: str, term: Delays, scatter: float) -> str:
    """Name the few sensors whose delays differ from those of the others, or else the largest."""
    unit = problem.picks.time_unit
    sensor = "shot" if role == "source" else "receiver"

    def describe(index: int, delay: float) -> str:
        place, sense = _place(problem, term.points[index]), "late" if delay > 0 else "early"
        return f"the {sensor} at {place} is {_rounded(abs(delay), 2):g} {unit} {sense}"

    # What all the sensors share belongs to the time zero.
    relative = term.value - np.median(term.value)
    odd = np.flatnonzero(np.abs(relative) > max(6 * np.median(np.abs(relative)), scatter))
    if 0 < len(odd) <= 5:
        return ", and ".join(describe(index, relative[index]) for index in odd.tolist())
    largest = int(np.abs(term.value).argmax())
    rms = np.sqrt(np.mean(term.value**2))
    return f"their RMS is {rms:.2g} {unit}, and {describe(largest, term.value[largest])}"


def misplaced_shot(problem: Problem, shot: MisplacedShot) -> str:
    """Name a shot whose position seems to be wrong."""
    return (
        f"The file puts a shot at {_place(problem, shot.written)}, but its times put it near "
        f"{_place(problem, shot.found)}. Its {shot.rows.sum()} picks were left out of the fit, "
        "but they count in the RMS residual. Correct its position in the file, and invert again."
    )


def mispicks(outliers: np.ndarray, robust: bool) -> list[str]:
    """Count the picks that lie far out."""
    if not outliers.any():
        return []
    text = (
        f"The residual is far larger than the noise for {outliers.sum()} of the "
        f"{len(outliers)} picks, which may be mispicks."
    )
    if robust:
        return [f"{text} They were given little weight."]
    return [f"{text} To give them less weight, use `robust=True`."]


def reciprocal_times(problem: Problem, pairs: ReciprocalTimes) -> list[str]:
    """Report pairs of sensors whose time one way is not their time the other way."""
    if not pairs.disagree.any():
        return []
    picks = problem.picks
    worst = np.argmax(pairs.differences * pairs.disagree)
    source = _place(problem, picks.survey.sources[pairs.rows[worst]])
    receiver = _place(problem, picks.survey.receivers[pairs.rows[worst]])
    return [
        f"Reciprocal times disagree in {pairs.disagree.sum()} of {len(pairs.rows)} pairs. The "
        f"largest difference is {pairs.differences[worst]:.2g} {picks.time_unit}, between {source} "
        f"and {receiver}. The ground cannot cause this, so check those triggers and picks."
    ]


def straight_rays(found: list[Candidate]) -> list[str]:
    """Say so if straight rays were adopted although nobody asked for them."""
    if found[0].medium.name != "straight rays":
        return []
    return [
        "Straight rays explain the picks better than curved rays do, so the image uses them. "
        "This usually means that the times were computed along straight lines, and not measured."
    ]


def slow_body(picks: Picks, image: Image, body: np.ndarray) -> str:
    """Describe a slow body that the rays go round."""
    x, z = (centres[body].mean() for centres in image.grid.centres())
    velocity = _rounded(np.exp(image.logs[body].min()), 2)
    return (
        f"The rays go round a slow body near x = {x:.4g}, z = {z:.4g} {picks.length_unit}. Its "
        f"velocity in the image, about {speeds(picks, velocity)}, is only an upper bound. The "
        "body could be much slower."
    )
