"""The result of an automatic inversion."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..._checks import Array
from ...grid import Grid
from ...inverse import Choice
from ...rays import Rays
from ...survey import Survey
from ..picks import Picks
from .layers import Interface
from .terms import Forward


class Step(NamedTuple):
    """One iteration of `invert`.

    Attributes
    ----------
    lam, rule_lam : float
        The λ that it used, and the λ toward which that is being cooled.
    rms : float
        RMS of observed minus predicted times after it, in the time unit.
    step : float
        The share of the update that it took.
    """

    lam: float
    rule_lam: float
    rms: float
    step: float


@dataclass(frozen=True, eq=False)
class Tomogram:
    """A velocity image with its standard deviations, and how it was reached.

    Lengths and times are in the units of the picks, and velocities in their ratio.

    Attributes
    ----------
    picks : Picks
        The picks that were inverted.
    grid : Grid
    velocity, std : ndarray, shape (nz, nx)
        Velocity (the horizontal one, with anisotropy) and its standard deviation. NaN where the
        cell's centre is above the ground.
    coverage : ndarray, shape (nz, nx)
        Total length of ray in each cell: zero where unlit, NaN above the ground.
    rays : Rays
        The rays through the final model. ``rays.times`` are the predicted times, with every term.
    surface : ndarray, shape (n, 2), or None
        The ground line, where the picks or their sensors show it.
    lam : float
        The weight of the penalty in the last iteration. For layers it is the picks' variance, in
        units of their errors.
    rule : str
        What chose ``lam``: ``"evidence"``, the rule that was asked for, or ``"fixed"``.
    choice : Choice or None
        The rule's curve in the last iteration; None for a fixed λ and for layers.
    scatter : float
        Estimated standard deviation of a typical pick, in the time unit.
    outliers : ndarray of bool, shape (n_picks,)
        Picks whose residual is far beyond the scatter.
    stop_reason : {"converged", "stalled", "iteration limit"}
    history : tuple of Step
        One for each iteration on the model that was adopted.
    choices : dict of str to str
        What was chosen for each setting, and why, in words.
    warnings : tuple of str
        The picks' own warnings, then the inversion's.
    caveats : tuple of str
        What the standard deviations include and leave out, in words.
    model : {"smooth", "layers"}
    terms : dict
        Those adopted of ``"time_zero"`` (added to every pick) and ``"anisotropy"`` (horizontal over
        vertical velocity), each an `Estimate`, and of ``"source_delays"`` and
        ``"receiver_delays"``, each `Delays`.
    interfaces : tuple of Interface
        From the top down. Empty for a smooth model.
    robust : bool
        Whether picks with very large residuals were given little weight.
    findings : tuple of str
        What the picks were found to hold, in words. Those that call for care are also warnings.
    evidence : dict of str to float
        The log evidence of each model that was fitted, minus that of the adopted one.
    """

    picks: Picks
    grid: Grid
    velocity: Array
    std: Array
    coverage: Array
    rays: Rays
    surface: Array | None
    lam: float
    rule: str
    choice: Choice | None
    scatter: float
    outliers: np.ndarray
    stop_reason: str
    history: tuple[Step, ...]
    choices: dict[str, str]
    warnings: tuple[str, ...]
    caveats: tuple[str, ...]
    _forward: Forward
    model: str = "smooth"
    terms: dict[str, Any] = field(default_factory=dict)
    interfaces: tuple[Interface, ...] = ()
    robust: bool = False
    findings: tuple[str, ...] = ()
    evidence: dict[str, float] = field(default_factory=dict)

    def __repr__(self) -> str:
        """Summarize the result."""
        terms = ", ".join(self.terms) or "no terms"
        return (
            f"<Tomogram of {len(self.picks):,} picks: {self.model}, {terms}, {self.grid.nx} by "
            f"{self.grid.nz} cells, RMS residual {self.rms:.3g} {self.picks.time_unit}>"
        )

    def predict(self, survey: Survey) -> Array:
        """Trace other rays through the image, by the method of the inversion.

        Parameters
        ----------
        survey : Survey
            Its sensors lie in the grid and not above the ground.

        Returns
        -------
        ndarray, shape (n_rays,)
            Times, in the time unit, with every term. A new sensor is given no delay.
        """
        return self._forward.rays(survey).times

    @property
    def predicted(self) -> Array:
        """Predicted time of each pick, in the time unit."""
        return self.rays.times

    @property
    def residuals(self) -> Array:
        """Observed minus predicted time of each pick, in the time unit."""
        return self.picks.times - self.predicted

    @property
    def rms(self) -> float:
        """Root mean square of the residuals, in the time unit."""
        return float(np.sqrt(np.mean(self.residuals**2)))
