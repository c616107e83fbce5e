"""Model selection: which medium, and which terms, explain the picks.

Every candidate is fitted to the end and scored by its log evidence, less a threshold for each term
and each interface. The terms are found by forward selection: start with none, add the best one if
it raises the score, and repeat.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Generic

import numpy as np
from scipy import special

from ...errors import InputError
from .curves import LEAST_CONTRAST
from .diagnostics import slight_time_zero
from .evidence import hyperprior_penalty
from .iteration import FAR_OUT, Fit, Report, iterate
from .layers import LayeredMedium
from .noise import shared_fraction
from .options import Options
from .problem import Medium, Problem
from .smooth import SmoothMedium
from .starting import layered_starts
from .terms import DELAYS, SCALARS, Terms, measurable_terms, words

# No prior describes real ground exactly. So even with good picks, a term or an interface that is
# not there can raise the log evidence by a few units. A smaller difference proves nothing.
THRESHOLD = 6.0
# Thin beds imitate anisotropy and a time zero. Delays have many unknowns, and can imitate the most.
_THRESHOLDS = {"time_zero": 9, "anisotropy": 9, "source_delays": 12, "receiver_delays": 12}
# On a refraction line, a thin slow layer imitates a time zero, and a trigger often fails.
_ON_A_LINE = _THRESHOLDS | {"time_zero": 12, "source_delays": 3}
_OBVIOUS = 5 * THRESHOLD  # A gain in log evidence that leaves no doubt.
_LEAST_GAIN = 0.005  # A fit has ended when a step lowers its objective by less than this fraction.
# Wells that are closer together than stated give exactly the times of anisotropic ground.
STRAY = 0.04  # The error in their distance, as a fraction, that could well go unnoticed.
_RAMP = 0.015  # A change of ln(v) from well to well that is too small to be suspect.
_SAMPLE = 1000  # The models of a long refraction line are first compared on so many picks.


@dataclass(frozen=True, eq=False)
class Candidate(Generic[Medium]):
    """One medium with one set of terms, fitted to the picks."""

    fit: Fit[Medium]
    log_evidence: float

    @property
    def medium(self) -> Medium:
        """The medium that was fitted."""
        return self.fit.problem.medium

    @property
    def terms(self) -> frozenset[str]:
        """The names of the terms."""
        return self.fit.problem.term_names

    @property
    def label(self) -> str:
        """The medium and the terms, in words."""
        return f"{self.medium.name}, {words(self.terms)}"

    @property
    def score(self) -> float:
        """The log evidence, less the thresholds."""
        problem = self.fit.problem
        thresholds = _ON_A_LINE if problem.layout.on_surface else _THRESHOLDS
        total: float = sum(thresholds[name] for name in self.terms)
        if problem.terms.stretch(self.fit.term_values) < 1:
            # Layering makes ground faster across than down. The reverse is rare.
            total += THRESHOLD / 2
        # What a term gains from the errors of the cells grows with the number of picks.
        total *= max(1, len(problem.picks) / 2000)
        return self.log_evidence - total - self.medium.threshold


def best_first(candidates: Iterable[Candidate]) -> list[Candidate]:
    """Sort by score, and keep only the best fit of each medium and set of terms."""
    found: dict[str, Candidate] = {}
    for candidate in sorted(candidates, key=lambda each: -each.score):
        found.setdefault(candidate.label, candidate)
    return list(found.values())


def _close_to_the_best(found: list[Candidate]) -> list[Candidate]:
    return [each for each in found[1:] if each.score > found[0].score - THRESHOLD]


def rivals(found: list[Candidate]) -> list[Candidate]:
    """Return the candidates that the picks cannot tell from the first.

    One that only adds a term to the first is no rival, because that term has failed its test.
    """
    best = found[0]
    return [
        each
        for each in _close_to_the_best(found)
        if each.medium.name != best.medium.name or best.terms - each.terms
    ]


def alternatives(found: list[Candidate]) -> list[tuple[Fit, float]]:
    """Return the fits that the standard deviations must allow for, each with its weight.

    The weight is the probability that this fit is right and the best is wrong. The difference of
    their scores is halved, because neither prior describes the ground exactly. Another medium has
    at least the weight 1/4, which puts its image within two standard deviations.
    """
    best = found[0]
    weighted = []
    for each in _close_to_the_best(found):
        chance = float(special.expit((each.score - best.score) / 2))
        least = 0.0 if each.medium.name == best.medium.name else 1 / 4
        weighted.append((each.fit, max(chance, least)))
    return weighted


def doubtful_terms(found: list[Candidate], terms: dict[str, Any]) -> set[str]:
    """Return the adopted terms that do not differ clearly from zero and from their rivals."""
    fit = found[0].fit
    doubtful = {"time_zero"} if slight_time_zero(fit.problem, terms, STRAY) else set()
    for name, term in terms.items():
        size = np.abs(term.value)
        if name == "anisotropy":
            size = abs(term.value - 1) - STRAY
        elif name == "time_zero" and fit.problem.layout.on_surface and term.value > 0:
            # Slow soil that is thinner than a cell could add the time that it takes to cross one.
            size -= fit.problem.medium.grid.dz / fit.point.velocity.min()
        has_rival = any(name not in each.terms for each in rivals(found))
        if has_rival or np.all(size < 3 * term.std):
            doubtful.add(name)
    return doubtful


def log_evidence(fit: Fit) -> float:
    """Return the log evidence by Laplace's method, with the misfit that was really reached."""
    problem, point, whitening = fit.problem, fit.point, fit.linear.whitening
    whitened = whitening(point.residuals)
    misfit, count = whitened @ whitened, len(problem.picks)
    noise = float(np.sqrt(misfit / max(count - fit.dof, 1)))
    noise = max(noise, problem.hyperpriors["noise"].low)
    likelihood = whitening.log_det - count * np.log(noise) - misfit / (2 * noise**2)
    likelihood -= fit.outlier_penalty + np.sum(point.other_residuals**2) / 2

    prior_std = problem.prior_std(fit.hyper)
    prior = -np.sum((point.model / prior_std) ** 2) / 2
    prior -= hyperprior_penalty(fit.hyper, problem.hyperpriors)
    return float(likelihood + prior - fit.linear.solve(prior_std, noise).log_det / 2)


@dataclass(frozen=True, eq=False)
class Search:
    """The search for the candidate with the best score, among those that the options allow."""

    options: Options
    report: Report

    def run(self, starts: list[Fit[SmoothMedium]]) -> list[Candidate]:
        """Return all the candidates that were fitted, with the best one first."""
        best, *others = self._all_candidates(starts)
        return [self._with_simplest_misfit(best), *others]

    def _with_simplest_misfit(self, best: Candidate) -> Candidate:
        """Test whether one or two outliers lie far out only because they were given no weight."""
        n_outliers = np.sum(np.abs(best.fit.scaled_residuals) > FAR_OUT)
        if self.options.robust is not None or n_outliers not in (1, 2):
            return best
        plain = self.complete(replace(best.fit, robust=False))
        if np.abs(plain.fit.scaled_residuals).max() > FAR_OUT:
            return best
        return replace(best, fit=plain.fit)

    def _all_candidates(self, starts: list[Fit[SmoothMedium]]) -> list[Candidate]:
        whole = starts[0].problem
        counts = self.options.interface_counts(whole.layout)
        if not counts:
            return self._smooth(starts)
        if len(whole.picks) <= 2 * _SAMPLE:
            return self._smooth_and_layered(starts, counts)

        # Most of the models will lose, so only the best is fitted to all the picks.
        starts = [fit.moved_to(fit.problem.sample(_SAMPLE)) for fit in starts]
        best, *others = self._smooth_and_layered(starts, counts)
        refitted = best.fit.moved_to(replace(best.fit.problem, picks=whole.picks))
        found = self.select_terms([self.complete(refitted)])
        for other in others:
            if other.medium.name != best.medium.name:  # It keeps the distance by which it lost.
                evidence = other.log_evidence + found[0].score - best.score
                found.append(replace(other, log_evidence=evidence))
        return best_first(found)

    def complete(self, fit: Fit[Medium], leader: Candidate | None = None) -> Candidate[Medium]:
        """Iterate to the end under the most probable prior, and find the evidence.

        A fit is given up once it rises too slowly to come near the ``leader``.
        """
        if leader is None:
            fit = iterate(fit, self.report, _LEAST_GAIN)
            return Candidate(fit, log_evidence(fit))
        after_step: list[Candidate[Medium]] = []

        def is_hopeless(fit: Fit[Medium]) -> bool:
            after_step.append(Candidate(fit, log_evidence(fit)))
            if len(after_step) < 2:
                return False
            last_gain = abs(after_step[-1].score - after_step[-2].score)
            return after_step[-1].score + 3 * last_gain < leader.score - 2 * THRESHOLD

        fit = iterate(fit, self.report, _LEAST_GAIN, is_done=is_hopeless)
        if after_step and after_step[-1].fit.point is fit.point:
            return replace(after_step[-1], fit=fit)
        return Candidate(fit, log_evidence(fit))

    def select_terms(self, candidates: list[Candidate[Medium]]) -> list[Candidate[Medium]]:
        """Add one term, or remove one, for as long as that raises the best score.

        Removing a term again also tests whether it won only because the fit without it had
        stopped in a poor minimum.
        """
        found: list[Candidate] = best_first(candidates)
        tried: set[frozenset[str]] = set()
        while (best := found[0]).terms not in tried:
            tried.add(best.terms)
            for name, gain in self._promising_terms(best.fit).items():
                if name in DELAYS and found[0] is not best:
                    continue  # The next round tests whether they add to the term that has won.
                found = best_first([*found, self._with_term(best.fit, name, gain, found[0])])
            for name in sorted(best.terms - self.options.forced_terms):
                if not _is_beyond_doubt(name, best, found):
                    trial = best.fit.with_terms(best.terms - {name})
                    found = best_first([*found, self.complete(trial, found[0])])
        return found

    def _with_term(self, fit: Fit, name: str, gain: float, leader: Candidate) -> Candidate:
        """Fit one more term, which promises this gain.

        Between wells, the model may have made up for the term with false structure, which later
        steps hardly remove. Then the fit begins again from the starting model.
        """
        terms = fit.problem.term_names | {name}
        has_false_structure = gain > _OBVIOUS
        if name in SCALARS:
            has_false_structure = fit.problem.term_names.isdisjoint(SCALARS)
        if has_false_structure and not fit.problem.layout.on_surface:
            return self.complete(Fit.at(replace(fit.problem, term_names=terms), fit.robust))
        return self.complete(fit.with_terms(terms), leader)

    def _promising_terms(self, fit: Fit) -> dict[str, float]:
        """Return the terms that promise enough gain to be worth a fit, with the best first."""
        problem = fit.problem
        gains = {}
        for name in measurable_terms(problem.picks, problem.layout.on_surface):
            if self.options.terms[name] is None and name not in problem.term_names:
                gains[name] = promised_gain(fit, name)
        least = max(THRESHOLD, *gains.values(), 0) / 2
        ranked = sorted(gains.items(), key=lambda item: -item[1])
        promising = {name: gain for name, gain in ranked if gain > least}
        if promising.keys() & SCALARS:  # If one is fitted, the other is needed as its rival.
            promising |= {name: gains[name] for name in SCALARS if name in gains}
        if "source_delays" in gains and shared_fraction(fit.hyper) > 0.45:
            promising.setdefault("source_delays", 0.0)  # They may have passed for shared noise.
        return promising

    def _first_fit(self, fit: Fit[SmoothMedium]) -> Candidate[SmoothMedium]:
        """Fit the picks with no term, but stop early if they obviously need one."""

        def needs_a_term(fit: Fit[SmoothMedium]) -> bool:
            if len(fit.history) != 4:
                return False
            return any(gain > _OBVIOUS for gain in self._promising_terms(fit).values())

        fit = iterate(fit, self.report, _LEAST_GAIN, is_done=needs_a_term)
        return Candidate(fit, log_evidence(fit))

    def _smooth(self, starts: list[Fit[SmoothMedium]]) -> list[Candidate]:
        layout, options = starts[0].problem.layout, self.options
        found = self.select_terms([self._first_fit(fit) for fit in starts])
        if layout.between_wells and options.method is None:
            found += self._with_straight_rays(found[0])
        return best_first(found)

    def _with_straight_rays(self, bent: Candidate[SmoothMedium]) -> list[Candidate]:
        """Test whether the times were computed along straight lines, as in a textbook.

        Bent rays can fit such times only with a false time zero, anisotropy or ramp from well to
        well. So the greater the ramp, the lower the threshold for straight rays.
        """
        terms = bent.terms.intersection(DELAYS) | self.options.forced_terms
        ramp = bent.medium.ramp(bent.fit.unknowns) / _RAMP
        if terms == bent.terms and ramp < 3 and bent.fit.stop_reason == "converged":
            return []
        threshold = max(2 * THRESHOLD - ramp**2 / 2, -THRESHOLD)
        medium = replace(
            bent.medium,
            tracing={"method": "straight"},
            threshold=threshold,
            name="straight rays",
            fits_modes_in_x=False,  # Straight rays between wells cannot see them.
        )
        problem = replace(bent.fit.problem, medium=medium, term_names=terms)
        return [self.complete(Fit.at(problem, bent.fit.robust), bent)]

    def _smooth_and_layered(
        self, starts: list[Fit[SmoothMedium]], counts: range
    ) -> list[Candidate]:
        """Fit a smooth medium and then layers, and select the terms of whichever may win."""
        smooth = [] if self.options.wants_layers else best_first(map(self.complete, starts))
        layered = self._layered(starts[0].problem, counts, smooth)
        leaders = best_first(smooth[:1] + layered[:1])
        if not leaders:
            raise InputError(
                "the time-distance curves do not show enough branches of rising velocity for these "
                "layers. Ask for fewer interfaces, or use `model='smooth'`."
            )
        found = self.select_terms(leaders[:1])
        for rival in leaders[1:]:
            # The term that one medium needs may only make up for the faults of that medium.
            if found[0].terms != rival.terms:
                found.append(self.complete(rival.fit.with_terms(found[0].terms), found[0]))
        found = best_first(found + smooth + layered)
        if found[0].medium.name != leaders[0].medium.name:
            found += self.select_terms(found[:1])
        return best_first(found)

    def _layered(
        self, problem: Problem[SmoothMedium], counts: range, smooth: list[Candidate]
    ) -> list[Candidate]:
        """Add interfaces for as long as that raises the score."""
        found: list[Candidate] = []
        for count in counts:
            starts = layered_starts(problem, count, THRESHOLD * (2 * count - 1), self.options)
            leader = next(iter(found or smooth), None)
            fitted = [self._fit_layers(fit, leader) for fit in starts]
            if not self.options.wants_layers or count > counts[0]:
                fitted = [each for each in fitted if _has_refractors(each)]
            has_found_some = bool(found)
            found = best_first(found + fitted)
            if has_found_some and found[0] not in fitted:
                break
        return found

    def _fit_layers(self, fit: Fit[LayeredMedium], leader: Candidate | None) -> Candidate:
        """Fit the interfaces while each layer is almost uniform, and then free the velocities.

        Otherwise the first steps would explain a trough as slow rock, and stay in that minimum.
        """
        stiff = replace(fit.problem, medium=replace(fit.problem.medium, most_variation=0.02))
        fitted = iterate(replace(fit, problem=stiff), self.report, 2 * _LEAST_GAIN)
        fitted = replace(fitted, problem=fit.problem)
        first = Candidate(fitted, log_evidence(fitted))
        best = best_first([first, self.complete(fitted, leader)])[0]

        # The steps lower a gradient very slowly if the picks hardly feel it. So try a slight one.
        is_in_the_race = leader is None or best.score > leader.score - THRESHOLD
        unknowns = best.medium.with_slight_gradients(best.fit.unknowns)
        if not is_in_the_race or np.array_equal(unknowns, best.fit.unknowns):
            return best
        point = fit.problem.forward(np.r_[unknowns, best.fit.term_values])
        return best_first([best, self.complete(replace(best.fit, point=point), best)])[0]


def _is_beyond_doubt(name: str, best: Candidate, found: list[Candidate]) -> bool:
    """Tell whether the fit without a term lost by more than a better start could recover."""
    if best.fit.problem.layout.on_surface:  # There a poor minimum can be far worse than the best.
        return False
    without = [each.score for each in found if each.terms == best.terms - {name}]
    return bool(without) and max(without) < best.score - 3 * _OBVIOUS


def promised_gain(fit: Fit, name: str) -> float:
    """Return what a term adds to the log evidence of the last linear problem of a fit."""
    linear, point = fit.linear, fit.point
    terms = Terms(fit.problem.picks, [name])
    grid = fit.problem.medium.grid
    B = linear.whitening(terms.columns(np.zeros(terms.size), point.rays, grid, point.velocity))
    B = np.pad(B, ((0, len(linear.b) - len(B)), (0, 0)))
    if name not in DELAYS:
        return fit.posterior.gain_from_columns(linear.X, linear.b, B, terms.prior_std({}))
    sizes = np.geomspace(terms.hyperpriors[name].low, terms.hyperpriors[name].high, 20)
    gain = fit.posterior.gain_from_columns(linear.X, linear.b, B, sizes)
    # The picks of a very late sensor were taken for outliers, so that problem does not hold them.
    if terms.median_by_sensor(name, linear.whitening.weights).min() < 0.75:
        gain += fit.outlier_penalty
    return gain


def _has_refractors(candidate: Candidate[LayeredMedium]) -> bool:
    """Tell whether the layers run along most of the line, and the velocity jumps between them."""
    medium = candidate.medium
    thickness = np.diff(medium.layers(candidate.fit.unknowns)[0], axis=0, prepend=[medium.ground])
    if np.percentile(thickness, 25, axis=1).min() < medium.grid.dz:
        return False
    at_top, at_base = candidate.medium.velocities_beside(candidate.fit.unknowns)
    return bool(np.all(at_top[1:] > LEAST_CONTRAST * at_base))
