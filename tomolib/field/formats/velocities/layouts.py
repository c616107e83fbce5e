"""Tables of RMS picks: a pick on each row, pairs across a row, or a column for each CDP."""

import re
from dataclasses import replace

import numpy as np

from ...._checks import Array
from ....errors import InputError
from ..headings import Label, words
from ..records import Records, missing
from ..sheets import Sheet, to_number
from ..table import MARKS, Columns, Layout, Table, fill_down, find_table
from . import guess_columns
from .labels import OTHER_KINDS, SPEEDS, label

ROLES = ("cdp", "inline", "crossline", "time", "velocity")
_LOCATIONS = (["cdp"], ["inline", "crossline"], ["crossline"], ["station"], ["x", "y"], ["x"])
_THOUSANDS = re.compile(r"[1-9]\d?[.,]\d{3}")


def read_table(sheet: Sheet, columns: Columns) -> Records:
    """Find the columns of location, time and velocity, and read them."""
    table = _table(sheet)
    claims = table.layout(columns, ROLES)
    if columns is None and (raw := _by_heading(table)):
        return raw
    layout = _measures(table, claims, columns)
    places = _places(table, claims | layout, guess=columns is None)
    t, v = layout["time"], layout["velocity"]
    raw = _records(table, {"time": t, "velocity": v}, places, claims)
    where = " and ".join(str(found[0] + 1) for found in places)
    note = f"The time is in column {t[0] + 1}, and the RMS velocity in column {v[0] + 1}."
    if len(t) > 1:
        note += f" That is the first of {len(t)} pairs of columns."
    note += f" The location is in column {where}." if places else " No column gives a location."
    raw.notes.append(note)
    if not places and len(t) > 1:
        _locations_from_headings(table, raw, t)
    return raw


def _table(sheet: Sheet) -> Table:
    if (table := find_table(sheet, label)) is None:
        raise InputError(
            f"{sheet.name} holds no RMS picks that can be recognized. It should be a table of CDP, "
            "time and velocity, a Seismic Unix par or Q file, HANDVEL or VFUNC cards, a keyed "
            "export or a SEG-Y section."
        )
    roles = [item.role for item in table.labels]
    # "RMS velocity picks" above three columns is a title.
    is_title = roles[0] in (*SPEEDS, *OTHER_KINDS) and not {"time", "cdp", "depth"} & set(roles)
    if is_title and sheet.delimiter == " ":
        table = replace(table, headings=[], titles=[*table.titles, " ".join(table.headings)])
    _restore_thousands(table)
    return table


def _measures(table: Table, claims: Layout, columns: Columns) -> Layout:
    """Return the columns of time and of velocity, several of each where a row holds pairs."""
    times, speeds = claims.get("time", []), claims.get("velocity", [])
    if "rms" in claims and not (speeds and speeds[0] in table.chosen):
        speeds = claims["rms"]
    for kind in (kind for kind in OTHER_KINDS if kind in claims and not speeds):
        raise table.error(
            f"{table.name(claims[kind][0])} holds {kind} velocities already, and no column holds "
            "the RMS velocities that Dix's formula needs"
        )
    if not times and "depth" in claims:
        raise table.error("the velocities are given against depth, not two-way time")
    if len(times) == len(speeds) > 1:
        return _pairs(table, times, speeds)
    if times and speeds:
        unheaded = columns is None and (times, speeds) == ([1], [2]) and not any(table.headings[3:])
        across = guess_columns.pairs_across(table) if unheaded else None
        return across or {
            "time": table.only("time", times),
            "velocity": table.only("velocity", speeds),
        }
    if columns is not None:
        raise table.error(f"`columns` gives no column for the {'velocity' if times else 'time'}")
    if {"source", "receiver", "shot", "geophone", "sx", "rx"} & set(words(table.listed())):
        raise table.error(
            f"the labels ({table.listed()}) are those of first arrivals, which tomolib invert reads"
        )
    guess = guess_columns.from_numbers(table)
    for role in ("velocity", "time"):
        if table.labels[guess[role][0]].role.replace("rms", "velocity") not in ("", "other", role):
            raise table.error(f"no column is headed as the {role}. {guess_columns.advice(table)}")
    return guess


def _pairs(table: Table, times: list[int], speeds: list[int]) -> Layout:
    """Carry the pairs on past the header, which may name fewer than the longest row holds."""
    step, size = times[1] - times[0], table.numeric[-1] + 1
    if step > 1 and not any(words(" ".join(table.headings[max(times + speeds) + 1 :]))):
        times, speeds = (f + list(range(f[-1] + step, size, step)) for f in (times, speeds))
    if len(times) != len(speeds):
        raise table.error("the longest row does not end with a whole pair of time and velocity")
    return {"time": times, "velocity": speeds}


def _places(table: Table, claims: Layout, guess: bool) -> list[list[int]]:
    """Return the columns of each number of the location: one, or one beside each pair."""
    keys = next((keys for keys in _LOCATIONS if set(keys) <= set(claims)), [])
    pairs = len(claims["time"])
    places = [claims[k] if len(claims[k]) == pairs else table.only(k, claims[k]) for k in keys]
    if not places and guess:
        places = _unlabelled_location(table, claims)
    for role in {"line", "inline"} & set(claims) - set(keys):
        _refuse_several_lines(table, claims[role][0], [found[0] for found in places])
    return places


def _records(table: Table, layout: Layout, places: list[list[int]], claims: Layout) -> Records:
    """Take the picks out, with the numbers of each one's location side by side."""
    for columns in zip(*places, strict=False):
        table.numbers[:, columns] = fill_down(table.numbers[:, columns])
    named = {f"location {i + 1}": found for i, found in enumerate(places)}
    marks = {role: claims[role] for role in MARKS if role in claims}
    ragged = len(layout["time"]) > 1
    raw = table.records(layout | named | marks, ragged=ragged)
    raw.kind = "a table"
    is_rms = table.labels[layout["velocity"][0]].role == "rms"
    raw.warnings += table.unread(layout | named, ["time", "rms", *["velocity"] * (not is_rms)])
    raw.values["location"] = np.column_stack(
        [raw.values.pop(n) for n in named] or [np.ones(len(raw.lines))]
    )
    times, velocity = raw.values["time"], raw.values["velocity"]
    raw.values["time"] = np.where(missing(times), np.nan, times)
    if ragged:  # rows differ in length, and may be padded with zeros
        raw.keep(~(np.isnan(times) & np.isnan(velocity)) & ~((times == 0) & (velocity == 0)))
    return raw


def _number_in(heading: str) -> float | None:
    found = re.findall(r"\d+(?:[.,]\d+)?", heading)
    return to_number(max(found, key=len)) if found else None


def _unnumbered(item: Label) -> Label:
    """Return a label without the CDP that it holds, which is no qualifier."""
    unknown = (word for word in item.unknown if not word.isdecimal() and not label(word).role)
    item = item._replace(unread=(), unknown=tuple(unknown))
    return item._replace(qualifiers=tuple(w for w in item.qualifiers if w in item.unknown))


def _by_heading(table: Table) -> Records | None:
    """Read a grid: times down the side and a CDP in each heading, or the other way round."""
    first, *others = table.numeric
    down = table.labels[first].role
    numbers = [_number_in(table.headings[i]) for i in others]
    roles = {table.labels[i].role for i in others}
    across = {"time": {"", "cdp", "station", *SPEEDS}, "cdp": {"", "time", *SPEEDS}}.get(down, ())
    if len(others) < 2 or None in numbers or len(set(numbers)) < len(numbers):
        return None
    if len(roles) > 1 or roles.isdisjoint(across) or numbers[:2] == [1, 2] and roles <= set(SPEEDS):
        return None
    heading = table.labels[others[0]]
    if down == "cdp":
        for i in others:
            table.labels[i] = Label()
    raw = table.records({down: [first], "velocity": others})
    raw.kind = f"a table with a column for each {'CDP' if down == 'time' else 'time'}"
    raw.values["cdp" if down == "time" else "time"] = np.array(numbers)[raw.values["series"]]
    raw.values["location"] = raw.values.pop("cdp")[:, None]
    if down == "cdp":
        unit = heading.unit if heading.unit in ("s", "ms") else None
        raw.labels["time"] = Label("time", unit, heading.text)
    raw.labels["velocity"] = _unnumbered(raw.labels["velocity"])
    return raw


def _locations_from_headings(table: Table, raw: Records, times: list[int]) -> None:
    """Place pairs of columns that stand side by side, each under its CDP."""
    headings = [table.headings[i] for i in times]
    numbers = [_number_in(heading) for heading in headings]
    if all(re.search("(?i)cdp|cmp", heading) for heading in headings) and None not in numbers:
        raw.values["location"] = np.array(numbers)[raw.values["series"], None]
        raw.labels = {role: _unnumbered(item) for role, item in raw.labels.items()}
        raw.notes.append("Each pair of columns has its CDP in its heading.")
    elif len(table.rows) > 1:
        raise table.error(
            "there are several pairs of time and velocity, but neither a column nor their headings "
            "give a CDP. Add one, or name it with `columns`, as in `columns='cdp=1'`."
        )


def _restore_thousands(table: Table) -> None:
    """Read 1.500 as 1500 in a column whose unit, role or neighbours rule out one and a half."""
    times = [i for i in table.numeric if table.labels[i].role == "time"]
    in_hundreds = len(times) > 1 and np.nanmax(table.numbers[:, times]) >= 100
    for i in table.numeric:
        item, values = table.labels[i], table.numbers[:, i]
        is_whole = item.role == "cdp" or (in_hundreds and i in times and not item.unit)
        if item.unit not in ("ms", "m/s", "ft/s") and not is_whole:
            continue
        marked = [j for j in np.flatnonzero(values > 0) if not table.rows[j].cells[i].isdecimal()]
        cells = [table.rows[j].cells[i] for j in marked]
        if (
            marked
            and all(map(_THOUSANDS.fullmatch, cells))
            and values[marked].max() < 20
            and any(values[marked] % 1)
        ):
            values[marked] = np.round(values[marked] * 1000)
            table.sheet = replace(table.sheet, warnings=())
            table.warnings.append(
                f"In column {i + 1}, {cells[0]} and similar numbers were read as thousands. If "
                "that is wrong, save the file with another number of decimals."
            )


def _refuse_several_lines(table: Table, column: int, places: list[int]) -> None:
    names = [row.cell(column) for row in table.rows]
    if len(set(names)) < len(names) and guess_columns.splits(names, table.numbers[:, places]):
        raise InputError(
            f"{table.sheet.name} holds several seismic lines (column {column + 1}) that share "
            "location numbers. Give each line its own file, or name the two columns inline and "
            "crossline with `columns`."
        )


def _unlabelled_location(table: Table, layout: Layout) -> list[list[int]]:
    """Find the location's column when time starts again and no heading says where."""
    free = [i for i in table.numeric[:50] if i not in layout["time"] + layout["velocity"]]
    if len(layout["time"]) > 1:
        free = [i for i in free[:1] if i < layout["time"][0]]
    else:
        times: Array = table.numbers[:, layout["time"][0]]
        steps = np.diff(times[times >= 0])
        if not (steps < 0).any() or (steps <= 0).all():
            return []
        free = [
            i
            for i in free
            if guess_columns.is_steady(table.numbers[:, i])
            and np.nanstd(np.clip(table.numbers[:, i], -1e12, 1e12))
        ]
        if not free and np.median(steps) > 0 and steps.min() < -np.nanmax(times) / 2:
            raise table.error(
                "the times start again, as for another location, but no column of numbers gives "
                "the CDP. Add one, or put a line such as 'CDP 100' above each block."
            )
    for i in free[:1]:
        table.warnings.append(
            f"Column {i + 1} was read as the CDP. If that is wrong, use `columns`."
        )
    return [[i] for i in free[:1]]
