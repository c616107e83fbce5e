"""The Gauss-Newton loop, for any unknowns m and any forward problem g.

About the model mₙ, g(m) ≈ g(mₙ) + J(m − mₙ). That makes the objective a linear least-squares
problem, whose solution m* is the target of the next step:

    m* = argmin ‖W(g(mₙ) + J(m − mₙ) − d)‖² + λ‖D(m − m₀)‖²
    mₙ₊₁ = mₙ + share · (m* − mₙ)

The share is shortened until the true objective falls.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from .._checks import Array


class _HasModel(Protocol):
    @property
    def model(self) -> Array: ...


Point = TypeVar("Point", bound=_HasModel)  # A model m, with whatever was computed of g(m).


@dataclass(frozen=True, eq=False)
class Proposal(Generic[Point]):
    """What the linear problem proposes.

    Attributes
    ----------
    target : ndarray
        Its solution, m*.
    shares : iterable of float
        The shares of the step to try, longest first.
    gain : callable
        How far the true objective falls from the present point to a trial one.
    enough : float
        A gain that leaves no reason to look for a better share.
    """

    target: Array
    shares: Iterable[float]
    gain: Callable[[Point], float]
    enough: float = math.inf


def descend(
    here: Point,
    forward: Callable[[Array], Point],
    propose: Callable[[Point], Proposal[Point] | None],
    *,
    best_share: bool = False,
) -> Iterator[tuple[Point, float, float]]:
    """Take Gauss-Newton steps, until ``propose`` returns None or the caller stops asking.

    Parameters
    ----------
    here : point
        The start, as ``forward`` returns it.
    forward : callable
        Solves the forward problem: from a model to any object that holds it as ``model``.
    propose : callable
        Linearizes about a point, and solves.
    best_share : bool
        Go on shortening a step while that pays. By default the first that gains is taken.

    Yields
    ------
    point, share, gain
        Where each step ends. If no share gains, the point is the last one and both are zero.

    Examples
    --------
    Solve m² = 2, for which J = 2m:

    >>> from types import SimpleNamespace
    >>> def forward(m):
    ...     return SimpleNamespace(model=m, residual=2 - m**2)
    >>> def propose(here):
    ...     if abs(here.residual) > 1e-3:
    ...         target = here.model + here.residual / (2 * here.model)
    ...         return Proposal(target, [1, 0.5], lambda to: here.residual**2 - to.residual**2)
    >>> [round(point.model, 4) for point, _, _ in descend(forward(1.0), forward, propose)]
    [1.5, 1.4167, 1.4142]
    """
    while (proposal := propose(here)) is not None:
        step = (here, 0.0, 0.0)
        for share in proposal.shares:
            trial = forward(here.model + share * (proposal.target - here.model))
            gain = proposal.gain(trial)
            if better := gain > step[2]:
                step = (trial, float(share), gain)
            if step[1] and not (better and best_share and gain < proposal.enough):
                break
        here = step[0]
        yield step
