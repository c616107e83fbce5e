"""First-arrival times, with the survey that they were picked on."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _checks
from .._checks import Array
from ..errors import InputError
from ..survey import Survey

METRES = {"m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048, "in": 0.0254, "yd": 0.9144}
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}

SEISMIC_SPEEDS = (50.0, 9_000.0)  # m/s: from the loosest soil to the mantle.
RADAR_SPEEDS = (2.5e7, 3.05e8)  # m/s: from below that in water to that in air.

# In m/s: over ten times the speed of sound in any rock, and far below that of radar in water.
_RADAR_SPEED = 1e6


@dataclass(frozen=True, init=False, eq=False)
class Picks:
    """One picked traveltime for each ray of a survey.

    Parameters
    ----------
    survey : Survey
        The two ends of each ray, as ``(x, depth)`` in ``length_unit``.
    times : array_like, shape (n_rays,)
        Positive traveltimes, in ``time_unit``.
    errors : array_like, shape (n_rays,), optional
        Stated standard error of each time, in ``time_unit``. One number serves for all.
    length_unit : {"m", "km", "cm", "mm", "ft", "in", "yd"}
    time_unit : {"s", "ms", "us", "ns"}
    surface : array_like, shape (n, 2), optional
        The ground line as ``(x, depth)``, in ``length_unit``.
    lines : array_like of int, shape (n_rays,), optional
        The line of the file that each pick came from, for messages.
    warnings : tuple of str
        What was assumed or left out when the picks were read.
    notes : tuple of str
        How the file was read, where there was no doubt.
    zero_offset_times : tuple of float
        The times picked at receivers that stand at their source, in ``time_unit``. They have no
        ray, but they measure the time zero.
    """

    survey: Survey
    times: Array
    errors: Array | None
    length_unit: str
    time_unit: str
    surface: Array | None
    lines: NDArray[np.int64] | None
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    zero_offset_times: tuple[float, ...]

    def __init__(
        self,
        survey: Survey,
        times: ArrayLike,
        errors: ArrayLike | None = None,
        length_unit: str = "m",
        time_unit: str = "s",
        surface: ArrayLike | None = None,
        lines: ArrayLike | None = None,
        warnings: tuple[str, ...] = (),
        notes: tuple[str, ...] = (),
        zero_offset_times: tuple[float, ...] = (),
    ) -> None:
        if not isinstance(survey, Survey):
            raise InputError(f"survey must be a tomolib.Survey, not {type(survey).__name__}")
        _checks.one_of(length_unit, METRES, "length_unit")
        _checks.one_of(time_unit, SECONDS, "time_unit")
        n = len(survey)
        if errors is not None and np.ndim(errors) == 0:
            errors = np.full(n, errors)
        if surface is not None:
            surface = _checks.points(surface, "surface")
            surface = _checks.points(surface[np.argsort(surface[:, 0], kind="stable")], "surface")
        fields = {
            "survey": survey,
            "times": _one_each(times, n, "times"),
            "errors": None if errors is None else _one_each(errors, n, "errors"),
            "length_unit": length_unit,
            "time_unit": time_unit,
            "surface": surface,
            "lines": None if lines is None else _one_each(lines, n, "lines").astype(np.int64),
            "warnings": tuple(warnings),
            "notes": tuple(notes),
            "zero_offset_times": tuple(
                _checks.finite_array(zero_offset_times, "zero_offset_times").ravel().tolist()
            ),
        }
        for name, value in fields.items():
            object.__setattr__(self, name, value)
        self._check_values()

    def _check_values(self) -> None:
        for name, values in (("time", self.times), ("error", self.errors)):
            if values is not None and values.min() <= 0:
                ray = int(np.argmax(values <= 0))
                raise InputError(
                    f"{self._place(ray)}: the {name} must be positive, not {values[ray]:g}"
                )
        if self.survey.distances.min() == 0:
            ray = int(self.survey.distances.argmin())
            x, z = self.survey.sources[ray]
            raise InputError(
                f"{self._place(ray)}: the source and the receiver are both at (x={x:g}, z={z:g}), "
                f"so a time of {self.times[ray]:g} {self.time_unit} is impossible"
            )

    def _place(self, ray: int) -> str:
        return f"row {ray} of the picks" if self.lines is None else f"line {self.lines[ray]}"

    def __len__(self) -> int:
        """Return the number of picks."""
        return len(self.times)

    @property
    def apparent_velocities(self) -> Array:
        """Straight-line distance over time for each pick, in ``length_unit`` per ``time_unit``."""
        return self.survey.distances / self.times

    @property
    def velocity_unit(self) -> str:
        """The unit that velocities are reported in: per second, or per nanosecond for radar."""
        speed = np.median(self.apparent_velocities) * METRES[self.length_unit]
        radar = speed / SECONDS[self.time_unit] > _RADAR_SPEED
        return f"{self.length_unit}/{'ns' if radar else 's'}"

    @property
    def velocity_scale(self) -> float:
        """The factor that turns ``length_unit`` per ``time_unit`` into ``velocity_unit``."""
        return SECONDS[self.velocity_unit.split("/")[1]] / SECONDS[self.time_unit]

    def held_out(self, fraction: float = 0.2, seed: int = 0) -> NDArray[np.bool_]:
        """Flag picks to set aside, so that an image made from the rest can be tested on them.

        Repeated and reciprocal picks of a pair of sensors go together. Every sensor keeps a pick
        in the rest, so a sparse survey may give fewer than asked for, or none.

        Parameters
        ----------
        fraction : float
            The share of the distinct pairs to set aside, from 0 to below 1.
        seed : int

        Returns
        -------
        ndarray of bool, shape (n_rays,)
        """
        if _checks.positive(fraction, "fraction", or_zero=True) >= 1:
            raise InputError(f"fraction must be below 1, not {fraction:g}")
        ends = np.vstack([self.survey.sources, self.survey.receivers])
        sensors = np.unique(ends, axis=0, return_inverse=True)[1].reshape(2, -1).T
        pairs, pair_of = np.unique(np.sort(sensors), axis=0, return_inverse=True)
        generator = np.random.default_rng(_checks.count(seed, "seed", least=0))
        order = generator.permutation(len(pairs))
        needed = order[np.unique(pairs[order], return_index=True)[1] // 2]
        free = generator.permutation(np.setdiff1d(order, needed))
        return np.isin(pair_of.ravel(), free[: round(fraction * len(pairs))])

    def subset(self, rays: ArrayLike) -> "Picks":
        """Keep some of the picks.

        Parameters
        ----------
        rays : array_like of int or bool
            Indices of the picks to keep, or one flag for each pick.

        Returns
        -------
        Picks
        """
        keep = np.asarray(rays)
        return replace(
            self,
            survey=self.survey.subset(keep),
            times=self.times[keep],
            errors=None if self.errors is None else self.errors[keep],
            lines=None if self.lines is None else self.lines[keep],
        )


def implausible_velocity(picks: Picks) -> list[str]:
    """Warn if the picks imply a speed that neither sound nor radar has in the ground."""
    typical = float(np.median(picks.apparent_velocities))
    fitting = [
        unit
        for unit, seconds in SECONDS.items()
        for low, high in (SEISMIC_SPEEDS, RADAR_SPEEDS)
        if low <= typical * METRES[picks.length_unit] / seconds <= high
    ]
    if picks.time_unit in fitting:
        return []
    hint = "".join(
        f" Are the times in {unit}, not {picks.time_unit}? Then use `time_unit={unit!r}`."
        for unit in fitting[:1]
    )
    return [
        f"The picks imply a velocity of about {typical * picks.velocity_scale:.3g} "
        f"{picks.velocity_unit}, which is implausible for seismic or radar waves. "
        f"Check the units.{hint}"
    ]


def _one_each(values: ArrayLike, n: int, name: str) -> Array:
    array = _checks.finite_array(values, name).copy()
    if array.shape != (n,):
        raise InputError(f"{name} has shape {array.shape} but the survey has {n} rays")
    array.flags.writeable = False
    return array
