"""A paper judged under each choice of the inputs that it leaves open: a multiverse analysis.

See Steegen et al. (2016), doi:10.1177/1745691616658637.
"""

import itertools
import numbers
import tomllib
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .. import _checks
from .._resources import data_path
from ..errors import InputError
from .criteria import KINDS, REPRODUCED, Claim, Measured

PAPERS = ("silva2007", "manenti2011", "oliveira", "santosneto2009", "rost2024")

Reading = dict[str, Any]
Measure = Callable[[Reading, int], Measured]


@dataclass(frozen=True)
class OpenInput:
    """Something that a paper does not state.

    Attributes
    ----------
    name : str
        The notebook's parameter that sets it.
    label : str
        A few words for a picture.
    values : list
        Its plausible values.
    reason : str
        What the paper says, and why these values.
    not_default : list of dict
        Each has a ``value`` that the closest reading may not take, and the ``reason``: it needs
        the true model, or it contradicts the printed text.

    Examples
    --------
    >>> step = OpenInput("step", "Tracer's step", [0.0, 0.1], "The paper gives no size.")
    >>> step.admits(0.05), OpenInput("model", "Model", ["flat"], "").admits("mine.npy")
    (True, False)
    """

    name: str
    label: str
    values: list[Any]
    reason: str
    not_default: Sequence[Mapping[str, Any]] = ()

    def objection(self, value: Any) -> str:
        """Return why ``value`` cannot be the default, or "" if it can."""
        for barred in self.not_default:
            if barred["value"] == value:
                return str(barred["reason"])
        return ""

    def admits(self, value: Any) -> bool:
        """Return whether ``value`` is a reading of the paper: a listed one, or any number."""
        return value in self.values or isinstance(value, numbers.Real)


@dataclass(frozen=True)
class Paper:
    """What a paper claims and what it leaves open, as its file in ``data/`` declares them.

    Attributes
    ----------
    name : str
    inputs : list of OpenInput
    claims : list of Claim
    search_seeds : int
        How many seeds each reading is run with.
    fraction : list of list of str
        Groups of inputs that thin the readings evenly. A reading is kept if, in each group, the
        positions of its values add up to a multiple of the group's shortest list of values.
    tie_break : str
        The name of a measured quantity. Among readings that are equally close to the paper, the
        one with its least mean ranks first. By default, the first declared does.

    Examples
    --------
    >>> step = OpenInput("step", "Step", [0, 1], "Not stated.")
    >>> rank = Claim("rank", "The rank is 830", "Rank", "Figure 4", "index", "The rank", 830)
    >>> toy = Paper("toy", [step], [rank])
    >>> found = toy.search(lambda reading, seed: {"rank": 785 + 45 * reading["step"]}, [0])
    >>> found.closest, found.holds_in("rank"), found.decided_by("rank")
    ({'step': 1}, 1, 'step')
    """

    name: str
    inputs: list[OpenInput]
    claims: list[Claim]
    search_seeds: int = 1
    fraction: list[list[str]] = field(default_factory=list)
    tie_break: str = ""

    def readings(self, *, every: bool = False) -> list[Reading]:
        """Return the readings that the book runs or, with ``every``, all combinations."""
        values = {item.name: item.values for item in self.inputs}
        found = [dict(zip(values, row, strict=True)) for row in itertools.product(*values.values())]
        for group in [] if every else self.fraction:
            period = min(len(values[name]) for name in group)
            found = [r for r in found if sum(values[n].index(r[n]) for n in group) % period == 0]
        # Unless each pair of values is as common as the next, one input could pass for another.
        for a, b in itertools.combinations(values, 2):
            pairs = Counter((str(reading[a]), str(reading[b])) for reading in found)
            if len(pairs) < len(values[a]) * len(values[b]) or len(set(pairs.values())) > 1:
                raise InputError(f"the fraction of {self.name} does not balance {a} against {b}")
        return found

    def usable(self, reading: Reading) -> bool:
        """Return whether a reading follows the printed text, and needs no true model."""
        return not any(item.objection(reading[item.name]) for item in self.inputs)

    def search(self, measure: Measure, seeds: Iterable[int]) -> "Readings":
        """Run an experiment under each reading.

        Parameters
        ----------
        measure : callable
            Takes a reading (a dict of the open inputs) and a seed, and returns a dict with the
            measured quantity of each claim.
        seeds : iterable of int

        Returns
        -------
        Readings
        """
        readings, seeds = self.readings(), list(seeds)
        return Readings(self, readings, [[measure(dict(r), s) for s in seeds] for r in readings])


@dataclass(frozen=True, repr=False)
class Readings:
    """What was measured under each reading of a paper. `Paper.search` makes one.

    Attributes
    ----------
    paper : Paper
    readings : list of dict
    trials : list of list of dict
        The measured quantities, by reading and then by seed.

    Examples
    --------
    >>> exact = Claim("error", "It is exact", "Exact", "", "statement", "Error", at_most=1)
    >>> toy = Paper("toy", [OpenInput("noise", "Noise", [0, 5], "")], [exact])
    >>> toy.search(lambda reading, _: {"error": reading["noise"]}, [0]).verdicts("error")
    ['reproduced', 'not reproduced']
    """

    paper: Paper
    readings: list[Reading]
    trials: list[list[Measured]]

    def __repr__(self) -> str:
        """Say how many readings there are, and which is closest."""
        return f"<{len(self.readings)} readings of {self.paper.name}; closest: {self.closest}>"

    def verdicts(self, claim: str) -> list[str]:
        """Return the verdict on a claim under each reading."""
        declared = self._claim(claim)
        return [declared.verdict(trials) for trials in self.trials]

    def distinct(self, claim: str) -> list[int]:
        """Return the index of one reading for each different experiment on a claim.

        Readings that differ only in inputs of which the claim is independent are one experiment.
        """
        idle = self._claim(claim).independent_of
        first: dict[str, int] = {}
        for index, reading in enumerate(self.readings):
            experiment = [value for name, value in reading.items() if name not in idle]
            first.setdefault(repr(experiment), index)
        return list(first.values())

    def distinct_verdicts(self, claim: str) -> list[str]:
        """Return the verdict on a claim in each of its `distinct` experiments."""
        verdicts = self.verdicts(claim)
        return [verdicts[index] for index in self.distinct(claim)]

    def holds_in(self, claim: str) -> int:
        """Return the number of readings in which a claim is reproduced."""
        return self.verdicts(claim).count(REPRODUCED)

    def decided_by(self, claim: str) -> str | None:
        """Return the input whose values differ most in how often the claim is reproduced.

        It is None if no input makes a difference. Among equals, the first declared is named.
        """
        holds = np.equal(self.verdicts(claim), REPRODUCED)
        effects = {}
        for item in self.paper.inputs:
            if item.name in self._claim(claim).independent_of:
                continue
            shares = []
            for value in item.values:
                with_value = [reading[item.name] == value for reading in self.readings]
                shares.append(holds[with_value].mean())
            effects[item.name] = np.ptp(shares).round(9)
        return max(effects, key=effects.__getitem__) if any(effects.values()) else None

    def median(self, kind: str, leave_out: Collection[str] = ()) -> int:
        """Return the index of a reading that reproduces the median number of claims of one kind.

        Parameters
        ----------
        kind : {"number", "words"}
        leave_out : collection of str
            The names of claims that do not count, because a baseline passes them too.

        Returns
        -------
        int
            Of two readings in the middle, the one that reproduces fewer.
        """
        _checks.one_of(kind, KINDS, "kind")
        counts = np.zeros(len(self.readings), dtype=int)
        for claim in self.paper.claims:
            if claim.kind == kind and claim.name not in leave_out:
                counts += np.equal(self.verdicts(claim.name), REPRODUCED)
        order = np.argsort(counts, kind="stable")
        return int(order[(len(order) - 1) // 2])

    @property
    def ranking(self) -> list[int]:
        """The indices of all readings, closest first.

        The most published numbers reproduced come first, and then the least distance from those
        numbers. Claims in words only break ties, and the paper's `tie_break` settles the rest.
        """
        return sorted(range(len(self.readings)), key=lambda i: self._shortfall(self.trials[i]))

    @property
    def closest(self) -> Reading:
        """The reading that comes closest to the paper, among those that are usable."""
        for index in self.ranking:
            if self.paper.usable(self.readings[index]):
                return self.readings[index]
        raise InputError(f"every reading of {self.paper.name} has a value that is `not_default`")

    def _claim(self, name: str) -> Claim:
        claims = {item.name: item for item in self.paper.claims}
        _checks.one_of(name, claims, "claim")
        return claims[name]

    def _shortfall(self, trials: list[Measured]) -> tuple[int, float, int, float]:
        missed: Counter[str] = Counter()
        distance = 0.0
        for claim in self.paper.claims:
            missed[claim.kind] += claim.verdict(trials) != REPRODUCED
            if claim.has_number:
                tolerances = [np.fmin(claim.distances(trial), 1e9) for trial in trials]
                # The logarithm keeps one wild number from outweighing all the others.
                distance += sum(np.log1p(values).mean() for values in tolerances)
        return missed["number"], round(float(distance), 6), missed["words"], self._tie(trials)

    def _tie(self, trials: list[Measured]) -> float:
        name = self.paper.tie_break
        if not name:
            return 0.0
        if name not in trials[0]:
            raise InputError(f"the measure must return {name}, the tie_break of {self.paper.name}")
        mean = np.mean([trial[name] for trial in trials])
        return float(np.nan_to_num(mean, nan=np.inf))


def read_paper(name: str) -> dict[str, Any]:
    """Return the whole of a paper's file."""
    _checks.one_of(name, PAPERS, "name")
    return tomllib.loads(data_path(f"{name}.toml").read_text(encoding="utf-8"))


def paper(name: str, *, edition: int = 2) -> Paper:
    """Load a paper's open inputs and claims.

    Parameters
    ----------
    name : {"silva2007", "manenti2011", "oliveira", "santosneto2009", "rost2024"}
    edition : {1, 2}
        The first edition's lists, which have no baselines, serve the copies of its notebooks.

    Returns
    -------
    Paper

    Examples
    --------
    >>> len(paper("silva2007").readings()) >= 24
    True
    """
    file: Mapping[str, Any] = read_paper(name)
    if edition not in (1, 2):
        raise InputError(f"edition must be 1 or 2, not {edition!r}")
    if edition == 1:
        file = tomllib.loads(data_path(f"first_edition/{name}.toml").read_text(encoding="utf-8"))
    inputs = [OpenInput(key, **fields) for key, fields in file["open"].items()]
    claims = [Claim(key, **fields) for key, fields in file["claims"].items()]
    return Paper(name, inputs, claims, **file["readings"])
