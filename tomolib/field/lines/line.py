"""Conversion of a whole line of picks, CDP by CDP."""

import warnings
from collections.abc import Callable

import numpy as np

from ... import _checks
from ..._checks import Array
from ...errors import InputError, TomolibWarning
from ...interval.dix import solve_dix
from ...interval.location import Index, Location, layer_table
from ...interval.mre import solve_mre
from ...interval.result import Intervals, impossible_messages, runs
from ...interval.svd import solve_svd
from ...progress import Stage, reporter
from ..picks import RADAR_SPEEDS
from .rms_picks import MAX_PICKS, METRES_PER_SECOND, RmsPicks
from .sonic import SonicLog

SOLVERS = {"dix": solve_dix, "svd": solve_svd, "mre": solve_mre}
_PRIOR_LAYER_TIME = 0.02
_FASTEST_ROCK = 8500.0
_MAX_LAYERS_AT_A_CDP = 20_000


def convert(
    picks: RmsPicks,
    method: str = "dix",
    *,
    prior: SonicLog | None = None,
    prior_time: float | None = None,
    layer_time: float | None = None,
    relative_error: float | None = None,
    error: float | None = None,
    progress: Callable[..., object] | None = None,
) -> Intervals:
    """Convert the RMS picks of one CDP or of a line to interval velocities and depths.

    Parameters
    ----------
    picks : RmsPicks
    method : {"dix", "svd", "mre"}
        With one layer between two picks, all three give Dix's velocities.
    prior : SonicLog, optional
        For SVD and MRE: the detail between the picks. Beyond the log, Dix's velocities serve.
    prior_time : float, optional
        Two-way time of the log's first sample, in seconds. By default it is the time at which
        each CDP's Dix depths reach that sample.
    layer_time : float, optional
        For SVD and MRE: each pick interval is cut into equal layers of at most this two-way
        time, in seconds. The default is 0.02 s with a prior, and no cut without one.
    relative_error : float, optional
        Standard deviation of a pick as a fraction of its velocity; 0.01 if no error is given.
    error : float, optional
        Standard deviation of a pick in the velocity unit, instead of ``relative_error``.
    progress : callable, optional
        Called with a `tomolib.progress.Stage` after each CDP. A callable of two arguments gets
        the number of CDPs done and the number in all.

    Returns
    -------
    Intervals

    Warns
    -----
    TomolibWarning
        Naming each impossible interval by its CDP and times. The others are still converted.
    """
    layer_time = _check_choices(picks, method, prior, prior_time, layer_time)
    sigma, error_note = _pick_errors(picks, relative_error, error)
    below = picks.times > 0
    if not below.any():
        raise InputError("every pick is at time zero, so there is no interval to convert")
    cdp, times, rms, sigma = (a[below] for a in (picks.cdp, picks.times, picks.velocity, sigma))
    pieces = _pieces(times, np.r_[True, cdp[1:] != cdp[:-1]], layer_time)
    metres = METRES_PER_SECOND[picks.velocity_unit]

    table, done, ratios = np.empty((7, pieces.sum())), 0, []
    locations, report = list(runs(cdp)), reporter(progress, counts=True)
    for count, rows in enumerate(locations, 1):
        bases, interval = _cut(times[rows], pieces[rows])
        uniform = np.full(len(bases), rms[rows][-1] ** 2)  # Over equal layers, it gives Dix.
        here = Location(times[rows], rms[rows], sigma[rows], bases, interval, uniform)
        if prior is not None:
            squares, ratio = _prior_at(prior, prior_time, metres, here)
            here = here._replace(prior=squares)
            ratios += ratio
        table[:, done : done + len(bases)] = layer_table(here, SOLVERS[method])
        done += len(bases)
        report(Stage(f"CDP {cdp[rows.start]:.12g}", count, len(locations)))

    top, base, velocity, std, z_top, z_base, z_std = table
    layer_cdp = np.repeat(cdp, pieces)
    found = [
        *impossible_messages(layer_cdp, top, base, velocity),
        *_result_warnings(picks, layer_cdp, table),
        *(_prior_warnings(ratios) if prior is not None else ()),
    ]
    for message in found:
        warnings.warn(message, TomolibWarning, stacklevel=2)
    notes = (*picks.notes, *_method_notes(method, prior, prior_time, layer_time), error_note)
    inherited = (*picks.warnings, *(prior.warnings if prior is not None else ()))
    return Intervals(
        *(layer_cdp, top, base, velocity, std, z_top, z_base, z_std),
        method=method,
        velocity_unit=picks.velocity_unit,
        inline_crossline=picks.inline_crossline,
        notes=notes,
        warnings=(*inherited, *found),
    )


def _check_choices(
    picks: RmsPicks,
    method: str,
    prior: SonicLog | None,
    prior_time: float | None,
    layer_time: float | None,
) -> float | None:
    """Refuse a choice that would be ignored, and return the layer time to use."""
    if not isinstance(picks, RmsPicks):
        raise InputError("picks must be RmsPicks; read a file with tomolib.read_rms_picks")
    _checks.one_of(method, SOLVERS, "method")
    if prior is not None and not isinstance(prior, SonicLog):
        raise InputError("prior must be a SonicLog; read a file with tomolib.formats.read_sonic")
    if method == "dix" and (prior is not None or layer_time is not None):
        raise InputError(
            "Dix's formula gives one velocity between two picks, and takes no prior. "
            "To use a prior or a layer time, choose the method svd or mre."
        )
    if prior_time is not None:
        _checks.positive(prior_time, "the prior's time", or_zero=True)
        if prior is None:
            raise InputError("the prior's time was given without a prior")
    if layer_time is not None:
        return _checks.positive(layer_time, "the layer time")
    return None if prior is None else _PRIOR_LAYER_TIME


def _pick_errors(picks: RmsPicks, relative: float | None, error: float | None) -> tuple[Array, str]:
    if error is not None and relative is not None:
        raise InputError("give error or relative_error, not both")
    if error is not None:
        sigma = np.full(len(picks), _checks.positive(error, "the pick error", or_zero=True))
        size = f"{error:g} {picks.velocity_unit}"
    else:
        fraction = 0.01 if relative is None else relative
        sigma = _checks.positive(fraction, "the pick error", or_zero=True) * picks.velocity
        size = f"{100 * fraction:g}%" + (" (assumed)" if relative is None else "")
        if fraction >= 1:
            raise InputError(f"a pick error of {size} is as large as the velocities themselves")
    note = f"The standard deviations are for independent errors of {size} in the RMS velocities."
    return sigma, note


def _pieces(times: Array, first: np.ndarray, layer_time: float | None) -> Index:
    """Return how many layers lie between each pick and the one above."""
    if layer_time is None:
        return np.ones(len(times), dtype=np.intp)
    span = np.where(first, times, np.diff(times, prepend=0.0))
    pieces = np.maximum(np.ceil(span / layer_time - 1e-6), 1)
    if pieces.sum() > MAX_PICKS or times.max() / layer_time > _MAX_LAYERS_AT_A_CDP:
        raise InputError(
            f"a layer time of {layer_time:g} s gives {pieces.sum():,.0f} layers; the limits are "
            f"{MAX_PICKS:,} in all and {_MAX_LAYERS_AT_A_CDP:,} at a CDP. Choose a longer one."
        )
    return pieces.astype(np.intp)


def _cut(times: Array, pieces: Index) -> tuple[Array, Index]:
    """Return the bases of equal layers within each pick interval, and the interval of each."""
    interval = np.repeat(np.arange(len(times)), pieces)
    left = np.cumsum(pieces)[interval] - 1 - np.arange(len(interval))
    return times[interval] - left * (np.diff(times, prepend=0.0) / pieces)[interval], interval


def _prior_at(
    log: SonicLog, top_time: float | None, metres: float, here: Location
) -> tuple[Array, list[float]]:
    """Return the prior's squared velocities at a CDP and, if they overlap, log over picks."""
    _, bases, velocity, _, _, depth, _ = layer_table(here, solve_dix)
    known = ~np.isnan(velocity)
    plain = np.interp(bases, bases[known], velocity[known]) * metres
    if top_time is None:
        top_time = float(np.interp(log.depth[0], np.r_[0, depth * metres], np.r_[0, bases]))
        top_time += 2 * min(log.depth[0], 0.0) / log.velocity[0]
    distinct, first, again = np.unique(bases, return_index=True, return_inverse=True)
    blocked = log.blocked(distinct, top_time, plain[first])[again]
    logged = (bases > top_time) & (np.r_[0.0, bases[:-1]] < top_time + log.times[-1])
    ratio = [float(np.median(blocked[logged] / plain[logged]))] if logged.any() else []
    return (blocked / metres) ** 2, ratio


def _prior_warnings(ratios: list[float]) -> list[str]:
    if not ratios:
        return ["The sonic log lies outside the picks at every CDP, so it changed nothing."]
    ratio = np.median(ratios)
    if 1 / 1.5 < ratio < 1.5:
        return []
    return [
        f"The sonic log is {ratio:.2f} times as fast as the picks at the same times. Check the "
        "velocity unit of the picks, the time at which the log starts, and that the well "
        "belongs to this line."
    ]


def _result_warnings(picks: RmsPicks, cdp: np.ndarray, table: Array) -> list[str]:
    """Point out results that are possible but should not be believed."""
    top, base, velocity, std, _, _, z_std = table
    found = []
    if len(idle := np.setdiff1d(picks.locations, cdp)):
        found.append(
            f"There is no pick after time zero at {len(idle):,} of the CDPs (the first is "
            f"{idle[0]:.12g}), so they have no interval."
        )
    if np.isnan(z_std).any():
        found.append(
            "To compute depths below an impossible interval, its velocity was interpolated from "
            "its neighbours. Those depths have no standard deviation."
        )
    scale = METRES_PER_SECOND[picks.velocity_unit]
    limit, fastest = _FASTEST_ROCK, "any crustal rock"
    if np.median(picks.velocity) * scale > RADAR_SPEEDS[0]:
        limit, fastest = RADAR_SPEEDS[1], "light"
    if fast := np.count_nonzero(velocity * scale > limit):
        worst = np.nanargmax(velocity)
        found.append(
            f"In {fast:,} of the layers the velocity is faster than {fastest}. It "
            f"reaches {velocity[worst]:,.5g} {picks.velocity_unit}, at CDP {cdp[worst]:.12g} from "
            f"{top[worst]:g} s to {base[worst]:g} s. Check those picks, their unit and any prior."
        )
    if len(loose := np.flatnonzero(std > velocity / 2)):
        found.append(
            f"The standard deviation exceeds half the velocity in {len(loose):,} of {len(std):,} "
            f"layers. The first is at CDP {cdp[loose[0]]:.12g}, from {top[loose[0]]:g} s. Picks "
            "that are close in time magnify their errors. Keep fewer of them with `thin`."
        )
    return found


def _method_notes(
    method: str, prior: SonicLog | None, prior_time: float | None, layer_time: float | None
) -> list[str]:
    notes = []
    if layer_time is not None:
        notes.append(
            f"The time between two picks is cut into equal layers of at most {layer_time:g} s."
        )
    if prior is not None:
        tie = (
            "where the depths from Dix's formula reach its first sample"
            if prior_time is None
            else f"at {prior_time:g} s"
        )
        beyond = "Above and below the log, the prior is the velocity from Dix's formula."
        notes += [*prior.notes, f"The log starts {tie}. {beyond}"]
    elif method != "dix":
        notes.append(f"Without a prior, {method.upper()} gives the same velocities as Dix.")
    return notes
