"""The order of unlabelled columns, found from the physics: time grows with distance."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...._checks import Array
from ..records import LARGEST, missing
from .labels import AXES

Order = dict[str, int]

# Each usual order, with the widths of table at which it is the evident one.
_ORDERS = {
    "distance t": (2,),
    "s r t": (3, 4),
    "s offset t": (3, 4),
    "t s r": (),
    "_ s r t": (),
    "sx sz rx rz t": (5, 6),
    "t _ sx sz rx rz": (6,),
    "sx sy sz rx ry rz t": (7, 8),
    "t sx sy sz rx ry rz": (7,),
    "t sx sz rx rz": (),
    "sx rx sz rz t": (),
    "_ sx sz rx rz t": (),
    "_ _ sx sz rx rz t": (),
    "_ sx sz _ rx rz t": (),
    "_ sx sy sz rx ry rz t": (),
    "_ _ sx sy sz rx ry rz t": (),
    "_ sx sy sz _ rx ry rz t": (),
}


def from_numbers(table: Array, barred: set[int], numbered: bool) -> list[Order]:
    """Return the usual orders that fit about best, without using a ``barred`` column.

    ``numbered`` says that the receivers are known to be given by number.
    """
    if len(table) > 5000:
        table = table[np.sort(np.random.default_rng(0).choice(len(table), 5000, replace=False))]
    table, width = np.clip(table, -LARGEST, LARGEST), table.shape[1]
    if width >= 3 and not barred & {0, 1, 2} and (order := _by_station(table, barred, numbered)):
        return [order]
    if width == 3 and (table[:, 2] > 1000).all() and (table[:, 2] < 7000).all():
        return []  # as likely a CDP, a time and a velocity
    ordinary = _without_wild_rows(table)
    scored = []
    for names, evident in _ORDERS.items():
        order = {role: i for i, role in enumerate(names.split()) if role != "_"}
        size, is_flat = len(names.split()), "sz" not in order
        if size > width or (is_flat and width > min(4, 2 * size - 2)) or barred & {*order.values()}:
            continue
        if "offset" in order and not table[:, 0].any():  # the same as positions
            continue
        if "r" in order and len({*table[:, order["s"]]}) > len({*table[:, order["r"]]}):
            order |= {"s": order["r"], "r": order["s"]}  # the shots are the fewer
        if order["t"] == 0 and "sy" in order:
            if not _unlike_a_coordinate(table, order):
                continue
            order = _sources_fewer(table, order)
        score = unexplained(ordinary, order)
        narrow = width in evident and not is_flat and _narrow_aperture(ordinary, order)
        fits = narrow or score < (0.6 if is_flat else 0.85)
        if fits and _could_be_picks(table, order, width in evident):
            scored.append(((score + 0.02) * (0.5 if width in evident else 1), order))
    least = min((score for score, _ in scored), default=0)
    best = [_with_error(table, order, barred) for score, order in scored if score <= 1.3 * least]
    return [order for order in best if not drops_data(table, order)] or best


def _without_wild_rows(table: Array) -> Array:
    """Drop the rows that hold a code or a mistyped number, if they are few."""
    wild = np.zeros(len(table), bool)
    for column in table.T:
        if np.isfinite(column).any():
            low, middle, high = np.nanpercentile(column, [10, 50, 90])
            wild |= np.abs(column - middle) > 10 * (high - low)
    return table[~wild] if wild.mean() <= 0.1 else table


def drops_data(table: Array, order: Order) -> bool:
    """Tell whether an order skips a column that varies, and does more than number the rows."""
    for i in set(range(table.shape[1])) - set(order.values()):
        values = np.unique(table[~missing(table[:, i]), i])
        if len(values) > 1 and not (np.diff(values) == 1).all():
            return True
    return False


def _sources_fewer(table: Array, order: Order) -> Order:
    """Exchange the two ends, if that makes the sources fewer than the receivers."""
    first = [order["s" + axis] for axis in "xyz"]
    second = [order["r" + axis] for axis in "xyz"]
    if len(np.unique(table[:, first], axis=0)) <= len(np.unique(table[:, second], axis=0)):
        return order
    return order | dict(zip(["sx", "sy", "sz", "rx", "ry", "rz"], second + first, strict=True))


def _by_station(table: Array, barred: set[int], numbered: bool) -> Order | None:
    """Recognize a shot, a receiver and a time where the first two are numbers or depths."""
    order, (shots, receivers, times, *rest) = {"s": 0, "r": 1, "t": 2}, table.T
    if len(rest) >= 2 and len(np.unique(times)) > max(3, len(times) / 4):
        earliest, latest = rest[:2]
        is_between = np.mean((earliest <= times) & (times <= latest)) > 0.95
        if is_between and np.median(latest - earliest) < np.median(times):
            return order | {"earliest": 3, "latest": 4}
    counted = looks_numbered(receivers) and looks_numbered(shots, some=True)
    if numbered or (len(rest) < 2 and (counted or like_wells(np.abs(shots - receivers), times))):
        return _with_error(table, order, barred)
    return None


def looks_numbered(column: NDArray[Any], some: bool = False) -> bool:
    """Tell whether a column holds names, or whole numbers from 1 up: each in turn, or ``some``."""
    if column.dtype.kind != "f":
        return True
    numbers = np.unique(column[~missing(column)])
    if not numbers.size or numbers[0] < 1 or (numbers % 1).any():
        return False
    return some or bool(np.median(np.diff(numbers)) == 1 if len(numbers) > 1 else numbers[0] == 1)


def like_wells(separations: Array, times: Array) -> bool:
    """Tell whether times level off far above zero as sensors come level, as between two wells."""
    usable = np.isfinite(separations) & (times > 0)
    if usable.sum() < 9:
        return False
    order = np.argsort(separations[usable])
    d, t = (
        np.array([np.median(part) for part in np.array_split(x[usable][order], 5)[::2]])
        for x in (separations, times)
    )
    curves_up = (t[1] - t[0]) * (d[2] - d[1]) < (t[2] - t[1]) * (d[1] - d[0])
    return bool(
        d[0] < 0.4 * d[1] and t[0] > (0.6 if curves_up else 0.9) * t[1] and t[2] > 0.95 * t[0]
    )


def _with_error(table: Array, order: Order, barred: set[int]) -> Order:
    """Add the column after a closing time, if it is small and, unlike amplitudes, does not fall."""
    after = order["t"] + 1
    if max(order.values()) < after < table.shape[1] and after not in barred:
        times = table[:, order["t"]]
        ratios = table[:, after] / np.where(times > 1e-15, times, np.nan)
        if np.mean((ratios >= 0) & (ratios < 0.3)) > 0.5 and not _falls(table, after, order["t"]):
            return order | {"err": after}
    return order


def _narrow_aperture(table: Array, order: Order) -> bool:
    """Whether the times vary little, over rays too alike in length to show a trend."""
    distances, times = _distances(table, order), table[:, order["t"]]
    usable = (distances > 0) & (times > 0) & (times < LARGEST)
    return bool(
        usable.mean() > 0.5
        and max(np.log(values[usable]).std() for values in (distances, times)) < 0.3
        and _unlike_a_coordinate(table, order)
    )


def _unlike_a_coordinate(table: Array, order: Order) -> bool:
    """Whether the times have about as many distinct values as any coordinate, and their own."""
    times = np.unique(table[:, order["t"]])
    places = [np.unique(table[:, i]) for role, i in order.items() if role != "t"]
    most = max(map(len, places))
    shared = np.isin(times, np.concatenate(places)).mean()
    return bool(len(times) > 2 * most or (len(times) > most / 2 and shared < 0.5))


def _falls(table: Array, column: int, time: int) -> bool:
    rows = table[np.isfinite(table[:, [column, time]]).all(axis=1)]
    early, late = np.array_split(rows[np.argsort(rows[:, time]), column], 2)
    return bool(late.size and np.median(late) < 0.9 * np.median(early))


def _could_be_picks(table: Array, order: Order, evident: bool) -> bool:
    """Rule out a counter, a depth or a distance posing as the time, and the reverse."""
    times, counts = np.unique(table[:, order["t"]], return_counts=True)
    steps = np.diff(times[np.abs(times) < LARGEST])
    if steps.size == 0 or np.ptp(counts) == 0 and np.ptp(steps) <= 1e-9 * steps.max():
        return False
    if np.allclose(table[:, order["t"]], _distances(table, order), rtol=1e-3, atol=0):
        return False
    return evident or _unlike_a_coordinate(table, order)


def _distances(table: Array, order: Order) -> Array:
    at = {role: np.clip(table[:, i], -LARGEST, LARGEST) for role, i in order.items()}
    steps = [at[role] for role in ("offset", "distance") if role in at]
    steps += [at["s" + a] - at["r" + a] for a in ("", *AXES) if {"s" + a, "r" + a} <= set(at)]
    return np.sqrt(sum((step**2 for step in steps), np.zeros(len(table))))


def unexplained(table: Array, order: Order) -> float:
    """Return the `misfit` of a table's columns in some order."""
    return misfit(_distances(table, order), table[:, order["t"]]) if "t" in order else np.inf


def misfit(distances: Array, times: Array) -> float:
    """Return the share of the spread of log time that distance does not explain (0 is best)."""
    usable = (distances > 0) & (times > 0) & (times < LARGEST)
    if usable.sum() < max(4, len(times) / 2):
        return np.inf
    d, t = np.log(distances[usable]), np.log(times[usable])
    d, t = d - d.mean(), t - t.mean()
    if min(d.std(), t.std()) < 1e-6:
        return np.inf
    # Time is proportional to distance in uniform ground, and grows more slowly for diving rays.
    slope = np.clip(d @ t / (d @ d), 0.3, 1.2)
    return float(np.abs(t - slope * d).mean() / np.abs(t).mean())
