"""The one set of criteria by which the claims of all five papers are judged."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks
from .._checks import Array
from ..errors import InputError

VERDICTS = ("reproduced", "reproduced in kind", "not reproduced", "not testable")
REPRODUCED, IN_KIND, NOT_REPRODUCED, NOT_TESTABLE = VERDICTS

KINDS = ("number", "words")
CRITERIA = ("error", "index", "lambda", "statement", "untestable")

SHARE_OF_SEEDS = 0.8
# How far a number may be from the published one: to be reproduced, and to be so in kind.
ERROR_TOLERANCES = (0.15, 2.0)  # A fraction of it; a factor.
INDEX_TOLERANCES = (0.01, 0.1)  # Fractions of the ends of its range.
LAMBDA_TOLERANCES = (1.0, 2.0)  # Decades. The papers' candidates are a decade apart.
_ROUNDING = 1e-9

Measured = Mapping[str, Any]


@dataclass(frozen=True)
class Claim:
    """One thing that a paper says, and how it is put to the test.

    Attributes
    ----------
    name : str
        The key under which a chapter reports the measured quantity.
    claim, label : str
        The claim in a sentence, and in a few words for a picture.
    place : str
        Where the paper makes it.
    kind : {"number", "words"}
        Whether the paper publishes a figure for the claim. The name of a `criterion` may be
        given here instead, and the kind then follows from `published`.
    measure : str
        What is measured; or, if nothing can be, why not.
    published : float or list of float
        One value for each case. For an index, one value or the two ends of a range.
    at_least, at_most : float
    unit : str
        Written after each number.
    trend : str
        The order that the paper draws from its numbers, which "in kind" requires. The chapter
        reports whether it holds under the key ``<name>_trend``.
    control : str
        A note on a case in which the criterion must fail. The book uses `baseline` instead.
    cause : str
        Why the verdict is what it is at the book's settings.
    criterion : {"error", "index", "lambda", "statement", "untestable"}
        An error, index or λ is compared with `published`. A statement holds if the measured
        quantity keeps to `at_least` and `at_most`.
    baseline : str
        The simplest rival that could give the same result without the paper's method.
    independent_of : list of str
        The open inputs that cannot change the measured quantity. The list includes "seed" if
        nothing random enters it.

    Examples
    --------
    >>> claim = Claim("dix", "Dix errs by 14%", "Dix", "Table 1", "error", "RMS error", 14.0)
    >>> [claim.verdict([{"dix": error}]) for error in (15.0, 20.0, 30.0)]
    ['reproduced', 'reproduced in kind', 'not reproduced']
    """

    name: str
    claim: str
    label: str
    place: str
    kind: str
    measure: str
    published: Any = None
    at_least: float = -math.inf
    at_most: float = math.inf
    unit: str = ""
    trend: str = ""
    control: str = ""
    cause: str = ""
    criterion: str = ""
    baseline: str = ""
    independent_of: Sequence[str] = ()

    def __post_init__(self) -> None:
        """Refuse a claim that nothing could fail."""
        if self.kind in CRITERIA:
            object.__setattr__(self, "criterion", self.kind)
            object.__setattr__(self, "kind", "words" if self.published is None else "number")
        _checks.one_of(self.kind, KINDS, "kind")
        _checks.one_of(self.criterion, CRITERIA, "criterion")
        unbounded = self.at_least == -math.inf and self.at_most == math.inf
        if self.criterion == "statement" and unbounded:
            raise InputError(f"the statement {self.name} needs at_least or at_most")
        if self.has_number and self.published is None:
            raise InputError(f"the claim {self.name} needs its published value")

    @property
    def has_number(self) -> bool:
        """Whether the criterion measures a distance from the published number."""
        return self.criterion in ("error", "index", "lambda")

    @property
    def testable(self) -> bool:
        """Whether we have what is needed to test the claim."""
        return self.criterion != "untestable"

    def verdict(self, trials: Sequence[Measured]) -> str:
        """Judge the claim.

        Parameters
        ----------
        trials : list of dict
            What the chapter measured with each seed.

        Returns
        -------
        {"reproduced", "reproduced in kind", "not reproduced", "not testable"}
        """
        if not self.testable:
            return NOT_TESTABLE
        if np.mean([self.holds(trial) for trial in trials]) >= SHARE_OF_SEEDS:
            return REPRODUCED
        in_kind = [self.holds(trial) or self._holds_in_kind(trial) for trial in trials]
        return IN_KIND if np.mean(in_kind) >= SHARE_OF_SEEDS else NOT_REPRODUCED

    def baseline_passes(self, rival: Sequence[Measured], method: Sequence[Measured]) -> bool:
        """Return whether a baseline passes the test that the paper's method is given.

        It passes if it is "reproduced", or if it and the method are both "reproduced in kind".

        Parameters
        ----------
        rival, method : list of dict
            What was measured with each seed, for the baseline and for the paper's method.
        """
        verdict = self.verdict(rival)
        if verdict == IN_KIND:
            return self.verdict(method) == IN_KIND
        return verdict == REPRODUCED

    def values(self, trial: Measured) -> Array:
        """Return what one seed measured for this claim: a value for each case."""
        values = np.ravel(np.asarray(trial[self.name], dtype=float))
        cases = np.size(self.published) if self.criterion in ("error", "lambda") else 1
        if not values.size or cases not in (1, values.size):
            raise InputError(f"the claim {self.name} has {cases} cases, not {values.size}")
        return values

    def holds(self, trial: Measured) -> bool:
        """Return whether one seed meets the criterion in every case. NaN never does."""
        if self.criterion == "statement":
            values = self.values(trial)
            return bool(np.all((self.at_least <= values) & (values <= self.at_most)))
        return bool(np.all(self.distances(trial) <= 1 + _ROUNDING))

    def distances(self, trial: Measured) -> Array:
        """Return how far each number is from the published one, in tolerances."""
        values, published = self.values(trial), np.ravel(self.published)
        if self.criterion == "error":
            return np.abs(values / published - 1) / ERROR_TOLERANCES[0]
        if self.criterion == "index":
            outside = np.maximum(1 - values / published[0], values / published[-1] - 1)
            return np.maximum(outside, 0) / INDEX_TOLERANCES[0]
        with np.errstate(divide="ignore"):
            return np.abs(np.log10(values / published)) / LAMBDA_TOLERANCES[0]

    def _holds_in_kind(self, trial: Measured) -> bool:
        if not self.has_number or (self.trend and not trial[f"{self.name}_trend"]):
            return False
        if self.criterion == "error":
            ratio = self.values(trial) / np.ravel(self.published)
            return bool(np.all((1 / ERROR_TOLERANCES[1] <= ratio) & (ratio <= ERROR_TOLERANCES[1])))
        strict, loose = INDEX_TOLERANCES if self.criterion == "index" else LAMBDA_TOLERANCES
        return bool(np.all(self.distances(trial) <= loose / strict + _ROUNDING))
