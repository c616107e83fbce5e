"""What the user asked of the automatic inversion, and its checks."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ... import _checks
from ..._checks import Array
from ...errors import InputError
from ...grid import Grid
from ...inverse import RULES
from ..picks import Picks
from .known import Known
from .layout import Layout

_FEWEST_PICKS = 4
_MOST_INTERFACES = 3
_FAR_START = 3.0  # A factor, just under the 3.28 between feet and metres.


@dataclass(frozen=True, eq=False)
class Options:
    """The arguments of `invert`."""

    cell_size: float | None
    method: str | None
    order: int | None
    rule: str | None
    lam: float | None
    bounds: Any
    start: Any
    model: str | None
    interfaces: int | None
    terms: dict[str, bool | None]
    robust: bool | None
    edges: bool
    seed: int
    known: Known = field(default_factory=Known.nothing)

    @property
    def forced_terms(self) -> frozenset[str]:
        """The terms that were asked for."""
        return frozenset(name for name, is_wanted in self.terms.items() if is_wanted)

    @property
    def known_interfaces(self) -> int:
        """The number of the deepest interface of which a point is known, or 0."""
        return int(self.known.interface.max(initial=0))

    @property
    def wants_layers(self) -> bool:
        """Whether a layered model was asked for."""
        return self.model == "layers" or self.interfaces is not None or self.known_interfaces > 0

    def check(self, picks: Any) -> None:
        """Refuse what is wrong whatever the survey's layout."""
        if not isinstance(picks, Picks):
            raise InputError(
                f"picks must be a tomolib.Picks, not {type(picks).__name__}: see read_picks"
            )
        if len(picks) < _FEWEST_PICKS:
            raise InputError(f"an image needs at least {_FEWEST_PICKS} picks, not {len(picks)}")
        if self.method is not None:
            _checks.one_of(self.method, ("eikonal", "shooting", "straight"), "method")
        _checks.count(self.seed, "seed", least=0)
        span, unit = np.ptp(picks.survey.sensors, axis=0).max(), picks.length_unit
        if self.cell_size is not None and _checks.positive(self.cell_size, "the cell size") >= span:
            raise InputError(
                f"a cell size of {self.cell_size:g} {unit} leaves one cell: "
                f"the survey spans {span:g} {unit}"
            )
        if self.model is not None:
            _checks.one_of(self.model, ("smooth", "layers"), "model")
        if self.interfaces is not None:
            _checks.one_of(_checks.count(self.interfaces, "interfaces"), (1, 2, 3), "interfaces")
        for name, value in (self.terms | {"robust": self.robust}).items():
            if value not in (None, True, False):
                raise InputError(f"{name} must be True, False or None, not {value!r}")
        self._check_penalty()

    def _check_penalty(self) -> None:
        if self.order is not None:
            _checks.one_of(_checks.count(self.order, "order", least=0), (0, 1, 2), "order")
        if self.edges and self.order not in (None, 1):
            raise InputError(
                f"the edge-preserving penalty is of order 1, but order is {self.order}"
            )
        if self.rule is not None:
            _checks.one_of(self.rule, RULES, "rule")
        if self.lam is not None:
            _checks.positive(self.lam, "λ", or_zero=True)
            if self.rule is not None:
                raise InputError("give either a rule or a fixed λ, but not both")

    def interface_counts(self, layout: Layout) -> range:
        """Return the numbers of interfaces to try, or refuse layers that cannot be had."""
        given = [
            f"`{n}`" for n in ("order", "rule", "lam", "start") if getattr(self, n) is not None
        ]
        if self.model == "smooth":
            given.append("`model='smooth'`")
        if self.edges and self.wants_layers:
            given.append("`edges`")
        obstacle = None
        if not layout.on_surface:
            obstacle = (
                "layers are fitted only to a refraction line, whose sensors are on the ground"
            )
        elif self.method not in (None, "eikonal"):
            obstacle = "layers need head waves, which only `method='eikonal'` finds"
        elif given:
            obstacle = f"{given[0]} is for a smooth model, but layers were asked for"
        if obstacle and self.known_interfaces:
            obstacle = f"{obstacle}. An interface in `known` asks for layers."
        if obstacle and self.wants_layers:
            raise InputError(obstacle)
        if obstacle:
            return range(0)
        if self.interfaces is None:
            return range(self.known_interfaces or 1, _MOST_INTERFACES + 1)
        if self.interfaces < self.known_interfaces:
            raise InputError(
                f"`known` gives interface {self.known_interfaces}, but "
                f"`interfaces={self.interfaces}` asks for fewer"
            )
        return range(self.interfaces, self.interfaces + 1)


def speeds(picks: Picks, *velocities: float) -> str:
    """Word a velocity, or a range of them, in the unit that results are reported in."""
    values = dict.fromkeys(f"{float(f'{v * picks.velocity_scale:.4g}'):g}" for v in velocities)
    return f"{' to '.join(values)} {picks.velocity_unit}"


def checked_start(picks: Picks, start: Array) -> Array:
    """Refuse a starting model that is far from the picks' apparent velocities."""
    low, high = np.percentile(picks.apparent_velocities, [2, 98])
    slowest, fastest = np.percentile(start, [2, 98])
    # Rock under soil can be far faster than any pick's average, but not from the top down.
    if low / _FAR_START <= fastest <= 20 * high and low / 20 <= slowest <= high * _FAR_START:
        return start
    own, reported = f"{picks.length_unit}/{picks.time_unit}", picks.velocity_unit
    unit = f"Give `start` in {own}."
    if own != reported:
        unit = (
            f"Give it in {reported} on the command line, and in the picks' own {own} in Python "
            f"(about {np.median(picks.apparent_velocities):.3g})."
        )
    raise InputError(
        f"`start` amounts to {speeds(picks, start.min(), start.max())}, far from the picks' "
        f"apparent velocities, {speeds(picks, low, high)}. {unit}"
    )


def checked_bounds(picks: Picks, bounds: Any, start: Array | None) -> tuple[float, float]:
    """Refuse bounds that exclude the picks or the start."""
    pair = _checks.velocity_bounds(bounds)
    for name, values in (("picks' apparent", picks.apparent_velocities), ("starting", start)):
        if values is not None and (values.max() < pair[0] or values.min() > pair[1]):
            raise InputError(
                f"the bounds, {speeds(picks, *pair)}, exclude all the {name} velocities, "
                f"{speeds(picks, values.min(), values.max())}. Check their unit."
            )
    return pair


def tracing(method: str, layout: Layout, grid: Grid) -> dict[str, Any]:
    """Return the options of trace."""
    if method != "eikonal":
        if layout.has_relief and layout.on_surface:
            raise InputError(
                f"{method} rays would travel through the air above this line's topography: "
                "use eikonal rays"
            )
        return {"method": method} | ({"warn": False} if method == "shooting" else {})
    if not layout.has_relief:
        return {"method": method, "precision": "single", "refine": 2 if grid.size <= 10_000 else 1}
    return {
        "method": method,
        "precision": "single",
        "refine": 4 if grid.size <= 10_000 else 2,
        "surface": layout.ground,
    }
