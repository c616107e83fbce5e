"""Tables that give a shot's place in a heading: a column for each shot, a matrix, or blocks."""

import re
from typing import NamedTuple

import numpy as np

from ...picks import SECONDS
from ..headings import LENGTHS, Label, plain, take_unit, unit_named
from ..records import Records
from ..sheets import to_number
from ..table import MARKS, Layout, Table
from .labels import NAMES, VERTICALS, label
from .stations import Geometry

_NUMBER = re.compile(r"((?:(?<![^\W_])-)?\d+(?:[.,]\d+)?)[ _]?([^\W\d_]*)")
_ALONG = ("rx", "sx", "x", "distance", "offset", "rdepth", "sdepth", "rz", "sz", "relev", "selev")
_PLACES = (*_ALONG, *VERTICALS, *NAMES)
_FORWARD = re.compile(r"\b(forward|fwd|direct|hin\w*|dire[ct]+[oa]|normal|ida)\b")
_REVERSE = re.compile(r"\b(reversed?|rev|back(ward)?|ruck\w*|revers[oa]|invers[oa]|volta)\b")


class _Series(NamedTuple):
    """What a heading says of its times: a number, if that is surely a position, and the rest."""

    number: float | None
    is_position: bool
    length_unit: str | None
    rest: Label


def _series(text: str) -> _Series:
    """Read a heading such as "Shot 2 at 12 m (ms)"."""

    def rank(match: re.Match[str]) -> tuple[int, int, int]:
        """Prefer a sure position, then a number on its own, in the lowest row, and the last."""
        before = text[: match.start()]
        placed = re.search(r"(?i)(\b(at|em|en|[xz]|position|depth)|[=@])\W*$", before)
        is_sure = placed or unit_named(match[2].lower()) in LENGTHS
        return 2 if is_sure else not before[-1:].isalpha(), -before.count("\\"), len(before)

    if (number := to_number(text)) is not None:
        return _Series(number, False, None, Label(text=text))
    best = max(_NUMBER.finditer(text), key=rank, default=None)
    length_unit, rest = take_unit(_NUMBER.sub(r" \2", text), LENGTHS)
    rest = _REVERSE.sub("", _FORWARD.sub("", rest.replace("_", " ")))
    found = label(rest)._replace(text=text)
    if best is None:
        return _Series(None, False, length_unit, found)
    return _Series(to_number(best[1]), rank(best)[0] == 2 or bool(length_unit), length_unit, found)


def has_a_row_per_place(table: Table) -> bool:
    """Tell whether the first column of numbers runs one way, without repeats."""
    steps = np.diff(table.numbers[:, table.numeric[0]])
    return bool(steps.size and ((steps > 0).all() or (steps < 0).all()))


def read_wide(table: Table, claims: Layout, geometry: Geometry) -> Records | None:
    """Read a table with several columns of times, or return None if it is not one."""
    for role, columns in claims.items():
        for i in table.chosen & set(columns):
            table.labels[i] = table.labels[i]._replace(role=role)
    first, *others = table.numeric
    series = {i: _series(table.labels[i].text) for i in table.numeric if i not in table.chosen}
    is_listed = geometry.n_listed == len(others) > 1 and has_a_row_per_place(table)
    if table.has_header or not is_listed:
        series = {i: found for i, found in series.items() if _holds_times(found)}
    if not any(table.labels[i].role in _PLACES for i in others if i not in series):
        series.pop(first, None)  # it places the rows, whatever its heading
    if len(series) < 2:
        return None
    places = _places(table, series)
    down, across = _corner(table, places)
    # The rows are the geophones, unless a heading says otherwise or they are depths in a well.
    ends = {found.rest.role[:1] for found in series.values()} | {across.role[:1]}
    is_silent = not {down.role[:1], *ends} & {"s", "r"}
    in_wells = geometry.well_distance is not None
    end = "r" if "r" in ends or down.role[:1] == "s" or (is_silent and in_wells) else "s"
    layout = {_of_end(role, end): found for role, found in places.items()}
    if not layout or any(role[0] == end for role in layout):
        return None
    layout["t"] = list(series)
    if len(claims.get("err", ())) in (1, len(series)):
        layout["err"] = claims["err"]
    units = [found.rest.unit for found in series.values()]
    for i, found in series.items():
        unit = found.rest.unit or (None if any(units) else across.unit)
        unread = tuple(word for word in found.rest.unread if not label(word).role)
        table.labels[i] = found.rest._replace(role="", unit=unit, unread=unread)  # a shot's name
    raw = table.records(layout | {r: claims[r] for r in MARKS if r in claims}, NAMES)
    raw.kind = (
        f"table, with a column for each of {len(series)} {'sources' if end == 's' else 'receivers'}"
    )
    raw.warnings += table.unread(layout, ("", "t", "s", "pick"))
    if is_silent and in_wells:
        raw.warnings.append(
            "The matrix does not say which are the sources, so each row was read as one source."
        )
    _place_series(table, raw, series, end, across, geometry)
    if end == "r":
        raw.keep(np.argsort(raw.values["row"], kind="stable"))
    return raw


def _holds_times(found: _Series) -> bool:
    role, text = found.rest.role, plain(found.rest.text).replace("_", " ")
    if role == "t" or (role in ("", "s", "sx", "pick") and found.rest.unit in SECONDS):
        return True
    if re.match(r"(shot|sp|tiro) [a-h]\b", text):
        return True
    if _FORWARD.search(text) or _REVERSE.search(text):
        return role in ("", "s", "pick")
    if role in ("x", "z", "sx", "rx", "sz", "rz", "sdepth", "rdepth", "depth"):
        is_placed = found.number is not None and (found.is_position or found.number > 2)
        return is_placed and "\\" not in text
    is_placed = not role and found.is_position
    bare = not re.search(r"(?<!\d)[a-z]", take_unit(text, LENGTHS)[1])
    return found.number is not None and (role in ("s", "r", "pick") or bare or is_placed)


def _places(table: Table, series: dict[int, _Series]) -> Layout:
    """Return the columns that place the rows. One beside each shot's times serves that shot."""
    places: Layout = {}
    for i, item in enumerate(table.labels):
        if i not in series and item.role in _PLACES:
            places.setdefault(item.role, []).append(i)
    for role in {"s", "r"} & set(places):  # beside "Station (m)", "Geophone" only counts them
        places[role] = [i for i in places[role] if table.labels[i].unit] or places[role]
    if not places and table.labels[table.numeric[0]].role in ("", "t", "other"):
        places["?"] = table.numeric[:1]
    return {
        r: found if len(found) == len(series) else table.only(r, found)
        for r, found in places.items()
    }


def _corner(table: Table, places: Layout) -> tuple[Label, Label]:
    r"""Split "Source depth \ receiver depth (ms)" into what runs down, and what runs across."""
    i = min((found[0] for found in places.values()), default=0)
    unit, text = take_unit(re.sub(r"(?i)^s(?=\W+r)", "source", table.headings[i]), SECONDS)
    down, across = (re.split(r"\\|/(?= ?\w{2})(?!ft)| vs\.? ", text, maxsplit=1) + [""])[:2]
    first, second = label(down), label(across)
    if (across or unit) and i not in table.chosen:
        first = first._replace(unit=first.unit or second.unit)
        table.labels[i] = first if first.role in _PLACES else Label()
        for role in [role for role, found in places.items() if found == [i]]:
            places[first.role if first.role in _PLACES else "?"] = places.pop(role)
    return first, second._replace(unit=unit, text=second.unit or "")


def _of_end(role: str, series_end: str) -> str:
    """Give a role without an end, such as "depth", to the end that the rows stand for."""
    end = "r" if series_end == "s" else "s"
    if role == "?":
        return end
    return end + role if role in VERTICALS or (role, end) == ("x", "s") else role


def _place_series(
    table: Table, raw: Records, series: dict[int, _Series], end: str, across: Label, given: Geometry
) -> None:
    """Give each pick the position or the number that its column's heading holds."""
    found, index = list(series.values()), raw.values["series"]
    numbers = np.array([item.number for item in found], dtype=float)
    other = "r" if end == "s" else "s"
    if len(set(numbers[~np.isnan(numbers)])) < len(found) or given.n_listed == len(found):
        raw.values[end + "id"] = index + 1.0
        if given.sources is None:
            _forward_and_reverse(table, raw, list(series))
        return
    in_wells = [axis for axis in VERTICALS if other + axis in raw.values]
    if in_wells and not {other + "x", "x", "distance", "offset"} & set(raw.values):
        role = end + in_wells[0]
    elif any(item.is_position for item in found) or across.role == end + "x":
        role = end + "x"
    else:
        role = end
    unit = next((item.length_unit for item in found if item.length_unit), across.text or None)
    scales = [LENGTHS[s.length_unit] / LENGTHS[str(unit)] if s.length_unit else 1 for s in found]
    raw.values[role] = (numbers * scales)[index]
    raw.labels[role] = Label(role, unit, found[0].rest.text)


def _forward_and_reverse(table: Table, raw: Records, columns: list[int]) -> None:
    """Put a forward and a reverse shot at the line's ends, if their times vanish there."""
    texts = [plain(table.labels[i].text).replace("_", " ") for i in columns]
    role = next((role for role in ("rx", "x", "distance", "offset", "r") if role in raw.values), "")
    paired = (
        len(columns) == 2 and _FORWARD.search(" ".join(texts)) and _REVERSE.search(" ".join(texts))
    )
    fix = f"List their {len(columns)} positions, in the order of the columns, with `sources`"
    if not paired or not role or raw.values[role].dtype.kind != "f":
        raise raw.error(
            f"{', '.join(map(table.name, columns[:6]))} each hold times, but their headings do not "
            f"give the positions of the shots. {fix}. To read only one column, use "
            f"`columns='t={columns[0] + 1}'`."
        )
    x, times, index = raw.values[role], raw.values["t"], raw.values["series"]
    low, high = np.nanmin(x), np.nanmax(x)
    shot = np.where(np.array([bool(_FORWARD.search(text)) for text in texts])[index], low, high)
    silent = ~(times > 0) & ((x == low) | (x == high))
    if not (silent & (x == low) & (shot == low)).any() or not (silent & (shot == high)).any():
        step = np.diff(np.unique(x))[:1].sum()
        raise raw.error(
            f"the forward and reverse shots lie beyond the geophones, at a distance that "
            f"the file does not give. {fix}, as in `sources='{low - step:g},{high + step:g}'`."
        )
    del raw.values["sid"]
    raw.values["sx"], raw.labels["sx"] = shot, raw.labels[role]
    raw.warnings.append(
        f"The forward and reverse shots were put at the ends of the line, {low:g} and {high:g}. "
        "If that is wrong, list their positions with `sources`."
    )


def captioned_shots(table: Table) -> dict[int, _Series]:
    """Return the shot of each block of rows, if captions such as "Shot at 12 m" name them all."""
    shots = {block: _series(text) for block, text in dict(table.captions).items()}
    named = all(
        shot.number is not None and re.search(r"shot|source|tiro|fonte|\bsp", plain(shot.rest.text))
        for shot in shots.values()
    )
    return shots if named and (len(shots) > 1 or shots[1].is_position) else {}


def shots_from_captions(table: Table, raw: Records) -> None:
    """Give each pick the shot that the caption above it names, if there are such captions."""
    if shots := captioned_shots(table):
        role, blocks = "sx" if shots[1].is_position else "s", [block for block, _ in table.captions]
        raw.values[role] = np.array([shots[blocks[i]].number for i in raw.values["row"]], float)
        raw.labels[role] = Label(role, shots[1].length_unit)
        example = shots[1].rest.text.strip(" \t,;")
        raw.notes.append(f"Each shot was taken from the line above its picks, as in {example!r}.")
