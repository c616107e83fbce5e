"""The order of unlabelled columns: a location stays, and time grows faster than velocity."""

import numpy as np

from ...._checks import Array
from ..records import LARGEST
from ..table import Layout, Table


def advice(table: Table) -> str:
    """Return how to name this table's columns."""
    names = ["cdp", *"_" * (table.width - 3), "time", "velocity"][-max(table.width, 2) :]
    return f"Name the columns in order, as in `columns={','.join(names)!r}`, where _ skips one."


def is_steady(values: Array) -> bool:
    """Tell whether a column holds each value for several rows, as a location's number does."""
    given = values[~np.isnan(values)]
    return 1 + int(np.count_nonzero(given[1:] != given[:-1])) <= 2 * len(values) / 3


def splits(names: list[str], places: Array) -> bool:
    """Tell whether ``names`` takes two values at one place."""
    seen: dict[tuple[float, ...], str] = {}
    rows = zip(names, map(tuple, places.tolist()), strict=True)
    return any(name and seen.setdefault(place, name) != name for name, place in rows)


def from_numbers(table: Table) -> Layout:
    """Return the columns of location, time and velocity, from the shape of their values."""
    numeric, numbers = table.numeric, table.numbers
    if layout := pairs_across(table):
        return layout
    places = [i for i in numeric if is_steady(numbers[:, i])] if len(numeric) > 2 else []
    if len(numeric) == 3 and len(places) != 1:
        first = numbers[:, numeric[0]]
        if len(np.unique(first)) < len(first) and (first == np.round(first)).all():
            places = numeric[:1]
    if len(numeric) - len(places) != 2 or len(numeric) > 8:
        raise table.error(
            f"no header says which column is which. {advice(table)} If the file holds "
            "first arrivals and not RMS velocities, use tomolib invert."
        )
    t, v = (i for i in numeric if i not in places)
    if not table.labels[t].role and not table.labels[v].role:
        t, v = _time_and_velocity(table, t, v, places)
    layout = {"time": [t], "velocity": [v]}
    second = [row.cell(places[1]) for row in table.rows] if len(places) > 1 else []
    if len(places) == 2 or (len(places) > 2 and splits(second, numbers[:, places[:1]])):
        return layout | {"inline": places[:1], "crossline": places[1:2]}
    return layout | ({"cdp": places[:1]} if places else {})


def pairs_across(table: Table) -> Layout | None:
    """Recognize a row for each CDP, along which every other number grows as a time does."""
    first, *rest = table.numeric
    places = table.numbers[:, first]
    if len(rest) < 4 or len(rest) % 2 or len(np.unique(places)) < len(places):
        return None
    times, speeds = (np.clip(table.numbers[:, rest[k::2]], -LARGEST, LARGEST) for k in (0, 1))
    times = np.where(speeds > 0, times, np.nan)
    with np.errstate(all="ignore"):
        growth = speeds[:, 1:] / speeds[:, :-1]
        odd = (growth > times[:, 1:] / times[:, :-1]) | ((growth > 0) & (growth < 0.7))
    if (np.diff(times) <= 0).any() or odd.mean() > 0.3:
        return None
    table.warnings.append(
        "The columns were read as a CDP and then pairs of time and velocity. "
        "If that is wrong, use `columns`."
    )
    return {"cdp": [first], "time": rest[::2], "velocity": rest[1::2]}


def _time_and_velocity(table: Table, a: int, b: int, places: list[int]) -> tuple[int, int]:
    """Tell which of two columns is the time, or refuse if both readings are plausible."""
    rows = table.numbers[:, [a, b]]
    rows = rows[((rows >= 0) & (rows < LARGEST)).all(axis=1)]
    if not len(rows) or rows[:, 0].max() < 25 <= np.median(rows[:, 1]):
        return a, b
    first, second = (x * (1000 if x.max() < 25 else 1) for x in rows.T)  # as ms and m/s
    (low, high), (least, most) = np.percentile(first, [5, 95]), np.percentile(second, [5, 95])
    roles = ["cdp" if [i] == places[:1] else "_" for i in range(table.width)]
    ways = []
    for t, v in ((a, b), (b, a)):
        roles[t], roles[v] = "time", "velocity"
        ways.append(f"`columns={','.join(roles)!r}`")
    # Down a record, time changes by a far larger factor than RMS velocity does.
    if low > 0 and most * low > 1.5 * high * least:
        table.warnings.append(
            f"The velocity seems to come before the time, so the columns were read in that order. "
            f"If that is wrong, use {ways[0]}."
        )
        return b, a
    if (
        low < 1000
        or high * least > 1.3 * most * low
        or _fastest(first, second) <= _fastest(second, first)
    ):
        return a, b
    spans = [f"{x.min():g} to {x.max():g}" for x in rows.T]
    raise table.error(
        f"with no header, the times could be {spans[0]} and the velocities {spans[1]} "
        f"({ways[0]}), or the other way round ({ways[1]}). Choose one."
    )


def _fastest(times: Array, velocity: Array) -> float:
    """Return the greatest squared interval velocity, which is infinite if these are no times."""
    steps = np.diff(times)
    if not (steps > 0).any() or (steps > 0).mean() < 0.5:
        return np.inf
    return float((np.diff(velocity**2 * times)[steps > 0] / steps[steps > 0]).max())
